//! The parser of formulas, with the automata and the searches behind it.

#![no_main]

use bcmc_fuzz::{bcmc, project_file};

libfuzzer_sys::fuzz_target!(|formula: &str| {
    let flag = format!("--ltl={formula}");
    if bcmc::fuzzing::is_plain_formula(formula) {
        bcmc(&["check", &project_file("models/kripke/mutex.yaml"), &flag]);
    }
    if bcmc::fuzzing::is_formula(formula) {
        bcmc(&["check", &project_file("models/polymorphic-subroutine.yaml"), &flag]);
    }
});
