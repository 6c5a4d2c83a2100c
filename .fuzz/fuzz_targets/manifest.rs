//! The reader of manifests and signature files, with the class path behind it.

#![no_main]

use bcmc_fuzz::{MAIN, bcmc, jar, save};

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let entries = [
        ("META-INF/MANIFEST.MF", text),
        ("META-INF/A.SF", text),
        ("META-INF/A.RSA", b""),
        ("Main.class", MAIN),
        ("META-INF/versions/9/Main.class", MAIN),
    ];
    bcmc(&["verify", &save("app.jar", &jar(&entries)), "--policy", "runtime"]);
});
