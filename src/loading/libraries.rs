//! The jars and folders of a run as a user knows them, and the classes that several of them have.

use std::collections::BTreeMap;
use std::fmt;

use ahash::AHashMap;
use serde::Serialize;

use super::catalog::{Catalog, EntryId};
use super::containers::{ContainerId, Kind};
use super::lookup::{Lookup, Tier};
use super::summary::package_of;
use crate::support::text::decode;

/// A jar, a folder or the platform.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(crate) struct Library {
    /// Its path. For the platform it is the release, such as `Java 17`.
    pub(crate) name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) version: Option<String>,
}

impl Library {
    pub(super) fn of(catalog: &Catalog, container: ContainerId) -> Self {
        let name = catalog.describe_container(container);
        Self { version: catalog.container(container).version(&name), name }
    }
}

/// The version is left out if the name has it.
impl fmt::Display for Library {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let file = self.name.rsplit(['/', '\\']).next().unwrap_or_default();
        let is_in_name = |version: &String| {
            ['-', ':'].iter().any(|mark| file.contains(&format!("{mark}{version}")))
        };
        match self.version.as_ref().filter(|version| !is_in_name(version)) {
            Some(version) => write!(f, "{} (version {version})", self.name),
            None => f.write_str(&self.name),
        }
    }
}

/// For each package, one class of each library that has any.
pub(super) struct Packages(AHashMap<Box<[u8]>, Vec<EntryId>>);

impl Packages {
    pub(super) fn new(catalog: &Catalog) -> Self {
        let mut packages = AHashMap::new();
        let mut latest = None;
        for id in
            catalog.listed_ids().filter(|&id| catalog.container_of(id).kind == Kind::Application)
        {
            let entry = catalog.entry(id);
            let package = package_of(&entry.name);
            if latest.replace((entry.container, package)) != Some((entry.container, package)) {
                let classes: &mut Vec<EntryId> = packages.entry(package.into()).or_default();
                if classes
                    .last()
                    .is_none_or(|&last| catalog.entry(last).container != entry.container)
                {
                    classes.push(id);
                }
            }
        }
        Self(packages)
    }

    pub(super) fn contains(&self, package: &[u8]) -> bool {
        self.0.contains_key(package)
    }

    /// A class of the same package as the `missing` one, in a library that the class at `user` sees. `None`
    /// if the user's own library has that package, which then says nothing about a version.
    pub(super) fn neighbour(
        &self,
        lookup: &Lookup,
        missing: &[u8],
        user: EntryId,
    ) -> Option<EntryId> {
        let own = lookup.catalog.entry(user).container;
        let package = Some(package_of(missing)).filter(|package| !package.is_empty())?;
        let classes = self.0.get(package)?;
        if classes.iter().any(|&id| lookup.catalog.entry(id).container == own) {
            return None;
        }
        classes.iter().copied().find(|&id| lookup.is_chosen(id, lookup.program_scope(own)))
    }
}

/// The classes that two libraries both define, with different bytes.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Duplicates {
    pub(crate) loaded_from: Library,
    pub(crate) ignored_in: Library,
    pub(crate) classes: Vec<String>,
}

/// The other container from which a JVM takes the class at `id`, if the bytes there are different.
pub(super) fn shadowing_container(lookup: &Lookup, id: EntryId) -> Option<ContainerId> {
    let catalog = &lookup.catalog;
    let entry = catalog.entry(id);
    if !catalog.may_have_copies(id) || entry.release.is_some() {
        return None;
    }
    let best = lookup.best(lookup.name(id), lookup.program_scope(entry.container))?;
    let winner = catalog.entry(best.entry);
    let differs = || winner.location.fingerprint() != entry.location.fingerprint();
    (best.tier == Tier::ClassPath && winner.container != entry.container && differs())
        .then_some(winner.container)
}

/// Among the inputs and the whole class path.
pub(super) fn duplicates(lookup: &Lookup) -> Vec<Duplicates> {
    let catalog = &lookup.catalog;
    let mut by_pair = BTreeMap::<_, Vec<String>>::new();
    for id in catalog.listed_ids().filter(|&id| catalog.container_of(id).kind == Kind::Application)
    {
        if let Some(winner) = shadowing_container(lookup, id) {
            let classes = by_pair.entry((winner, catalog.entry(id).container)).or_default();
            classes.push(decode(lookup.name(id)).into());
        }
    }
    let describe = |((winner, loser), classes)| Duplicates {
        loaded_from: Library::of(catalog, winner),
        ignored_in: Library::of(catalog, loser),
        classes,
    };
    by_pair.into_iter().map(describe).collect()
}
