//! `bcmc index`, which regenerates `src/loading/platform/platform.idx`.

use std::path::PathBuf;

use clap::Args;

use super::environment::Environment;
use super::failure::Failure;
use crate::loading;
use crate::support::output;
use crate::verify::Status;

#[derive(Args)]
pub(super) struct Arguments {
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub(super) fn run(
    Arguments { output }: &Arguments,
    environment: &Environment,
) -> Result<Status, Failure> {
    let home =
        environment.jdk.as_ref().ok_or_else(|| Failure::of("name the JDK to index with --jdk"))?;
    let index = loading::index_of_jdk(home).map_err(Failure::of)?;
    output::write_file(output, output::Contents::New(&index)).map_err(Failure::of)?;
    Ok(Status::Holds)
}
