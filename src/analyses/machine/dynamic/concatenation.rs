//! `StringConcatFactory`: the chain of `StringBuilder` calls that older compilers write out.

use super::call_site::{CallSite, LinkError, Linked, TARGET, require};
use crate::analyses::machine::class_builder::{ClassBuilder, method_type};
use crate::classfile::opcodes::Opcode as Op;
use crate::classfile::{Flags, Tag, descriptor};

const BUILDER: &[u8] = b"java/lang/StringBuilder";
const STRING: &[u8] = b"Ljava/lang/String;";

/// In a recipe, these stand for the next argument of the call and for the next constant.
const ARGUMENT: u8 = 1;
const CONSTANT: u8 = 2;

pub(super) fn begin(class: &mut ClassBuilder) {
    class.construct(BUILDER);
}

/// Appends the value on the stack, which has the type `descriptor`.
pub(super) fn append(class: &mut ClassBuilder, descriptor: &[u8]) {
    let parameter: &[u8] = match descriptor {
        b"B" | b"S" => b"I",
        [_] | STRING => descriptor,
        _ => b"Ljava/lang/Object;",
    };
    let method = method_type(&[parameter], &descriptor::of_class(BUILDER));
    class.call(Op::INVOKEVIRTUAL, BUILDER, b"append", &method);
}

pub(super) fn append_text(class: &mut ClassBuilder, text: &[u8]) {
    if !text.is_empty() {
        class.push_string(text);
        append(class, STRING);
    }
}

/// Leaves the string on the stack.
pub(super) fn end(class: &mut ClassBuilder) {
    class.call(Op::INVOKEVIRTUAL, BUILDER, b"toString", &method_type(&[], STRING));
}

pub(super) fn generate(site: &CallSite, class: &mut ClassBuilder) -> Linked {
    let parameters = site.parameters();
    let only_arguments = vec![ARGUMENT; parameters.len()];
    let has_recipe = site.factory().1 != b"makeConcat";
    let recipe = if has_recipe { site.text(0, Tag::String)? } else { &only_arguments };
    let count = |marker| recipe.iter().filter(|&&byte| byte == marker).count();
    require(count(ARGUMENT) == parameters.len(), "the recipe does not fit the arguments")?;
    let constant_count = site.arguments.len().saturating_sub(1);
    require(count(CONSTANT) == constant_count, "the recipe does not fit the constants")?;
    let result = descriptor::class_name(site.result());
    let result = result.ok_or(LinkError::Invalid("a concatenation must return a string"))?;

    begin(class);
    let mut parameters = parameters.into_iter();
    let mut local = 0;
    let mut constants_used = 0;
    for piece in recipe.split_inclusive(|byte| [ARGUMENT, CONSTANT].contains(byte)) {
        match piece {
            [text @ .., ARGUMENT] => {
                append_text(class, text);
                let parameter = parameters.next().unwrap_or_default();
                local = class.load(local, parameter);
                append(class, parameter);
            }
            [text @ .., CONSTANT] => {
                append_text(class, text);
                constants_used += 1;
                let constant = site.text(constants_used, Tag::String);
                append_text(class, constant.or(Err(LinkError::Unsupported))?);
            }
            text => append_text(class, text),
        }
    }
    end(class);
    if site.result() != STRING {
        class.with_class(Op::CHECKCAST, result);
    }
    class.op(Op::ARETURN);
    class.end_method(Flags::STATIC, TARGET, site.name.descriptor);
    Ok(())
}
