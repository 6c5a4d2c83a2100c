//! Warnings about single entries, gathered by container.

use std::collections::{BTreeMap, BTreeSet};

use ahash::AHashMap;

use super::unloadable::Flaw;
use super::usage::Usage;
use crate::classfile::Quirk;
use crate::loading::catalog::EntryId;
use crate::loading::containers::{ContainerId, Entry, Kind, Placement};
use crate::loading::copies::reason;
use crate::loading::libraries::shadowing_container;
use crate::loading::lookup::{LastResort, Lookup};
use crate::loading::problem::{Warning, WarningKind};
use crate::support::text::{count, decode, list_first_few};

pub(super) fn wrong_paths(
    lookup: &Lookup,
    usage: &Usage,
    misplaced: &AHashMap<EntryId, Box<[u8]>>,
) -> Option<Flaw> {
    let describe = |id: &EntryId| {
        let entry = lookup.catalog.entry(*id);
        let has_slash = entry.release.is_some() && entry.placement == Placement::TrailingSlash;
        let name = misplaced.get(id).or(has_slash.then_some(&entry.name))?;
        Some((*id, format!("{} holds {}", lookup.catalog.own_path(*id), decode(name))))
    };
    let (classes, entries): (Vec<_>, Vec<_>) = usage.read.iter().filter_map(describe).unzip();
    (!entries.is_empty()).then(|| {
        let message = format!(
            "a JVM cannot load a class whose path is not its name, and throws NoClassDefFoundError: {}",
            list_first_few(&entries)
        );
        Flaw { warning: lookup.catalog.warning(usage.container, WarningKind::WrongPath, message), classes }
    })
}

/// The classes that an answer rests on although no JVM finds them, unless another warning says so.
pub(super) fn last_resorts(
    lookup: &Lookup,
    usage: &Usage,
    used: &AHashMap<EntryId, LastResort>,
) -> Vec<Flaw> {
    let mut by_reason = BTreeMap::<String, Vec<_>>::new();
    for &id in usage.read.iter().filter(|_| !used.is_empty()) {
        match used.get(&id) {
            None | Some(LastResort::WrongPath | LastResort::Unopenable) => {}
            Some(LastResort::PlatformPackage) if usage.is_input => {}
            Some(&why) => {
                by_reason.entry(reason(lookup, id, why)).or_default().push(id);
            }
        }
    }
    let warning = |(reason, classes): (String, Vec<EntryId>)| {
        let names = classes.iter().map(|&id| decode(lookup.name(id)));
        let message = format!(
            "bcmc has used classes that a JVM does not find here, since {reason}: {}",
            list_first_few(names)
        );
        Flaw {
            warning: lookup.catalog.warning(usage.container, WarningKind::LastResort, message),
            classes,
        }
    };
    by_reason.into_iter().map(warning).collect()
}

pub(super) fn wrong_checksums(lookup: &Lookup, usage: &Usage) -> Option<Warning> {
    let is_wrong = |id: &&EntryId| lookup.catalog.entry(**id).location.has_wrong_checksum();
    let paths: Vec<_> =
        usage.read.iter().filter(is_wrong).map(|&id| lookup.catalog.own_path(id)).collect();
    (!paths.is_empty()).then(|| {
        let message = format!(
            "the archive may be damaged; a JVM ignores it, but these have a wrong checksum: {}",
            list_first_few(paths)
        );
        lookup.catalog.warning(usage.container, WarningKind::WrongChecksum, message)
    })
}

/// The paths `X.class/` at which a jar has entries with different bytes.
pub(super) fn ambiguous_entries(lookup: &Lookup, usage: &Usage) -> Option<Warning> {
    let catalog = &lookup.catalog;
    let is_ambiguous = |id: &&EntryId| {
        let entry = catalog.entry(**id);
        let is_rival = |other: &Entry| {
            other.container == entry.container
                && other.path == entry.path
                && other.location.fingerprint() != entry.location.fingerprint()
        };
        entry.placement == Placement::TrailingSlash
            && catalog.named(&entry.name).iter().any(|&other| is_rival(catalog.entry(other)))
    };
    let paths =
        BTreeSet::from_iter(usage.read.iter().filter(is_ambiguous).map(|&id| catalog.own_path(id)));
    (!paths.is_empty() && !lookup.platform.release.has(Quirk::LastSlashEntry)).then(|| {
        let message = format!(
            "different entries have one path, and which a JVM reads depends on what it has read before; bcmc takes the first: {}",
            list_first_few(paths)
        );
        catalog.warning(usage.container, WarningKind::AmbiguousEntry, message)
    })
}

/// A folder of classes is often on its way into a multi-release jar, so only jars get this warning.
pub(super) fn ignored_versions(lookup: &Lookup, usage: &Usage) -> Option<Warning> {
    let container = lookup.catalog.container(usage.container);
    if container.is_folder || container.is_multi_release || container.releases.is_empty() {
        return None;
    }
    let versioned = usage.all.iter().filter(|&&id| lookup.catalog.entry(id).release.is_some());
    let message = format!(
        "a JVM ignores the {} below META-INF/versions, since the manifest lacks `Multi-Release: true`",
        count(versioned.count(), "class")
    );
    Some(lookup.catalog.warning(usage.container, WarningKind::IgnoredVersions, message))
}

/// The classes of an input that a JVM takes from elsewhere, with other bytes.
pub(super) fn shadowed(lookup: &Lookup, usage: &Usage) -> Vec<Warning> {
    let catalog = &lookup.catalog;
    if catalog.container(usage.container).kind != Kind::Application {
        return Vec::new();
    }
    // `None` stands for the platform.
    let mut by_winner = BTreeMap::<Option<ContainerId>, Vec<_>>::new();
    for &id in usage.read.iter().filter(|&&id| catalog.entry(id).release.is_none()) {
        let name = lookup.name(id);
        if catalog.summary(id).is_some_and(|summary| summary.in_platform) {
            by_winner.entry(None).or_default().push(decode(name));
        } else if let Some(winner) = shadowing_container(lookup, id) {
            by_winner.entry(Some(winner)).or_default().push(decode(name));
        }
    }
    let warning = |(winner, names): (Option<ContainerId>, Vec<_>)| {
        let place = winner.map_or("the platform".into(), |winner| {
            format!("{}, which has other bytes", catalog.describe_container(winner))
        });
        let message = format!(
            "a JVM takes {} of its classes from {place}: {}",
            names.len(),
            list_first_few(&names)
        );
        let kind = if winner.is_some() { WarningKind::Shadowed } else { WarningKind::PlatformCopy };
        catalog.warning(usage.container, kind, message)
    };
    by_winner.into_iter().map(warning).collect()
}
