//! The encoding of the `StackMapTable` (JVMS 4.7.4).

use super::pool_builder::TooLarge;
use super::reader::{Reader, Truncated};
use super::{Offset, PoolIndex};

/// A `verification_type_info`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Item {
    Top,
    Integer,
    Float,
    Double,
    Long,
    Null,
    UninitialisedThis,
    Object(PoolIndex),
    Uninitialised(Offset),
}

/// How a frame's locals differ from those of the frame before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Change {
    /// The same locals, and this many stack items follow: 0 or 1.
    Same { stack: u8 },
    /// This many of the last variables are gone.
    Chop(u8),
    /// This many more variables follow.
    Append(u8),
    /// A count and the locals follow, then a count and the stack.
    Full,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unreadable {
    Truncated,
    ReservedFrameType(u8),
    ItemTag(u8),
}

impl From<Truncated> for Unreadable {
    fn from(_: Truncated) -> Self {
        Self::Truncated
    }
}

/// Reads the parts of a table in the order in which its caller asks for them.
pub(crate) struct FrameReader<'a>(Reader<'a>);

impl<'a> FrameReader<'a> {
    pub(crate) fn new(body: &'a [u8]) -> Self {
        Self(Reader::new(body))
    }

    pub(crate) fn is_at_end(&self) -> bool {
        self.0.rest().is_empty()
    }

    #[inline]
    pub(crate) fn count(&mut self) -> Result<u16, Unreadable> {
        Ok(self.0.u16()?)
    }

    /// The start of a frame: its offset delta and its kind.
    #[inline]
    pub(crate) fn header(&mut self) -> Result<(u16, Change), Unreadable> {
        let change = match self.0.u8()? {
            kind @ 0..128 => return Ok((u16::from(kind % 64), Change::Same { stack: kind / 64 })),
            kind @ 128..247 => return Err(Unreadable::ReservedFrameType(kind)),
            247 => Change::Same { stack: 1 },
            kind @ 248..251 => Change::Chop(251 - kind),
            251 => Change::Same { stack: 0 },
            kind @ 252..255 => Change::Append(kind - 251),
            255 => Change::Full,
        };
        Ok((self.0.u16()?, change))
    }

    #[inline]
    pub(crate) fn item(&mut self) -> Result<Item, Unreadable> {
        Ok(match self.0.u8()? {
            0 => Item::Top,
            1 => Item::Integer,
            2 => Item::Float,
            3 => Item::Double,
            4 => Item::Long,
            5 => Item::Null,
            6 => Item::UninitialisedThis,
            7 => Item::Object(self.0.index()?),
            8 => Item::Uninitialised(Offset(self.0.u16()?)),
            tag => return Err(Unreadable::ItemTag(tag)),
        })
    }
}

/// A frame to be written. A long or a double is one item.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct FullFrame<T> {
    pub(crate) offset: Offset,
    pub(crate) locals: Vec<T>,
    pub(crate) stack: Vec<T>,
}

/// The body of a table, each frame in its shortest encoding. `frames` are in rising order of
/// offsets, and `entry` holds the locals on entry to the method, where the caller knows them.
/// `item` is asked for those that are written.
pub(crate) fn write<T: PartialEq>(
    entry: Option<&[T]>,
    frames: &[FullFrame<T>],
    mut item: impl FnMut(&T) -> Result<Item, TooLarge>,
) -> Result<Vec<u8>, TooLarge> {
    let mut write_items = |items: &[T], out: &mut Vec<u8>| {
        items.iter().try_for_each(|one| item(one).map(|item| write_item(item, out)))
    };
    let mut out = (frames.len() as u16).to_be_bytes().to_vec();
    let (mut previous, mut base) = (entry, 0);
    for FullFrame { offset, locals, stack } in frames {
        let delta = offset.0 - base;
        let mut header = |kind: usize| out.extend([kind as u8, (delta >> 8) as u8, delta as u8]);
        let difference =
            previous.map_or(usize::MAX, |previous| locals.len().abs_diff(previous.len()));
        let before = previous.unwrap_or_default();
        if difference == 0 && locals == before && stack.len() <= 1 {
            match delta {
                0..64 => out.push(64 * stack.len() as u8 + delta as u8),
                _ => header(if stack.is_empty() { 251 } else { 247 }),
            }
            write_items(stack, &mut out)?;
        } else if stack.is_empty() && difference <= 3 && before.starts_with(locals) {
            header(251 - difference);
        } else if stack.is_empty() && difference <= 3 && locals.starts_with(before) {
            header(251 + difference);
            write_items(&locals[before.len()..], &mut out)?;
        } else {
            header(255);
            for items in [locals, stack] {
                out.extend((items.len() as u16).to_be_bytes());
                write_items(items, &mut out)?;
            }
        }
        (previous, base) = (Some(locals.as_slice()), offset.0.wrapping_add(1));
    }
    Ok(out)
}

fn write_item(item: Item, out: &mut Vec<u8>) {
    let (tag, operand) = match item {
        Item::Top => (0, None),
        Item::Integer => (1, None),
        Item::Float => (2, None),
        Item::Double => (3, None),
        Item::Long => (4, None),
        Item::Null => (5, None),
        Item::UninitialisedThis => (6, None),
        Item::Object(class) => (7, Some(class.0)),
        Item::Uninitialised(new) => (8, Some(new.0)),
    };
    out.push(tag);
    out.extend(operand.into_iter().flat_map(u16::to_be_bytes));
}
