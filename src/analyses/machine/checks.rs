//! The type checks of the defensive machine. Each one looks at tags, so on the offensive machine it
//! does nothing.
//!
//! They are written from the JVMS's descriptions of the instructions, and use the actual class of
//! each object. As on a JVM, any object is accepted as an interface until a method of that
//! interface is called.
//!
//! The code of the platform and of generated classes is trusted, as a JVM trusts it. There only the tags
//! are checked, and not the classes of objects.

use super::heap::Reference;
use super::interpreter::Machine;
use super::slot::{Slot, Tag};
use super::stop::{Abrupt, Result, Stop};
use crate::classfile::MemberName;
use crate::classfile::{Flags, OBJECT, descriptor};
use crate::loading::resolution::{ClassId, Shape, Supertypes};
use crate::support::text::decode;

/// What an instruction expects to find in a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Expected<'w> {
    /// A primitive, a return address, or any initialised object.
    Tag(Tag),
    /// An object, initialised or not.
    Reference,
    ReferenceOrAddress,
    /// An array whose component's descriptor begins with one of these characters. An empty list
    /// allows any array.
    Array(&'static [u8]),
    /// An object of the class of this name.
    Instance(&'w [u8]),
}

impl<'w> Expected<'w> {
    pub(super) const INT: Self = Self::Tag(Tag::Int);
    pub(super) const OBJECT: Self = Self::Tag(Tag::Object);

    pub(super) fn of(descriptor: &'w [u8]) -> Self {
        descriptor::class_name(descriptor).map_or(Self::Tag(Tag::of(descriptor)), Self::Instance)
    }

    pub(super) fn is_wide(self) -> bool {
        matches!(self, Self::Tag(tag) if tag.is_wide())
    }

    fn describe(self) -> String {
        match self {
            Self::Tag(Tag::High) => "the second half of a long or a double".into(),
            Self::Tag(Tag::Object) => "an initialised object".into(),
            Self::Tag(Tag::Address) => "a return address".into(),
            Self::Tag(tag) => format!("{tag:?}").to_lowercase(),
            Self::Reference => "a reference".into(),
            Self::ReferenceOrAddress => "a reference or a return address".into(),
            Self::Array([]) => "an array".into(),
            Self::Array([b'L', ..]) => "an array of references".into(),
            Self::Array(components) => format!("an array [{}", char::from(components[0])),
            Self::Instance(name) => decode(name).into(),
        }
    }
}

fn type_error(message: impl Into<String>) -> Abrupt {
    Stop::TypeError(message.into()).into()
}

impl<S: Slot> Machine<'_, '_, S> {
    /// Fails with the type error `otherwise` unless `holds`. The offensive machine does not
    /// evaluate it.
    pub(super) fn require(&self, holds: impl FnOnce(&Self) -> bool, otherwise: &str) -> Result {
        let is_defensive = S::new(Tag::Int, 0).tag().is_some();
        if is_defensive && !holds(self) { Err(type_error(otherwise)) } else { Ok(()) }
    }

    fn mismatch(&self, expected: &str, slot: S) -> Abrupt {
        type_error(format!("needs {expected}, but finds {}", self.describe(slot)))
    }

    pub(super) fn check(&mut self, expected: Expected, slot: S) -> Result {
        let Some(tag) = slot.tag() else { return Ok(()) };
        let class = Reference::of(slot.bits())
            .filter(|_| tag == Tag::Object)
            .map(|object| self.class_of(object));
        let fits = match (expected, class) {
            (Expected::Tag(expected_tag), _) => tag == expected_tag,
            (Expected::Reference, _) => tag == Tag::Object || tag.is_uninitialised(),
            (Expected::ReferenceOrAddress, _) => {
                matches!(tag, Tag::Object | Tag::Address) || tag.is_uninitialised()
            }
            (Expected::Array(_) | Expected::Instance(_), None) => tag == Tag::Object,
            (Expected::Array(components), Some(class)) => {
                matches!(self.linker[class].name, [b'[', first, ..] if components.is_empty() || components.contains(first))
            }
            (Expected::Instance(_), Some(_)) if !self.is_of_program(self.frame().method) => true,
            (Expected::Instance(name), Some(class)) => self.is_accepted_as(class, name)?,
        };
        if fits { Ok(()) } else { Err(self.mismatch(&expected.describe(), slot)) }
    }

    pub(super) fn is_accepted_as(&mut self, class: ClassId, name: &[u8]) -> Result<bool> {
        if name == OBJECT || self.linker.is_subtype_of_named(class, name) {
            return Ok(true);
        }
        match (name, &self.linker[class].shape) {
            ([b'[', component @ ..], &Shape::Array(Some(own))) => descriptor::class_name(component)
                .map_or(Ok(false), |name| self.is_accepted_as(own, name)),
            ([b'[', ..], _) => Ok(false),
            _ => Ok(self.linker.load(name).map(|target| self.linker[target].is_interface())?),
        }
    }

    /// Checks that `pop`, `dup` or `swap` may move the top `count` slots: they must all be usable,
    /// and must not start in the middle of a long or a double.
    pub(super) fn check_movable(&self, count: usize) -> Result {
        self.check_height(count)?;
        let stack = &self.frame().stack;
        let moved = &stack[stack.len().saturating_sub(count)..];
        self.require(|_| moved[0].tag() != Some(Tag::High), "would split a long or a double")?;
        self.require(
            |_| moved.iter().all(|slot| slot.tag() != Some(Tag::Unusable)),
            "would move an unusable value",
        )
    }

    pub(super) fn check_height(&self, needed: usize) -> Result {
        self.require(
            |this| this.frame().stack.len() >= needed,
            "needs more values than the stack has",
        )
    }

    pub(super) fn check_max_stack(&self) -> Result {
        let fits = |this: &Self| this.frame().stack.len() <= this.code().max_stack.into();
        self.require(fits, "makes the stack higher than max_stack")
    }

    /// Checks the object on which a constructor of `owner` is called.
    pub(super) fn check_constructor_receiver(&self, owner: &[u8], slot: S) -> Result {
        let is_owner = |class: ClassId| self.linker[class].name == owner;
        let current = self.frame().method.class;
        let fits = match (slot.tag(), Reference::of(slot.bits())) {
            (None, _) => true,
            (Some(Tag::Uninitialised(_)), Some(object)) => is_owner(self.class_of(object)),
            (Some(Tag::UninitialisedThis), _) => {
                is_owner(current) || self.linker[current].superclass.is_some_and(is_owner)
            }
            _ => false,
        };
        if fits {
            Ok(())
        } else {
            Err(self.mismatch(&format!("an uninitialised {}", decode(owner)), slot))
        }
    }

    /// Checks the object of a `putfield`. Before it calls `super()`, a constructor may set the
    /// fields of its own class.
    pub(super) fn check_putfield_receiver(
        &mut self,
        owner: &[u8],
        field: MemberName,
        slot: S,
    ) -> Result {
        let file = self.linker.file(self.frame().method.class);
        let is_own =
            || file.name == owner && file.fields.iter().any(|own| MemberName::of(own) == field);
        if slot.tag() == Some(Tag::UninitialisedThis) && is_own() {
            Ok(())
        } else {
            self.check(Expected::Instance(owner), slot)
        }
    }

    /// If a class accesses a protected member through a superclass in another package, the object
    /// must be an instance of the accessing class (JVMS 4.10.1.8). `member` gives the class that
    /// declares the member, and the member's flags.
    pub(super) fn check_protected(
        &self,
        owner: ClassId,
        member: impl FnOnce(&Self) -> Option<(ClassId, Flags)>,
        slot: S,
    ) -> Result {
        let (Some(tag), Some(object)) = (slot.tag(), Reference::of(slot.bits())) else {
            return Ok(());
        };
        let linker = &*self.linker;
        let current = self.frame().method.class;
        let class = self.class_of(object);
        let is_guarded = |(holder, flags): (ClassId, Flags)| {
            flags.has(Flags::PROTECTED) && !linker[holder].shares_package_with(&linker[current])
        };
        let is_exempt = tag == Tag::UninitialisedThis
            || !self.is_of_program(self.frame().method)
            || linker[current].is_interface()
            || linker.is_subtype(class, current);
        if !is_exempt
            && linker.superclass_chain(current).skip(1).any(|above| above == owner)
            && member(self).is_some_and(is_guarded)
        {
            return Err(self.mismatch(
                &format!("{}, for a protected member", decode(linker[current].name)),
                slot,
            ));
        }
        Ok(())
    }

    /// After a store to the locals `written`, marks as unusable what is left of any long or double
    /// that the store has partly overwritten.
    pub(super) fn invalidate_split_values(&mut self, written: std::ops::Range<usize>) {
        let locals = &mut self.frame_mut().locals;
        if let Some(before) =
            locals[..written.start].last_mut().filter(|slot| slot.tag().is_some_and(Tag::is_wide))
        {
            before.retag(Tag::Unusable);
        }
        if let Some(after) =
            locals.get_mut(written.end).filter(|slot| slot.tag() == Some(Tag::High))
        {
            after.retag(Tag::Unusable);
        }
    }

    /// If the frame was calling a constructor, gives `tag` to every slot of the frame that refers
    /// to the constructed object.
    pub(super) fn end_construction(&mut self, tag: Tag) {
        let frame = self.frame_mut();
        let Some(object) = frame.constructing.take() else { return };
        let is_alias = |slot: &&mut S| {
            slot.tag().is_some_and(Tag::is_uninitialised) && slot.bits() == object.bits()
        };
        frame
            .locals
            .iter_mut()
            .chain(&mut frame.stack)
            .filter(is_alias)
            .for_each(|slot| slot.retag(tag));
    }
}
