//! Drives `bcmc run`: chooses the machine, lets it run only the classes that it may, and writes the
//! trace and the result.

use std::io::{self, Write};

use super::arguments::{Argument, has_receiver};
use super::interpreter::{Gate, Limits, Machine};
use super::printer::Printer;
use super::report::{RunTracer, way_to_stop, write_type_error, write_uncaught, write_value};
use super::slot::{Raw, Slot, Tagged};
use super::stop::{Abrupt, Stop};
use crate::classfile::descriptor::{self, Parameters};
use crate::loading::resolution::{Linker, MethodId, Store};
use crate::loading::{EntryId, World};
use crate::support::limits;
use crate::verify::{LazyVerifier, Options, Report, Selection, Verdict};

/// The first release whose JDK the machines can run.
const OLDEST_JDK: u16 = 11;

#[derive(Clone, Copy)]
pub(crate) enum MachineKind {
    Defensive,
    Offensive,
}

impl MachineKind {
    fn may_run(self, verdict: Verdict) -> bool {
        match self {
            Self::Defensive => verdict <= Verdict::Unsafe,
            Self::Offensive => verdict <= Verdict::Safe,
        }
    }
}

/// What to run, and how.
pub(crate) struct Request<'r> {
    pub(crate) method: Selection,
    /// The method's arguments, as they are written on the command line.
    pub(crate) words: &'r [String],
    /// The object that the method runs on, if it is not just a new one.
    pub(crate) receiver: Option<&'r str>,
    pub(crate) machine: MachineKind,
    pub(crate) limits: Limits,
    /// Whether each step is written.
    pub(crate) trace: bool,
}

/// How a run has ended.
pub(crate) enum Ending {
    /// The method has returned, and its value has been written.
    Returned,
    /// An uncaught exception or a type error has been written.
    Failed,
    /// The limit on depth has caused a `StackOverflowError`, which has been written.
    TooDeep,
    /// The words do not fit the method's parameters, so nothing has run. The text says why.
    BadArguments(String),
    /// The run has reached a class that the machine may not run. `report` is about that class.
    Refused { report: Box<Report>, is_well_formed: bool },
    /// The run has no result, because of a limit or of something that the machine lacks.
    Stopped(Stop),
}

/// How a run has ended, and what else its user should know.
pub(crate) struct Outcome {
    pub(crate) ending: Ending,
    /// For a run that has stopped, the calls that led there.
    pub(crate) way_to_stop: Vec<String>,
    /// Whether the program has read the clock, which is not the real one.
    pub(crate) has_read_clock: bool,
}

impl From<Ending> for Outcome {
    fn from(ending: Ending) -> Self {
        Self { ending, way_to_stop: Vec::new(), has_read_clock: false }
    }
}

/// Whether the machines can run the code of the platform.
pub(crate) fn has_jdk(world: &World) -> bool {
    world.platform().has_code() && world.platform().release.0 >= OLDEST_JDK
}

/// A linker for a run of a method in the class at `entry`.
pub(super) fn linker_for<'a>(world: &'a World, entry: EntryId, store: &'a Store<'a>) -> Linker<'a> {
    let linker = Linker::new(world, entry, store);
    if has_jdk(world) { linker.with_platform_code() } else { linker }
}

/// Runs a method. Its trace, its result and what it prints go to `out`, and what it prints to
/// `System.err` goes to `err`. A failed write ends the run.
pub(crate) fn run_method(
    out: &mut impl Write,
    err: &mut dyn Write,
    world: &World,
    options: &Options,
    request: &Request,
) -> io::Result<Outcome> {
    let mut verifier = LazyVerifier::new(world, options);
    let gate = &mut |entry| request.machine.may_run(verifier.verdict(entry));
    let mut outcome = load_and_run(&mut Printer::new(out, err), world, gate, request)?;
    if let Ending::Stopped(Stop::NotAllowed(entry)) = outcome.ending {
        outcome.ending = Ending::Refused {
            is_well_formed: verifier.is_well_formed(entry),
            report: Box::new(verifier.report([entry])),
        };
    }
    Ok(outcome)
}

fn load_and_run(
    printer: &mut Printer,
    world: &World,
    gate: Gate,
    request: &Request,
) -> io::Result<Outcome> {
    let entry = request.method.entry;
    let store = Store::default();
    let mut linker = linker_for(world, entry, &store);
    let loaded = linker.load_entry(entry);
    if !gate(entry) {
        return Ok(Ending::Stopped(Stop::NotAllowed(entry)).into());
    }
    let id = match loaded {
        Ok(class) => MethodId::new(class, request.method.method),
        Err(class) => return Ok(Ending::Stopped(Stop::Missing(class)).into()),
    };
    match request.machine {
        MachineKind::Defensive => run_on::<Tagged>(printer, &mut linker, gate, id, request),
        MachineKind::Offensive => run_on::<Raw>(printer, &mut linker, gate, id, request),
    }
}

/// Runs the method `id` on the machine whose slots are `S`.
fn run_on<S: Slot>(
    printer: &mut Printer,
    linker: &mut Linker,
    gate: Gate,
    id: MethodId,
    request: &Request,
) -> io::Result<Outcome> {
    let method = linker.method(id);
    if method.code.is_none() {
        let what = format!("the abstract or native method {}", linker.qualified_name(id));
        return Ok(Ending::Stopped(Stop::Unsupported(what)).into());
    }
    let (receiver, arguments) = match parse_arguments(linker, id, request) {
        Ok(parsed) => parsed,
        Err(message) => return Ok(Ending::BadArguments(message).into()),
    };
    let mut machine = Machine::<S>::new(linker, request.limits, gate);
    let mut tracer = RunTracer::default();
    let mut written = Ok(());
    let outcome = machine.start_on(id, receiver.as_ref(), &arguments, &mut |machine| {
        written = printer.write_pending(&machine.output);
        if request.trace && written.is_ok() {
            written = printer.on_new_line().and_then(|mut out| tracer.write(&mut out, machine));
        }
        if written.is_ok() { Ok(()) } else { Err(Stop::Interrupted) }
    });
    written?;
    // Showing the result takes calls of its own.
    machine.limits.depth = machine.limits.depth.max(limits::RUN_DEPTH);
    let return_type = Parameters::of(method.descriptor).result();
    let returned = match outcome {
        Ok(_) if return_type == b"V" => Ok(None),
        Ok(bits) => machine.java_value(bits, return_type).map(Some),
        Err(abrupt) => Err(abrupt),
    };
    printer.write_rest(&machine.output)?;
    Ok(Outcome {
        ending: write_result(printer, &mut machine, returned)?,
        way_to_stop: way_to_stop(&machine),
        has_read_clock: machine.output.has_read_clock,
    })
}

/// The receiver and the arguments of a request.
fn parse_arguments(
    linker: &Linker,
    id: MethodId,
    request: &Request,
) -> Result<(Option<Argument>, Vec<Argument>), String> {
    let method = linker.method(id);
    if request.receiver.is_some() && !has_receiver(method) {
        return Err("--this does not apply to a static method or a constructor".into());
    }
    let own_type = descriptor::of_class(linker[id.class].name);
    let receiver = request.receiver.map(|word| Argument::parse(word, &own_type)).transpose()?;
    Ok((receiver, Argument::parse_all(request.words, method)?))
}

/// Writes the returned value, the uncaught exception or the type error.
fn write_result<S: Slot>(
    printer: &mut Printer,
    machine: &mut Machine<S>,
    returned: Result<Option<String>, Abrupt>,
) -> io::Result<Ending> {
    Ok(match returned {
        Ok(None) => Ending::Returned,
        Ok(Some(text)) => {
            write_value(&mut printer.out, &text)?;
            Ending::Returned
        }
        Err(Abrupt::Throw(exception)) => {
            write_uncaught(&mut printer.on_new_line()?, machine, exception)?;
            if machine.overflow == Some(exception) { Ending::TooDeep } else { Ending::Failed }
        }
        Err(Abrupt::Stop(Stop::TypeError(message))) => {
            write_type_error(&mut printer.on_new_line()?, machine, &message)?;
            Ending::Failed
        }
        Err(Abrupt::Stop(Stop::BadArgument(message))) => Ending::BadArguments(message),
        Err(Abrupt::Stop(stop)) => Ending::Stopped(stop),
    })
}
