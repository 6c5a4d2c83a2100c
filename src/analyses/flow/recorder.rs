//! What the recording pass sees: calls, casts, and what first leads to each constraint.
//!
//! The solver keeps only the values of the unknowns. So once it has finished, each constraint is applied
//! one more time, breadth first from the entries. That changes no unknown, and fills a [`Recorder`].

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;

use ahash::{AHashMap, AHashSet};

use super::constraints::{Callee, Constraint};
use super::dispatch::Target;
use super::ids::{LambdaId, SelectorId};
use super::lattice::{Numbered, Set};
use super::links::CallLink;
use super::values::Value;
use crate::classfile::Offset;
use crate::classfile::opcodes::Opcode as Op;
use crate::loading::resolution::{ClassId, MethodId};

/// An instruction of a method. The one call that a lambda makes counts as its offset 0.
pub(super) type Location = (Callee, Offset);

pub(super) struct CallSite {
    pub(super) opcode: Op,
    pub(super) selector: SelectorId,
    /// A target may be repeated if the call is reached with several stack heights.
    pub(super) targets: Rc<[Target]>,
    /// Whether it gives a `Class` object to foreign code, which may reflect on it.
    pub(super) hands_out_class: bool,
}

/// A virtual call with many targets. Calls with the same selector and the same receivers share this.
pub(super) struct WideCall {
    pub(super) targets: Rc<[Target]>,
    /// The targets that are not analysed, with their receivers. They depend on the arguments of each call.
    pub(super) unanalysed: Vec<(Target, Set)>,
    /// What the other targets return.
    pub(super) returned: Value,
    /// What the other targets throw.
    pub(super) thrown: Set,
}

/// What a cast does with the objects that reach it. Null counts for neither flag.
#[derive(Clone, Copy)]
pub(super) struct CastSite {
    pub(super) class: ClassId,
    pub(super) may_pass: bool,
    pub(super) may_fail: bool,
}

#[derive(Default)]
pub(super) struct Recorder {
    /// The constraint that is being applied.
    current: Option<Constraint>,
    /// The instruction that is being applied, if `current` runs a method's code.
    pub(super) offset: Offset,
    pending: VecDeque<Constraint>,
    /// What first required each constraint, and at which instruction. `None` for an entry.
    reasons: Numbered<Constraint, Option<(Constraint, Offset)>>,
    /// The constraint by which each reachable method is first entered.
    pub(super) reached: AHashMap<MethodId, Constraint>,
    pub(super) calls: BTreeMap<Location, CallSite>,
    pub(super) casts: BTreeMap<Location, CastSite>,
    pub(super) wide_calls: AHashMap<(SelectorId, Set), Rc<WideCall>>,
    /// The classes that are open to reflection.
    pub(super) opened: BTreeSet<ClassId>,
    /// Where each lambda is first created.
    pub(super) lambda_origins: AHashMap<LambdaId, Location>,
    /// The frames before each instruction.
    #[cfg(test)]
    pub(super) frames: AHashMap<(MethodId, Offset), Vec<super::values::Frame>>,
}

impl Recorder {
    /// Queues a constraint, unless it has been required before.
    pub(super) fn require(&mut self, constraint: Constraint) {
        if self.reasons.number(constraint).is_some() {
            return;
        }
        self.reasons.add(constraint, self.current.map(|current| (current, self.offset)));
        // A method is finished before the next one starts, so that a chain has the fewest calls.
        let callee = constraint.callee();
        if callee.is_some() && callee == self.current.and_then(Constraint::callee) {
            self.pending.push_front(constraint);
        } else {
            self.pending.push_back(constraint);
        }
    }

    /// Takes the next constraint to apply from the queue.
    pub(super) fn advance(&mut self) -> Option<Constraint> {
        self.current = self.pending.pop_front();
        match self.current? {
            run @ Constraint::Run(point) => _ = self.reached.entry(point.method).or_insert(run),
            Constraint::Open(_, _, class) => _ = self.opened.insert(class),
            _ => {}
        }
        self.current
    }

    /// The constraint that first required this one, and the instruction at which it did.
    pub(super) fn reason(&self, constraint: Constraint) -> Option<(Constraint, Offset)> {
        *self.reasons.find(constraint)?
    }

    fn location(&self) -> Location {
        match self.current.and_then(Constraint::callee).expect("only code has calls and casts") {
            lambda @ Callee::Lambda(_) => (lambda, Offset(0)),
            method => (method, self.offset),
        }
    }

    pub(super) fn record_call(&mut self, link: &CallLink, targets: Rc<[Target]>) {
        let &CallLink { opcode, selector, .. } = link;
        self.calls
            .entry(self.location())
            .and_modify(|site| site.targets = [&site.targets[..], &targets].concat().into())
            .or_insert(CallSite { opcode, selector, targets, hands_out_class: false });
    }

    /// Marks the call that has just been recorded.
    pub(super) fn record_handing_out_class(&mut self) {
        let location = self.location();
        self.calls.entry(location).and_modify(|site| site.hands_out_class = true);
    }

    pub(super) fn record_lambda(&mut self, lambda: LambdaId) {
        let location = self.location();
        self.lambda_origins.entry(lambda).or_insert(location);
    }

    pub(super) fn record_cast(&mut self, cast: CastSite) {
        let known = self.casts.entry(self.location()).or_insert(cast);
        known.may_pass |= cast.may_pass;
        known.may_fail |= cast.may_fail;
    }

    /// `targets`, with each lambda replaced by what it forwards to.
    pub(super) fn expand_lambdas(&self, targets: &[Target]) -> AHashSet<Target> {
        let mut pending = targets.to_vec();
        let mut all = AHashSet::new();
        while let Some(target) = pending.pop() {
            if all.insert(target)
                && let Target::Inside(lambda @ Callee::Lambda(_)) = target
                && let Some(site) = self.calls.get(&(lambda, Offset(0)))
            {
                pending.extend(&*site.targets);
            }
        }
        all.retain(|target| !matches!(target, Target::Inside(Callee::Lambda(_))));
        all
    }
}
