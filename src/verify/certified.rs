//! Checks the witnesses of a certificate, which `verify --certificate` does instead of searching.

use super::{Finding, Report, Severity};
use crate::abstraction::{Outcome, UnevenJoin};
use crate::classfile::Offset;
use crate::loading::EntryId;
use crate::support::meter::OutOfBudget;
use crate::support::rule_id::RuleId;
use crate::typing::certificate::{ClassClaim, Mismatch};
use crate::typing::rules::Rules;
use crate::typing::witness::{self, Refusal, Site};

/// The finding for a certificate that does not prove what it claims.
pub(super) fn refused(why: impl std::fmt::Display) -> Box<Finding> {
    let finding = Finding::new(
        RuleId::Certificate,
        Severity::Error,
        format!("the certificate is refused: {why}"),
    );
    Box::new(
        finding.help(
            "verify without it to judge the code itself, and run `bcmc certify` for a new one",
        ),
    )
}

impl Report {
    /// Adds a finding about the certificate to the class at `entry`, or to the first class if the
    /// report does not have that one.
    pub(crate) fn refuse_certificate(&mut self, entry: EntryId, refusal: CertificateRefusal) {
        let CertificateRefusal { method, offset, reason, undecided } = refusal;
        let finding = match undecided {
            None => *refused(reason),
            Some(why) => {
                let message =
                    format!("the certificate cannot be checked, because {why}; so far, {reason}");
                Finding::new(RuleId::Certificate, Severity::Undecided, message)
                    .help("checking it needs a working z3 on the PATH")
            }
        };
        let finding = Finding { method, offset, ..finding };
        let position =
            self.classes.binary_search_by_key(&entry, |class| class.id).unwrap_or_default();
        self.classes[position].findings.push(finding);
    }
}

/// Something that a certificate claims and does not prove.
#[derive(Default)]
pub(crate) struct CertificateRefusal {
    /// The name and descriptor of the method.
    pub(crate) method: Option<String>,
    pub(crate) offset: Option<Offset>,
    pub(crate) reason: String,
    /// Why the check has no answer, if the certificate may still be right.
    pub(crate) undecided: Option<String>,
}

/// The result of checking what a certificate claims about one method.
pub(super) enum ClaimCheck {
    /// The witness was accepted, or checking it ran out of budget. This is what the search would
    /// have returned.
    Witness(Outcome),
    /// There is no witness. The claim is that a JVM's own typing shows the method to be safe.
    JvmTyping,
    Refused(Box<Finding>),
}

/// Checks the claim about the method of `rules`. With `find_uneven`, it also looks for a join of two
/// stack heights.
pub(super) fn check(class: &ClassClaim, mut rules: Rules, find_uneven: bool) -> ClaimCheck {
    let claim = match class.method(rules.body.method) {
        Ok(claim) => claim,
        Err(mismatch) => return ClaimCheck::Refused(refused(mismatch)),
    };
    if claim.jvm_typing {
        return ClaimCheck::JvmTyping;
    }
    let checked = match claim.witness(&mut rules) {
        Ok(witness) => match witness::check(&mut rules, &witness) {
            Ok(()) => Ok(witness),
            Err(Refusal::OutOfBudget) => Err(OutOfBudget),
            Err(refusal) => {
                let finding = Finding { offset: refusal.offset(), ..*refused(refusal) };
                return ClaimCheck::Refused(Box::new(finding));
            }
        },
        Err(Mismatch::OutOfBudget) => Err(OutOfBudget),
        Err(mismatch) => return ClaimCheck::Refused(refused(mismatch)),
    };
    let uneven = match &checked {
        Ok(witness) if find_uneven => witness.sites.iter().find_map(uneven_heights),
        _ => None,
    };
    ClaimCheck::Witness(Outcome {
        fault: checked.map(|_| None),
        unknown: rules.unknown,
        uneven,
        steps: 0,
        work: rules.meter.spent(),
    })
}

fn uneven_heights(site: &Site) -> Option<UnevenJoin> {
    let heights = site.frames.iter().map(|frame| frame.height());
    let lowest = heights.clone().min()?;
    let highest = heights.max()?;
    (lowest != highest).then_some(UnevenJoin { at: site.at, heights: [lowest, highest] })
}
