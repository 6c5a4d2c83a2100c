//! The methods of a JDK that the machines implement in Rust. Most are native in the JDK too.
//!
//! A native is found by its whole descriptor, so its arguments have the declared types. It trusts nothing
//! else about them, since the machines let any code call any method. It counts its work and its memory
//! against the limits, and it never calls Java code: that takes a substitute in the
//! [library](super::library).

mod array_copy;
mod classes;
mod console;
pub(super) mod denied;
mod math;
mod memory;
mod null_messages;
mod objects;
mod system;
mod unsafe_access;
mod var_handles;

#[cfg(test)]
mod tests;

use super::interpreter::Native;
use super::slot::Slot;
use crate::classfile::Method;

pub(super) use unsafe_access::is_unsafe_access;

/// The native for a method of `class`, if there is one.
pub(super) fn find<S: Slot>(class: &str, method: &Method) -> Option<Native<S>> {
    let signature = &method.name_and_descriptor();
    if class == "java/lang/StrictMath" && method.code.is_none() {
        return math::find_strict(signature).or_else(|| math::find(class, signature));
    }
    let tables = [
        classes::find,
        console::find,
        math::find,
        objects::find,
        system::find,
        unsafe_access::find,
        var_handles::find,
    ];
    tables.into_iter().find_map(|find| find(class, signature))
}
