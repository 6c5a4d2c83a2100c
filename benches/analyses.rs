//! Times `prove` on copies of one method, on inputs that grow, and on `java.base`.
//!
//! `cargo bench --bench analyses`. `JAVA_HOME` names the JDK.

mod measure;

use std::path::{Path, PathBuf};
use std::process::Command;

use measure::{Result, median, run};
use serde_json::{Value, json};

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

/// A model of one class, whose static methods each take an int.
fn class(methods: impl Iterator<Item = (String, String)>) -> Value {
    let methods =
        methods.map(|(name, code)| json!({"name": name, "descriptor": "(I)V", "code": code}));
    json!({"version": 1, "classes": [{"name": "demo/Grown", "methods": Vec::from_iter(methods)}]})
}

/// A model and its annotations, in which each method passes its argument on to the next. The first does
/// not meet the precondition of the second, so all the preconditions are withdrawn, one after another.
fn withdrawn_chain(length: usize) -> (Value, Vec<Value>) {
    let code = |number| match number + 1 {
        next if next < length => format!("iload_0\ninvokestatic demo/Grown.link{next}(I)V\nreturn"),
        _ => "iinc 0 1\nreturn".into(),
    };
    let contract =
        |number| json!({"method": format!("demo/Grown.link{number}"), "requires": "local0 < 9"});
    (
        class((0..length).map(|number| (format!("link{number}"), code(number)))),
        (1..length).map(contract).collect(),
    )
}

/// One method with a sequence of loops. Each has locals of its own, and a sum that needs a relation.
fn many_loops(count: usize) -> (Value, Vec<Value>) {
    let one_loop = |number| {
        let counter = 1 + 2 * number;
        let sum = counter + 1;
        format!(
            "iconst_0\nistore {counter}\niconst_0\nistore {sum}\nhead{number}:\niload {counter}\nsipush {}\n\
             if_icmpge end{number}\niinc {sum} 3\niinc {counter} 1\ngoto head{number}\nend{number}:\n",
            100 + number
        )
    };
    let code = String::from_iter((0..count).map(one_loop)) + "return";
    (class([("loops".into(), code)].into_iter()), Vec::new())
}

/// Prints how the time grows with the input. Linear growth gives a ratio of 2 for each doubling.
fn growth(folder: &Path, title: &str, make: fn(usize) -> (Value, Vec<Value>)) -> Result<()> {
    let path = folder.join("grown.yaml");
    let mut previous = None;
    for size in [175, 350, 700, 1400] {
        let (model, contracts) = make(size);
        std::fs::write(&path, model.to_string())?;
        let annotations = json!({"version": 1, "methods": contracts});
        std::fs::write(folder.join("grown.annotations.yaml"), annotations.to_string())?;
        let mut prove = Command::new(env!("CARGO_BIN_EXE_bcmc"));
        prove.args(["prove", "--solver", "none"]).arg(&path);
        let time = median(3, || run(&mut prove))?.time.as_secs_f64();
        let ratio = previous.replace(time).map(|previous| format!("{:.1} times", time / previous));
        println!(
            "{:<28} {time:>8.3} s  {}",
            format!("prove, {size} {title}"),
            ratio.unwrap_or_default()
        );
    }
    Ok(())
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    copies(folder.path())?;
    growth(folder.path(), "contracts", withdrawn_chain)?;
    growth(folder.path(), "loops", many_loops)?;
    let home = PathBuf::from(std::env::var_os("JAVA_HOME").ok_or("JAVA_HOME must name a JDK")?);
    let mut extract = Command::new(home.join("bin/jimage"));
    run(extract
        .args(["extract", "--include", "/java.base/**", "--dir"])
        .arg(folder.path())
        .arg(home.join("lib/modules")))?;
    report("prove, java.base", &["prove", &folder.path().join("java.base").to_string_lossy()])?;
    Ok(())
}
