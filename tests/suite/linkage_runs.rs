//! `--policy runtime` against real JVMs, which execute the instruction that bcmc has judged.
//!
//! `BCMC_SEED` chooses other cases, `BCMC_CASES` how many, and `BCMC_RELEASE` only one JVM.

use std::collections::{BTreeMap, HashMap};
use std::process::Command;

use serde_json::{Value, json};

use crate::differential::{random, setting};
use crate::explain::rules_for;
use crate::support::hierarchies::{Case, Generator};
use crate::support::{Sandbox, findings, java, text};

/// How many cases fit into one model.
const BATCH: u64 = 2_500;

/// The answer for a case on which HotSpot itself crashes.
const CRASH: &str = "crash";

/// `ok` or the first line of the error, for each case. Their classes are in the folder `classes`.
pub(crate) fn execute(
    release: u16,
    sandbox: &Sandbox,
    cases: &[(&str, Option<&str>)],
) -> Vec<String> {
    java::compile_for(8, "Execute.java", &sandbox.path("tools"));
    let line =
        |(host, receiver): &(&str, Option<&str>)| format!("{host} {}\n", receiver.unwrap_or("-"));
    let java = java::home_of(release).join("bin/java");
    let mut answers = Vec::new();
    while answers.len() < cases.len() {
        sandbox.write("jobs", cases[answers.len()..].iter().map(line).collect::<String>());
        let mut command = Command::new(&java);
        command.current_dir(sandbox.path("")).args(["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]);
        let output = command.args(["-cp", "tools", "Execute", "classes", "jobs"]).output().unwrap();
        let [out, err] =
            [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
        answers.extend(out.lines().take_while(|line| !line.starts_with('#')).map(String::from));
        if !output.status.success() {
            assert!(out.contains("A fatal error has been detected"), "{err}");
            answers.push(CRASH.into());
        }
    }
    assert_eq!(answers.len(), cases.len());
    answers
}

/// The simple name of the error in a line that Java prints.
pub(crate) fn error_of(line: &str) -> &str {
    line.trim_start_matches("java.lang.").split(':').next().unwrap()
}

/// The findings of which one must be what the JVM throws. A JVM initialises the host and the receiver, and
/// then runs the instruction.
fn predictions<'r>(case: &Case, classes: &HashMap<&str, &'r Value>) -> Vec<&'r Value> {
    let errors = |name: &str| {
        findings(classes[name]).iter().filter(|finding| finding["severity"] == "error")
    };
    let receiver = case.receiver.as_deref().unwrap_or(&case.host);
    let of_class =
        |name| Vec::from_iter(errors(name).filter(|finding| finding["throws"].is_null()));
    let of_instruction =
        errors(&case.host).filter(|finding| text(&finding["method"]).starts_with("test("));
    let of_selection =
        errors(receiver).filter(|finding| case.dispatches && finding["method"].is_null());
    let stages = [
        of_class(&case.host),
        of_class(receiver),
        of_instruction.collect(),
        of_selection.collect(),
    ];
    stages.into_iter().find(|stage| !stage.is_empty()).unwrap_or_default()
}

fn agrees(answer: &str, predicted: &[&Value], release: u16) -> bool {
    let fits = |finding: &&Value| {
        let line = text(&finding["hotspot"]);
        match finding["throws"].as_str() {
            // The messages are those of the newest release.
            Some(throws) => {
                throws == error_of(answer) && (release < 25 || answer.starts_with(line))
            }
            None => error_of(line) == error_of(answer),
        }
    };
    if answer == "ok" { predicted.is_empty() } else { predicted.iter().any(fits) }
}

#[test]
#[ignore = "needs JDK 25 in JAVA_HOME, and runtimes in JAVA_HOME_11, JAVA_HOME_17 and JAVA_HOME_21"]
fn bcmc_predicts_what_one_instruction_throws_in_a_generated_hierarchy() {
    let only = setting("BCMC_RELEASE", 0) as u16;
    let mut random = random();
    let mut disagreements = Vec::new();
    for release in if only == 0 { java::RELEASES.to_vec() } else { vec![only] } {
        let total = setting("BCMC_CASES", BATCH);
        let mut counts = BTreeMap::<String, usize>::new();
        // One message of the JVM for each rule and error, and for each way that it begins.
        let mut messages = BTreeMap::new();
        for start in (0..total).step_by(BATCH as usize) {
            let numbers = start..total.min(start + BATCH);
            let cases = Vec::from_iter(
                numbers.map(|number| Generator::case(&mut random, number, release + 44)),
            );
            let sandbox = Sandbox::new();
            let classes = Vec::from_iter(cases.iter().flat_map(|case| &case.classes));
            sandbox.assemble("classes", &json!({"version": 1, "classes": classes}).to_string());
            let jobs =
                Vec::from_iter(cases.iter().map(|case| (&*case.host, case.receiver.as_deref())));
            let answers = execute(release, &sandbox, &jobs);
            let report =
                sandbox.verify(&format!("classes --policy runtime --release {release}")).classes();
            let by_name = report.iter().map(|class| (text(&class["name"]), class)).collect();
            for (case, answer) in cases.iter().zip(&answers) {
                let predicted = predictions(case, &by_name);
                *counts.entry(error_of(answer).into()).or_default() += 1;
                if answer == CRASH {
                    continue;
                }
                if !agrees(answer, &predicted, release) {
                    let classes =
                        Vec::from_iter(case.classes.iter().map(Value::to_string)).join("\n  ");
                    disagreements.push(format!(
                        "Java {release}: {answer}\n bcmc: {}\n  {classes}",
                        json!(predicted)
                    ));
                } else if let [finding] = predicted[..]
                    && finding["throws"].is_string()
                {
                    let start = answer
                        .split(' ')
                        .nth(1)
                        .filter(|word| word.chars().all(char::is_alphabetic));
                    let key = [text(&finding["rule"]), error_of(answer), start.unwrap_or_default()]
                        .map(String::from);
                    messages.insert(key, answer.clone());
                }
            }
        }
        println!("Java {release}: {counts:?}");
        assert!(
            counts.get(CRASH).is_none_or(|&crashes| crashes as u64 <= 1 + total / 500),
            "{counts:?}"
        );
        assert!(counts.len() >= 8 && counts["ok"] as u64 > total / 4, "{counts:?}");
        for ([rule, ..], message) in
            messages.into_iter().filter(|([rule, ..], _)| rule != "refused-dependency")
        {
            if !rules_for(&message).contains(&rule) {
                disagreements.push(format!("explain does not offer {rule} for: {message}"));
            }
        }
    }
    let shown = disagreements.len().min(setting("BCMC_SHOWN", 10) as usize);
    assert!(
        disagreements.is_empty(),
        "{} disagreements:\n{}",
        disagreements.len(),
        disagreements[..shown].join("\n")
    );
}
