//! `bcmc prove`

use std::path::PathBuf;

use clap::Args;

use super::environment::Environment;
use super::failure::Failure;
use super::filter::Filter;
use super::formats::Format;
use super::inputs;
use super::prover_arguments::ProverArguments;
use super::streams::Stream;
use crate::analyses::overflow::Scope;
use crate::analyses::overflow::claims::{self, ProofRequest};
use crate::analyses::overflow::report::{Style, write_proof};
use crate::support::output::{self, Contents};
use crate::verify::{Options, Status};

const EXAMPLES: &str = "\
Examples:
  bcmc prove app.jar --method demo/Gauss.sum
  bcmc prove app.jar --assume-platform --include 'com/acme/**' --all
  bcmc prove app.jar --annotations contracts.yaml --emit-smt open.smt2";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// A class file, folder, jar, war, jmod, JDK home or YAML model
    input: PathBuf,
    /// Report only on this method: pkg/Class.name, with the descriptor if it is overloaded
    #[arg(long, value_name = "M")]
    method: Option<String>,
    #[command(flatten)]
    filter: Filter,
    /// List every instruction, even if that takes more than a screenful
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    prover_arguments: ProverArguments,
    /// Fail if the proof makes an assumption that this YAML file does not list
    #[arg(long, value_name = "FILE")]
    accept_assumptions: Option<PathBuf>,
    /// Write the conditions that interval analysis cannot prove to this file, as SMT-LIB
    #[arg(long, value_name = "FILE")]
    emit_smt: Option<PathBuf>,
    /// The output format
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Analyse code whose safety depends on missing classes
    #[arg(long)]
    allow_missing: bool,
}

pub(super) fn run(arguments: &Arguments, environment: &Environment) -> Result<Status, Failure> {
    let Arguments { input, emit_smt, accept_assumptions, .. } = arguments;
    let console = environment.console;
    let settings = arguments.prover_arguments.resolve(input);
    if let Some(output) = emit_smt {
        settings.forbid_overwriting(output)?;
        accept_assumptions.iter().try_for_each(|file| inputs::forbid_overwriting(file, output))?;
    }
    let accepted =
        accept_assumptions.as_deref().map(inputs::read_accepted_assumptions).transpose()?;
    let mut world = environment.open_one(input)?;
    let options = Options { allow_missing: arguments.allow_missing, ..environment.options() };
    let status = inputs::require_safe(&mut world, &options, console)?;
    if status != Status::Holds {
        return Ok(status);
    }
    let classes = arguments.filter.classes(&world, console)?;
    let scope = match inputs::select_if_named(&world, arguments.method.as_deref())? {
        Some(methods) => Scope::Methods(methods),
        None if classes.len() == world.input_classes().len() => Scope::All,
        None => Scope::Classes(classes.into_iter().collect()),
    };
    let request = ProofRequest {
        scope,
        accepted: accepted.as_ref(),
        keeps_scripts: emit_smt.is_some(),
        run_command: &|method, values| {
            environment.run_command(&input.to_string_lossy(), &[], method, values)
        },
    };
    let outcome = claims::prove(&world, &options, &settings.load()?, request)
        .map_err(|cause| settings.bad_annotations(cause))?;
    if let Some(path) = emit_smt {
        let scripts = outcome.scripts.join("(reset)\n");
        output::write_file(path, Contents::New(scripts.as_bytes())).map_err(Failure::of)?;
    }
    settings.warn_of_unsent_conditions(&outcome, console);
    let stream = emit_smt.as_deref().map_or(Stream::Stdout, Stream::beside);
    let style = Style { is_quiet: console.quiet, shows_all: arguments.all };
    stream.print_as(arguments.format, &outcome, |out| write_proof(out, &outcome, style))?;
    Ok(outcome.status())
}
