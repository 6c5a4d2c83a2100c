//! A real JVM, for the tests that are ignored without one.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::{ROOT, Sandbox};

/// The JDK in `JAVA_HOME`. bcmc follows HotSpot 25, so an older one cannot judge it.
pub(crate) fn home() -> PathBuf {
    let home = PathBuf::from(std::env::var_os("JAVA_HOME").expect("JAVA_HOME must name a JDK 25"));
    let release =
        std::fs::read_to_string(home.join("release")).expect("JAVA_HOME must name a JDK 25");
    assert!(release.contains("JAVA_VERSION=\"25"), "JAVA_HOME must name a JDK 25");
    home
}

/// A tool of that JDK or, where it is only a runtime, the one on the `PATH`.
pub(crate) fn tool(name: &str) -> Command {
    let own = home().join("bin").join(name);
    Command::new(if own.exists() { own } else { name.into() })
}

pub(crate) fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into_owned()
}

/// Compiles a file of `tests/java` into `folder`.
pub(crate) fn compile(file: &str, folder: &Path) {
    succeed(
        tool("javac")
            .args(["--release", "17", "-g", "-parameters", "-d"])
            .arg(folder)
            .arg(Path::new(ROOT).join("tests/java").join(file)),
    );
}

/// `ok`, or the first line of the error, for each class name with its class path.
pub(crate) fn link(sandbox: &Sandbox, jobs: &[(String, Vec<String>)]) -> Vec<String> {
    let line = |(name, class_path): &(String, Vec<String>)| {
        class_path
            .iter()
            .fold(name.clone(), |line, part| format!("{line}\t{}", sandbox.path(part).display()))
            + "\n"
    };
    sandbox.write(".jobs", jobs.iter().map(line).collect::<String>());
    compile("Link.java", &sandbox.path(".link"));
    let output = succeed(
        tool("java").arg("-cp").arg(sandbox.path(".link")).arg("Link").arg(sandbox.path(".jobs")),
    );
    let answers: Vec<String> = output.lines().map(String::from).collect();
    assert_eq!(answers.len(), jobs.len());
    answers
}

/// What bcmc's `jvm` must be, given the JVM's answer.
pub(crate) fn expected(answer: &str) -> &'static str {
    match answer {
        "ok" => "accepts",
        _ if answer.contains("NoClassDefFoundError") && !answer.contains("ACC_MODULE") => "unknown",
        _ => "refuses",
    }
}

/// The jar of Eclipse's compiler.
pub(crate) fn ecj() -> String {
    std::env::var("ECJ").unwrap_or("/usr/share/java/eclipse-jdt-core.jar".into())
}
