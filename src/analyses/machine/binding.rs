//! Decides what a call of a platform method runs: a substitute, a native, its own code, or nothing.

use super::interpreter::{Binding, Machine};
use super::library;
use super::natives::{self, denied};
use super::slot::Slot;
use super::stop::{Result, Stop};
use crate::classfile::{CLINIT, Flags, MemberName, descriptor};
use crate::loading::resolution::{ClassId, MethodId};
use crate::support::text::decode;

impl<S: Slot> Machine<'_, '_, S> {
    pub(super) fn binding(&mut self, id: MethodId) -> Result<Binding<S>> {
        if let Some(&known) = self.bindings.get(&id) {
            return Ok(known);
        }
        let binding = self.bind(id)?;
        self.bindings.insert(id, binding);
        Ok(binding)
    }

    fn bind(&mut self, id: MethodId) -> Result<Binding<S>> {
        let class = &self.linker[id.class];
        // The input may be a JDK, whose classes then come before the platform's.
        let is_in_jdk = |entry| self.has_jdk() && self.linker.world().is_in_runtime(entry);
        if !class.entry().is_none_or(is_in_jdk) {
            return Ok(Binding::Code(id));
        }
        let is_generated = class.is_generated();
        let class_name = decode(class.name);
        let method = self.linker.method(id);
        let is_static = method.flags.has(Flags::STATIC);
        if !is_generated
            && let Some(substitute) =
                self.substitute(id.class, MemberName::of(method), is_static)?
        {
            return self.binding(substitute);
        }
        if let Some(native) = natives::find(&class_name, method) {
            return Ok(Binding::Native(native));
        }
        if natives::is_unsafe_access(&class_name, method) {
            return Ok(Binding::UnsafeAccess);
        }
        let is_exception = self.linker.is_subtype_of_named(id.class, super::heap::THROWABLE);
        let feature = denied::feature(&class_name, &decode(method.name)).filter(|_| !is_exception);
        Ok(feature.map_or(Binding::Code(id), Binding::Denied))
    }

    /// The library's substitute for a method that the platform class `class` declares.
    pub(super) fn substitute(
        &mut self,
        class: ClassId,
        method: MemberName,
        is_static: bool,
    ) -> Result<Option<MethodId>> {
        let package = if self.has_jdk() { library::WITH_JDK } else { library::WITHOUT_JDK };
        let class = self.linker[class].name;
        let holder = [package.as_bytes(), class].concat();
        if library::class_file(&holder).is_none() {
            return Ok(None);
        }
        let holder = self.linker.load(&holder)?;
        let receiver = if is_static { Vec::new() } else { descriptor::of_class(class) };
        let descriptor = &[b"(", &receiver[..], &method.descriptor[1..]].concat();
        let name = if method.name == CLINIT { b"initialise" } else { method.name };
        Ok(self.linker.declared_method(holder, MemberName { name, descriptor }))
    }

    /// A method of a class in the library's package `bcmc/machine`.
    pub(super) fn library_method(
        &mut self,
        class: &str,
        name: &str,
        descriptor: &str,
    ) -> Result<MethodId> {
        let class_name = format!("{}{class}", library::MACHINE).into_bytes();
        let class = self.linker.load(&class_name)?;
        let name = MemberName { name: name.as_bytes(), descriptor: descriptor.as_bytes() };
        let method = self.linker.declared_method(class, name);
        Ok(method.ok_or_else(|| Stop::Unsupported(name.within(&class_name)))?)
    }

    /// Why the run stops at a method that belongs to a `feature` that the machine lacks.
    pub(super) fn denial(&self, id: MethodId, feature: &str) -> Stop {
        let class = &self.linker[id.class];
        Stop::Unsupported(if class.is_generated() {
            feature.into()
        } else if self.linker.method(id).name == CLINIT {
            format!("{} ({feature})", decode(class.name))
        } else {
            format!("{} ({feature})", self.linker.qualified_name(id))
        })
    }
}
