//! A small class for each rule, which breaks that rule and no other, or just keeps it.
//!
//! Each case states the rule that bcmc must cite. The messages are kept in snapshots, and where a
//! JVM is at hand, it must agree with every answer and with every message that is put in its mouth.

mod classes;
mod code;
mod format;
mod frames;

use std::fmt::Write;

use crate::explain::rules_for;
use crate::support::raw::Raw;
use crate::support::{Sandbox, findings, java, text};

const SUBJECT: &str = "t/Subject";

enum Source {
    Bytes(Vec<u8>),
    Model(String),
}

struct Case {
    name: String,
    /// `verdict jvm rule`, without the rule where there is no finding.
    expected: String,
    source: Source,
}

#[derive(Default)]
struct Cases(Vec<Case>);

const FINE: &str = "safe accepts";

fn malformed(rule: &str) -> String {
    format!("malformed refuses {rule}")
}

fn not_safe(rule: &str) -> String {
    format!("unsafe refuses {rule}")
}

fn refused(rule: &str) -> String {
    format!("safe refuses {rule}")
}

impl Cases {
    fn bytes(&mut self, name: &str, expected: impl Into<String>, bytes: Vec<u8>) {
        self.0.push(Case {
            name: name.into(),
            expected: expected.into(),
            source: Source::Bytes(bytes),
        });
    }

    fn raw(&mut self, name: &str, expected: impl Into<String>, class: Raw) {
        self.bytes(name, expected, class.bytes());
    }

    /// The first class is the subject, whose name is added. Each is the inside of a YAML map.
    fn model(&mut self, name: &str, expected: impl Into<String>, classes: &[&str]) {
        let mut classes: Vec<_> = classes.iter().map(|class| format!("{{{class}}}")).collect();
        classes[0] = classes[0].replacen('{', &format!("{{name: {SUBJECT}, "), 1);
        self.0.push(Case {
            name: name.into(),
            expected: expected.into(),
            source: Source::Model(crate::support::model(&classes)),
        });
    }

    /// Writes each case to a folder named by its number, and returns bcmc's report on its subject.
    fn verify(&self, sandbox: &Sandbox) -> Vec<serde_json::Value> {
        for (number, case) in self.0.iter().enumerate() {
            match &case.source {
                Source::Bytes(bytes) => sandbox.write(format!("{number}/{SUBJECT}.class"), bytes),
                Source::Model(model) => sandbox.assemble(&number.to_string(), model),
            }
        }
        let folders: Vec<_> = (0..self.0.len()).map(|number| number.to_string()).collect();
        let mut classes =
            sandbox.verify(&format!("--isolate --check-witnesses {}", folders.join(" "))).classes();
        classes.retain(|class| class["entry"] == format!("{SUBJECT}.class"));
        assert_eq!(classes.len(), self.0.len());
        classes
    }

    fn check(&self, snapshot: &str) {
        let (mut messages, mut faults) = (String::new(), String::new());
        for (case, class) in self.0.iter().zip(self.verify(&Sandbox::new())) {
            let rules = findings(&class).iter().map(|finding| text(&finding["rule"]));
            let found = [text(&class["verdict"]), text(&class["jvm"])]
                .into_iter()
                .chain(rules)
                .collect::<Vec<_>>()
                .join(" ");
            if found != case.expected {
                writeln!(
                    faults,
                    "{}: expected {}, found {found}: {}",
                    case.name, case.expected, class["findings"][0]["message"]
                )
                .unwrap();
            }
            for finding in findings(&class) {
                let (rule, hotspot) = (text(&finding["rule"]), text(&finding["hotspot"]));
                // A refused dependency has the message of the class that is needed.
                if !hotspot.is_empty()
                    && rule != "refused-dependency"
                    && !rules_for(hotspot).contains(&rule.into())
                {
                    writeln!(faults, "{}: explain does not offer {rule} for {hotspot}", case.name)
                        .unwrap();
                }
                writeln!(
                    messages,
                    "{}\n    {}\n    {}",
                    case.name,
                    text(&finding["message"]),
                    text(&finding["hotspot"])
                )
                .unwrap();
            }
        }
        assert!(faults.is_empty(), "\n{faults}");
        insta::assert_snapshot!(snapshot, messages);
    }
}

#[test]
fn format_rules() {
    format::cases().check("format");
}

#[test]
fn class_rules() {
    classes::cases().check("classes");
}

#[test]
fn code_rules() {
    code::cases().check("code");
}

#[test]
fn frame_rules() {
    frames::cases().check("frames");
}

#[test]
#[ignore = "needs a JDK 25 in JAVA_HOME"]
fn a_jvm_agrees_with_every_case() {
    let cases = Cases(
        [format::cases(), classes::cases(), code::cases(), frames::cases()]
            .into_iter()
            .flat_map(|cases| cases.0)
            .collect(),
    );
    let sandbox = Sandbox::new();
    let classes = cases.verify(&sandbox);
    let jobs: Vec<_> =
        (0..classes.len()).map(|number| (SUBJECT.into(), vec![number.to_string()])).collect();
    let mut faults = String::new();
    for ((case, class), answer) in cases.0.iter().zip(classes).zip(java::link(&sandbox, &jobs)) {
        let predicted = findings(&class)
            .iter()
            .map(|finding| text(&finding["hotspot"]))
            .find(|line| !line.is_empty())
            .unwrap_or("ok");
        if class["jvm"] != java::expected(&answer)
            || !answer.starts_with(&predicted.replace(|c| !(' '..='~').contains(&c), "?"))
        {
            writeln!(
                faults,
                "{}\n    the JVM: {answer}\n    bcmc:    {predicted} ({})",
                case.name, class["jvm"]
            )
            .unwrap();
        }
    }
    assert!(faults.is_empty(), "\n{faults}");
}
