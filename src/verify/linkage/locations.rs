//! The findings for classes that a JVM does not load from where they lie.

use ahash::AHashSet;

use crate::loading::resolution::Program;
use crate::loading::{EntryId, Flaw};
use crate::support::rule_id::RuleId;
use crate::support::text::decode;
use crate::verify::finding::Reference;
use crate::verify::{ClassReport, Finding, Severity};

pub(super) fn finding(flaw: &Flaw) -> Finding {
    Finding::new(RuleId::Unloadable, Severity::Error, flaw.warning.to_string())
}

/// The finding of the class at `user`, about the unloadable class at `class`.
fn finding_about(program: Program, flaw: &Flaw, user: EntryId, class: EntryId) -> Finding {
    let world = program.world;
    let target = decode(world.listed_name(class)).into();
    let provider = Some(world.library(Some(class)));
    finding(flaw).with_reference(Reference::new(
        flaw.error(),
        target,
        world.library(Some(user)),
        provider,
    ))
}

/// The finding for a class of the inputs that is itself unloadable.
pub(super) fn of_class(program: Program, class: EntryId) -> Option<Finding> {
    let flaw = program.unloadable.flaw(program.unloadable.cause_of(class)?);
    Some(finding_about(program, flaw, class, class))
}

/// The verifier may have needed an unloadable class of the class path that no instruction refers to. It is
/// not known for which class, so the first class of the report gets the finding.
pub(super) fn add_remaining(
    program: Program,
    met_by_verifier: &[Flaw],
    classes: &mut [ClassReport],
) {
    let findings = classes.iter().flat_map(|class| &class.findings);
    let reported = findings.filter(|finding| finding.rule == RuleId::Unloadable);
    let reported: AHashSet<String> = reported.map(|finding| finding.message.clone()).collect();
    let Some(first) = classes.first_mut() else { return };
    for flaw in met_by_verifier.iter().filter(|flaw| !reported.contains(&flaw.warning.to_string()))
    {
        let needed = flaw.classes.iter().find(|&&class| !program.world.is_input(class));
        first.findings.extend(needed.map(|&class| finding_about(program, flaw, first.id, class)));
    }
}
