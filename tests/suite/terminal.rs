//! How the command behaves in a terminal and a shell.

use std::path::Path;
use std::process::Command;

use crate::support::{ROOT, Sandbox, bcmc, command, finish, java, words};

const COMMANDS: [&str; 13] = [
    "flow",
    "prove",
    "run",
    "verify",
    "types",
    "check",
    "export",
    "repair",
    "certify",
    "assemble",
    "explain",
    "completions",
    "man",
];

#[test]
fn quiet_prints_only_what_fails() {
    let sandbox = Sandbox::new();
    let out = sandbox.path("out").display().to_string();
    for line in [
        "verify",
        "check --ltl true",
        &format!("repair -o {out}"),
        &format!("certify -o {out}.cert"),
        &format!("assemble -o {out}"),
    ] {
        let run = bcmc(&format!("{line} models/uneven-heights.yaml --quiet"));
        assert_eq!((run.status, &*run.out, &*run.err), (0, "", ""), "{line}");
    }
    let out = bcmc("verify -q models/uneven-heights.yaml models/wrong-operand.yaml").out;
    assert!(
        out.starts_with("error[operand-type]")
            && !out.contains("warning")
            && !out.contains("2 classes"),
        "{out}"
    );
}

#[test]
fn colour_follows_the_flag_and_then_the_environment() {
    let is_coloured = |flag: &str, variables: &[&str]| {
        let mut command = command(Path::new(ROOT));
        command.env_remove("NO_COLOR").envs(variables.iter().map(|name| (name, "1")));
        finish(command.args(["verify", "models/wrong-operand.yaml", "--color", flag]))
            .out
            .contains('\x1b')
    };
    assert!(is_coloured("always", &["NO_COLOR"]) && is_coloured("auto", &["CLICOLOR_FORCE"]));
    assert!(
        !is_coloured("auto", &[])
            && !is_coloured("auto", &["CLICOLOR_FORCE", "NO_COLOR"])
            && !is_coloured("never", &["CLICOLOR_FORCE"])
    );
}

#[test]
fn each_command_has_examples_whose_flags_exist_and_a_section_in_the_man_page() {
    let (page, script) = (bcmc("man").out, bcmc("completions bash").out);
    assert!(page.contains(".TH bcmc 1"));
    for name in COMMANDS {
        let help = bcmc(&format!("{name} --help")).out;
        let examples = help.split_once("Examples:\n").unwrap().1;
        for example in examples.lines().filter_map(|line| line.trim().strip_prefix("bcmc ")) {
            let run = Sandbox::new().run_with(words(example.split(" > ").next().unwrap()));
            assert!(!run.err.contains("--help"), "{example}: {run:?}");
        }
        assert!(
            page.contains(&format!(".SH \"BCMC {}\"", name.to_uppercase()))
                && script.contains(name),
            "{name}"
        );
    }
    assert!(
        ["zsh", "fish", "powershell"]
            .iter()
            .all(|shell| bcmc(&format!("completions {shell}")).out.contains("class-path"))
    );
}

#[test]
#[ignore = "needs a JDK 25 in JAVA_HOME, and util-linux's script"]
fn a_long_run_shows_a_bar_on_a_terminal_only() {
    let line = format!(
        "'{}' check '{}' --ltl 'G true' -j 1",
        env!("CARGO_BIN_EXE_bcmc"),
        java::home().display()
    );
    let on_terminal = |flags: &str| {
        let mut script = Command::new("script");
        java::succeed(script.env("TERM", "xterm").args([
            "-qec",
            &format!("stty cols 80 rows 24; {line} {flags}"),
            "/dev/null",
        ]))
    };
    let shown = on_terminal("");
    assert!(
        shown.contains("=> ") && shown.trim_end().rsplit('\r').next().unwrap().contains("methods"),
        "{shown}"
    );
    assert_eq!(on_terminal("2>&1 | grep -c '=>' || true").trim(), "0");
}
