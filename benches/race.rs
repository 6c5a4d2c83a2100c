//! Times bcmc beside HotSpot, ASM and the cost of only inflating, on jars of your choice.
//!
//! `cargo bench --bench race -- JAR...`. `JAVA_HOME` names the JDK, and `ASM` the class path of ASM
//! with its `tree`, `analysis` and `util` parts. If `ENTRY` is set, `--entry` is timed with that value.

mod measure;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use measure::{Cost, Result, median, run};
use rayon::prelude::*;

/// Where Debian's `libasm-java` puts it.
const DEFAULT_ASM: &str = "/usr/share/java/asm-all.jar";

/// Calls `visit` with the path and the bytes of each deflated class, until it returns false.
fn inflate(jar: &Path, mut visit: impl FnMut(&[u8], &[u8]) -> bool) -> Result<()> {
    let archive = rawzip::ZipArchive::from_slice(std::fs::read(jar)?)?;
    let (mut inflater, mut room) = (libdeflater::Decompressor::new(), Vec::new());
    let mut entries = archive.entries();
    while let Some(entry) = entries.next_entry()? {
        let path = entry.file_path();
        if path.as_ref().ends_with(b".class")
            && entry.compression_method() == rawzip::CompressionMethod::DEFLATE
        {
            room.resize(room.len().max(entry.uncompressed_size_hint().try_into()?), 0);
            let packed = archive.get_entry(entry.wayfinder())?;
            let size = inflater.deflate_decompress(packed.data(), &mut room)?;
            if !visit(path.as_ref(), &room[..size]) {
                break;
            }
        }
    }
    Ok(())
}

fn inflate_all(jars: &[PathBuf]) -> Result<Cost> {
    let start = Instant::now();
    jars.par_iter().try_for_each(|jar| inflate(jar, |_, _| true))?;
    Ok(Cost { time: start.elapsed(), memory: None })
}

/// Writes the first ordinary class of `jar` into `folder`.
fn extract_one(jar: &Path, folder: &Path) -> Result<()> {
    let mut found = None;
    inflate(jar, |path, bytes| {
        let path = String::from_utf8_lossy(path);
        if !path.contains('-') && !path.contains("..") && !path.starts_with('/') {
            found = Some((folder.join(&*path), bytes.to_vec()));
        }
        found.is_none()
    })?;
    let (path, bytes) = found.ok_or("the first jar has no deflated class")?;
    std::fs::create_dir_all(path.parent().unwrap_or(folder))?;
    Ok(std::fs::write(path, bytes)?)
}

fn show(name: &str, cost: Cost, ours: Cost) {
    let seconds = cost.time.as_secs_f64();
    let memory = cost.memory.map(|kib| format!("{} MiB", kib / 1024)).unwrap_or_default();
    println!("{name:<22}{seconds:>9.3} s{:>9.2}x{memory:>11}", seconds / ours.time.as_secs_f64());
}

fn main() -> Result<()> {
    let jars: Vec<PathBuf> =
        std::env::args_os().skip(1).filter(|word| word != "--bench").map(Into::into).collect();
    if jars.is_empty() || !jars.iter().all(|jar| jar.is_file()) {
        eprintln!("usage: cargo bench --bench race -- JAR...");
        return if jars.is_empty() { Ok(()) } else { Err("an argument is not a file".into()) };
    }
    let home = PathBuf::from(std::env::var_os("JAVA_HOME").ok_or("JAVA_HOME must name a JDK")?);
    let asm = std::env::var_os("ASM").unwrap_or(DEFAULT_ASM.into());
    let scratch = tempfile::tempdir()?;
    let (rivals, single) = (scratch.path().join("rivals"), [scratch.path().join("single")]);
    let class_path = std::env::join_paths(std::env::split_paths(&asm).chain([rivals.clone()]))?;
    let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/java");
    let compile = |name: &str| {
        let mut javac = Command::new(home.join("bin/javac"));
        javac.arg("-cp").arg(&class_path).arg("-d").arg(&rivals);
        run(javac.arg(sources.join(name).with_extension("java")))
    };
    let java = |main: &str, inputs: &[PathBuf]| {
        run(Command::new(home.join("bin/java")).arg("-cp").arg(&class_path).arg(main).args(inputs))
    };
    let bcmc = |inputs: &[PathBuf], flags: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bcmc"));
        run(command.arg("verify").args(inputs).arg("--jdk").arg(&home).args(flags))
    };

    println!("{:<22}{:>11}{:>10}{:>11}", "all the jars", "time", "to bcmc", "memory");
    let ours = median(5, || bcmc(&jars, &[]))?;
    show("bcmc", ours, ours);
    show("bcmc, one thread", median(3, || bcmc(&jars, &["--jobs=1"]))?, ours);
    show("--policy runtime", median(3, || bcmc(&jars, &["--policy=runtime"]))?, ours);
    if let Ok(entry) = std::env::var("ENTRY") {
        let flags = ["--policy=runtime", "--entry", &entry];
        show("with --entry", median(3, || bcmc(&jars, &flags))?, ours);
    }
    show("only inflating", median(3, || inflate_all(&jars))?, ours);
    compile("HotSpot")?;
    show("HotSpot", median(3, || java("HotSpot", &jars))?, ours);
    match compile("JdkClassFile") {
        Ok(_) => show("ClassFile.verify", java("JdkClassFile", &jars)?, ours),
        Err(_) => println!("ClassFile.verify was not run: it needs Java 24"),
    }
    if std::env::split_paths(&asm).all(|part| part.exists()) {
        compile("Asm")?;
        show("ASM", java("Asm", &jars)?, ours);
    } else {
        println!("ASM was not run: set ASM to its class path");
    }

    println!("\none class, from a cold start");
    extract_one(&jars[0], &single[0])?;
    let ours = median(21, || bcmc(&single, &[]))?;
    show("bcmc", ours, ours);
    show("HotSpot", median(5, || java("HotSpot", &single))?, ours);
    Ok(())
}
