//! The class reader, with the verifier behind it.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| bcmc_fuzz::verify("A.class", bytes));
