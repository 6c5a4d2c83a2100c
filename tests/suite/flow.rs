//! `bcmc flow`

use serde_json::Value;

use crate::support::{ROOT, Sandbox, bcmc, java, method, model, text, zip};

pub(crate) fn strings(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(text).collect()
}

/// The targets of each call in `method` that names `name`.
pub(crate) fn targets<'v>(flow: &'v Value, method: &str, name: &str) -> Vec<Vec<&'v str>> {
    let calls = flow["calls"].as_array().unwrap().iter();
    let calls = calls.filter(|call| {
        text(&call["method"]).starts_with(method) && text(&call["instruction"]).contains(name)
    });
    calls.map(|call| strings(&call["targets"])).collect()
}

/// The classes of `models/shapes.yaml`, and one whose method `run` has this head and code.
fn flow(head: &str, code: &str, more: &str) -> Value {
    let sandbox = Sandbox::new();
    sandbox.write("a.yaml", model(&[format!("{{name: t/A, methods: [{}]}}", method(head, code))]));
    let mut arguments =
        vec!["flow".to_owned(), "a.yaml".into(), format!("{ROOT}/models/shapes.yaml")];
    arguments.extend(
        format!("--format json --allow-missing --entry t/A.run {more}")
            .split_whitespace()
            .map(String::from),
    );
    sandbox.run_with(arguments).json()
}

const SQUARE: &str = "new demo/Square | dup | invokespecial demo/Square.<init>()V";
const CORNERS: &str = "checkcast demo/Shape | invokeinterface demo/Shape.corners()I | return";
const BOTH: [&str; 2] = ["demo/Square.corners()I", "demo/Triangle.corners()I"];

#[test]
fn it_reports_targets_casts_and_dead_methods_in_each_format() {
    let flow = bcmc("flow models/shapes.yaml --format json").json();
    assert_eq!(targets(&flow, "demo/Shapes.measure", "corners"), [[BOTH[0]]]);
    assert_eq!(strings(&flow["unreachable"]), ["demo/Shapes.debug()V", BOTH[1]]);
    assert_eq!(flow["casts"][0]["outcome"], "cannot-fail");
    insta::assert_snapshot!(bcmc("flow models/shapes.yaml --format dot").out);
    let dead = bcmc("flow models/shapes.yaml --why debug");
    assert_eq!((dead.status, &*dead.out), (1, "demo/Shapes.debug()V is unreachable\n"));
    assert!(bcmc("flow models/uneven-heights.yaml").err.contains("no main method"));
    assert_eq!(
        bcmc("flow models/shapes.yaml --entry public --format json").json()["summary"]["reachable"],
        6
    );
}

#[test]
fn a_cast_filters_and_one_that_always_fails_ends_the_path() {
    let failing = flow("run()V", &format!("{SQUARE} | checkcast demo/Triangle | {CORNERS}"), "");
    assert_eq!(
        (text(&failing["casts"][0]["outcome"]), targets(&failing, "t/A", "corners").len()),
        ("always-fails", 0)
    );
    let filtering =
        flow("run(Ldemo/Shape;)V", &format!("aload_0 | checkcast demo/Triangle | {CORNERS}"), "");
    assert_eq!(
        (text(&filtering["casts"][0]["outcome"]), targets(&filtering, "t/A", "corners")),
        ("may-fail", vec![vec![BOTH[1]]])
    );
}

#[test]
fn code_outside_may_return_any_class_that_fits() {
    for outside in ["java/util/Objects.requireNonNullElse", "absent/Library.choose"] {
        let code = format!(
            "{SQUARE} | dup | invokestatic {outside}(Ljava/lang/Object;Ljava/lang/Object;)Ljava/lang/Object; | {CORNERS}"
        );
        assert_eq!(targets(&flow("run()V", &code, ""), "t/A", "corners"), [BOTH]);
        assert_eq!(
            targets(&flow("run()V", &code, "--outside handed"), "t/A", "corners"),
            [[BOTH[0]]]
        );
    }
}

#[test]
fn reflection_is_counted_and_the_work_is_bounded() {
    let code = "ldc \"x\" | invokestatic java/lang/Class.forName(Ljava/lang/String;)Ljava/lang/Class; | return";
    assert_eq!(flow("run()V", code, "")["summary"]["reflective_calls"], 1);
    let (sandbox, wide) =
        (Sandbox::new(), method("run()V", "iconst_0 | istore 60000 | goto end | end: | return"));
    sandbox.write("a.yaml", model(&[format!("{{name: t/A, methods: [{wide}]}}")]));
    let run = sandbox.run("flow a.yaml --entry run --budget 200000");
    assert!(run.status == 3 && run.err.contains("the analysis takes more work"), "{run:?}");
}

#[test]
#[ignore = "needs a JDK 25"]
fn a_library_s_clients_may_subclass_it_and_unpack_what_it_returns() {
    let sandbox = Sandbox::new();
    java::compile("Library.java", &sandbox.path("classes"));
    let flow = sandbox.run("flow classes --entry public --format json").json();
    assert_eq!(strings(&flow["unreachable"]), ["Library$Task.neverCalled()V"]);
    assert_eq!(flow["summary"]["reflective_calls"], 1);
}

#[test]
fn a_subclass_on_the_class_path_calls_what_it_inherits() {
    let sandbox = Sandbox::new();
    let constructor =
        |above| method("<init>()V", &format!("aload_0 | invokespecial {above}.<init>()V | return"));
    let main =
        method("main([Ljava/lang/String;)V", "new t/Sub | invokespecial t/Sub.<init>()V | return");
    sandbox.write(
        "a.yaml",
        model(&[format!(
            "{{name: t/Base, methods: [{}, {main}]}}",
            constructor("java/lang/Object")
        )]),
    );
    sandbox.assemble(
        "lib",
        &model(&[format!("{{name: t/Sub, super: t/Base, methods: [{}]}}", constructor("t/Base"))]),
    );
    assert_eq!(
        strings(&sandbox.run("flow a.yaml --cp lib --format json").json()["unreachable"]),
        [""; 0]
    );
}

#[test]
fn a_name_means_the_class_that_a_jvm_would_load() {
    let sandbox = Sandbox::new();
    let class = |name: &str, methods: &[String]| {
        sandbox.assemble(
            "out",
            &model(&[format!("{{name: {name}, methods: [{}]}}", methods.join(", "))]),
        );
        sandbox.read(&format!("out/{name}.class"))
    };
    let version = |callee: &str| {
        let code = format!(
            "invokestatic t/A.{callee}()V | invokestatic java/lang/Thread.yield()V | return"
        );
        class(
            "t/A",
            &[method("run()V", &code), method("old()V", "return"), method("new()V", "return")],
        )
    };
    let files = [
        ("META-INF/MANIFEST.MF", b"Multi-Release: true\n".to_vec()),
        (
            "java/lang/Thread.class",
            class("java/lang/Thread", &[method("yield()V", "aconst_null | athrow")]),
        ),
        ("t/A.class", version("old")),
        ("META-INF/versions/11/t/A.class", version("new")),
    ];
    sandbox.write("a.jar", zip::deflated(&files));
    let run = sandbox.run("flow a.jar --entry t/A.run --format json");
    assert!(
        run.err.contains("the platform hides 1 class of the inputs, such as java/lang/Thread"),
        "{run:?}"
    );
    assert_eq!(strings(&run.json()["unreachable"]), ["t/A.old()V"]);
    assert_eq!(run.json()["calls"][1]["outside"], true);
    assert!(sandbox.run("flow a.jar --entry Thread.yield").err.contains("is hidden by another"));
}

#[test]
fn an_exception_passes_through_a_method_that_does_not_catch_it() {
    const CAUGHT: &str = "a: | iload_0 | invokestatic t/A.between(I)V | return | b: | invokevirtual t/A.tell()V | return";
    // With this first, all that the thrower throws is known before the method between is reached.
    for first in ["nop", "iload_0 | invokestatic t/A.thrower(I)V"] {
        let methods = [
            method("<init>()V", "aload_0 | invokespecial java/lang/Error.<init>()V | return"),
            method("tell()V flags: []", "return"),
            method(
                "thrower(I)V",
                "iload_0 | ifeq out | new t/A | dup | invokespecial t/A.<init>()V | athrow | out: | return",
            ),
            method("between(I)V", "iload_0 | invokestatic t/A.thrower(I)V | return"),
            method(
                "run(I)V handlers: [{from: a, to: b, target: b, catch: t/A}]",
                &format!("{first} | {CAUGHT}"),
            ),
        ];
        let sandbox = Sandbox::new();
        sandbox.write(
            "a.yaml",
            model(&[format!(
                "{{name: t/A, super: java/lang/Error, methods: [{}]}}",
                methods.join(", ")
            )]),
        );
        let flow = sandbox.run("flow a.yaml --entry run --outside handed --format json").json();
        assert_eq!(targets(&flow, "t/A.run", "tell"), [["t/A.tell()V"]]);
    }
}
