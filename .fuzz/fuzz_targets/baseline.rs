//! The reader of baselines.

#![no_main]

use bcmc_fuzz::{bcmc, project_file, save};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if !bcmc::fuzzing::is_baseline(bytes) {
        return;
    }
    let model = project_file("models/wrong-operand.yaml");
    bcmc(&["verify", &model, "--baseline", &save("baseline.json", bytes)]);
});
