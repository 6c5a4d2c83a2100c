//! A class without its code, which is all that the platform's index keeps of it.

use super::parse::read_unchecked_pool;
use super::reader::Reader;
use super::{ClassFile, Field, Flags, MemberName, Pool, Tag};

/// The header and the members of a class.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stub<'a> {
    pub(crate) flags: Flags,
    pub(crate) name: &'a [u8],
    pub(crate) superclass: Option<&'a [u8]>,
    pub(crate) interfaces: Vec<&'a [u8]>,
    pub(crate) permitted_subclasses: Option<Vec<&'a [u8]>>,
    /// The fields, and then the methods.
    pub(crate) members: Vec<(Flags, MemberName<'a>)>,
}

impl<'a> Stub<'a> {
    pub(crate) fn of(class: &ClassFile<'a>) -> Self {
        let methods = class.methods.iter().map(|method| &**method);
        let member = |member: &Field<'a>| (member.flags, MemberName::of(member));
        Self {
            flags: class.flags,
            name: class.name,
            superclass: class.superclass,
            interfaces: class.interfaces.clone(),
            permitted_subclasses: class.permitted_subclasses.clone(),
            members: class.fields.iter().chain(methods).map(member).collect(),
        }
    }

    /// Reads a signature file of a JDK's `ct.sym`. That is a class file whose methods have no code, so
    /// it would not pass the format checks.
    pub(crate) fn parse(bytes: &'a [u8]) -> Option<Self> {
        let (pool, mut reader) = read_unchecked_pool(bytes)?;
        let mut stub = Self {
            flags: Flags(reader.u16().ok()?) & Flags::OF_CLASS,
            name: read_class(&mut reader, &pool)?,
            superclass: read_class(&mut reader, &pool),
            interfaces: read_classes(&mut reader, &pool)?,
            ..Self::default()
        };
        for _table in ["fields", "methods"] {
            for _ in 0..reader.u16().ok()? {
                let flags = Flags(reader.u16().ok()?);
                let name = read_text(&mut reader, &pool)?;
                let descriptor = read_text(&mut reader, &pool)?;
                stub.members.push((flags, MemberName { name, descriptor }));
                read_attributes(&mut reader, &pool)?;
            }
        }
        for (name, mut body) in read_attributes(&mut reader, &pool)? {
            if name == b"PermittedSubclasses" {
                stub.permitted_subclasses = Some(read_classes(&mut body, &pool)?);
            }
        }
        Some(stub)
    }
}

fn read_text<'a>(reader: &mut Reader, pool: &Pool<'a>) -> Option<&'a [u8]> {
    let index = reader.pool_index().ok()?;
    (pool.tag(index) == Tag::Utf8).then(|| pool.utf8(index))
}

fn read_class<'a>(reader: &mut Reader, pool: &Pool<'a>) -> Option<&'a [u8]> {
    let index = reader.pool_index().ok()?;
    let is_class = pool.tag(index) == Tag::Class && pool.tag(pool.referent(index)) == Tag::Utf8;
    is_class.then(|| pool.class_name(index))
}

fn read_classes<'a>(reader: &mut Reader, pool: &Pool<'a>) -> Option<Vec<&'a [u8]>> {
    (0..reader.u16().ok()?).map(|_| read_class(reader, pool)).collect()
}

/// The name and the body of each attribute in a table.
pub(super) fn read_attributes<'a>(
    reader: &mut Reader<'a>,
    pool: &Pool<'a>,
) -> Option<Vec<(&'a [u8], Reader<'a>)>> {
    let count = reader.u16().ok()?;
    let read_one = |_| {
        let name = read_text(reader, pool)?;
        let length = reader.u32().ok()?;
        Some((name, Reader::new(reader.take(length as usize).ok()?)))
    };
    (0..count).map(read_one).collect()
}
