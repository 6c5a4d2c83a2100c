//! Resolves a class's references to classes, fields and methods as HotSpot does (JVMS 5.4.3), and makes
//! the checks that each instruction adds (JVMS 6.5, "Linking Exceptions").
//!
//! The checks are in HotSpot's order, because that decides which error is thrown.

use ahash::AHashSet;

use super::access::{self, Resolved};
use super::fault::{Failure, Fault, Usage};
use super::unlinkable::{LinkFailure, ScopedClass, UnlinkableClasses};
use super::{lookup, selection};
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::{CLINIT, Flags, INIT};
use crate::loading::resolution::{
    ClassGraph, ClassId, ClassTable, LoadError, MemberRef, Operation, Supertypes, Symbol,
};

pub(super) struct Resolver<'t, 'p> {
    pub(super) table: &'t mut ClassTable<'p>,
    /// The class whose references are resolved.
    pub(super) current: ClassId,
    pub(super) unlinkable: &'p UnlinkableClasses,
    /// The classes of the class path that have been asked about, and so must be verified.
    pub(super) to_link: &'t mut AHashSet<ScopedClass>,
}

impl<'p> Resolver<'_, 'p> {
    /// Why a JVM fails to link a class, if that is known. The current class and its supertypes have
    /// findings of their own.
    pub(super) fn link_failure(&mut self, class: ClassId) -> Option<&'p LinkFailure> {
        let entry =
            self.table[class].entry.filter(|_| !self.table.is_subtype(self.current, class))?;
        if self.table[class].is_of_class_path {
            self.to_link.insert((entry, self.table.scope));
        }
        self.unlinkable.get((entry, self.table.scope))
    }

    /// A class of the inputs that does not link has a finding of its own.
    #[inline]
    fn link(&mut self, class: ClassId) -> Result<(), Fault> {
        let fails = self.table[class].is_of_class_path && self.link_failure(class).is_some();
        if fails { Err(Fault::Unlinkable(class)) } else { Ok(()) }
    }

    /// JVMS 5.4.3.1.
    #[inline]
    pub(super) fn class(&mut self, name: Symbol) -> Result<ClassId, Fault> {
        let loaded = self.table.load(name).map_err(LoadError::Class);
        let table = &*self.table;
        let own_error = table[self.current].error;
        let class = loaded.map_err(|error| {
            if Some(error) == own_error { Fault::AlreadyReported } else { Fault::Unloadable(error) }
        })?;
        let element = table.element(class);
        if let Some(error) = table[element].error
            && Some(error) != own_error
            && !table.is_subtype(self.current, element)
        {
            Err(Fault::Unloadable(error))
        } else {
            access::check_class(table, self.current, element).map(|()| class)
        }
    }

    /// Resolves the operand of `new`, `checkcast` and the like.
    pub(super) fn use_class(&mut self, name: Symbol, operation: Operation) -> Result<(), Failure> {
        let class = self.class(name).map_err(|fault| Failure::of_class(fault, name))?;
        let outcome = match operation {
            Operation::New if self.table[class].flags.has(Flags::ABSTRACT) => {
                Err(Fault::AbstractClass(class))
            }
            Operation::New => self.link(class),
            _ => Ok(()),
        };
        outcome.map_err(|fault| Failure::of_class(fault, name))
    }

    /// Resolves the classes in a field's or a method's descriptor (JVMS 5.4.3.5).
    pub(super) fn types(&mut self, descriptor: Symbol) -> Result<(), Failure> {
        let symbols = self.table.symbols();
        let mut resolve = |one: &[u8]| match descriptor::class_name(one) {
            Some(name) => self.use_class(symbols.intern(name), Operation::Resolve),
            None => Ok(()),
        };
        match symbols.bytes(descriptor) {
            method @ [b'(', ..] => {
                Parameters::of(method).try_for_each(&mut resolve)?;
                resolve(Parameters::of(method).result())
            }
            field => resolve(field),
        }
    }

    /// Resolves a field or a method. `in_method` is the name of the method that uses it.
    pub(super) fn member(
        &mut self,
        member: MemberRef,
        usage: Usage,
        in_method: Symbol,
    ) -> Result<Resolved, Failure> {
        let failure = |fault| Failure::of_member(fault, member, usage);
        let owner = self.class(member.owner).map_err(failure)?;
        let is_method = !usage.operation.is_on_field();
        if is_method && self.table[owner].is_interface() != member.is_of_interface {
            return Err(failure(Fault::WrongClassKind(owner)));
        }
        let polymorphic = lookup::polymorphic_method(self.table, owner, member.signature);
        let polymorphic = polymorphic.filter(|_| is_method);
        // An instruction needs no class of the descriptor, unless it makes a `MethodType` of it.
        if usage.is_handle || polymorphic.is_some() {
            let outcome = self.types(member.signature.descriptor);
            // The type of a field is loaded, and need not be accessible.
            let is_about_access = |failure: &Failure| {
                matches!(failure.fault, Fault::ClassNotPublic(_) | Fault::NotExported(_))
            };
            if is_method || !outcome.as_ref().is_err_and(is_about_access) {
                outcome?;
            }
        }
        let found = if is_method {
            let method =
                polymorphic.or_else(|| lookup::method(self.table, owner, member.signature));
            method.map(|(method, flags)| (method.class, flags))
        } else {
            let field = self.table.search_field(owner, member.signature);
            field.map(|field| (field.class, self.table.field(field).flags))
        };
        // In an incomplete class, a missing supertype may have a member that would be found first.
        let is_certain =
            |&(holder, _): &(ClassId, Flags)| holder == owner || !self.table[owner].is_incomplete;
        let Some((holder, flags)) = found.filter(is_certain) else {
            let is_unknown = self.table[owner].is_incomplete;
            return Err(failure(if is_unknown {
                Fault::AlreadyReported
            } else {
                Fault::NoMember(owner)
            }));
        };
        let resolved = Resolved { owner, holder, flags };
        let checked = if is_method {
            self.check_method(resolved, member, usage)
        } else {
            self.check_field(resolved, usage, in_method)
        };
        let resolved = checked.map_err(failure)?;
        if usage.is_handle {
            self.link(owner).map_err(failure)?;
        } else if usage.operation.is_static() {
            self.link(holder).map_err(failure)?;
        }
        Ok(resolved)
    }

    fn check_field(
        &mut self,
        field: Resolved,
        usage: Usage,
        in_method: Symbol,
    ) -> Result<Resolved, Fault> {
        let Resolved { holder, flags, .. } = field;
        let access = access::check(self.table, self.current, field);
        let is_right_kind = flags.has(Flags::STATIC) == usage.operation.is_static();
        let kind = if is_right_kind { Ok(()) } else { Err(Fault::WrongStatic { holder }) };
        if usage.is_handle { kind.and(access) } else { access.and(kind) }?;
        if usage.operation.writes() && flags.has(Flags::FINAL) {
            let initialiser = if usage.operation.is_static() { CLINIT } else { INIT };
            let is_in_initialiser = self.table.symbols().bytes(in_method) == initialiser;
            let may_write = holder == self.current
                && !usage.is_handle
                && (is_in_initialiser || !self.table[holder].outline.guards_finals);
            if !may_write {
                return Err(Fault::FinalField { holder });
            }
        }
        Ok(field)
    }

    fn check_method(
        &mut self,
        mut method: Resolved,
        member: MemberRef,
        usage: Usage,
    ) -> Result<Resolved, Fault> {
        let Resolved { owner, holder, flags } = method;
        let symbols = self.table.symbols();
        let has_name = |name: &[u8]| symbols.bytes(member.signature.name) == name;
        if self.table[owner].is_array() && has_name(b"clone") {
            method.flags = Flags::PUBLIC;
        }
        access::check(self.table, self.current, method)?;
        let is_special = matches!(usage.operation, Operation::InvokeSpecial | Operation::New);
        let is_constructor = is_special && has_name(INIT);
        if is_constructor && holder != owner {
            return Err(Fault::InheritedConstructor(owner));
        }
        if flags.has(Flags::STATIC) != usage.operation.is_static() {
            return Err(Fault::WrongStatic { holder });
        }
        if is_special
            && member.is_of_interface
            && owner != self.current
            && !self.table.interfaces(self.current).contains(&owner)
        {
            return Err(Fault::IndirectInterface(owner));
        }
        if is_special && !is_constructor {
            let selected =
                selection::select_special(self.table, self.current, owner, member.signature);
            // For a handle, the JDK's library checks the access to the selected method too.
            if let Some(selected) =
                selected.map_err(Fault::Unselectable)?.filter(|_| usage.is_handle)
            {
                let flags = self.table.method(selected).flags;
                access::check(
                    self.table,
                    self.current,
                    Resolved { owner, holder: selected.class, flags },
                )?;
            }
        }
        Ok(method)
    }
}
