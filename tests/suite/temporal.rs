//! `bcmc check`

use std::path::Path;

use crate::support::{ROOT, Run, Sandbox, command, finish, one_method, stress, text};

fn check(arguments: &str, formula: &str) -> Run {
    finish(
        command(Path::new(ROOT)).arg("check").args(arguments.split(' ')).args(["--ltl", formula]),
    )
}

fn check_model(model: &str, more: &str, formula: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("m.yaml", model);
    sandbox
        .run_with(["check", "m.yaml", "--ltl", formula].into_iter().chain(more.split_whitespace()))
}

#[test]
fn each_atom_is_true_where_it_should_be() {
    let model = one_method(
        "run(Ljava/lang/String;[I)J",
        "aload_0 | invokevirtual java/lang/String.length()I | i2l | lstore_0 | lload_0 | lreturn",
    );
    for (atom, truth) in [
        ("applicable", "111111"),
        ("at(4)", "001000"),
        ("op(lload_0)", "000010"),
        ("calls(\"java.lang.String.length\")", "010000"),
        ("calls(\"length()I\")", "010000"),
        ("calls(\"java/lang/Object.length\")", "000000"),
        ("returned", "000001"),
        ("threw", "000000"),
        ("height <= 1", "111010"),
        ("height != 1", "100111"),
        ("stack[0] is long", "000101"),
        ("stack[0] is reference", "010000"),
        ("local[0] is \"java/lang/String\"", "111100"),
        ("local[1] is \"int[]\"", "111100"),
        ("local[1] is top", "000011"),
    ] {
        let at_step = |(step, value)| {
            format!("{}({}{atom})", "X ".repeat(step), if value == '1' { "" } else { "!" })
        };
        let formula = Vec::from_iter(truth.chars().enumerate().map(at_step)).join(" && ");
        assert_eq!(check_model(&model, "", &formula).status, 0, "{atom}");
        assert_eq!(check_model(&model, "", &format!("!({formula})")).status, 1, "{atom}");
    }
}

#[test]
fn a_method_has_ended_only_once_no_handler_can_take_over() {
    let head = "run()V handlers: [{from: a, to: b, target: b, catch: java/lang/Error}]";
    for (code, atom) in
        [("a: return | b: athrow", "returned"), ("aconst_null | a: athrow | b: return", "threw")]
    {
        let model = one_method(head, code);
        assert_eq!(check_model(&model, "", &format!("G ({atom} -> G {atom})")).status, 0);
        assert_eq!(check_model(&model, "", &format!("G !{atom}")).status, 1);
        assert_eq!(check_model(&model, "", &format!("F {atom}")).status, 1);
    }
}

#[test]
fn a_counterexample_has_a_prefix_and_a_loop() {
    let model = one_method("run(I)V", "nop | again: iload_0 | ifne again | return");
    let run = check_model(&model, "--format json", "F returned");
    let result = &run.json()["methods"][0];
    let offsets = |part: &str| {
        Vec::from_iter(
            result["counterexample"][part]
                .as_array()
                .unwrap()
                .iter()
                .map(|step| step["offset"].as_u64().unwrap()),
        )
    };
    assert_eq!((run.status, text(&result["result"])), (1, "fails"));
    assert_eq!([offsets("prefix"), offsets("loop")], [vec![0], vec![1, 2]]);
    insta::assert_snapshot!(check_model(&model, "", "F returned").out);
}

#[test]
fn an_atom_is_vacuous_only_if_no_method_makes_it_true() {
    let run =
        check("models/leaks.yaml --format json", "G (op(monitorenter) || op(dup) -> applicable)");
    assert_eq!((run.status, &run.json()["never_true"]), (0, &serde_json::json!(["op(dup)"])));
}

#[test]
fn what_cannot_be_decided_is_not() {
    let needy = "models/missing-class.yaml";
    assert_eq!(check(needy, "F returned").status, 3);
    assert!(check(needy, "G applicable").out.contains("vendor/Widget"));
    assert_eq!(check(&format!("{needy} --allow-missing"), "F returned").status, 0);

    let choices = stress::choices(49, 60, "", None);
    let run = check_model(&choices, "--budget 1000000", "F returned");
    assert!(run.status == 3 && run.out.contains("--budget"), "{run:?}");
    assert_eq!(check_model(&choices, "", "G applicable").status, 0);

    let run = check("models/jump-into-instruction.yaml", "true");
    assert!(run.status == 1 && run.out.contains("error[branch-target]"), "{run:?}");
}

#[test]
fn a_bad_formula_is_pointed_at() {
    let errors = [
        "G (op(monitorentr))",
        "G aplicable",
        "height 2",
        "stack[0] is Integer",
        "at(70000)",
        "F (\u{1b}",
    ]
    .map(|formula| check("models/leaks.yaml", formula));
    assert!(errors.iter().all(|run| run.status == 2));
    insta::assert_snapshot!(errors.map(|run| run.err).concat());
    let explosive = Vec::from_iter((0..30).map(|offset| format!("G at({offset})"))).join(" || ");
    assert!(check("models/leaks.yaml", &explosive).err.contains("automaton grows too large"));
}

#[test]
fn each_plain_structure_gives_what_it_expects() {
    let files = Vec::from_iter(Path::new(ROOT).join("models/kripke").read_dir().unwrap());
    assert!(files.len() >= 2);
    for file in files.into_iter().map(Result::unwrap) {
        let yaml: serde_yaml::Value =
            serde_yaml::from_slice(&std::fs::read(file.path()).unwrap()).unwrap();
        for (formula, holds) in yaml["expect"].as_mapping().unwrap() {
            let run = check(
                &format!("models/kripke/{}", file.file_name().display()),
                formula.as_str().unwrap(),
            );
            assert_eq!(run.status, i32::from(!holds.as_bool().unwrap()), "{run:?}");
        }
    }
}

#[test]
fn a_bad_plain_structure_gets_its_line_and_column() {
    for (rest, error) in [
        ("states:\n\t- {name: a}", "line 3, column 1"),
        ("states: []", "line 2, column 9: there must be an initial state"),
        ("states: [{name: a}, {name: a}]", "line 2, column 21: two states are named `a`"),
        (
            "states: [{name: red}]\nedges: [[red, rad]]",
            "line 3, column 15: there is no state `rad`; did you mean `red`?",
        ),
    ] {
        let run = check_model(&format!("version: 1\n{rest}"), "", "F go");
        assert!(run.status == 2 && run.err.contains(&format!("m.yaml: {error}")), "{run:?}");
    }
    let run = crate::support::bcmc("verify models/kripke/mutex.yaml");
    assert!(run.status == 2 && run.err.contains("only `bcmc check` reads"), "{run:?}");
}
