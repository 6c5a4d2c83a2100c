//! `bcmc verify`

use std::path::PathBuf;
use std::time::Instant;

use clap::{Args, ValueEnum};

use super::console::Console;
use super::environment::Environment;
use super::failure::Failure;
use super::filter::Filter;
use super::formats::{Format, Trace};
use super::inputs;
use super::progress::with_progress_bar;
use super::streams::Stream;
use crate::abstraction;
use crate::analyses::machine::confirm::confirm;
use crate::analyses::overflow::Coverage;
use crate::analyses::overflow::claims::{self, CheckRequest, CheckResult};
use crate::verify::{self, Options, Report, Status, report};

const EXAMPLES: &str = "\
Examples:
  bcmc verify app.jar --class-path 'lib/*'
  bcmc verify app.jar lib/*.jar --policy runtime --release 17 --entry app.jar
  bcmc verify target/classes --policy runtime --format sarif > bcmc.sarif
  bcmc verify app.jar --include 'com/acme/**' --baseline known.json
  bcmc verify app.jar --method demo/Pick.pick --trace full";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// Class files, folders, jars, wars, jmods, JDK homes or YAML models
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// What a class needs in order to pass
    #[arg(long, value_enum, default_value_t)]
    policy: Policy,
    /// With --policy runtime, fail only on what this method, class or input can reach; may be repeated
    #[arg(long, value_name = "M|INPUT")]
    entry: Vec<String>,
    /// The output format
    #[arg(long, value_enum, default_value_t)]
    format: Output,
    /// Verify only this method: pkg/Class.name, with the descriptor if it is overloaded
    #[arg(long, value_name = "M")]
    method: Option<String>,
    #[command(flatten)]
    filter: Filter,
    /// An earlier JSON report; findings in it do not affect the exit status
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// The source folder, such as src/main/java, to put before the paths in SARIF
    #[arg(long, value_name = "FOLDER")]
    source_root: Option<String>,
    /// Verify each input separately, without the classes of the other inputs
    #[arg(long)]
    isolate: bool,
    /// Do not let missing classes change the exit status
    #[arg(long)]
    allow_missing: bool,
    /// How much of each path to show in text
    #[arg(long, value_enum, default_value_t)]
    trace: Trace,
    /// Which states the search may leave out; the verdicts are the same
    #[arg(long, value_enum, default_value_t)]
    reduce: Reduce,
    /// Also build a witness (a typing) for each safe method, and check it without the search
    #[arg(long)]
    check_witnesses: bool,
    /// Check this certificate from `bcmc certify` instead of searching
    #[arg(long, value_name = "FILE", conflicts_with_all = ["reduce", "check_witnesses"])]
    certificate: Option<PathBuf>,
    /// Refuse a certificate that does not also prove the absence of overflow
    #[arg(long, requires = "certificate", conflicts_with_all = ["method", "isolate", "include", "exclude"])]
    overflow: bool,
    /// Refuse a proof about overflow that does not cover narrowing casts and shifts
    #[arg(long, requires = "overflow")]
    narrowing: bool,
    /// Refuse a proof about overflow that makes an assumption that this YAML file does not list
    #[arg(long, value_name = "FILE", requires = "overflow")]
    accept_assumptions: Option<PathBuf>,
    /// Look for method arguments with which `bcmc run` reproduces each type error
    #[arg(long)]
    confirm: bool,
    /// Print the time per phase, states per instruction and the costliest methods to stderr
    #[arg(long)]
    stats: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Output {
    /// The findings and a summary
    #[default]
    Text,
    /// Every class, with its answers and findings
    Json,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// JUnit XML, with a test for each class
    Junit,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Policy {
    /// Type safety on every path; warns of classes that a JVM refuses
    #[default]
    Polyvariant,
    /// Type safety, and one stack height at each instruction
    UniformStack,
    /// HotSpot must link the class
    Jvm,
    /// HotSpot must also load it from where it lies, and resolve all its references
    Runtime,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Reduce {
    /// Search every state
    None,
    /// Ignore the locals that are never read again
    Dead,
    /// Also merge similar states, skip those that add nothing, and store states only at joins
    #[default]
    All,
}

impl Arguments {
    fn options(&self, environment: &Environment) -> Result<Options, Failure> {
        let Self { isolate, allow_missing, check_witnesses, stats, .. } = *self;
        if !self.entry.is_empty() && self.policy != Policy::Runtime {
            return Err(Failure::of("--entry needs --policy runtime"));
        }
        let policy = match self.policy {
            Policy::Polyvariant => verify::Policy::Polyvariant,
            Policy::UniformStack => verify::Policy::UniformStack,
            Policy::Jvm => verify::Policy::Jvm,
            Policy::Runtime => verify::Policy::Runtime,
        };
        let reduce = match self.reduce {
            Reduce::None => abstraction::Reduce::None,
            Reduce::Dead => abstraction::Reduce::Dead,
            Reduce::All => abstraction::Reduce::All,
        };
        let read =
            |path| verify::read_certificate(path).map_err(|cause| Failure::in_file(path, cause));
        let certificate = self.certificate.as_deref().map(read).transpose()?;
        Ok(Options {
            policy,
            reduce,
            isolate,
            allow_missing,
            check_witnesses,
            certificate,
            stats,
            ..environment.options()
        })
    }
}

pub(super) fn run(arguments: &Arguments, environment: &Environment) -> Result<Status, Failure> {
    let started = Instant::now();
    let console = environment.console;
    let mut options = arguments.options(environment)?;
    let baseline = arguments.baseline.as_deref().map(inputs::read_baseline).transpose()?;
    let accepted = arguments
        .accept_assumptions
        .as_deref()
        .map(inputs::read_accepted_assumptions)
        .transpose()?;
    let mut world = environment.open(&arguments.inputs, arguments.isolate)?;
    let selected = inputs::select_if_named(&world, arguments.method.as_deref())?;
    let classes = arguments.filter.classes(&world, console)?;
    options.entry_points = inputs::entry_points(&world, &arguments.entry)?;
    let opened = Instant::now();

    let mut report = with_progress_bar(&options, console, |options| match &selected {
        None => verify::verify_classes(&mut world, options, &classes),
        Some(selected) => verify::verify(&mut world, options, Some(selected)),
    });
    let is_whole_input =
        selected.is_none() && !arguments.isolate && classes.len() == world.input_classes().len();
    let required = arguments.overflow.then(|| Coverage::with_narrowing_if(arguments.narrowing));
    let request = CheckRequest { required, accepted: accepted.as_ref(), is_whole_input };
    if claims::check(&mut report, &world, &options, request) == CheckResult::NeedsWholeInput {
        console.warn("the certificate's proof about overflow is checked only with the whole input");
    }
    if let Some(baseline) = baseline {
        baseline.apply(&mut report);
    }
    if arguments.confirm {
        let visible_inputs = if arguments.isolate { &[][..] } else { &arguments.inputs };
        confirm(&mut report, &world, &environment.options(), |run| {
            environment.run_command_for(run, visible_inputs)
        });
    }
    let verified = Instant::now();

    print(&report, arguments, console)?;
    if arguments.stats {
        let stages = [
            ("list the inputs", opened - started),
            ("verify", verified - opened),
            ("write the report", verified.elapsed()),
        ];
        report::write_stats(&mut anstream::stderr(), &report, &stages)?;
    }
    let status = report.status();
    // The process is about to end, which frees these far faster than dropping them.
    // A fuzzer runs many commands in one process, so there it is freed.
    if !cfg!(fuzzing) {
        std::mem::forget((world, report, options));
    }
    Ok(status)
}

fn print(report: &Report, arguments: &Arguments, console: Console) -> Result<(), Failure> {
    let trace = arguments.trace;
    match arguments.format {
        Output::Text => console.print_report(Stream::Stdout, report, Format::Text, trace),
        Output::Json => console.print_report(Stream::Stdout, report, Format::Json, trace),
        Output::Sarif => {
            console.print_input_problems(report);
            Stream::Stdout.print_json(&report::sarif(report, arguments.source_root.as_deref()))
        }
        Output::Junit => {
            console.print_input_problems(report);
            Stream::Stdout.print_raw(|out| report::write_junit(out, report, trace.into()))
        }
    }
}
