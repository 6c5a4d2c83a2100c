pub(crate) mod browser;
pub(crate) mod generator;
pub(crate) mod hierarchies;
pub(crate) mod java;
pub(crate) mod raw;
pub(crate) mod recorder;
pub(crate) mod stress;
pub(crate) mod zip;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub(crate) const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) status: i32,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Run {
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{self:?}"))
    }

    pub(crate) fn classes(&self) -> Vec<Value> {
        self.json()["classes"].as_array().unwrap().clone()
    }

    /// The `kind` of each warning.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let warnings = self.json()["warnings"].as_array().unwrap().clone();
        warnings.iter().map(|warning| text(&warning["kind"]).into()).collect()
    }

    /// `entry verdict jvm` for each class.
    pub(crate) fn answers(&self) -> Vec<String> {
        self.classes()
            .iter()
            .map(|class| ["entry", "verdict", "jvm"].map(|key| text(&class[key])).join(" "))
            .collect()
    }
}

pub(crate) fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

pub(crate) fn findings(class: &Value) -> &[Value] {
    class["findings"].as_array().unwrap()
}

/// The command, to be run in `folder` with the built-in platform.
pub(crate) fn command(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_bcmc"));
    command.current_dir(folder).env_remove("JAVA_HOME").env_remove("CLICOLOR_FORCE");
    command
}

pub(crate) fn finish(command: &mut Command) -> Run {
    let output = command.output().unwrap();
    let (out, err) = (
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8_lossy(&output.stderr).into_owned(),
    );
    assert!(!err.contains("panicked"), "{err}");
    Run { status: output.status.code().expect("no signal"), out, err }
}

/// Runs `bcmc` in the root of the project. Spaces separate the arguments.
pub(crate) fn bcmc(arguments: &str) -> Run {
    finish(command(Path::new(ROOT)).args(arguments.split(' ')))
}

/// The words of a line as a shell splits it, where only single quotes are used.
pub(crate) fn words(line: &str) -> Vec<&str> {
    let parts = line.split('\'').enumerate();
    parts
        .flat_map(
            |(number, part)| {
                if number % 2 == 0 { part.split_whitespace().collect() } else { vec![part] }
            },
        )
        .collect()
}

/// A scratch folder to run in.
pub(crate) struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub(crate) fn run_with(&self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Run {
        finish(command(self.0.path()).args(arguments))
    }

    /// Spaces separate the arguments.
    pub(crate) fn run(&self, arguments: &str) -> Run {
        self.run_with(arguments.split(' '))
    }

    pub(crate) fn verify(&self, arguments: &str) -> Run {
        self.run(&format!("verify --format json {arguments}"))
    }

    /// Assembles a model into `folder`.
    pub(crate) fn assemble(&self, folder: &str, model: &str) {
        self.write(format!("{folder}.yaml"), model);
        let run = self.run(&format!("assemble {folder}.yaml -o {folder}"));
        assert_eq!(run.status, 0, "{}\n{model}", run.err);
    }

    /// The bytes of one class, given as YAML.
    pub(crate) fn class(&self, class: &str) -> Vec<u8> {
        self.write(".class.yaml", model(&[class]));
        let run = self.run("assemble .class.yaml -o .classes");
        assert_eq!(run.status, 0, "{}", run.err);
        self.read(run.out.trim_end())
    }
}

/// A model of classes, each of which is a YAML map on one line.
pub(crate) fn model(classes: &[impl AsRef<str>]) -> String {
    classes.iter().fold("version: 1\nclasses:\n".into(), |model, class| {
        model + "  - " + class.as_ref() + "\n"
    })
}

/// A method as a YAML map. `head` is its name and descriptor, and then perhaps more keys. In `code`,
/// ` | ` separates the lines.
pub(crate) fn method(head: &str, code: &str) -> String {
    let (title, more) = head.split_once(' ').unwrap_or((head, ""));
    let (name, descriptor) = title.split_at(title.find('(').unwrap());
    format!(
        "{{name: '{name}', descriptor: '{descriptor}', code: {}, {more}}}",
        Value::from(code.replace(" | ", "\n"))
    )
}

/// A model of the class `t/A`, with one [`method`].
pub(crate) fn one_method(head: &str, code: &str) -> String {
    model(&[format!("{{name: t/A, methods: [{}]}}", method(head, code))])
}
