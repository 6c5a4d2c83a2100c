//! `bcmc certify`

use std::path::PathBuf;

use clap::Args;

use super::console;
use super::environment::Environment;
use super::failure::Failure;
use super::formats::{Format, Trace};
use super::progress::with_progress_bar;
use super::prover_arguments::ProverArguments;
use super::streams::Stream;
use crate::analyses::overflow::claims;
use crate::analyses::overflow::report::{Style, write_proof};
use crate::support::output::{self, Contents};
use crate::verify::{self, Options, Status};

const EXAMPLES: &str = "\
Examples:
  bcmc certify app.jar -o app.cert
  bcmc verify app.jar --certificate app.cert";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// A class file, folder, jar, war, jmod or YAML model
    input: PathBuf,
    /// The certificate to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Also prove that no arithmetic overflows, and include that proof in the certificate
    #[arg(long)]
    overflow: bool,
    #[command(flatten)]
    prover_arguments: ProverArguments,
    /// Certify code whose safety depends on missing classes; checking the certificate needs them
    #[arg(long)]
    allow_missing: bool,
    /// The output format
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// How much of each path to show in text
    #[arg(long, value_enum, default_value_t)]
    trace: Trace,
}

pub(super) fn run(arguments: &Arguments, environment: &Environment) -> Result<Status, Failure> {
    let Arguments { input, output, .. } = arguments;
    let console = environment.console;
    let settings = arguments.prover_arguments.resolve(input);
    settings.forbid_overwriting(output)?;
    let mut world = environment.open_one(input)?;
    let options = Options { allow_missing: arguments.allow_missing, ..environment.options() };
    let print_not_written =
        || console::print_error(format_args!("{} is not written", output.display()));

    // The prover needs safe code. If the code is not safe, `certify` reports that below.
    let mut overflow_claims = None;
    let mut overflow_proof = None;
    if arguments.overflow && verify::verify(&mut world, &options, None).status() == Status::Holds {
        let outcome = claims::make(&world, &options, settings.load()?)
            .map_err(|cause| settings.bad_annotations(cause))?;
        settings.warn_of_unsent_conditions(&outcome, console);
        if outcome.status() != Status::Holds {
            let style = Style { is_quiet: true, shows_all: false };
            Stream::beside(output)
                .print_as(arguments.format, &outcome, |out| write_proof(out, &outcome, style))?;
            print_not_written();
            return Ok(outcome.status());
        }
        overflow_proof = Some(outcome.in_brief());
        overflow_claims = Some(serde_json::to_value(outcome.claims).map_err(Failure::of)?);
    }

    let certified = with_progress_bar(&options, console, |options| {
        verify::certify(&mut world, options, overflow_claims.as_ref())
    });
    let (mut report, certificate) = certified.map_err(|cause| Failure::in_file(output, cause))?;
    report.overflow = overflow_proof;
    if let Some(bytes) = &certificate {
        output::write_file(output, Contents::New(bytes)).map_err(Failure::of)?;
    }
    console.print_report(Stream::beside(output), &report, arguments.format, arguments.trace)?;
    if certificate.is_none() {
        print_not_written();
    }
    Ok(report.status())
}
