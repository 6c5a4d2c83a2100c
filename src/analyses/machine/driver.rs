//! Drives `bcmc run`: chooses the machine, lets it run only the classes that it may, and writes the
//! trace and the result.

use std::io::{self, Write};

use super::arguments::Argument;
use super::interpreter::{Gate, Limits, Machine};
use super::report::{RunTracer, write_type_error, write_uncaught, write_value};
use super::slot::{Raw, Slot, Tagged};
use super::stop::{Abrupt, Stop};
use crate::classfile::descriptor::Parameters;
use crate::loading::World;
use crate::loading::resolution::{Linker, MethodId, Store};
use crate::verify::{LazyVerifier, Options, Report, Selection, Verdict};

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

/// Runs a method, and writes its trace and its result to `out`. A failed write ends the run.
pub(crate) fn run_method(
    out: &mut impl Write,
    world: &World,
    options: &Options,
    request: &Request,
) -> io::Result<Ending> {
    let mut verifier = LazyVerifier::new(world, options);
    let gate = &mut |entry| request.machine.may_run(verifier.verdict(entry));
    Ok(match load_and_run(out, world, gate, request)? {
        Ending::Stopped(Stop::NotAllowed(entry)) => Ending::Refused {
            is_well_formed: verifier.is_well_formed(entry),
            report: Box::new(verifier.report([entry])),
        },
        ending => ending,
    })
}

fn load_and_run(
    out: &mut impl Write,
    world: &World,
    gate: Gate,
    request: &Request,
) -> io::Result<Ending> {
    let entry = request.method.entry;
    let store = Store::default();
    let mut linker = Linker::new(world, entry, &store);
    let loaded = linker.load_entry(entry);
    if !gate(entry) {
        return Ok(Ending::Stopped(Stop::NotAllowed(entry)));
    }
    let id = match loaded {
        Ok(class) => MethodId::new(class, request.method.method),
        Err(class) => return Ok(Ending::Stopped(Stop::Missing(class))),
    };
    match request.machine {
        MachineKind::Defensive => run_on::<Tagged>(out, &mut linker, gate, id, request),
        MachineKind::Offensive => run_on::<Raw>(out, &mut linker, gate, id, request),
    }
}

/// Runs the method `id` on the machine whose slots are `S`.
fn run_on<S: Slot>(
    out: &mut impl Write,
    linker: &mut Linker,
    gate: Gate,
    id: MethodId,
    request: &Request,
) -> io::Result<Ending> {
    let method = linker.method(id);
    if method.code.is_none() {
        let what = format!("the abstract or native method {}", linker.qualified_name(id));
        return Ok(Ending::Stopped(Stop::Unsupported(what)));
    }
    let arguments = match Argument::parse_all(request.words, method) {
        Ok(arguments) => arguments,
        Err(message) => return Ok(Ending::BadArguments(message)),
    };
    let mut machine = Machine::<S>::new(linker, request.limits, gate);
    let mut tracer = RunTracer::default();
    let mut written = Ok(());
    let outcome = machine.start(id, &arguments, &mut |machine| {
        if request.trace {
            written = tracer.write(out, machine);
        }
        if written.is_ok() { Ok(()) } else { Err(Stop::Interrupted) }
    });
    written?;
    let return_type = Parameters::of(method.descriptor).result();
    let returned = match outcome {
        Ok(_) if return_type == b"V" => return Ok(Ending::Returned),
        Ok(bits) => machine.java_value(bits, return_type),
        Err(abrupt) => Err(abrupt),
    };
    write_result(out, &mut machine, returned)
}

/// Writes the returned value, the uncaught exception or the type error.
fn write_result<S: Slot>(
    out: &mut impl Write,
    machine: &mut Machine<S>,
    returned: Result<String, Abrupt>,
) -> io::Result<Ending> {
    Ok(match returned {
        Ok(text) => {
            write_value(out, &text)?;
            Ending::Returned
        }
        Err(Abrupt::Throw(exception)) => {
            write_uncaught(out, machine, exception)?;
            if machine.overflow == Some(exception) { Ending::TooDeep } else { Ending::Failed }
        }
        Err(Abrupt::Stop(Stop::TypeError(message))) => {
            write_type_error(out, machine, &message)?;
            Ending::Failed
        }
        Err(Abrupt::Stop(stop)) => Ending::Stopped(stop),
    })
}
