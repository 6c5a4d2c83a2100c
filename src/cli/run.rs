//! `bcmc run`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::console::{self, Console};
use super::environment::Environment;
use super::failure::Failure;
use super::inputs;
use super::streams::Stream;
use crate::analyses::machine::report::{RunTracer, write_type_error, write_uncaught};
use crate::analyses::machine::{Abrupt, Argument, Gate, Limits, Machine, Raw, Slot, Stop, Tagged};
use crate::classfile::descriptor::Parameters;
use crate::loading::EntryId;
use crate::loading::resolution::{Linker, MethodId, Store};
use crate::support::text::{grouped, printable};
use crate::verify::report::{self, Detail};
use crate::verify::{LazyVerifier, Status, Verdict};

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
    /// The method's arguments: 7, 1.5, true, text, null, new, new:pkg/Class, [1,2]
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

/// How a run ends. It is either a status, once the result is printed, or a reason for stopping that
/// is still to be reported.
type Ending = Result<Status, Stop>;

pub(super) fn run(arguments: &Arguments, environment: &Environment) -> Result<Status, Failure> {
    let console = environment.console;
    let world = environment.open_one(&arguments.input)?;
    let selection = inputs::select_one(&world, arguments.method.as_deref())?;
    let options = environment.options();
    let store = Store::default();
    let mut verifier = LazyVerifier::new(&world, &options);
    let mut linker = Linker::new(&world, selection.entry, &store);
    let worst_allowed = match arguments.machine {
        MachineKind::Defensive => Verdict::Unsafe,
        MachineKind::Offensive => Verdict::Safe,
    };
    let may_run = &mut |entry| verifier.verdict(entry) <= worst_allowed;
    let ending = match linker.load_entry(selection.entry) {
        _ if !may_run(selection.entry) => Err(Stop::NotAllowed(selection.entry)),
        Err(class) => Err(Stop::Missing(class)),
        Ok(class) => {
            let method = MethodId::new(class, selection.method);
            match arguments.machine {
                MachineKind::Defensive => {
                    run_on::<Tagged>(&mut linker, may_run, method, arguments)?
                }
                MachineKind::Offensive => run_on::<Raw>(&mut linker, may_run, method, arguments)?,
            }
        }
    };
    // The report on a class that may not run includes the warnings.
    if !matches!(ending, Err(Stop::NotAllowed(_))) {
        console.print_input_warnings(&world.warnings());
    }
    let why = match ending {
        Ok(status) => return Ok(status),
        Err(Stop::NotAllowed(entry)) => {
            return report_refused_class(entry, &mut verifier, console);
        }
        Err(Stop::Unsupported(name)) => format!("the machines do not provide {name}"),
        Err(Stop::Missing(class)) => {
            format!("the class {} is missing or cannot be loaded; see --class-path", class.0)
        }
        Err(Stop::Steps) => {
            format!("it takes more than {} steps; raise --max-steps", grouped(arguments.max_steps))
        }
        Err(Stop::Heap) => {
            format!("it needs more than {} MiB; raise --max-heap", arguments.max_heap)
        }
        Err(Stop::Interrupted) => unreachable!("only a failed write interrupts the run"),
        Err(Stop::TypeError(_)) => unreachable!("`print_result` reports type errors"),
    };
    console::print_undecided(format_args!("the run has stopped: {}", printable(&why)));
    Ok(Status::Undecided)
}

/// Prints why the machine may not run the class at `entry`.
fn report_refused_class(
    entry: EntryId,
    verifier: &mut LazyVerifier,
    console: Console,
) -> Result<Status, Failure> {
    let reason = if verifier.is_well_formed(entry) {
        "the offensive machine runs only safe code"
    } else {
        "no machine runs a malformed class"
    };
    let report = verifier.report([entry]);
    console.print_input_problems(&report);
    Stream::Stdout.print_text(|out| report::write_failures(out, &report, Detail::Short))?;
    console::print_error(reason);
    Ok(report.status())
}

/// Runs a method on the machine whose slots are `S`, and prints the trace and the result.
fn run_on<S: Slot>(
    linker: &mut Linker,
    may_run: Gate,
    id: MethodId,
    arguments: &Arguments,
) -> Result<Ending, Failure> {
    let method = linker.method(id);
    if method.code.is_none() {
        let what = format!("the abstract or native method {}", linker.qualified_name(id));
        return Ok(Err(Stop::Unsupported(what)));
    }
    let values = Argument::parse_all(&arguments.words, method).map_err(Failure::of)?;
    let limits = Limits {
        steps: arguments.max_steps,
        depth: arguments.max_depth,
        heap_bytes: arguments.max_heap.saturating_mul(1 << 20),
    };
    let mut machine = Machine::<S>::new(linker, limits, may_run);
    // This is the ending if the reader closes the pipe first.
    let mut ending = Ok(Status::Holds);
    Stream::Stdout.print_text(|out| {
        let mut tracer = RunTracer::default();
        let mut written = Ok(());
        let outcome = machine.start(id, &values, &mut |machine| {
            if arguments.trace {
                written = tracer.write(out, machine);
            }
            // A failed write stops the machine. The reason is never shown, since the error is returned.
            if written.is_ok() { Ok(()) } else { Err(Stop::Interrupted) }
        });
        written?;
        let return_type = Parameters::of(method.descriptor).result();
        let returned = match outcome {
            Ok(_) if return_type == b"V" => Ok(None),
            Ok(bits) => machine.java_value(bits, return_type).map(Some),
            Err(abrupt) => Err(abrupt),
        };
        ending = print_result(out, &mut machine, returned)?;
        Ok(())
    })?;
    Ok(ending)
}

/// Prints the returned value, the uncaught exception or the type error.
fn print_result<S: Slot>(
    out: &mut impl Write,
    machine: &mut Machine<S>,
    returned: Result<Option<String>, Abrupt>,
) -> io::Result<Ending> {
    let status = match returned {
        Ok(None) => Status::Holds,
        Ok(Some(text)) => {
            // Newlines and tabs are kept, and other control characters are escaped.
            for line in text.split('\n') {
                writeln!(out, "{}", Vec::from_iter(line.split('\t').map(printable)).join("\t"))?;
            }
            Status::Holds
        }
        Err(Abrupt::Throw(exception)) => {
            write_uncaught(out, machine, exception)?;
            if machine.overflow == Some(exception) {
                console::print_undecided("the calls are deeper than --max-depth");
                Status::Undecided
            } else {
                Status::Refused
            }
        }
        Err(Abrupt::Stop(Stop::TypeError(message))) => {
            write_type_error(out, machine, &message)?;
            Status::Refused
        }
        Err(Abrupt::Stop(stop)) => return Ok(Err(stop)),
    };
    Ok(Ok(status))
}
