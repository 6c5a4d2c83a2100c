//! What a report says about a proof that nothing overflows.

use std::io::{self, Write};

use super::diagnostic::write_labelled_message;
use crate::support::text::{count, grouped};
use crate::verify::{OverflowProof, Severity};

fn totals(proof: &OverflowProof) -> String {
    let noun = if proof.narrowing { "instruction" } else { "arithmetic instruction" };
    let mut totals = format!(
        "{} of {} proved not to overflow",
        grouped(proof.proved as u64),
        count(proof.instructions, noun)
    );
    if proof.by_z3 > 0 {
        totals += &format!(", {} of them by z3", grouped(proof.by_z3 as u64));
    }
    totals
        + if proof.narrowing {
            ", including narrowing casts and shifts"
        } else {
            "; narrowing casts and shifts are not covered"
        }
}

/// The assumptions and then the totals, for the formats that have no fields for them.
pub(super) fn sentences(proof: &OverflowProof) -> impl Iterator<Item = String> {
    proof.duties.iter().cloned().chain([totals(proof)])
}

/// The answer depends on these, so they are written even under `--quiet`.
pub(crate) fn write_assumptions(out: &mut impl Write, proof: &OverflowProof) -> io::Result<()> {
    proof
        .duties
        .iter()
        .try_for_each(|duty| write_labelled_message(out, Severity::Note, "note", duty))
}

pub(crate) fn write_overflow_totals(out: &mut impl Write, proof: &OverflowProof) -> io::Result<()> {
    writeln!(out, "{}", totals(proof))
}
