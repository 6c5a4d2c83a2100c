//! Generated class paths: for every name, bcmc picks the copy that a real `java -cp` loads.
//!
//! Each copy extends a class of its own that does not exist. So both the JVM and bcmc say which copy
//! they have taken, by naming the class that they miss.

use quickcheck::Gen;
use serde_json::Value;

use crate::differential::{random, setting};
use crate::support::raw::subclass;
use crate::support::zip::{self, RawEntry};
use crate::support::{Sandbox, findings, java, text};

/// The last is in a package of the platform.
const NAMES: [&str; 5] = ["p/A", "p/B", "q/r/C", "D", "javax/naming/E"];
const JARS: [&str; 6] = ["a.jar", "b.jar", "lib/c.jar", "lib/d e.JAR", "lib/f.jar", "g.zip"];
const FOLDERS: [&str; 3] = ["one", "lib/two", "."];

struct Generator<'g> {
    random: &'g mut Gen,
    sandbox: Sandbox,
    /// By the number of each copy, the jar or folder that has it.
    homes: Vec<&'static str>,
}

impl Generator<'_> {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *self.random.choose(choices).unwrap()
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.pick(&Vec::from_iter(0..count)) == 0
    }

    fn copy(&mut self, name: &str, home: &'static str) -> Vec<u8> {
        self.homes.push(home);
        subclass(name, &format!("copy/N{}", self.homes.len() - 1))
    }

    fn classes(&mut self, home: &'static str) -> Vec<RawEntry> {
        let mut entries = Vec::new();
        for _ in 0..self.pick(&[0, 1, 2, 3, 5, 8]) {
            let name = self.pick(&NAMES);
            let version = self.pick(&["7", "8", "9", "9", "11", "17", "25", "26", "011", "300"]);
            let path = match self.pick(&[0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 3]) {
                0 => format!("{name}.class"),
                1 => format!("META-INF/versions/{version}/{name}.class"),
                2 => format!("BOOT-INF/classes/{name}.class"),
                _ if FOLDERS.contains(&home) => format!("old/{name}.class"),
                _ => format!("{name}.class/"),
            };
            let has_wrong_checksum = self.one_in(10);
            entries
                .push(RawEntry { has_wrong_checksum, ..zip::entry(&path, self.copy(name, home)) });
        }
        if self.one_in(12) {
            let path = format!("{}.class", self.pick(&NAMES));
            let name = self.pick(&NAMES);
            entries.push(zip::entry(&path, self.copy(name, home)));
        }
        entries
    }

    fn class_path_attribute(&mut self, end: &str) -> String {
        let mut line = format!("{}:", self.pick(&["Class-Path", "class-path"]));
        for _ in 0..self.pick(&[1, 2, 4]) {
            let folder = self.pick(&["", "", "", "../", "lib/", "./", "file:", "lib/../"]);
            let file = self.pick(&[
                "a.jar",
                "b.jar",
                "c.jar",
                "d%20e.JAR",
                "f.jar#x",
                "g.zip",
                "one/",
                "one",
                "two/",
                ".",
                "link.jar",
                "*",
                "a.jar/",
                "%zz.jar",
            ]);
            // The folder above the sandbox is not ours.
            let folder = if file == "." { "" } else { folder };
            let gap = if self.one_in(4) { format!("{end} ") } else { String::new() };
            line += &format!(" {folder}{gap}{file}");
        }
        line + if self.one_in(25) { " jar:x.jar" } else { "" }
    }

    fn manifest(&mut self) -> RawEntry {
        let end = self.pick(&["\r\n", "\r\n", "\n", "\r"]);
        let mut lines = vec!["Manifest-Version: 1.0".to_owned()];
        for _ in 0..self.pick(&[0, 1, 2, 2, 3, 4]) {
            let line = match self.pick(&[0, 0, 0, 0, 1, 1, 1, 1, 2]) {
                0 => self.class_path_attribute(end),
                1 => self
                    .pick(&["Multi-Release: true", "Multi-Release: true", "MULTI-release: True"])
                    .into(),
                _ => self
                    .pick(&[
                        "Multi-Release: false",
                        "Multi-Release: true ",
                        "",
                        "Name: p/",
                        "A:b",
                        " x",
                        "A b: c",
                    ])
                    .into(),
            };
            // A JVM logs a repeated attribute unless its line is continued. Starting the logger then
            // searches the class path, which opens the later jars out of turn, and may never end.
            let name = |line: &str| line.split(':').next().map(str::to_lowercase);
            let is_repeated = !line.is_empty() && lines.iter().any(|old| name(old) == name(&line));
            lines.push(if is_repeated { format!("{line}{end} ") } else { line });
        }
        let last_end = if self.one_in(8) { "" } else { end };
        let path =
            self.pick(&["META-INF/MANIFEST.MF", "META-INF/MANIFEST.MF", "meta-inf/Manifest.mf"]);
        zip::entry(path, lines.join(end) + last_end)
    }

    fn jar(&mut self, home: &'static str) -> Vec<u8> {
        let mut entries: Vec<_> =
            (0..self.pick(&[0, 1, 1, 1, 1, 2])).map(|_| self.manifest()).collect();
        entries.extend(self.classes(home));
        let mut odd = zip::entry("notes.txt", "notes");
        match self.pick(&Vec::from_iter(0..40)) {
            0 => odd.method = 12,
            1 => odd.extra = vec![9, 9, 200, 0, 1],
            2 => odd.extra = vec![1, 0, 8, 0, 0, 0, 0, 0, 0, 0, 0, 0],
            3 => odd.name = b"caf\xe9".into(),
            4 => odd.extra = vec![9, 9, 0, 0, 7],
            5 => return Vec::new(),
            _ => {}
        }
        entries.push(odd);
        let comment =
            self.pick(&[&b""[..], b"", b"\xff", b"PK\x05\x06 is the signature of an end record"]);
        let before = self.pick(&["", "", "", "#!/bin/sh\n"]);
        let after = self.pick(&["", "", "", "padding"]);
        [before.as_bytes(), &zip::raw(&entries, comment), after.as_bytes()].concat()
    }

    /// Writes the files, and returns a class path of some of them.
    fn class_path(&mut self) -> String {
        for jar in JARS {
            let bytes = self.jar(jar);
            self.sandbox.write(jar, bytes);
        }
        for folder in FOLDERS {
            for entry in [vec![self.manifest()], self.classes(folder)].concat() {
                let path = format!("{folder}/{}", String::from_utf8(entry.name).unwrap());
                self.sandbox.write(path, entry.contents);
            }
        }
        std::os::unix::fs::symlink("lib/c.jar", self.sandbox.path("link.jar")).unwrap();
        let others = ["one", "lib/two/", "", "lib/*", "link.jar", "absent.jar"];
        let entries =
            (0..self.pick(&[1, 2, 3, 5])).map(|_| self.pick(&[&JARS[..], &others].concat()));
        entries.collect::<Vec<_>>().join(":")
    }
}

/// The number of the copy whose superclass this is.
fn copy_of(superclass: &str) -> Option<usize> {
    superclass.strip_prefix("copy/N")?.parse().ok()
}

/// Whether a warning says that a JVM does not load `name` from `home`.
fn is_warned_of(report: &Value, name: &str, home: &str) -> bool {
    report["warnings"].as_array().unwrap().iter().any(|warning| match text(&warning["kind"]) {
        "bad-archive" | "bad-manifest" | "ignored" => {
            let input = text(&warning["input"]).replace("link.jar", "lib/c.jar");
            input == home && !text(&warning["message"]).contains("Class-Path names")
        }
        "last-resort" | "wrong-path" => {
            text(&warning["message"]).contains(name) || text(&warning["message"]).ends_with(" more")
        }
        _ => false,
    })
}

/// Whether a warning says that a JVM has no single answer for `name`.
fn is_called_ambiguous(report: &Value, name: &str) -> bool {
    report["warnings"].as_array().unwrap().iter().any(|warning| {
        warning["kind"] == "ambiguous-entry" && text(&warning["message"]).contains(name)
    })
}

#[test]
#[ignore = "needs JDK 17 in JAVA_HOME_17"]
fn java_17_reads_the_last_of_two_entries_whose_path_ends_in_a_slash() {
    let home = std::env::var("JAVA_HOME_17").expect("JAVA_HOME_17 must name a Java 17");
    let sandbox = Sandbox::new();
    let copies = ["first", "last"].map(|mark| zip::entry("p/A.class/", subclass("p/A", mark)));
    sandbox.write("twice.jar", zip::raw(&copies, b""));
    sandbox.write("User.class", subclass("User", "p/A"));
    let mut java = std::process::Command::new(format!("{home}/bin/java"));
    let output = java.arg("-cp").arg(sandbox.path("twice.jar")).arg("p.A").output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("NoClassDefFoundError: last"));
    let run = sandbox.verify(&format!("User.class --class-path twice.jar --jdk {home}"));
    assert_eq!(findings(&run.classes()[0])[0]["missing_class"], "last");
    assert!(run.warnings().is_empty());
}

#[test]
#[ignore = "needs a JDK 25 in JAVA_HOME"]
fn bcmc_picks_the_copy_that_java_loads() {
    let tools = Sandbox::new();
    java::compile("Find.java", &tools.path("find"));
    for (number, name) in NAMES.iter().enumerate() {
        tools.write(format!("users/U{number}.class"), subclass(&format!("U{number}"), name));
    }
    let mut random = random();
    let mut loaded = 0;
    let mut absent = 0;
    for case in 0..setting("BCMC_CASES", 300) {
        let mut generator =
            Generator { random: &mut random, sandbox: Sandbox::new(), homes: Vec::new() };
        let class_path = generator.class_path();
        let Generator { sandbox, homes, .. } = generator;
        let answers = java::succeed(
            java::tool("java")
                .current_dir(sandbox.path(""))
                .args(["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp"])
                .arg(format!("{}:{class_path}", tools.path("find").display()))
                .arg("Find")
                .args(NAMES),
        );
        let users = tools.path("users").display().to_string();
        let run =
            sandbox.run_with(["verify", "--format=json", &users, "--class-path", &class_path]);
        let report = run.json();
        assert_eq!(answers.lines().count(), NAMES.len());
        for ((name, answer), user) in NAMES.iter().zip(answers.lines()).zip(run.classes()) {
            let theirs = answer.strip_prefix("NoClassDefFoundError ").and_then(copy_of);
            let ours = copy_of(text(&findings(&user)[0]["missing_class"]));
            let agrees = match (theirs, ours) {
                (None, Some(ours)) => is_warned_of(&report, name, homes[ours]),
                (Some(theirs), Some(ours)) if theirs != ours => {
                    homes[theirs] == homes[ours] && is_called_ambiguous(&report, name)
                }
                _ => theirs == ours,
            };
            if !agrees {
                let kept = sandbox.path("");
                std::mem::forget(sandbox);
                panic!(
                    "case {case} in {kept:?}, -cp {class_path:?}: {name}: {answer}, and {ours:?}\n{}",
                    run.err
                );
            }
            loaded += usize::from(theirs.is_some());
            absent += usize::from(theirs.is_none());
        }
    }
    println!("a JVM loads {loaded} names, and does not load {absent}");
    assert!(loaded > absent / 2 && absent > loaded / 10);
}

#[test]
#[ignore = "needs a JDK 25 in JAVA_HOME"]
fn bcmc_sees_the_modules_that_java_resolves() {
    let sandbox = Sandbox::new();
    java::compile("Find.java", &sandbox.path("find"));
    // One class of each module.
    let mut classes = sandbox
        .verify(&format!("{} --include *Exception --include *Main", java::home().display()))
        .classes();
    classes.dedup_by_key(|class| text(&class["entry"]).split('/').next().map(String::from));
    let names: Vec<_> = classes.iter().map(|class| text(&class["name"])).collect();
    for (number, name) in names.iter().enumerate() {
        sandbox
            .write(format!("users/U{number:03}.class"), subclass(&format!("U{number:03}"), name));
    }
    let answers = java::succeed(
        java::tool("java").arg("-cp").arg(sandbox.path("find")).arg("Find").args(&names),
    );
    let theirs: Vec<_> = names.iter().zip(answers.lines().map(|answer| answer == "ok")).collect();
    let users = sandbox.verify(&format!("users --jdk {}", java::home().display())).classes();
    let is_found =
        |user: &Value| findings(user).iter().all(|finding| finding["rule"] != "missing-class");
    assert!(names.len() > 10);
    assert_eq!(Vec::from_iter(names.iter().zip(users.iter().map(is_found))), theirs);
}
