//! `bcmc run`

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::console::{self, Console};
use super::environment::Environment;
use super::failure::Failure;
use super::inputs;
use super::streams::Stream;
use crate::analyses::machine::{self, Ending, Limits, Outcome, Request, Stop};
use crate::support::text::{grouped, printable};
use crate::verify::report::diagnostic::write_remark;
use crate::verify::{Report, Status};

const EXAMPLES: &str = "\
Examples:
  bcmc run app.jar --method demo/Maths.gcd -- 12 18
  bcmc run models/uneven-heights.yaml --machine offensive --trace -- true";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// A class file, folder, jar, war, jmod or YAML model
    input: PathBuf,
    /// The method: pkg/Class.name, with the descriptor if it is overloaded [default: the only one]
    #[arg(long, value_name = "M", allow_hyphen_values = true)]
    method: Option<String>,
    /// The object to run the method on, written like an argument [default: new]
    #[arg(long, value_name = "OBJECT")]
    this: Option<String>,
    /// The machine to run the method on
    #[arg(long, value_enum, default_value_t)]
    machine: MachineKind,
    /// Print each step, with the stack and the locals before it
    #[arg(long)]
    trace: bool,
    /// The maximum number of instructions to run
    #[arg(long, value_name = "N", default_value_t = Limits::default().steps)]
    max_steps: u64,
    /// The call depth at which StackOverflowError is thrown
    #[arg(long, value_name = "N", default_value_t = Limits::default().depth)]
    max_depth: usize,
    /// The maximum memory for all the objects that the run creates
    #[arg(long, value_name = "MIB", default_value_t = Limits::default().heap_bytes >> 20)]
    max_heap: usize,
    /// The method's arguments: 7, 1.5, true, text, null, new, new:pkg/Class{size=2}, [1,2]
    #[arg(value_name = "ARG", allow_negative_numbers = true)]
    words: Vec<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum MachineKind {
    /// Checks the type of each operand, and runs any well-formed code
    #[default]
    Defensive,
    /// Checks nothing, and runs only code that is safe
    Offensive,
}

impl From<MachineKind> for machine::MachineKind {
    fn from(kind: MachineKind) -> Self {
        match kind {
            MachineKind::Defensive => Self::Defensive,
            MachineKind::Offensive => Self::Offensive,
        }
    }
}

pub(super) fn run(arguments: &Arguments, environment: &Environment) -> Result<Status, Failure> {
    let console = environment.console;
    let world = environment.open_one(&arguments.input)?;
    let request = Request {
        method: inputs::select_one(&world, arguments.method.as_deref())?,
        words: &arguments.words,
        receiver: arguments.this.as_deref(),
        machine: arguments.machine.into(),
        limits: Limits {
            steps: arguments.max_steps,
            depth: arguments.max_depth,
            heap_bytes: arguments.max_heap.saturating_mul(1 << 20),
        },
        trace: arguments.trace,
    };
    // This is the ending if the reader closes the pipe first.
    let mut outcome = Outcome::from(Ending::Returned);
    Stream::Stdout.print_text(|out| {
        let err = &mut std::io::stderr();
        outcome = machine::run_method(out, err, &world, &environment.options(), &request)?;
        Ok(())
    })?;
    let Outcome { ending, way_to_stop, has_read_clock } = outcome;
    if matches!(ending, Ending::TooDeep) {
        console::print_undecided("the calls are deeper than --max-depth");
    }
    if has_read_clock {
        console::print_warning("the program has read the clock, which here counts steps from 0");
    }
    let status = match &ending {
        Ending::Returned => Status::Holds,
        Ending::Failed => Status::Refused,
        Ending::TooDeep | Ending::Stopped(_) => Status::Undecided,
        Ending::BadArguments(message) => return Err(Failure::of(message)),
        Ending::Refused { report, is_well_formed } => {
            // The report includes the warnings.
            print_refused_class(report, *is_well_formed, console)?;
            return Ok(report.status());
        }
    };
    console.print_input_warnings(&world.warnings());
    if let Ending::Stopped(stop) = &ending {
        print_stop(stop, arguments);
        let needs_jdk = matches!(stop, Stop::Unsupported(_)) && !machine::has_jdk(&world);
        let help = "help: with --jdk or JAVA_HOME, of Java 11 or later, they run most of the JDK";
        let mut remarks = way_to_stop.iter().map(String::as_str).chain(needs_jdk.then_some(help));
        Stream::Stderr.print_text(|err| remarks.try_for_each(|line| write_remark(err, line)))?;
    }
    Ok(status)
}

/// Prints why the run has no result, and which flag may help.
fn print_stop(stop: &Stop, arguments: &Arguments) {
    let why = match stop {
        Stop::Unsupported(name) => format!("the machines do not provide {name}"),
        Stop::Missing(class) => {
            format!("the class {} is missing or cannot be loaded; see --class-path", class.0)
        }
        Stop::Steps => {
            format!("it takes more than {} steps; raise --max-steps", grouped(arguments.max_steps))
        }
        Stop::Heap => format!("it needs more than {} MiB; raise --max-heap", arguments.max_heap),
        Stop::TypeError(_) | Stop::BadArgument(_) | Stop::NotAllowed(_) => {
            unreachable!("these have their own endings")
        }
        Stop::Interrupted => unreachable!("only a failed write interrupts the run"),
    };
    console::print_undecided(format_args!("the run has stopped: {}", printable(&why)));
}

/// Prints why the machine may not run the class that `report` is about.
fn print_refused_class(
    report: &Report,
    is_well_formed: bool,
    console: Console,
) -> Result<(), Failure> {
    console.print_input_problems(report);
    Stream::Stdout.print_text(|out| machine::report::write_refusal(out, report))?;
    console::print_error(if is_well_formed {
        "the offensive machine runs only safe code"
    } else {
        "no machine runs a malformed class"
    });
    Ok(())
}
