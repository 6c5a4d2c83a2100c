//! The reader of runtime images: as an input, which is listed, and as a platform, which is searched.

#![no_main]

use std::sync::LazyLock;

use bcmc::{Input, Verifier};

static HOME: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    bcmc_fuzz::verify("modules", bytes);
    std::fs::create_dir_all(HOME.path().join("lib")).unwrap();
    std::fs::write(HOME.path().join("lib/modules"), bytes).unwrap();
    if let Ok(verifier) = Verifier::with_jdk(HOME.path()) {
        let model = b"{version: 1, classes: [{name: A, super: demo/Pick}]}";
        assert_eq!(verifier.verify([Input::bytes("a.yaml", &model[..])]).classes().len(), 1);
    }
});
