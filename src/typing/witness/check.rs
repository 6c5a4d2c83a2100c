//! The witness checker: the paper's `wt_method`.
//!
//! # The lattice
//!
//! Types are ordered as in `types/order.rs`: `top` is above everything, a class is below its
//! superclasses, arrays of references are ordered by their components, and `null` is below every
//! initialised reference. A union stands for each of its members. Frames are ordered slot by slot,
//! and are comparable only if their stacks have the same height and the same uninitialised objects.
//! A witness gives a set of frames at some instructions, its *sites*. A frame is *covered* at a
//! site if it is below one of the frames there.
//!
//! # The rules
//!
//! A witness is a well-typing if all of these hold:
//!
//! - Its sites are in order, and no union holds an uninitialised object, `top`, or the second half
//!   of a long or a double.
//! - The method's entry frame is covered at the first instruction.
//! - *Applicability*: from each frame of each site, [`Rules::step`] succeeds on every instruction
//!   up to the next site.
//! - *Stability*: on the way, each frame that reaches a jump target, a handler or the next site is
//!   covered there.
//!
//! The typing rules are monotone. So by induction every reachable state is below a frame to which
//! its instruction is applicable, and the instruction is then applicable to that state too. There
//! is no search and no fixpoint: each frame is followed once.
//!
//! # The limits
//!
//! - It is independent of the search, but not of the typing rules, which the two share. It catches
//!   a mistake in the search, in a reduction or in building the witness. It cannot catch a wrong
//!   rule. The checker in `proofs/` can, since it has rules of its own, which are proved monotone.
//! - It rests on far more than this file: about 16,000 lines by `wc -l`, without the `tests.rs`
//!   files. The class-file reader has 5,500 (`classfile/` without `assembler/`), the loader 6,500
//!   (`loading/` without `resolution/` and `warnings/`), and the types and typing rules 4,200
//!   (`types/` and `rules/`). A mistake in any of them can make it accept an unsafe method.
//! - A check that needs a missing class counts as passed, and the class is recorded in
//!   [`Rules::unknown`]. The caller must look there.
//! - The static constraints are not checked here, but by the decoder and in `rules/references.rs`.
//! - Its work is metered, so it may run out of budget on a correct witness. A refusal never shows
//!   that the method is unsafe.

use super::{Site, Witness};
use crate::classfile::Offset;
use crate::loading::LoadFailure;
use crate::support::meter::OutOfBudget;
use crate::typing::rules::{Fault, HandlerWatch, OpIndex, Rules};
use crate::typing::types::{Frame, Type, Types};

/// Why a witness is not a well-typing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Refusal {
    #[error(
        "its frames at offset {0} are out of order, or have a union of types that none may hold"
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

impl Refusal {
    pub(crate) fn offset(self) -> Option<Offset> {
        match self {
            Self::IllFormed(offset)
            | Self::NotApplicable(offset, _)
            | Self::NotCovered(offset)
            | Self::Unknown(offset) => Some(offset),
            Self::Unsafe | Self::OutOfBudget => None,
        }
    }
}

/// Checks that `witness` is a well-typing. If this leaves classes in [`Rules::unknown`], the answer
/// assumes that the checks which needed them would pass.
pub(crate) fn check(rules: &mut Rules, witness: &Witness) -> Result<(), Refusal> {
    let decoded = rules.body.decoded;
    let mut previous = None;
    for site in &witness.sites {
        // Inside a union, a constructor call would miss an alias of its receiver, and a `pop`,
        // `dup` or `swap` would miss a slot that it must not move.
        let must_stand_alone =
            |member: &Type| member.is_uninitialised() || matches!(*member, Type::TOP | Type::HIGH);
        let is_bad_union = |&slot: &Type| {
            slot.is_union() && rules.types.members(slot).iter().any(must_stand_alone)
        };
        let is_ill_formed =
            |frame: &Frame| frame.locals().iter().chain(frame.stack()).any(is_bad_union);
        let is_out_of_order = previous.is_some_and(|previous| previous >= site.at);
        if is_out_of_order || site.frames.iter().any(is_ill_formed) {
            return Err(Refusal::IllFormed(decoded[site.at].offset));
        }
        previous = Some(site.at);
    }
    check_covered(rules, witness, OpIndex::ENTRY, &rules.entry_frame())?;
    witness.sites.iter().try_for_each(|site| check_site(rules, witness, site))
}

/// Checks applicability and stability, from one site up to the next ones.
pub(crate) fn check_site(rules: &mut Rules, witness: &Witness, site: &Site) -> Result<(), Refusal> {
    let decoded = rules.body.decoded;
    for frame in &site.frames {
        rules.meter.spend(frame.size() / 32)?;
        let mut frame = frame.clone();
        let mut at = site.at;
        let mut handlers = HandlerWatch::default();
        loop {
            let op = &decoded[at];
            if !decoded.catches.is_empty() && handlers.is_due(op, &frame) {
                let mut caught = rules.interrupted(op, &frame);
                for catch in rules.catches(at) {
                    caught.truncate(0);
                    caught.push(catch.exception);
                    check_covered(rules, witness, catch.target, &caught)?;
                }
            }
            rules.step(op, &mut frame).map_err(|fault| Refusal::NotApplicable(op.offset, fault))?;

            rules.meter.spend(1)?;
            for target in rules.jump_targets(op, &frame) {
                check_covered(rules, witness, target, &frame)?;
            }
            if !op.falls_through() {
                break;
            }
            at = at.next();
            if witness.at(at).is_some() {
                check_covered(rules, witness, at, &frame)?;
                break;
            }
        }
    }
    Ok(())
}

/// Checks that `frame` is below one of the witness's frames at `at`.
fn check_covered(
    rules: &mut Rules,
    witness: &Witness,
    at: OpIndex,
    frame: &Frame,
) -> Result<(), Refusal> {
    let offset = rules.body.decoded[at].offset;
    let mut missing = None;
    for bound in witness.at(at).unwrap_or_default() {
        rules.meter.spend(8 + cost_of_comparing(frame, bound, rules.types))?;
        match rules.types.frame_le(frame, bound) {
            Ok(true) => return Ok(()),
            Ok(false) => {}
            Err(class) => missing = missing.or(Some(class)),
        }
    }
    let answer = missing.map_or(Ok(false), |class| Err(LoadFailure::Missing(class)));
    if rules.assume_if_unknown(answer, true, offset) {
        Ok(())
    } else {
        Err(Refusal::NotCovered(offset))
    }
}

/// The cost of comparing two frames, in the units of the meter. Unions are compared member by
/// member.
fn cost_of_comparing(frame: &Frame, bound: &Frame, types: &Types) -> usize {
    let pairs =
        frame.locals().iter().zip(bound.locals()).chain(frame.stack().iter().zip(bound.stack()));
    let unions = pairs.filter(|(a, b)| a != b && (a.is_union() || b.is_union()));
    let members: usize =
        unions.map(|(&a, &b)| types.members(a).len() * types.members(b).len()).sum();
    members + (bound.locals().len() + frame.height()) / 8
}
