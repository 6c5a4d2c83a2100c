//! `bcmc flow`

use std::path::PathBuf;

use clap::builder::Resettable;
use clap::{Arg, Args, ValueEnum};

use super::environment::Environment;
use super::failure::Failure;
use super::filter::Filter;
use super::streams::Stream;
use super::{console, inputs};
use crate::analyses::flow::{self, Answer, EntryError, Request, report};
use crate::loading::World;
use crate::support::text::count;
use crate::verify::{Options, Status};

const EXAMPLES: &str = "\
Examples:
  bcmc flow app.jar lib/*.jar
  bcmc flow app.jar lib/*.jar --include 'com/acme/**' --all
  bcmc flow library.jar --entry public --format json
  bcmc flow app.jar --entry demo/Main.main --why demo/Legacy.load";

#[derive(Args)]
#[command(
    after_help = EXAMPLES,
    mut_arg("include", |flag| report_filter(flag, "Report only on the classes that match, such as 'com/acme/**' or '*Impl'; may be repeated")),
    mut_arg("exclude", |flag| report_filter(flag, "Do not report on the classes that match; may be repeated")),
)]
pub(super) struct Arguments {
    /// Class files, folders, jars, wars, jmods or YAML models, which together form one program
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// An entry point, or `public` for every method that a library's clients can call [default: every main]
    #[arg(long, value_name = "M")]
    entry: Vec<String>,
    /// Print only a chain of calls from an entry point to this method
    #[arg(long, value_name = "M")]
    why: Option<String>,
    /// The output format
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// What code outside the inputs may return
    #[arg(long, value_enum, default_value_t)]
    outside: Outside,
    /// Analyse code whose safety depends on missing classes
    #[arg(long)]
    allow_missing: bool,
    /// Print every call, cast and unreachable method, however long the text gets
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    filter: Filter,
}

/// Adapts a flag of [`Filter`], which here chooses the classes of the report and not of the analysis.
fn report_filter(flag: Arg, help: &'static str) -> Arg {
    flag.help(help).conflicts_with(Resettable::Reset).conflicts_with("why")
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Outside {
    /// Code outside the inputs may return an object of any class that fits
    #[default]
    Any,
    /// It creates no object of the inputs' classes, and has only those that are passed to it
    Handed,
}

impl From<Outside> for flow::Outside {
    fn from(outside: Outside) -> Self {
        match outside {
            Outside::Any => Self::Any,
            Outside::Handed => Self::Handed,
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
    /// A call graph for Graphviz
    Dot,
}

pub(super) fn run(arguments: &Arguments, environment: &Environment) -> Result<Status, Failure> {
    let mut world = environment.open(&arguments.inputs, false)?;
    let options = Options { allow_missing: arguments.allow_missing, ..environment.options() };
    let verified = inputs::verify_first(&mut world, &options, environment.console)?;
    if verified.status() != Status::Holds {
        return Ok(verified.status());
    }
    let findings = verified.classes.into_iter().flat_map(|class| class.findings);
    let request = Request {
        entries: &arguments.entry,
        why: arguments.why.as_deref(),
        outside: arguments.outside.into(),
        budget: options.budget,
        classes: &arguments.filter.classes(&world, environment.console)?,
        lists_all_calls: arguments.all || arguments.format != Format::Text,
        missing: &findings.filter_map(|finding| finding.missing_class).collect(),
    };
    match flow::analyse_inputs(&world, &request, warn_of_shadowed) {
        Ok(answer) => print_answer(answer, arguments),
        Err(error) => Err(entry_failure(&world, error)),
    }
}

fn warn_of_shadowed(classes: usize, example: &str) {
    let classes = count(classes, "class");
    console::print_warning(format_args!(
        "the platform hides {classes} of the inputs, such as {example}, as it does on a JVM; to analyse a module of the JDK, give its jmod first"
    ));
}

fn entry_failure(world: &World, error: EntryError) -> Failure {
    match error {
        EntryError::NoSuchMethod(message) => inputs::no_such_method(world, message),
        EntryError::Shadowed(name) => {
            Failure::of(format_args!("the class of `{name}` is hidden by another of its name"))
        }
        EntryError::NoCode(name) => inputs::method_has_no_code(Some(&name)),
        EntryError::NoMain => Failure::of(
            "the inputs have no main method; name one with --entry, or pass --entry public",
        ),
    }
}

fn print_answer(answer: Answer, arguments: &Arguments) -> Result<Status, Failure> {
    let &Arguments { format, all, .. } = arguments;
    let stream = Stream::Stdout;
    match answer {
        Answer::Flow(flow) => {
            match format {
                Format::Text => stream.print_text(|out| report::write_flow(out, &flow, all))?,
                Format::Json => stream.print_json(&flow)?,
                Format::Dot => stream.print_raw(|out| report::write_flow_graph(out, &flow))?,
            }
            // The process is about to end, which frees this far faster than dropping it.
            std::mem::forget(flow);
            Ok(Status::Holds)
        }
        Answer::Chain(chain) => {
            match format {
                Format::Text => stream.print_text(|out| report::write_chain(out, &chain))?,
                Format::Json => stream.print_json(&report::chain_as_json(&chain))?,
                Format::Dot => stream.print_raw(|out| report::write_chain_graph(out, &chain))?,
            }
            Ok(if chain.steps.is_empty() { Status::Refused } else { Status::Holds })
        }
        Answer::OutOfBudget => {
            console::print_undecided(
                "the analysis takes more work than the budget allows; raise --budget",
            );
            Ok(Status::Undecided)
        }
    }
}
