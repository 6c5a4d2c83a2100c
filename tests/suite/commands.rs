//! The commands, their options and their exit statuses.

use serde_json::json;

use crate::support::{Sandbox, bcmc, findings, method, model, text};

fn subject(methods: &[String]) -> String {
    model(&[format!(
        "{{name: t/Subject, source: Subject.java, methods: [{}]}}",
        methods.join(", ")
    )])
}

#[test]
fn each_policy_has_its_own_bar() {
    for (model, statuses) in [
        ("incompatible-local", [0, 0, 0]),
        ("incompatible-stack-slot", [0, 0, 1]),
        ("uneven-heights", [0, 1, 1]),
        ("missing-frame", [0, 0, 1]),
        ("wrong-operand", [1, 1, 1]),
        ("missing-class", [3, 3, 3]),
    ] {
        let status = |policy| bcmc(&format!("verify models/{model}.yaml --policy {policy}")).status;
        assert_eq!(["polyvariant", "uniform-stack", "jvm"].map(status), statuses, "{model}");
    }
}

#[test]
fn a_refusal_outweighs_an_open_answer_and_an_unread_file_outweighs_both() {
    assert_eq!(bcmc("verify models/missing-class.yaml models/wrong-operand.yaml").status, 1);
    assert_eq!(bcmc("verify models/missing-class.yaml --allow-missing").status, 0);
    assert_eq!(
        bcmc("verify models/missing-class.yaml models/wrong-operand.yaml --allow-missing").status,
        1
    );
    let run = bcmc("verify absent.jar models/wrong-operand.yaml");
    assert_eq!(
        (run.status, &*run.err),
        (2, "error: absent.jar: cannot be read: No such file or directory\n")
    );
    assert!(run.out.contains("error[operand-type]"));
}

#[test]
fn uneven_heights_come_with_both_paths() {
    let class = &bcmc("verify models/uneven-heights.yaml --policy uniform-stack --format json")
        .classes()[0];
    let finding = &findings(class)[0];
    let offsets = |trace: &str| {
        finding[trace]
            .as_array()
            .unwrap()
            .iter()
            .map(|step| step["offset"].as_u64().unwrap())
            .collect::<Vec<_>>()
    };
    assert_eq!((text(&class["verdict"]), text(&finding["rule"])), ("safe", "stack-height"));
    assert_eq!(
        (offsets("trace"), offsets("other_trace")),
        (vec![0, 1, 10, 12], vec![0, 1, 4, 5, 7, 12])
    );
}

#[test]
fn the_json_report_keeps_its_fields() {
    let report =
        bcmc("verify models/unset-local.yaml models/wrong-operand.yaml absent.jar --format json")
            .json();
    insta::assert_snapshot!(serde_json::to_string_pretty(&report).unwrap());
}

#[test]
fn every_failing_method_is_reported() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "m.yaml",
        subject(&[
            method("a()V", "pop"),
            method("b()V", "return"),
            method("c()V", ".bytes 255"),
            method("d()I", "return"),
        ]),
    );
    let class = &sandbox.verify("m.yaml").classes()[0];
    assert_eq!(
        findings(class).iter().map(|finding| text(&finding["method"])).collect::<Vec<_>>(),
        ["a()V", "c()V", "d()I"]
    );
    assert_eq!(class["verdict"], "malformed");
}

#[test]
fn the_origin_is_followed_through_locals_and_shuffles() {
    let sandbox = Sandbox::new();
    for (code, offset, message) in [
        (
            "aconst_null | iconst_0 | swap | astore_2 | aload_2 | dup_x1 | ineg",
            json!(0),
            "the null comes from here",
        ),
        (
            "nop | aload_0 | astore_2 | aload_2 | ineg",
            json!(1),
            "the int[] is the parameter in local 0",
        ),
        (
            "lconst_0 | lstore_2 | iconst_0 | istore_3 | lload_2",
            json!(3),
            "local 2 becomes unusable here",
        ),
        ("a: | return | b: | nop | ineg", json!(1), "the java/lang/Throwable is caught here"),
        ("fload_3", json!(null), "this path never sets local 3"),
    ] {
        let handlers =
            if code.starts_with("a:") { " handlers: [{from: a, to: b, target: b}]" } else { "" };
        sandbox.write("m.yaml", subject(&[method(&format!("m([I)V{handlers}"), code)]));
        let origin = &sandbox.verify("m.yaml").classes()[0]["findings"][0]["origin"];
        assert_eq!((&origin["offset"], text(&origin["message"])), (&offset, message));
    }
}

#[test]
fn long_stretches_are_folded_unless_the_full_trace_is_asked_for() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "m.yaml",
        subject(&[method("m()V", &format!("nop | fconst_0 | {}ineg", "nop | ".repeat(50)))]),
    );
    let (short, full) =
        (sandbox.run("verify m.yaml").out, sandbox.run("verify m.yaml --trace full").out);
    assert_eq!((short.matches("nop").count(), full.matches("nop").count()), (4, 51));
    assert!(
        short.contains("47 more steps") && short.contains("<- the float comes from here"),
        "{short}"
    );
    assert_eq!(
        sandbox.verify("m.yaml").classes()[0]["findings"][0]["trace"].as_array().unwrap().len(),
        53
    );
}

#[test]
fn a_method_is_named_in_several_ways_and_a_miss_lists_the_candidates() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "m.yaml",
        subject(&[
            method("good()V", "return"),
            method("twice(I)V", "return"),
            method("twice(J)V", "pop"),
        ]),
    );
    for (name, status) in [
        ("t/Subject.good", 0),
        ("t.Subject.good", 0),
        ("Subject.good()V", 0),
        ("good", 0),
        ("t/Subject.twice(I)V", 0),
        ("t/Subject.twice(J)V", 1),
    ] {
        assert_eq!(sandbox.run(&format!("verify m.yaml --method {name}")).status, status, "{name}");
        assert_eq!(sandbox.run(&format!("types m.yaml --method {name}")).status, status, "{name}");
    }
    let miss = |name| {
        let run = sandbox.run(&format!("types m.yaml --method {name}"));
        assert_eq!((run.status, &*run.out), (2, ""));
        run.err
    };
    assert_eq!(
        miss("Subject.twice"),
        "error: `Subject.twice` fits several methods; name one of:\n  t/Subject.twice(I)V\n  t/Subject.twice(J)V\n"
    );
    assert!(miss("t/Subject.god").contains("the candidates are:\n  t/Subject.good()V\n"));
    assert!(miss("t/Subjekt.good").ends_with("their classes include:\n  t/Subject\n"));
}

#[test]
fn names_cannot_steer_a_terminal() {
    let sandbox = Sandbox::new();
    let class = r#"{name: "t/A\e]0\a\nB", source: "\e", methods: [{name: "m\e", descriptor: ()V, code: 'getstatic "a\u001b.b:I"'}]}"#;
    sandbox.write("m.yaml", model(&[class, r#"{name: t/C, super: "x\e/Y\r"}"#]));
    for arguments in [
        "verify m.yaml",
        "verify m.yaml --stats",
        "types m.yaml --method nothing",
        "assemble m.yaml -o out",
    ] {
        let run = sandbox.run(arguments);
        let shown = run.out + &run.err;
        assert!(
            shown.contains(r"\u{1b}")
                && !shown.contains(['\x1b', '\x07', '\r'])
                && !shown.contains("\nB"),
            "{shown:?}"
        );
    }
}

#[test]
fn assembled_classes_verify_like_their_model() {
    let sandbox = Sandbox::new();
    sandbox.assemble("out", include_str!("../../models/wrong-operand.yaml"));
    let [from_model, from_class] = ["out.yaml", "out/demo/Pick.class"]
        .map(|input| sandbox.verify(input).classes()[0]["findings"].clone());
    assert_eq!(from_model, from_class);
}

#[test]
fn a_class_name_cannot_lead_out_of_the_output_folder() {
    let sandbox = Sandbox::new();
    for name in ["../Up", "/tmp/Absolute", "a/../../Up"] {
        sandbox.write("m.yaml", model(&["{name: t/First}", &format!("{{name: {name}}}")]));
        let run = sandbox.run("assemble m.yaml -o out/inner");
        assert_eq!(run.status, 2);
        assert!(
            run.err.contains("no path within the output folder") && !sandbox.path("out").exists()
        );
    }
}

#[test]
fn a_model_reads_the_same_in_any_encoding() {
    let (sandbox, clean) = (Sandbox::new(), include_str!("../../models/wrong-operand.yaml"));
    let windows = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
    let report = |bytes: &[u8]| {
        sandbox.write("m.yaml", bytes);
        sandbox.run("verify m.yaml").out
    };
    let expected = report(clean.as_bytes());
    assert!(expected.contains("error[operand-type]"));
    assert_eq!(report(windows.as_bytes()), expected);
    assert_eq!(
        report(&windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()),
        expected
    );
    sandbox.write("m.yaml", windows.replace("iconst_1", "iconts_1"));
    let line = clean.lines().position(|line| line.contains("iconst_1")).unwrap() + 1;
    let message = format!(
        "error: m.yaml: line {line}, column 13: `iconts_1` is not an instruction; did you mean `iconst_1`?\n"
    );
    assert_eq!(sandbox.run("verify m.yaml").err, message);
}

#[test]
fn missing_classes_are_told_once_by_package() {
    let sandbox = Sandbox::new();
    let needy = |name, parent| format!("{{name: {name}, super: {parent}}}");
    sandbox.write(
        "m.yaml",
        model(&[
            needy("t/A", "x/One"),
            needy("t/B", "x/One"),
            needy("t/C", "x/Two"),
            needy("t/D", "y/z/Three"),
        ]),
    );
    let run = sandbox.run("verify m.yaml --policy jvm");
    assert_eq!(run.status, 3);
    insta::assert_snapshot!(run.out);
    assert_eq!(sandbox.run("verify m.yaml --policy jvm --allow-missing").status, 0);
}

#[test]
fn what_a_jvm_links_is_never_undecided() {
    let sandbox = Sandbox::new();
    let choices: String = (1..=20)
        .map(|n| format!("aload_0 | dup | ifnull a{n} | checkcast a/B | a{n}: | astore {n} | "))
        .collect();
    sandbox
        .write("m.yaml", subject(&[method("m(Ljava/lang/Object;)V", &format!("{choices}return"))]));
    let report = sandbox.verify("m.yaml --reduce none --budget 100000").json();
    assert_eq!(
        [&report["classes"][0]["verdict"], &report["summary"]["fallbacks"]],
        [&json!("safe"), &json!(1)]
    );
}
