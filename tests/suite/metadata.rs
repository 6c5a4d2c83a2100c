//! `repair --fix-metadata`, and the advice of `verify` that leads to it.

use crate::support::raw::{Raw, class};
use crate::support::{Run, Sandbox, findings, java, method, model, text};

const FILE: &str = "t/Subject.class";

fn of_model(sandbox: &Sandbox, keys: &str, head: &str, code: &str) -> Vec<u8> {
    sandbox.class(&format!("{{name: t/Subject, {keys}, methods: [{}]}}", method(head, code)))
}

/// Each class, with what the repair must say about it.
fn cases(sandbox: &Sandbox) -> Vec<(Vec<u8>, &'static str)> {
    let tables = |text: &str| class(52).tables(text).bytes();
    let run = |version: u16, keys: &str, code: &str| {
        of_model(sandbox, &format!("version: {version}"), &format!("run(I)V {keys}"), code)
    };
    let boot = "invokestatic t/Subject.boot()Ljava/lang/Object;";
    let dynamic = |version: u16, code: &str| {
        of_model(
            sandbox,
            &format!("version: {version}, bootstraps: {{b: '{boot}'}}"),
            "run()V",
            code,
        )
    };
    let list = "invokestatic interface java/util/List.of()Ljava/util/List;";
    let variables = "LocalVariableTable{ 2 0 5 u:a u:I 0 0 9 u:b u:I 0 }";
    vec![
        (run(52, "max_stack: 1", "lconst_0 | pop2 | return"), "max_stack raised from 1 to 2"),
        (
            run(
                49,
                "max_stack: 0, handlers: [{from: a, to: b, target: b}]",
                "a: | return | b: | athrow",
            ),
            "max_stack raised from 0 to 1",
        ),
        (run(52, "max_locals: 0", "return"), "max_locals raised from 0 to 1"),
        (run(52, "max_locals: 2", "lconst_0 | lstore_1 | return"), "max_locals raised from 2 to 3"),
        (
            run(52, "handlers: [{from: a, to: a, target: b}]", "a: | return | b: | athrow"),
            "1 empty handler dropped; dropped 1",
        ),
        (run(52, "max_stack: 1", "jsr a | return | a: | astore_1 | ret 1"), "inlined 2"),
        (run(48, "max_stack: 1", "ldc class t/Subject | pop | return"), "version 49"),
        (run(51, "max_stack: 1", &format!("{list} | pop | return")), "version 52"),
        (run(51, "max_stack: 1", &format!("ldc handle {list} | pop | return")), "version 52"),
        (dynamic(49, "invokedynamic go()V b | return"), "version 51"),
        (dynamic(52, "ldc dynamic one:I b | pop | return"), "version 55"),
        (class(50).interface().code("0 0 0 1 b:177 0 0").bytes(), "version 52"),
        (tables("1 LineNumberTable{ 2 0 7 5 8 }"), "1 broken row dropped from the LineNumberTable"),
        (tables("1 LineNumberTable{ 0 0 }"), "a broken LineNumberTable dropped"),
        (tables(&format!("1 {variables}")), "1 broken row dropped from the LocalVariableTable"),
        (
            tables(
                "1 LocalVariableTable{ 4 0 5 u:a u:I 0 0 5 u:a u:F 0 0 5 u:b u:J 0 0 5 u:c u:I 60000 }",
            ),
            "3 broken rows dropped from the LocalVariableTable",
        ),
        (
            tables(&format!(
                "2 {variables} LocalVariableTypeTable{{ 2 0 5 u:a u:TT; 0 0 5 u:b u:TT; 0 }}"
            )),
            "1 broken row dropped from the LocalVariableTable; \
             1 broken row dropped from the LocalVariableTypeTable",
        ),
        (tables("1 LocalVariableTable{ 1 1 3 u:a u:I 0 }"), "moved"),
        (class(52).attributes("1 SourceFile{ 0 }").bytes(), "a broken SourceFile dropped"),
        (
            class(52).attributes("2 SourceFile{ u:a } SourceFile{ u:b }").bytes(),
            "a broken SourceFile dropped",
        ),
        // Each of these faults hides the next.
        (
            run(
                48,
                "max_stack: 0, max_locals: 0, handlers: [{from: a, to: a, target: a}]",
                &format!(
                    "ldc class t/Subject | {list} | pop2 | jsr a | return | a: | astore_1 | ret 1"
                ),
            ),
            "max_locals raised from 0 to 2; 1 empty handler dropped; version 49; version 52; \
             max_stack raised from 0 to 2; inlined 2",
        ),
    ]
}

fn repair(sandbox: &Sandbox, folder: &str, bytes: &[u8]) -> Run {
    sandbox.write(format!("{folder}/{FILE}"), bytes);
    sandbox.run(&format!("repair {folder} -o {folder}.out --fix-metadata --format json"))
}

/// The changes in a report, in the words of [`cases`].
fn changes(run: &Run) -> String {
    let class = &run.json()["repaired"][0];
    let list = |key: &str| class[key].as_array().cloned().unwrap_or_default();
    let mut parts = Vec::new();
    for fix in list("metadata") {
        let message = text(&fix["message"]);
        parts.push(match message.split_once(" to ") {
            Some((_, new)) if fix["kind"] == "version" => format!("version {}", &new[..2]),
            _ => message.to_owned(),
        });
    }
    for method in list("methods") {
        let counts = ["dropped", "inlined"].into_iter().filter(|&key| method[key] != 0);
        parts.extend(counts.map(|key| format!("{key} {}", method[key])));
        parts.extend((method["moved_variables"] == true).then(|| "moved".to_owned()));
    }
    parts.join("; ")
}

#[test]
fn each_fault_is_advised_on_fixed_and_reported() {
    let sandbox = Sandbox::new();
    for (bytes, expected) in cases(&sandbox) {
        let run = repair(&sandbox, "in", &bytes);
        assert_eq!((run.status, changes(&run).as_str()), (0, expected), "{run:?}");
        assert_eq!(sandbox.verify("in.out --policy jvm").status, 0, "{expected}");
        assert!(
            sandbox.run("verify in").out.contains("`bcmc repair --fix-metadata`"),
            "{expected}"
        );

        let without_flag = sandbox.run("repair in -o plain");
        assert!(without_flag.status == 1 && without_flag.out.contains("--fix-metadata"));
        assert_eq!(sandbox.read(&format!("plain/{FILE}")), bytes);
    }
}

#[test]
#[ignore = "needs a JDK 25 in JAVA_HOME"]
fn a_jvm_refuses_each_class_before_and_links_it_afterwards() {
    let sandbox = Sandbox::new();
    let mut jobs = Vec::new();
    for (number, (bytes, _)) in cases(&sandbox).iter().enumerate() {
        repair(&sandbox, &number.to_string(), bytes);
        jobs.extend(["", ".out"].map(|end| ("t/Subject".into(), vec![format!("{number}{end}")])));
    }
    for (number, pair) in java::link(&sandbox, &jobs).chunks(2).enumerate() {
        assert!(pair[0] != "ok" && pair[1] == "ok", "case {number}: {pair:?}");
    }
}

#[test]
fn only_what_is_broken_is_dropped() {
    let annotation = |handler: u16| format!("b:0x42 {handler} b:0 u:Lt/Note; 0");
    let code = |handlers: &str, lines: &str, annotations: &str| -> Raw {
        class(49).code(&format!(
            "1 1 0 2 b:177 b:191 {handlers} 3 LineNumberTable{{ {lines} }} Other{{ 7 }} \
             RuntimeVisibleTypeAnnotations{{ {annotations} }}"
        ))
    };
    let old =
        code("2 0 0 1 0 0 1 1 0", "2 9 6 0 7", &format!("2 {} {}", annotation(0), annotation(1)));
    let new = code("1 0 1 1 0", "1 0 7", &format!("1 {}", annotation(0)));
    let sandbox = Sandbox::new();
    assert_eq!(repair(&sandbox, "in", &old.bytes()).status, 0);
    assert_eq!(sandbox.read(&format!("in.out/{FILE}")), new.bytes());
}

#[test]
fn a_fault_in_the_code_is_shown_and_left_alone() {
    let sandbox = Sandbox::new();
    for (keys, code, rule) in [
        ("max_stack: 0", "iconst_0 | arraylength | return", "operand-type"),
        ("max_locals: 1", "iload_1 | pop | return", "local-type"),
        ("max_stack: 1", "again: | iconst_0 | goto again", "stack-overflow"),
        // Inlining would turn the return address into a null, which may be loaded.
        ("max_stack: 1", "jsr a | a: | astore_1 | aload_1 | pop | return", "local-type"),
        ("handlers: [{from: b, to: a, target: a}]", "a: | nop | b: | return", "exception-table"),
    ] {
        let bytes = of_model(&sandbox, "version: 52", &format!("run(I)V {keys}"), code);
        let run = repair(&sandbox, "in", &bytes);
        assert_eq!(run.status, 1, "{code}");
        assert!(findings(&run.classes()[0]).iter().any(|found| found["rule"] == rule), "{run:?}");
        assert!(!run.out.contains("--fix-metadata"), "{run:?}");
        assert_eq!(sandbox.read(&format!("in.out/{FILE}")), bytes);
    }
}

#[test]
fn a_version_is_not_raised_if_that_would_break_the_class() {
    let sandbox = Sandbox::new();
    let keys = "version: 52, bootstraps: {b: 'invokestatic t/Subject.boot()I'}, \
                fields: [{name: f, descriptor: I, flags: [static, final]}]";
    let writes = of_model(
        &sandbox,
        keys,
        "run()V",
        "ldc dynamic one:I b | putstatic t/Subject.f:I | return",
    );
    assert!(repair(&sandbox, "in", &writes).out.contains("it writes the final field `f`"));
    assert_eq!(sandbox.read(&format!("in.out/{FILE}")), writes);

    let reads = of_model(&sandbox, keys, "run()V", "ldc dynamic one:I b | pop | return");
    assert_eq!(repair(&sandbox, "in", &reads).status, 0);
    let on_java_8 = sandbox.run("repair in -o old --fix-metadata --release 8");
    assert!(on_java_8.status == 1 && on_java_8.out.contains("needs Java 11"), "{on_java_8:?}");
    assert_eq!(sandbox.read(&format!("old/{FILE}")), reads);
}

#[test]
fn a_class_is_repaired_once_its_superclass_is() {
    let sandbox = Sandbox::new();
    let classes = [
        format!("{{name: Base, methods: [{}]}}", method("run(J)V max_locals: 1", "return")),
        format!(
            "{{name: Sub, super: Base, version: 52, methods: [{}]}}",
            method("run(I)V", "iload_0 | ifeq end | end: | return")
        ),
    ];
    sandbox.assemble("in", &model(&classes));
    let run = sandbox.run("repair in -o out --fix-metadata --target-version 55");
    let expected = "repaired Base: version 49 to 55, metadata fixed\n    \
                    run(J)V: max_locals raised from 1 to 2\n\
                    repaired Sub: version 52 to 55, new frames in 1 method\n\
                    2 classes: 2 repaired\n";
    assert_eq!((run.status, run.out.as_str()), (0, expected));
}
