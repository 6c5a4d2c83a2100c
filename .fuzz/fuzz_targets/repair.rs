//! `repair`, behind the class reader. What it passes must link, and must need no second repair.

#![no_main]

use bcmc_fuzz::{bcmc, save};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = save("A.class", bytes);
    let output = save("B.class", b"");
    for flag in ["--fix-metadata", "--target-version=65"] {
        if bcmc(&["repair", &input, "-o", &output, flag]) == Some(0) {
            let repaired = std::fs::read(&output).unwrap();
            assert_eq!(bcmc(&["verify", &output, "--policy", "jvm"]), Some(0));
            assert_eq!(bcmc(&["repair", &output, "-o", &output, flag]), Some(0));
            assert!(std::fs::read(&output).unwrap() == repaired);
        }
    }
});
