//! `--policy runtime`: the references that fail, their severities, and how they are reported.

use serde_json::Value;

use crate::linkage_runs::{error_of, execute};
use crate::support::hierarchies::metafactory;
use crate::support::raw::subclass;
use crate::support::zip::{self, entry};
use crate::support::{Run, Sandbox, bcmc, findings, method, model, text};

/// The class `name` with a static method `test()V`. `more` has further keys of the class.
pub(crate) fn user(name: &str, more: &str, code: &str) -> String {
    format!(
        "{{name: {name}, {more} methods: [{}]}}",
        method("test()V", &format!("{code} | return"))
    )
}

pub(crate) fn verify(classes: &[impl AsRef<str>], flags: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("m.yaml", model(classes));
    sandbox.verify(format!("m.yaml --policy runtime {flags}").trim_end())
}

/// The class and these fields of each finding, without the fields that it lacks.
pub(crate) fn summary(run: &Run, keys: &[&str]) -> Vec<String> {
    let line = |class: &Value, finding: &Value| {
        let values = keys.iter().map(|key| &finding[key]).filter(|value| !value.is_null());
        let words = values.map(|value| value.as_str().map_or(value.to_string(), String::from));
        words.fold(text(&class["name"]).to_owned(), |line, word| line + " " + &word)
    };
    let of_class =
        |class: &Value| Vec::from_iter(findings(class).iter().map(|finding| line(class, finding)));
    run.classes().iter().flat_map(of_class).collect()
}

const LIBRARY: [&str; 14] = [
    "{name: lib/Inner, flags: [], methods: [{name: help, descriptor: ()V, flags: [public, static], code: return}]}",
    "{name: lib/Outer, super: lib/Inner, fields: [{name: f, descriptor: Llib/Hidden;, flags: [public, static]}]}",
    "{name: lib/Left, flags: [public, interface], methods: [{name: side, descriptor: ()V, flags: [public], code: return}]}",
    "{name: lib/Right, flags: [public, interface], methods: [{name: side, descriptor: ()V, flags: [public], code: return}]}",
    "{name: lib/Both, flags: [public, interface], interfaces: [lib/Task, lib/Left, lib/Right]}",
    "{name: lib/Secret, flags: [interface], methods: [{name: tell, descriptor: ()V, flags: [public], code: return}]}",
    "{name: lib/Open, flags: [public, interface], interfaces: [lib/Secret]}",
    "{name: lib/Teller, interfaces: [lib/Secret]}",
    "{name: lib/Base, methods: [{name: <init>, descriptor: ()V, flags: [protected], code: \"aload_0\\ninvokespecial java/lang/Object.<init>()V\\nreturn\"}]}",
    "{name: lib/Derived, super: lib/Base}",
    "{name: lib/Hidden, flags: []}",
    "{name: lib/Task, flags: [public, interface], methods: [{name: run, descriptor: ()V}]}",
    "{name: lib/Wider, flags: [public, interface], interfaces: [lib/Task], methods: [{name: stop, descriptor: ()V}, {name: hashCode, descriptor: ()I}]}",
    "{name: lib/Closed, flags: [public, interface], permits: [lib/Base], methods: [{name: run, descriptor: ()V}]}",
];

/// What the generated hierarchies do not reach: the keys of a class, its code, and the rule and the error.
fn corners() -> Vec<(String, String, &'static str)> {
    let boot = |text: String| format!("bootstraps: {{b: {}}},", Value::from(text));
    let lambda = |types: &str, body: &str| {
        boot(format!("{} methodtype {types} handle {body} methodtype {types}", metafactory()))
    };
    let nothing = "invokestatic java/lang/Thread.yield()V";
    let start = "(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;";
    let site = format!("{start}Ljava/lang/invoke/MethodType;");
    let alternative = |flags: &str| {
        boot(format!(
            "invokestatic java/lang/invoke/LambdaMetafactory.altMetafactory{site}[Ljava/lang/Object;)Ljava/lang/invoke/CallSite; methodtype ()V handle {nothing} methodtype ()V {flags}"
        ))
    };
    let concat = |recipe: &str| {
        boot(format!(
            "invokestatic java/lang/invoke/StringConcatFactory.makeConcatWithConstants{site}Ljava/lang/String;[Ljava/lang/Object;)Ljava/lang/invoke/CallSite; {recipe}"
        ))
    };
    let constant = |arguments: &str| {
        boot(format!(
            "invokestatic java/lang/invoke/ConstantBootstraps.invoke{start}Ljava/lang/Class;Ljava/lang/invoke/MethodHandle;[Ljava/lang/Object;)Ljava/lang/Object; handle invokestatic java/lang/String.valueOf(Ljava/lang/Object;)Ljava/lang/String; {arguments}"
        ))
    };
    let own_final = |version| {
        format!("version: {version}, fields: [{{name: f, descriptor: I, flags: [static, final]}}],")
    };
    let exact = format!("ldc handle {nothing} | invokevirtual java/lang/invoke/MethodHandle");
    let make = |interface: &str| format!("invokedynamic run()Llib/{interface}; b");
    let join = "iconst_1 | invokedynamic join(I)Ljava/lang/String; b";
    let none = String::new;
    vec![
        (own_final(52), "iconst_1 | putstatic SELF.f:I".into(), "ok"),
        (own_final(53), "iconst_1 | putstatic SELF.f:I".into(), "final-field IllegalAccessError"),
        (
            none(),
            "iconst_0 | newarray int | invokevirtual [I.clone()Ljava/lang/Object;".into(),
            "ok",
        ),
        (
            none(),
            "iconst_0 | newarray int | invokevirtual [I.length()I".into(),
            "missing-method NoSuchMethodError",
        ),
        (
            none(),
            "iconst_0 | iconst_0 | multianewarray [[Llib/Gone; 2".into(),
            "missing-class NoClassDefFoundError",
        ),
        (
            none(),
            "iconst_0 | anewarray [Llib/Hidden;".into(),
            "inaccessible-class IllegalAccessError",
        ),
        (
            none(),
            "invokestatic jdk/internal/misc/VM.isBooted()Z".into(),
            "not-exported IllegalAccessError",
        ),
        (
            none(),
            "ldc class jdk/incubator/vector/Vector".into(),
            "missing-class NoClassDefFoundError",
        ),
        (
            "super: lib/Base,".into(),
            "new lib/Derived | invokespecial lib/Derived.<init>()V".into(),
            "inaccessible-member IllegalAccessError",
        ),
        // Only a signature polymorphic call loads the classes of its descriptor.
        (none(), format!("{exact}.invokeExact()V"), "ok"),
        (none(), format!("{exact}.invoke()Llib/Gone;"), "missing-class NoClassDefFoundError"),
        (none(), format!("{exact}.invokeWithArguments()V"), "missing-method NoSuchMethodError"),
        (lambda("()V", nothing), make("Task"), "ok"),
        (lambda("()V", nothing), make("Gone"), "missing-class NoClassDefFoundError"),
        (lambda("()V", nothing), make("Closed"), "sealed-class InternalError"),
        (
            lambda("()V", nothing),
            make("Wider") + " | invokeinterface lib/Wider.stop()V",
            "abstract-method AbstractMethodError",
        ),
        (
            lambda("()V", "invokestatic java/lang/Thread.gone()V"),
            make("Task"),
            "missing-method NoSuchMethodError",
        ),
        (
            lambda("()V", "getstatic java/lang/System.out:Ljava/io/PrintStream;"),
            make("Task"),
            "bootstrap-call BootstrapMethodError",
        ),
        (
            lambda("()V", "invokestatic lib/Outer.help()V"),
            make("Task"),
            "bootstrap-call BootstrapMethodError",
        ),
        (lambda("(Llib/Teller;)V", "invokevirtual lib/Teller.tell()V"), make("Left"), "ok"),
        (
            lambda("(Llib/Open;)V", "invokeinterface lib/Open.tell()V"),
            make("Left"),
            "bootstrap-call BootstrapMethodError",
        ),
        (none(), "ldc handle getstatic lib/Outer.f:Llib/Hidden;".into(), "ok"),
        (
            lambda("()V", nothing),
            make("Both") + " | invokeinterface lib/Left.side()V",
            "conflicting-defaults IncompatibleClassChangeError",
        ),
        (
            alternative("2 2 class lib/Left class lib/Right"),
            make("Task") + " | invokeinterface lib/Left.side()V",
            "conflicting-defaults IncompatibleClassChangeError",
        ),
        (
            alternative("2 1 class lib/Wider"),
            make("Task") + " | invokeinterface lib/Wider.stop()V",
            "abstract-method AbstractMethodError",
        ),
        (alternative("3 1 class java/lang/Cloneable"), make("Task"), "ok"),
        (alternative("2 1 class lib/Base"), make("Task"), "bootstrap-call BootstrapMethodError"),
        (alternative("4 1 methodtype (I)V"), make("Task"), "bootstrap-call BootstrapMethodError"),
        (alternative("0 0"), make("Task"), "bootstrap-call BootstrapMethodError"),
        (concat(r#""\u0002 \u0001" "a""#), join.into(), "ok"),
        (concat(r#""\u0001 \u0001""#), join.into(), "bootstrap-call BootstrapMethodError"),
        (concat(r#""\u0002 \u0001""#), join.into(), "bootstrap-call BootstrapMethodError"),
        (constant("1"), "ldc dynamic c:Ljava/lang/String; b".into(), "ok"),
        (
            constant("class lib/Gone"),
            "ldc dynamic c:Ljava/lang/String; b".into(),
            "missing-class NoClassDefFoundError",
        ),
        (
            constant("dynamic c:Ljava/lang/String; b"),
            "ldc dynamic c:Ljava/lang/String; b".into(),
            "bootstrap-call StackOverflowError",
        ),
    ]
}

fn corner_classes() -> Vec<String> {
    let class = |(number, (more, code, _)): (usize, (String, String, _))| {
        let name = format!("app/T{number}");
        user(&name, &more, &code.replace("SELF", &name))
    };
    corners().into_iter().enumerate().map(class).chain(LIBRARY.map(String::from)).collect()
}

#[test]
fn each_corner_has_its_rule_and_its_error() {
    let corners = corners().into_iter().enumerate().filter(|(_, corner)| corner.2 != "ok");
    let expected =
        Vec::from_iter(corners.map(|(number, corner)| format!("app/T{number} {}", corner.2)));
    assert_eq!(summary(&verify(&corner_classes(), ""), &["rule", "throws"]), expected);
}

#[test]
#[ignore = "needs a JDK 25 in JAVA_HOME"]
fn a_jvm_throws_the_error_of_each_corner() {
    let sandbox = Sandbox::new();
    sandbox.assemble("classes", &model(&corner_classes()));
    let names = Vec::from_iter((0..corners().len()).map(|number| format!("app/T{number}")));
    let answers = execute(25, &sandbox, &Vec::from_iter(names.iter().map(|name| (&**name, None))));
    for (answer, (_, code, expected)) in answers.iter().zip(corners()) {
        assert_eq!(Some(error_of(answer)), expected.rsplit(' ').next(), "{code}: {answer}");
    }
}

#[test]
fn a_static_method_can_hide_a_default_method_but_not_a_method_of_object() {
    let interface = |name: &str, more: &str, methods: &str| {
        format!("{{name: {name}, flags: [public, interface], {more} methods: [{methods}]}}")
    };
    let text = |flags: &str| {
        method(&format!("toString()Ljava/lang/String; flags: [{flags}]"), "aconst_null | areturn")
    };
    let classes = [
        interface("Default", "", &method("m()V flags: [public]", "return")),
        interface("Abstract", "interfaces: [Default],", "{name: m, descriptor: ()V}"),
        interface("Again", "interfaces: [Abstract],", &method("m()V flags: [public]", "return")),
        "{name: Lacks, flags: [public, abstract], interfaces: [Abstract]}".into(),
        format!(
            "{{name: Static, flags: [public, abstract], super: Lacks, methods: [{}]}}",
            method("m()V", "return")
        ),
        "{name: Heir, super: Static, interfaces: [Again]}".into(),
        interface("Hides", "", &text("public, static")),
        interface("Shows", "interfaces: [Hides],", ""),
        format!("{{name: Shy, interfaces: [Hides, Shows], methods: [{}]}}", text("protected")),
        user(
            "User",
            "",
            "aconst_null | invokeinterface Default.m()V | aconst_null | invokeinterface Shows.toString()Ljava/lang/String;",
        ),
    ];
    assert_eq!(
        summary(&verify(&classes, ""), &["severity", "throws"]),
        ["Heir error AbstractMethodError", "Shy error IllegalAccessError"]
    );
}

/// Code that uses classes which load and do not link, and what it throws.
const UNLINKABLE: [(&str, &str); 8] = [
    ("new Broken", "VerifyError"),
    ("invokestatic Heir.test()V", "VerifyError"),
    ("ldc handle invokestatic Needy.up(LGone;)Ljava/lang/Number;", "NoClassDefFoundError"),
    ("aconst_null | invokestatic Needy.up(LGone;)Ljava/lang/Number;", "NoClassDefFoundError"),
    ("ldc handle invokestatic Needy.gone()V", "NoClassDefFoundError"),
    ("invokestatic Needy.gone()V", "NoSuchMethodError"),
    ("ldc class Broken", "ok"),
    ("aconst_null | instanceof Needy", "ok"),
];

/// `library` has those classes, and `classes` has one user for each row.
fn with_unlinkable_classes() -> Sandbox {
    let sandbox = Sandbox::new();
    let needy = method("up(LGone;)Ljava/lang/Number;", "aload_0 | areturn");
    let library = [
        user("Broken", "", "pop"),
        "{name: Heir, super: Broken}".into(),
        format!("{{name: Needy, methods: [{needy}]}}"),
    ];
    let users = UNLINKABLE
        .iter()
        .enumerate()
        .map(|(number, (code, _))| user(&format!("T{number}"), "", code));
    sandbox.assemble("library", &model(&library));
    sandbox.assemble("classes", &model(&Vec::from_iter(users.chain(library))));
    sandbox
}

#[test]
fn a_class_of_the_class_path_that_does_not_link_fails_where_it_is_initialised() {
    let sandbox = with_unlinkable_classes();
    for (number, (code, expected)) in UNLINKABLE.iter().enumerate() {
        let run = sandbox
            .verify(&format!("classes/T{number}.class --class-path library --policy runtime"));
        let expected = Vec::from_iter((*expected != "ok").then(|| format!("T{number} {expected}")));
        assert_eq!(summary(&run, &["throws"]), expected, "{code}");
        assert_eq!(run.status == 0, expected.is_empty(), "{code}");
    }
}

#[test]
#[ignore = "needs a JDK 25 in JAVA_HOME"]
fn a_jvm_throws_those_errors_for_classes_that_do_not_link() {
    let names = Vec::from_iter((0..UNLINKABLE.len()).map(|number| format!("T{number}")));
    for (name, (code, expected)) in names.iter().zip(UNLINKABLE) {
        // A JVM remembers a failure, so each row gets its own.
        let answers = execute(25, &with_unlinkable_classes(), &[(&**name, None)]);
        assert_eq!(error_of(&answers[0]), expected, "{code}");
    }
}

#[test]
fn a_private_method_hides_a_default_method_from_a_subclass_as_it_does_on_hotspot() {
    let run = verify(
        &[
            format!(
                "{{name: I, flags: [public, interface], methods: [{}]}}",
                method("m()V flags: [public]", "return")
            ),
            format!(
                "{{name: Base, interfaces: [I], methods: [{}]}}",
                method("m()V flags: [private]", "return")
            ),
            user("Sub", "super: Base,", "aconst_null | invokeinterface I.m()V"),
        ],
        "",
    );
    assert_eq!(summary(&run, &["throws", "severity"]), ["Sub AbstractMethodError error"]);
}

#[test]
fn a_constructor_is_no_method_of_an_interface() {
    let constructor = method(
        "<init>()V flags: [private]",
        "aload_0 | invokespecial java/lang/Object.<init>()V | return",
    );
    let run = verify(
        &[format!("{{name: A, interfaces: [java/lang/Cloneable], methods: [{constructor}]}}")],
        "",
    );
    assert_eq!(summary(&run, &["rule"]), [""; 0]);
}

#[test]
fn only_a_handler_that_is_written_for_the_error_makes_it_a_note() {
    let outcome = |call: &str, catch: &str, after: &str| {
        let code = format!("a: | {call} | b: | {after} | return | c: | return");
        let head = format!("test()V handlers: [{{from: a, to: b, target: c, {catch}}}]");
        let run = verify(&[format!("{{name: A, methods: [{}]}}", method(&head, &code))], "");
        format!(
            "{} {}",
            run.status,
            summary(&run, &["severity", "tolerated", "places", "offset"]).concat()
        )
    };
    let method = "invokestatic java/lang/Thread.gone()V";
    for error in ["NoSuchMethodError", "IncompatibleClassChangeError", "LinkageError", "Error"] {
        assert_eq!(
            outcome(method, &format!("catch: java/lang/{error}"), "nop"),
            "0 A note handled 1 0"
        );
    }
    for catch in [
        "",
        "catch: java/lang/Throwable",
        "catch: java/lang/NoSuchFieldError",
        "catch: java/lang/Exception",
    ] {
        assert_eq!(outcome(method, catch, "nop"), "1 A error 1 0", "{catch}");
    }
    assert_eq!(outcome(method, "catch: java/lang/Error", method), "1 A error 2 3");
    let class = "invokestatic Gone.run()V";
    assert_eq!(
        outcome(class, "catch: java/lang/NoClassDefFoundError", "nop"),
        "0 A note handled 1 0"
    );
    assert_eq!(
        outcome(class, "catch: java/lang/ClassNotFoundException", "nop"),
        "3 A undecided 1 0"
    );
}

#[test]
fn a_missing_class_is_one_finding_and_the_other_references_of_its_subclass_are_checked() {
    let code = "invokestatic Gone.a()V | getstatic Gone.b:I | invokestatic Sub.inherited()V";
    let inherited = "invokestatic Sub.inherited()V | invokestatic java/lang/Thread.gone()V";
    let classes = [user("A", "", code), user("Sub", "super: Parent,", inherited)];
    assert_eq!(
        summary(
            &verify(&classes, "--allow-missing"),
            &["severity", "target", "missing_class", "places"]
        ),
        [
            "A note Gone Gone 2",
            "A note Sub Parent 1",
            "Sub note Parent",
            "Sub error java/lang/Thread.gone:()V 1"
        ]
    );
    assert_eq!(verify(&classes[..1], "").status, 3);
}

#[test]
fn a_method_that_a_class_lacks_is_an_error_only_if_the_inputs_call_it() {
    let lacking = "{name: A, interfaces: [java/io/Closeable]}".to_owned();
    let outcome = |code: &str| {
        summary(
            &verify(&[lacking.clone(), user("B", "", code)], ""),
            &["severity", "tolerated", "target", "expected"],
        )
    };
    let note = ["A note not-called A java/io/Closeable.close:()V"];
    assert_eq!(outcome("nop"), note);
    assert_eq!(outcome("aconst_null | invokevirtual java/io/Reader.close()V"), note);
    for code in [
        "aconst_null | invokeinterface java/lang/AutoCloseable.close()V",
        "ldc handle invokevirtual A.close()V",
    ] {
        assert_eq!(outcome(code), ["A error A java/io/Closeable.close:()V"]);
    }
}

#[test]
fn a_release_has_its_own_api_and_class_version() {
    let flip = |release: u16| {
        bcmc(&format!("verify models/newer-method.yaml --policy runtime --release {release}"))
    };
    assert!(
        flip(8).status == 1
            && flip(8).out.contains("Java 8 does not have it, unlike Java 9 and later")
    );
    assert!((9..=25).all(|release| flip(release).status == 0));
    assert!([7, 26].iter().all(|&release| flip(release).status == 2 && flip(release).err.contains("from 8 to 25")));

    let jaxb = [user("A", "", "ldc class javax/xml/bind/JAXB")];
    let statuses = ["8", "9", "9 --add-modules java.xml.bind", "11"]
        .map(|flags| verify(&jaxb, &format!("--release {flags}")).status);
    assert_eq!(statuses, [0, 3, 0, 3]);
    assert_eq!(
        summary(&verify(&["{name: A, version: 55}"], "--release 10"), &["rule"]),
        ["A jvm-version"]
    );
    let reversed =
        [user("A", "", "aconst_null | invokeinterface java/util/List.reversed()Ljava/util/List;")];
    assert_eq!(
        [20, 21].map(|release| verify(&reversed, &format!("--release {release}")).status),
        [1, 0]
    );
}

/// `app.jar`, whose two classes were compiled against `new.jar`, and `old.jar`.
fn mismatched_jars() -> Sandbox {
    let sandbox = Sandbox::new();
    let library = |descriptor: &str, version: &str| {
        let class = sandbox.class(&format!(
            "{{name: lib/Util, methods: [{}]}}",
            method(&format!("log{descriptor}"), "return")
        ));
        let pom = format!("#Generated\r\nartifactId=util\r\nversion = {version}\r\n");
        zip::raw(
            &[
                entry("lib/Util.class", class),
                entry("META-INF/maven/org.lib/util/pom.properties", pom),
            ],
            b"",
        )
    };
    sandbox.write("old.jar", library("(I)V", "1.0"));
    sandbox.write("new.jar", library("(J)V", "2.0"));
    let call = ".line 7 | lconst_0 | invokestatic lib/Util.log(J)V | lconst_1 | invokestatic lib/Util.log(J)V";
    let classes = ["A", "B"].map(|name| {
        entry(
            &format!("app/{name}.class"),
            sandbox.class(&user(&format!("app/{name}"), &format!("source: {name}.java,"), call)),
        )
    });
    let manifest = entry("META-INF/MANIFEST.MF", "Implementation-Version: 5\n");
    sandbox.write("app.jar", zip::raw(&[&classes[..], &[manifest]].concat(), b""));
    sandbox
}

#[test]
fn a_cause_is_reported_once_with_its_jars_and_the_copy_that_would_fit() {
    let sandbox = mismatched_jars();
    let run = sandbox.run("verify app.jar --policy runtime --class-path old.jar:new.jar");
    assert_eq!((run.status, &*run.err), (1, ""));
    insta::assert_snapshot!(run.out);
    let json = sandbox
        .verify("app.jar --policy runtime --class-path old.jar:new.jar --entry app/A.test")
        .json();
    let parts = [&json["classes"][0]["findings"][0], &json["linkage"]];
    insta::assert_snapshot!("linkage_fields", serde_json::to_string_pretty(&parts).unwrap());
    assert_eq!(
        sandbox.run("verify app.jar --policy runtime --class-path new.jar:old.jar").status,
        0
    );
}

#[test]
fn a_missing_class_or_a_changed_supertype_leads_to_the_jar_of_the_wrong_version() {
    let sandbox = Sandbox::new();
    sandbox.write("lib.yaml", model(&["{name: lib/Base, flags: [public, final]}"]));
    let main = user("app/Main", "", "ldc class lib/Newer | ldc class app/Sub | ldc class app/Gone");
    sandbox.write("app.yaml", model(&[&*main, "{name: app/Sub, super: lib/Base}"]));
    let run = sandbox.run("verify app.yaml --class-path lib.yaml --policy runtime");
    for line in [
        "lib: Newer; the rest of the package is in lib.yaml\n",
        "app: Gone\n",
        "note: lib/Base comes from lib.yaml\n",
        "app.yaml -> lib.yaml: 2 causes",
    ] {
        assert!(run.out.contains(line), "{line}: {}", run.out);
    }
}

#[test]
fn references_work_with_globs_methods_sarif_and_junit() {
    let sandbox = mismatched_jars();
    let verify = |flags: &str| {
        sandbox.run(&format!("verify app.jar --policy runtime --class-path old.jar {flags}"))
    };
    for flags in ["--exclude app/B", "--method app/A.test"] {
        assert_eq!(summary(&verify(&format!("{flags} --format json")), &["line"]), ["app/A 7"]);
    }
    let result = &verify("--format sarif").json()["runs"][0]["results"][1];
    assert_eq!(result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"], "app/B.java");
    assert_eq!(
        [&result["ruleId"], &result["properties"]["throws"]],
        ["missing-method", "NoSuchMethodError"]
    );
    assert_eq!(verify("--format junit").out.matches("<failure type=\"missing-method\"").count(), 2);
}

#[test]
fn a_baseline_covers_a_reference_wherever_it_moves_but_no_other_and_not_once_it_fails() {
    let sandbox = Sandbox::new();
    let status = |head: &str, code: &str, flags: &str| {
        sandbox
            .write("m.yaml", model(&[format!("{{name: A, methods: [{}]}}", method(head, code))]));
        let run = sandbox.verify(&format!("m.yaml --policy runtime {flags}"));
        sandbox.write("latest.json", &run.out);
        run.status
    };
    let code = "a: | invokestatic A.gone()V | b: | return | c: | return";
    assert_eq!(status("test()V", code, "-q"), 1);
    sandbox.write("known.json", sandbox.read("latest.json"));
    assert_eq!(status("renamed()V", code, "--baseline known.json"), 0);
    assert_eq!(status("test()V", &code.replace("gone", "other"), "--baseline known.json"), 1);

    assert_eq!(
        status(
            "test()V handlers: [{from: a, to: b, target: c, catch: java/lang/Error}]",
            code,
            "-q"
        ),
        0
    );
    sandbox.write("known.json", sandbox.read("latest.json"));
    assert_eq!(status("test()V", code, "--baseline known.json"), 1);
}

#[test]
fn a_class_that_is_unloadable_where_it_lies_fails_for_itself_and_for_its_users() {
    let sandbox = Sandbox::new();
    let class = |name: &str| entry(&format!("{name}.class"), subclass(name, "java/lang/Object"));
    let seal = entry("META-INF/MANIFEST.MF", "Sealed: true\n");
    sandbox.write("sealed.jar", zip::raw(&[seal, class("p/A")], b""));
    sandbox.write("split.jar", zip::raw(&[class("p/B"), class("q/Other")], b""));
    sandbox.write(
        "moved.jar",
        zip::raw(&[entry("old/C.class", subclass("new/C", "java/lang/Object"))], b""),
    );
    sandbox.write(
        "boot.jar",
        zip::raw(&[entry("BOOT-INF/classes/E.class", subclass("E", "java/lang/Error"))], b""),
    );
    sandbox.write("User.class", sandbox.class(&user("User", "", "ldc class new/C")));
    sandbox.write(
        "Thrower.class",
        sandbox.class(&format!(
            "{{name: Thrower, methods: [{}]}}",
            method("test(LE;)V", "aload_0 | athrow")
        )),
    );
    for (arguments, expected) in [
        ("sealed.jar split.jar", &["p/A SecurityException p/A", "p/B SecurityException p/B"][..]),
        ("moved.jar", &["new/C NoClassDefFoundError new/C"]),
        ("User.class --class-path moved.jar", &["User NoClassDefFoundError new/C"]),
        ("Thrower.class --class-path boot.jar", &["Thrower NoClassDefFoundError E"]),
        ("split.jar --class-path moved.jar:boot.jar", &[]),
    ] {
        let run = sandbox.verify(&format!("{arguments} --policy runtime"));
        assert_eq!(summary(&run, &["throws", "target"]), expected, "{arguments}");
        assert_eq!(run.status, i32::from(!expected.is_empty()), "{arguments}");
        assert_eq!(sandbox.verify(&format!("{arguments} --policy jvm")).status, 0, "{arguments}");
    }
}

#[test]
fn the_references_of_a_copy_that_no_jvm_loads_are_not_checked_and_the_totals_say_so() {
    let sandbox = Sandbox::new();
    sandbox.write("good.yaml", model(&[user("A", "", "nop")]));
    sandbox.write("bad.yaml", model(&[user("A", "", "invokestatic A.gone()V")]));
    let run = sandbox.run("verify good.yaml bad.yaml --policy runtime");
    assert!(
        run.status == 0
            && run.out.contains("not checked in 1 class")
            && run.out.contains("good.yaml hides 1 class of bad.yaml"),
        "{run:?}"
    );
    assert_eq!(sandbox.run("verify bad.yaml good.yaml --policy runtime").status, 1);
    assert_eq!(sandbox.run("verify good.yaml bad.yaml --policy runtime --isolate").status, 1);
}

#[test]
fn resolving_is_metered_and_its_findings_are_bounded() {
    let calls = |owner: &str| {
        Vec::from_iter((0..300).map(|number| format!("invokestatic {owner}.m{number}()V")))
            .join(" | ")
    };
    let run = verify(&[user("A", "", &calls("A"))], "--budget 5000");
    assert!(summary(&run, &["rule", "severity"]).contains(&"A limit undecided".into()));

    let name = "x".repeat(20_000);
    let run = verify(&[user(&name, "", &calls(&name))], "");
    assert_eq!(findings(&run.classes()[0]).len(), 300);
    assert!(run.out.len() < 4 << 20, "{}", run.out.len());
}

#[test]
fn the_methods_that_the_classes_of_a_run_lack_are_bounded() {
    let methods =
        Vec::from_iter((0..400).map(|number| format!("{{name: m{number}, descriptor: ()V}}")));
    let interface =
        format!("{{name: I, flags: [public, interface], methods: [{}]}}", methods.join(", "));
    let lacking = (0..300).map(|number| format!("{{name: C{number}, interfaces: [I]}}"));
    let run = verify(&Vec::from_iter(lacking.chain([interface])), "");
    let expected = Vec::from_iter((0..300).map(|number| format!("C{number} limit")));
    assert_eq!((summary(&run, &["rule"]), run.status), (expected, 3));
}

#[test]
fn a_long_chain_of_dynamic_constants_and_a_wide_conflict_run_out_of_budget() {
    let invoke = "invokestatic java/lang/invoke/ConstantBootstraps.nullConstant(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/Class;)Ljava/lang/Object;";
    let link = |number: usize| {
        format!("b{number}: '{invoke} dynamic c:Ljava/lang/Object; b{}'", number + 1)
    };
    let bootstraps = Vec::from_iter((0..500).map(link)).join(", ");
    let chain = user(
        "A",
        &format!("bootstraps: {{{bootstraps}, b500: '{invoke}'}},"),
        "ldc dynamic c:Ljava/lang/Object; b0",
    );

    let names = Vec::from_iter((0..500).map(|number| format!("I{number}")));
    let interface = |name| {
        format!(
            "{{name: {name}, flags: [public, interface], methods: [{{name: m, descriptor: ()V}}]}}"
        )
    };
    let wide = format!("{{name: A, interfaces: [{}]}}", names.join(", "));
    for classes in [vec![chain], names.iter().map(interface).chain([wide]).collect()] {
        let run = verify(&classes, "--budget 500000");
        assert_eq!((summary(&run, &["rule"]), run.status), (vec!["A limit".to_owned()], 3));
    }
}
