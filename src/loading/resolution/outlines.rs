//! The outlines of one run, which all threads share. Each is made once.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ahash::AHashMap;

use super::outline::Outline;
use super::outliner;
use super::symbols::{Symbol, Symbols};
use crate::classfile::{ClassFile, Stub};
use crate::loading::{EntryId, Unpacker, World};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Entry(EntryId),
    Platform(Symbol),
}

#[derive(Default)]
pub(crate) struct Outlines {
    pub(crate) symbols: Symbols,
    made: Mutex<AHashMap<Source, Arc<Outline>>>,
}

impl fmt::Debug for Outlines {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Outlines").finish_non_exhaustive()
    }
}

impl Outlines {
    fn made(&self) -> MutexGuard<'_, AHashMap<Source, Arc<Outline>>> {
        self.made.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The lock is not held while `make` runs.
    fn get_or_make(
        &self,
        source: Source,
        make: impl FnOnce() -> Option<Outline>,
    ) -> Option<Arc<Outline>> {
        if let Some(known) = self.made().get(&source) {
            return Some(known.clone());
        }
        let outline = Arc::new(make()?);
        Some(self.made().entry(source).or_insert(outline).clone())
    }

    /// Outlines a class that has been parsed for another purpose, so that it need not be read again.
    pub(crate) fn record(&self, entry: EntryId, class: &ClassFile) {
        self.get_or_make(Source::Entry(entry), || Some(outliner::of_class(class, &self.symbols)));
    }

    /// `None` if the class is malformed or cannot be read.
    pub(crate) fn of_entry(&self, world: &World, entry: EntryId) -> Option<Arc<Outline>> {
        self.get_or_make(Source::Entry(entry), || {
            let mut unpacker = Unpacker::default();
            let class = world.parse(entry, world.read_again(entry, &mut unpacker)?).ok()?;
            Some(outliner::of_class(&class, &self.symbols))
        })
    }

    pub(super) fn of_platform(&self, world: &World, name: Symbol) -> Option<Arc<Outline>> {
        self.get_or_make(Source::Platform(name), || {
            let outline = |class: &Stub, version| outliner::of_stub(class, version, &self.symbols);
            world.platform().read(self.symbols.bytes(name), outline)
        })
    }
}
