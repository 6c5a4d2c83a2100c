//! The small checker: the paper's `wt_method`.
//!
//! A witness is a well-typing when the entry frame lies below one of its frames, and from each of
//! its frames every instruction up to the next site is *applicable* and every successor lies below
//! one of that place's frames (*stability*). The rules are monotone, so by induction every
//! reachable state lies below a frame whose instruction is applicable, and so is applicable itself.
//!
//! There is no search and no fixpoint here: each frame is followed once.

use super::{Site, Witness};
use crate::classfile::Offset;
use crate::meter::OutOfBudget;
use crate::rules::{Fault, HandlerWatch, OpIndex, Rules};
use crate::types::{Frame, Type};

/// Why a witness is not a well-typing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Refusal {
    #[error(
        "its frames at offset {0} are out of order, or put an uninitialised object into a union"
    )]
    IllFormed(Offset),
    #[error("the instruction at offset {0} is not applicable to its frame")]
    NotApplicable(Offset, Fault),
    #[error("no frame at offset {0} covers a state that arrives there")]
    NotCovered(Offset),
    #[error("the instruction at offset {0} needs a class that is missing")]
    Unknown(Offset),
    #[error("the method is not safe, and so has none")]
    Unsafe,
    #[error("checking it takes more than the budget")]
    OutOfBudget,
}

impl From<OutOfBudget> for Refusal {
    fn from(_: OutOfBudget) -> Self {
        Self::OutOfBudget
    }
}

pub(crate) fn check(rules: &mut Rules, witness: &Witness) -> Result<(), Refusal> {
    let program = rules.body.program;
    let mut previous = None;
    for site in &witness.sites {
        // An alias inside a union would miss being retyped by its constructor call.
        let hides_alias = |&slot: &Type| {
            slot.is_union()
                && rules.types.members(slot).iter().any(|member| member.is_uninitialised())
        };
        let is_ill_formed =
            |frame: &Frame| frame.locals().iter().chain(frame.stack()).any(hides_alias);
        if previous.replace(site.at) >= Some(site.at) || site.frames.iter().any(is_ill_formed) {
            return Err(Refusal::IllFormed(program[site.at].offset));
        }
    }
    covered(rules, witness, OpIndex::ENTRY, &rules.entry_frame())?;
    witness.sites.iter().try_for_each(|site| check_site(rules, witness, site))
}

/// Applicability and stability, from one site to the next ones.
pub(super) fn check_site(rules: &mut Rules, witness: &Witness, site: &Site) -> Result<(), Refusal> {
    let program = rules.body.program;
    for frame in &site.frames {
        let (mut frame, mut at, mut handlers) = (frame.clone(), site.at, HandlerWatch::default());
        loop {
            let op = &program[at];
            if !program.catches.is_empty() && handlers.is_due(op, &frame) {
                let mut caught = rules.interrupted(op, &frame);
                for catch in rules.catches(at) {
                    caught.truncate(0);
                    caught.push(catch.exception);
                    covered(rules, witness, catch.target, &caught)?;
                }
            }
            rules.step(op, &mut frame).map_err(|fault| Refusal::NotApplicable(op.offset, fault))?;
            if !std::mem::take(&mut rules.unknown).is_empty() {
                return Err(Refusal::Unknown(op.offset));
            }
            rules.meter.spend(1)?;
            for target in rules.jump_targets(op, &frame) {
                covered(rules, witness, target, &frame)?;
            }
            if !op.falls_through() {
                break;
            }
            at = at.next();
            if witness.at(at).is_some() {
                covered(rules, witness, at, &frame)?;
                break;
            }
        }
    }
    Ok(())
}

fn covered(
    rules: &mut Rules,
    witness: &Witness,
    at: OpIndex,
    frame: &Frame,
) -> Result<(), Refusal> {
    for bound in witness.at(at).unwrap_or_default() {
        rules.meter.spend(8 + (frame.locals().len() + frame.height()) / 8)?;
        if rules.types.frame_le(frame, bound) == Ok(true) {
            return Ok(());
        }
    }
    Err(Refusal::NotCovered(rules.body.program[at].offset))
}
