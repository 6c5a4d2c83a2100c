//! The states that a description lists: those of a witness, and those that the rules reach step by step.
//!
//! The rules in Coq know no unions, so each state here has one type in each slot.

use ahash::AHashSet;

use crate::abstraction::{Reduction, Search, build_witness};
use crate::classfile::Offset;
use crate::support::limits;
use crate::typing::rules::{Body, OpIndex, Rules};
use crate::typing::types::{Dialect, Frame, Types};
use crate::typing::witness::Refusal;

pub(super) type TypedState = (OpIndex, Frame);

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum NoWitness {
    #[error("it has no witness: {0}")]
    Refused(#[from] Refusal),
    #[error("its witness has too many frames once the unions in them are multiplied out")]
    TooLarge,
}

/// The frames of the method's witness, with a frame for each choice among the members of its unions.
pub(super) fn witness(
    body: Body,
    types: &mut Types,
    search: &mut Search,
    budget: u64,
) -> Result<Vec<TypedState>, NoWitness> {
    let built = build_witness(body, types, search, Reduction::ALL, budget)?;
    let mut states = Vec::new();
    let mut room = limits::DESCRIBED_SLOTS;
    for site in &built.witness.sites {
        for frame in &site.frames {
            let locals = frame.used_locals();
            let members = locals.iter().chain(frame.stack()).map(|&slot| types.members(slot));
            let members = Vec::from_iter(members);
            let count =
                members.iter().fold(1, |count: usize, slot| count.saturating_mul(slot.len()));
            room = room
                .checked_sub(count.saturating_mul(1 + members.len()))
                .ok_or(NoWitness::TooLarge)?;
            for mut choices in 0..count {
                let mut slots = Vec::with_capacity(members.len());
                for slot in &members {
                    slots.push(slot[choices % slot.len()]);
                    choices /= slot.len();
                }
                let stack = slots.split_off(locals.len());
                states.push((site.at, Frame::new(slots, stack, frame.this_uninitialised)));
            }
        }
    }
    Ok(states)
}

pub(super) struct RuleStep {
    pub(super) from: TypedState,
    /// `None` if the instruction is not applicable.
    pub(super) next: Option<Vec<TypedState>>,
    /// The position of the step that first led to `from`.
    previous: Option<usize>,
}

/// The steps from the entry and from `more_starts`, breadth first and with no reduction, up to a limit. A
/// step that needs a missing class is left out.
pub(super) fn explore(rules: &mut Rules, more_starts: &[TypedState]) -> Vec<RuleStep> {
    let entry = (OpIndex::ENTRY, rules.entry_frame());
    let starts = [entry].into_iter().chain(more_starts.iter().cloned());
    let mut pending = std::collections::VecDeque::from_iter(starts.map(|state| (state, None)));
    let mut seen = AHashSet::new();
    let mut steps = Vec::new();
    let mut slots = 0;
    while let Some((from, previous)) = pending.pop_front()
        && slots < limits::DESCRIBED_SLOTS
    {
        let (at, frame) = &from;
        let key =
            (*at, frame.used_locals().to_vec(), frame.stack().to_vec(), frame.this_uninitialised);
        if !seen.insert(key) {
            continue;
        }
        rules.unknown.clear();
        let next = successors(rules, *at, frame);
        if !rules.unknown.is_empty() {
            continue;
        }
        for state in next.iter().flatten() {
            slots += 1 + state.1.locals().len() + state.1.height();
            pending.push_back((state.clone(), Some(steps.len())));
        }
        steps.push(RuleStep { from, next, previous });
    }
    steps
}

fn successors(rules: &mut Rules, at: OpIndex, frame: &Frame) -> Option<Vec<TypedState>> {
    let op = &rules.body.decoded[at];
    let mut after = frame.clone();
    rules.step(op, &mut after).ok()?;
    let targets = rules.jump_targets(op, &after).chain(op.falls_through().then(|| at.next()));
    let mut next = Vec::from_iter(targets.map(|target| (target, after.clone())));
    for catch in rules.catches(at) {
        let mut caught = rules.interrupted(op, frame);
        caught.push(catch.exception);
        next.push((catch.target, caught));
    }
    Some(next)
}

/// The offsets on a shortest path to a fault, after the first instruction.
pub(super) fn path_to_fault(body: Body, types: &mut Types, budget: u64) -> Option<Vec<Offset>> {
    let steps = explore(&mut Rules::new(body, types, Dialect::ModelChecking, budget), &[]);
    let fault = steps.iter().find(|step| step.next.is_none())?;
    let backwards = std::iter::successors(Some(fault), |step| Some(&steps[step.previous?]));
    let mut path = Vec::from_iter(backwards.map(|step| body.decoded[step.from.0].offset));
    path.pop();
    path.reverse();
    Some(path)
}
