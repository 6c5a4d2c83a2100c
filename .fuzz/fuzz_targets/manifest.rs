//! The reader of manifests and signature files, with the class path behind it.

#![no_main]

use std::sync::LazyLock;

use bcmc::{Input, Policy, Verifier};
use bcmc_fuzz::{jar, save};

const MAIN: &[u8] = include_bytes!("../../tests/stored/Main.class");

static VERIFIER: LazyLock<Verifier> = LazyLock::new(|| Verifier::new().policy(Policy::Runtime));

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let entries = [
        ("META-INF/MANIFEST.MF", text),
        ("META-INF/A.SF", text),
        ("META-INF/A.RSA", b""),
        ("Main.class", MAIN),
        ("META-INF/versions/9/Main.class", MAIN),
    ];
    // A `Class-Path` is followed only from a file.
    let report = VERIFIER.verify([Input::path(save("app.jar", &jar(&entries)))]);
    assert!(!report.to_string().contains(['\x1b', '\r', '\0']), "a name has reached the terminal");
});
