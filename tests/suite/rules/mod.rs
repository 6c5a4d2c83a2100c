//! A small class for each rule, which breaks that rule and no other, or just keeps it.
//!
//! Each case states the rule that bcmc must cite. The messages are kept in snapshots, and where a
//! JVM is at hand, it must agree with every answer and with every message that is put in its mouth.

mod classes;
mod code;
mod format;
mod frames;
mod releases;

use std::fmt::Write;
use std::path::Path;

use serde_json::Value;

use crate::explain::rules_for;
use crate::support::raw::Raw;
use crate::support::{Sandbox, findings, java, model, text, zip};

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
            source: Source::Model(model(&classes)),
        });
    }

    /// Writes each case to a folder named by its number.
    fn write(&self, sandbox: &Sandbox) {
        for (number, case) in self.0.iter().enumerate() {
            match &case.source {
                Source::Bytes(bytes) => sandbox.write(format!("{number}/{SUBJECT}.class"), bytes),
                Source::Model(model) => sandbox.assemble(&number.to_string(), model),
            }
        }
    }

    /// bcmc's report on the subject of each case, on the platform of `jdk` or the built-in one.
    fn verify(&self, sandbox: &Sandbox, jdk: Option<&Path>) -> Vec<Value> {
        self.write(sandbox);
        self.verify_written(sandbox, jdk)
    }

    fn verify_written(&self, sandbox: &Sandbox, jdk: Option<&Path>) -> Vec<Value> {
        let options =
            ["verify", "--format=json", "--isolate", "--check-witnesses"].map(String::from);
        let jdk = jdk.map(|home| format!("--jdk={}", home.display()));
        let folders = (0..self.0.len()).map(|number| number.to_string());
        let mut classes = sandbox.run_with(options.into_iter().chain(jdk).chain(folders)).classes();
        classes.retain(|class| class["entry"] == format!("{SUBJECT}.class"));
        assert_eq!(classes.len(), self.0.len());
        classes
    }

    /// A line for each report that is not what its case expects.
    fn wrong_answers(&self, classes: &[Value]) -> String {
        let mut faults = String::new();
        for (case, class) in self.0.iter().zip(classes) {
            let rules = findings(class).iter().map(|finding| text(&finding["rule"]));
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
        }
        faults
    }

    /// Where the JVM at `home` disagrees with the reports. Its message counts too for the cases
    /// whose names `same_words` holds for.
    fn disagreements(
        &self,
        sandbox: &Sandbox,
        home: &Path,
        classes: &[Value],
        same_words: impl Fn(&str) -> bool,
    ) -> String {
        let jobs: Vec<_> =
            (0..classes.len()).map(|number| (SUBJECT.into(), vec![number.to_string()])).collect();
        let answers = java::link_on(home, sandbox, &jobs);
        let mut faults = String::new();
        for ((case, class), answer) in self.0.iter().zip(classes).zip(answers) {
            let predicted = findings(class)
                .iter()
                .map(|finding| text(&finding["hotspot"]))
                .find(|line| !line.is_empty())
                .unwrap_or("ok");
            let printable = predicted.replace(|c| !(' '..='~').contains(&c), "?");
            if class["jvm"] != java::expected(&answer)
                || answer == "ok" && class["verdict"] != "safe"
                || same_words(&case.name) && !answer.starts_with(&printable)
            {
                writeln!(
                    faults,
                    "{}\n    the JVM: {answer}\n    bcmc:    {predicted} ({})",
                    case.name, class["jvm"]
                )
                .unwrap();
            }
        }
        faults
    }

    fn check(&self, snapshot: &str) {
        let classes = self.verify(&Sandbox::new(), None);
        let mut faults = self.wrong_answers(&classes);
        let mut messages = String::new();
        for (case, class) in self.0.iter().zip(classes) {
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

fn all_cases() -> Cases {
    let parts = [format::cases(), classes::cases(), code::cases(), frames::cases()];
    Cases(parts.into_iter().flat_map(|cases| cases.0).collect())
}

#[test]
#[ignore = "needs a JDK 25 in JAVA_HOME"]
fn a_jvm_agrees_with_every_case() {
    let cases = all_cases();
    let sandbox = Sandbox::new();
    let classes = cases.verify(&sandbox, None);
    let faults = cases.disagreements(&sandbox, &java::home(), &classes, |_| true);
    assert!(faults.is_empty(), "\n{faults}");
}

#[cfg(unix)]
#[test]
#[ignore = "needs Coq and OCaml"]
fn the_rules_in_coq_agree_on_every_case() {
    let cases = all_cases();
    let sandbox = Sandbox::new();
    cases.write(&sandbox);
    let folders = (0..cases.0.len()).map(|number| number.to_string());
    let arguments = Vec::from_iter(folders.chain(["--isolate".into(), "--steps".into()]));
    let run = crate::proofs::check(&sandbox.path(""), &arguments);
    let differences =
        Vec::from_iter(run.out.lines().filter(|line| !line.starts_with("not compared")));
    assert_eq!(run.status, 0, "{differences:#?}\n{}", run.err);
}

#[test]
fn only_the_jdk_may_define_a_class_in_java() {
    let sandbox = Sandbox::new();
    sandbox.assemble("in", &model(&["{name: java/tools/Peek}", "{name: java/lang/Void}"]));
    let run = sandbox.verify("in --policy jvm");
    let answers = ["java/lang/Void.class safe accepts", "java/tools/Peek.class safe refuses"];
    assert_eq!(run.answers(), answers);
    assert_eq!(run.classes()[1]["findings"][0]["rule"], "prohibited-package");

    let peek = sandbox.read("in/java/tools/Peek.class");
    let archive = zip::deflated(&[("classes/java/tools/Peek.class", peek)]);
    sandbox.write("tools.jmod", [&b"JM\x01\x00"[..], &archive].concat());
    assert_eq!(sandbox.verify("tools.jmod --policy jvm").classes()[0]["jvm"], "accepts");
}
