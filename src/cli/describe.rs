//! `bcmc describe`, whose output `proofs/check` gives to the extracted checker.

use std::path::PathBuf;

use clap::Args;

use super::environment::Environment;
use super::failure::Failure;
use super::streams::Stream;
use super::{console, inputs};
use crate::analyses::export::{self, Contents};
use crate::verify::Status;

#[derive(Args)]
pub(super) struct Arguments {
    /// Class files, folders, jars, wars, jmods, JDK homes or YAML models
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Describe only this method
    #[arg(long, value_name = "M")]
    method: Option<String>,
    /// Keep the inputs from seeing each other's classes
    #[arg(long)]
    isolate: bool,
    /// List what the typing rules make of each state, in place of the witnesses
    #[arg(long)]
    steps: bool,
}

pub(super) fn run(arguments: &Arguments, environment: &Environment) -> Result<Status, Failure> {
    let mut world = environment.open(&arguments.inputs, arguments.isolate)?;
    let selected = inputs::select_if_named(&world, arguments.method.as_deref())?;
    let contents = if arguments.steps { Contents::Steps } else { Contents::Witness };
    let options = environment.options();
    Stream::Stdout.print_raw(|out| {
        export::describe(out, &mut world, &options, selected.as_deref(), contents)
    })?;
    environment.console.print_input_warnings(&world.warnings());
    let errors = world.errors();
    errors.iter().for_each(console::print_error);
    Ok(if errors.is_empty() { Status::Holds } else { Status::Unreadable })
}
