//! Well-typings: the paper's `method_type`, built from the suprema of the reachable states.
//!
//! The paper's Lemma 4, that the supremum of well-typed states is well typed, needs instructions
//! that take one type each. The JVM has others. `arraylength` takes an `int[]` and a `float[]` but
//! not their supremum; so do `pop` with an int and a reference, and `ret` with two return addresses.
//! And stacks of two heights have no supremum at all. So a witness holds the supremum wherever that
//! is well typed, and a small set of frames elsewhere. The [checker](check()) decides, and trusts
//! nothing that the search did.

mod build;
mod check;

pub(crate) use check::{Refusal, check};

use crate::abstraction::{Checker, Reduction};
use crate::classfile::Offset;
use crate::rules::{Body, OpIndex, Rules};
use crate::types::{Dialect, Frame, Types};

/// The frames at one instruction. A slot may hold a union, which stands for each of its members.
#[derive(Clone, Debug)]
pub(crate) struct Site {
    pub(crate) at: OpIndex,
    pub(crate) frames: Vec<Frame>,
}

/// Frames at the entry and at least at every reachable join, in the order of the instructions.
#[derive(Clone, Debug)]
pub(crate) struct Witness {
    pub(crate) sites: Vec<Site>,
}

impl Witness {
    /// The frames at an instruction, if the witness has any there.
    pub(crate) fn at(&self, at: OpIndex) -> Option<&[Frame]> {
        self.sites
            .binary_search_by_key(&at, |site| site.at)
            .ok()
            .map(|position| &*self.sites[position].frames)
    }
}

/// A witness that the checker has accepted, and what it was built from.
#[derive(Debug)]
pub(crate) struct Proof {
    pub(crate) witness: Witness,
    /// Frames that cover the reachable states, in the order of the instructions.
    pub(crate) reachable: Vec<(OpIndex, Frame)>,
    /// Where the supremum failed by itself, and not for a later site's sake.
    pub(crate) conflicts: Vec<OpIndex>,
    /// The first instruction whose check needs a missing class.
    open: Option<Offset>,
}

/// The paper's Theorem 1, carried out: from a successful check to a well-typing.
pub(crate) fn prove(
    body: Body,
    types: &mut Types,
    checker: &mut Checker,
    reduction: Reduction,
    budget: u64,
) -> Result<Proof, Refusal> {
    let proof = prove_but_for_missing(body, types, checker, reduction, budget)?;
    match proof.open {
        Some(offset) => Err(Refusal::Unknown(offset)),
        None => Ok(proof),
    }
}

/// The same, with each check that needs a missing class taken as passed.
pub(crate) fn prove_but_for_missing(
    body: Body,
    types: &mut Types,
    checker: &mut Checker,
    reduction: Reduction,
    budget: u64,
) -> Result<Proof, Refusal> {
    let reachable = checker.reachable(body, types, reduction, budget)?.ok_or(Refusal::Unsafe)?;
    let (witness, conflicts) =
        build::build(&mut Rules::new(body, types, Dialect::Paths, budget), &reachable)?;
    let mut rules = Rules::new(body, types, Dialect::Paths, budget);
    check(&mut rules, &witness)?;
    Ok(Proof {
        witness,
        reachable,
        conflicts,
        open: rules.unknown.first().map(|unknown| unknown.1),
    })
}
