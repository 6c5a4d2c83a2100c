//! What the last pass sees: calls, casts, and what first leads to each constraint.

use std::collections::{BTreeMap, VecDeque};

use ahash::{AHashMap, AHashSet};

use super::dispatch::Target;
use super::values::{Callee, Constraint};
use crate::classfile::Offset;
use crate::classfile::opcodes::Opcode as Op;
use crate::linker::{ClassId, MemberName};

pub(super) struct Site<'a> {
    pub(super) opcode: Op,
    pub(super) named: (ClassId, MemberName<'a>),
    pub(super) targets: AHashSet<Target<'a>>,
}

#[derive(Default)]
pub(super) struct Notes<'a> {
    pub(super) current: Option<Constraint>,
    pub(super) pending: VecDeque<Constraint>,
    /// What first required each constraint, and at which instruction.
    pub(super) reasons: AHashMap<Constraint, Option<(Constraint, Offset)>>,
    pub(super) calls: BTreeMap<(Callee, Offset), Site<'a>>,
    /// Where each lambda is first made.
    pub(super) made: AHashMap<Callee, (Callee, Offset)>,
    /// Each with whether an object may pass, and whether one may fail.
    pub(super) casts: BTreeMap<(Callee, Offset), (ClassId, bool, bool)>,
    #[cfg(test)]
    pub(super) frames: AHashMap<(crate::linker::MethodId, Offset), Vec<super::values::Frame>>,
}

impl<'a> Notes<'a> {
    pub(super) fn reach(&mut self, constraint: Constraint, offset: Offset) {
        if let std::collections::hash_map::Entry::Vacant(place) = self.reasons.entry(constraint) {
            place.insert(self.current.map(|current| (current, offset)));
            match constraint.callee().is_some()
                && constraint.callee() == self.current.and_then(Constraint::callee)
            {
                true => self.pending.push_front(constraint),
                false => self.pending.push_back(constraint),
            }
        }
    }

    fn place(&self, offset: Offset) -> (Callee, Offset) {
        match self.current.and_then(Constraint::callee).expect("only code has calls and casts") {
            lambda @ Callee::Lambda(_) => (lambda, Offset(0)),
            method => (method, offset),
        }
    }

    pub(super) fn call(
        &mut self,
        offset: Offset,
        opcode: Op,
        named: (ClassId, MemberName<'a>),
        targets: impl Iterator<Item = Target<'a>>,
    ) {
        self.calls
            .entry(self.place(offset))
            .or_insert(Site { opcode, named, targets: AHashSet::new() })
            .targets
            .extend(targets);
    }

    pub(super) fn make(&mut self, offset: Offset, lambda: Callee) {
        let place = self.place(offset);
        self.made.entry(lambda).or_insert(place);
    }

    pub(super) fn cast(&mut self, offset: Offset, class: ClassId, may_pass: bool, may_fail: bool) {
        let known = self.casts.entry(self.place(offset)).or_insert((class, false, false));
        *known = (class, known.1 | may_pass, known.2 | may_fail);
    }

    /// `targets`, with each lambda replaced by what it forwards to.
    pub(super) fn through_lambdas(
        &self,
        targets: impl IntoIterator<Item = Target<'a>>,
    ) -> AHashSet<Target<'a>> {
        let (mut pending, mut all) = (Vec::from_iter(targets), AHashSet::new());
        while let Some(target) = pending.pop() {
            if all.insert(target)
                && let Target::Inside(lambda @ Callee::Lambda(_)) = target
            {
                pending.extend(
                    self.calls.get(&(lambda, Offset(0))).iter().flat_map(|site| &site.targets),
                );
            }
        }
        all.retain(|target| !matches!(target, Target::Inside(Callee::Lambda(_))));
        all
    }
}
