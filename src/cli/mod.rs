//! The command line. `docs/commands.md` is its manual.
//!
//! Each command has one file, which declares its arguments, calls the lower layers, and prints the
//! result. No command calls another.

// The commands.
mod assemble;
mod certify;
mod check;
mod describe;
mod explain;
mod export;
mod flow;
mod index;
mod prove;
mod repair;
mod run;
mod serve;
mod shell;
mod types;
mod verify;

// The arguments and the printing that the commands use.
mod articles;
mod console;
mod environment;
mod failure;
mod filter;
mod formats;
mod inputs;
mod progress;
mod prover_arguments;
mod streams;

#[cfg(fuzzing)]
pub mod fuzzing;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::verify::Status;
use environment::{Environment, GlobalArguments};
use failure::Failure;

/// Verifies JVM bytecode by model checking, without running or loading it.
#[derive(Parser)]
#[command(name = "bcmc", version, max_term_width = 100, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: GlobalArguments,
}

const AFTER_HELP: &str = "\
Examples:
  bcmc verify app.jar --class-path 'lib/*'
  bcmc repair app.jar -o fixed.jar
  bcmc explain 'Bad type on operand stack'

Exit status:
  0  everything holds
  1  something is refused, false, not proved or not repaired
  2  the arguments are wrong, or a file cannot be read
  3  nothing is refused, but something is undecided";

#[derive(Subcommand)]
enum Command {
    /// Say whether each class is type-safe, and whether a JVM links it
    Verify(verify::Arguments),
    /// List a method with the types of the stack and the locals at each instruction
    Types(types::Arguments),
    /// Check a temporal logic formula on methods, or on a plain Kripke structure
    Check(check::Arguments),
    /// Export a method's states as an interactive page, a picture, a list, a model for SPIN or NuSMV, or a theorem for Coq
    Export(export::Arguments),
    /// Rewrite safe code that a JVM refuses, so that it links
    Repair(repair::Arguments),
    /// Write a certificate of type safety, which `verify --certificate` checks without searching
    Certify(certify::Arguments),
    /// Run a method on a machine that checks types, or on one that trusts the verifier
    Run(run::Arguments),
    /// Analyse a whole program: find the receivers of each call, and the methods that never run
    Flow(flow::Arguments),
    /// Prove that no arithmetic on ints and longs overflows
    Prove(prove::Arguments),
    /// Turn a YAML model into class files
    Assemble(assemble::Arguments),
    /// Explain a rule or a HotSpot error message, with its usual causes and fixes
    Explain(explain::Arguments),
    /// Print a shell completion script
    Completions(shell::Arguments),
    /// Print the man page
    #[command(after_help = "Examples:\n  bcmc man > ~/.local/share/man/man1/bcmc.1")]
    Man,
    /// Write the platform index that is built into bcmc, from the JDK named by --jdk
    #[command(hide = true)]
    Index(index::Arguments),
    /// Describe each method and its witness, for the checker that is extracted from the proofs
    #[command(hide = true)]
    Describe(describe::Arguments),
    /// Answer the Java library on standard input and output
    #[command(hide = true)]
    Serve,
}

fn dispatch(command: Command, environment: &Environment) -> Result<Status, Failure> {
    match command {
        Command::Verify(arguments) => verify::run(&arguments, environment),
        Command::Types(arguments) => types::run(&arguments, environment),
        Command::Check(arguments) => check::run(&arguments, environment),
        Command::Export(arguments) => export::run(&arguments, environment),
        Command::Repair(arguments) => repair::run(&arguments, environment),
        Command::Certify(arguments) => certify::run(&arguments, environment),
        Command::Run(arguments) => run::run(&arguments, environment),
        Command::Flow(arguments) => flow::run(&arguments, environment),
        Command::Prove(arguments) => prove::run(&arguments, environment),
        Command::Assemble(arguments) => assemble::run(&arguments, environment),
        Command::Explain(arguments) => explain::run(&arguments),
        Command::Completions(arguments) => shell::completions(&arguments, Cli::command()),
        Command::Describe(arguments) => describe::run(&arguments, environment),
        Command::Serve => serve::run(),
        Command::Man => shell::man(Cli::command()),
        Command::Index(arguments) => index::run(&arguments, environment),
    }
}

pub(crate) fn main() -> ExitCode {
    ExitCode::from(run(Cli::parse()))
}

/// Returns the exit status.
fn run(Cli { command, global }: Cli) -> u8 {
    let outcome = global.resolve().and_then(|environment| dispatch(command, &environment));
    let status = outcome.unwrap_or_else(|failure| {
        console::print_failure(&failure);
        Status::Unreadable
    });
    match status {
        Status::Holds => 0,
        Status::Refused => 1,
        Status::Unreadable => 2,
        Status::Undecided => 3,
    }
}
