//! `bcmc flow` against the methods and the calls that a JVM runs.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use serde_json::Value;

use crate::flow::{strings, targets};
use crate::support::recorder::{Record, record};
use crate::support::{ROOT, Sandbox, java, text};

pub(crate) const MODELS: [&str; 2] = ["any", "handed"];

/// No method that ran may be called unreachable, and each call must have run one of its targets.
pub(crate) fn assert_covers(flow: &Value, record: &Record) {
    let dead = strings(&flow["unreachable"]);
    let ran_anyway = dead.iter().filter(|&&method| record.methods.contains(method));
    assert_eq!(Vec::from_iter(ran_anyway), [&""; 0]);
    let mut known = HashMap::<_, BTreeSet<&str>>::new();
    for call in flow["calls"].as_array().unwrap() {
        let place = (text(&call["method"]), call["offset"].as_u64().unwrap());
        known.entry(place).or_default().extend(strings(&call["targets"]));
    }
    let missed = record.calls.iter().filter(|(caller, offset, callee)| {
        !known.get(&(caller, *offset)).is_some_and(|targets| targets.contains(&**callee))
    });
    assert_eq!(Vec::from_iter(missed), Vec::<&(String, u64, String)>::new());
    let (methods, calls) = (record.methods.len(), record.calls.len());
    println!("{methods} methods and {calls} calls ran; {} methods are unreachable", dead.len());
}

#[test]
#[ignore = "needs a JDK 25 and a C compiler"]
fn what_a_jvm_runs_is_reachable_and_the_rest_of_a_small_program_is_not() {
    let sandbox = Sandbox::new();
    java::compile("Flows.java", &sandbox.path("classes"));
    let ran = record(&sandbox, "Flows", &["-cp classes Flows"]);
    assert!(ran.methods.len() > 35 && ran.methods.contains("Flows$Key.hashCode()I"), "{ran:?}");
    for outside in MODELS {
        let flow = sandbox.run(&format!("flow classes --format json --outside {outside}")).json();
        assert_covers(&flow, &ran);
        let dead = strings(&flow["unreachable"]);
        assert_eq!(dead.iter().filter(|method| method.contains(".never")).count(), 5, "{dead:?}");
        assert_eq!(targets(&flow, "Flows.direct", "id"), [["Flows$Made.id()I"]]);
        assert_eq!(targets(&flow, "Flows.direct", "get"), [["Flows$Made.<init>()V"]]);
        assert_eq!(targets(&flow, "Flows$Part.twice", "id"), [["Flows$Kept.id()I"]]);
    }
    insta::assert_snapshot!(
        sandbox
            .run("flow classes --why Flows$Lazy.start")
            .out
            .replace(|c: char| c.is_ascii_digit(), "")
    );
}

/// Writes a grammar of `tests/recorded` as `0`, and as `1` and so on with one fault each.
fn grammars(sandbox: &Sandbox, file: &str, faults: [(&str, &str); 3]) -> [String; 4] {
    let sound = std::fs::read_to_string(Path::new(ROOT).join("tests/recorded").join(file)).unwrap();
    sandbox.write("0", &sound);
    for (number, (right, wrong)) in faults.into_iter().enumerate() {
        assert!(sound.contains(right), "{right}");
        sandbox.write((number + 1).to_string(), sound.replace(right, wrong));
    }
    [0, 1, 2, 3].map(|number| number.to_string())
}

fn assert_covers_without_reflection(sandbox: &Sandbox, jar: &str, main: &str, ran: &Record) {
    for outside in MODELS {
        let flow = sandbox
            .run(&format!(
                "flow {jar} --allow-missing --format json --entry {main}.main --outside {outside}"
            ))
            .json();
        assert_eq!([&flow["reflective"], &flow["native"]], [&Value::Array(Vec::new()); 2]);
        assert!(!strings(&flow["unreachable"]).is_empty());
        assert_covers(&flow, ran);
    }
}

#[test]
#[ignore = "needs a JDK 25, a C compiler, and Debian's package sablecc"]
fn all_that_sablecc_runs_is_foreseen() {
    const JAR: &str = "/usr/share/java/sablecc.jar";
    let sandbox = Sandbox::new();
    let faults =
        [("plus product", "plus sum"), ("Helpers", "Helpers ;"), ("[first]:sum", "[first]:total")];
    let runs =
        grammars(&sandbox, "sums.sablecc", faults).map(|file| format!("-jar {JAR} -d . {file}"));
    let ran = record(&sandbox, "org/sablecc/", &runs);
    assert!(ran.methods.len() > 1100 && ran.calls.len() > 2000, "{}", ran.methods.len());
    assert_covers_without_reflection(&sandbox, JAR, "org/sablecc/sablecc/SableCC", &ran);
}

#[test]
#[ignore = "needs a JDK 25, a C compiler, and Debian's package coco-java"]
fn all_that_coco_runs_is_foreseen() {
    const HOME: &str = "/usr/share/coco-java";
    let sandbox = Sandbox::new();
    let faults = [("IF (isCall())", ""), ("TOKENS", "TOKENS ="), ("| text.", "| Text.")];
    let runs = grammars(&sandbox, "Sums.atg", faults)
        .map(|file| format!("-jar {HOME}/Coco.jar ./{file} -frames {HOME} -trace AFGIJPSX"));
    let ran = record(&sandbox, "Coco/", &runs);
    assert!(ran.methods.len() > 220 && ran.calls.len() > 600, "{}", ran.methods.len());
    assert_covers_without_reflection(&sandbox, &format!("{HOME}/Coco.jar"), "Coco/Coco", &ran);
}

#[test]
#[ignore = "needs a JDK 25, a C compiler, and Eclipse's compiler in ECJ or from Debian's package ecj"]
fn all_that_a_compiler_runs_is_foreseen() {
    const MAIN: &str = "org.eclipse.jdt.internal.compiler.batch.Main";
    let (sandbox, ecj) = (Sandbox::new(), java::ecj());
    let run =
        format!("-cp '{ecj}' {MAIN} -17 -proc:none -proceedOnError -d out '{ROOT}/tests/java'");
    let ran = record(&sandbox, "org/eclipse/", &[run]);
    assert!(ran.methods.len() > 4000 && ran.calls.len() > 10_000, "{}", ran.methods.len());
    // This model of the code outside leaves out more than the other.
    let flow = sandbox
        .run(&format!(
            "flow {ecj} --allow-missing --entry {MAIN}.main --outside handed --format json"
        ))
        .json();
    assert!(strings(&flow["unreachable"]).len() > 1000);
    assert_covers(&flow, &ran);
}
