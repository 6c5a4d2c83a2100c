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

const NEW_OBJECT: &str = "aload_0 | invokespecial java/lang/Object.<init>()V | return";

/// A program that calls `log` if a field is set. Only `code`, which gets the object, can set it.
fn with_flag(code: &str) -> Sandbox {
    let main = format!(
        "new t/A | dup | invokespecial t/A.<init>()V | dup | {code} | getfield t/A.on:Z | ifeq end | invokestatic t/A.log()V | end: | return"
    );
    let methods =
        [method("<init>()V", NEW_OBJECT), method("main()V", &main), method("log()V", "return")];
    let sandbox = Sandbox::new();
    let fields = "[{name: 'on', descriptor: Z, flags: [private]}]";
    let class = format!("{{name: t/A, fields: {fields}, methods: [{}]}}", methods.join(", "));
    sandbox.write("a.yaml", model(&[class]));
    sandbox
}

#[test]
fn missing_code_may_fill_an_object_and_is_named_in_every_format() {
    let why = "flow a.yaml --outside handed --allow-missing --why log";
    let printed = with_flag(
        "invokestatic java/lang/String.valueOf(Ljava/lang/Object;)Ljava/lang/String; | pop",
    );
    assert_eq!(printed.run(why).out, "t/A.log()V is unreachable\n");
    let filled = with_flag("invokestatic absent/Json.fill(Ljava/lang/Object;)V");
    assert_eq!(filled.run(why).status, 0);
    let flow = filled.run("flow a.yaml --allow-missing --format json").json();
    assert_eq!([strings(&flow["open"]), strings(&flow["missing"])], [["t/A"], ["absent/Json"]]);

    let unrelated = with_flag("pop | invokestatic absent/Json.start()V");
    for flags in ["--format text", "-q", "--format json", "--format dot"] {
        for command in [why, "flow a.yaml --allow-missing"] {
            let run = unrelated.run(&format!("{command} {flags}"));
            let lowercase = run.out.to_lowercase();
            assert!(lowercase.contains("missing") && lowercase.contains("absent/json"), "{run:?}");
        }
    }
}

#[test]
fn a_service_file_that_cannot_be_read_is_reported() {
    let sandbox = Sandbox::new();
    let class = format!("{{name: t/A, methods: [{}]}}", method("main()V", "return"));
    sandbox.assemble("classes", &model(&[class]));
    let path = "classes/META-INF/services/t.Plugin";
    sandbox.write(path, "");
    std::fs::File::create(sandbox.path(path)).unwrap().set_len(1 << 30).unwrap();
    assert!(sandbox.run("flow classes").out.contains("the providers of t/Plugin are not known"));
}

/// `t/C0` to `t/C{count - 1}` implement `t/Task`. The main method calls `run` on an object of each, and
/// then on either of the first two. It ends with a cast that fails.
fn many_tasks(count: usize) -> Sandbox {
    let new = |number| format!("new t/C{number} | dup | invokespecial t/C{number}.<init>()V");
    let run = "invokeinterface t/Task.run()V";
    let mut code = Vec::from_iter((0..count).map(|number| format!("{} | {run}", new(number))));
    code.push(format!("{} | iload_0 | ifeq call | pop | {} | call: | {run}", new(0), new(1)));
    code.push("ldc class t/C0 | invokevirtual java/lang/Class.getName()Ljava/lang/String; | invokestatic java/lang/Class.forName(Ljava/lang/String;)Ljava/lang/Class; | pop".into());
    code.push(format!("{} | checkcast t/C1 | return", new(0)));
    let mut classes = vec![
        format!("{{name: t/Main, methods: [{}]}}", method("start(I)V", &code.join(" | "))),
        "{name: t/Task, flags: [public, interface, abstract], methods: [{name: run, descriptor: ()V, flags: [public, abstract]}]}".into(),
    ];
    for number in 0..count {
        let mut methods =
            vec![method("<init>()V", NEW_OBJECT), method("run()V flags: [public]", "return")];
        methods
            .extend((0..number % 5).map(|unused| method(&format!("unused{unused}()V"), "return")));
        classes.push(format!(
            "{{name: t/C{number}, interfaces: [t/Task], methods: [{}]}}",
            methods.join(", ")
        ));
    }
    let sandbox = Sandbox::new();
    sandbox.write("a.yaml", model(&classes));
    sandbox
}

#[test]
fn a_call_with_few_receivers_keeps_its_own_targets_among_many() {
    let flow = many_tasks(40).run("flow a.yaml --entry start --format json").json();
    let run = |number| format!("t/C{number}.run()V");
    let mut expected = Vec::from_iter((0..40).map(|number| vec![run(number)]));
    expected.push(vec![run(0), run(1)]);
    assert_eq!(targets(&flow, "t/Main", "t/Task.run"), expected);
}

#[test]
fn long_text_is_a_digest_unless_all_is_asked_for() {
    let sandbox = many_tasks(40);
    let digest = sandbox.run("flow a.yaml --entry start").out;
    insta::assert_snapshot!(digest);
    let all = sandbox.run("flow a.yaml --entry start --all").out;
    assert_eq!(all.matches(".unused").count(), 80);
    assert_eq!(all.matches("-> t/C").count(), 42);
    assert_eq!(all.lines().last(), digest.lines().last());
}

#[test]
fn a_filter_narrows_the_report_but_not_the_analysis_or_what_qualifies_it() {
    let sandbox = many_tasks(40);
    let flow =
        sandbox.run("flow a.yaml --entry start --include C1* --exclude C1? --format json").json();
    assert_eq!(strings(&flow["unreachable"]), ["t/C1.unused0()V"]);
    assert_eq!([&flow["summary"]["reachable"], &flow["summary"]["methods"]], [2, 3]);
    assert_eq!(flow["casts"].as_array().unwrap().len(), 0);
    let reflective = &flow["calls"][flow["reflective"][0].as_u64().unwrap() as usize];
    assert!(text(&reflective["instruction"]).contains("forName"));
    assert!(sandbox.run("flow a.yaml --entry start --include C1").out.starts_with("Calls\n"));
    for refused in ["--include Absent", "--include C1 --why unused3"] {
        assert_eq!(sandbox.run(&format!("flow a.yaml --entry start {refused}")).status, 2);
    }
}
