//! `--entry`: what it reaches, and the chains of calls that it shows.

use serde_json::Value;

use crate::linkage::{summary, user, verify};
use crate::support::hierarchies::metafactory;
use crate::support::zip::{self, entry};
use crate::support::{Run, Sandbox, findings, method, model, text};

const BROKEN: &str = "invokestatic java/lang/Thread.gone()V";

/// A class with one method that has a failing reference.
fn broken(name: &str, more: &str, head: &str) -> String {
    let exit = if head.contains(")V") { "return" } else { "aconst_null | areturn" };
    format!("{{name: {name}, {more} methods: [{}]}}", method(head, &format!("{BROKEN} | {exit}")))
}

/// The chain of each finding that fails the run.
fn chains(run: &Run) -> Vec<String> {
    let step = |call: &Value| {
        format!("{} {}", text(&call["by"]), text(&call["method"]).split('(').next().unwrap())
    };
    let chain = |finding: &Value| {
        Vec::from_iter(finding["calls"].as_array().into_iter().flatten().map(step)).join(", ")
    };
    let classes = run.classes();
    classes
        .iter()
        .flat_map(findings)
        .filter(|finding| finding["severity"] != "note")
        .map(chain)
        .collect()
}

#[test]
fn each_way_to_run_a_method_is_followed_and_no_other() {
    let classes = [
        "{name: Task, flags: [public, interface], methods: [{name: work, descriptor: ()V}]}".into(),
        broken("Worker", "interfaces: [Task],", "work()V flags: [public]"),
        "{name: Heir, super: Worker}".into(),
        broken("Named", "", "toString()Ljava/lang/String; flags: [public]"),
        broken(
            "Stored",
            "interfaces: [java/io/Serializable],",
            "readResolve()Ljava/lang/Object; flags: [private]",
        ),
        broken(
            "Config",
            "fields: [{name: f, descriptor: I, flags: [public, static]}],",
            "<clinit>()V flags: [static]",
        ),
        "{name: SubConfig, super: Config}".into(),
        broken("Util", "", "help()V"),
        broken(
            "Colour",
            "flags: [public, enum], super: java/lang/Enum,",
            "<clinit>()V flags: [static]",
        ),
        format!(
            "{{name: Setup, flags: [public, interface], methods: [{}, {}]}}",
            method("<clinit>()V flags: [static]", &format!("{BROKEN} | return")),
            method("step()V flags: [public]", "return")
        ),
        "{name: SubSetup, flags: [public, interface], interfaces: [Setup]}".into(),
        format!(
            "{{name: Plain, methods: [{}]}}",
            method(
                "<init>()V",
                &format!("aload_0 | invokespecial java/lang/Object.<init>()V | {BROKEN} | return")
            )
        ),
        "{name: Saved, super: Plain, interfaces: [java/io/Serializable]}".into(),
        broken("Plugin", "super: Gone,", "start()V flags: [public]"),
        broken("Extra", "flags: [public, interface],", "more()V flags: [public]"),
    ];
    let work = "aconst_null | invokeinterface Task.work()V";
    let bootstraps = format!(
        "bootstraps: {{b: '{} methodtype ()V handle invokestatic BODY()V methodtype ()V'}},",
        metafactory()
    );
    for (code, body, expected) in [
        ("nop", "", ""),
        (work, "", ""),
        ("new Worker", "", ""),
        (&format!("{work} | new Heir"), "", "call Worker.work"),
        (&format!("new Worker | {work}"), "", "call Worker.work"),
        ("ldc class Named", "", ""),
        ("new Named", "", "callback Named.toString"),
        ("new Stored", "", "callback Stored.readResolve"),
        ("new Plugin", "", "callback Plugin.start"),
        ("aconst_null | instanceof Config", "", ""),
        ("getstatic Config.f:I", "", "initialiser Config.<clinit>"),
        ("ldc class Colour", "", "initialiser Colour.<clinit>"),
        ("new Plain", "", ""),
        ("new Saved", "", "callback Plain.<init>"),
        ("invokedynamic run()LSubSetup; b", "java/lang/Thread.yield", "initialiser Setup.<clinit>"),
        ("new SubConfig", "", "initialiser Config.<clinit>"),
        ("invokedynamic run()Ljava/lang/Runnable; b", "Util.help", "call Util.help"),
        (
            "invokedynamic run()LExtra; b | invokeinterface Extra.more()V",
            "java/lang/Thread.yield",
            "call Extra.more",
        ),
    ] {
        let more = if body.is_empty() { String::new() } else { bootstraps.replace("BODY", body) };
        let run = verify(
            &[&classes[..], &[user("Main", &more, code)]].concat(),
            "--entry Main.test --allow-missing",
        );
        let expected =
            Vec::from_iter((!expected.is_empty()).then(|| format!("entry Main.test, {expected}")));
        assert_eq!((chains(&run), run.status), (expected.clone(), expected.len() as i32), "{code}");
    }
}

#[test]
fn the_chain_is_a_shortest_one_even_if_the_receiver_is_made_far_away() {
    let classes = [
        user("Main", "", "invokestatic A.test()V | aconst_null | invokevirtual Worker.work()V"),
        user("A", "", "invokestatic B.test()V"),
        user("B", "", "new Worker | invokestatic C.test()V"),
        format!(
            "{{name: Worker, methods: [{}]}}",
            method("work()V flags: [public]", "invokestatic C.test()V | return")
        ),
        user("C", "", BROKEN),
    ];
    assert_eq!(
        chains(&verify(&classes, "--entry Main.test")),
        ["entry Main.test, call Worker.work, call C.test"]
    );
}

#[test]
fn a_class_that_does_not_link_or_lacks_a_method_fails_only_where_it_is_needed() {
    let classes = [
        user("Unsafe", "", "pop"),
        "{name: Orphan, super: Gone}".into(),
        "{name: Lacking, interfaces: [java/lang/Runnable]}".into(),
    ];
    let run = "aconst_null | invokeinterface java/lang/Runnable.run()V";
    for (code, expected) in [
        (run, &[][..]),
        ("new Lacking", &[]),
        (&format!("new Lacking | {run}"), &["Lacking error"]),
        ("invokestatic Unsafe.test()V", &["Unsafe error"]),
        ("ldc class Orphan", &["Orphan undecided", "Main undecided"]),
    ] {
        let run = verify(&[&classes[..], &[user("Main", "", code)]].concat(), "--entry Main.test");
        let mut failing = summary(&run, &["severity"]);
        failing.retain(|line| !line.ends_with("note"));
        assert_eq!(failing, expected, "{code}");
        assert!(chains(&run).iter().all(|chain| chain == "entry Main.test"), "{code}");
    }
}

/// `app.jar` uses the service `api/Codec`, and `lib.jar` has a broken provider of the `service`.
fn with_provider(service: &str, file: &[u8]) -> Sandbox {
    let sandbox = Sandbox::new();
    let constructor = method(
        "<init>()V",
        &format!("aload_0 | invokespecial java/lang/Object.<init>()V | {BROKEN} | return"),
    );
    let provider = sandbox.class(&format!("{{name: lib/Zip, methods: [{constructor}]}}"));
    let path = format!("META-INF/services/{service}");
    sandbox
        .write("lib.jar", zip::raw(&[entry("lib/Zip.class", &provider), entry(&path, file)], b""));
    sandbox.write("lib/lib/Zip.class", provider);
    sandbox.write(format!("lib/{path}"), file);
    let main = sandbox.class(&user("Main", "", "ldc class api/Codec"));
    let codec = sandbox.class("{name: api/Codec, flags: [public, interface]}");
    sandbox.write(
        "app-1.jar",
        zip::raw(&[entry("Main.class", main), entry("api/Codec.class", codec)], b""),
    );
    sandbox
}

#[test]
fn providers_are_reached_if_the_code_names_their_service_or_it_is_the_platform_s() {
    for (service, expected) in [
        ("api.Codec", &["entry Main.test, service lib/Zip.<init>"][..]),
        ("java.sql.Driver", &["service lib/Zip.<init>"]),
        ("api.Unused", &[]),
    ] {
        let sandbox =
            with_provider(service, b"# The providers\r\n\r\n\t lib.Zip # ours\r\nlib.Absent");
        for arguments in
            ["lib.jar --entry app-1.jar", "lib --entry ./app-1.jar", "lib.jar --entry app-*"]
        {
            let run = sandbox.verify(&format!("app-1.jar {arguments} --policy runtime"));
            assert_eq!(chains(&run), expected, "{service} {arguments}");
        }
    }
}

#[test]
fn calls_are_followed_through_the_class_path_whose_own_faults_are_not_reported() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "app.yaml",
        model(&[user("Main", "", "invokestatic Lib.test()V"), user("Hook", "", BROKEN)]),
    );
    sandbox.write(
        "lib.yaml",
        model(&[user("Lib", "", &format!("{BROKEN} | invokestatic Hook.test()V"))]),
    );
    let run = sandbox.verify("app.yaml --class-path lib.yaml --policy runtime --entry Main.test");
    assert_eq!(chains(&run), ["entry Main.test, call Lib.test, call Hook.test"]);
    let run =
        sandbox.run("verify app.yaml --class-path lib.yaml --policy runtime --entry Main.test -q");
    assert!(
        run.err.contains("reach 1 method of the class path, whose references are not checked"),
        "{run:?}"
    );
}

#[test]
fn a_method_that_a_class_lacks_fails_if_reached_code_of_the_class_path_calls_it() {
    let sandbox = Sandbox::new();
    let lacking = "{name: Job, interfaces: [java/lang/Runnable]}".to_owned();
    sandbox.write(
        "app.yaml",
        model(&[user("Main", "", "new Job | invokestatic Lib.test()V"), lacking]),
    );
    sandbox.write(
        "lib.yaml",
        model(&[user("Lib", "", "aconst_null | invokeinterface java/lang/Runnable.run()V")]),
    );
    let run = sandbox.verify("app.yaml --class-path lib.yaml --policy runtime --entry Main.test");
    assert_eq!(chains(&run), ["entry Main.test, call Lib.test"]);
}

#[test]
fn a_class_as_an_entry_brings_the_main_that_it_inherits() {
    let classes =
        [broken("p/Base", "", "main([Ljava/lang/String;)V"), "{name: p/App, super: p/Base}".into()];
    assert_eq!(chains(&verify(&classes, "--entry p.App")), ["entry p/Base.main"]);
}

#[test]
fn an_entry_may_get_its_objects_from_a_caller_or_a_framework() {
    let service = |name| broken(name, "", "serve()V flags: [public]");
    let calls = "aload_0 | invokevirtual Passed.serve()V | getstatic App.f:LInjected; | invokevirtual Injected.serve()V | aconst_null | invokevirtual Other.serve()V | return";
    let app = format!(
        "{{name: App, fields: [{{name: f, descriptor: LInjected;, flags: [static]}}], methods: [{}]}}",
        method("test(LPassed;)V", calls)
    );
    let classes = [app, service("Injected"), service("Other"), service("Passed")];
    assert_eq!(
        chains(&verify(&classes, "--entry App")),
        ["entry App.test, call Injected.serve", "entry App.test, call Passed.serve"]
    );
}

#[test]
fn what_is_left_out_is_said_even_under_quiet_and_doubt_leaves_nothing_out() {
    let sandbox = with_provider("api.Unused", b"lib.Zip");
    let run = sandbox.run("verify app-1.jar lib.jar --policy runtime --entry app-1.jar --quiet");
    assert!(
        run.status == 0
            && run.err.contains("do not reach the code of 1 finding, unless by reflection"),
        "{run:?}"
    );

    let sandbox = with_provider("api.Unused", &vec![b'#'; 2 << 20]);
    let run = sandbox.run("verify app-1.jar lib.jar --policy runtime --entry app-1.jar");
    assert!(run.status == 1 && run.err.contains("so all code counts as reached"), "{run:?}");
}

#[test]
fn an_entry_must_name_something_of_the_inputs() {
    let sandbox = with_provider("api.Codec", b"");
    for (flags, cause) in [
        ("--policy runtime --entry Main.tset", "Main.test()V"),
        ("--policy runtime --entry lib.jar", "lib.jar is not among the inputs"),
        ("--policy runtime --entry zz*", "fits none of the inputs, which are app-1.jar"),
        ("--policy jvm --entry Main.test", "--entry needs --policy runtime"),
    ] {
        let run = sandbox.run(&format!("verify app-1.jar {flags}"));
        assert!(run.status == 2 && run.err.contains(cause), "{run:?}");
    }
}
