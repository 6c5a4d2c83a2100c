//! Prints the trace of a run and its end: a value, a type error, an uncaught exception, or a class
//! that may not run.

use std::io::{self, Write};

use super::heap::Reference;
use super::interpreter::Machine;
use super::slot::{Slot, Tag};
use crate::classfile::{Offset, listing};
use crate::loading::resolution::{Linker, MethodId};
use crate::support::limits;
use crate::support::rule_id::RuleId;
use crate::support::text::{decode, printable};
use crate::verify::report::diagnostic::{BOLD, write_labelled_message, write_place, write_remark};
use crate::verify::report::{Detail, write_failures};
use crate::verify::{Report, Severity};

/// At most this many slots, frames or causes are printed.
const MAX_SHOWN: usize = 32;

fn slots<S: Slot>(machine: &Machine<S>, slots: &[S]) -> String {
    let values = slots.iter().filter(|slot| slot.tag() != Some(Tag::High));
    let mut shown: Vec<_> =
        values.take(MAX_SHOWN + 1).map(|&slot| machine.describe(slot)).collect();
    if let Some(last) = shown.get_mut(MAX_SHOWN) {
        *last = "...".into();
    }
    format!("[{}]", shown.join(", "))
}

fn instruction(linker: &Linker, (method, offset): (MethodId, Offset)) -> String {
    let bytecode = linker.method(method).code.as_ref().map_or(&[][..], |code| code.bytecode);
    listing::instruction(bytecode, offset, &linker.file(method.class).pool)
}

/// The source position, such as `Pick.java:14`, as far as the class file records it.
fn source(linker: &Linker, (method, offset): (MethodId, Offset)) -> Option<String> {
    let file = linker.file(method.class);
    let line = linker.method(method).code.as_ref()?.lines(&file.pool).at(offset);
    Some(format!(
        "{}{}",
        decode(file.source_file?),
        line.map(|line| format!(":{line}")).unwrap_or_default()
    ))
}

fn place(linker: &Linker, at: (MethodId, Offset)) -> String {
    format!(
        "{}  offset {}{}",
        linker.qualified_name(at.0),
        at.1,
        source(linker, at).map(|source| format!("  ({source})")).unwrap_or_default()
    )
}

/// Writes a line for each step, under the name of its method.
#[derive(Default)]
pub(super) struct RunTracer {
    last: Option<(MethodId, usize)>,
}

impl RunTracer {
    pub(super) fn write<S: Slot>(
        &mut self,
        out: &mut impl Write,
        machine: &Machine<S>,
    ) -> io::Result<()> {
        let frame = machine.frame();
        let depth = machine.state.frames.len();
        if self.last.replace((frame.method, depth)) != Some((frame.method, depth)) {
            writeln!(
                out,
                "{BOLD}{}{BOLD:#}  (depth {depth})",
                printable(&machine.linker.qualified_name(frame.method))
            )?;
        }
        let text = instruction(machine.linker, (frame.method, frame.pc));
        let stack = slots(machine, &frame.stack);
        let line = format!(
            "{:>6}  {text:<24}  stack {stack:<24}  locals {}",
            frame.pc.0,
            slots(machine, &frame.locals)
        );
        writeln!(out, "{}", printable(&line))
    }
}

/// Writes a returned value. Newlines and tabs are kept, and other control characters are escaped.
pub(super) fn write_value(out: &mut impl Write, text: &str) -> io::Result<()> {
    for line in text.split('\n') {
        let columns = Vec::from_iter(line.split('\t').map(printable));
        writeln!(out, "{}", columns.join("\t"))?;
    }
    Ok(())
}

pub(super) fn write_type_error<S: Slot>(
    out: &mut impl Write,
    machine: &Machine<S>,
    message: &str,
) -> io::Result<()> {
    for (depth, at) in machine.backtrace().enumerate().take(MAX_SHOWN) {
        if depth > 0 {
            write_remark(out, &format!("called from {}", place(machine.linker, at)))?;
            continue;
        }
        write_labelled_message(
            out,
            Severity::Error,
            "type error",
            &format!("{} {message}", instruction(machine.linker, at)),
        )?;
        write_place(out, &place(machine.linker, at))?;
    }
    Ok(())
}

/// How a run has come to where it stopped: the platform's method that the program has called, if there is
/// one, and the innermost place in the program.
pub(super) fn way_to_stop<S: Slot>(machine: &Machine<S>) -> Vec<String> {
    let is_own = |at: &(MethodId, Offset)| machine.is_of_program(at.0);
    let called = machine.backtrace().take_while(|at| !is_own(at)).last();
    let called = called.map(|at| format!("needed by {}", machine.linker.qualified_name(at.0)));
    let own = machine.backtrace().find(is_own);
    let own = own.map(|at| format!("reached from {}", place(machine.linker, at)));
    called.into_iter().chain(own).collect()
}

/// Prints an exception as `printStackTrace` does, but with only the innermost frames.
pub(super) fn write_uncaught<S: Slot>(
    out: &mut impl Write,
    machine: &mut Machine<S>,
    exception: Reference,
) -> io::Result<()> {
    let mut next = Some(exception);
    for causes in 0..MAX_SHOWN {
        let Some(exception) = next else { break };
        // Its own `toString` may fail too.
        let text = machine
            .java_object(exception)
            .unwrap_or_else(|_| machine.java_name(machine.class_of(exception)));
        writeln!(out, "{}{}", if causes > 0 { "Caused by: " } else { "" }, printable(&text))?;
        let mut own_frames = 0;
        for &at in machine.state.heap.backtraces.get(&exception).into_iter().flatten() {
            if own_frames == limits::SHOWN_FRAMES {
                break;
            }
            own_frames += usize::from(machine.is_of_program(at.0));
            let class = machine.java_name(at.0.class);
            let name = decode(machine.linker.method(at.0).name);
            let source = source(machine.linker, at).unwrap_or(format!("offset {}", at.1));
            writeln!(out, "\tat {}", printable(&format!("{}.{name}({source})", class)))?;
        }
        next = machine.cause_of(exception);
    }
    Ok(())
}

/// Writes the findings that keep a class from running.
///
/// An undecided finding about a missing class comes with the advice to pass `--allow-missing`. No
/// flag lets a machine run such code, so the finding is written as an error, without that advice.
pub(crate) fn write_refusal(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let mut report = report.clone();
    for finding in report.classes.iter_mut().flat_map(|class| &mut class.findings) {
        if finding.rule == RuleId::MissingClass && finding.severity == Severity::Undecided {
            finding.severity = Severity::Error;
        }
    }
    write_failures(out, &report, Detail::Short)
}
