//! What a proof about overflow may assume, how that is shown, and a solver that fails.

use serde_json::{Value, json};

use crate::prove::{example, failures, prove, proved, sandbox};
use crate::support::{Run, Sandbox, command, finish, method, model, one_method};

/// Overflows unless the static field `t/A.n` is small.
const ADDS: &str = "getstatic t/A.n:I | iconst_1 | iadd | pop | aconst_null | athrow";

/// The class `t/A` with a method that overflows. `more` has more keys of the class.
fn adder(more: &str, head: &str, other_methods: &str) -> String {
    let field = "{name: n, descriptor: I, flags: [static]}";
    format!(
        "{{name: t/A, {more} fields: [{field}], methods: [{}, {other_methods}]}}",
        method(head, ADDS)
    )
}

fn precondition(head: &str) -> String {
    format!("{{method: 't/A.{}', requires: n < 9}}", head.split(' ').next().unwrap())
}

#[track_caller]
fn assert_withdrawn(run: &Run, why: &str) {
    assert!(
        run.status == 1 && proved(run) == [false] && failures(run).contains(why),
        "{why}: {run:?}"
    );
    assert_eq!(run.json()["assumptions"], json!([]));
}

#[test]
fn a_precondition_is_withdrawn_if_outside_code_calls_the_method_back() {
    let instance_main = method("main()V flags: [public]", "return");
    let look_up = method(
        "g(Ljava/lang/Class;)V",
        "aload_0 | ldc \"f\" | aconst_null | invokevirtual java/lang/Class.getMethod(Ljava/lang/String;[Ljava/lang/Class;)Ljava/lang/reflect/Method; | return",
    );
    for (more, head, others, why) in [
        ("super: java/lang/Thread,", "run()V flags: [public]", "", "a method of java/lang/"),
        ("", "toString()Ljava/lang/String; flags: [public]", "", "a method of java/lang/Object"),
        (
            "interfaces: [java/util/function/IntUnaryOperator],",
            "applyAsInt(I)I flags: [public]",
            "",
            "IntUnaryOperator",
        ),
        (
            "super: java/util/AbstractList,",
            "removeRange(II)V flags: [protected]",
            "",
            "AbstractList",
        ),
        (
            "flags: [public, interface], interfaces: [java/lang/Runnable],",
            "run()V flags: [public]",
            "",
            "Runnable",
        ),
        ("", "finalize()V flags: [protected]", "", "garbage collector"),
        ("", "readObject(Ljava/io/ObjectInputStream;)V flags: [private]", "", "serialisation"),
        ("", "writeReplace()Ljava/lang/Object; flags: [protected]", "", "serialisation"),
        (
            "interfaces: [java/io/Externalizable],",
            "<init>()V flags: [public]",
            "",
            "make an object",
        ),
        (
            "super: java/lang/Record, interfaces: [java/io/Serializable],",
            "<init>(I)V flags: [public]",
            "",
            "record",
        ),
        ("super: java/lang/Enum,", "values()[Lt/A;", "", "the enum"),
        ("", "main([Ljava/lang/String;)V", "", "launcher"),
        ("", "main()V flags: [protected]", "", "launcher"),
        ("", "<init>()V flags: [public]", &instance_main, "launcher"),
        ("", "premain(Ljava/lang/String;)V", "", "agent"),
        ("", "f()V", &look_up, "reflection"),
    ] {
        let class = adder(more, head, others);
        let class = if more.contains("interface]") {
            class.replace("[static]", "[public, static, final]")
        } else {
            class
        };
        assert_withdrawn(&prove(&model(&[class]), &precondition(head), "none"), why);
    }
}

#[test]
fn a_precondition_stays_on_a_method_that_only_looks_like_a_callback() {
    for (more, head) in [
        ("", "run()V flags: [public]"),
        ("super: java/lang/Thread,", "run(I)V flags: [public]"),
        ("", "main(I)V"),
        ("", "<init>()V flags: [public]"),
    ] {
        let run = prove(&model(&[adder(more, head, "")]), &precondition(head), "none");
        assert_eq!(failures(&run), "");
        assert_eq!(run.json()["assumptions"].as_array().unwrap().len(), 1);
    }
}

#[test]
fn a_precondition_is_withdrawn_if_another_class_exposes_the_method() {
    for (head, subclass, why) in [
        ("run()V flags: [public]", "interfaces: [java/lang/Runnable]", "Runnable"),
        ("<init>()V flags: [protected]", "interfaces: [java/io/Serializable]", "serialisation"),
    ] {
        let classes = [adder("", head, ""), format!("{{name: t/B, super: t/A, {subclass}}}")];
        assert_withdrawn(&prove(&model(&classes), &precondition(head), "none"), why);
    }
    let head = "f()V flags: [public]";
    let sandbox = sandbox(&model(&[adder("interfaces: [lib/I],", head, "")]), &precondition(head));
    assert_withdrawn(&sandbox.run("prove a.yaml --allow-missing --format json"), "lib/I");
    let library =
        "{name: lib/I, flags: [public, interface], methods: [{name: f, descriptor: ()V}]}";
    sandbox.assemble("lib", &model(&[library]));
    assert_withdrawn(&sandbox.run("prove a.yaml --class-path lib --format json"), "overrides");
}

#[test]
fn a_precondition_is_withdrawn_behind_a_bridge_or_a_method_handle() {
    let head = "compareTo(Lt/A;)I flags: [public]";
    let bridge = method(
        "compareTo(Ljava/lang/Object;)I flags: [public, bridge]",
        "aload_0 | aload_1 | checkcast t/A | invokevirtual t/A.compareTo(Lt/A;)I | ireturn",
    );
    let class = adder("interfaces: [java/lang/Comparable],", head, &bridge);
    assert_withdrawn(&prove(&model(&[class]), &precondition(head), "none"), "is not proved");
    let handle = method("g()V", "ldc handle invokestatic t/A.f()V | return");
    let class = adder("", "f()V", &handle);
    assert_withdrawn(&prove(&model(&[class]), &precondition("f()V"), "none"), "handle");
}

#[test]
fn a_precondition_that_cannot_hold_is_refused() {
    let program = one_method("f(IIB[I[I)V", "iinc 0 1 | return");
    let run = |requires| {
        prove(&program, &format!("{{method: f, requires: 'local0 < 9 && ({requires})'}}"), "none")
    };
    for requires in [
        "false",
        "local0 > 9",
        "local1 > Integer.MAX_VALUE",
        "local2 == 200",
        "local0 < local1 && local1 < local0",
        "local0 * local0 == 2",
        "2 * local0 == 2 * local1 + 1",
        "local3.length < 0",
        "local3 == local4 && local3.length != local4.length",
    ] {
        assert_withdrawn(&run(requires), "can never hold");
    }
    for requires in
        ["local1 * local1 == 1522756", "local1 % 7 == 5", "local3.length > local4.length + 1000"]
    {
        assert_eq!(run(requires).status, 0, "{requires}");
    }
    let unsure = run("local1 % 4 == 1 && local1 % 2 == 0");
    assert!(unsure.status == 3 && failures(&unsure).contains("may never hold"), "{unsure:?}");
}

/// A sandbox with the certificate `a.cert`, which assumes a precondition and a contract of the platform.
fn certified() -> Sandbox {
    let code =
        "iinc 0 1 | aload_1 | invokeinterface java/util/List.size()I | iconst_1 | isub | return";
    let sandbox = sandbox(
        &one_method("f(ILjava/util/List;)V", code),
        "{method: f, requires: local0 != 2147483647}",
    );
    let run = sandbox.run("-q certify a.yaml --overflow --assume-platform -o a.cert");
    assert!(run.status == 0 && run.out.lines().count() == 2, "{run:?}");
    sandbox
}

const CONSUME: &str = "verify a.yaml --certificate a.cert --overflow";

#[test]
fn every_format_shows_the_assumptions() {
    let sandbox = certified();
    let formats = ["-q", "--format text", "--format json", "--format sarif", "--format junit"];
    let consumers = formats.map(|format| format!("{CONSUME} {format}"));
    let provers =
        formats[..3].iter().map(|format| format!("prove a.yaml --assume-platform {format}"));
    for words in provers.chain(consumers) {
        let run = sandbox.run(&words);
        let shown = ["`local0 != 2147483647` of t/A.f", "java/util/Collection.size()I"];
        assert!(
            run.status == 0 && shown.iter().all(|text| run.out.contains(text)),
            "{words}: {run:?}"
        );
    }
    roxmltree::Document::parse(&sandbox.run(&format!("{CONSUME} --format junit")).out).unwrap();
}

#[test]
fn a_certificate_cannot_assume_false_or_hide_a_contract_of_the_platform() {
    let sandbox = certified();
    let honest: Value = serde_json::from_slice(&sandbox.read("a.cert")).unwrap();
    for (pointer, value, words) in [
        (
            "/overflow/annotations/0/requires",
            json!("false"),
            "`false` of t/A.f(ILjava/util/List;)V can never hold",
        ),
        ("/overflow/platform", json!([]), "isub"),
        ("/overflow/platform", json!(["java/util/List.hashCode()I"]), "does not know"),
    ] {
        let mut changed = honest.clone();
        *changed.pointer_mut(pointer).unwrap() = value;
        sandbox.write("a.cert", changed.to_string());
        let run = sandbox.run(&format!("-q {CONSUME}"));
        // Without z3, the consumer cannot tell that the `isub` is not proved.
        let is_refused = run.status == 1 || words == "isub" && run.status == 3;
        assert!(is_refused && run.out.contains(words), "{run:?}");
    }
}

#[test]
fn only_the_accepted_assumptions_pass() {
    let sandbox = certified();
    for words in [CONSUME, "prove a.yaml --assume-platform"] {
        let run = |file: &str| {
            sandbox.write("ok.yaml", file);
            sandbox.run(&format!("{words} --accept-assumptions ok.yaml"))
        };
        let list = |entries: &[&str]| format!("version: 1\nassumptions: [{}]", entries.join(", "));
        let none = run(&list(&[]));
        let entries = Vec::from_iter(
            none.out.lines().filter_map(|line| Some(line.split_once("to accept it, list ")?.1)),
        );
        assert!(none.status == 1 && entries.len() == 2, "{none:?}");
        assert_eq!(run(&list(&entries)).status, 0);
        assert_eq!(run(&list(&entries[..1])).status, 1);
        assert_eq!(run(&list(&entries[1..])).status, 1);
        assert_eq!(run(&list(&entries).replace("!=", "<")).status, 1);
        let newer = run("version: 2\nassumptions: []");
        assert!(newer.status == 2 && newer.err.contains("ok.yaml"), "{newer:?}");
    }
}

#[test]
fn the_postcondition_of_a_method_that_can_be_overridden_is_an_assumption() {
    let caller =
        method("g(Lt/I;)I", "aload_0 | invokeinterface t/I.f()I | iconst_1 | iadd | ireturn");
    let program = model(&[
        "{name: t/I, flags: [public, interface], methods: [{name: f, descriptor: ()I}]}",
        &format!("{{name: t/A, methods: [{caller}]}}"),
    ]);
    let run = prove(&program, "{method: t/I.f, ensures: 'false'}", "none");
    assert_eq!(run.json()["assumptions"], json!(["the postcondition `false` of t/I.f()I"]));
}

#[test]
fn a_method_is_reported_with_only_the_preconditions_that_it_rests_on() {
    let methods = [
        method("f(I)V", "iinc 0 1 | return"),
        method("calls(I)V", "iload_0 | invokestatic t/A.f(I)V | return"),
        method("other(I)V", "iinc 0 1 | return"),
    ];
    let program = model(&[format!("{{name: t/A, methods: [{}]}}", methods.join(", "))]);
    let contracts =
        ["f", "calls", "other"].map(|name| format!("{{method: {name}, requires: local0 < 9}}"));
    let sandbox = sandbox(&program, &contracts.join(", "));
    let notes = |name| {
        sandbox.run(&format!("prove a.yaml --method {name} --format json")).json()["assumptions"]
            .clone()
    };
    let of = |name| format!("the precondition `local0 < 9` of t/A.{name}(I)V");
    assert_eq!(notes("f"), json!([of("f"), of("calls")]));
    assert_eq!(notes("other"), json!([of("other")]));
}

#[test]
fn a_withdrawal_is_passed_along_a_chain_of_calls() {
    let link = |number| {
        method(
            &format!("f{number}(I)V"),
            &format!("iload_0 | invokestatic t/A.f{}(I)V | return", number + 1),
        )
    };
    let methods = Vec::from_iter((0..30).map(link).chain([method("f30(I)V", "iinc 0 1 | return")]));
    let program = model(&[format!("{{name: t/A, methods: [{}]}}", methods.join(", "))]);
    let run = |first| {
        let contracts =
            (first..=30).map(|number| format!("{{method: f{number}, requires: local0 < 9}}"));
        prove(&program, &Vec::from_iter(contracts).join(", "), "none")
    };
    assert_eq!(run(0).status, 0);
    let broken = run(1);
    assert!(proved(&broken) == [false] && failures(&broken).lines().count() == 30, "{broken:?}");
}

#[test]
#[cfg(unix)]
fn a_solver_that_fails_leaves_the_answer_undecided() {
    let sandbox = sandbox(&example("gauss"), &example("gauss.annotations"));
    let run = |script: &str, words: &str| {
        // A shell writes the file, so that no other thread's child can inherit it while it is open.
        let write = "mkdir -p bin; printf '#!/bin/sh\\n%s\\n' \"$0\" >bin/z3; chmod +x bin/z3";
        finish(
            std::process::Command::new("sh")
                .current_dir(sandbox.path(""))
                .args(["-c", write, script]),
        );
        finish(command(&sandbox.path("")).env("PATH", sandbox.path("bin")).args(words.split(' ')))
    };
    let agrees = "while read -r line; do case $line in '(check-sat)') echo unsat;; esac; done";
    assert_eq!(run(agrees, "certify a.yaml --overflow -o a.cert").status, 0);
    for (script, why) in [
        ("exit 101", "z3 has died"),
        ("kill -9 $$", "z3 has died"),
        (&format!("{agrees}; exit 1"), "z3 has died"),
        ("exit 0", "without answering"),
        ("echo '(error)'", "`(error)`"),
        ("while echo unsat; do :; done", "`unsat`"),
    ] {
        for words in
            [&format!("-q {CONSUME}"), "-q prove a.yaml", "certify a.yaml --overflow -o b.cert"]
        {
            let run = run(script, words);
            assert!(
                run.status == 3 && run.out.contains(why) && !run.out.contains("refused"),
                "{script}: {run:?}"
            );
        }
    }
}

#[test]
fn the_same_method_is_proved_only_if_the_platform_cannot_call_it() {
    let adds = method("applyAsInt(I)I flags: [public]", "iload_1 | iconst_1 | iadd | ireturn");
    for (interfaces, is_proved) in [("", true), ("java/util/function/IntUnaryOperator", false)] {
        let class = format!("{{name: t/A, interfaces: [{interfaces}], methods: [{adds}]}}");
        let run = prove(&model(&[class]), "{method: applyAsInt, requires: local1 < 10}", "none");
        assert_eq!(proved(&run), [is_proved]);
    }
}
