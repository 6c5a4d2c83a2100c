//! The reader of plain Kripke structures, with the checker behind it.

#![no_main]

use bcmc_fuzz::{bcmc, save};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    bcmc(&["check", &save("structure.yaml", bytes), "--ltl", "G (go -> F stop)"]);
});
