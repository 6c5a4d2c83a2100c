//! The reader of `java`'s argument files.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    bcmc::fuzzing::is_class_path(&format!("@{}", bcmc_fuzz::save("arguments", bytes)));
});
