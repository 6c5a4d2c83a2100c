//! The [`Machine`] itself: a program's state, with the limits under which it runs.
//!
//! Each group of instructions adds its methods to this type in a file of its own.

use ahash::AHashMap;

use super::heap::Reference;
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

/// A callback that is called before each instruction. It can end the run by returning
/// [`Stop::Interrupted`].
pub(crate) type Observer<'o, 'm, 'a, S> =
    &'o mut dyn FnMut(&Machine<'m, 'a, S>) -> std::result::Result<(), Stop>;

pub(crate) struct Machine<'m, 'a, S> {
    pub(crate) linker: &'m mut Linker<'a>,
    pub(crate) state: State<S>,
    pub(super) limits: Limits,
    gate: Gate<'m>,
    /// The stack trace of each exception, innermost frame first.
    pub(crate) backtraces: AHashMap<Reference, Vec<(MethodId, Offset)>>,
    /// The most recent `StackOverflowError` that the limit on depth caused.
    pub(crate) overflow: Option<Reference>,
}

impl<'m, 'a, S: Slot> Machine<'m, 'a, S> {
    pub(crate) fn new(linker: &'m mut Linker<'a>, limits: Limits, gate: Gate<'m>) -> Self {
        Self {
            linker,
            state: State::default(),
            limits,
            gate,
            backtraces: AHashMap::new(),
            overflow: None,
        }
    }

    /// Counts steps against the limit. A step is one instruction, or a similar amount of other
    /// work.
    pub(super) fn charge(&mut self, steps: usize) -> Result {
        self.state.steps += steps as u64;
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

    /// The method and the offset of each frame, innermost first.
    pub(crate) fn backtrace(&self) -> impl Iterator<Item = (MethodId, Offset)> {
        self.state.frames.iter().rev().map(|frame| (frame.method, frame.pc))
    }
}
