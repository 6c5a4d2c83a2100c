//! Decides whether a failing reference fails the run. `docs/linkage.md` has the table.

use super::reach::Reach;
use crate::classfile::Offset;
use crate::loading::EntryId;
use crate::loading::resolution::Symbols;
use crate::verify::finding::Tolerance;
use crate::verify::{Finding, Severity};

/// An instruction at which a JVM would throw.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub(super) class: EntryId,
    /// The position of the method in its class.
    pub(super) method: usize,
    pub(super) offset: Offset,
    /// Whether a handler around it is written for that error.
    pub(super) is_handled: bool,
}

impl Place {
    /// The place that matters most has the lowest rank: one that is reached, is not handled, and is near an
    /// entry point.
    pub(super) fn rank(&self, reach: Option<&Reach>) -> (bool, bool, Option<u32>) {
        let distance = reach.map_or(Some(0), |reach| reach.distance(self.class, self.method));
        (distance.is_none(), self.is_handled, distance)
    }
}

pub(super) fn tolerate(finding: &mut Finding, why: Tolerance) {
    finding.severity = Severity::Note;
    finding.tolerated = Some(why);
}

/// Sets the severity and the chain of calls of a finding, by the place that matters most.
pub(super) fn judge(
    finding: &mut Finding,
    place: &Place,
    reach: Option<&Reach>,
    symbols: &Symbols,
) {
    if let Some(reach) = reach {
        match reach.chain_to_method(place.class, place.method, place.offset, symbols) {
            Some(calls) => finding.calls = calls,
            None => return tolerate(finding, Tolerance::Unreached),
        }
    }
    if place.is_handled {
        tolerate(finding, Tolerance::Handled);
    }
}
