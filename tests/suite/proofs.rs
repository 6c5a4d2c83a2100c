//! bcmc against the Coq development in `proofs/`: its witnesses, its rules step by step, and its exports.
//!
//! `BCMC_SEED` chooses other generated methods, and `BCMC_CASES` how many.

use std::path::Path;
use std::process::Command;
use std::sync::Once;

use quickcheck::Arbitrary;

use crate::differential::{random, setting};
use crate::models::programs;
use crate::support::generator::Model;
use crate::support::{ROOT, Run, Sandbox, bcmc, finish, java, method, model, one_method, text};

fn build_proofs() {
    static BUILT: Once = Once::new();
    BUILT.call_once(|| {
        _ = java::succeed(Command::new("make").args(["-C", &format!("{ROOT}/proofs")]))
    });
}

pub(crate) fn check(folder: &Path, arguments: &[impl AsRef<std::ffi::OsStr>]) -> Run {
    build_proofs();
    let mut command = Command::new(format!("{ROOT}/proofs/check"));
    command.current_dir(folder).env("BCMC", env!("CARGO_BIN_EXE_bcmc")).env_remove("JAVA_HOME");
    finish(command.args(arguments))
}

/// The numbers in the last line of the checker's output.
fn totals(run: &Run) -> Vec<usize> {
    let line = run.out.lines().last().unwrap_or_default();
    line.split(' ').filter_map(|word| word.parse().ok()).collect()
}

#[test]
fn a_description_has_the_code_and_the_witness() {
    let run = bcmc("describe models/uneven-heights.yaml");
    let lines = Vec::from_iter(run.out.lines().filter(|line| !line.starts_with("class ")));
    insta::assert_snapshot!(lines.join("\n"));
}

#[test]
fn a_description_says_what_it_leaves_out() {
    for (model, reason) in [
        ("wrong-operand", "the method is not safe"),
        ("missing-class", "needs a class that is missing"),
        ("jump-into-instruction", "breaks a static constraint"),
    ] {
        let out = bcmc(&format!("describe models/{model}.yaml")).out;
        assert!(
            out.lines().any(|line| line.starts_with("skipped ") && line.contains(reason)),
            "{out}"
        );
    }
    let unreadable = bcmc("describe models/shapes.yaml absent.jar");
    assert!(unreadable.status == 2 && !unreadable.out.ends_with("done\n"), "{unreadable:?}");
}

#[test]
#[ignore = "needs Coq and OCaml"]
fn the_extracted_checker_accepts_exactly_the_safe_models() {
    for (path, _) in programs() {
        let summary = &bcmc(&format!("verify {path} --format json")).json()["summary"];
        let run = check(Path::new(ROOT), &[&path]);
        assert_eq!(run.status == 0, summary["safe"] == summary["classes"], "{path}: {run:?}");
        assert!(!run.out.contains("refused"), "{path}: {run:?}");
    }
}

#[test]
#[ignore = "needs Coq and OCaml"]
fn the_extracted_checker_refuses_a_description_that_is_wrong_or_cut_short() {
    build_proofs();
    let sandbox = Sandbox::new();
    let good = bcmc("describe models/uneven-heights.yaml").out;
    let status = |description: &str| {
        sandbox.write("description", description);
        let input = std::fs::File::open(sandbox.path("description")).unwrap();
        finish(Command::new(format!("{ROOT}/proofs/checker/check")).stdin(input)).status
    };
    assert_eq!(status(&good), 0);
    let last_frame = good.lines().rfind(|line| line.starts_with("frame ")).unwrap();
    assert_eq!(status(&good.replace(&format!("{last_frame}\n"), "")), 1);
    assert_eq!(status(&good.replace("areturn", "ireturn")), 1);
    assert_eq!(status(&good.replace("done\n", "")), 2);
    assert_eq!(status(&good.replace("description 1", "description 2")), 2);
}

/// Writes generated models, and returns the arguments that name them all.
fn generate(sandbox: &Sandbox, count: u64) -> Vec<String> {
    let mut random = random();
    let mut arguments = vec!["--isolate".to_owned()];
    for number in 0..count {
        arguments.push(format!("{number}.yaml"));
        sandbox.write(format!("{number}.yaml"), Model::arbitrary(&mut random).0);
    }
    arguments
}

#[test]
#[ignore = "needs Coq and OCaml"]
fn the_extracted_checker_accepts_the_witnesses_of_generated_methods() {
    let sandbox = Sandbox::new();
    let count = setting("BCMC_CASES", 600);
    let arguments = generate(&sandbox, count);
    let classes = sandbox.verify(&arguments.join(" ")).classes();
    let has_witness = |class: &&serde_json::Value| {
        class["name"] == "gen/Subject"
            && class["verdict"] == "safe"
            && !class.to_string().contains("jvm-leniency")
    };
    let safe =
        Vec::from_iter(classes.iter().filter(has_witness).map(|class| text(&class["input"])));
    let run = check(&sandbox.path(""), &[&["--isolate"], &safe[..]].concat());
    assert_eq!((run.status, totals(&run)), (0, vec![safe.len(); 2]), "{run:?}");

    let descriptions = sandbox.run(&format!("describe --isolate {}", safe.join(" "))).out;
    let is_polyvariant = |method: &&str| {
        let offsets =
            method.lines().filter_map(|line| line.strip_prefix("frame ")?.split(' ').next());
        Vec::from_iter(offsets).windows(2).any(|pair| pair[0] == pair[1])
    };
    let polyvariant = descriptions.split("\nend\n").filter(is_polyvariant).count();
    println!("{} of {count} methods have a witness, {polyvariant} with sets of frames", safe.len());
    assert!(safe.len() as u64 > count / 4 && polyvariant > safe.len() / 10);
}

#[test]
#[ignore = "needs Coq and OCaml"]
fn the_rules_agree_on_generated_methods() {
    let sandbox = Sandbox::new();
    let count = setting("BCMC_CASES", 150);
    let mut arguments = generate(&sandbox, count);
    arguments.push("--steps".into());
    let run = check(&sandbox.path(""), &arguments);
    println!("{}", run.out.lines().last().unwrap_or_default());
    assert!(run.status == 0 && totals(&run)[2] as u64 > count / 4, "{run:?}");
}

/// Every instruction that has no operand in the code, after every short list of values.
#[test]
#[ignore = "needs Coq and OCaml"]
fn the_rules_agree_on_each_plain_opcode() {
    let values = [
        "iconst_0",
        "fconst_0",
        "lconst_0",
        "dconst_0",
        "aconst_null",
        "new t/A",
        "ldc \"s\"",
        "iconst_0 | newarray int",
        "iconst_0 | newarray boolean",
        "iconst_0 | anewarray t/A",
    ];
    let mut random = random();
    let sandbox = Sandbox::new();
    let mut methods = Vec::new();
    let opcodes = (0..=15)
        .chain(26..=53)
        .chain(59..=131)
        .chain(133..=152)
        .chain(172..=177)
        .chain([190, 191, 194, 195]);
    for opcode in opcodes {
        let pairs = values.iter().flat_map(|under| values.map(|top| [*under, top]));
        for (number, pair) in pairs.enumerate() {
            let deeper = [(); 2].map(|()| *random.choose(&values).unwrap());
            let code =
                format!("{} | {} | .bytes {opcode} | return", deeper.join(" | "), pair.join(" | "));
            let head = format!("m{opcode}_{number}(JILt/A;)V max_stack: 9, max_locals: 5");
            methods.push(method(&head, &code));
        }
    }
    sandbox
        .write("all.yaml", model(&[format!("{{name: t/A, methods: [{}]}}", methods.join(", "))]));
    let run = check(&sandbox.path(""), &["all.yaml", "--steps"]);
    assert!(run.status == 0 && !run.out.contains("not compared"), "{run:?}");
}

#[test]
#[ignore = "needs Coq, OCaml, a JDK 25 in JAVA_HOME, and Debian's coco-java"]
fn compiled_code_has_witnesses_and_the_same_steps() {
    let sandbox = Sandbox::new();
    java::compile("Samples.java", &sandbox.path("classes"));
    for arguments in [&["classes"][..], &["classes", "--steps"], &["/usr/share/coco-java/Coco.jar"]]
    {
        let run = check(&sandbox.path(""), arguments);
        assert!(run.status == 0 && totals(&run)[0] > 30, "{run:?}");
    }
}

#[test]
#[ignore = "needs Coq"]
fn coq_proves_an_exported_method_safe_or_not_by_the_command_in_its_first_line() {
    build_proofs();
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(format!("{ROOT}/proofs"), sandbox.path("proofs")).unwrap();
    let code = "ldc \"s\" | iconst_1 | iconst_1 | multianewarray [[J 2 | pop2 | getstatic t/A.f:D | dreturn";
    sandbox.write("odd.yaml", one_method("a*\"b()D", code));
    let path = |name: &str| format!("{ROOT}/models/{name}.yaml");
    for (input, theorem) in [
        (path("polymorphic-subroutine"), "subject_is_safe"),
        (path("wrong-operand"), "subject_is_not_safe"),
        (path("protected-receiver"), "subject_is_not_safe"),
        ("odd.yaml".into(), "subject_is_safe"),
    ] {
        assert_eq!(
            sandbox.run_with(["export", &input, "--to", "coq", "-o", "Subject.v"]).status,
            0
        );
        let file = String::from_utf8(sandbox.read("Subject.v")).unwrap();
        assert!(file.contains(&format!("Theorem {theorem} ")), "{file}");
        let command = file.lines().next().unwrap().trim_start_matches("(* ");
        java::succeed(Command::new("sh").current_dir(sandbox.path("")).args(["-c", command]));
    }
}
