//! Times `flow` on a compiler.
//!
//! `cargo bench --bench flow`. `ECJ` names the compiler's jar.

mod measure;

use std::process::Command;

use measure::{Result, median, run};

fn main() -> Result<()> {
    let ecj = std::env::var("ECJ").unwrap_or("/usr/share/java/eclipse-jdt-core.jar".into());
    let entry = "org/eclipse/jdt/internal/compiler/batch/Main.main";
    for outside in ["any", "handed"] {
        let mut flow = Command::new(env!("CARGO_BIN_EXE_bcmc"));
        flow.args(["flow", &ecj, "--allow-missing", "--entry", entry, "--outside", outside]);
        let cost = median(3, || run(&mut flow))?;
        let output = String::from_utf8(flow.stdout(std::process::Stdio::piped()).output()?.stdout)?;
        println!(
            "ecj, --outside {outside}: {:.1} s, {} MiB; {}",
            cost.time.as_secs_f64(),
            cost.memory.unwrap_or_default() / 1024,
            output.lines().last().unwrap_or_default()
        );
    }
    Ok(())
}
