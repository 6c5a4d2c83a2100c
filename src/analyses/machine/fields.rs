//! The instructions on objects and their fields.

use super::checks::Expected;
use super::heap::{HIDDEN_CELLS, Reference};
use super::interpreter::Machine;
use super::slot::{Slot, Tag, narrowed};
use super::step::Continuation;
use super::stop::{Result, Stop};
use crate::classfile::MemberName;
use crate::classfile::{Flags, PoolIndex};
use crate::loading::resolution::{FieldId, Member, Supertypes};
use crate::support::text::decode;

impl<'a, S: Slot> Machine<'_, 'a, S> {
    /// The names of the class and the member that a constant refers to.
    pub(super) fn member(&self, index: PoolIndex) -> (&'a [u8], MemberName<'a>) {
        let pool = self.pool();
        (pool.owner_name(index), MemberName::at(pool, index))
    }

    pub(super) fn new_object(&mut self, name: &[u8]) -> Result<Continuation> {
        let class = self.linker.load(name)?;
        if self.linker[class].flags.has(Flags::ABSTRACT | Flags::INTERFACE) {
            return Err(self.exception("InstantiationError", Some(&self.java_name(class))));
        }
        if !self.initialise(class)? {
            return Ok(Continuation::Stay);
        }
        let object = self.instantiate(class)?;
        self.push(Tag::Uninitialised(self.frame().pc), object.bits()).map(|()| Continuation::Next)
    }

    /// Runs `checkcast` if `casts` is set, and otherwise `instanceof`.
    pub(super) fn test_class(&mut self, name: &[u8], casts: bool) -> Result {
        let bits = self.pop(Expected::OBJECT)?;
        let Some(class) = Reference::of(bits).map(|object| self.class_of(object)) else {
            return self.push(if casts { Tag::Object } else { Tag::Int }, 0);
        };
        let target = self.linker.load(name)?;
        match (casts, self.linker.is_subtype(class, target)) {
            (false, fits) => self.push_number(i32::from(fits)),
            (true, true) => self.push(Tag::Object, bits),
            (true, false) => {
                let message = format!(
                    "class {} cannot be cast to class {}",
                    self.java_name(class),
                    self.java_name(target)
                );
                Err(self.exception("ClassCastException", Some(&message)))
            }
        }
    }

    /// Resolves an instance field if there is an `object`, and otherwise a static field.
    fn resolve_field(&mut self, index: PoolIndex, object: Option<S>) -> Result<FieldId> {
        let (owner_name, name) = self.member(index);
        let owner = self.linker.load(owner_name)?;
        let resolved = self.linker.resolve_field(owner, name);
        if let Some(object) = object {
            let member = |this: &Self| match resolved {
                Member::Loaded(field) => Some((field.class, this.linker.field(field).flags)),
                _ => this.linker.platform_member(owner, name),
            };
            self.check_protected(owner, member, object)?;
        }
        match resolved {
            Member::Loaded(field)
                if self.linker.field(field).flags.has(Flags::STATIC) == object.is_none() =>
            {
                Ok(field)
            }
            Member::Loaded(_) => {
                Err(self.exception("IncompatibleClassChangeError", Some(&name.within(owner_name))))
            }
            Member::Platform(_) => Err(Stop::Unsupported(name.within(owner_name)).into()),
            Member::Absent => Err(self.exception("NoSuchFieldError", Some(&decode(name.name)))),
        }
    }

    fn cell(&mut self, index: PoolIndex, object: S) -> Result<&mut u64> {
        let field = self.resolve_field(index, Some(object))?;
        let object = self.non_null(object.bits())?;
        // Any object is accepted as an interface, but an interface has no instance fields. So the
        // object does have this cell.
        Ok(&mut self.state.heap[object].cells
            [HIDDEN_CELLS + self.linker[field.class].inherited_fields + field.position()])
    }

    pub(super) fn get_field(&mut self, index: PoolIndex) -> Result {
        let (owner, name) = self.member(index);
        let object = self.pop_slot(Expected::Instance(owner))?;
        let bits = *self.cell(index, object)?;
        self.push(Tag::of(name.descriptor), bits)
    }

    pub(super) fn put_field(&mut self, index: PoolIndex) -> Result {
        let (owner, name) = self.member(index);
        let bits = self.pop(Expected::of(name.descriptor))?;
        let object = self.pop_unchecked()?;
        self.check_putfield_receiver(owner, name, object)?;
        *self.cell(index, object)? = narrowed(bits, name.descriptor);
        Ok(())
    }

    pub(super) fn access_static(&mut self, index: PoolIndex, writes: bool) -> Result<Continuation> {
        let field = self.resolve_field(index, None)?;
        let descriptor = self.member(index).1.descriptor;
        if !self.initialise(field.class)? {
            return Ok(Continuation::Stay);
        }
        if writes {
            let bits = self.pop(Expected::of(descriptor))?;
            self.state.statics.insert(field, narrowed(bits, descriptor));
        } else {
            self.push(Tag::of(descriptor), self.state.statics.get(&field).copied().unwrap_or(0))?;
        }
        Ok(Continuation::Next)
    }
}
