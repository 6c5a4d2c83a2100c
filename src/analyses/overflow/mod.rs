//! Proof-carrying code for the absence of overflow (Wildmoser, *Verified Proof Carrying Code*).
//!
//! A safe method is [translated](translate) to guarded commands over the integers. An untrusted
//! [analysis] annotates its loops with intervals and linear relations, the user may add
//! [contracts], and [callees] says what is known of calls. From those,
//! [conditions] makes a program without loops whose assertions are the verification conditions.
//! They are proved by [one pass with bounds](bounds), or else by [z3](smt).
//!
//! Checking a certificate trusts all of this except the analysis, with its [hints] and [loops],
//! which is replaced by the bounds
//! that the certificate claims.

mod analysis;
mod annotations;
mod arithmetic;
mod assertion;
mod assumptions;
mod attempt;
mod bounds;
mod callees;
pub(crate) mod claims;
mod conditions;
mod contracts;
mod examples;
mod hints;
mod interval;
mod linear;
mod liveness;
mod logic;
mod loops;
mod method_prover;
mod ordinals;
mod outcome;
mod platform;
mod procedure;
mod propagation;
mod prover;
mod ranges;
mod relations;
pub(crate) mod report;
mod satisfiability;
mod smt;
mod solver;
#[cfg(test)]
mod tests;
mod translate;
mod z3;

pub(crate) use annotations::Annotations;
pub(crate) use arithmetic::Coverage;
pub(crate) use assumptions::Accepted;
pub(crate) use examples::find_examples;
pub(crate) use method_prover::Scope;
pub(crate) use outcome::{Claims, Outcome, Site};
pub(crate) use prover::Prover;
pub(crate) use solver::Solver;
