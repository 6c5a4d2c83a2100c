//! What makes a JVM load less from the jars than bcmc has read in them.
//!
//! A jar of the inputs is always examined. One on the class path is examined only if a class has
//! been read from it, or if a JVM cannot open it.

mod packages;
mod paths;
mod signatures;
mod unloadable;
mod usage;

use ahash::AHashMap;

pub(crate) use self::unloadable::{Flaw, FlawId, UnloadableClasses};
use self::usage::Usage;
use super::catalog::EntryId;
use super::containers::Reach;
use super::lookup::{LastResort, Lookup};
use super::summary::package_of;

/// `misplaced` has the true names of the entries that were read at a wrong path.
pub(super) fn all(
    lookup: &Lookup,
    misplaced: &AHashMap<EntryId, Box<[u8]>>,
    last_resorts: &AHashMap<EntryId, LastResort>,
) -> Vec<Flaw> {
    let catalog = &lookup.catalog;
    let usages = Usage::of_all(catalog);
    let mut flaws = Vec::from_iter(catalog.warnings.iter().cloned().map(Flaw::from));
    for usage in &usages {
        flaws.extend(defect(lookup, usage));
        flaws.extend(paths::wrong_paths(lookup, usage, misplaced));
        flaws.extend(paths::last_resorts(lookup, usage, last_resorts));
        flaws.extend(paths::ambiguous_entries(lookup, usage).map(Flaw::from));
        flaws.extend(paths::wrong_checksums(lookup, usage).map(Flaw::from));
        if usage.is_input {
            flaws.extend(paths::ignored_versions(lookup, usage).map(Flaw::from));
            flaws.extend(paths::shadowed(lookup, usage).into_iter().map(Flaw::from));
            flaws.extend(packages::of_platform(lookup, usage));
            flaws.extend(packages::unlisted_in_module(lookup, usage).map(Flaw::from));
        }
    }
    let (stale, signers) = signatures::check(catalog, &usages);
    flaws.extend(stale);
    flaws.extend(packages::split(lookup, &usages, &signers));
    // One jar can be named twice, or be reached through two links.
    let mut seen = ahash::AHashSet::new();
    flaws.retain(|flaw| seen.insert(flaw.warning.to_string()));
    flaws
}

/// A fault of the archive or of its manifest.
fn defect(lookup: &Lookup, usage: &Usage) -> Option<Flaw> {
    let catalog = &lookup.catalog;
    let container = catalog.container(usage.container);
    let (kind, message) = container.defect.clone()?;
    let is_unopenable = container.reach == Reach::Unopenable;
    // A JVM reads the manifest of a jar that it has opened only to define a package.
    let is_lost = |id: &EntryId| is_unopenable || !package_of(lookup.name(*id)).is_empty();
    (usage.is_input || !usage.read.is_empty() || is_unopenable).then(|| Flaw {
        warning: catalog.warning(usage.container, kind, message),
        classes: usage.read.iter().copied().filter(is_lost).collect(),
    })
}
