//! The conversions between types that `java.lang.invoke` makes. Types are field descriptors.

use crate::classfile::descriptor::{self, PRIMITIVES};
use crate::loading::resolution::{ClassTable, Supertypes};
use crate::support::text::decode;

/// The name of a type, for a message.
pub(super) fn name(of: &[u8]) -> String {
    match descriptor::class_name(of) {
        Some(class) => decode(class).into(),
        None => descriptor::java_name(of),
    }
}

/// `Class.isAssignableFrom`. It is true if a missing class leaves the answer open.
pub(super) fn is_assignable(table: &mut ClassTable, from: &[u8], to: &[u8]) -> bool {
    if from == to {
        return true;
    }
    let (Some(from), Some(to)) = (descriptor::class_name(from), descriptor::class_name(to)) else {
        return false;
    };
    if to == crate::classfile::OBJECT {
        return true;
    }
    let (Ok(from), Ok(to)) = (table.load_named(from), table.load_named(to)) else { return true };
    table.is_subtype(from, to) || table[table.element(from)].is_incomplete
}

/// Whether widening, boxing and unboxing turn every value of `from` into one of `to`.
pub(super) fn is_convertible(table: &mut ClassTable, from: &[u8], to: &[u8]) -> bool {
    let row =
        PRIMITIVES.iter().find(|&&(primitive, wrapper, _)| from == primitive || from == wrapper);
    match (row, to) {
        (Some(&(primitive, _, wider)), [letter]) => to == primitive || wider.contains(letter),
        (Some(&(_, wrapper, _)), _) => is_assignable(table, wrapper, to),
        (None, _) => is_assignable(table, from, to),
    }
}

/// Whether a cast may succeed where [`is_convertible`] fails. Only for primitives and their wrappers is
/// it known beforehand that it cannot.
pub(super) fn may_be_cast(from: &[u8], to: &[u8]) -> bool {
    let is_wrapper =
        from == b"Ljava/lang/Void;" || PRIMITIVES.iter().any(|&(_, wrapper, _)| from == wrapper);
    from.len() > 1 && (to.len() > 1 || !is_wrapper)
}
