//! Both machines, behind the class reader. The first line of an input has a method and its arguments,
//! and the rest is a class.

#![no_main]

use bcmc_fuzz::{bcmc, save};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(end) = bytes.iter().position(|&byte| byte == b'\n') else { return };
    let line = String::from_utf8_lossy(&bytes[..end]);
    let words = Vec::from_iter(line.split(' '));
    let class = save("A.class", &bytes[end + 1..]);
    for machine in ["defensive", "offensive"] {
        let command = ["run", &class, "--machine", machine, "--method", words[0]];
        let limits = ["--max-steps", "200000", "--max-heap", "16", "--"];
        bcmc(&[&command[..], &limits, &words[1..]].concat());
    }
});
