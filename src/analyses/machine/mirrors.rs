//! Makes `java.lang.Class` objects, and finds the types that they stand for.

use super::heap::{CLASS, Mirrored, Reference};
use super::interpreter::Machine;
use super::slot::Slot;
use super::stop::{Result, Stop};
use crate::classfile::descriptor;
use crate::loading::resolution::{ClassId, Shape};

/// The descriptors of the primitive types and of `void`.
pub(super) const PRIMITIVES: [&[u8]; 9] = [b"Z", b"B", b"C", b"S", b"I", b"J", b"F", b"D", b"V"];

impl<S: Slot> Machine<'_, '_, S> {
    /// The unique `Class` object for a type.
    pub(super) fn mirror(&mut self, mirrored: Mirrored) -> Result<Reference> {
        if let Some(&known) = self.state.heap.mirrors.get(&mirrored) {
            return Ok(known);
        }
        let mirror = self.instantiate_named(CLASS)?;
        self.state.heap.mirrors.insert(mirrored, mirror);
        self.state.heap.mirrored.insert(mirror, mirrored);
        if let Some(component) = self.component_of(mirrored).filter(|_| self.has_jdk()) {
            let component = self.mirror(component)?.bits();
            *self.known_cell(mirror, (CLASS, "componentType", "Ljava/lang/Class;"))? = component;
        }
        Ok(mirror)
    }

    /// The bits of the `Class` object for a class, or null.
    pub(super) fn mirror_or_null(&mut self, class: Option<ClassId>) -> Result<u64> {
        class.map_or(Ok(0), |class| self.mirror(Mirrored::Class(class)).map(Reference::bits))
    }

    pub(super) fn mirrored(&mut self, mirror: u64) -> Result<Mirrored> {
        let mirror = self.non_null(mirror)?;
        let mirrored = self.state.heap.mirrored.get(&mirror).copied();
        Ok(mirrored.ok_or_else(|| Stop::Unsupported("a Class object of no class".into()))?)
    }

    /// `None` for a primitive type.
    pub(super) fn mirrored_class(&mut self, mirror: u64) -> Result<Option<ClassId>> {
        Ok(match self.mirrored(mirror)? {
            Mirrored::Class(class) => Some(class),
            Mirrored::Primitive(_) => None,
        })
    }

    /// `None` unless the type is an array.
    pub(super) fn component_of(&self, mirrored: Mirrored) -> Option<Mirrored> {
        let Mirrored::Class(class) = mirrored else { return None };
        match self.linker[class].shape {
            Shape::Array(Some(component)) => Some(Mirrored::Class(component)),
            Shape::Array(None) => {
                let component = &self.linker[class].name[1..];
                PRIMITIVES.into_iter().find(|&known| known == component).map(Mirrored::Primitive)
            }
            _ => None,
        }
    }

    pub(super) fn descriptor_of(&self, mirrored: Mirrored) -> Vec<u8> {
        match mirrored {
            Mirrored::Class(class) => descriptor::of_class(self.linker[class].name),
            Mirrored::Primitive(descriptor) => descriptor.into(),
        }
    }

    /// `Class.getName`
    pub(super) fn class_name(&mut self, mirror: u64) -> Result<u64> {
        let name = match self.mirrored(mirror)? {
            Mirrored::Class(class) => self.java_name(class),
            Mirrored::Primitive(descriptor) => descriptor::java_name(descriptor),
        };
        self.literal(&crate::support::text::encode(&name)).map(Reference::bits)
    }

    /// `Class.isInterface`
    pub(super) fn is_interface(&mut self, mirror: u64) -> Result<bool> {
        Ok(self.mirrored_class(mirror)?.is_some_and(|class| self.linker[class].is_interface()))
    }
}
