//! Times `flow` on programs that grow in one way each, and on two compilers.
//!
//! `cargo bench --bench flow`. `ECJ` names the jar of Eclipse's compiler. `SCALA` names a folder with the
//! jars of Scala's compiler, library and reflection; without it, that row is left out.

mod measure;

use std::path::Path;
use std::process::{Command, Stdio};

use measure::{Cost, Result, median, run};

const SMALL: usize = 2_500;
const LARGE: usize = 20_000;

/// The most that the time for one class may grow from `SMALL` to `LARGE`. If the time were quadratic, that
/// would be a factor of 8.
const MOST_GROWTH: f64 = 3.0;

/// A YAML model has a limit on its size, so a program is assembled in parts of this many classes.
const CLASSES_PER_MODEL: usize = 500;

/// A way in which a program grows. Each of its classes implements `t/Task`, and has a static method that
/// creates an object of it and then runs `code`. In that, `SELF` is the name of the class.
struct Shape {
    title: &'static str,
    code: &'static str,
    /// The value of `--outside`.
    outside: &'static str,
}

const SHAPES: [Shape; 4] = [
    Shape {
        title: "each call has one target",
        code: "invokeinterface t/Task.run()V",
        outside: "handed",
    },
    Shape {
        title: "each call has every target",
        code: "putstatic t/Main.any:Lt/Task; | getstatic t/Main.any:Lt/Task; | invokeinterface t/Task.run()V",
        outside: "handed",
    },
    Shape {
        title: "each object comes back from the JDK",
        code: "invokestatic java/util/Optional.of(Ljava/lang/Object;)Ljava/util/Optional; | invokevirtual java/util/Optional.get()Ljava/lang/Object; | checkcast SELF | invokevirtual SELF.run()V",
        outside: "any",
    },
    Shape {
        title: "each class is open to reflection",
        code: "invokestatic absent/Json.write(Ljava/lang/Object;)V",
        outside: "handed",
    },
];

fn bcmc() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_bcmc"));
    command.stderr(Stdio::null());
    command
}

fn method(name: &str, flags: &str, code: &str) -> String {
    let code = code.replace(" | ", "\\n");
    format!("{{name: '{name}', descriptor: ()V, flags: [{flags}], code: \"{code}\\nreturn\"}}")
}

/// The class with this number. Its static method also calls those of two later classes, so that all
/// are reached.
fn task_class(shape: &Shape, number: usize, count: usize) -> String {
    let mut code = format!("new SELF | dup | invokespecial SELF.<init>()V | {}", shape.code);
    for next in [2 * number + 1, 2 * number + 2].into_iter().filter(|&next| next < count) {
        code += &format!(" | invokestatic t/C{next}.start()V");
    }
    let methods = [
        method("<init>", "", "aload_0 | invokespecial java/lang/Object.<init>()V"),
        method("run", "public", "nop"),
        method("start", "static", &code.replace("SELF", &format!("t/C{number}"))),
    ];
    format!("{{name: t/C{number}, interfaces: [t/Task], methods: [{}]}}", methods.join(", "))
}

fn write_program(folder: &Path, shape: &Shape, count: usize) -> Result<()> {
    let main = method("main", "static", "invokestatic t/C0.start()V");
    let mut classes = vec![
        format!("{{name: t/Main, fields: [{{name: any, descriptor: Lt/Task;, flags: [static]}}], methods: [{main}]}}"),
        "{name: t/Task, flags: [interface, abstract], methods: [{name: run, descriptor: ()V, flags: [public, abstract]}]}".into(),
    ];
    classes.extend((0..count).map(|number| task_class(shape, number, count)));
    let model = folder.join("part.yaml");
    for part in classes.chunks(CLASSES_PER_MODEL) {
        std::fs::write(&model, format!("version: 1\nclasses: [{}]", part.join(",\n")))?;
        run(bcmc().arg("assemble").arg(&model).arg("-o").arg(folder.join("classes")))?;
    }
    Ok(())
}

/// Prints the median cost of an analysis, and the last line of its report.
fn report(title: &str, arguments: &[&str]) -> Result<Cost> {
    let flow = || {
        let mut command = bcmc();
        command.args(["flow", "--allow-missing"]).args(arguments);
        command
    };
    let output = flow().output()?;
    if !output.status.success() {
        return Err(format!("{title}: flow ended with {}", output.status).into());
    }
    let cost = median(3, || run(&mut flow()))?;
    println!(
        "{title:<48} {:>7.2} s {:>5} MiB  {}",
        cost.time.as_secs_f64(),
        cost.memory.unwrap_or_default() / 1024,
        String::from_utf8_lossy(&output.stdout).lines().last().unwrap_or_default()
    );
    Ok(cost)
}

fn seconds_per_class(shape: &Shape, count: usize) -> Result<f64> {
    let folder = tempfile::tempdir()?;
    write_program(folder.path(), shape, count)?;
    let classes = folder.path().join("classes");
    let title = format!("{count} classes, {}", shape.title);
    let cost = report(&title, &[&classes.to_string_lossy(), "--outside", shape.outside])?;
    Ok(cost.time.as_secs_f64() / count as f64)
}

fn growth() -> Result<()> {
    for shape in &SHAPES {
        let small = seconds_per_class(shape, SMALL)?;
        let factor = seconds_per_class(shape, LARGE)? / small;
        println!("the time for one class grows by a factor of {factor:.1}");
        if factor > MOST_GROWTH {
            return Err(format!("the time is out of proportion where {}", shape.title).into());
        }
    }
    Ok(())
}

/// The path of the jar in `folder` whose name begins with `prefix`.
fn jar(folder: &Path, prefix: &str) -> Result<String> {
    let mut files = std::fs::read_dir(folder)?.flatten();
    let found = files.find(|file| file.file_name().to_string_lossy().starts_with(prefix));
    Ok(found.ok_or(format!("SCALA has no {prefix}"))?.path().to_string_lossy().into())
}

fn main() -> Result<()> {
    growth()?;
    let ecj = std::env::var("ECJ").unwrap_or("/usr/share/java/eclipse-jdt-core.jar".into());
    let entry = "org/eclipse/jdt/internal/compiler/batch/Main.main";
    for outside in ["any", "handed"] {
        report(
            &format!("ecj, --outside {outside}"),
            &[&ecj, "--entry", entry, "--outside", outside],
        )?;
    }
    if let Some(folder) = std::env::var_os("SCALA") {
        let folder = Path::new(&folder);
        let compiler = jar(folder, "scala-compiler")?;
        let library = jar(folder, "scala-library")?;
        let reflect = jar(folder, "scala-reflect")?;
        let arguments = [&compiler, "--cp", &library, "--cp", &reflect, "--entry", "public"];
        report("Scala's compiler, --entry public", &arguments)?;
    }
    Ok(())
}
