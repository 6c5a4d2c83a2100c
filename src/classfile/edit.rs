//! Replaces the code of some methods, and leaves every other byte of the class as it is.

use super::code::Handler;
use super::pool_builder::{PoolBuilder, TooLarge, row, table};
use super::reader::Reader;
use super::{ClassFile, Code, Pool, Tag, Version};

/// An attribute as it is in the file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RawAttribute<'a> {
    pub(crate) name: &'a [u8],
    pub(crate) body: &'a [u8],
    /// The header and the body.
    pub(crate) whole: &'a [u8],
}

/// Reads `body` as a table with `N` numbers in each row. Returns `None` if it is anything else.
pub(crate) fn rows<const N: usize>(body: &[u8]) -> Option<Vec<[u16; N]>> {
    let mut reader = Reader::new(body);
    reader.rows().filter(|_| reader.rest().is_empty())
}

pub(super) fn read_attribute<'a>(
    table: &mut Reader<'a>,
    pool: &Pool<'a>,
) -> Option<RawAttribute<'a>> {
    let start = table.rest();
    let name = table.pool_index().ok()?;
    let length = table.u32().ok()?;
    let body = table.take(length as usize).ok()?;
    let whole = &start[..start.len() - table.rest().len()];
    (pool.tag(name) == Tag::Utf8).then(|| RawAttribute { name: pool.utf8(name), body, whole })
}

impl<'a> Code<'a> {
    pub(crate) fn raw_attributes(&self, pool: &Pool<'a>) -> impl Iterator<Item = RawAttribute<'a>> {
        let mut table = self.attributes;
        (0..table.u16().unwrap_or(0)).map_while(move |_| read_attribute(&mut table, pool))
    }

    /// Returns the range of the file that the whole `Code` attribute takes.
    fn span(&self, pool: &Pool<'a>) -> std::ops::Range<usize> {
        // The header, `max_stack` with `max_locals`, `code_length`, and the count of handlers.
        let fixed_bytes =
            if pool.has_narrow_code_headers() { 6 + 2 + 2 + 2 } else { 6 + 4 + 4 + 2 };
        let table_start = self.attributes.position();
        let variable_bytes = self.bytecode.len() + 8 * self.handlers().len();
        let attribute_bytes: usize =
            self.raw_attributes(pool).map(|attribute| attribute.whole.len()).sum();
        (table_start - variable_bytes - fixed_bytes)..(table_start + 2 + attribute_bytes)
    }
}

/// A `Code` attribute to be written.
#[derive(Debug)]
pub(crate) struct NewCode<'c> {
    pub(crate) max_stack: u16,
    pub(crate) max_locals: u16,
    pub(crate) bytecode: &'c [u8],
    pub(crate) handlers: Vec<Handler>,
    /// Each attribute includes its header.
    pub(crate) attributes: Vec<Vec<u8>>,
}

impl NewCode<'_> {
    pub(crate) fn body(&self) -> Result<Vec<u8>, TooLarge> {
        let handler = |Handler { start, end, target, catch_type }: &Handler| {
            row(&[start.0, end.0, target.0, catch_type.0])
        };
        let parts = [
            &row(&[self.max_stack, self.max_locals]),
            &(self.bytecode.len() as u32).to_be_bytes()[..],
            self.bytecode,
            &table(&Vec::from_iter(self.handlers.iter().map(handler)))?,
            &table(&self.attributes)?,
        ];
        Ok(parts.concat())
    }
}

impl<'a> ClassFile<'a> {
    pub(crate) fn bytes(&self) -> &'a [u8] {
        self.pool.bytes
    }

    /// Returns the bytes of this class with a new version, a new pool and some new `Code`
    /// attributes.
    ///
    /// `pool` must [extend](PoolBuilder::extending) the class's own pool. `codes` pairs the
    /// position of a method with its new attribute, and must be sorted by position.
    pub(crate) fn rewritten(
        &self,
        version: Version,
        pool: &PoolBuilder,
        codes: &[(usize, Vec<u8>)],
    ) -> Vec<u8> {
        let mut out = [&super::MAGIC[..], &row(&[version.minor, version.major])].concat();
        pool.write(&mut out);
        let mut copied_up_to = self.pool.span.end;
        for (position, code) in codes {
            let old = self.methods[*position]
                .code
                .as_ref()
                .expect("the method has code")
                .span(&self.pool);
            out.extend([&self.bytes()[copied_up_to..old.start], code].concat());
            copied_up_to = old.end;
        }
        out.extend(&self.bytes()[copied_up_to..]);
        out
    }
}
