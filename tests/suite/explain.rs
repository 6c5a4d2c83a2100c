//! Tests of `bcmc explain`, and of `docs/rules.md`, which it prints.

use std::io::Write;
use std::path::Path;
use std::process::Stdio;

use crate::support::{ROOT, Sandbox, bcmc, command, words};

/// The names of all the rules, as `explain` lists them.
fn rules() -> Vec<String> {
    let listed = bcmc("explain").out;
    listed
        .lines()
        .take_while(|line| !line.contains("cannot foresee"))
        .filter_map(|line| Some(line.strip_prefix("  ")?.split(' ').next()?.into()))
        .collect()
}

/// The rules that `explain` offers for a message, the likeliest first.
pub(crate) fn rules_for(message: &str) -> Vec<String> {
    let out = Sandbox::new().run_with(["explain", "--", message]).out;
    let others = out.split("to see which applies:\n\n").skip(1).flat_map(str::lines);
    out.lines()
        .take(1)
        .chain(others)
        .map(|line| line.split_whitespace().next().unwrap().into())
        .collect()
}

#[test]
fn the_model_of_each_rule_breaks_it() {
    let sandbox = Sandbox::new();
    let rules = rules();
    sandbox
        .write("other.cert", std::fs::read(Path::new(ROOT).join("tests/stored/v1.cert")).unwrap());
    assert!(rules.len() > 55);
    let mut failures = Vec::new();
    // The first needs a bug in bcmc, and the second needs a JDK that is newer than bcmc.
    let untestable = ["witness-refused", "newer-version"];
    for rule in rules.iter().filter(|rule| !untestable.contains(&rule.as_str())) {
        let text = bcmc(&format!("explain {rule}")).out;
        let model = text.split_once("breaks the rule:\n\n").unwrap().1;
        sandbox.write("m.yaml", model);
        let line =
            model.lines().next().unwrap().trim().strip_prefix("# bcmc ").unwrap_or("verify m.yaml");
        let run = sandbox.run_with(words(line));
        if !run.out.contains(&format!("[{rule}]")) {
            failures.push(format!("{rule}: {run:?}"));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn a_pasted_stack_trace_finds_its_rule() {
    let trace = |reason: &str| {
        format!(
            "Exception in thread \"main\" java.lang.VerifyError: Bad type on operand\r\n stack\r\nException Details:\n  Reason:\n    {reason}\n\tat Main.main"
        )
    };
    assert_eq!(
        rules_for(&trace("Type integer (current frame, stack[0]) is not assignable to 'A'"))[0],
        "operand-type"
    );
    assert_eq!(
        rules_for(&trace(
            "Type uninitializedThis (current frame, stack[0]) is not assignable to 'A'"
        ))[0],
        "uninitialised"
    );
    assert_eq!(rules_for("warning[dead-code]: no path reaches offset 1"), ["dead-code"]);
    assert_eq!(rules_for("Expecting a stackmap frame at branch target 21")[0], "frame-missing");

    let mut piped = command(Path::new(ROOT))
        .args(["explain", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    piped
        .stdin
        .take()
        .unwrap()
        .write_all(b"\xff java.lang.VerifyError: Operand stack underflow\n")
        .unwrap();
    assert!(piped.wait_with_output().unwrap().stdout.starts_with(b"stack-underflow\n"));
}

#[test]
fn an_error_that_cannot_be_foreseen_is_explained_without_advice_to_verify() {
    for (message, name) in [
        (
            "java.lang.LinkageError: loader constraint violation: when resolving method 'void a.B.m()'",
            "loader-constraint",
        ),
        ("java.lang.NoClassDefFoundError: Could not initialize class a.B", "failed-initialiser"),
        ("java.lang.ExceptionInInitializerError", "failed-initialiser"),
        ("java.lang.UnsatisfiedLinkError: no zstd in java.library.path", "native-library"),
        (
            "java.lang.IncompatibleClassChangeError: Class a.B does not implement the requested interface a.I",
            "unimplemented-interface",
        ),
    ] {
        let out = Sandbox::new().run_with(["explain", message]).out;
        assert!(
            out.starts_with(name) && out.contains("cannot foresee") && !out.contains("verify"),
            "{out}"
        );
    }
    assert_eq!(rules_for("java.lang.NoClassDefFoundError: a/B"), ["missing-class"]);
    assert_eq!(rules_for("java.lang.NoClassDefFoundError: a/B (wrong name: c/B)"), ["unloadable"]);
}

#[test]
fn an_unknown_rule_or_message_gets_a_hint() {
    for (query, hint) in [
        ("operand-typ", "did you mean `operand-type`"),
        ("something else went wrong", "run `bcmc verify"),
    ] {
        let run = bcmc(&format!("explain {query}"));
        assert!(run.status == 2 && run.err.contains(hint), "{run:?}");
    }
}
