//! All the containers and entries of a run, and the entries by name.

use std::ops::Range;
use std::path::{Component, Path};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use ahash::AHashMap;
use fixedbitset::FixedBitSet;
use foldhash::fast::RandomState;
use hashbrown::HashTable;
use smallvec::SmallVec;

use super::containers::{Container, ContainerId, Data, Entry, Listing, Location, Role};
use super::names::hash;
use super::problem::{InputError, Warning, WarningKind, describe_place};
use super::summary::Summary;
use crate::classfile::FormatError;
use crate::support::text::decode;

/// The position of a class among all those that were listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct EntryId(u32);

impl EntryId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The position of an input or, after those, of an entry of the class path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SourceId(pub(super) usize);

/// An argument, or a file that a manifest names.
pub(super) struct Source {
    pub(super) label: Arc<str>,
    pub(super) role: Role,
    pub(super) containers: Range<u32>,
    /// Whether it could be read, and holds no class.
    pub(super) is_empty: bool,
}

impl Source {
    pub(super) fn containers(&self) -> impl Iterator<Item = ContainerId> + use<> {
        self.containers.clone().map(ContainerId)
    }
}

/// What an entry's bytes turned out to be.
#[derive(Clone, Debug)]
pub(super) enum Contents {
    Class(Arc<Summary>),
    Malformed(FormatError),
    Unreadable(Box<InputError>),
}

struct Record {
    entry: Entry,
    /// Set when the entry is first read.
    contents: OnceLock<Contents>,
}

impl From<Entry> for Record {
    fn from(entry: Entry) -> Self {
        Self { entry, contents: OnceLock::new() }
    }
}

pub(super) type EntryIds = SmallVec<[EntryId; 2]>;

#[derive(Default)]
pub(super) struct Catalog {
    pub(super) sources: Vec<Source>,
    containers: Vec<(SourceId, Container)>,
    listed: Vec<Record>,
    /// For each name, the last listed entry.
    last: HashTable<EntryId>,
    /// For each listed entry, the one before it that has the same name.
    previous: Vec<Option<EntryId>>,
    /// The listed entries whose name another has too.
    duplicates: FixedBitSet,
    hasher: RandomState,
    unlisted: Vec<ContainerId>,
    /// The files that have been found in those containers. Their numbers follow the listed ones, in an
    /// order that depends on the threads, and so must never reach the output.
    probed: boxcar::Vec<Record>,
    probed_names: Mutex<AHashMap<Box<[u8]>, EntryIds>>,
    pub(super) errors: Vec<InputError>,
    pub(super) warnings: Vec<Warning>,
}

impl Catalog {
    pub(super) fn reserve(&mut self, entries: usize) {
        self.listed.reserve(entries);
    }

    /// [`Catalog::index_names`] must follow the last call of this.
    pub(super) fn add(&mut self, listing: Listing) -> SourceId {
        let Listing { label, role, containers, entries, errors, warnings } = listing;
        let source = SourceId(self.sources.len());
        let first = self.containers.len() as u32;
        let renumber = |id: ContainerId| ContainerId(first + id.0);
        for container in containers {
            if container.is_unlisted {
                self.unlisted.push(ContainerId(self.containers.len() as u32));
            }
            let parent = container.parent.map(renumber);
            self.containers.push((source, Container { parent, ..container }));
        }
        let is_empty = entries.iter().all(|entry| entry.is_folder) && errors.is_empty();
        let containers = first..self.containers.len() as u32;
        self.sources.push(Source { label, role, containers, is_empty });
        let record = |entry: Entry| Entry { container: renumber(entry.container), ..entry }.into();
        self.listed.extend(entries.into_iter().map(record));
        self.errors.extend(errors);
        self.warnings.extend(warnings);
        source
    }

    pub(super) fn index_names(&mut self) {
        let Self { listed, last, previous, hasher, .. } = self;
        let name = |id: &EntryId| &*listed[id.index()].entry.name;
        *last = HashTable::with_capacity(listed.len());
        let link = |id: EntryId| {
            let is_same = |other: &EntryId| name(other) == name(&id);
            let slot = last.entry(hash(hasher, name(&id)), is_same, |id| hash(hasher, name(id)));
            let earlier = std::mem::replace(slot.or_insert(id).into_mut(), id);
            (earlier != id).then_some(earlier)
        };
        *previous = (0..listed.len() as u32).map(EntryId).map(link).collect();
        let pairs = self.previous.iter().enumerate();
        let pairs = pairs.filter_map(|(later, earlier)| Some([later, earlier.as_ref()?.index()]));
        self.duplicates = pairs.flatten().collect();
    }

    /// The entries whose paths give them this name, in no useful order.
    pub(super) fn named(&self, name: &[u8]) -> EntryIds {
        let last = self.last.find(hash(&self.hasher, name), |&id| *self.entry(id).name == *name);
        let mut found: EntryIds =
            std::iter::successors(last.copied(), |id| self.previous[id.index()]).collect();
        if !self.unlisted.is_empty()
            && let Ok(mut probed) = self.probed_names.lock()
        {
            found.extend_from_slice(probed.entry(name.into()).or_insert_with(|| self.probe(name)));
        }
        found
    }

    fn probe(&self, name: &[u8]) -> EntryIds {
        let path = format!("{}.class", decode(name));
        let stays_inside =
            Path::new(&path).components().all(|part| matches!(part, Component::Normal(_)));
        let in_container = |&id: &ContainerId| {
            let container = self.container(id);
            let location = match &container.supplied {
                Some(classes) => {
                    Location::Memory(Data::in_memory(classes.get(name)?.bytes.clone()))
                }
                None => {
                    let file = container.file.as_ref()?.join(&path);
                    Location::File(Some(file).filter(|file| stays_inside && file.exists())?)
                }
            };
            let entry = Entry::new(id, &*path, name, location);
            Some(EntryId((self.listed.len() + self.probed.push(entry.into())) as u32))
        };
        self.unlisted.iter().filter_map(in_container).collect()
    }

    /// Every name that has been looked for in the containers that cannot be listed.
    pub(super) fn probed_names(&self) -> Vec<Box<[u8]>> {
        let names = self.probed_names.lock().unwrap_or_else(PoisonError::into_inner);
        names.keys().cloned().collect()
    }

    /// Where the summary of a supplied class is kept from one run to the next.
    pub(super) fn lasting_summary(&self, id: EntryId) -> Option<&OnceLock<Arc<Summary>>> {
        Some(&self.container_of(id).supplied.as_ref()?.get(&self.entry(id).name)?.summary)
    }

    pub(super) fn listed_ids(&self) -> impl Iterator<Item = EntryId> + use<> {
        (0..self.listed.len() as u32).map(EntryId)
    }

    /// The listed entries, and then the probed ones by their places.
    pub(super) fn ids(&self) -> impl Iterator<Item = EntryId> + use<> {
        let id_of = |(position, _)| EntryId((self.listed.len() + position) as u32);
        let mut probed: Vec<_> = self.probed.iter().map(id_of).collect();
        probed.sort_by_key(|&id| (self.entry(id).container, &self.entry(id).path));
        self.listed_ids().chain(probed)
    }

    fn record(&self, id: EntryId) -> &Record {
        self.listed.get(id.index()).unwrap_or_else(|| &self.probed[id.index() - self.listed.len()])
    }

    pub(super) fn entry(&self, id: EntryId) -> &Entry {
        &self.record(id).entry
    }

    pub(super) fn contents(&self, id: EntryId) -> &OnceLock<Contents> {
        &self.record(id).contents
    }

    /// `None` unless the entry has been read, and is well formed.
    pub(super) fn summary(&self, id: EntryId) -> Option<&Summary> {
        match self.contents(id).get()? {
            Contents::Class(summary) => Some(summary),
            _ => None,
        }
    }

    /// A quick test that is false for most listed entries: those whose name no other has.
    pub(super) fn may_have_copies(&self, id: EntryId) -> bool {
        self.duplicates.contains(id.index()) || !self.unlisted.is_empty()
    }

    /// Gives a listed entry other bytes, and returns where the old ones are.
    pub(super) fn relocate(&mut self, id: EntryId, location: Location) -> Location {
        let record = &mut self.listed[id.index()];
        record.contents.take();
        std::mem::replace(&mut record.entry.location, location)
    }

    pub(super) fn container_ids(&self) -> impl Iterator<Item = ContainerId> + use<> {
        (0..self.containers.len() as u32).map(ContainerId)
    }

    pub(super) fn container(&self, id: ContainerId) -> &Container {
        &self.containers[id.index()].1
    }

    pub(super) fn container_mut(&mut self, id: ContainerId) -> &mut Container {
        &mut self.containers[id.index()].1
    }

    pub(super) fn container_of(&self, id: EntryId) -> &Container {
        self.container(self.entry(id).container)
    }

    /// A container, its parent, and so on up to the argument.
    pub(super) fn ancestors(&self, id: ContainerId) -> impl Iterator<Item = ContainerId> {
        std::iter::successors(Some(id), |&id| self.container(id).parent)
    }

    /// The nearest container from `id` up that brings its own libraries, as a war does.
    pub(super) fn enclosing_bundle(&self, id: ContainerId) -> Option<ContainerId> {
        self.ancestors(id).find(|&outer| self.container(outer).is_bundle)
    }

    /// Whether an entry lies below `META-INF/versions` of something that is no multi-release jar.
    pub(super) fn is_ignored_version(&self, id: EntryId) -> bool {
        self.entry(id).release.is_some() && !self.container_of(id).is_multi_release
    }

    /// The path of an entry within its own archive.
    pub(super) fn own_path(&self, id: EntryId) -> &str {
        let path = &*self.entry(id).path;
        path.strip_prefix(&self.container_of(id).prefix()).unwrap_or(path)
    }

    pub(super) fn source(&self, id: SourceId) -> &Source {
        &self.sources[id.0]
    }

    pub(super) fn source_id(&self, container: ContainerId) -> SourceId {
        self.containers[container.index()].0
    }

    pub(super) fn source_of(&self, container: ContainerId) -> &Source {
        self.source(self.source_id(container))
    }

    /// Whether an entry is verified.
    pub(super) fn is_input(&self, id: EntryId) -> bool {
        let entry = self.entry(id);
        !entry.is_folder && self.source_of(entry.container).role == Role::Input
    }

    pub(super) fn describe_container(&self, id: ContainerId) -> String {
        describe_place(&self.source_of(id).label, &self.container(id).path)
    }

    pub(super) fn describe_entry(&self, id: EntryId) -> String {
        describe_place(&self.source_of(self.entry(id).container).label, &self.entry(id).path)
    }

    pub(super) fn warning(
        &self,
        container: ContainerId,
        kind: WarningKind,
        message: String,
    ) -> Warning {
        let label = self.source_of(container).label.clone();
        InputError::new(label, &self.container(container).path, message).into_warning(kind)
    }
}
