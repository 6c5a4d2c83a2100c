//! The system of constraints: the value of each unknown, and the constraints required so far.
//!
//! The transfer functions run in two passes, and this file has what differs between them. While the
//! system is being solved, they raise unknowns and add to the solver's worklist. In the recording pass,
//! the unknowns stay as they are, and required constraints go to the [`Recorder`].

use std::rc::Rc;

use ahash::AHashMap;

use super::constraints::{Callee, Constraint, Unknown, Use};
use super::ids::KindId;
use super::lattice::{Lattice, Rank, Set, Store, Sum};
use super::layouts::{Layout, Layouts};
use super::program::Program;
use super::recorder::Recorder;
use super::values::{Frame, FrameOrValue, Value, is_bottom};
use crate::loading::resolution::MethodId;
use crate::support::meter::Meter;

/// What it costs to store one more slot of a frame. Memory is more expensive than time.
const UNITS_PER_NEW_SLOT: usize = 100;

#[derive(Default)]
pub(super) struct ConstraintSystem {
    store: Store<Unknown, Constraint, FrameOrValue>,
    /// The methods that have constraints. Their order ranks the constraints.
    layouts: Layouts,
    /// For each use, the kinds for which [`Constraint::Use`] has been required.
    used: AHashMap<Use, Set>,
    /// It is present only in the recording pass.
    recorder: Option<Recorder>,
}

impl ConstraintSystem {
    /// The store, for the solver.
    pub(super) fn store(&mut self) -> &mut Store<Unknown, Constraint, FrameOrValue> {
        &mut self.store
    }

    pub(super) fn layout(&mut self, program: &mut Program, method: MethodId) -> Rc<Layout> {
        self.layouts.get(program, method)
    }

    pub(super) fn start_recording(&mut self) {
        self.recorder = Some(Recorder::default());
        self.used.clear();
    }

    pub(super) fn finish_recording(&mut self) -> Recorder {
        self.recorder.take().unwrap_or_default()
    }

    pub(super) fn is_recording(&self) -> bool {
        self.recorder.is_some()
    }

    pub(super) fn recorder(&mut self) -> Option<&mut Recorder> {
        self.recorder.as_mut()
    }

    pub(super) fn read(&mut self, unknown: Unknown) -> Value {
        match self.store.read(unknown) {
            Sum::Right(value) => value.clone(),
            _ => Value::default(),
        }
    }

    pub(super) fn read_objects(&mut self, unknown: Unknown) -> Set {
        self.read(unknown).1
    }

    pub(super) fn raise(&mut self, unknown: Unknown, value: Value) {
        if !self.is_recording() && !is_bottom(&value) {
            self.store.raise(unknown, |stored| stored.join(&Sum::Right(value)));
        }
    }

    /// `None` if no frame has reached the unknown yet.
    pub(super) fn read_frame(&mut self, meter: &mut Meter, unknown: Unknown) -> Option<Frame> {
        let Sum::Left(frame @ (locals, _)) = self.store.read(unknown) else { return None };
        meter.record(locals.0.len());
        Some(frame.clone())
    }

    /// Returns whether this is the first frame to reach the unknown.
    pub(super) fn raise_frame(
        &mut self,
        meter: &mut Meter,
        unknown: Unknown,
        frame: &Frame,
    ) -> bool {
        let height = if let Unknown::At(point) = unknown { point.height.into() } else { 0 };
        let slots_of = |(locals, _): &Frame| locals.0.len() + height;
        self.store.raise(unknown, |stored| {
            let stored_slots = if let Sum::Left(stored) = stored { slots_of(stored) } else { 0 };
            let slots = slots_of(frame);
            let units = 8 + slots + UNITS_PER_NEW_SLOT * slots.saturating_sub(stored_slots);
            meter.spend(units).is_ok() && stored.join_left(frame)
        })
    }

    /// Raises a frame, and requires the constraint that reads it.
    pub(super) fn pass_frame(
        &mut self,
        program: &mut Program,
        unknown: Unknown,
        frame: &Frame,
        reader: Constraint,
    ) {
        if self.is_recording() || self.raise_frame(&mut program.meter, unknown, frame) {
            self.require(program, reader);
        }
    }

    /// Adds a constraint to the system, unless it is there already.
    pub(super) fn require(&mut self, program: &mut Program, constraint: Constraint) {
        if let Some(recorder) = &mut self.recorder {
            return recorder.require(constraint);
        }
        let rank = self.rank(program, constraint);
        self.store.require(constraint, rank);
    }

    /// Requires [`Constraint::Use`] for each of `kinds`.
    pub(super) fn require_use(&mut self, program: &mut Program, usage: Use, kinds: &Set) {
        if kinds.is_empty() {
            return;
        }
        let required = self.used.entry(usage).or_default();
        let new = kinds.difference(required);
        required.join(&new);
        for number in new.iter() {
            self.require(program, Constraint::Use(usage, KindId(number as u32)));
        }
    }

    /// Requires a constraint, and makes `input` one of its inputs. See [`Store::add_input`].
    pub(super) fn add_input(
        &mut self,
        program: &mut Program,
        constraint: Constraint,
        input: Unknown,
    ) {
        if !self.is_recording() {
            let rank = self.rank(program, constraint);
            self.store.add_input(constraint, rank, input);
        }
    }

    /// The values of the inputs of the constraint that is being applied.
    pub(super) fn inputs(&self) -> impl Iterator<Item = &FrameOrValue> {
        self.store.inputs()
    }

    /// Ranks methods in the order in which they are reached, and each method's code by its offsets.
    fn rank(&mut self, program: &mut Program, constraint: Constraint) -> Rank {
        let (method, position) = match constraint {
            Constraint::Run(point) => {
                (self.layouts.number(program, point.method), point.offset.0.into())
            }
            Constraint::Propagate(Callee::Method(method)) => {
                (self.layouts.number(program, method), u32::MAX)
            }
            _ => (self.layouts.count(), 0),
        };
        (method as u32, position)
    }
}
