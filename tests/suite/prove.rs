//! `bcmc prove`, and certificates about overflow.

use serde_json::{Value, json};

use crate::support::{
    ROOT, Run, Sandbox, bcmc, command, finish, method, model, one_method, text, words,
};

pub(crate) fn example(name: &str) -> String {
    std::fs::read_to_string(format!("{ROOT}/models/overflow/{name}.yaml")).unwrap()
}

pub(crate) fn sandbox(model: &str, contracts: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.yaml", model);
    sandbox.write(
        "a.annotations.yaml",
        if contracts.contains("version") {
            contracts.into()
        } else {
            format!("version: 1\nmethods: [{contracts}]")
        },
    );
    sandbox
}

pub(crate) fn prove(model: &str, contracts: &str, solver: &str) -> Run {
    sandbox(model, contracts).run(&format!("prove a.yaml --format json --solver {solver}"))
}

pub(crate) fn proved(run: &Run) -> Vec<bool> {
    run.json()["instructions"]
        .as_array()
        .unwrap()
        .iter()
        .map(|site| site["proved"] == true)
        .collect()
}

pub(crate) fn failures(run: &Run) -> String {
    run.json()["failures"]
        .as_array()
        .unwrap()
        .iter()
        .map(|failure| text(&failure["message"]).to_owned() + "\n")
        .collect()
}

#[test]
fn a_branch_sharpens_the_bounds_as_in_figure_7_2() {
    let run = bcmc("prove models/overflow/product.yaml --method bounded --format json");
    let site = &run.json()["instructions"][0];
    assert_eq!(
        (run.status, &site["operands"], &site["result"]),
        (0, &json!([[-1, 4], [-2, 4]]), &json!([-8, 16]))
    );
}

#[test]
fn the_gauss_sum_needs_its_guards_and_no_annotation() {
    let sum = |model: &str| proved(&prove(model, "", "none"))[..2].to_vec();
    assert_eq!(sum(&example("gauss")), [true, true]);
    assert_eq!(sum(&example("gauss").replace("ldc 2147418112", "ldc 2147418113")), [false, true]);
    assert_eq!(sum(&example("gauss").replace("ldc 65535", "iload_0")), [false, false]);
}

#[test]
fn an_overflow_comes_with_arguments_that_the_machine_confirms() {
    let run =
        bcmc("prove models/overflow/product.yaml --method average --format json --solver none");
    let example = &run.json()["instructions"][0]["overflows_with"];
    let [a, b] =
        [0, 1].map(|position| text(&example["arguments"][position]).parse::<i32>().unwrap());
    assert!(run.status == 1 && a.checked_add(b).is_none());
    assert_eq!(
        finish(command(ROOT.as_ref()).args(&words(text(&example["command"]))[1..])).out,
        format!("{}\n", a.wrapping_add(b) / 2)
    );
}

#[test]
fn the_ranges_of_types_and_the_wrap_around_are_known() {
    for (head, code, expected) in [
        (
            "f(BSC)V",
            "iload_0 | iload_1 | imul | iload_2 | iadd | iload_2 | iload_2 | imul",
            &[true, true, false][..],
        ),
        (
            "f([I)V",
            "aload_0 | arraylength | dup | iconst_1 | isub | swap | iconst_1 | iadd",
            &[true, false],
        ),
        (
            "f(II)V",
            "iload_0 | iload_1 | idiv | iload_0 | ineg | iload_0 | i2l | iload_1 | i2l | lmul | lneg",
            &[false, false, true, true],
        ),
        (
            "f()V",
            "ldc 2147483647 | iconst_1 | iadd | dup | iconst_1 | iadd | swap | iconst_1 | isub",
            &[false, true, false],
        ),
        (
            "f()V",
            "iconst_0 | istore_0 | a: | iinc 0 7 | iload_0 | bipush 100 | if_icmplt a | iload_0 | ldc 20000000 | imul",
            &[true, true],
        ),
    ] {
        assert_eq!(
            proved(&prove(&one_method(head, &format!("{code} | return")), "", "none")),
            expected,
            "{code}"
        );
    }
    let passes_an_int = one_method("f(B)V", "sipush 300 | invokestatic t/A.f(B)V | return");
    assert!(failures(&prove(&passes_an_int, "", "none")).contains("not proved to be a byte"));
}

#[test]
fn a_contract_is_used_at_calls_and_withdrawn_if_one_breaks_it() {
    let program = |argument| {
        let caller = method(
            "g()I",
            &format!("ldc {argument} | invokestatic t/A.f(I)I | dup | imul | ireturn"),
        );
        model(&[format!(
            "{{name: t/A, methods: [{}, {caller}]}}",
            method("f(I)I", "iload_0 | iconst_1 | iadd | ireturn")
        )])
    };
    let contract =
        "{method: f, requires: 0 <= local0 && local0 < 100, ensures: 0 < result && result <= 100}";
    let kept = prove(&program(99), contract, "none");
    assert_eq!(
        (kept.status, proved(&kept), kept.json()["assumptions"].as_array().unwrap().len()),
        (0, vec![true, true], 1)
    );
    let broken = prove(&program(i32::MAX), contract, "none");
    assert_eq!((broken.status, proved(&broken)), (1, vec![false, false]));
    assert!(failures(&broken).starts_with("the precondition"));
}

#[test]
fn an_overriding_method_is_held_to_the_contract() {
    let program = |more: &str| {
        let caller =
            method("g(Lt/I;)I", "aload_0 | invokeinterface t/I.f()I | iconst_1 | iadd | ireturn");
        let interface =
            "{name: t/I, flags: [public, interface], methods: [{name: f, descriptor: ()I}]}";
        // The method implements the interface only through a subclass.
        model(&[
            interface,
            &format!("{{name: t/A, methods: [{caller}, {more}]}}"),
            "{name: t/B, super: t/A, interfaces: [t/I]}",
        ])
    };
    let run = |more: &str| prove(&program(more), "{method: t/I.f, ensures: result < 5}", "none");
    assert_eq!(run(&method("f()I flags: [public]", "iconst_4 | ireturn")).status, 0);
    for more in [
        &method("f()I flags: [public]", "iconst_5 | ireturn"),
        "{name: f, descriptor: ()I, flags: [public, native]}",
    ] {
        assert!(
            proved(&run(more)) == [false]
                && failures(&run(more)).starts_with("the postcondition `result < 5`")
        );
    }
    let narrows = prove(
        &program(&method("f()I flags: [public]", "ldc 2147483647 | iconst_1 | iadd | ireturn")),
        "{method: t/A.f, requires: 'false'}",
        "none",
    );
    assert_eq!(proved(&narrows), [false, false], "a call through the interface owes nothing");
}

#[test]
fn a_handler_knows_what_the_callee_signals() {
    let thrower = method("f(ILt/No;)V", "iload_0 | ifge fine | aload_1 | athrow | fine: | return");
    let program = |caught| {
        let head =
            format!("g(ILt/No;)V handlers: [{{from: a, to: b, target: c, catch: {caught}}}]");
        let caller = method(
            &head,
            "a: | iload_0 | aload_1 | invokestatic t/A.f(ILt/No;)V | b: | return | c: | iinc 0 1 | return",
        );
        model(&[
            format!("{{name: t/A, methods: [{thrower}, {caller}]}}"),
            "{name: t/No, super: java/lang/Exception}".into(),
        ])
    };
    let run = |caught, holds| {
        prove(
            &program(caught),
            &format!("{{method: f, signals: [{{class: t/No, holds: {holds}}}]}}"),
            "none",
        )
    };
    assert_eq!(run("t/No", "local0 < 0").status, 0);
    assert_eq!(proved(&run("java/lang/Exception", "local0 < 0")), [false]);
    let wrong = run("t/No", "local0 < -1");
    assert!(
        proved(&wrong) == [false] && failures(&wrong).starts_with("the exceptional postcondition")
    );
}

#[test]
fn a_false_invariant_is_refused_and_proves_nothing() {
    let run = prove(
        &example("gauss"),
        "{method: formula, invariants: [{loop: 1, holds: 0 <= s && s < 10 && 0 <= i && i < 10}]}",
        "none",
    );
    assert_eq!((run.status, &proved(&run)[2..]), (1, &[false, false][..]));
    assert!(failures(&run).starts_with("the invariant"));
}

#[test]
fn a_mistake_in_the_annotations_is_told_with_its_place() {
    let deep = format!("requires: {}n", "(".repeat(100_000));
    for (line, words) in [
        ("requires: n < m", "line 4, column 19: nothing is called `m`"),
        ("requires: n + 1", "needs a truth value"),
        ("requires: old(n) > 0", "`old` has no meaning"),
        ("ensures: s > 0", "nothing is called `s`"),
        ("ensures: (result > 0", "`)` is expected"),
        ("assigns: [n]", "`n` is no field"),
        ("invariants: [{loop: 2, holds: 'true'}]", "there is no loop 2"),
        ("ensure: 'true'", "did you mean `ensures`"),
        (&deep, "more than 200 parts"),
    ] {
        let run = prove(
            &example("gauss"),
            &format!("version: 1\nmethods:\n  - method: formula\n    {line}\n"),
            "none",
        );
        assert!(
            run.status == 2
                && run.err.contains("a.annotations.yaml: line 4")
                && run.err.contains(words),
            "{run:?}"
        );
    }
}

#[test]
fn unsafe_code_is_not_analysed() {
    for command in ["prove", "flow --entry pick"] {
        let run = bcmc(&format!("{command} models/wrong-operand.yaml"));
        assert!(
            run.status == 1 && run.out.is_empty() && run.err.contains("operand-type"),
            "{run:?}"
        );
    }
}

/// The status of the consumer's check, once `change` has had the certificate's part on overflow.
fn consume(sandbox: &Sandbox, change: impl FnOnce(&mut Value)) -> i32 {
    let mut certificate: Value = serde_json::from_slice(&sandbox.read("a.cert")).unwrap();
    change(&mut certificate["overflow"]);
    sandbox.write("b.cert", certificate.to_string());
    sandbox.run("verify a.yaml --certificate b.cert --overflow").status
}

#[test]
fn a_certificate_carries_the_proof_and_a_tampered_one_is_refused() {
    let gauss = example("gauss");
    let sandbox = sandbox(gauss.split("      - name: formula").next().unwrap(), "");
    assert_eq!(sandbox.run("certify a.yaml --overflow -o a.cert").status, 0);
    assert!(
        sandbox
            .run("verify a.yaml --certificate a.cert")
            .out
            .contains("2 of 2 arithmetic instructions proved")
    );
    let bound_of_i = |bound: Value| {
        move |claims: &mut Value| {
            claims["loops"]
                .as_object_mut()
                .unwrap()
                .values_mut()
                .for_each(|points| points[0]["bounds"]["1"] = bound.clone())
        }
    };
    assert_eq!(consume(&sandbox, bound_of_i(json!([0, 70_000]))), 0);
    // Without z3 the consumer cannot tell that these are false, and the status is 3.
    for bound in [json!([0, 10]), json!([i64::MIN, i64::MAX]), json!([5, 0])] {
        assert!([1, 3].contains(&consume(&sandbox, bound_of_i(bound))));
    }
    assert!([1, 3].contains(&consume(&sandbox, |claims| claims["loops"] = json!({}))));
    assert_eq!(consume(&sandbox, |claims| *claims = Value::Null), 1);
    assert_eq!(consume(&sandbox, |claims| *claims = json!(7)), 1);

    sandbox.write("a.yaml", example("product"));
    assert!(
        sandbox.run("certify a.yaml --overflow -o c.cert").status == 1
            && !sandbox.path("c.cert").exists()
    );
}

#[test]
#[ignore = "needs z3"]
fn z3_proves_the_counter_and_the_formula_of_gauss() {
    for (name, wrongs) in [
        (
            "counter",
            &[
                ("result == 18", "result == 17"),
                ("s < 0}", "s < -1}"),
                ("c == old(c) && (", "c == 0 && ("),
                ("old(c) + i", "old(c) - i"),
                ("c == s\n    assigns: [c]", "c == s\n    assigns: []"),
            ][..],
        ),
        (
            "gauss",
            &[
                ("n * (n + 1)", "n * (n - 1)"),
                ("n <= 65535", "n <= 65536"),
                ("i * (i - 1)", "i * (i + 1)"),
            ],
        ),
    ] {
        let (program, contracts) = (example(name), example(&format!("{name}.annotations")));
        let run = prove(&program, &contracts, "z3");
        assert!(run.status == 0 && run.json()["summary"]["by_z3"] == 1, "{run:?}");
        assert_eq!(prove(&program, &contracts, "none").status, 1);
        let sandbox = sandbox(&program, &contracts);
        assert_eq!(
            (sandbox.run("certify a.yaml --overflow -o a.cert").status, consume(&sandbox, |_| {})),
            (0, 0)
        );
        assert_eq!(
            consume(&sandbox, |claims| claims["annotations"][0]["ensures"] = json!("false")),
            1
        );
        for (right, wrong) in wrongs {
            assert_eq!(
                prove(&program, &contracts.replace(right, wrong), "z3").status,
                1,
                "{wrong}"
            );
        }
        sandbox.run("prove a.yaml --solver none --emit-smt open.smt2");
        let answers = finish(std::process::Command::new("z3").arg(sandbox.path("open.smt2"))).out;
        assert!(
            answers.lines().count() > 1 && answers.lines().all(|line| line == "unsat"),
            "{answers}"
        );
    }
}

#[test]
fn no_call_escapes_a_contract() {
    let class = |name: &str, more: &str, methods: &[String]| {
        format!("{{name: {name}, {more} methods: [{}]}}", methods.join(", "))
    };
    let [f, g] = [
        method("applyAsInt(I)I flags: [public]", "iload_1 | iconst_1 | iadd | ireturn"),
        method(
            "g()V",
            "aconst_null | iconst_0 | invokeinterface java/util/function/IntUnaryOperator.applyAsInt(I)I | return",
        ),
    ];
    let through_platform = model(&[
        class("t/A", "", &[f.clone(), g]),
        class("t/B", "super: t/A, interfaces: [java/util/function/IntUnaryOperator],", &[]),
    ]);
    let run = prove(&through_platform, "{method: t/A.applyAsInt, requires: local1 < 9}", "none");
    assert!(proved(&run) == [false] && failures(&run).contains("may call it as a method of"));

    let sandbox = sandbox("", "{method: t/A.applyAsInt, ensures: 'true'}");
    sandbox.assemble(
        "b/one",
        &model(&[class("t/A", "", std::slice::from_ref(&f)), class("t/B", "super: t/A,", &[])]),
    );
    sandbox.assemble("b/two", &model(&[class("t/B", "super: t/A,", &[f])]));
    std::fs::remove_file(sandbox.path("b/one.yaml"))
        .and(std::fs::remove_file(sandbox.path("b/two.yaml")))
        .unwrap();
    assert!(
        sandbox
            .run("prove b --annotations a.annotations.yaml")
            .out
            .contains("a second class named t/B")
    );

    let narrow = model(&[class(
        "t/A",
        "",
        &[
            method("f(B)V", "iinc 0 1 | return"),
            method("g()V", "ldc 2147483647 | invokestatic t/A.f(B)V | return"),
        ],
    )]);
    sandbox.write("c.yaml", narrow);
    assert_eq!(proved(&sandbox.run("prove c.yaml --method f --format json")), [false]);

    let initialiser = prove(
        &one_method("<clinit>()V", "return"),
        "{method: <clinit>, requires: 'false'}",
        "none",
    );
    let handler = one_method(
        "f()V handlers: [{from: a, to: b, target: b}]",
        "a: | aconst_null | b: | athrow",
    );
    assert_eq!(
        [
            initialiser.status,
            prove(&handler, "{method: f, invariants: [{offset: 1, holds: 'true'}]}", "none").status
        ],
        [2, 2]
    );
}

#[test]
fn the_annotations_are_found_beside_a_folder_and_never_overwritten() {
    let sandbox = Sandbox::new();
    sandbox.assemble("app-1.2", &one_method("f(I)V", "iinc 0 1 | return"));
    sandbox.write(
        "app-1.2.annotations.yaml",
        "{version: 1, methods: [{method: f, requires: local0 < Integer.MAX_VALUE - 0x10}]}",
    );
    assert_eq!(finish(command(&sandbox.path("app-1.2")).args(["prove", "."])).status, 0);
    for words in ["prove app-1.2 --emit-smt", "certify app-1.2 --overflow -o"] {
        assert!(
            sandbox
                .run(&format!("{words} app-1.2.annotations.yaml"))
                .err
                .contains("would replace the input")
        );
    }
}

#[test]
#[ignore = "needs z3"]
fn an_array_keeps_its_length() {
    let program = one_method("f([I)I", "aload_0 | arraylength | iconst_1 | iadd | ireturn");
    assert_eq!(
        prove(
            &program,
            "{method: f, requires: local0.length < 9, ensures: result > local0.length}",
            "z3"
        )
        .status,
        0
    );
}
