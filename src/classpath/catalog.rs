//! The classes of several inputs, by name.

use fixedbitset::FixedBitSet;
use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::entry::Entry;
use super::names::hash;

/// The position of a class among all those that were listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct EntryId(pub(super) u32);

impl EntryId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The position of an input, or after those, of an element of the class path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SourceId(pub(super) usize);

#[derive(Default)]
pub(super) struct Catalog {
    pub(super) entries: Vec<(SourceId, Entry)>,
    /// For each name, the first entry in the order of precedence.
    first: HashTable<EntryId>,
    /// For each entry, the next one of the same name.
    next: Vec<Option<EntryId>>,
    /// The entries that another of the same name comes before.
    shadowed: FixedBitSet,
    hasher: RandomState,
}

impl Catalog {
    pub(super) fn new(sources: Vec<Vec<Entry>>) -> Self {
        let mut catalog = Self::default();
        catalog.entries.reserve(sources.iter().map(Vec::len).sum());
        for (source, entries) in sources.into_iter().enumerate() {
            catalog.entries.extend(entries.into_iter().map(|entry| (SourceId(source), entry)));
        }
        catalog.index_names();
        catalog
    }

    /// To be called again after an entry's name has changed.
    pub(super) fn index_names(&mut self) {
        let ids: Vec<EntryId> = (0..self.entries.len() as u32).map(EntryId).collect();
        let mut runs: Vec<_> =
            ids.chunk_by(|&a, &b| self.precedence(a) == self.precedence(b)).collect();
        // Each entry goes before those that came earlier. So of two equal entries in one archive
        // the later is found, as in a JVM.
        runs.sort_by_cached_key(|run| std::cmp::Reverse(self.precedence(run[0])));
        self.first = HashTable::with_capacity(ids.len());
        self.next = vec![None; ids.len()];
        let Self { entries, first, next, hasher, .. } = self;
        let name = |id: &EntryId| &*entries[id.index()].1.name;
        for &id in runs.into_iter().flatten() {
            let slot = first.entry(
                hash(hasher, name(&id)),
                |other| name(other) == name(&id),
                |id| hash(hasher, name(id)),
            );
            let head = slot.or_insert(id).into_mut();
            next[id.index()] = Some(std::mem::replace(head, id)).filter(|&earlier| earlier != id);
        }
        self.shadowed = self.next.iter().flatten().map(|id| id.index()).collect();
    }

    pub(super) fn is_shadowed(&self, id: EntryId) -> bool {
        self.shadowed.contains(id.index())
    }

    /// The lower is found first.
    pub(super) fn precedence(&self, id: EntryId) -> (SourceId, u32) {
        (self.source(id), self.entry(id).rank)
    }

    pub(super) fn entry(&self, id: EntryId) -> &Entry {
        &self.entries[id.index()].1
    }

    pub(super) fn source(&self, id: EntryId) -> SourceId {
        self.entries[id.index()].0
    }

    /// The entries listed under `name`, in the order of precedence.
    pub(super) fn named(&self, name: &[u8]) -> impl Iterator<Item = EntryId> + use<'_> {
        let first = self.first.find(hash(&self.hasher, name), |&id| *self.entry(id).name == *name);
        std::iter::successors(first.copied(), |id| self.next[id.index()])
    }
}
