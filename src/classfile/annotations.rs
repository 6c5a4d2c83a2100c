//! Reads what reflection can learn from the attributes of a class or a member: its annotations (JVMS
//! 4.7.16 to 4.7.22) and its generic signature (JVMS 4.7.9).
//!
//! A JVM does not check the contents of these attributes, so they may be malformed. Whatever precedes
//! the fault is then kept.

use super::reader::Reader;
use super::stub::read_attributes;
use super::{ClassFile, Field, Pool, PoolIndex, Tag, descriptor};

/// The role of a name or a text in an annotation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mention {
    /// The interface of an annotation, which may be nested in another.
    Annotation,
    /// The class of an enum constant.
    Enum,
    /// A class literal.
    Class,
    Text,
}

/// What reflection can read of a class, a field or a method, beyond its name and its descriptor.
#[derive(Debug, Default)]
pub(crate) struct Declaration<'a> {
    pub(crate) signature: Option<&'a [u8]>,
    /// All that its annotations mention, with those of its parameters, types and record components,
    /// and its default value. A class is given by its name.
    pub(crate) mentions: Vec<(Mention, &'a [u8])>,
}

impl<'a> Declaration<'a> {
    pub(crate) fn of_class(class: &ClassFile<'a>) -> Self {
        Self::at(&class.pool, class.attributes_at)
    }

    /// `member` is a field or a method of `class`.
    pub(crate) fn of_member(class: &ClassFile<'a>, member: &Field) -> Self {
        Self::at(&class.pool, member.attributes_at())
    }

    /// The names of the interfaces of its annotations.
    pub(crate) fn annotations(&self) -> impl Iterator<Item = &'a [u8]> {
        let annotations = self.mentions.iter().filter(|(role, _)| *role == Mention::Annotation);
        annotations.map(|&(_, name)| name)
    }

    fn at(pool: &Pool<'a>, position: usize) -> Self {
        let mut declaration = Self::default();
        let mut table = Reader::new(&pool.bytes[position..]);
        for (name, mut body) in read_attributes(&mut table, pool).unwrap_or_default() {
            match name {
                b"Signature" => {
                    declaration.signature = body.pool_index().ok().and_then(|at| text(pool, at));
                }
                b"Record" => _ = declaration.read_components(&mut body, pool),
                _ => _ = declaration.read_annotations(name, &mut body, pool),
            }
        }
        declaration
    }

    fn read_components(&mut self, body: &mut Reader<'a>, pool: &Pool<'a>) -> Option<()> {
        for _ in 0..body.u16().ok()? {
            let _name_and_descriptor = body.take(4).ok()?;
            for (name, mut attribute) in read_attributes(body, pool)? {
                self.read_annotations(name, &mut attribute, pool);
            }
        }
        Some(())
    }

    /// Reads the attribute called `name`, if it has annotations that are visible at run time.
    fn read_annotations(&mut self, name: &[u8], body: &mut Reader, pool: &Pool<'a>) -> Option<()> {
        let mut visit = |role, index| {
            let found = match role {
                Mention::Text => text(pool, index),
                _ => text(pool, index).and_then(descriptor::class_name),
            };
            self.mentions.extend(found.map(|found| (role, found)));
        };
        let lists = match name {
            b"AnnotationDefault" => return walk_values(body, OpenList::ONE_VALUE, &mut visit),
            b"RuntimeVisibleAnnotations" | b"RuntimeVisibleTypeAnnotations" => 1,
            b"RuntimeVisibleParameterAnnotations" => body.u8().ok()?,
            _ => 0,
        };
        for _ in 0..lists {
            for _ in 0..body.u16().ok()? {
                if name == b"RuntimeVisibleTypeAnnotations" {
                    skip_type_target(body)?;
                }
                walk_annotation(body, &mut visit)?;
            }
        }
        Some(())
    }
}

fn text<'a>(pool: &Pool<'a>, index: PoolIndex) -> Option<&'a [u8]> {
    (pool.tag(index) == Tag::Utf8).then(|| pool.utf8(index))
}

/// Skips the target and the path of a type annotation that is not in code (JVMS table 4.7.20-A).
fn skip_type_target(reader: &mut Reader) -> Option<()> {
    let target_bytes = match reader.u8().ok()? {
        0x13..=0x15 => 0,
        0x00 | 0x01 | 0x16 => 1,
        0x10..=0x12 | 0x17 => 2,
        _ => return None,
    };
    reader.skip(target_bytes).ok()?;
    let steps = reader.u8().ok()?;
    reader.skip(2 * usize::from(steps)).ok()
}

/// The values of an annotation or of an array that have not been read yet.
#[derive(Clone, Copy)]
struct OpenList {
    remaining: u16,
    are_named: bool,
}

impl OpenList {
    const ONE_VALUE: Self = Self { remaining: 1, are_named: false };

    /// Reads the start of an annotation.
    fn of_annotation(
        reader: &mut Reader,
        visit: &mut impl FnMut(Mention, PoolIndex),
    ) -> Option<Self> {
        visit(Mention::Annotation, reader.pool_index().ok()?);
        Some(Self { remaining: reader.u16().ok()?, are_named: true })
    }
}

/// Reads one annotation, and calls `visit` with the constant of each descriptor and text in it.
pub(super) fn walk_annotation(
    reader: &mut Reader,
    visit: &mut impl FnMut(Mention, PoolIndex),
) -> Option<()> {
    let values = OpenList::of_annotation(reader, visit)?;
    walk_values(reader, values, visit)
}

/// Values can nest to any depth, so this uses an explicit stack instead of recursion.
fn walk_values(
    reader: &mut Reader,
    values: OpenList,
    visit: &mut impl FnMut(Mention, PoolIndex),
) -> Option<()> {
    let mut open_lists = vec![values];
    while let Some(list) = open_lists.pop() {
        let Some(remaining) = list.remaining.checked_sub(1) else { continue };
        open_lists.push(OpenList { remaining, ..list });
        reader.skip(2 * usize::from(list.are_named)).ok()?;
        match reader.u8().ok()? {
            b'@' => open_lists.push(OpenList::of_annotation(reader, visit)?),
            b'[' => open_lists.push(OpenList { remaining: reader.u16().ok()?, are_named: false }),
            b'e' => {
                visit(Mention::Enum, reader.pool_index().ok()?);
                let _constant = reader.pool_index().ok()?;
            }
            b'c' => visit(Mention::Class, reader.pool_index().ok()?),
            b's' => visit(Mention::Text, reader.pool_index().ok()?),
            tag if b"BCDFIJSZ".contains(&tag) => reader.skip(2).ok()?,
            _ => return None,
        }
    }
    Some(())
}
