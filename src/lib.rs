//! A JVM bytecode verifier that works by model checking.
//!
//! Each method becomes a finite Kripke structure over its instruction, its stack types and its
//! register types, and an LTL checker proves that every instruction is always applicable.
//!
//! ```
//! use bcmc::{Input, Verdict, Verifier};
//!
//! # let bytes = include_bytes!("../models/wrong-operand.yaml").to_vec();
//! # let name = "Pick.yaml";
//! let report = Verifier::new().verify([Input::bytes(name, bytes)]);
//! if !report.holds() {
//!     eprintln!("{report}");
//! }
//! # assert_eq!(report.classes().next().unwrap().verdict(), Verdict::Unsafe);
//! ```

// Each module uses only those before it.
mod limits;

mod last;
mod meter;
mod output;
mod rule_id;
mod text;
mod text_file;

mod table;

mod property;
mod yaml;

mod plain;

mod classfile;

mod assembler;

mod classpath;

mod types;

mod rules;

mod abstraction;

mod witness;

mod certificate;
mod jvm;

mod verify;

mod check;
mod export;
mod repair;

mod report;

mod api;

mod cli;

pub use api::{Class, Error, Finding, Input, Report, Verifier};
pub use verify::{Jvm, Policy, Verdict};

/// The `bcmc` command. It is public only for the binary's sake, and is no part of the API.
#[doc(hidden)]
pub fn command_line() -> std::process::ExitCode {
    cli::main()
}
