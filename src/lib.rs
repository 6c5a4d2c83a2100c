//! A JVM bytecode verifier that works by model checking.
//!
//! Each method becomes a finite Kripke structure over its instruction, its stack types and its
//! register types, and an LTL checker proves that every instruction is always applicable.
//! `docs/architecture.md` has a map of the modules.

// Each module uses only those before it.
mod limits;

mod meter;
mod output;
mod rule_id;
mod text;
mod text_file;

mod yaml;

mod classfile;

mod assembler;

mod classpath;

mod types;

mod rules;

mod abstraction;

mod witness;

mod jvm;

mod verify;

mod report;

mod cli;

/// The `bcmc` command. It is public only for the binary's sake, and is no part of the API.
#[doc(hidden)]
pub fn command_line() -> std::process::ExitCode {
    cli::main()
}
