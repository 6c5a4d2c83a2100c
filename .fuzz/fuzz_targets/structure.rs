//! The reader of plain Kripke structures, with the checker behind it.

#![no_main]

use bcmc_fuzz::{bcmc, save};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if !bcmc::fuzzing::is_structure(bytes) {
        return;
    }
    bcmc(&["check", &save("structure.yaml", bytes), "--ltl", "G (go -> F stop)"]);
});
