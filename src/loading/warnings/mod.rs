//! What makes a JVM load less from the jars than bcmc has read in them.
//!
//! A jar of the inputs is always examined. One on the class path is examined only if a class has
//! been read from it, or if a JVM cannot open it.

mod packages;
mod paths;
mod signatures;
mod usage;

use ahash::AHashMap;

use self::usage::Usage;
use super::catalog::EntryId;
use super::containers::Reach;
use super::lookup::{LastResort, Lookup};
use super::problem::Warning;

/// `misplaced` has the true names of the entries that were read at a wrong path.
pub(super) fn all(
    lookup: &Lookup,
    misplaced: &AHashMap<EntryId, Box<[u8]>>,
    last_resorts: &AHashMap<EntryId, LastResort>,
) -> Vec<Warning> {
    let catalog = &lookup.catalog;
    let usages = Usage::of_all(catalog);
    let mut warnings = catalog.warnings.clone();
    for usage in &usages {
        let container = catalog.container(usage.container);
        let is_in_use = usage.is_input || !usage.read.is_empty();
        if let Some((kind, message)) = &container.defect
            && (is_in_use || container.reach == Reach::Unopenable)
        {
            warnings.push(catalog.warning(usage.container, *kind, message.clone()));
        }
        warnings.extend(paths::wrong_paths(lookup, usage, misplaced));
        warnings.extend(paths::last_resorts(lookup, usage, last_resorts));
        warnings.extend(paths::ambiguous_entries(lookup, usage));
        warnings.extend(paths::wrong_checksums(lookup, usage));
        if usage.is_input {
            warnings.extend(paths::ignored_versions(lookup, usage));
            warnings.extend(paths::shadowed(lookup, usage));
            warnings.extend(packages::of_platform(lookup, usage));
            warnings.extend(packages::unlisted_in_module(lookup, usage));
        }
    }
    let (stale, signers) = signatures::check(catalog, &usages);
    warnings.extend(stale);
    warnings.extend(packages::split(lookup, &usages, &signers));
    // One jar can be named twice, or be reached through two links.
    let mut seen = ahash::AHashSet::new();
    warnings.retain(|warning| seen.insert(warning.to_string()));
    warnings
}
