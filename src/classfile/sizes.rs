//! Finds and changes `max_stack` and `max_locals`, even in a class that the parser refuses because they
//! are too small.

use super::parse::read_unchecked_pool;
use super::reader::Reader;
use super::{Pool, Tag};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sizes {
    pub(crate) max_stack: u16,
    pub(crate) max_locals: u16,
}

impl Sizes {
    pub(crate) const LARGEST: Self = Self { max_stack: u16::MAX, max_locals: u16::MAX };
}

/// A copy of a class in which each method has at least the sizes that `needed` gives for its position.
/// `None` if the methods cannot be found.
pub(crate) fn with_sizes(class: &[u8], needed: impl Fn(usize) -> Sizes) -> Option<Vec<u8>> {
    let (pool, mut reader) = read_unchecked_pool(class)?;
    // The flags, the class and its superclass are followed by the interfaces.
    reader.skip(6).ok()?;
    reader.table::<2>().ok()?;
    for _field in 0..reader.u16().ok()? {
        skip_member(&mut reader, &pool)?;
    }
    let mut copy = class.to_vec();
    for position in 0..usize::from(reader.u16().ok()?) {
        let Some(code) = skip_member(&mut reader, &pool)? else { continue };
        let Sizes { max_stack, max_locals } = needed(position);
        let (cells, _) = copy.get_mut(code..code + 4)?.as_chunks_mut();
        for (cell, size) in cells.iter_mut().zip([max_stack, max_locals]) {
            *cell = u16::from_be_bytes(*cell).max(size).to_be_bytes();
        }
    }
    Some(copy)
}

/// Passes over a field or a method. Returns where the body of its `Code` attribute begins, if it has one.
fn skip_member(reader: &mut Reader, pool: &Pool) -> Option<Option<usize>> {
    reader.skip(6).ok()?;
    let mut code = None;
    for _attribute in 0..reader.u16().ok()? {
        let name = reader.pool_index().ok()?;
        let length = reader.u32().ok()? as usize;
        if pool.tag(name) == Tag::Utf8 && pool.utf8(name) == b"Code" && length >= 4 {
            code = Some(reader.position());
        }
        reader.skip(length).ok()?;
    }
    Some(code)
}
