//! A JVM bytecode verifier that works by model checking.
//!
//! Each method becomes a finite Kripke structure over its instruction, its stack types and its
//! register types, and an LTL checker proves that every instruction is always applicable.
//!
//! A compiler can check each class before it writes it:
//!
//! ```
//! use bcmc::{Input, Policy, Verifier};
//!
//! # let bytes: &[u8] = include_bytes!("../tests/stored/Main.class");
//! let verifier = Verifier::new().policy(Policy::Jvm);
//! let report = verifier.verify([Input::bytes("Main.class", bytes)]);
//! assert!(report.holds(), "{report}");
//! ```
//!
//! [`Verifier`] is the place to start. The feature `cli`, which is on by default, builds the `bcmc`
//! command. A library leaves it out with `default-features = false`.

// Each layer uses only those before it. `tests/suite/layers.rs` checks that.
mod support;

mod classfile;

mod loading;

mod typing;

mod abstraction;

mod verify;

mod repair;

mod analyses;

mod api;

#[cfg(feature = "cli")]
mod cli;
#[cfg(not(feature = "cli"))]
mod without_cli;

pub use api::{Class, Error, Finding, Input, Report, Verifier};
#[cfg(fuzzing)]
pub use cli::fuzzing;
pub use verify::{Jvm, Policy, Verdict};

/// The `bcmc` command. It is public only for the binary's sake, and is no part of the API.
#[doc(hidden)]
#[cfg(feature = "cli")]
pub fn command_line() -> std::process::ExitCode {
    cli::main()
}

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
