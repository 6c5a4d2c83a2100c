//! Runs one candidate, and observes how near it comes to the goal.
//!
//! Initialising classes can take far longer than the method itself. So runs start from a *warm* state, in
//! which the classes that earlier runs needed are ready. A success is then repeated from the empty state.

use std::collections::BTreeMap;

use ahash::AHashSet;

use super::candidate::Candidate;
use super::objects::is_wrapper;
use crate::analyses::machine::arguments::Argument;
use crate::analyses::machine::field_reads::{FieldRead, FieldReads};
use crate::analyses::machine::interpreter::{Gate, Limits, Machine};
use crate::analyses::machine::numbers::Number;
use crate::analyses::machine::output::Output;
use crate::analyses::machine::slot::{Tag, Tagged};
use crate::analyses::machine::state::{Frame, State};
use crate::analyses::machine::stop::{Abrupt, Stop};
use crate::classfile::instruction::Instruction;
use crate::classfile::opcodes::Opcode as Op;
use crate::classfile::{Offset, descriptor};
use crate::loading::resolution::{ClassId, FieldId, Linker, MethodId};
use crate::support::limits;

const LIMITS_PER_TRY: Limits = Limits { steps: 20_000, depth: 200, heap_bytes: 8 << 20 };

/// Every so many runs, one may take this many times the steps.
const LONG_TRY_INTERVAL: usize = 32;
const LONG_TRY_FACTOR: u64 = 10;

/// What the search tries to reach at a given offset of the method.
#[derive(Clone, Copy)]
pub(crate) enum Goal<'g> {
    TypeError,
    /// A frame, just before the instruction runs, for which this function returns true.
    State(&'g dyn Fn(&Frame<Tagged>) -> bool),
}

/// What a search is for.
pub(in crate::analyses::machine) struct Target<'t> {
    pub(in crate::analyses::machine) method: MethodId,
    pub(in crate::analyses::machine) offset: Offset,
    pub(in crate::analyses::machine) goal: Goal<'t>,
    /// The offsets on a path to the goal, if one is known. No arguments may be able to take it.
    pub(in crate::analyses::machine) path: &'t [Offset],
    /// It sees the machine on entry to the method, and can reject the arguments.
    pub(in crate::analyses::machine) is_allowed: &'t dyn Fn(&Machine<Tagged>) -> bool,
    /// Whether the search may choose the receiver, use stubs, and set fields.
    pub(in crate::analyses::machine) sets_up_objects: bool,
}

/// How a run has ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::analyses::machine) enum End {
    Goal,
    Returned,
    /// It has thrown an exception of this class.
    Threw(String),
    /// It has met a type error at this other place.
    OtherTypeError(MethodId, Offset),
    Limit,
    Stopped(Stop),
}

/// Something that a run has done. A search that sets up objects keeps the first candidate to do each.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Feature {
    /// A step in the target method, from one instruction to another.
    Edge(Offset, Offset),
    /// An instruction of another method, and the instruction of the target method that has led to it.
    Callee(Offset, MethodId, Offset),
    /// A read of a field of an argument, and the last instruction of the target method in the run.
    Read(Offset, FieldId),
}

pub(super) struct Trial {
    pub(super) end: End,
    /// How many instructions of the target's path the run has passed, in order.
    pub(super) progress: usize,
    pub(super) has_reached_offset: bool,
    pub(super) features: AHashSet<Feature>,
    /// For each instruction of the target method that has run, its least [`gap`].
    pub(super) gaps: BTreeMap<Offset, i64>,
    /// The fields that the run has read and that the search may set.
    pub(super) reads: Vec<FieldRead>,
    /// Whether further classes are ready for the runs after this one.
    pub(super) has_warmed_up: bool,
}

/// The difference between the operands of a comparison of integers, and otherwise 0.
fn gap(opcode: Op, stack: &[Tagged]) -> i64 {
    let int = |bits| i64::from(i32::of(bits));
    match *stack {
        [.., Tagged(Tag::Long, a), _, Tagged(Tag::Long, b), _] if opcode == Op::LCMP => {
            i64::of(a).saturating_sub(i64::of(b))
        }
        [.., Tagged(Tag::Int, a), Tagged(Tag::Int, b)]
            if (Op::IF_ICMPEQ.0..=Op::IF_ICMPLE.0).contains(&opcode.0) =>
        {
            int(a) - int(b)
        }
        [.., Tagged(Tag::Int, a)] if (Op::IFEQ.0..=Op::IFLE.0).contains(&opcode.0) => int(a),
        _ => 0,
    }
}

pub(super) struct Runner<'m, 'a, 't> {
    pub(super) machine: Machine<'m, 'a, Tagged>,
    target: &'t Target<'t>,
    warm: State<Tagged>,
    /// The classes that have been initialised in the warm state, or that could not be.
    prepared: AHashSet<ClassId>,
    tries: usize,
    steps: u64,
}

impl<'m, 'a, 't> Runner<'m, 'a, 't> {
    pub(super) fn new(linker: &'m mut Linker<'a>, gate: Gate<'m>, target: &'t Target<'t>) -> Self {
        Self {
            machine: Machine::new(linker, LIMITS_PER_TRY, gate),
            target,
            warm: State::default(),
            prepared: AHashSet::new(),
            tries: 0,
            steps: 0,
        }
    }

    pub(super) fn has_steps_left(&self) -> bool {
        self.steps < limits::SEARCH_STEPS
    }

    /// Copies the warm state to the machine, with `limits` on top of what that has used.
    fn restore(&mut self, limits: Limits) {
        let heap = &self.warm.heap;
        self.steps += (heap.objects.len() / 4 + heap.bytes / 1024) as u64;
        self.machine.limits = Limits { heap_bytes: heap.bytes + limits.heap_bytes, ..limits };
        self.machine.state = State { steps: 0, ..self.warm.clone() };
    }

    pub(super) fn try_warm(&mut self, candidate: &Candidate) -> Trial {
        let factor = if self.tries.is_multiple_of(LONG_TRY_INTERVAL) { LONG_TRY_FACTOR } else { 1 };
        self.tries += 1;
        self.restore(Limits { steps: factor * LIMITS_PER_TRY.steps, ..LIMITS_PER_TRY });
        let mut trial = self.run(candidate.receiver(), candidate.arguments());
        trial.has_warmed_up = self.warm_up();
        trial
    }

    /// Whether `bcmc run` reaches the goal if it gets the candidate as words.
    pub(super) fn reproduces(&mut self, candidate: &Candidate) -> bool {
        let linker = &self.machine.linker;
        let method = linker.method(self.target.method);
        let own_type = descriptor::of_class(linker[self.target.method.class].name);
        let receiver =
            candidate.receiver().map(|it| Argument::parse(&it.word(&own_type), &own_type));
        let arguments =
            Argument::parse_all(&Argument::words(candidate.arguments(), method), method);
        let (Ok(receiver), Ok(arguments)) = (receiver.transpose(), arguments) else { return false };
        self.machine.limits = Limits { steps: limits::SEARCH_STEPS, ..Limits::default() };
        self.machine.state = State::default();
        self.run(receiver.as_ref(), &arguments).end == End::Goal
    }

    /// Initialises, in the warm state, the new classes that the last run has needed. Returns whether there
    /// were any.
    fn warm_up(&mut self) -> bool {
        let needed = self.machine.state.classes.keys().copied();
        let mut needed = Vec::from_iter(needed.filter(|&class| self.prepared.insert(class)));
        needed.sort_unstable();
        let mut has_warmed_up = false;
        for class in needed {
            if self.warm.classes.contains_key(&class) || !self.has_steps_left() {
                continue;
            }
            self.restore(Limits { steps: limits::SEARCH_STEPS / 4, ..LIMITS_PER_TRY });
            let outcome = self.machine.initialise_now(class, &mut |_| Ok(()));
            self.steps += self.machine.state.steps;
            if outcome.is_ok() {
                self.warm = std::mem::take(&mut self.machine.state);
                has_warmed_up = true;
            }
        }
        has_warmed_up
    }

    /// Runs the target method from the machine's present state.
    fn run(&mut self, receiver: Option<&Argument>, arguments: &[Argument]) -> Trial {
        let Target { method, offset, goal, path, is_allowed, sets_up_objects } = *self.target;
        let mut trial = Trial {
            end: End::Returned,
            progress: 0,
            has_reached_offset: false,
            features: AHashSet::new(),
            gaps: BTreeMap::new(),
            reads: Vec::new(),
            has_warmed_up: false,
        };
        let mut last = Offset(0);
        self.machine.output = Output::default();
        self.machine.field_reads = sets_up_objects.then(FieldReads::default);
        let outcome = self.machine.start_on(method, receiver, arguments, &mut |machine| {
            let frame = machine.frame();
            if frame.method != method {
                let feature = Feature::Callee(last, frame.method, frame.pc);
                trial.features.extend(sets_up_objects.then_some(feature));
                return Ok(());
            }
            if trial.gaps.is_empty() && !is_allowed(machine) {
                return Err(Stop::Interrupted);
            }
            trial.features.extend(sets_up_objects.then_some(Feature::Edge(last, frame.pc)));
            last = frame.pc;
            trial.progress += usize::from(path.get(trial.progress) == Some(&frame.pc));
            trial.has_reached_offset |= frame.pc == offset;
            let gap = Instruction::at(machine.code().bytecode, frame.pc)
                .map_or(0, |instruction| gap(instruction.opcode, &frame.stack));
            let least = trial.gaps.entry(frame.pc).or_insert(gap);
            *least = std::cmp::min_by_key(*least, gap, |gap| gap.unsigned_abs());
            if frame.pc == offset && matches!(goal, Goal::State(holds) if holds(frame)) {
                trial.end = End::Goal;
                return Err(Stop::Interrupted);
            }
            Ok(())
        });
        self.steps += self.machine.state.steps.min(self.machine.limits.steps);
        if trial.end != End::Goal {
            trial.end = outcome.map_or_else(|abrupt| self.end_of(abrupt), |_| End::Returned);
        }
        trial.reads = self.settable_reads();
        trial.features.extend(trial.reads.iter().map(|read| Feature::Read(last, read.field)));
        trial
    }

    fn end_of(&self, abrupt: Abrupt) -> End {
        let machine = &self.machine;
        match abrupt {
            Abrupt::Throw(exception) => End::Threw(machine.java_name(machine.class_of(exception))),
            Abrupt::Stop(Stop::Steps | Stop::Heap) => End::Limit,
            Abrupt::Stop(Stop::TypeError(_)) => {
                let Frame { method, pc, .. } = *machine.frame();
                let is_goal = matches!(self.target.goal, Goal::TypeError)
                    && (method, pc) == (self.target.method, self.target.offset);
                if is_goal { End::Goal } else { End::OtherTypeError(method, pc) }
            }
            Abrupt::Stop(stop) => End::Stopped(stop),
        }
    }

    /// The private state of the platform differs between releases, so a command should not name it.
    fn settable_reads(&mut self) -> Vec<FieldRead> {
        let Some(reads) = self.machine.field_reads.take() else { return Vec::new() };
        let linker = &*self.machine.linker;
        let is_settable = |read: &FieldRead| {
            let class = &linker[read.field.class];
            class.entry().is_some() || class.is_generated() || is_wrapper(linker, read.field.class)
        };
        reads.in_order.into_iter().filter(is_settable).collect()
    }
}
