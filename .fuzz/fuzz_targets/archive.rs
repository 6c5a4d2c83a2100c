//! The archive reader.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| bcmc_fuzz::verify("a.ear", bytes));
