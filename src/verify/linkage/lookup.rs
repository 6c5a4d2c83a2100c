//! Which method a reference means (JVMS 5.4.3.3 and 5.4.3.4), before any check of access.

use crate::classfile::Flags;
use crate::loading::resolution::{
    ClassGraph, ClassId, ClassTable, MethodId, Signature, Supertypes,
};

pub(super) fn method(
    table: &ClassTable,
    owner: ClassId,
    name: Signature,
) -> Option<(MethodId, Flags)> {
    let declared = if table[owner].is_interface() {
        table.own_method(owner, name).or_else(|| public_method_of_object(table, owner, name))
    } else {
        table.search_superclasses(owner, name)
    };
    declared.or_else(|| {
        let candidates = table.maximally_specific(owner, name);
        let default = candidates.iter().find(|(_, flags)| !flags.has(Flags::ABSTRACT));
        default.or(candidates.first()).copied()
    })
}

/// An interface has only the public instance methods of `Object`.
pub(super) fn public_method_of_object(
    table: &ClassTable,
    interface: ClassId,
    name: Signature,
) -> Option<(MethodId, Flags)> {
    let method = table.own_method(table.superclass(interface)?, name);
    method.filter(|(_, flags)| flags.has(Flags::PUBLIC) && !flags.has(Flags::STATIC))
}

/// The signature polymorphic method with this name, which fits any descriptor (JVMS 2.9.3).
pub(super) fn polymorphic_method(
    table: &ClassTable,
    owner: ClassId,
    name: Signature,
) -> Option<(MethodId, Flags)> {
    let class = table.name(owner).strip_prefix(b"java/lang/invoke/")?;
    if class != b"MethodHandle" && class != b"VarHandle" {
        return None;
    }
    let mut named = table[owner].outline.methods.named(name.name);
    let method = named.find(|method| method.flags.has_all(Flags::NATIVE | Flags::VARARGS))?;
    Some((MethodId::new(owner, method.position.into()), method.flags))
}
