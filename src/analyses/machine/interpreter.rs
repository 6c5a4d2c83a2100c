//! The [`Machine`] itself: a program's state, with the limits under which it runs.
//!
//! Each group of instructions adds its methods to this type in a file of its own.

use ahash::AHashMap;

use super::field_reads::FieldReads;
use super::heap::Reference;
use super::library;
use super::links::Links;
use super::output::Output;
use super::slot::Slot;
use super::state::{Frame, State};
use super::stop::{Result, Stop};
use crate::classfile::Offset;
use crate::loading::EntryId;
use crate::loading::resolution::{ClassId, Linker, MethodId, Shape};
use crate::support::limits;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub(crate) steps: u64,
    /// A deeper call throws `StackOverflowError`.
    pub(crate) depth: usize,
    /// The total size of all objects ever allocated, plus the current frames.
    pub(crate) heap_bytes: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            steps: limits::RUN_STEPS,
            depth: limits::RUN_DEPTH,
            heap_bytes: limits::RUN_HEAP_BYTES,
        }
    }
}

/// A callback that decides whether the code of a class may run.
pub(crate) type Gate<'g> = &'g mut dyn FnMut(EntryId) -> bool;

/// A callback that is called before each instruction of the program's own classes. It can end the run
/// by returning [`Stop::Interrupted`].
pub(crate) type Observer<'o, 'm, 'a, S> =
    &'o mut dyn FnMut(&Machine<'m, 'a, S>) -> std::result::Result<(), Stop>;

/// The bits of the arguments of a native method, one for each value, followed by zeros.
pub(super) type Values = [u64; 8];

/// A method that the machine implements itself. It returns the bits of its result.
pub(super) type Native<S> = fn(&mut Machine<'_, '_, S>, Values) -> Result<u64>;

/// What a call of a method runs.
#[derive(Clone, Copy)]
pub(super) enum Binding<S> {
    /// The code of this method: the called one, or its substitute in the [library].
    Code(MethodId),
    Native(Native<S>),
    /// A method of `Unsafe` that reads or writes a field or an element.
    UnsafeAccess,
    /// Nothing: the run stops. The text names the feature that the machine lacks.
    Denied(&'static str),
}

pub(crate) struct Machine<'m, 'a, S> {
    pub(crate) linker: &'m mut Linker<'a>,
    pub(crate) state: State<S>,
    pub(super) limits: Limits,
    gate: Gate<'m>,
    pub(super) links: Links,
    pub(super) bindings: AHashMap<MethodId, Binding<S>>,
    pub(super) output: Output,
    /// `Some` during a search that sets fields.
    pub(super) field_reads: Option<FieldReads>,
    /// The most recent `StackOverflowError` that the limit on depth caused.
    pub(crate) overflow: Option<Reference>,
}

impl<'m, 'a, S: Slot> Machine<'m, 'a, S> {
    pub(crate) fn new(linker: &'m mut Linker<'a>, limits: Limits, gate: Gate<'m>) -> Self {
        linker.use_library(library::class_file);
        Self {
            linker,
            state: State::default(),
            limits,
            gate,
            links: Links::default(),
            bindings: AHashMap::new(),
            output: Output::default(),
            field_reads: None,
            overflow: None,
        }
    }

    /// Whether the platform's own code runs. If not, the machine has only a few of its methods.
    pub(super) fn has_jdk(&self) -> bool {
        self.linker.loads_platform_code()
    }

    /// Whether a method is one of the program, and not of the platform or of a generated class.
    pub(super) fn is_of_program(&self, method: MethodId) -> bool {
        self.linker[method.class].entry().is_some()
    }

    /// Counts steps against the limit. A step is one instruction, or a similar amount of other
    /// work.
    pub(super) fn charge(&mut self, steps: usize) -> Result {
        self.state.steps = self.state.steps.saturating_add(steps as u64);
        if self.state.steps > self.limits.steps { Err(Stop::Steps.into()) } else { Ok(()) }
    }

    /// Stops the run unless the gate allows the code of `class` to run.
    pub(super) fn admit(&mut self, class: ClassId) -> Result {
        match self.linker[class].shape {
            Shape::Loaded(entry, _) if !(self.gate)(entry) => Err(Stop::NotAllowed(entry).into()),
            _ => Ok(()),
        }
    }

    /// The frame of the current instruction.
    pub(crate) fn frame(&self) -> &Frame<S> {
        self.state.frames.last().expect("an instruction is running")
    }

    pub(super) fn frame_mut(&mut self) -> &mut Frame<S> {
        self.state.frames.last_mut().expect("an instruction is running")
    }

    /// The method and the offset of each frame, innermost first. As on a JVM, the frames of generated
    /// classes are left out.
    pub(crate) fn backtrace(&self) -> impl Iterator<Item = (MethodId, Offset)> {
        let frames = self.state.frames.iter().rev().map(|frame| (frame.method, frame.pc));
        frames.filter(|(method, _)| !self.linker[method.class].is_generated())
    }
}
