//! Makes the values and the objects that [`Argument`]s describe.

use super::arguments::{Argument, FieldValue};
use super::heap::{Mirrored, Reference};
use super::interpreter::{Machine, Observer};
use super::numbers::Number;
use super::slot::{Slot, Tag};
use super::stop::{Abrupt, Result, Stop};
use super::stubs::can_be_stubbed;
use crate::classfile::{Flags, INIT, MemberName, descriptor};
use crate::loading::resolution::{ClassId, FieldId, Shape};
use crate::support::text::{decode, encode};

fn bad_argument(message: String) -> Abrupt {
    Stop::BadArgument(message).into()
}

impl<'m, 'a, S: Slot> Machine<'m, 'a, S> {
    /// The bits of an argument for a parameter, a field or an element of the type `descriptor`.
    pub(super) fn argument_bits(
        &mut self,
        argument: &Argument,
        descriptor: &[u8],
        observer: Observer<'_, 'm, 'a, S>,
    ) -> Result<u64> {
        let declared = descriptor::class_name(descriptor).unwrap_or_default();
        Ok(match *argument {
            Argument::Integer(integer) if descriptor == b"J" => integer.bits(),
            Argument::Integer(integer) => (integer as i32).bits(),
            Argument::Real(real) if descriptor == b"D" => real.bits(),
            Argument::Real(real) => (real as f32).bits(),
            Argument::Null => 0,
            Argument::Text(ref text) => self.string(text)?.bits(),
            Argument::New(ref name) => {
                let class = self.linker.load(&name.as_deref().map_or(declared.into(), encode))?;
                self.require_subtype(class, declared)?;
                if matches!(self.linker[class].shape, Shape::Array(_)) {
                    return Err(self.misfit(class, declared));
                }
                if self.linker[class].flags.has(Flags::ABSTRACT | Flags::INTERFACE | Flags::ENUM) {
                    return Err(Stop::Unsupported(format!(
                        "a new object of {}; name a concrete class as new:CLASS",
                        self.java_name(class)
                    ))
                    .into());
                }
                self.construct(class, class, observer)?.bits()
            }
            Argument::Stub(ref name) => {
                let class = self.linker.load(&encode(name))?;
                self.require_subtype(class, declared)?;
                if !can_be_stubbed(self.linker, class) {
                    let why = "is not an interface or an abstract class that any class may extend";
                    return Err(bad_argument(format!("{name} {why}")));
                }
                let stub = self.stub_of(class)?;
                let superclass = self.linker[stub].superclass.unwrap_or(stub);
                self.construct(stub, superclass, observer)?.bits()
            }
            Argument::With(ref object, ref fields) => {
                let bits = self.argument_bits(object, descriptor, observer)?;
                let object = self.non_null(bits)?;
                fields.iter().try_for_each(|field| self.set_field(object, field, observer))?;
                bits
            }
            Argument::Static { ref class, ref field } => {
                let bits = self.static_object(class, field, observer)?;
                if let Some(object) = Reference::of(bits) {
                    self.require_subtype(self.class_of(object), declared)?;
                }
                bits
            }
            Argument::Class(ref name) => {
                let class = self.linker.load(&encode(name))?;
                let mirror = self.mirror(Mirrored::Class(class))?;
                self.require_subtype(self.class_of(mirror), declared).map(|()| mirror.bits())?
            }
            Argument::Array(ref items) => {
                let class = self.linker.load(descriptor)?;
                let array = self.allocate(class, items.len())?;
                for (index, item) in items.iter().enumerate() {
                    self.state.heap[array].cells[index] =
                        self.argument_bits(item, &descriptor[1..], observer)?;
                }
                array.bits()
            }
            Argument::Word(ref word) => {
                let argument = Argument::parse(word, descriptor).map_err(bad_argument)?;
                self.argument_bits(&argument, descriptor, observer)?
            }
        })
    }

    fn require_subtype(&mut self, class: ClassId, declared: &[u8]) -> Result {
        if self.linker.is_subtype_of_named(class, declared) {
            Ok(())
        } else {
            Err(self.misfit(class, declared))
        }
    }

    fn misfit(&mut self, class: ClassId, declared: &[u8]) -> Abrupt {
        let message = format!("{} is no class of {}", self.java_name(class), decode(declared));
        self.exception("IllegalArgumentException", Some(&message))
    }

    /// Creates an object of `class`. If `base`, which is that class or its superclass, has a constructor
    /// without parameters, that runs.
    pub(super) fn construct(
        &mut self,
        class: ClassId,
        base: ClassId,
        observer: Observer<'_, 'm, 'a, S>,
    ) -> Result<Reference> {
        self.initialise_now(class, observer)?;
        let object = self.instantiate(class)?;
        let name = MemberName { name: INIT, descriptor: b"()V" };
        if let Some(constructor) = self.linker.declared_method(base, name) {
            self.call(constructor, vec![S::new(Tag::UninitialisedThis, object.bits())], observer)?;
        }
        if let Some(reads) = &mut self.field_reads {
            reads.watch(object);
        }
        Ok(object)
    }

    fn set_field(
        &mut self,
        object: Reference,
        FieldValue { name, value, .. }: &FieldValue,
        observer: Observer<'_, 'm, 'a, S>,
    ) -> Result {
        let class = self.class_of(object);
        let Some(field) = self.linker.instance_field_named(class, &encode(name)) else {
            return Err(bad_argument(format!("{} has no field {name}", self.java_name(class))));
        };
        let bits = self.argument_bits(value, self.linker.field(field).descriptor, observer)?;
        *self.cell_of(object, field)? = bits;
        Ok(())
    }

    fn static_object(
        &mut self,
        class_name: &str,
        name: &str,
        observer: Observer<'_, 'm, 'a, S>,
    ) -> Result<u64> {
        let class = self.linker.load(&encode(class_name))?;
        let Some(file) = self.linker[class].file() else {
            return Err(Stop::Unsupported(format!("{class_name}.{name}")).into());
        };
        let position = file.fields.iter().position(|field| {
            *field.name == *encode(name)
                && field.flags.has(Flags::STATIC)
                && Tag::of(field.descriptor) == Tag::Object
        });
        let Some(position) = position else {
            let message = format!("{class_name} has no static field {name} that holds an object");
            return Err(bad_argument(message));
        };
        self.initialise_now(class, observer)?;
        Ok(self.state.statics.get(&FieldId::new(class, position)).copied().unwrap_or(0))
    }
}
