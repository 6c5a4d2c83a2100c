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

/// The bits of a recent symbol's slot that hold a part of its hash.
const HIGH_HALF: u64 = u64::MAX << 32;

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
        let hash = hash(&self.state, text);
        self.confirm(text, hash, self.guess(hash))
    }

    /// Like [`Symbols::intern`] for each text. Nearly all the time goes into waiting for memory, so each step
    /// is taken for all the texts before the next, and the processor can wait for many at once.
    pub(crate) fn intern_all(&self, texts: &[&[u8]]) -> Vec<Symbol> {
        let hashes = Vec::from_iter(texts.iter().map(|text| hash(&self.state, text)));
        let guesses = Vec::from_iter(hashes.iter().map(|&hash| self.guess(hash)));
        let confirm = |((text, hash), guess): ((&&[u8], u64), _)| self.confirm(text, hash, guess);
        texts.iter().zip(hashes).zip(guesses).map(confirm).collect()
    }

    /// A recent symbol that has much of this hash, with its text.
    #[inline]
    fn guess(&self, hash: u64) -> Option<(Symbol, &[u8])> {
        let latest = self.recent[hash as usize % RECENT].load(Ordering::Relaxed);
        // Any other guess would do for a hash that differs. The first costs no wait, and needs no branch.
        let symbol = Symbol(if latest & HIGH_HALF == hash & HIGH_HALF { latest as u32 } else { 0 });
        Some((symbol, self.texts.get(symbol.0 as usize)?))
    }

    #[inline]
    fn confirm(&self, text: &[u8], hash: u64, guess: Option<(Symbol, &[u8])>) -> Symbol {
        if let Some((symbol, _)) = guess.filter(|&(_, known)| known == text) {
            return symbol;
        }
        let symbol = self.find_or_add(text, hash);
        self.recent[hash as usize % RECENT]
            .store(hash & HIGH_HALF | u64::from(symbol.0), Ordering::Relaxed);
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
            assert_eq!(symbols.intern_all(&[text, text]), [symbol; 2]);
            assert_eq!(symbols.bytes(symbol), text);
            assert_eq!(symbol, symbols.find_or_add(text, hash(&symbols.state, text)));
        });
    }
}
