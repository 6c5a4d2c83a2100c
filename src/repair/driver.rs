//! Repairs all the input classes: verifies them, rewrites those that need it, and verifies again.

use std::collections::BTreeMap;
use std::fmt::Display;

use super::error::{NotRepaired, RepairError};
use super::metadata::{self, Extent, Fixed};
use super::outcome::{Repaired, Repairs};
use super::{class, lift, recheck};
use crate::classfile::peek_major;
use crate::loading::{EntryId, World};
use crate::support::rule_id::RuleId;
use crate::verify::{self, ClassReport, Finding, Jvm, Options, Report, Severity, Verdict};

/// What to do besides the repairs that safe code needs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    /// Classes whose major version is below this are raised to it.
    pub(crate) target_version: Option<u16>,
    /// Whether to fix the [faults in the metadata](crate::classfile::MetadataFault) too.
    pub(crate) fixes_metadata: bool,
}

/// What has become of the classes that need a repair.
#[derive(Default)]
struct Outcomes {
    repaired: BTreeMap<EntryId, Repaired>,
    not_repaired: BTreeMap<EntryId, NotRepaired>,
    /// The errors in a class that a fault in its metadata has hidden.
    hidden: BTreeMap<EntryId, Vec<Finding>>,
}

/// Replaces each class that needs a repair, and can be repaired, with new bytes in `world`.
pub(crate) fn repair(world: &mut World, options: &Options, settings: Settings) -> Repairs {
    let before = verify::verify(world, options, None);
    let mut outcomes = Outcomes::default();
    if settings.fixes_metadata && before.classes.iter().any(metadata::has_faults) {
        let tolerant = Options { tolerates_old_code: true, ..options.clone() };
        let report = outcomes.fix_metadata(world, &tolerant, &before);
        outcomes.rewrite(world, &tolerant, &report, settings.target_version);
    } else {
        outcomes.rewrite(world, options, &before, settings.target_version);
    }
    let Outcomes { mut repaired, mut not_repaired, mut hidden } = outcomes;
    let mut report = if repaired.is_empty() {
        before.clone()
    } else {
        recheck::verify_again(world, options, &before, &mut repaired, &mut not_repaired)
    };
    for class in &mut report.classes {
        class.findings.extend(hidden.remove(&class.id).unwrap_or_default());
        add_reason(class, not_repaired.remove(&class.id));
        if settings.fixes_metadata {
            let advised = class.findings.iter_mut().filter(|found| found.metadata_fault.is_some());
            advised.for_each(|finding| finding.help = None);
        }
        if let Some(repaired) = repaired.get(&class.id) {
            add_attribute_findings(class, repaired);
        }
    }
    Repairs { report, repaired: repaired.into_values().collect() }
}

impl Outcomes {
    /// Fixes the metadata of each class whose code then has no fault. Returns the report that the rest of
    /// the repair starts from.
    fn fix_metadata(&mut self, world: &mut World, options: &Options, before: &Report) -> Report {
        let faulty = before.classes.iter().filter(|class| metadata::has_faults(class));
        let old_versions = BTreeMap::from_iter(
            faulty.filter_map(|class| Some((class.id, major_version(world, class.id)?))),
        );
        let old = BTreeMap::from_iter(before.classes.iter().map(|class| (class.id, class)));
        let first = verify::verify(world, options, None);
        let Fixed { report, mut fixes } = metadata::fix(world, options, Extent::All, first);
        for class in &report.classes {
            let metadata = fixes.remove(&class.id);
            if class.verdict > Verdict::Undecided {
                if metadata.is_some() || old_versions.contains_key(&class.id) {
                    self.give_up_on_faulty_code(world, old.get(&class.id).copied(), class);
                }
            } else if let Some(metadata) = metadata {
                let version = major_version(world, class.id).unwrap_or_default();
                let old_version = old_versions.get(&class.id).copied().unwrap_or(version);
                let repaired = Repaired { metadata, version, ..Repaired::new(class, old_version) };
                self.repaired.insert(class.id, repaired);
            }
        }
        self.check_raised_versions(world, options);
        report
    }

    /// Restores a class that still has an error once its metadata is fixed.
    fn give_up_on_faulty_code(
        &mut self,
        world: &mut World,
        old: Option<&ClassReport>,
        new: &ClassReport,
    ) {
        let known = old.map_or(&[][..], |old| &old.findings);
        let is_hidden = |finding: &&Finding| {
            finding.severity == Severity::Error
                && known.iter().all(|known| !known.is_at_same_place_as(finding))
        };
        self.hidden.insert(new.id, new.findings.iter().filter(is_hidden).cloned().collect());
        let reason = NotRepaired { method: None, error: RepairError::BeyondMetadata };
        self.not_repaired.insert(new.id, reason);
        world.withdraw(new.id);
    }

    /// A higher version must not change what a class does.
    fn check_raised_versions(&mut self, world: &mut World, options: &Options) {
        let raised = self.repaired.iter().filter(|(_, class)| class.is_lifted());
        let entries = Vec::from_iter(raised.map(|(&id, _)| id));
        let checked = verify::with_classes(world, options, &entries, |visitor, file| {
            let Repaired { old_version, version, .. } = self.repaired[&visitor.entry()];
            lift::check_final_writes(visitor, file, old_version, version)
        });
        for (id, outcome) in checked {
            if let Err(reason) = outcome {
                self.give_up(world, id, reason);
            }
        }
    }

    /// Writes new frames and new code for the classes in `report` that need them.
    fn rewrite(
        &mut self,
        world: &mut World,
        options: &Options,
        report: &Report,
        target: Option<u16>,
    ) {
        let is_candidate = |class: &&ClassReport| {
            class.verdict <= Verdict::Undecided
                && (class.jvm != Jvm::Accepts || target.is_some())
                && !self.not_repaired.contains_key(&class.id)
        };
        let candidates: BTreeMap<_, _> =
            report.classes.iter().filter(is_candidate).map(|class| (class.id, class)).collect();
        let entries = Vec::from_iter(candidates.keys().copied());
        let outcomes = verify::with_classes(world, options, &entries, |visitor, file| {
            let is_lifted = target.is_some_and(|target| !file.version.has(target));
            if candidates[&visitor.entry()].jvm == Jvm::Accepts && !is_lifted {
                return Ok(None);
            }
            let new = class::repair(visitor, file, target)?;
            Ok((new.bytes != file.bytes()).then_some((new, file.version.major)))
        });
        for (id, outcome) in outcomes {
            match outcome {
                Ok(None) => {}
                Ok(Some((new, old_version))) => {
                    world.substitute(id, new.bytes);
                    let repaired = (self.repaired.entry(id))
                        .or_insert_with(|| Repaired::new(candidates[&id], old_version));
                    repaired.version = old_version.max(target.unwrap_or(0));
                    repaired.methods = new.changes;
                    repaired.dropped_attributes = new.dropped_attributes;
                }
                Err(reason) => self.give_up(world, id, reason),
            }
        }
    }

    /// Leaves a class unrepaired, and undoes any fixes to its metadata.
    fn give_up(&mut self, world: &mut World, id: EntryId, reason: NotRepaired) {
        if self.repaired.remove(&id).is_some() {
            world.withdraw(id);
        }
        self.not_repaired.insert(id, reason);
    }
}

fn major_version(world: &World, id: EntryId) -> Option<u16> {
    peek_major(&world.copy_of(id)?)
}

/// If a class needed a repair and did not get one, adds a finding that says why.
fn add_reason(class: &mut ClassReport, failure: Option<NotRepaired>) {
    let is_safe_but_refused = class.verdict <= Verdict::Undecided && class.jvm == Jvm::Refuses;
    let finding = |reason: &dyn Display| {
        let message = format!("{} is left as it is: {reason}", class.name);
        Finding::new(RuleId::NotRepaired, Severity::Error, message)
    };
    let reason = match failure {
        Some(NotRepaired { method, error }) => Some(Finding { method, ..finding(&error) }),
        None => {
            is_safe_but_refused.then(|| finding(&"what a JVM has against it is not in its code"))
        }
    };
    if class.jvm == Jvm::Refuses || reason.is_some() {
        class.findings.iter_mut().for_each(drop_advice_to_repair);
    }
    class.findings.extend(reason);
}

/// Advice to run `bcmc repair` is of no use in the output of that command.
fn drop_advice_to_repair(finding: &mut Finding) {
    if finding.suggests_repair {
        finding.help = None;
    }
}

/// Reports the attributes that a repair dropped, and those whose offsets it could not update.
fn add_attribute_findings(class: &mut ClassReport, repaired: &Repaired) {
    for name in &repaired.dropped_attributes {
        let message = format!(
            "the attribute `{name}` is dropped: a JVM ignored it at the old version, and would obey it at the new one"
        );
        class.findings.push(Finding::new(RuleId::StaleAttribute, Severity::Note, message));
    }
    for change in &repaired.methods {
        for name in &change.stale_attributes {
            let message = format!(
                "the code has moved, and its attribute `{name}` is kept as it is; any offsets in it are stale"
            );
            let finding = Finding::new(RuleId::StaleAttribute, Severity::Warning, message);
            class.findings.push(Finding { method: Some(change.method.clone()), ..finding });
        }
    }
}
