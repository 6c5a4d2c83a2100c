//! Signed jars that have changed since they were signed.

use ahash::AHashMap;
use rayon::prelude::*;

use super::unloadable::Flaw;
use super::usage::Usage;
use crate::loading::catalog::{Catalog, EntryId};
use crate::loading::containers::{Location, Signature, Unpacker};
use crate::loading::problem::WarningKind;
use crate::support::text::list_first_few;

const ADVICE: &str = "remove the signature files, or sign the jar again";

/// Stands for one set of certificates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Signers(usize);

/// The warnings, and who has signed each class that is signed.
pub(super) fn check(
    catalog: &Catalog,
    usages: &[Usage],
) -> (Vec<Flaw>, AHashMap<EntryId, Signers>) {
    let mut warnings = Vec::new();
    let mut signers = AHashMap::new();
    let mut numbers = AHashMap::<Vec<Vec<u8>>, Signers>::new();
    for usage in usages.iter().filter(|usage| !usage.read.is_empty()) {
        let container = catalog.container(usage.container);
        let Some(manifest) = container.manifest.as_ref().filter(|_| container.defect.is_none())
        else {
            continue;
        };
        let mut signatures: Vec<_> =
            container.signatures.iter().filter_map(|files| files.read(manifest)).collect();
        if signatures.is_empty() {
            continue;
        }
        let stale = signatures.iter().find_map(|one| staleness(catalog, usage, one));
        if let Some(flaw) = stale {
            warnings.push(flaw);
            continue;
        }
        signatures.retain(Signature::is_strong);
        signatures.sort_by(|a, b| a.certificates.cmp(&b.certificates));
        let mut by_coverage = AHashMap::new();
        for &id in &usage.all {
            let coverage: Vec<bool> =
                signatures.iter().map(|one| one.covers(catalog.own_path(id))).collect();
            if !coverage.contains(&true) {
                continue;
            }
            let number = by_coverage.entry(coverage).or_insert_with(|| {
                let covering = signatures.iter().filter(|one| one.covers(catalog.own_path(id)));
                let next = Signers(numbers.len());
                *numbers
                    .entry(covering.map(|one| one.certificates.clone()).collect())
                    .or_insert(next)
            });
            signers.insert(id, *number);
        }
    }
    (warnings, signers)
}

fn staleness(catalog: &Catalog, usage: &Usage, signature: &Signature) -> Option<Flaw> {
    let file = signature.path;
    let jvm = if signature.is_strong() { "a JVM" } else { "a JVM that accepts its old algorithm" };
    let flaw = |message, classes| Flaw {
        warning: catalog.warning(usage.container, WarningKind::StaleSignature, message),
        // Today's JVMs take a jar with a weak signature for an unsigned one.
        classes: if signature.is_strong() { classes } else { Vec::new() },
    };
    if let Some(part) = signature.change_to_manifest() {
        let message = format!(
            "{file} no longer matches {part}, so {jvm} throws SecurityException for every class; {ADVICE}"
        );
        return Some(flaw(message, usage.read.clone()));
    }
    let if_changed = |unpacker: &mut Unpacker, &id: &EntryId| {
        // A repaired class is not in this jar, and the repair has a warning of its own.
        let location @ Location::Archive(_) = &catalog.entry(id).location else { return None };
        let bytes = location.read(unpacker).ok()?;
        signature.is_broken_by(catalog.own_path(id), bytes).then_some(id)
    };
    let changed: Vec<_> =
        usage.read.par_iter().map_init(Unpacker::default, if_changed).flatten().collect();
    (!changed.is_empty()).then(|| {
        let paths = list_first_few(changed.iter().map(|&id| catalog.own_path(id)));
        let message = format!(
            "{file} no longer matches {paths}, so {jvm} throws SecurityException; {ADVICE}"
        );
        flaw(message, changed)
    })
}
