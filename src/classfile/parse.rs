//! Parses the top-level structure of a class file (JVMS 4.1).
//!
//! `ClassFile::read` shows the order of all the format checks. The `peek_` functions read a single
//! fact from a class that may be malformed.

use super::error::{Result, format_error, require};
use super::pool::Strings;
use super::reader::Reader;
use super::{ClassFile, Flags, JavaError, OBJECT, Pool, PoolIndex, Release, Tag, Version};
use super::{class_attributes, members, pool};
use crate::support::text::decode;

pub(crate) const MAGIC: [u8; 4] = [0xca, 0xfe, 0xba, 0xbe];

impl<'a> ClassFile<'a> {
    /// Reads and checks a class as the HotSpot of `release` does. `bytes` must be shorter than 4
    /// GiB.
    ///
    /// If the class is too new for `release`, the rules of the first release that can load it
    /// apply.
    pub(crate) fn parse(bytes: &'a [u8], release: Release) -> Result<Self> {
        Self::read(bytes, release).map_err(|error| error.in_version(peek_version(bytes)))
    }

    #[inline(always)]
    fn read(bytes: &'a [u8], release: Release) -> Result<Self> {
        let (pool, mut reader) = read_header_and_pool(bytes, release, Strings::Checked)?;
        let version = pool.version;
        let requirements = pool.check()?;

        let at = reader.position();
        let flags = Flags(reader.u16()?).of_class(Flags::OF_CLASS, version);
        class_attributes::check_class_flags(flags, version, at)?;
        if let Some(index) = requirements.module_entry {
            return Err(pool::unknown_tag(
                index.index(),
                pool.position(index),
                pool.tag(index) as u8,
            ));
        }
        let name = read_this_class(&mut reader, &pool)?;
        let superclass = read_superclass(&mut reader, &pool, name)?;
        let interfaces = read_interfaces(&mut reader, &pool)?;
        let fields = members::read_fields(&mut reader, &pool, flags)?;
        let methods = members::read_methods(&mut reader, &pool, flags)?;
        let mut class = Self {
            version,
            pool,
            flags,
            name,
            superclass,
            interfaces,
            fields,
            methods,
            source_file: None,
            permitted_subclasses: None,
            nest_host: None,
            nest_members: Vec::new(),
            bootstraps: &[],
            attributes_at: reader.position(),
            inner_classes: &[],
            enclosing_class: PoolIndex::NONE,
        };
        class_attributes::read(&mut class, &mut reader, requirements.bootstrap_methods)?;

        let extra = reader.rest().len();
        require!(
            extra == 0,
            TrailingBytes,
            reader.position(),
            "{extra} bytes follow the end of the class",
            "Extra bytes at the end of class file %s"
        );
        require!(
            name != OBJECT || class.interfaces.is_empty(),
            Supertype,
            at,
            "java/lang/Object implements an interface",
            "java.lang.Object cannot implement an interface in class file %s"
        );
        require!(
            !flags.has(Flags::INTERFACE)
                || superclass.is_none_or(|superclass| superclass == OBJECT),
            Supertype,
            at,
            "an interface's superclass must be java/lang/Object",
            "Interfaces must have java.lang.Object as superclass in class file %s"
        );
        Ok(class)
    }
}

fn read_header_and_pool(
    bytes: &[u8],
    release: Release,
    strings: Strings,
) -> Result<(Pool<'_>, Reader<'_>)> {
    let mut reader = Reader::new(bytes);
    let magic = reader.u32()?;
    let minor = reader.u16()?;
    let major = reader.u16()?;
    require!(
        magic.to_be_bytes() == MAGIC,
        Magic,
        0,
        "the file begins with {magic:#010x}, and a class begins with 0xcafebabe",
        "Incompatible magic value {magic} in class file %s"
    );
    let version = Version { major, minor };
    let release = release.max(Release::of_major(major));
    let invalid_part = if major < Version::OLDEST {
        "major"
    } else if minor != 0 && version.has(Version::PREVIEWS) && !version.is_preview() {
        "non-zero minor"
    } else {
        let pool = Pool::read(bytes, &mut reader, version, release, strings)?;
        return Ok((pool, reader));
    };
    let error = format_error!(
        ClassVersion,
        4,
        "there is no class version {version}",
        "%s (class file version {version}) was compiled with an invalid {invalid_part} version"
    );
    Err(error.thrown_as(JavaError::UnsupportedClassVersion))
}

fn read_this_class<'a>(reader: &mut Reader, pool: &Pool<'a>) -> Result<&'a [u8]> {
    let at = reader.position();
    let index = reader.pool_index()?;
    require!(
        pool.tag(index) == Tag::Class && pool.tag(pool.referent(index)) == Tag::Utf8,
        ConstantPool,
        at,
        "this_class refers to #{index}, which is not a Class",
        "Invalid this class index {index} in constant pool in class file %s"
    );
    let name = pool.class_name(index);
    require!(
        !name.starts_with(b"["),
        Name,
        at,
        "the class has the name of an array",
        "Bad class name in class file %s"
    );
    Ok(name)
}

fn read_superclass<'a>(
    reader: &mut Reader,
    pool: &Pool<'a>,
    name: &[u8],
) -> Result<Option<&'a [u8]>> {
    let at = reader.position();
    let index = reader.pool_index()?;
    if index == PoolIndex::NONE && name == OBJECT {
        return Ok(None);
    }
    require!(
        pool.tag(index) == Tag::Class,
        Supertype,
        at,
        "super_class refers to #{index}, which is not a Class",
        "Invalid superclass index {index} in class file %s"
    );
    let superclass = pool.class_name(index);
    require!(
        !superclass.starts_with(b"["),
        Supertype,
        at,
        "the superclass is an array",
        "Bad superclass name in class file %s"
    );
    Ok(Some(superclass))
}

fn read_interfaces<'a>(reader: &mut Reader, pool: &Pool<'a>) -> Result<Vec<&'a [u8]>> {
    let at = reader.position();
    let rows = reader.table()?;
    let mut interfaces = Vec::with_capacity(rows.len());
    for &row in rows {
        let index = PoolIndex(u16::from_be_bytes(row));
        require!(
            pool.tag(index) == Tag::Class,
            Supertype,
            at,
            "the list of interfaces holds #{index}, which is not a Class",
            "Interface name has bad constant pool index {index} in class file %s"
        );
        let name = pool.class_name(index);
        require!(
            !name.starts_with(b"["),
            Supertype,
            at,
            "an interface is an array",
            "Bad interface name in class file %s"
        );
        interfaces.push(name);
    }
    let mut sorted = smallvec::SmallVec::<[&[u8]; 8]>::from_slice(&interfaces);
    sorted.sort_unstable_by_key(|name| (name.len(), *name));
    match sorted.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| decode(pair[0])) {
        None => Ok(interfaces),
        Some(name) => Err(format_error!(
            Duplicate,
            at,
            "the interface {name} is listed twice",
            "Duplicate interface name \"{name}\" in class file %s"
        )),
    }
}

/// Returns the declared version, if the bytes begin with the magic number.
fn peek_version(bytes: &[u8]) -> Option<Version> {
    let mut reader = Reader::new(bytes.strip_prefix(&MAGIC)?);
    let minor = reader.u16().ok()?;
    let major = reader.u16().ok()?;
    Some(Version { major, minor })
}

/// Reads the constant pool with as few checks as possible. The reader is positioned just after it.
pub(super) fn read_unchecked_pool(bytes: &[u8]) -> Option<(Pool<'_>, Reader<'_>)> {
    read_header_and_pool(bytes, Release::NEWEST, Strings::Skipped).ok()
}

/// Reads the constant pool and checks its strings, but not what its entries refer to.
pub(super) fn read_checked_pool(bytes: &[u8], release: Release) -> Option<(Pool<'_>, Reader<'_>)> {
    read_header_and_pool(bytes, release, Strings::Checked).ok()
}

/// Returns the major version of a class, without any check.
pub(crate) fn peek_major(bytes: &[u8]) -> Option<u16> {
    bytes.get(6..)?.first_chunk().copied().map(u16::from_be_bytes)
}

/// Returns the name that a class declares, with as few checks as possible.
pub(crate) fn peek_name(bytes: &[u8]) -> Option<&[u8]> {
    let (pool, mut reader) = read_unchecked_pool(bytes)?;
    reader.u16().ok()?;
    read_this_class(&mut reader, &pool).ok()
}
