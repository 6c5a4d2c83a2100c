//! Reads tables of attributes (JVMS 4.7), and makes the checks that all tables share.

use super::attribute_kind::{Kind, KindRules, Place};
use super::error::{FormatError, Result, format_error, require};
use super::reader::Reader;
use super::{MetadataFault, Pool, PoolIndex, Tag};

/// An attribute's header.
#[derive(Clone, Copy, Debug)]
pub(super) struct Attribute {
    /// This is also `Ignored` for a known name in the wrong place or class version.
    pub(super) kind: Kind,
    /// The position of the header.
    pub(super) at: usize,
    pub(super) length: usize,
}

impl Attribute {
    const HEADER: usize = 6;

    /// Whether a reader that started at the body has consumed exactly the declared length.
    pub(super) fn ends_at(&self, reader: &Reader) -> bool {
        reader.position() - self.at - Self::HEADER == self.length
    }
}

/// Reads a table of attributes, and makes the checks that are the same in every place.
///
/// `read_body` is called for each attribute that needs further checks. It gets a reader that is
/// positioned at the body, and must leave it just after the attribute. Like HotSpot's, that reader
/// does not stop at the end of the body.
#[inline]
pub(super) fn read_all<'a>(
    reader: &mut Reader<'a>,
    pool: &Pool<'a>,
    place: Place,
    mut read_body: impl FnMut(Attribute, &mut Reader<'a>) -> Result<()>,
) -> Result<()> {
    let mut seen = 0u32;
    for _ in 0..reader.u16()? {
        let at = reader.position();
        let [high, low, length @ ..] = reader.array::<{ Attribute::HEADER }>()?;
        let name = PoolIndex(u16::from_be_bytes([high, low]));
        let length = u32::from_be_bytes(length) as usize;
        let (kind, is_unique) = kind_of(pool, name, place, at)?;
        let bit = 1 << kind as u32;
        if is_unique && seen & bit != 0 {
            return Err(duplicate_error(kind, place, at));
        }
        seen |= bit;
        let attribute = Attribute { kind, at, length };
        match kind {
            Kind::Synthetic | Kind::Deprecated => check_empty(attribute, place)?,
            Kind::Signature => check_signature(attribute, reader, pool, place)?,
            Kind::Ignored
            | Kind::RuntimeVisibleAnnotations
            | Kind::RuntimeInvisibleAnnotations
            | Kind::RuntimeVisibleTypeAnnotations
            | Kind::RuntimeInvisibleTypeAnnotations
            | Kind::RuntimeVisibleParameterAnnotations
            | Kind::RuntimeInvisibleParameterAnnotations
            | Kind::AnnotationDefault
            | Kind::SourceDebugExtension => reader.skip(length)?,
            _ => read_body(attribute, reader)?,
        }
    }
    Ok(())
}

/// Returns the bodies of the attributes of one kind, in a table that [`read_all`] has accepted.
///
/// As a fast path, it takes each kind from the cache that [`kind_of`] has filled. The reference path
/// is [`Kind::named`].
pub(super) fn bodies<'a>(
    mut table: Reader<'a>,
    pool: &Pool<'a>,
    wanted: Kind,
) -> impl Iterator<Item = Reader<'a>> {
    let count = table.u16().unwrap_or(0);
    let next_body = move |_| {
        let name = table.pool_index().ok()?;
        let length = table.u32().ok()?;
        let body = table;
        table.take(length as usize).ok()?;
        (pool.entries.get(name.index())?.attribute.get() == Some(wanted)).then_some(body)
    };
    (0..count).filter_map(next_body)
}

/// Returns the kind of the attribute called `name`, and whether it may occur only once.
///
/// As a fast path, the kind that a name stands for is cached in the pool. The reference path is to
/// call [`Kind::named`] each time.
#[inline(always)]
fn kind_of(pool: &Pool, name: PoolIndex, place: Place, at: usize) -> Result<(Kind, bool)> {
    if pool.tag(name) != Tag::Utf8 {
        return Err(bad_name_error(name, place, at));
    }
    let cached = &pool.entries[name.index()].attribute;
    let kind = cached.get().unwrap_or_else(|| Kind::named(pool.utf8(name)));
    cached.set(Some(kind));
    let KindRules { places, since, is_unique } = kind.rules();
    let is_read = places & place as u8 != 0 && pool.version.has(since);
    Ok(if is_read { (kind, is_unique) } else { (Kind::Ignored, false) })
}

#[cold]
fn bad_name_error(name: PoolIndex, place: Place, at: usize) -> FormatError {
    let prefix = match place {
        Place::Class => "Attribute name has bad constant pool index",
        Place::Field => "Invalid field attribute index",
        Place::Method => "Invalid method attribute name index",
        Place::Code => "Invalid code attribute name index",
        Place::Component => "Invalid Record attribute name index",
    };
    format_error!(
        Attribute,
        at,
        "an attribute's name, #{name}, is not a Utf8",
        "{prefix} {name} in class file %s"
    )
}

#[cold]
fn duplicate_error(kind: Kind, place: Place, at: usize) -> FormatError {
    let owner = match (kind, place) {
        (Kind::Code | Kind::Exceptions | Kind::MethodParameters, _)
        | (_, Place::Class | Place::Code) => "",
        (_, Place::Field) => " for field",
        (_, Place::Method) => " for method",
        (_, Place::Component) => " for Record component",
    };
    let error = format_error!(
        Attribute,
        at,
        "there is a second {kind:?} attribute",
        "Multiple {kind:?} attributes{owner} in class file %s"
    );
    error.in_metadata(kind.is_about_source().then_some(MetadataFault::DebugTable))
}

fn check_empty(Attribute { kind, at, length }: Attribute, place: Place) -> Result<()> {
    let owner = match place {
        Place::Field => "field",
        Place::Method => "method",
        _ => "classfile",
    };
    require!(
        length == 0,
        Attribute,
        at,
        "a {kind:?} attribute has the length {length}, not 0",
        "Invalid {kind:?} {owner} attribute length {length} in class file %s"
    );
    Ok(())
}

fn check_signature(
    Attribute { at, length, .. }: Attribute,
    reader: &mut Reader,
    pool: &Pool,
    place: Place,
) -> Result<()> {
    let (before, after) = match place {
        Place::Class => ("Wrong Signature attribute length", ""),
        Place::Field => ("Wrong size", " for field's Signature attribute"),
        Place::Component => ("Invalid Signature attribute length", " in Record component"),
        _ => ("Invalid Signature attribute length", ""),
    };
    require!(
        length == 2,
        Attribute,
        at,
        "a Signature attribute has the length {length}, not 2",
        "{before} {length}{after} in class file %s"
    );
    let index = reader.pool_index()?;
    let (before, after) = match place {
        Place::Class => ("Invalid constant pool index", " in Signature attribute"),
        _ => ("Invalid Signature attribute at constant pool index", ""),
    };
    require!(
        pool.tag(index) == Tag::Utf8,
        Attribute,
        at,
        "a Signature attribute refers to #{index}, which is not a Utf8",
        "{before} {index}{after} in class file %s"
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::classfile::parse::read_unchecked_pool;
    use crate::classfile::pool_builder::{PoolBuilder, row, table};
    use crate::classfile::{MAGIC, Version};
    use crate::support::testing::random_lists;

    const PLACES: [Place; 5] =
        [Place::Class, Place::Field, Place::Method, Place::Code, Place::Component];

    /// A class file that ends after its constant pool.
    fn class_file(major: u16, pool: &PoolBuilder) -> Vec<u8> {
        let mut bytes = [&MAGIC[..], &row(&[0, major])].concat();
        pool.write(&mut bytes);
        bytes
    }

    #[test]
    fn a_cached_kind_does_not_depend_on_earlier_uses_of_its_name() {
        let mut builder = PoolBuilder::default();
        let names = ["Code", "LineNumberTable", "Signature", "Record", "Other"];
        let names = names.map(|name| builder.utf8(name.as_bytes()).unwrap());
        let uses = Vec::from_iter(names.iter().flat_map(|&name| PLACES.map(|place| (name, place))));
        for major in [Version::OLDEST, Version::JAVA_5, Version::RECORDS] {
            let bytes = class_file(major, &builder);
            for uses in random_lists(&uses, 12).take(300) {
                let (pool, _) = read_unchecked_pool(&bytes).unwrap();
                for &(name, place) in &uses {
                    let kind = Kind::named(pool.utf8(name));
                    let rules = kind.rules();
                    let is_read = rules.places & place as u8 != 0 && major >= rules.since;
                    let expected =
                        if is_read { (kind, rules.is_unique) } else { (Kind::Ignored, false) };
                    assert_eq!(kind_of(&pool, name, place, 0).unwrap(), expected, "{uses:?}");
                }
            }
        }
    }

    #[test]
    fn the_cache_finds_the_same_bodies_as_the_names() {
        let names = ["LineNumberTable", "LocalVariableTable", "Code", "Other"];
        for names in random_lists(&names, 8).take(300) {
            let mut builder = PoolBuilder::default();
            // Each body is one byte: the position of its attribute in the table.
            let numbered = || names.iter().zip(0u8..);
            let rows = numbered().map(|(name, body)| builder.attribute(name, &[body]).unwrap());
            let attributes = table(&Vec::from_iter(rows)).unwrap();
            let bytes = [class_file(Version::JAVA_5, &builder), attributes].concat();
            let (pool, start) = read_unchecked_pool(&bytes).unwrap();
            let mut reader = start;
            read_all(&mut reader, &pool, Place::Code, |_, body| Ok(body.skip(1)?)).unwrap();
            for wanted in [Kind::LineNumberTable, Kind::LocalVariableTable] {
                let found = bodies(start, &pool, wanted).map(|mut body| body.u8().unwrap());
                let named = numbered().filter(|(name, _)| Kind::named(name.as_bytes()) == wanted);
                assert!(found.eq(named.map(|(_, body)| body)), "{wanted:?} in {names:?}");
            }
        }
    }
}
