//! Reads and checks the attributes of the class itself, which end the file (JVMS 4.7).

use super::attribute::{self, Attribute};
use super::attribute_kind::{Kind, Place};
use super::code_check::in_debug_table;
use super::error::{Result, format_error, require};
use super::inner_classes::{self, Row};
use super::reader::{Reader, column_of};
use super::{ClassFile, Flags, JavaError, Pool, PoolIndex, Tag, Version};

pub(super) fn read<'a>(
    class: &mut ClassFile<'a>,
    reader: &mut Reader<'a>,
    bootstrap_methods_needed: usize,
) -> Result<()> {
    let table_at = reader.position();
    let pool = &class.pool;
    let mut has_bootstrap_methods = false;
    let mut nest_attribute = None;
    // HotSpot checks the contents of these only after all the other attributes.
    let mut postponed = smallvec::SmallVec::<[(Attribute, Reader); 4]>::new();
    attribute::read_all(reader, pool, Place::Class, |attribute, reader| {
        let Attribute { kind, at, length } = attribute;
        if let Kind::NestHost | Kind::NestMembers = kind
            && let Some(first) = nest_attribute.replace(kind)
        {
            return Err(format_error!(
                Attribute,
                at,
                "the class has both a NestHost and NestMembers",
                "Conflicting {first:?} and {kind:?} attributes in class file %s"
            ));
        }
        match kind {
            Kind::SourceFile => {
                let name = read_single_index(attribute, reader, pool).map_err(in_debug_table)?;
                class.source_file = Some(pool.utf8(name));
            }
            Kind::NestHost => {
                class.nest_host = Some(pool.class_name(read_single_index(attribute, reader, pool)?))
            }
            Kind::EnclosingMethod => {
                class.enclosing_class = read_enclosing_class(attribute, reader, pool)?
            }
            Kind::BootstrapMethods => {
                class.bootstraps = reader.peek(length)?;
                check_bootstrap_methods(attribute, reader, pool, bootstrap_methods_needed)?;
                has_bootstrap_methods = true;
            }
            _ => {
                require!(
                    kind != Kind::PermittedSubclasses || !class.flags.has(Flags::FINAL),
                    SealedClass,
                    at,
                    "the class is both final and sealed",
                    "PermittedSubclasses attribute in final class file %s"
                );
                postponed.push((attribute, *reader));
                reader.take(length)?;
            }
        }
        Ok(())
    })?;

    for (attribute, mut body) in postponed {
        let Attribute { kind, at, .. } = attribute;
        match kind {
            Kind::InnerClasses => {
                class.inner_classes = body.table()?;
                check_inner_classes(at, class.inner_classes, pool)?
            }
            Kind::Record => check_record(&mut body, pool)?,
            Kind::NestMembers => {
                class.nest_members = read_classes(at, &mut body, pool, "Nest member")?
            }
            // Only PermittedSubclasses is left.
            _ => {
                class.permitted_subclasses =
                    Some(read_classes(at, &mut body, pool, "Permitted subclass")?)
            }
        }
        if pool.version.has(Version::JAVA_5) && !attribute.ends_at(&body) {
            let hotspot = match kind {
                Kind::Record => "Record attribute has wrong length".into(),
                _ => format!("Wrong {kind:?} attribute length"),
            };
            return Err(format_error!(
                Attribute,
                at,
                "the {kind:?} attribute's length does not fit its contents",
                "{hotspot} in class file %s"
            ));
        }
    }
    require!(
        bootstrap_methods_needed == 0 || has_bootstrap_methods,
        BootstrapMethods,
        table_at,
        "the class has dynamic constants, but no BootstrapMethods attribute",
        "Missing BootstrapMethods attribute in class file %s"
    );
    Ok(())
}

/// Checks the flags of the class itself, or those of a row in `InnerClasses`.
pub(super) fn check_class_flags(flags: Flags, version: Version, at: usize) -> Result<()> {
    if flags.has(Flags::MODULE) {
        let error = format_error!(
            Flags,
            at,
            "ACC_MODULE is set, so this is a module descriptor and not a class",
            "%s is not a class because access_flag ACC_MODULE is set"
        );
        return Err(error.thrown_as(JavaError::NoClassDefFound));
    }
    let Some(why) = flags.class_fault(version) else { return Ok(()) };
    let bits = flags.0;
    Err(format_error!(
        Flags,
        at,
        "a class has illegal flags {bits:#06x}: {why}",
        "Illegal class modifiers in class %s: 0x{bits:X}"
    ))
}

/// Reads the one index that a `SourceFile` or a `NestHost` holds.
fn read_single_index(
    Attribute { kind, at, length }: Attribute,
    reader: &mut Reader,
    pool: &Pool,
) -> Result<PoolIndex> {
    require!(
        length == 2,
        Attribute,
        at,
        "the {kind:?} attribute has the length {length}, not 2",
        "Wrong {kind:?} attribute length in class file %s"
    );
    let (tag, before, after) = match kind {
        Kind::SourceFile => (Tag::Utf8, "Invalid SourceFile attribute at constant pool index", ""),
        _ => (Tag::Class, "Nest-host class_info_index", " has bad constant type"),
    };
    let index = reader.pool_index()?;
    require!(
        pool.tag(index) == tag,
        Attribute,
        at,
        "the {kind:?} attribute refers to #{index}, which is not a {tag:?}",
        "{before} {index}{after} in class file %s"
    );
    Ok(index)
}

/// Reads a table of classes. `role` is what HotSpot's message calls one of them.
fn read_classes<'a>(
    at: usize,
    reader: &mut Reader,
    pool: &Pool<'a>,
    role: &str,
) -> Result<Vec<&'a [u8]>> {
    let name = |row: &[u8; 2]| {
        let index = PoolIndex(column_of(row, 0));
        require!(
            pool.tag(index) == Tag::Class,
            Attribute,
            at,
            "a list of classes holds #{index}, which is not a Class",
            "{role} class_info_index {index} has bad constant type in class file %s"
        );
        Ok(pool.class_name(index))
    };
    reader.table()?.iter().map(name).collect()
}

fn read_enclosing_class(
    Attribute { at, length, .. }: Attribute,
    reader: &mut Reader,
    pool: &Pool,
) -> Result<PoolIndex> {
    require!(
        length == 4,
        Attribute,
        at,
        "the EnclosingMethod attribute has the length {length}, not 4",
        "Wrong EnclosingMethod attribute length {length} in class file %s"
    );
    let class = reader.pool_index()?;
    let method = reader.pool_index()?;
    let or_out_of_bounds = if class == PoolIndex::NONE { "" } else { " or out-of-bounds" };
    require!(
        pool.tag(class) == Tag::Class,
        Attribute,
        at,
        "the EnclosingMethod attribute's class, #{class}, is not a Class",
        "Invalid{or_out_of_bounds} class index in EnclosingMethod attribute in class file %s"
    );
    require!(
        method == PoolIndex::NONE || pool.tag(method) == Tag::NameAndType,
        Attribute,
        at,
        "the EnclosingMethod attribute's method, #{method}, is not a NameAndType",
        "Invalid or out-of-bounds method index in EnclosingMethod attribute in class file %s"
    );
    Ok(class)
}

fn check_bootstrap_methods(
    attribute: Attribute,
    reader: &mut Reader,
    pool: &Pool,
    needed: usize,
) -> Result<()> {
    let Attribute { at, length, .. } = attribute;
    let mut body = Reader::new(reader.peek(length)?);
    let count = body.u16().map_err(|_| {
        format_error!(
            BootstrapMethods,
            at,
            "the BootstrapMethods attribute is too short for its count",
            "Invalid BootstrapMethods attribute length {length} in class file %s"
        )
    })?;
    require!(
        usize::from(count) >= needed,
        BootstrapMethods,
        at,
        "the dynamic constants need {needed} bootstrap methods, and the class has {count}",
        "Short length on BootstrapMethods in class file %s"
    );
    let overrun = |_| {
        format_error!(
            BootstrapMethods,
            at,
            "the bootstrap methods reach past the end of their attribute",
            // Updates of HotSpot 25 word the rest of this line differently.
            "Invalid BootstrapMethods num_bootstrap_methods"
        )
    };
    for _ in 0..count {
        let method = body.pool_index().map_err(overrun)?;
        require!(
            pool.tag(method) == Tag::MethodHandle,
            BootstrapMethods,
            at,
            "a bootstrap method, #{method}, is not a MethodHandle",
            "bootstrap_method_index {method} has bad constant type in class file %s"
        );
        for row in body.table::<2>().map_err(overrun)? {
            let argument = PoolIndex(column_of(row, 0));
            require!(
                pool.tag(argument).is_loadable(),
                BootstrapMethods,
                at,
                "a bootstrap method's argument, #{argument}, is not a loadable constant",
                "argument_index {argument} has bad constant type in class file %s"
            );
        }
    }
    require!(
        body.rest().is_empty(),
        BootstrapMethods,
        at,
        "the BootstrapMethods attribute's length does not fit its contents",
        "Bad length on BootstrapMethods in class file %s"
    );
    reader.take(length)?;
    Ok(())
}

fn check_inner_classes(at: usize, rows: &[[u8; 8]], pool: &Pool) -> Result<()> {
    let mut entries = smallvec::SmallVec::<[Row; 32]>::with_capacity(rows.len());
    for row in rows {
        let [inner, outer, name] = [0, 1, 2].map(|column| PoolIndex(column_of(row, column)));
        for (field, index, tag, optional) in [
            ("inner_class_info_index", inner, Tag::Class, false),
            ("outer_class_info_index", outer, Tag::Class, true),
            ("inner_name_index", name, Tag::Utf8, true),
        ] {
            require!(
                pool.tag(index) == tag || (optional && index == PoolIndex::NONE),
                Attribute,
                at,
                "an InnerClasses entry refers to #{index}, which is not a {tag:?}",
                "{field} {index} has bad constant type in class file %s"
            );
        }
        require!(
            outer == PoolIndex::NONE || !pool.class_name(outer).starts_with(b"["),
            Attribute,
            at,
            "an InnerClasses entry has an array as its outer class",
            "Outer class is an array class in class file %s"
        );
        require!(
            inner != outer,
            Attribute,
            at,
            "an InnerClasses entry has #{inner} as both the inner and the outer class",
            "Class is both outer and inner class in class file %s"
        );
        let flags = Flags(column_of(row, 3)).of_class(Flags::OF_INNER_CLASS, pool.version);
        check_class_flags(flags, pool.version, at)?;
        entries.push(Row { inner, outer, name, flags });
    }
    require!(
        !pool.version.has(Version::JAVA_5) || !inner_classes::has_fatal_duplicate(&entries, pool),
        Duplicate,
        at,
        "the InnerClasses attribute has the same entry twice",
        "Duplicate entry in InnerClasses attribute in class file %s"
    );
    Ok(())
}

fn check_record<'a>(reader: &mut Reader<'a>, pool: &Pool<'a>) -> Result<()> {
    for _ in 0..reader.u16()? {
        let at = reader.position();
        let name = reader.pool_index()?;
        let descriptor = reader.pool_index()?;
        for (role, index) in [("name", name), ("descriptor", descriptor)] {
            require!(
                pool.tag(index) == Tag::Utf8,
                Attribute,
                at,
                "a record component's {role}, #{index}, is not a Utf8",
                "Invalid constant pool index {index} for {role} in Record attribute in class file %s"
            );
        }
        pool.check_field_name(name)?;
        pool.check_field_descriptor(descriptor, name)?;
        attribute::read_all(reader, pool, Place::Component, |attribute, reader| {
            Ok(reader.skip(attribute.length)?)
        })?;
    }
    Ok(())
}
