//! Every model in `models/` gives what its `expect` says.

use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};

use crate::support::{ROOT, Sandbox, bcmc, findings, java, text};

/// Each model of a program, with what it expects.
pub(crate) fn programs() -> Vec<(String, serde_yaml::Value)> {
    let mut paths: Vec<PathBuf> = Path::new(ROOT)
        .join("models")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file())
        .collect();
    paths.sort();
    let read = |path: &PathBuf| {
        let model: serde_yaml::Value =
            serde_yaml::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
        (format!("models/{}", path.file_name().unwrap().display()), model["expect"].clone())
    };
    assert!(paths.len() >= 15);
    paths.iter().map(read).collect()
}

#[test]
fn every_model_gives_what_it_expects() {
    for (path, expect) in programs() {
        for reduce in ["all", "dead", "none"] {
            let run =
                bcmc(&format!("verify {path} --format json --check-witnesses --reduce {reduce}"));
            let class = &run.classes()[0];
            let found = [&class["verdict"], &class["jvm"], &class["findings"][0]["rule"]]
                .map(|value| value.as_str());
            assert_eq!(found, ["verdict", "jvm", "rule"].map(|key| expect[key].as_str()), "{path}");
            let status = match text(&class["verdict"]) {
                "safe" => 0,
                "undecided" => 3,
                _ => 1,
            };
            assert_eq!(run.status, status, "{path}");
            if class["verdict"] == "unsafe" {
                let (finding, trace) =
                    (&findings(class)[0], findings(class)[0]["trace"].as_array().unwrap());
                assert_eq!(
                    [&trace[0]["offset"], &trace[trace.len() - 1]["offset"]],
                    [&0.into(), &finding["offset"]],
                    "{path}"
                );
            }
        }
    }
}

#[test]
fn the_reports_on_the_models_read_well() {
    insta::assert_snapshot!(bcmc("verify models").out);
}

#[test]
fn the_witnesses_of_the_models_read_well() {
    let listing = |name| bcmc(&format!("types models/{name}.yaml --method run")).out;
    let names = [
        "incompatible-stack-slot",
        "supremum-of-classes",
        "supremum-arraylength",
        "supremum-pop",
        "supremum-ret",
        "polymorphic-subroutine",
    ];
    insta::assert_snapshot!(names.map(listing).join("\n"));
}

#[test]
#[ignore = "needs a JDK 25 in JAVA_HOME"]
fn a_jvm_does_what_each_model_expects() {
    let (sandbox, programs) = (Sandbox::new(), programs());
    let assemble = |(number, (path, _)): (usize, &(String, _))| {
        sandbox.assemble(
            &number.to_string(),
            &std::fs::read_to_string(Path::new(ROOT).join(path)).unwrap(),
        );
        (
            text(&sandbox.verify(&number.to_string()).classes()[0]["name"]).to_owned(),
            vec![number.to_string()],
        )
    };
    let jobs: Vec<_> = programs.iter().enumerate().map(assemble).collect();
    for ((path, expect), answer) in programs.iter().zip(java::link(&sandbox, &jobs)) {
        assert_eq!(expect["jvm"], java::expected(&answer), "{path}: {answer}");
    }
}

/// What users have stored must keep its meaning.
#[test]
fn a_model_of_version_1_gives_the_classes_that_it_always_did() {
    let (sandbox, model) = (Sandbox::new(), Path::new(ROOT).join("tests/stored/v1.yaml"));
    sandbox.assemble("out", &std::fs::read_to_string(model).unwrap());
    assert_eq!(sandbox.run("verify out --policy jvm").status, 0);
    let digests = ["Old", "Shape", "Whole"].map(|class| {
        let digest = Sha256::digest(sandbox.read(&format!("out/stored/{class}.class")));
        format!("{class} {}", BASE64_STANDARD.encode(digest))
    });
    insta::assert_snapshot!(digests.join("\n"));
}
