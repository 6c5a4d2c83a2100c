//! The model parser, with the assembler and the verifier behind it.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| bcmc_fuzz::verify("a.yaml", bytes));
