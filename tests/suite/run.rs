//! `bcmc run` and `verify --confirm`.

use crate::support::{Run, Sandbox, findings, java, method, model, one_method, text, words};

fn run(head: &str, code: &str, more: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("a.yaml", one_method(head, code));
    sandbox.run(format!("run a.yaml {more}").trim_end())
}

#[test]
#[ignore = "needs a JDK 25"]
fn java_programs_give_what_a_jvm_gives() {
    let (sandbox, mut calls) = (Sandbox::new(), Vec::new());
    for file in ["Numbers", "Arrays", "Objects", "Exceptions"] {
        java::compile(&format!("programs/{file}.java"), &sandbox.path("classes"));
    }
    for class in sandbox
        .verify("classes")
        .classes()
        .iter()
        .filter(|class| !text(&class["name"]).contains('$'))
    {
        calls.extend(
            ["-5", "0", "1", "7", "40"]
                .map(|number| [text(&class["name"]).to_owned(), number.into()]),
        );
    }
    assert!(calls.len() >= 5 * 30);
    java::compile("Results.java", &sandbox.path("judge"));
    let mut judge = java::tool("java");
    judge.args(["-XX:-ShowCodeDetailsInExceptionMessages", "-cp"]).arg(sandbox.path("judge"));
    let expected = java::succeed(
        judge.arg("Results").arg(sandbox.path("classes")).args(calls.iter().flatten()),
    );
    assert_eq!(expected.lines().count(), calls.len());
    for ([class, number], expected) in calls.iter().zip(expected.lines()) {
        // A failed cast goes on to name modules and loaders.
        let expected = expected.split(" (").next().unwrap();
        for machine in ["defensive", "offensive"] {
            let run = sandbox
                .run(&format!("run classes --method {class}.run --machine {machine} -- {number}"));
            let got = format!(
                "{}{}",
                ["", "throws ", "?", "?"][run.status as usize],
                run.out.lines().next().unwrap_or(&run.err)
            );
            assert_eq!(got, expected, "{class}.run({number}) on the {machine} machine");
        }
    }
}

#[test]
fn arguments_are_read_and_results_printed_as_in_java() {
    for (descriptor, letter, word, printed) in [
        ("I", 'i', "-7", "-7"),
        ("Z", 'i', "true", "true"),
        ("C", 'i', "#65", "A"),
        ("J", 'l', "9000000000", "9000000000"),
        ("F", 'f', "1e10", "1.0E10"),
        ("D", 'd', "NaN", "NaN"),
        ("[[B", 'a', "[[1,2],null,[]]", "[[1, 2], null, []]"),
        ("Ljava/lang/String;", 'a', "a\u{1b}b", "a\\u{1b}b"),
        ("Ljava/lang/Object;", 'a', "new:t.A", "t.A@1"),
    ] {
        let run = run(
            &format!("f({descriptor}){descriptor}"),
            &format!("{letter}load_0 | {letter}return"),
            &format!("-- {word}"),
        );
        assert_eq!((run.status, &*run.out, &*run.err), (0, &*format!("{printed}\n"), ""));
    }
    assert_eq!(run("f()V", "return", "").out, "");
    for (more, words) in
        [("-- 128", "`128` is no value of the type B"), ("", "takes 1 argument, and got 0")]
    {
        let run = run("f(B)V", "return", more);
        assert!(run.status == 2 && run.err.contains(words), "{run:?}");
    }
}

const PICK: &str = "iload_0 | ifeq wrong | ldc \"fine\" | areturn | wrong: | iconst_1 | areturn";

#[test]
fn only_the_defensive_machine_runs_unsafe_code() {
    let pick = |more| run("f(Z)Ljava/lang/String;", PICK, more);
    assert_eq!(pick("-- true").out, "fine\n");
    let failed = pick("--trace -- false");
    assert_eq!(failed.status, 1);
    insta::assert_snapshot!(failed.out);
    let refused = pick("--machine offensive -- true");
    assert!(
        refused.status == 1
            && refused.err.contains("runs only safe code")
            && !refused.out.contains("fine"),
        "{refused:?}"
    );
    let malformed = run("f()V", ".bytes 203", "");
    assert!(
        malformed.status == 1 && malformed.err.contains("no machine runs a malformed class"),
        "{malformed:?}"
    );
}

#[test]
fn the_offensive_machine_verifies_each_class_that_it_comes_to() {
    let sandbox = Sandbox::new();
    let class = |name, code| format!("{{name: {name}, methods: [{}]}}", method("f()I", code));
    sandbox.write(
        "a.yaml",
        model(&[class("A", "invokestatic B.f()I | ireturn"), class("B", "fconst_1 | ireturn")]),
    );
    let run = sandbox.run("run a.yaml --method A.f --machine offensive");
    assert!(run.status == 1 && run.err.contains("runs only safe code"), "{run:?}");
    assert!(sandbox.run("run a.yaml --method A.f").out.contains("called from A.f()I"));
}

#[test]
fn the_advice_about_a_missing_class_names_only_a_flag_that_run_takes() {
    let run = crate::support::bcmc("run models/missing-class.yaml --machine offensive");
    assert_eq!(run.status, 3, "{run:?}");
    assert!(run.out.contains("--class-path") && !run.out.contains("--allow-missing"), "{run:?}");
}

#[test]
fn safe_code_that_no_jvm_links_runs_on_both() {
    let code = "iload_0 | ifeq join | iconst_5 | join: | iconst_1 | jsr twice | jsr twice | ireturn \
                | twice: | astore_1 | dup | iadd | ret 1";
    for more in ["-- 1", "--machine offensive -- 0"] {
        assert_eq!(run("f(I)I", code, more).out, "4\n");
    }
}

#[test]
fn a_run_is_bounded_and_never_reaches_the_host() {
    for (code, more, words) in [
        ("again: | goto again", "--max-steps 1000", "more than 1,000 steps"),
        ("ldc 2000000000 | newarray long | return", "", "raise --max-heap"),
        (
            "sipush 30000 | dup | dup | multianewarray [[[I 3 | return",
            "--max-heap 1",
            "raise --max-heap",
        ),
        ("invokestatic t/A.f()V | return", "", "--max-depth"),
        (
            "iconst_0 | invokestatic java/lang/System.exit(I)V | return",
            "",
            "java/lang/System.exit(I)V",
        ),
        ("getstatic java/lang/System.in:Ljava/io/InputStream; | return", "", "java/lang/System.in"),
        ("ldc methodtype ()V | return", "", "ldc"),
        ("new t/Absent | return", "", "t/Absent is missing"),
    ] {
        let run = run("f()V", code, more);
        assert!(run.status == 3 && run.err.contains(words), "{code}: {run:?}");
    }
}

#[test]
fn a_confirmed_fault_comes_with_the_command_that_meets_it() {
    let sandbox = Sandbox::new();
    let guarded = |guards: &str| format!("{guards} | iconst_0 | athrow | fine: | return");
    let methods = [
        method(
            "magic(IJ)V",
            &guarded(
                "iload_0 | iconst_3 | imul | ldc 370371 | if_icmpne fine | lload_1 | ldc2_w 77L | lcmp | ifne fine",
            ),
        ),
        method("long([I)V", &guarded("aload_0 | arraylength | iconst_3 | if_icmple fine")),
        method("never(I)V", &guarded("iload_0 | iload_0 | if_icmpeq fine")),
    ];
    sandbox
        .write("a b.yaml", model(&[format!("{{name: t/A, methods: [{}]}}", methods.join(", "))]));

    let report = sandbox.run_with(["verify", "a b.yaml", "--confirm", "--format", "json"]);
    let class = &report.classes()[0];
    assert_eq!((report.status, text(&class["verdict"])), (1, "unsafe"));
    for finding in &findings(class)[..2] {
        let again = sandbox.run_with(&words(text(&finding["confirmed"]["command"]))[1..]);
        assert!(
            again.status == 1 && again.out.contains(&format!("offset {}", finding["offset"])),
            "{finding} {again:?}"
        );
    }
    assert_eq!(findings(class)[2].get("confirmed"), Some(&serde_json::Value::Null));
    insta::assert_snapshot!(
        sandbox.run_with(["verify", "a b.yaml", "--confirm", "--method", "t/A.magic"]).out
    );
}
