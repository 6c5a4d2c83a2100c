//! Lifts a class, that is, raises its version, provided that it stays well formed and keeps its
//! meaning.

use std::collections::BTreeSet;

use super::error::{NotRepaired, RepairError};
use crate::classfile::edit::RawAttribute;
use crate::classfile::instruction::{Instruction, Operand};
use crate::classfile::opcodes::Opcode;
use crate::classfile::raw::{Edit, RawClass, edit_attributes};
use crate::classfile::{CLINIT, ClassFile, Flags, INIT, MemberName, Release, Tag, Version};
use crate::support::text::decode;
use crate::typing::rules::Body;
use crate::typing::types::Types;
use crate::verify::ClassVisitor;

/// The attributes that change how classes link, each with the version below which a JVM ignores it.
const LINKING_ATTRIBUTES: [(&str, u16); 5] = [
    ("BootstrapMethods", Version::JAVA_7),
    ("NestHost", Version::NESTS),
    ("NestMembers", Version::NESTS),
    ("Record", Version::RECORDS),
    ("PermittedSubclasses", Version::SEALED),
];

/// The class without the attributes that a JVM ignores in it now and would obey at version `major`,
/// and their names. `None` if it has none.
///
/// Verifying again is not enough for these: a class that becomes sealed breaks subclasses that are
/// not among the inputs.
pub(super) fn without_ignored_attributes(
    class: &ClassFile,
    major: u16,
) -> Option<(Vec<u8>, Vec<String>)> {
    let would_take_effect = |attribute: &RawAttribute| {
        LINKING_ATTRIBUTES.iter().any(|&(name, since)| {
            attribute.name == name.as_bytes() && !class.version.has(since) && since <= major
        })
    };
    let mut raw = RawClass::read(class.bytes(), class.release())?;
    let mut names = BTreeSet::new();
    edit_attributes(&mut raw.attributes, &raw.pool, |attribute| {
        if !would_take_effect(&attribute) {
            return Edit::Keep;
        }
        names.insert(decode(attribute.name).into());
        Edit::Drop
    });
    if names.is_empty() { None } else { Some((raw.write()?, Vec::from_iter(names))) }
}

/// Parses `bytes`, which are `old` with its version raised to `major`, and checks that the new
/// version does not change what the class does.
pub(super) fn lifted<'a>(
    visitor: &mut ClassVisitor,
    old: &ClassFile,
    bytes: &'a [u8],
    major: u16,
) -> Result<ClassFile<'a>, NotRepaired> {
    let refusal = |method, why| NotRepaired { method, error: RepairError::Version(major, why) };
    if major > old.release().newest_major() {
        let why = format!(
            "that needs Java {}, and the platform is Java {}; see --jdk",
            Release::of_major(major),
            old.release()
        );
        return Err(refusal(None, why));
    }
    let new = ClassFile::parse(bytes, old.release())
        .map_err(|error| refusal(error.method.clone(), error.message.clone()))?;
    check_final_writes(visitor, old, old.version.major, major)?;
    Ok(new)
}

/// Fails if the class has a write to a final field that works at `old_major`, and not at `major`.
pub(super) fn check_final_writes(
    visitor: &mut ClassVisitor,
    class: &ClassFile,
    old_major: u16,
    major: u16,
) -> Result<(), NotRepaired> {
    if old_major >= Version::GUARDED_FINALS || major < Version::GUARDED_FINALS {
        return Ok(());
    }
    let writes = visitor.each_method(
        class,
        |_| true,
        |body, types, _| final_write_outside_initialiser(body, types),
    );
    for (position, field) in writes {
        let Some(field) = field.flatten() else { continue };
        let why = format!(
            "it writes the final field `{field}`, which from version {} on only an initialiser may",
            Version::GUARDED_FINALS
        );
        let method = Some(class.methods[position].name_and_descriptor());
        return Err(NotRepaired { method, error: RepairError::Version(major, why) });
    }
    Ok(())
}

/// The name of a final field of the method's own class that the method may write although it is not
/// that field's initialiser (JVMS 6.5).
fn final_write_outside_initialiser(body: Body, types: &mut Types) -> Option<String> {
    let class = body.class.file;
    let pool = &class.pool;
    Instruction::all(body.code.bytecode).find_map(|(_, instruction)| {
        let Operand::Constant(index, _) = instruction.operand else { return None };
        let initialiser = match instruction.opcode {
            Opcode::PUTFIELD => INIT,
            Opcode::PUTSTATIC => CLINIT,
            _ => return None,
        };
        if body.method.name == initialiser || pool.tag(index) != Tag::Fieldref {
            return None;
        }
        let name = MemberName::at(pool, index);
        let field = class
            .fields
            .iter()
            .find(|field| MemberName::of(field) == name && field.flags.has(Flags::FINAL))?;
        // A reference can name the field through a subtype, and a missing class may be one.
        let owner = types.classes.intern(pool.owner_name(index));
        let may_be_own = class.flags.has(Flags::INTERFACE)
            || types.classes.is_subclass(owner, body.class.name).unwrap_or(true);
        may_be_own.then(|| decode(field.name).into())
    })
}
