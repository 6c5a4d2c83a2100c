//! `SwitchBootstraps`: the position of the first label that matches a value.
//!
//! The call's second argument is the position at which to start, since a guard may have failed. The result
//! is -1 for null, and the number of labels if none matches.

use super::call_site::{CallSite, LinkError, Linked, TARGET, require};
use crate::analyses::machine::class_builder::ClassBuilder;
use crate::classfile::opcodes::Opcode as Op;
use crate::classfile::{Flags, Tag};

/// The library's class with the tests for constant labels.
const LABELS: &[u8] = b"bcmc/machine/Labels";
const OBJECT: &[u8] = b"Ljava/lang/Object;";

pub(super) fn generate(site: &CallSite, class: &mut ClassBuilder) -> Linked {
    let [selector, b"I"] = site.parameters()[..] else {
        return Err(LinkError::Invalid("a switch takes a value and a position"));
    };
    require(site.result() == b"I", "a switch returns a position")?;
    // Patterns for primitives are a preview.
    if selector.len() == 1 {
        return Err(LinkError::Unsupported);
    }
    class.load(0, OBJECT);
    let not_null = class.jump(Op::IFNONNULL);
    return_int(class, -1);
    class.land(not_null);
    for position in 0..site.arguments.len() {
        class.load(1, b"I");
        class.push_int(position as i32);
        let skipped = class.jump(Op::IF_ICMPGT);
        class.load(0, OBJECT);
        write_test(site, class, position)?;
        let mismatch = class.jump(Op::IFEQ);
        return_int(class, position as i32);
        class.land(skipped);
        class.land(mismatch);
        if class.is_too_large() {
            return Err(LinkError::Unsupported);
        }
    }
    return_int(class, site.arguments.len() as i32);
    class.end_method(Flags::STATIC, TARGET, site.name.descriptor);
    Ok(())
}

fn return_int(class: &mut ClassBuilder, int: i32) {
    class.push_int(int);
    class.op(Op::IRETURN);
}

/// Replaces the value on the stack with whether the label at `position` matches it.
fn write_test(site: &CallSite, class: &mut ClassBuilder, position: usize) -> Linked {
    let test_text = |class: &mut ClassBuilder, test: &[u8], text| {
        class.push_string(text);
        class.call(Op::INVOKESTATIC, LABELS, test, b"(Ljava/lang/Object;Ljava/lang/String;)Z");
    };
    let is_on_enum = site.factory().1 == b"enumSwitch";
    match site.pool.tag(site.arguments[position]) {
        Tag::Class => class.with_class(Op::INSTANCEOF, site.text(position, Tag::Class)?),
        Tag::String if is_on_enum => {
            test_text(class, b"hasName", site.text(position, Tag::String)?)
        }
        Tag::String => test_text(class, b"isString", site.text(position, Tag::String)?),
        Tag::Integer => {
            class.push_int(site.integer(position)?);
            class.call(Op::INVOKESTATIC, LABELS, b"isInteger", b"(Ljava/lang/Object;I)Z");
        }
        _ => {
            let (owner, name) = enum_constant(site, position).or(Err(LinkError::Unsupported))?;
            test_text(class, b"hasName", name);
            class.load(0, OBJECT);
            class.with_class(Op::INSTANCEOF, &owner);
            class.op(Op::IAND);
        }
    }
    Ok(())
}

/// The class and the name of a qualified enum constant. javac writes one as dynamic constants that
/// compute `EnumDesc.of(ClassDesc.of(class), name)`.
fn enum_constant<'s>(site: &CallSite<'s>, position: usize) -> Linked<(Vec<u8>, &'s [u8])> {
    let constant = site.dynamic(position)?;
    let class = constant.dynamic(1)?;
    let is_described = constant.name.descriptor == b"Ljava/lang/Enum$EnumDesc;"
        && class.name.descriptor == b"Ljava/lang/constant/ClassDesc;";
    require(is_described, "the label is not an enum constant")?;
    let dotted = class.text(1, Tag::String)?.iter();
    let owner = dotted.map(|&c| if c == b'.' { b'/' } else { c }).collect();
    Ok((owner, constant.text(2, Tag::String)?))
}
