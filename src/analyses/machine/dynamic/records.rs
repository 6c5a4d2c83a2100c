//! `ObjectMethods`: the `toString`, `hashCode` and `equals` of a record.

use super::call_site::{CallSite, LinkError, Linked, TARGET, require};
use super::concatenation;
use crate::analyses::machine::class_builder::{ClassBuilder, method_type};
use crate::classfile::opcodes::Opcode as Op;
use crate::classfile::{Flags, MemberName, Tag, descriptor};

/// The library's class with `hash` and `same` for each type of component.
const COMPONENTS: &[u8] = b"bcmc/machine/Components";
const OBJECT: &[u8] = b"Ljava/lang/Object;";
/// The kind of a method handle that reads an instance field.
const GET_FIELD: u8 = 1;

/// The type by which the methods of [`COMPONENTS`] take a component.
fn erased(descriptor: &[u8]) -> &[u8] {
    match descriptor {
        b"B" | b"S" | b"C" => b"I",
        [_] => descriptor,
        _ => OBJECT,
    }
}

struct Record<'s> {
    name: &'s [u8],
    fields: Vec<MemberName<'s>>,
}

pub(super) fn generate(site: &CallSite, class: &mut ClassBuilder) -> Linked {
    let name = site.text(0, Tag::Class)?;
    let names = site.text(1, Tag::String)?;
    let mut record = Record { name, fields: Vec::new() };
    for position in 2..site.arguments.len() {
        let (kind, field) = site.handle(position)?;
        if kind != GET_FIELD || site.pool.owner_name(field) != name || name != site.file.name {
            return Err(LinkError::Unsupported);
        }
        record.fields.push(MemberName::at(site.pool, field));
    }
    let own_type = descriptor::of_class(name);
    let expected = match site.name.name {
        b"toString" => {
            let names = Vec::from_iter(names.split(|&c| c == b';').filter(|name| !name.is_empty()));
            require(names.len() == record.fields.len(), "the names do not fit the components")?;
            let simple_name = site.file.nesting().and_then(|nesting| nesting.simple_name);
            let simple_name = simple_name.or(name.rsplit(|&c| c == b'/').next());
            record.write_to_string(class, simple_name.unwrap_or_default(), &names);
            method_type(&[&own_type], b"Ljava/lang/String;")
        }
        b"hashCode" => {
            record.write_hash_code(class);
            method_type(&[&own_type], b"I")
        }
        b"equals" => {
            record.write_equals(class);
            method_type(&[&own_type, OBJECT], b"Z")
        }
        _ => return Err(LinkError::Invalid("a record has no such method")),
    };
    require(site.name.descriptor == expected, "the method has the wrong type for a record")?;
    class.end_method(Flags::STATIC, TARGET, &expected);
    Ok(())
}

impl Record<'_> {
    /// Pushes a component of the record in `local`.
    fn load(&self, class: &mut ClassBuilder, local: usize, field: MemberName) {
        class.load(local, OBJECT);
        class.with_class(Op::CHECKCAST, self.name);
        class.with_member(Op::GETFIELD, Tag::Fieldref, self.name, field);
    }

    fn write_to_string(&self, class: &mut ClassBuilder, simple_name: &[u8], names: &[&[u8]]) {
        concatenation::begin(class);
        concatenation::append_text(class, &[simple_name, b"["].concat());
        for (position, (&field, name)) in self.fields.iter().zip(names).enumerate() {
            let comma: &[u8] = if position > 0 { b", " } else { b"" };
            concatenation::append_text(class, &[comma, name, b"="].concat());
            self.load(class, 0, field);
            concatenation::append(class, field.descriptor);
        }
        concatenation::append_text(class, b"]");
        concatenation::end(class);
        class.op(Op::ARETURN);
    }

    fn write_hash_code(&self, class: &mut ClassBuilder) {
        class.op(Op::ICONST_0);
        for &field in &self.fields {
            class.push_int(31);
            class.op(Op::IMUL);
            self.load(class, 0, field);
            let hash = method_type(&[erased(field.descriptor)], b"I");
            class.call(Op::INVOKESTATIC, COMPONENTS, b"hash", &hash);
            class.op(Op::IADD);
        }
        class.op(Op::IRETURN);
    }

    fn write_equals(&self, class: &mut ClassBuilder) {
        class.load(1, OBJECT);
        class.with_class(Op::INSTANCEOF, self.name);
        let mut mismatches = vec![class.jump(Op::IFEQ)];
        for &field in &self.fields {
            self.load(class, 0, field);
            self.load(class, 1, field);
            let same = method_type(&[erased(field.descriptor); 2], b"Z");
            class.call(Op::INVOKESTATIC, COMPONENTS, b"same", &same);
            mismatches.push(class.jump(Op::IFEQ));
        }
        class.op(Op::ICONST_1);
        class.op(Op::IRETURN);
        mismatches.into_iter().for_each(|jump| class.land(jump));
        class.op(Op::ICONST_0);
        class.op(Op::IRETURN);
    }
}
