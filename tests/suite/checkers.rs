//! Real SPIN and real NuSMV reach the same answers as `bcmc check`.

use std::process::Command;

use crate::support::java::succeed;
use crate::support::{ROOT, Sandbox, bcmc, text};

/// Each method takes `G applicable`, and the next two of these.
const FORMULAS: [&str; 9] = [
    "F returned",
    "X X (height >= 1) U (returned || !applicable)",
    "G (stack[0] is int -> X !(stack[0] is reference))",
    "(height < 2) W threw",
    "F G applicable <-> G F (height == 0)",
    "op(aload_0) R (local[0] is reference || X true)",
    "G (op(monitorenter) -> !returned W op(monitorexit))",
    "true",
    "false",
];

/// Holds `judge` against bcmc on every method in `models`. It gets the exported file.
fn agrees(format: &str, file: &str, judge: fn(&Sandbox, &str) -> bool) {
    let methods =
        bcmc("check models --ltl true --allow-missing --format json").json()["methods"].clone();
    let (mut formulas, mut answers) = (FORMULAS.iter().cycle(), [0, 0]);
    for method in methods.as_array().unwrap() {
        let input = format!("{ROOT}/models/{}", text(&method["entry"]).split_once("!/").unwrap().0);
        let name = format!("{}.{}", text(&method["class"]), text(&method["method"]));
        for formula in ["G applicable", formulas.next().unwrap(), formulas.next().unwrap()] {
            let (sandbox, subject) =
                (Sandbox::new(), [&*input, "--method", &name, "--ltl", formula]);
            let holds =
                sandbox.run_with(["check", "--allow-missing"].iter().chain(&subject)).status == 0;
            assert_eq!(
                sandbox
                    .run_with(["export", "--to", format, "-o", file].iter().chain(&subject))
                    .status,
                0
            );
            let exported = String::from_utf8(sandbox.read(file)).unwrap();
            assert_eq!(judge(&sandbox, &exported), holds, "{name}: {formula}");
            answers[usize::from(holds)] += 1;
        }
    }
    assert!(answers.iter().all(|&count| count >= 20), "{answers:?}");
}

#[test]
#[ignore = "needs spin and gcc on the PATH"]
fn spin_agrees_on_every_model() {
    agrees("promela", "m.pml", |sandbox, exported| {
        let command = exported.lines().next().unwrap().strip_prefix("/* ").unwrap();
        let out = succeed(Command::new("sh").args(["-c", command]).current_dir(sandbox.path(".")));
        assert!(out.contains("errors: ") && !out.contains("too small"), "{out}");
        assert!(
            out.contains("errors: 0")
                || out.contains("end state in claim")
                || out.contains("acceptance cycle"),
            "{out}"
        );
        out.contains("errors: 0")
    });
}

#[test]
#[ignore = "needs NuSMV on the PATH, or in NUSMV"]
fn nusmv_agrees_on_every_model() {
    agrees("smv", "m.smv", |sandbox, _| {
        let program = std::env::var_os("NUSMV").unwrap_or("NuSMV".into());
        let out = succeed(Command::new(program).arg("-ctt").arg(sandbox.path("m.smv")));
        assert!(out.contains("No deadlock state") || out.contains("is deadlock-free"), "{out}");
        assert!(out.contains(" is true") != out.contains(" is false"), "{out}");
        out.contains(" is true")
    });
}
