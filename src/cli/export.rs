//! `bcmc export`

use std::io::Write;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::environment::Environment;
use super::failure::Failure;
use super::formats::{Format, Trace};
use super::streams::Stream;
use super::{console, inputs};
use crate::abstraction::Atom;
use crate::abstraction::property::Property;
use crate::analyses::export::{self, Request, Target};
use crate::support::output;
use crate::verify::{self, Status, Verdict};

const TYPE_SAFETY: &str = "G applicable";

const EXAMPLES: &str = "\
Examples:
  bcmc export app.jar --method demo/Pick.pick --to html -o pick.html
  bcmc export app.jar --method demo/Pick.pick --to promela --ltl 'F returned'";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// A class file, folder, jar, war, jmod, JDK home or YAML model
    input: PathBuf,
    /// The method: pkg/Class.name, with the descriptor if it is overloaded [default: the only one]
    #[arg(long, value_name = "M")]
    method: Option<String>,
    /// The format to write
    #[arg(long, value_enum, value_name = "FORMAT")]
    to: To,
    /// The property to export, or whose counterexample to mark
    #[arg(long, value_name = "FORMULA", default_value = TYPE_SAFETY)]
    ltl: String,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// How to reduce the states in a list or a picture [default: dead for a picture or a large page,
    /// else none]
    #[arg(long, value_enum)]
    reduce: Option<Reduce>,
}

#[derive(Clone, Copy, ValueEnum)]
enum To {
    /// Variables and guarded transitions, for SPIN
    Promela,
    /// Variables and guarded transitions, for NuSMV
    Smv,
    /// Every state, as an automaton for Spot and similar tools
    Hoa,
    /// Every state, as data
    Json,
    /// A picture, for Graphviz
    Dot,
    /// A picture
    Svg,
    /// An interactive page with the code, the states and the counterexample
    Html,
    /// A theorem that the method is safe, or that it is not, for Coq
    Coq,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Reduce {
    /// Keep every state
    None,
    /// Ignore the locals that are never read again, unless the formula mentions them
    Dead,
}

impl From<To> for Target {
    fn from(to: To) -> Self {
        match to {
            To::Promela => Self::Promela,
            To::Smv => Self::Smv,
            To::Hoa => Self::Hoa,
            To::Json => Self::Json,
            To::Dot => Self::Dot,
            To::Svg => Self::Svg,
            To::Html => Self::Html,
            To::Coq => Self::Coq,
        }
    }
}

pub(super) fn run(arguments: &Arguments, environment: &Environment) -> Result<Status, Failure> {
    let console = environment.console;
    let method = arguments.method.as_deref();
    let property = Property::parse(&arguments.ltl, Atom::parse).map_err(Failure::Message)?;
    if matches!(arguments.to, To::Coq) && arguments.ltl != TYPE_SAFETY {
        return Err(Failure::of("--to coq proves only `G applicable`, and takes no --ltl"));
    }
    let mut world = environment.open_one(&arguments.input)?;
    let selection = inputs::select_one(&world, method)?;
    let options = environment.options();
    let report = verify::verify(&mut world, &options, Some(&[selection]));
    if report.classes.iter().all(|class| class.verdict == Verdict::Malformed) {
        console::print_error("a malformed method has no structure to export");
        console.print_report(Stream::Stdout, &report, Format::Text, Trace::Short)?;
        return Ok(report.status());
    }
    console.print_input_problems(&report);
    let request = Request {
        target: arguments.to.into(),
        property: &property,
        erase: arguments.reduce.map(|reduce| reduce == Reduce::Dead),
        file_name: arguments.output.as_ref().and_then(|path| path.file_name()?.to_str()),
        budget: options.budget,
    };
    let exported = verify::with_method(&mut world, &options, selection, |body, types, search| {
        export::export(body, types, search, &request)
    });
    let exported = match exported {
        None => return Err(inputs::method_has_no_code(method)),
        Some(Err(refusal)) => {
            console::print_undecided(format_args!("the method is not exported: {refusal}"));
            return Ok(Status::Undecided);
        }
        Some(Ok(exported)) => exported,
    };
    if exported.lacks_classes {
        console.warn("checks that need a missing class are taken as passed; see --class-path");
    }
    let bytes = exported.text.as_bytes();
    match &arguments.output {
        None => Stream::Stdout.print_raw(|out| out.write_all(bytes))?,
        Some(path) => {
            inputs::forbid_overwriting(&arguments.input, path)?;
            output::write_file(path, output::Contents::New(bytes)).map_err(Failure::of)?;
        }
    }
    Ok(if report.errors.is_empty() { Status::Holds } else { Status::Unreadable })
}
