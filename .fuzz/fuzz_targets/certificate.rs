//! The reader of certificates, with the checkers of witnesses and of proofs behind it.

#![no_main]

use bcmc_fuzz::{bcmc, project_file, save};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if !bcmc::fuzzing::is_certificate(bytes) {
        return;
    }
    let certificate = save("certificate", bytes);
    for model in ["polymorphic-subroutine", "supremum-of-classes", "overflow/counter"] {
        let model = project_file(&format!("models/{model}.yaml"));
        bcmc(&["verify", &model, "--certificate", &certificate]);
    }
    let counter = project_file("models/overflow/counter.yaml");
    bcmc(&["verify", &counter, "--certificate", &certificate, "--overflow"]);
    let faulty = project_file("models/wrong-operand.yaml");
    assert_ne!(bcmc(&["verify", &faulty, "--certificate", &certificate]), Some(0));
});
