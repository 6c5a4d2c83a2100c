//! What all attributes share (JVMS 4.7): their header, and which ones a JVM reads where.

use super::error::{Result, require};
use super::reader::Reader;
use super::{Pool, PoolIndex, Tag, Version};

/// The item that an attribute is attached to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Class = 1,
    Field = 2,
    Method = 4,
    Code = 8,
    Component = 16,
}

macro_rules! kinds {
    ($($kind:ident: $($place:ident)|+, since $since:expr, $single:literal;)*) => {
        /// The attributes that HotSpot looks into. It skips all others, whatever they hold.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Kind {
            $($kind,)*
            Ignored,
        }

        impl Kind {
            #[inline(never)]
            fn named(name: &[u8]) -> Self {
                $(if name == stringify!($kind).as_bytes() {
                    return Self::$kind;
                })*
                Self::Ignored
            }

            /// Where it is read, from which version, and whether a second one is an error.
            #[inline(always)]
            fn rules(self) -> (u8, u16, bool) {
                match self {
                    $(Self::$kind => ($(Place::$place as u8)|+, $since, $single),)*
                    Self::Ignored => (0, 0, false),
                }
            }
        }
    };
}

kinds! {
    Code: Method, since 0, true;
    LineNumberTable: Code, since 0, false;
    LocalVariableTable: Code, since 0, false;
    LocalVariableTypeTable: Code, since Version::JAVA_5, false;
    // A second StackMapTable is a fault of the frames, which only the JVM's answer may depend on.
    StackMapTable: Code, since Version::STACK_MAPS, false;
    ConstantValue: Field, since 0, false;
    Exceptions: Method, since 0, true;
    MethodParameters: Method, since 0, true;
    Synthetic: Class | Field | Method, since 0, false;
    Deprecated: Class | Field | Method, since 0, false;
    Signature: Class | Field | Method | Component, since Version::JAVA_5, true;
    RuntimeVisibleAnnotations: Class | Field | Method | Component, since Version::JAVA_5, true;
    RuntimeInvisibleAnnotations: Class | Field | Method | Component, since Version::JAVA_5, true;
    RuntimeVisibleTypeAnnotations: Class | Field | Method | Component, since Version::JAVA_5, true;
    RuntimeInvisibleTypeAnnotations: Class | Field | Method | Component, since Version::JAVA_5, true;
    RuntimeVisibleParameterAnnotations: Method, since Version::JAVA_5, true;
    RuntimeInvisibleParameterAnnotations: Method, since Version::JAVA_5, true;
    AnnotationDefault: Method, since Version::JAVA_5, true;
    SourceFile: Class, since 0, true;
    SourceDebugExtension: Class, since 0, true;
    InnerClasses: Class, since 0, true;
    EnclosingMethod: Class, since Version::JAVA_5, true;
    BootstrapMethods: Class, since Version::JAVA_7, true;
    NestHost: Class, since Version::NESTS, true;
    NestMembers: Class, since Version::NESTS, true;
    Record: Class, since Version::RECORDS, true;
    PermittedSubclasses: Class, since Version::SEALED, true;
}

/// An attribute's header.
#[derive(Clone, Copy, Debug)]
pub(super) struct Attribute {
    /// `Ignored` also for a known name in the wrong place or version.
    pub(super) kind: Kind,
    /// The position of the header.
    pub(super) at: usize,
    pub(super) length: usize,
}

impl Attribute {
    const HEADER: usize = 6;

    /// Whether a reader that began at the body has consumed just the stated length.
    pub(super) fn ends_at(&self, reader: &Reader) -> bool {
        reader.at() - self.at - Self::HEADER == self.length
    }
}

/// Reads a table of attributes, and makes the checks that are the same in every place.
///
/// `body` gets each attribute that needs more than that, and a reader that stands at its body and,
/// like HotSpot's, does not stop at its end. It leaves the reader after the attribute.
#[inline]
pub(super) fn read_all<'a>(
    reader: &mut Reader<'a>,
    pool: &Pool<'a>,
    place: Place,
    mut body: impl FnMut(Attribute, &mut Reader<'a>) -> Result<()>,
) -> Result<()> {
    let mut seen = 0u32;
    for _ in 0..reader.u16()? {
        let (at, [high, low, length @ ..]) =
            (reader.at(), reader.array::<{ Attribute::HEADER }>()?);
        let (name, length) =
            (PoolIndex(u16::from_be_bytes([high, low])), u32::from_be_bytes(length) as usize);
        let (kind, single) = kind_of(pool, name, place, at)?;
        if single && seen & 1 << kind as u32 != 0 {
            return Err(second(kind, place, at));
        }
        seen |= 1 << kind as u32;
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
            _ => body(attribute, reader)?,
        }
    }
    Ok(())
}

/// The bodies of the attributes of one kind, in a table that [`read_all`] has passed.
pub(super) fn bodies<'a>(
    mut table: Reader<'a>,
    pool: &Pool<'a>,
    wanted: Kind,
) -> impl Iterator<Item = Reader<'a>> {
    let count = table.u16().unwrap_or(0);
    let next = move |_| {
        let (name, length) = (table.index().ok()?, table.u32().ok()?);
        let body = table;
        table.take(length as usize).ok()?;
        (pool.entries.get(name.index())?.attribute.get() == Some(wanted)).then_some(body)
    };
    (0..count).filter_map(next)
}

#[inline(always)]
fn kind_of(pool: &Pool, name: PoolIndex, place: Place, at: usize) -> Result<(Kind, bool)> {
    if pool.tag(name) != Tag::Utf8 {
        return Err(unnamed(name, place, at));
    }
    let remembered = &pool.entries[name.index()].attribute;
    let kind = remembered.get().unwrap_or_else(|| Kind::named(pool.utf8(name)));
    remembered.set(Some(kind));
    let (places, since, single) = kind.rules();
    let is_read = places & place as u8 != 0 && pool.version.has(since);
    Ok(if is_read { (kind, single) } else { (Kind::Ignored, false) })
}

#[cold]
fn unnamed(name: PoolIndex, place: Place, at: usize) -> super::FormatError {
    let words = match place {
        Place::Class => "Attribute name has bad constant pool index",
        Place::Field => "Invalid field attribute index",
        Place::Method => "Invalid method attribute name index",
        Place::Code => "Invalid code attribute name index",
        Place::Component => "Invalid Record attribute name index",
    };
    super::error::format_error!(
        Attribute,
        at,
        "an attribute's name, #{name}, is not a Utf8",
        "{words} {name} in class file %s"
    )
}

#[cold]
fn second(kind: Kind, place: Place, at: usize) -> super::FormatError {
    let owner = match (kind, place) {
        (Kind::Code | Kind::Exceptions | Kind::MethodParameters, _)
        | (_, Place::Class | Place::Code) => "",
        (_, Place::Field) => " for field",
        (_, Place::Method) => " for method",
        (_, Place::Component) => " for Record component",
    };
    super::error::format_error!(
        Attribute,
        at,
        "there is a second {kind:?} attribute",
        "Multiple {kind:?} attributes{owner} in class file %s"
    )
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
    let index = reader.index()?;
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
