//! Fixes the [faults in a class's metadata](MetadataFault), before the rest of the repair.
//!
//! One such fault can hide the next, so this works in rounds. Each round fixes what the last
//! verification has found, and verifies again. No instruction is changed, so a fault in the code itself
//! is still there at the end, and the last report shows it.

mod edits;
mod stack;

use std::collections::{BTreeMap, BTreeSet};

use super::outcome::Fix;
use crate::classfile::MetadataFault;
use crate::loading::{EntryId, World};
use crate::verify::{self, ClassReport, Options, Report};

pub(super) use edits::Extent;

pub(super) struct Fixed {
    /// The report on the classes as they are now.
    pub(super) report: Report,
    /// What has been done to each class that has changed.
    pub(super) fixes: BTreeMap<EntryId, Vec<Fix>>,
}

pub(super) fn has_faults(class: &ClassReport) -> bool {
    faults(class).next().is_some()
}

fn faults(class: &ClassReport) -> impl Iterator<Item = MetadataFault> {
    class.findings.iter().filter_map(|finding| finding.metadata_fault)
}

/// Replaces the classes in `world` that have such faults. `report` is the report on the old classes.
pub(super) fn fix(world: &mut World, options: &Options, extent: Extent, report: Report) -> Fixed {
    let mut fixed = Fixed { report, fixes: BTreeMap::new() };
    // The classes whose stacks have been measured. A second time would give the same heights.
    let mut measured = BTreeSet::new();
    loop {
        let mut has_changed = false;
        let mut overflowing = Vec::new();
        for class in fixed.report.classes.iter().filter(|class| has_faults(class)) {
            let Some(old) = world.copy_of(class.id) else { continue };
            let faults = Vec::from_iter(faults(class));
            if let Some((new, fixes)) = edits::apply(&old, world.release(class.id), &faults, extent)
            {
                world.substitute(class.id, new);
                fixed.fixes.entry(class.id).or_default().extend(fixes);
                has_changed = true;
            } else if faults.contains(&MetadataFault::MaxStack) && measured.insert(class.id) {
                overflowing.push(class);
            }
        }
        for (id, fixes) in stack::enlarge(world, options, &overflowing) {
            fixed.fixes.entry(id).or_default().extend(fixes);
            has_changed = true;
        }
        if !has_changed {
            return fixed;
        }
        fixed.report = verify::verify(world, options, None);
    }
}
