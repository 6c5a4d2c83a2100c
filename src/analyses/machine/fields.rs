//! The instructions on objects and their fields.

use super::checks::Expected;
use super::heap::Reference;
use super::interpreter::Machine;
use super::slot::{Slot, Tag, narrowed};
use super::step::Continuation;
use super::stop::{Result, Stop};
use crate::classfile::MemberName;
use crate::classfile::{Flags, PoolIndex};
use crate::loading::resolution::{ClassId, FieldId, Member, Supertypes};
use crate::support::text::decode;

impl<'a, S: Slot> Machine<'_, 'a, S> {
    /// The names of the class and the member that a constant refers to.
    pub(super) fn member(&self, index: PoolIndex) -> (&'a [u8], MemberName<'a>) {
        let pool = self.pool();
        (pool.owner_name(index), MemberName::at(pool, index))
    }

    /// Loads the class that a constant names.
    fn class_at(&mut self, index: PoolIndex) -> Result<ClassId> {
        let constant = (self.frame().method.class, index);
        if let Some(&known) = self.links.classes.get(&constant) {
            return Ok(known);
        }
        let class = self.linker.load(self.pool().class_name(index))?;
        self.links.classes.insert(constant, class);
        Ok(class)
    }

    pub(super) fn new_object(&mut self, index: PoolIndex) -> Result<Continuation> {
        let class = self.class_at(index)?;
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
    pub(super) fn test_class(&mut self, index: PoolIndex, casts: bool) -> Result {
        let bits = self.pop(Expected::OBJECT)?;
        let Some(class) = Reference::of(bits).map(|object| self.class_of(object)) else {
            return self.push(if casts { Tag::Object } else { Tag::Int }, 0);
        };
        let target = self.class_at(index)?;
        match (casts, self.linker.is_subtype(class, target)) {
            (false, fits) => self.push_number(i32::from(fits)),
            (true, true) => self.push(Tag::Object, bits),
            (true, false) => Err(self.failed_cast(class, target)),
        }
    }

    /// Resolves an instance field if there is an `object`, and otherwise a static field.
    fn resolve_field(&mut self, index: PoolIndex, object: Option<S>) -> Result<FieldId> {
        let (owner_name, name) = self.member(index);
        let constant = (self.frame().method.class, index);
        let (owner, resolved) = match self.links.fields.get(&constant) {
            Some(&known) => known,
            None => {
                let owner = self.linker.load(owner_name)?;
                let resolved = self.linker.resolve_field(owner, name);
                *self.links.fields.entry(constant).or_insert((owner, resolved))
            }
        };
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

    /// The object and the field of a `getfield` or a `putfield`.
    fn field_of(&mut self, index: PoolIndex, object: S) -> Result<(Reference, FieldId)> {
        let field = self.resolve_field(index, Some(object))?;
        // Any object is accepted as an interface, but an interface has no instance fields. So the
        // object does have this field.
        Ok((self.dereference(object.bits())?, field))
    }

    pub(super) fn get_field(&mut self, index: PoolIndex) -> Result {
        let (owner, name) = self.member(index);
        let object = self.pop_slot(Expected::Instance(owner))?;
        let (object, field) = self.field_of(index, object)?;
        if let Some(reads) = &mut self.field_reads {
            reads.record(object, field);
        }
        let bits = *self.cell_of(object, field)?;
        self.push(Tag::of(name.descriptor), bits)
    }

    pub(super) fn put_field(&mut self, index: PoolIndex) -> Result {
        let (owner, name) = self.member(index);
        let bits = self.pop(Expected::of(name.descriptor))?;
        let object = self.pop_unchecked()?;
        self.check_putfield_receiver(owner, name, object)?;
        let (object, field) = self.field_of(index, object)?;
        *self.cell_of(object, field)? = narrowed(bits, name.descriptor);
        Ok(())
    }

    pub(super) fn access_static(&mut self, index: PoolIndex, writes: bool) -> Result<Continuation> {
        if !writes && let Some(stream) = self.stream_without_jdk(self.member(index)) {
            let console = self.console(stream)?;
            return self.push(Tag::Object, console.bits()).map(|()| Continuation::Next);
        }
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
