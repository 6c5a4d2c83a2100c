//! Stubs: generated subclasses that let an abstract class or an interface be an argument.
//!
//! Each abstract method returns a field of the stub. The field is named after the method, as in `size()`.

use ahash::AHashSet;

use super::class_builder::ClassBuilder;
use super::interpreter::Machine;
use super::slot::Slot;
use super::stop::{Result, Stop};
use crate::classfile::descriptor::Parameters;
use crate::classfile::opcodes::Opcode as Op;
use crate::classfile::{Flags, MemberName};
use crate::loading::resolution::{ClassId, Linker, Member, Selected};

/// Whether a program could declare a subclass of `class`, or implement it.
pub(super) fn can_be_stubbed(linker: &Linker, class: ClassId) -> bool {
    let is_sealed = linker[class].file().is_some_and(|file| file.permitted_subclasses.is_some());
    linker[class].flags.has(Flags::ABSTRACT | Flags::INTERFACE)
        && !linker[class].flags.has(Flags::ENUM)
        && !is_sealed
}

impl<'a, S: Slot> Machine<'_, 'a, S> {
    pub(super) fn stub_of(&mut self, parent: ClassId) -> Result<ClassId> {
        if let Some(&known) = self.links.stubs.get(&parent) {
            return Ok(known);
        }
        let parent_name = self.linker[parent].name;
        let mut class =
            ClassBuilder::new(self.linker.unused_name(&[parent_name, b"$$Stub"].concat()));
        if self.linker[parent].is_interface() {
            class.implement(parent_name);
        } else {
            class.extend(parent_name);
        }
        let mut fields = AHashSet::new();
        for method in self.abstract_methods(parent)? {
            let result = Parameters::of(method.descriptor).result();
            if result != b"V" {
                let field = MemberName { name: &[method.name, b"()"].concat(), descriptor: result };
                if fields.insert((method.name, result)) {
                    class.add_field(Flags::PRIVATE, field);
                }
                class.op(Op::ALOAD_0);
                class.with_own_field(Op::GETFIELD, field);
            }
            class.return_value(result);
            class.end_method(Flags::PUBLIC, method.name, method.descriptor);
        }
        let too_large = Stop::Unsupported(format!("a stub of {}", self.java_name(parent)));
        let stub = self.define(class)?.ok_or(too_large)?;
        Ok(*self.links.stubs.entry(parent).or_insert(stub))
    }

    /// The methods for which a class has no code.
    fn abstract_methods(&mut self, class: ClassId) -> Result<Vec<MemberName<'a>>> {
        let supertypes = self.linker[class].supertypes.clone();
        let mut seen = AHashSet::new();
        let mut found = Vec::new();
        for &supertype in supertypes.iter().rev() {
            for id in self.linker.methods(supertype) {
                let method = self.linker.method(id);
                let name = MemberName::of(method);
                self.charge(1)?;
                if !method.flags.has(Flags::ABSTRACT) || !seen.insert(name) {
                    continue;
                }
                self.charge(supertypes.len())?;
                let has_code = match self.linker.select(class, name, Member::Loaded(id)) {
                    Selected::Loaded(chosen) => {
                        !self.linker.method(chosen).flags.has(Flags::ABSTRACT)
                    }
                    _ => false,
                };
                found.extend((!has_code).then_some(name));
            }
        }
        Ok(found)
    }
}
