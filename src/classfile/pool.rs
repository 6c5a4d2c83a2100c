//! The constant pool (JVMS 4.4).
//!
//! Reading it records the tag and the position of each entry, and copies no strings. The checks
//! between entries come afterwards, in [`pool_check`](super::pool_check).

use std::cell::Cell;
use std::ops::Range;

use super::attribute_kind::Kind;
use super::error::{FormatError, Result, format_error, require};
use super::marks::Marks;
use super::modified_utf8;
use super::names::PoolString;
use super::reader::Reader;
use super::{MetadataFault, PoolIndex, Release, Version};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Tag {
    /// Index 0, the index after a long or a double, or one past the end.
    #[default]
    Unusable = 0,
    Utf8 = 1,
    Integer = 3,
    Float = 4,
    Long = 5,
    Double = 6,
    Class = 7,
    String = 8,
    Fieldref = 9,
    Methodref = 10,
    InterfaceMethodref = 11,
    NameAndType = 12,
    MethodHandle = 15,
    MethodType = 16,
    Dynamic = 17,
    InvokeDynamic = 18,
    Module = 19,
    Package = 20,
}

impl Tag {
    /// Every tag but `Utf8`, indexed by its number. A row has the tag, the size of the contents of
    /// its entries, and the first class version that allows it.
    const FIXED: [Option<(Self, u8, u16)>; 21] = {
        use Tag::*;
        let rows = [
            (Integer, 4, 0),
            (Float, 4, 0),
            (Long, 8, 0),
            (Double, 8, 0),
            (Class, 2, 0),
            (String, 2, 0),
            (Fieldref, 4, 0),
            (Methodref, 4, 0),
            (InterfaceMethodref, 4, 0),
            (NameAndType, 4, 0),
            (MethodHandle, 3, Version::JAVA_7),
            (MethodType, 2, Version::JAVA_7),
            (Dynamic, 4, Version::DYNAMIC_CONSTANTS),
            (InvokeDynamic, 4, Version::JAVA_7),
            (Module, 2, Version::MODULES),
            (Package, 2, Version::MODULES),
        ];
        let mut table = [None; 21];
        let mut row = 0;
        while row < rows.len() {
            table[rows[row].0 as usize] = Some(rows[row]);
            row += 1;
        }
        table
    };

    /// Returns the size of the contents of an entry with the tag `number`, if that size is fixed.
    pub(crate) fn fixed_size(number: u8) -> Option<usize> {
        Self::FIXED.get(usize::from(number))?.map(|(_, size, _)| size.into())
    }

    /// The oldest class version that may hold such an entry.
    pub(crate) fn since(self) -> u16 {
        Self::FIXED[self as usize].map_or(0, |(_, _, since)| since)
    }

    /// Whether `ldc` or a bootstrap method can take such an entry (JVMS table 4.4-C).
    pub(crate) fn is_loadable(self) -> bool {
        use Tag::*;
        matches!(
            self,
            Integer | Float | Long | Double | Class | String | MethodHandle | MethodType | Dynamic
        )
    }
}

/// Whether reading a pool checks that its strings are modified UTF-8, and finds their marks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Strings {
    Checked,
    Skipped,
}

/// One entry of the pool. For a string, the cells cache the results of checks, so that each check
/// runs once.
#[derive(Clone, Debug, Default)]
pub(super) struct Entry {
    pub(super) tag: Tag,
    /// The roles in which the string has been found legal, one bit each.
    pub(super) legal_as: Cell<u8>,
    /// The attribute that the string names, once it has been used as the name of one.
    pub(super) attribute: Cell<Option<Kind>>,
    pub(super) marks: Marks,
    /// The first 16-bit number of the contents. For a string, that is its length.
    first: u16,
    /// The second 16-bit number of the contents. For a string that has passed as a method
    /// descriptor, this caches the number of slots that its parameters take.
    pub(super) second: Cell<u16>,
    /// The position of the entry's contents in the file.
    at: u32,
}

/// A field or method that a constant refers to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MemberRef {
    /// The `Class` entry of the owner. In a dynamic constant, the number of the bootstrap method.
    pub(crate) owner: PoolIndex,
    pub(crate) name: PoolIndex,
    pub(crate) descriptor: PoolIndex,
}

/// A constant pool.
///
/// Unless it says otherwise, an accessor takes an index whose tag the caller or the format check
/// has already checked.
#[derive(Debug)]
pub(crate) struct Pool<'a> {
    /// The whole class file.
    pub(super) bytes: &'a [u8],
    /// The range of `bytes` that holds the entries.
    pub(super) span: Range<usize>,
    pub(super) version: Version,
    /// The release whose checks are made.
    pub(super) release: Release,
    pub(super) entries: Vec<Entry>,
    /// The entries that are neither strings nor unusable.
    pub(super) non_strings: Vec<PoolIndex>,
}

impl<'a> Pool<'a> {
    /// Reads the entries. `outer` must be positioned at the count of the pool, within `bytes`.
    pub(super) fn read(
        bytes: &'a [u8],
        outer: &mut Reader<'a>,
        version: Version,
        release: Release,
        strings: Strings,
    ) -> Result<Self> {
        // Work on a copy, which the compiler can keep in registers.
        let mut reader = *outer;
        let count = usize::from(reader.u16()?);
        require!(
            count > 0,
            ConstantPool,
            8,
            "the constant pool's count is 0",
            "Illegal constant pool size 0 in class file %s"
        );
        let mut entries = vec![Entry::default(); count];
        let mut non_strings = Vec::with_capacity(count);
        let start = reader.position();
        let mut index = 0;
        while let Some(entry) = entries.get_mut(index + 1) {
            index += 1;
            let at = reader.position();
            let number = reader.u8()?;
            if number == Tag::Utf8 as u8 {
                let length = reader.u16()?;
                entry.tag = Tag::Utf8;
                entry.at = reader.position() as u32;
                entry.first = length;
                let rest = reader.rest();
                let bytes = reader.take(length.into())?;
                if strings == Strings::Skipped {
                    continue;
                }
                let marks = Marks::of(rest, bytes.len());
                entry.marks = marks;
                require!(
                    modified_utf8::is_valid(bytes, marks, version),
                    Utf8,
                    at,
                    "constant #{index} is not modified UTF-8",
                    "Illegal UTF8 string in constant pool in class file %s"
                );
                continue;
            }
            let Some(&Some((tag, size, since))) = Tag::FIXED.get(usize::from(number)) else {
                return Err(unknown_tag(index, at, number));
            };
            if !version.has(since) {
                return Err(match tag {
                    Tag::Module | Tag::Package => unknown_tag(index, at, number),
                    _ => format_error!(
                        ConstantPool,
                        at,
                        "constant #{index} is a {tag:?}, which needs class version {since}",
                        "Class file version does not support constant tag {number} in class file %s"
                    )
                    .in_metadata(MetadataFault::Version(since)),
                });
            }
            let (first, second) = match *reader.rest() {
                [a, b, c, d, ..] => (u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d])),
                // The file is truncated. A later read reports that.
                _ => (0, 0),
            };
            entry.tag = tag;
            entry.at = reader.position() as u32;
            entry.first = first;
            entry.second = Cell::new(second);
            non_strings.push(PoolIndex(index as u16));
            if size == 8 {
                require!(
                    index + 1 < count,
                    ConstantPool,
                    at,
                    "constant #{index} takes two indices, but is the last",
                    "Invalid constant pool entry {index} in class file %s"
                );
                index += 1;
            }
            reader.take(size.into())?;
        }
        *outer = reader;
        Ok(Self { bytes, span: start..reader.position(), version, release, entries, non_strings })
    }

    /// One more than the highest index.
    pub(crate) fn count(&self) -> usize {
        self.entries.len()
    }

    /// Returns the tag at any index. Outside the pool it is `Unusable`.
    #[inline]
    pub(crate) fn tag(&self, index: PoolIndex) -> Tag {
        self.entries.get(index.index()).map_or(Tag::Unusable, |entry| entry.tag)
    }

    /// The position in the file of an entry's contents.
    #[inline]
    pub(super) fn position(&self, index: PoolIndex) -> usize {
        self.entries[index.index()].at as usize
    }

    /// The first `N` bytes of an entry's contents.
    #[inline]
    pub(crate) fn contents<const N: usize>(&self, index: PoolIndex) -> [u8; N] {
        *self.bytes[self.position(index)..].first_chunk().expect("the entry was read whole")
    }

    /// The value of an `Integer` or a `Long`, and `None` for any other entry.
    pub(crate) fn integer(&self, index: PoolIndex) -> Option<i64> {
        match self.tag(index) {
            Tag::Integer => Some(i32::from_be_bytes(self.contents(index)).into()),
            Tag::Long => Some(i64::from_be_bytes(self.contents(index))),
            _ => None,
        }
    }

    /// The one entry that a `Class`, `String` or `MethodType` refers to.
    #[inline]
    pub(crate) fn referent(&self, index: PoolIndex) -> PoolIndex {
        PoolIndex(self.entries[index.index()].first)
    }

    /// The two indices of a member reference, a `NameAndType` or a dynamic constant.
    #[inline]
    pub(super) fn pair(&self, index: PoolIndex) -> (PoolIndex, PoolIndex) {
        let entry = &self.entries[index.index()];
        (PoolIndex(entry.first), PoolIndex(entry.second.get()))
    }

    /// The strings that name classes, members and types in references. Some may come several times.
    pub(crate) fn reference_texts(&self) -> impl Iterator<Item = PoolIndex> {
        self.non_strings.iter().flat_map(|&index| {
            let (first, second) = self.pair(index);
            let count = match self.tag(index) {
                Tag::Class | Tag::MethodType => 1,
                Tag::NameAndType => 2,
                _ => 0,
            };
            [first, second].into_iter().take(count)
        })
    }

    /// The kind and the member of a `MethodHandle`.
    pub(crate) fn method_handle(&self, index: PoolIndex) -> (u8, PoolIndex) {
        let [kind, a, b] = self.contents(index);
        (kind, PoolIndex(u16::from_be_bytes([a, b])))
    }

    #[inline(always)]
    pub(crate) fn utf8(&self, index: PoolIndex) -> &'a [u8] {
        let entry = &self.entries[index.index()];
        &self.bytes[entry.at as usize..entry.at as usize + usize::from(entry.first)]
    }

    #[inline]
    pub(super) fn text(&self, index: PoolIndex) -> PoolString<'a> {
        PoolString {
            bytes: self.utf8(index),
            marks: self.entries[index.index()].marks,
            version: self.version,
            release: self.release,
        }
    }

    #[inline]
    pub(crate) fn class_name(&self, index: PoolIndex) -> &'a [u8] {
        self.utf8(self.referent(index))
    }

    /// The name of the class that a member reference names.
    pub(crate) fn owner_name(&self, index: PoolIndex) -> &'a [u8] {
        self.class_name(self.member(index).owner)
    }

    /// The parts of a member reference or of a dynamic constant.
    #[inline(always)]
    pub(crate) fn member(&self, index: PoolIndex) -> MemberRef {
        let (owner, name_and_type) = self.pair(index);
        let (name, descriptor) = self.pair(name_and_type);
        MemberRef { owner, name, descriptor }
    }
}

#[cold]
pub(super) fn unknown_tag(index: usize, at: usize, number: u8) -> FormatError {
    format_error!(
        ConstantPool,
        at,
        "constant #{index} has the tag {number}, which no class may use",
        "Unknown constant tag {number} in class file %s"
    )
}
