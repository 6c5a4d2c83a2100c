//! What the fuzz targets share.

use std::io::Write;
use std::sync::LazyLock;

use bcmc::{Input, Jvm, Policy, Verdict, Verifier};

/// A hundredth of the default, so that a slow input means work that is not metered.
pub const BUDGET: u64 = 2_000_000;

/// Verifies `bytes` as a file of this name, and renders the report both ways.
pub fn verify(name: &str, bytes: &[u8]) {
    static VERIFIER: LazyLock<Verifier> =
        LazyLock::new(|| Verifier::new().budget(BUDGET).policy(Policy::UniformStack));
    let report = VERIFIER.verify([Input::bytes(name, bytes)]);
    assert!(report.to_json().starts_with('{'));
    assert!(!report.to_string().contains(['\x1b', '\r', '\0']), "a name has reached the terminal");
    for class in report.classes() {
        let is_faulty = matches!(class.verdict(), Verdict::Unsafe | Verdict::Malformed);
        assert!(!is_faulty || class.jvm() != Jvm::Accepts, "a JVM links a faulty class:\n{report}");
    }
}

/// Runs the command in this process, and returns its exit status. `None` if its flags are refused.
pub fn bcmc(words: &[&str]) -> Option<u8> {
    bcmc::fuzzing::command(&[&["--budget", &BUDGET.to_string()], words].concat())
}

/// Writes a file into a scratch folder, and returns its path.
pub fn save(name: &str, bytes: &[u8]) -> String {
    static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
    let path = FOLDER.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    path.to_string_lossy().into()
}

pub fn project_file(path: &str) -> String {
    format!("{}/../{path}", env!("CARGO_MANIFEST_DIR"))
}

/// A jar with these entries, which are not compressed.
pub fn jar(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = rawzip::ZipArchiveWriter::new(Vec::new());
    for (name, contents) in entries {
        let (mut entry, settings) = archive.new_file(name).start().unwrap();
        let mut writer = settings.wrap(&mut entry);
        writer.write_all(contents).unwrap();
        let (_, descriptor) = writer.finish().unwrap();
        entry.finish(descriptor).unwrap();
    }
    archive.finish().unwrap()
}
