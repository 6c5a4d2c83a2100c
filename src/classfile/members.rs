//! Reads the fields and methods of a class, and makes the format checks on them (JVMS 4.5, 4.6).

use super::attribute::{self, Attribute};
use super::attribute_kind::{Kind, Place};
use super::error::{FormatError, Result, format_error, require};
use super::member_name::{MemberHash, MemberName};
use super::reader::{Reader, column_of};
use super::{CLINIT, Code, Flags, INIT, MetadataFault, Pool, PoolIndex, Tag, Version};
use crate::support::text::decode;

#[derive(Clone, Debug)]
pub(crate) struct Field<'a> {
    pub(crate) flags: Flags,
    pub(crate) name: &'a [u8],
    pub(crate) descriptor: &'a [u8],
    pub(crate) hash: MemberHash,
    /// The `ConstantValue` of a static field, or `NONE`.
    pub(crate) value: PoolIndex,
    /// The position in the file.
    at: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Method<'a> {
    /// What a method has in common with a field.
    header: Field<'a>,
    pub(crate) descriptor_index: PoolIndex,
    /// `None` for an abstract or native method.
    pub(crate) code: Option<Code<'a>>,
}

impl<'a> std::ops::Deref for Method<'a> {
    type Target = Field<'a>;

    fn deref(&self) -> &Field<'a> {
        &self.header
    }
}

impl<'a> MemberName<'a> {
    pub(crate) fn of(member: &Field<'a>) -> Self {
        Self { name: member.name, descriptor: member.descriptor }
    }
}

impl Field<'_> {
    /// The indices of its name and of its descriptor, in the pool of its class.
    pub(crate) fn indices(&self, pool: &Pool) -> [PoolIndex; 2] {
        let row: &[u8; 6] = pool.bytes[self.at..].first_chunk().expect("the member was read whole");
        [1, 2].map(|column| PoolIndex(column_of(row, column)))
    }

    /// The position of its table of attributes, which follows its flags, name and descriptor.
    pub(super) fn attributes_at(&self) -> usize {
        self.at + 6
    }
}

impl Method<'_> {
    /// Returns the name and the descriptor, as in `run(Z)V`.
    pub(crate) fn name_and_descriptor(&self) -> String {
        [decode(self.name), decode(self.descriptor)].concat()
    }

    /// Records that `error` was found in this method.
    #[cold]
    fn locate(&self, error: FormatError) -> FormatError {
        error.in_method(self.name_and_descriptor())
    }
}

pub(super) fn read_fields<'a>(
    reader: &mut Reader<'a>,
    pool: &Pool<'a>,
    class_flags: Flags,
) -> Result<Vec<Field<'a>>> {
    let fields = read_each(reader, |reader, fields| {
        fields.push(read_field(reader, pool, class_flags)?);
        Ok(())
    })?;
    check_distinct(fields.iter(), "field")?;
    Ok(fields)
}

pub(super) fn read_methods<'a>(
    reader: &mut Reader<'a>,
    pool: &Pool<'a>,
    class_flags: Flags,
) -> Result<Vec<Method<'a>>> {
    let methods =
        read_each(reader, |reader, methods| read_method(reader, pool, class_flags, methods))?;
    check_distinct(methods.iter().map(|method| &method.header), "method")?;
    Ok(methods)
}

/// Reads a count and that many members. `read` pushes each member itself, because a `Method` is too
/// large to return cheaply.
fn read_each<'a, T>(
    reader: &mut Reader<'a>,
    read: impl Fn(&mut Reader<'a>, &mut Vec<T>) -> Result<()>,
) -> Result<Vec<T>> {
    const MIN_MEMBER_BYTES: usize = 8;
    let count = usize::from(reader.u16()?);
    let mut members = Vec::with_capacity(count.min(reader.rest().len() / MIN_MEMBER_BYTES));
    for _ in 0..count {
        read(reader, &mut members)?;
    }
    Ok(members)
}

/// The fast path of [`check_distinct`], which allocates nothing. `true` means that all hashes
/// differ, and so do the members. `false` decides nothing, and is also returned for a long list.
///
/// The reference path is [`find_duplicate`].
#[inline]
fn have_distinct_hashes<'m>(members: impl ExactSizeIterator<Item = &'m Field<'m>> + Clone) -> bool {
    const WORDS: usize = 64;
    const MAX_MEMBERS: usize = 4 * WORDS;
    // Each hash sets one bit of this filter. Hashes are compared only if their bit is already set.
    let mut filter = [0u64; WORDS];
    members.len() <= MAX_MEMBERS
        && members.clone().all(|member| {
            let word = &mut filter[(member.hash.0 >> 32) as usize % WORDS];
            let bit = 1 << (member.hash.0 >> 58);
            let is_new = *word & bit == 0;
            *word |= bit;
            is_new || members.clone().filter(|other| other.hash == member.hash).count() == 1
        })
}

/// Returns the first member that has the same name and descriptor as an earlier one.
fn find_duplicate<'m>(
    members: impl ExactSizeIterator<Item = &'m Field<'m>>,
) -> Option<&'m Field<'m>> {
    let mut seen = hashbrown::HashTable::with_capacity(members.len());
    // The hash's low bits are zero, and the table picks a bucket by the low bits.
    let hash = |member: &&Field| member.hash.0.rotate_right(32);
    for member in members {
        let is_same = |other: &&Field| MemberName::of(other) == MemberName::of(member);
        if seen.find(hash(&member), is_same).is_some() {
            return Some(member);
        }
        seen.insert_unique(hash(&member), member, hash);
    }
    None
}

fn check_distinct<'m>(
    members: impl ExactSizeIterator<Item = &'m Field<'m>> + Clone,
    kind: &str,
) -> Result<()> {
    if have_distinct_hashes(members.clone()) {
        return Ok(());
    }
    let Some(duplicate) = find_duplicate(members) else { return Ok(()) };
    let name = decode(duplicate.name);
    let descriptor = decode(duplicate.descriptor);
    Err(format_error!(
        Duplicate,
        duplicate.at,
        "the {kind} `{name}` with the descriptor `{descriptor}` is declared twice",
        "Duplicate {kind} name \"{name}\" with signature \"{descriptor}\" in class file %s"
    ))
}

/// Reads an index that must refer to a string. `adjective` is the first word of HotSpot's message.
#[inline(always)]
fn read_utf8_index(
    reader: &mut Reader,
    pool: &Pool,
    adjective: &str,
    role: &str,
) -> Result<PoolIndex> {
    let at = reader.position();
    let index = reader.pool_index()?;
    require!(
        pool.tag(index) == Tag::Utf8,
        ConstantPool,
        at,
        "a {role} refers to #{index}, which is not a Utf8",
        "{adjective} constant pool index {index} for {role} in class file %s"
    );
    Ok(index)
}

fn read_field<'a>(
    reader: &mut Reader<'a>,
    pool: &Pool<'a>,
    class_flags: Flags,
) -> Result<Field<'a>> {
    let at = reader.position();
    let flags = Flags(reader.u16()?) & Flags::OF_FIELD;
    if let Some(why) = flags.field_fault(class_flags, pool.version) {
        let bits = flags.0;
        let name = reader.pool_index().ok().filter(|&name| pool.tag(name) == Tag::Utf8);
        let name = decode(name.map_or(b"?", |name| pool.utf8(name)));
        return Err(format_error!(
            Flags,
            at,
            "the field `{name}` has illegal flags {bits:#06x}: {why}",
            "Illegal field modifiers in class %s: 0x{bits:X}"
        ));
    }
    let name = read_utf8_index(reader, pool, "Invalid", "field name")?;
    pool.check_field_name(name)?;
    let descriptor = read_utf8_index(reader, pool, "Invalid", "field signature")?;
    pool.check_field_descriptor(descriptor, name)?;
    let name = pool.utf8(name);
    let descriptor = pool.utf8(descriptor);

    let mut value = PoolIndex::NONE;
    attribute::read_all(reader, pool, Place::Field, |attribute, reader| {
        if !flags.has(Flags::STATIC) {
            return Ok(reader.skip(attribute.length)?);
        }
        require!(
            value == PoolIndex::NONE,
            Attribute,
            attribute.at,
            "a field has a second ConstantValue attribute",
            "Duplicate ConstantValue attribute in class file %s"
        );
        value = check_constant_value(attribute, reader, pool, descriptor)?;
        Ok(())
    })?;
    Ok(Field { flags, name, descriptor, hash: MemberName { name, descriptor }.hash(), value, at })
}

fn check_constant_value(
    Attribute { at, length, .. }: Attribute,
    reader: &mut Reader,
    pool: &Pool,
    descriptor: &[u8],
) -> Result<PoolIndex> {
    require!(
        length == 2,
        Attribute,
        at,
        "a ConstantValue attribute has the length {length}, not 2",
        "Invalid ConstantValue field attribute length {length} in class file %s"
    );
    let index = reader.pool_index()?;
    require!(
        (1..pool.count()).contains(&index.index()),
        Attribute,
        at,
        "a ConstantValue attribute refers to #{index}, which is outside the pool",
        "Bad initial value index {index} in ConstantValue attribute in class file %s"
    );
    let found = pool.tag(index);
    let hotspot = match (descriptor, found) {
        (b"J", Tag::Long) | (b"F", Tag::Float) | (b"D", Tag::Double) => return Ok(index),
        (b"I" | b"S" | b"C" | b"B" | b"Z", Tag::Integer) | (b"Ljava/lang/String;", Tag::String) => {
            return Ok(index);
        }
        ([b'L', ..], _) => "Bad string initial value".into(),
        ([b'[', ..], _) => format!("Unable to set initial value {index}"),
        _ => "Inconsistent constant value type".into(),
    };
    let descriptor = decode(descriptor);
    Err(format_error!(
        Attribute,
        at,
        "a field of the type `{descriptor}` has a {found:?} as its ConstantValue",
        "{hotspot} in class file %s"
    ))
}

#[inline(never)]
fn read_method<'a>(
    reader: &mut Reader<'a>,
    pool: &Pool<'a>,
    class_flags: Flags,
    methods: &mut Vec<Method<'a>>,
) -> Result<()> {
    const MAX_PARAMETER_SLOTS: usize = 255;
    let at = reader.position();
    let declared = Flags(reader.u16()?);
    let name_index = read_utf8_index(reader, pool, "Illegal", "method name")?;
    pool.check_method_name(name_index)?;
    let descriptor_index = read_utf8_index(reader, pool, "Illegal", "method signature")?;
    let name = pool.utf8(name_index);
    let descriptor = pool.utf8(descriptor_index);
    let flags = method_flags(declared, name, class_flags, pool.version, at)?;

    pool.check_initialiser_descriptor(name, descriptor_index)?;
    let slots = pool.check_method_descriptor(descriptor_index, name_index)?
        + usize::from(!flags.has(Flags::STATIC));
    require!(
        slots <= MAX_PARAMETER_SLOTS,
        Descriptor,
        at,
        "a method's parameters take {slots} slots, and at most {MAX_PARAMETER_SLOTS} are allowed",
        "Too many arguments in method signature in class file %s"
    );

    let needs_code = !flags.has(Flags::NATIVE | Flags::ABSTRACT);
    let header = Field {
        flags,
        name,
        descriptor,
        hash: MemberName { name, descriptor }.hash(),
        value: PoolIndex::NONE,
        at,
    };
    let method = methods.push_mut(Method { header, descriptor_index, code: None });
    attribute::read_all(reader, pool, Place::Method, |attribute, reader| match attribute.kind {
        Kind::Code if needs_code => {
            let code = Code::read(attribute, reader, pool, slots);
            method.code = Some(code.map_err(|error| method.locate(error))?);
            Ok(())
        }
        Kind::Code => Err(method.locate(format_error!(
            CodeAttribute,
            attribute.at,
            "an abstract or native method has code",
            "Code attribute in native or abstract methods in class file %s"
        ))),
        Kind::Exceptions => check_exceptions(attribute, reader, pool),
        _ => check_method_parameters(attribute, reader),
    })?;
    if needs_code && method.code.is_none() {
        return Err(method.locate(format_error!(
            CodeAttribute,
            at,
            "a method that is neither abstract nor native has no code",
            "Absent Code attribute in method that is not native or abstract in class file %s"
        )));
    }
    Ok(())
}

/// Checks a method's flags, and returns those that a JVM uses. It ignores nearly all flags of
/// `<clinit>`.
fn method_flags(
    declared: Flags,
    name: &[u8],
    class_flags: Flags,
    version: Version,
    at: usize,
) -> Result<Flags> {
    if name == CLINIT {
        require!(
            declared.has(Flags::STATIC) || !version.has(Version::JAVA_7),
            Flags,
            at,
            "`<clinit>` is not static",
            "Method <clinit> is not static in class file %s"
        );
        return Ok(Flags::STATIC);
    }
    let flags = declared & Flags::OF_METHOD;
    if let Some(why) = flags.method_fault(name, class_flags, version) {
        let java_8 = Version { major: Version::INTERFACE_METHODS, minor: 0 };
        let is_legal_in_java_8 = flags.method_fault(name, class_flags, java_8).is_none();
        let name = decode(name);
        let bits = declared.0;
        let error = format_error!(
            Flags,
            at,
            "the method `{name}` has illegal flags {bits:#06x}: {why}",
            "Method {name} in class %s has illegal modifiers: 0x{bits:X}"
        );
        let fault = MetadataFault::Version(java_8.major);
        return Err(error.in_metadata(is_legal_in_java_8.then_some(fault)));
    }
    require!(
        !class_flags.has(Flags::INTERFACE) || name != INIT,
        Name,
        at,
        "an interface has a constructor",
        "Interface cannot have a method named <init>, class file %s"
    );
    Ok(flags)
}

fn check_exceptions(attribute: Attribute, reader: &mut Reader, pool: &Pool) -> Result<()> {
    for &row in reader.table()? {
        let index = PoolIndex(u16::from_be_bytes(row));
        require!(
            pool.tag(index) == Tag::Class,
            Attribute,
            attribute.at,
            "an Exceptions attribute lists #{index}, which is not a Class",
            "Exception name has bad type at constant pool {index} in class file %s"
        );
    }
    require!(
        attribute.ends_at(reader),
        Attribute,
        attribute.at,
        "an Exceptions attribute's length does not fit its count",
        "Exceptions attribute has wrong length in class file %s"
    );
    Ok(())
}

fn check_method_parameters(
    Attribute { at, length, .. }: Attribute,
    reader: &mut Reader,
) -> Result<()> {
    let table_bytes = 4 * usize::from(reader.u8()?);
    require!(
        length == 1 + table_bytes,
        Attribute,
        at,
        "a MethodParameters attribute's length does not fit its count",
        "Invalid MethodParameters method attribute length {length} in class file"
    );
    reader.take(table_bytes)?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::random_lists;

    /// The hashes are made up, so that different names often share a filter bit or a whole hash.
    fn field(name: &[u8; 2]) -> Field<'_> {
        let number = u64::from(u16::from_be_bytes(*name));
        let hash = MemberHash(((number % 7) << 58) | ((number % 11) << 32) | ((number % 13) << 8));
        Field { flags: Flags::PUBLIC, name, descriptor: b"I", hash, value: PoolIndex::NONE, at: 0 }
    }

    #[test]
    fn comparing_hashes_misses_no_duplicate_member() {
        let names: Vec<_> = (0..3_000).map(u16::to_be_bytes).collect();
        let short_lists = random_lists(&names, 60).take(500);
        let long_lists = random_lists(&names, 300).take(20);
        for list in short_lists.chain(long_lists).chain([names[..300].to_vec()]) {
            let fields: Vec<_> = list.iter().map(field).collect();
            let has_duplicate = (0..list.len()).any(|n| list[..n].contains(&list[n]));
            assert_eq!(find_duplicate(fields.iter()).is_some(), has_duplicate, "{list:?}");
            assert_eq!(check_distinct(fields.iter(), "field").is_err(), has_duplicate, "{list:?}");
        }
    }
}
