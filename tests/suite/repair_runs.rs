//! Repaired code on a real JVM.

use std::process::Command;

use quickcheck::Arbitrary;

use crate::differential::{random, setting};
use crate::support::generator::Model;
use crate::support::{ROOT, Sandbox, java, method, model, text, zip};

/// More keys of `run(I)I`, its code, and what it gives for 0 to 3.  A JVM refuses five as they stand,
/// and the subroutines of the others are inlined when they are lifted.
fn programs() -> Vec<(&'static str, String, &'static str)> {
    vec![
        ("", "iload_0 | ifeq join | bipush 7 | join: | iload_0 | iconst_2 | imul | ireturn".into(), "0 2 4 6"),
        (
            "",
            "iload_0 | tableswitch 0:a 1:b default:c | a: | iconst_5 | newarray int | goto join | b: | iconst_3 | newarray long | goto join \
             | c: | iload_0 | anewarray java/lang/String | join: | astore_1 | iconst_0 | istore_2 \
             | loop: | iload_2 | aload_1 | arraylength | iadd | istore_2 | iinc 0 -1 | iload_0 | ifge loop | iload_2 | ireturn".into(),
            "5 6 6 12",
        ),
        // The first handler that fits wins, in both copies, and a copy keeps its line.
        (
            "handlers: [{from: a, to: b, target: first, catch: java/lang/ArithmeticException}, {from: a, to: b, target: second}]",
            "iload_0 | iconst_1 | iand | ifeq a | lconst_0 | a: | bipush 12 | iload_0 | iconst_1 | isub | idiv | iload_0 | iconst_2 | isub | newarray int | pop \
             | b: | .line 40 | iconst_1 | iload_0 | iconst_3 | isub | idiv | iadd | ireturn | first: | bipush 100 | ireturn | second: | sipush 200 | ireturn".into(),
            "200 100 11 ArithmeticException:40",
        ),
        // A handler that is reached with two kinds of array in a local.
        (
            "handlers: [{from: a, to: b, target: caught}]",
            "iconst_1 | newarray int | astore_1 | a: | iconst_1 | iload_0 | idiv | pop | iconst_2 | newarray char | astore_1 \
             | iconst_1 | iload_0 | iconst_1 | isub | idiv | b: | ineg | ireturn | caught: | aload_1 | arraylength | ireturn".into(),
            "1 2 -1 0",
        ),
        // Nested subroutines, one left by an exception and one by a jump, around a local of two types.
        (
            "handlers: [{from: a, to: b, target: caught}]",
            "iconst_0 | istore_1 | ldc \"abc\" | astore_2 | jsr outer | aload_2 | invokevirtual java/lang/String.length()I | iload_1 | iadd | istore_1 \
             | bipush 50 | istore_2 | iinc 0 -2 | jsr outer | iload_1 | iload_2 | iadd | ireturn \
             | outer: | astore_3 | jsr inner | iload_0 | iconst_3 | if_icmpeq out | jsr inner | ret 3 | out: | iload_1 | ireturn \
             | inner: | astore 4 | iinc 1 10 | a: | iconst_1 | iload_0 | idiv | pop | b: | ret 4 | caught: | iload_1 | ineg | ireturn".into(),
            "-10 93 -33 10",
        ),
        // A `new` that is copied, with its object alive across a join.
        (
            "",
            "iload_0 | ifeq join | iconst_0 | join: | new java/lang/Integer | dup | iload_0 | iconst_2 | if_icmplt small | bipush 9 | goto made \
             | small: | iload_0 | made: | invokespecial java/lang/Integer.<init>(I)V | invokevirtual java/lang/Integer.intValue()I | ireturn".into(),
            "0 1 9 9",
        ),
        // The copies push branches beyond 16 bits.
        (
            "",
            format!(
                "iload_0 | iconst_3 | if_icmpeq end | jsr long | iload_0 | sipush 6001 | if_icmpeq end | jsr long | end: | iload_0 | ireturn \
                 | long: | astore_1 | {}ret 1",
                "iinc 0 1 | ".repeat(6000)
            ),
            "12000 6001 12002 3",
        ),
    ]
}

#[test]
#[ignore = "needs a JDK 25 in JAVA_HOME"]
fn repaired_models_give_their_results() {
    let (sandbox, programs) = (Sandbox::new(), programs());
    java::compile("Call.java", &sandbox.path("tool"));
    let names: Vec<_> = (0..programs.len()).map(|number| format!("P{number}")).collect();
    let classes = names.iter().zip(&programs).map(|(name, (more, code, _))| {
        format!("{{name: {name}, methods: [{}]}}", method(&format!("run(I)I {more}"), code))
    });
    sandbox.assemble("old", &model(&Vec::from_iter(classes)));
    assert_eq!(sandbox.verify("old").json()["summary"]["jvm_refuses"], 5);
    for (folder, options) in [("inferred", ""), ("framed", " --target-version 69")] {
        let run = sandbox.run(&format!("repair old -o {folder}{options}"));
        assert_eq!(run.status, 0, "{run:?}");
        let class_path =
            std::env::join_paths([sandbox.path("tool"), sandbox.path(folder)]).unwrap();
        let output =
            java::succeed(java::tool("java").arg("-cp").arg(class_path).arg("Call").args(&names));
        assert_eq!(
            Vec::from_iter(output.lines()),
            Vec::from_iter(programs.iter().map(|program| program.2))
        );
    }
}

#[test]
#[ignore = "needs a JDK 25 in JAVA_HOME"]
fn generated_methods_link_once_they_are_repaired() {
    let (sandbox, mut random, mut jobs) = (Sandbox::new(), random(), Vec::new());
    let count = setting("BCMC_CASES", 1500);
    for number in 0..count {
        sandbox.write(format!("{number}.yaml"), Model::arbitrary(&mut random).0);
        let lift = ["", " --target-version 52"][number as usize % 2];
        let run = sandbox.run(&format!("repair {number}.yaml -o {number} --format json{lift}"));
        if run.json()["repaired"][0]["name"] == "gen/Subject" {
            jobs.push(("gen/Subject".into(), vec![number.to_string()]));
        }
    }
    for ((_, folder), answer) in jobs.iter().zip(java::link(&sandbox, &jobs)) {
        assert_eq!(
            answer,
            "ok",
            "{}",
            String::from_utf8_lossy(&sandbox.read(&format!("{}.yaml", folder[0])))
        );
    }
    println!("{} of {count} methods were repaired", jobs.len());
    assert!(jobs.len() as u64 > count / 5);
}

#[test]
#[ignore = "needs java, and Eclipse's compiler in ECJ or from Debian's package ecj"]
fn a_compiler_that_has_lost_its_frames_and_is_repaired_writes_the_same_classes() {
    let sandbox = Sandbox::new();
    let original = java::ecj();
    let rename = |(name, mut bytes): (String, Vec<u8>)| {
        // In this one class the same constant is the name that the compiler writes.
        if !name.ends_with("/AttributeNamesConstants.class")
            && let Some(at) = bytes.windows(15).position(|window| window == b"\0\x0dStackMapTable")
        {
            bytes[at + 2] = b'X';
        }
        (name, bytes)
    };
    let files = zip::read(&std::fs::read(&original).expect("ECJ must name the jar"));
    sandbox.write("bare.jar", zip::stored(&Vec::from_iter(files.into_iter().map(rename))));
    let run = sandbox.run("repair bare.jar -o repaired.jar --allow-missing --format json");
    assert!(
        run.status == 0 && run.json()["repaired"].as_array().unwrap().len() > 400,
        "{}",
        run.err
    );

    let compile = |jar: &str, folder: &str| {
        let mut java = Command::new("java");
        java.current_dir(sandbox.path("")).args([
            "-cp",
            jar,
            "org.eclipse.jdt.internal.compiler.batch.Main",
        ]);
        java.args(["-17", "-g", "-proc:none", "-warn:all", "-d", folder])
            .args(
                ["Samples", "Flows", "programs/Exceptions", "programs/Objects"]
                    .map(|name| format!("{ROOT}/tests/java/{name}.java")),
            )
            .output()
            .unwrap()
    };
    assert!(String::from_utf8_lossy(&compile("bare.jar", "none").stderr).contains("VerifyError"));
    let (old, new) = (compile(&original, "old"), compile("repaired.jar", "new"));
    assert!(old.status.success() && !old.stderr.is_empty(), "{old:?}");
    assert_eq!(new, old);
    let classes = sandbox.verify("old").classes();
    assert!(classes.len() > 5);
    for entry in classes.iter().map(|class| text(&class["entry"])) {
        assert!(
            sandbox.read(&format!("new/{entry}")) == sandbox.read(&format!("old/{entry}")),
            "{entry}"
        );
    }
}
