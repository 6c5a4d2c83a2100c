//! Times `prove` on copies of one method and on `java.base`.
//!
//! `cargo bench --bench analyses`. `JAVA_HOME` names the JDK.

mod measure;

use std::path::{Path, PathBuf};
use std::process::Command;

use measure::{Result, median, run};

const GAUSS: &str = include_str!("../models/overflow/gauss.yaml");

/// Prints the median cost of a command, and the last line of its output.
fn report(title: &str, arguments: &[&str]) -> Result<()> {
    let bcmc = || {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bcmc"));
        command.args(arguments).stderr(std::process::Stdio::null());
        command
    };
    let (cost, output) = (median(3, || run(&mut bcmc()))?, bcmc().output()?.stdout);
    let memory = cost.memory.map(|memory| format!("{} MiB", memory / 1024)).unwrap_or_default();
    println!(
        "{title:<28} {:>8.3} s {memory:>8}  {}",
        cost.time.as_secs_f64(),
        String::from_utf8_lossy(&output).lines().last().unwrap_or_default()
    );
    Ok(())
}

/// Figure 8.11 of Wildmoser's thesis.
fn copies(folder: &Path) -> Result<()> {
    let [head, sum, _] = Vec::from_iter(GAUSS.split("      - name: "))[..] else {
        return Err("the model has changed".into());
    };
    for count in [1, 10, 50, 100, 300, 500] {
        let (path, methods) = (
            folder.join("copies.yaml"),
            (0..count).map(|number| format!("      - name: copy{number}{sum}")),
        );
        std::fs::write(&path, head.to_owned() + &String::from_iter(methods))?;
        report(&format!("prove, {count} copies"), &["prove", &path.to_string_lossy()])?;
    }
    Ok(())
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    copies(folder.path())?;
    let home = PathBuf::from(std::env::var_os("JAVA_HOME").ok_or("JAVA_HOME must name a JDK")?);
    let mut extract = Command::new(home.join("bin/jimage"));
    run(extract
        .args(["extract", "--include", "/java.base/**", "--dir"])
        .arg(folder.path())
        .arg(home.join("lib/modules")))?;
    report("prove, java.base", &["prove", &folder.path().join("java.base").to_string_lossy()])?;
    Ok(())
}
