//! Names and descriptors as numbers that all threads share.

use std::borrow::Cow;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::classfile::MemberName;
use crate::loading::names::hash;
use crate::support::text::decode;

/// The number of a text. Two symbols are equal exactly if their bytes are. Numbers depend on the timing of
/// the threads, so their order must never reach the output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Symbol(u32);

/// A [`MemberName`] as symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Signature {
    pub(crate) name: Symbol,
    pub(crate) descriptor: Symbol,
}

/// The table is split into this many parts with a lock each, so that threads rarely wait.
const SHARDS: usize = 256;

/// How many recent symbols can be found without a lock.
const RECENT: usize = 1 << 16;

/// A symbol with half of its text's hash, so that a table can grow without reading the texts.
#[derive(Clone, Copy)]
struct Slot {
    half_hash: u32,
    symbol: Symbol,
}

fn spread(half_hash: u32) -> u64 {
    u64::from(half_hash) << 32 | u64::from(half_hash)
}

pub(crate) struct Symbols {
    texts: boxcar::Vec<Box<[u8]>>,
    shards: Vec<Mutex<HashTable<Slot>>>,
    /// By hash, the latest symbol that was asked for. Any number will do, since the bytes confirm it.
    recent: Vec<AtomicU64>,
    state: RandomState,
}

impl Default for Symbols {
    fn default() -> Self {
        let shards = (0..SHARDS).map(|_| Mutex::default()).collect();
        let recent = (0..RECENT).map(|_| AtomicU64::new(0)).collect();
        Self { texts: boxcar::Vec::new(), shards, recent, state: RandomState::default() }
    }
}

impl Symbols {
    /// Most texts have been met a moment ago. This fast path finds those without taking a lock, which would
    /// have to move between the cores. The reference path is [`Symbols::find_or_add`].
    pub(crate) fn intern(&self, text: &[u8]) -> Symbol {
        const HIGH_HALF: u64 = u64::MAX << 32;
        let hash = hash(&self.state, text);
        let recent = &self.recent[hash as usize % RECENT];
        let latest = recent.load(Ordering::Relaxed);
        let guess = Symbol(latest as u32);
        if latest & HIGH_HALF == hash & HIGH_HALF
            && self.texts.get(guess.0 as usize).is_some_and(|known| **known == *text)
        {
            return guess;
        }
        let symbol = self.find_or_add(text, hash);
        recent.store(hash & HIGH_HALF | u64::from(symbol.0), Ordering::Relaxed);
        symbol
    }

    fn find_or_add(&self, text: &[u8], hash: u64) -> Symbol {
        let half_hash = (hash >> 32) as u32;
        let shard = &self.shards[hash as usize % SHARDS];
        let mut table = shard.lock().unwrap_or_else(PoisonError::into_inner);
        let is_same = |slot: &Slot| slot.half_hash == half_hash && self.bytes(slot.symbol) == text;
        let slot = table.entry(spread(half_hash), is_same, |slot| spread(slot.half_hash));
        let add = || Slot { half_hash, symbol: Symbol(self.texts.push(text.into()) as u32) };
        slot.or_insert_with(add).get().symbol
    }

    pub(crate) fn signature(&self, member: MemberName) -> Signature {
        Signature { name: self.intern(member.name), descriptor: self.intern(member.descriptor) }
    }

    pub(crate) fn bytes(&self, symbol: Symbol) -> &[u8] {
        &self.texts[symbol.0 as usize]
    }

    pub(crate) fn text(&self, symbol: Symbol) -> Cow<'_, str> {
        decode(self.bytes(symbol))
    }

    pub(crate) fn member(&self, signature: Signature) -> MemberName<'_> {
        MemberName {
            name: self.bytes(signature.name),
            descriptor: self.bytes(signature.descriptor),
        }
    }
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;
    use crate::support::testing::random_lists;

    #[test]
    fn every_thread_gets_the_symbol_that_the_table_has() {
        let symbols = Symbols::default();
        let texts = Vec::from_iter(random_lists(b"abcdefgh", 7).take(3 * RECENT));
        texts.par_iter().for_each(|text| {
            let symbol = symbols.intern(text);
            assert_eq!(symbols.bytes(symbol), text);
            assert_eq!(symbol, symbols.find_or_add(text, hash(&symbols.state, text)));
        });
    }
}
