//! The reader of annotations, with the prover behind it.

#![no_main]

use bcmc_fuzz::{bcmc, project_file, save};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if !bcmc::fuzzing::is_annotations(bytes) {
        return;
    }
    let annotations = save("annotations.yaml", bytes);
    for model in ["models/overflow/gauss.yaml", "models/overflow/counter.yaml"] {
        bcmc(&["prove", &project_file(model), "--annotations", &annotations, "--solver", "none"]);
    }
});
