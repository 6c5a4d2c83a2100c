//! The conversions that `LambdaMetafactory` applies to arguments and results: widening, boxing, unboxing
//! and casts.

use super::call_site::{LinkError, Linked};
use crate::analyses::machine::class_builder::{ClassBuilder, method_type};
use crate::classfile::OBJECT;
use crate::classfile::descriptor::{self, PRIMITIVES};
use crate::classfile::opcodes::Opcode as Op;

const MISMATCH: LinkError = LinkError::Invalid("a type does not fit the lambda's implementation");

fn wrapper_of(primitive: &[u8]) -> Linked<&'static [u8]> {
    PRIMITIVES
        .iter()
        .find(|row| row.0 == primitive)
        .and_then(|row| descriptor::class_name(row.1))
        .ok_or(MISMATCH)
}

/// The primitive type that a wrapper class holds.
fn wrapped_by(class: &[u8]) -> Option<&'static [u8]> {
    PRIMITIVES.iter().find(|row| descriptor::class_name(row.1) == Some(class)).map(|row| row.0)
}

/// Converts the value on the stack from one type to another.
pub(super) fn convert(class: &mut ClassBuilder, from: &[u8], to: &[u8]) -> Linked {
    match (descriptor::class_name(from), descriptor::class_name(to)) {
        _ if from == to => {}
        (None, None) => widen(class, from, to)?,
        (None, Some(target)) => {
            let primitive = wrapped_by(target).unwrap_or(from);
            widen(class, from, primitive)?;
            let wrapper = wrapper_of(primitive)?;
            let boxed = descriptor::of_class(wrapper);
            class.call(Op::INVOKESTATIC, wrapper, b"valueOf", &method_type(&[primitive], &boxed));
            convert(class, &boxed, to)?;
        }
        (Some(source), None) => {
            let (owner, primitive) = match wrapped_by(source) {
                Some(primitive) => (source, primitive),
                None if matches!(to, b"Z" | b"C" | b"V") => (wrapper_of(to)?, to),
                None => (&b"java/lang/Number"[..], to),
            };
            class.with_class(Op::CHECKCAST, owner);
            let name = descriptor::java_name(primitive) + "Value";
            class.call(Op::INVOKEVIRTUAL, owner, name.as_bytes(), &method_type(&[], primitive));
            widen(class, primitive, to)?;
        }
        (Some(_), Some(OBJECT)) => {}
        (Some(_), Some(target)) => class.with_class(Op::CHECKCAST, target),
    }
    Ok(())
}

fn widen(class: &mut ClassBuilder, from: &[u8], to: &[u8]) -> Linked {
    let widens = |row: &(&[u8], &[u8], &[u8])| row.0 == from && row.2.contains(&to[0]);
    if from != to && !PRIMITIVES.iter().any(widens) {
        return Err(MISMATCH);
    }
    match (from, to) {
        _ if from == to => {}
        (b"J", b"F") => class.op(Op::L2F),
        (b"J", b"D") => class.op(Op::L2D),
        (b"F", b"D") => class.op(Op::F2D),
        (_, b"J") => class.op(Op::I2L),
        (_, b"F") => class.op(Op::I2F),
        (_, b"D") => class.op(Op::I2D),
        _ => {}
    }
    Ok(())
}
