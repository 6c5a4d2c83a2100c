//! What the fuzz targets share.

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
