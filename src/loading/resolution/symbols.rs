//! Names and descriptors as numbers that all threads share.

use std::borrow::Cow;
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
    state: RandomState,
}

impl Default for Symbols {
    fn default() -> Self {
        let shards = (0..SHARDS).map(|_| Mutex::default()).collect();
        Self { texts: boxcar::Vec::new(), shards, state: RandomState::default() }
    }
}

impl Symbols {
    pub(crate) fn intern(&self, text: &[u8]) -> Symbol {
        let hash = hash(&self.state, text);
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
