//! Checks the type in one slot against what an instruction expects there.
//!
//! This is where the rules for receivers, protected members and constructor calls are (JVMS
//! 4.10.1.8 and 4.10.1.9).

use super::{Check, ExpectedType, Mismatch, Rules};
use crate::classfile::opcodes::Opcode;
use crate::classfile::{MemberName, Offset, PoolIndex, Version};
use crate::loading::LoadFailure;
use crate::typing::types::{Dialect, Type, View};

impl Rules<'_, '_> {
    /// Checks the type in a slot against what the instruction at `offset` expects. For a union, the
    /// error names the member that fails.
    ///
    /// The fast path is [`FastCheck`](super::expected::FastCheck), and its reference path is
    /// [`Rules::check_in_full`].
    #[inline(always)]
    pub(crate) fn check(
        &mut self,
        expected: ExpectedType,
        found: Type,
        offset: Offset,
    ) -> Result<(), (Type, Mismatch)> {
        if expected.fast_check(self.body.class.this()).passes(found) {
            Ok(())
        } else {
            self.check_in_full(expected, found, offset)
        }
    }

    #[inline(never)]
    pub(super) fn check_in_full(
        &mut self,
        expected: ExpectedType,
        found: Type,
        offset: Offset,
    ) -> Result<(), (Type, Mismatch)> {
        if !found.is_union() {
            if let Some(log) = &mut self.log {
                log.push(Check { expected, found, offset });
            }
            return self.check_one(expected, found, offset).map_err(|mismatch| (found, mismatch));
        }
        // Once the budget is spent the answer is discarded, so do no more work on unions.
        if self.meter.spend(0).is_err() {
            return Ok(());
        }
        let members = self.types.members(found);
        self.meter.record(4 * members.len());
        members.into_iter().try_for_each(|member| self.check_in_full(expected, member, offset))
    }

    #[inline]
    fn check_one(
        &mut self,
        expected: ExpectedType,
        found: Type,
        offset: Offset,
    ) -> Result<(), Mismatch> {
        const BYTES: [Type; 3] =
            [Type::array_of_primitive(b'B'), Type::array_of_primitive(b'Z'), Type::NULL];
        let fits = match expected {
            ExpectedType::Is(target) => self.is_assignable(found, target, offset),
            ExpectedType::Identity if self.dialect == Dialect::Inference => found.is_object(),
            ExpectedType::Reference | ExpectedType::Identity => found.is_reference(),
            ExpectedType::Storable => found.is_reference() || found.is_return_address(),
            ExpectedType::ReturnAddress => found.is_return_address(),
            ExpectedType::Array => found.is_array() || found == Type::NULL,
            ExpectedType::Bytes => BYTES.contains(&found),
            ExpectedType::Objects => {
                found == Type::NULL || self.types.component(found).is_some_and(Type::is_object)
            }
            ExpectedType::Receiver { owner, member, opcode } => {
                return self.check_receiver(found, owner, member, opcode, offset);
            }
            ExpectedType::Uninitialised { class, member } => {
                return self.check_uninitialised(found, class, member, offset);
            }
        };
        if fits { Ok(()) } else { Err(Mismatch::Type) }
    }

    fn check_receiver(
        &mut self,
        found: Type,
        owner: Type,
        member: PoolIndex,
        opcode: Opcode,
        offset: Offset,
    ) -> Result<(), Mismatch> {
        let class = self.body.class;
        if found == Type::UNINITIALISED_THIS && opcode == Opcode::PUTFIELD {
            // A constructor may write the fields that its own class declares before `super()`.
            return if self.is_own_field(owner, member) { Ok(()) } else { Err(Mismatch::Type) };
        }
        if opcode == Opcode::INVOKESPECIAL {
            if self.dialect != Dialect::TypeChecking && !self.is_assignable(found, owner, offset) {
                return Err(Mismatch::Type);
            }
            return if self.is_assignable(found, class.this(), offset) {
                Ok(())
            } else {
                Err(Mismatch::NotThis)
            };
        }
        if !self.is_assignable(found, owner, offset) {
            return Err(Mismatch::Type);
        }
        if found == class.this() || found == Type::NULL {
            return Ok(());
        }
        match self.is_protected(owner, member, opcode) {
            Ok(false) => Ok(()),
            // Arrays have a public `clone`, which no class declares.
            _ if found.is_array()
                && owner == Type::OBJECT
                && class.file.pool.utf8(class.file.pool.member(member).name) == b"clone" =>
            {
                Ok(())
            }
            protected => {
                let fits = self.is_current_class_or_subclass(found, offset)
                    || !self.assume_if_unknown(protected, false, offset);
                if fits { Ok(()) } else { Err(Mismatch::Protected) }
            }
        }
    }

    /// Whether the current class itself declares the field that a constant names.
    pub(crate) fn is_own_field(&mut self, owner: Type, member: PoolIndex) -> bool {
        let class = self.body.class;
        self.meter.record(class.file.fields.len() / 8);
        let name = MemberName::at(&class.file.pool, member);
        owner == class.this() && class.file.fields.iter().any(|field| MemberName::of(field) == name)
    }

    /// Whether `found` is the current class or a subclass, as the receiver of a protected member of
    /// a superclass must be.
    fn is_current_class_or_subclass(&mut self, found: Type, offset: Offset) -> bool {
        // Any class passes as an interface, but here the type checker makes an exception of Object.
        let is_strict = match self.dialect {
            Dialect::ModelChecking => self.body.class.file.version.has(Version::JAVA_7),
            dialect => dialect == Dialect::TypeChecking,
        };
        // What is above Object must fail too, or the rule would not be monotone.
        !(is_strict && matches!(found, Type::OBJECT | Type::OBJECT_OR_ARRAY))
            && self.is_assignable(found, self.body.class.this(), offset)
    }

    #[inline]
    fn is_protected(
        &mut self,
        owner: Type,
        member: PoolIndex,
        opcode: Opcode,
    ) -> Result<bool, LoadFailure> {
        let View::Class(owner) = owner.view() else { return Ok(false) };
        let through_interfaces = matches!(opcode, Opcode::GETFIELD | Opcode::PUTFIELD)
            && self.dialect != Dialect::Inference;
        let pool = &self.body.class.file.pool;
        self.types
            .classes
            .is_protected(owner, || MemberName::at(pool, member), through_interfaces)
            .map_err(LoadFailure::Missing)
    }

    fn check_uninitialised(
        &mut self,
        found: Type,
        class: Type,
        member: PoolIndex,
        offset: Offset,
    ) -> Result<(), Mismatch> {
        match found.view() {
            _ if found == Type::UNINITIALISED_THIS && self.body.class.is_this_or_super(class) => {
                Ok(())
            }
            View::Uninitialised(new) if self.body.decoded.created_at(new) == Some(class) => {
                let protected = self.is_protected(class, member, Opcode::INVOKESPECIAL);
                if self.assume_if_unknown(protected, false, offset) {
                    Err(Mismatch::Protected)
                } else {
                    Ok(())
                }
            }
            _ if found.is_uninitialised() => Err(Mismatch::Constructor),
            _ => Err(Mismatch::Type),
        }
    }
}
