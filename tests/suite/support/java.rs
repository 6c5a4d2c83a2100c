//! A real JVM, for the tests that are ignored without one.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::{ROOT, Sandbox};

/// The releases whose HotSpots bcmc is checked against.
pub(crate) const RELEASES: [u16; 4] = [11, 17, 21, 25];

/// The JDK in `JAVA_HOME`. The built-in platform is Java 25, so an older one cannot judge it.
pub(crate) fn home() -> PathBuf {
    home_of(25)
}

/// The runtime of a release: `JAVA_HOME` for 25, `JAVA_HOME_21` for 21, and so on.
pub(crate) fn home_of(release: u16) -> PathBuf {
    let variable = if release == 25 { "JAVA_HOME".into() } else { format!("JAVA_HOME_{release}") };
    let home = PathBuf::from(std::env::var_os(&variable).unwrap_or_default());
    let version = Command::new(home.join("bin/java")).arg("-version").output();
    let description =
        String::from_utf8(version.map(|output| output.stderr).unwrap_or_default()).unwrap();
    assert!(
        ["", "1."].iter().any(|old| description.contains(&format!("version \"{old}{release}"))),
        "{variable} must name a runtime of Java {release}"
    );
    home
}

/// A tool of that JDK or, where it is only a runtime, the one on the `PATH`.
pub(crate) fn tool(name: &str) -> Command {
    let own = home().join("bin").join(name);
    Command::new(if own.exists() { own } else { name.into() })
}

pub(crate) fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let [out, err] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(output.status.success(), "{command:?}: {err}{out:.2000}");
    out.into_owned()
}

/// Compiles a file of `tests/java` into `folder`.
pub(crate) fn compile(file: &str, folder: &Path) {
    compile_for(17, file, folder);
}

pub(crate) fn compile_for(release: u16, file: &str, folder: &Path) {
    succeed(
        tool("javac")
            .args(["--release", &release.to_string(), "-Xlint:-options", "-g", "-parameters", "-d"])
            .arg(folder)
            .arg(Path::new(ROOT).join("tests/java").join(file)),
    );
}

/// `ok`, or the first line of the error, for each class name with its class path.
pub(crate) fn link(sandbox: &Sandbox, jobs: &[(String, Vec<String>)]) -> Vec<String> {
    link_on(&home(), sandbox, jobs)
}

/// The same on the runtime at `home`.
pub(crate) fn link_on(
    home: &Path,
    sandbox: &Sandbox,
    jobs: &[(String, Vec<String>)],
) -> Vec<String> {
    let line = |(name, class_path): &(String, Vec<String>)| {
        class_path
            .iter()
            .fold(name.clone(), |line, part| format!("{line}\t{}", sandbox.path(part).display()))
            + "\n"
    };
    sandbox.write(".jobs", jobs.iter().map(line).collect::<String>());
    if !sandbox.path(".link").exists() {
        compile_for(11, "Link.java", &sandbox.path(".link"));
    }
    let output = succeed(
        Command::new(home.join("bin/java"))
            .arg("-cp")
            .arg(sandbox.path(".link"))
            .arg("Link")
            .arg(sandbox.path(".jobs")),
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
