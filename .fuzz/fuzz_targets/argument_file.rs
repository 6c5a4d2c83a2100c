//! The reader of `java`'s argument files.

#![no_main]

use bcmc_fuzz::{MAIN, bcmc, save};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let class_path = format!("@{}", save("arguments", bytes));
    bcmc(&["verify", &save("Main.class", MAIN), "--class-path", &class_path]);
});
