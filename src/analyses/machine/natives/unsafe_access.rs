//! The part of `jdk.internal.misc.Unsafe` that the JDK's collections and atomic classes need.
//!
//! An offset only names a field or some bytes of an array. There are no addresses, and an access that does
//! not fit its object stops the run.

use super::memory::{Part, Place, as_type, size_of_type};
use crate::analyses::machine::heap::{HIDDEN_CELLS, Mirrored, Reference};
use crate::analyses::machine::interpreter::{Machine, Native, Values};
use crate::analyses::machine::slot::{Slot, Tag};
use crate::analyses::machine::stop::{Result, Stop};
use crate::classfile::{Flags, Method};
use crate::loading::resolution::{ClassId, FieldId, Supertypes};
use crate::support::text::encode;

const UNSAFE: &str = "jdk/internal/misc/Unsafe";
/// The offset of the first element of an array.
const ARRAY_BASE: u64 = 16;
/// The distance between the offsets of two fields.
const FIELD_SCALE: u64 = 8;

#[derive(Clone, Copy)]
enum Access {
    Get,
    Put,
    CompareAndSet,
    CompareAndExchange,
}

/// What a method such as `getIntVolatile` does, and the type of its value.
fn parse_access(name: &[u8]) -> Option<(Access, &'static [u8])> {
    let verbs: [(&[u8], _); 4] = [
        (b"get", Access::Get),
        (b"put", Access::Put),
        (b"compareAndSet", Access::CompareAndSet),
        (b"compareAndExchange", Access::CompareAndExchange),
    ];
    let (rest, access) =
        verbs.into_iter().find_map(|(verb, access)| Some((name.strip_prefix(verb)?, access)))?;
    let descriptor: &[u8] = match rest.strip_suffix(b"Volatile").unwrap_or(rest) {
        b"Boolean" => b"Z",
        b"Byte" => b"B",
        b"Char" => b"C",
        b"Short" => b"S",
        b"Int" => b"I",
        b"Long" => b"J",
        b"Float" => b"F",
        b"Double" => b"D",
        b"Object" | b"Reference" => b"Ljava/lang/Object;",
        _ => return None,
    };
    Some((access, descriptor))
}

pub(in crate::analyses::machine) fn is_unsafe_access(class: &str, method: &Method) -> bool {
    class == UNSAFE
        && method.code.is_none()
        && method.descriptor.starts_with(b"(Ljava/lang/Object;J")
        && parse_access(method.name).is_some()
}

pub(super) fn find<S: Slot>(class: &str, signature: &str) -> Option<Native<S>> {
    if class != UNSAFE {
        return None;
    }
    Some(match signature {
        "addressSize0()I" => |_, _| Ok(8),
        "arrayBaseOffset0(Ljava/lang/Class;)I" => |_, _| Ok(ARRAY_BASE),
        "arrayIndexScale0(Ljava/lang/Class;)I" => |machine, [_, array, ..]| {
            let array = machine.mirrored(array)?;
            Ok(match machine.component_of(array) {
                Some(Mirrored::Primitive(component)) => size_of_type(component) as u64,
                _ => size_of_type(b"Ljava/lang/Object;") as u64,
            })
        },
        "objectFieldOffset1(Ljava/lang/Class;Ljava/lang/String;)J" => {
            |machine, [_, class, name, ..]| match machine.instance_field(class, name)? {
                Some(field) => Ok(machine.position_of(field) as u64 * FIELD_SCALE),
                None => Err(machine.exception("InternalError", None)),
            }
        }
        "allocateInstance(Ljava/lang/Class;)Ljava/lang/Object;" => {
            |machine, [_, class, ..]| machine.allocate_instance(class)
        }
        "copyMemory0(Ljava/lang/Object;JLjava/lang/Object;JJ)V" => {
            |machine, [_, from, from_at, to, to_at, length, ..]| {
                machine.copy_bytes((from, from_at), (to, to_at), length, 1)
            }
        }
        "copySwapMemory0(Ljava/lang/Object;JLjava/lang/Object;JJJ)V" => {
            |machine, [_, from, from_at, to, to_at, length, size, ..]| {
                machine.copy_bytes((from, from_at), (to, to_at), length, size)
            }
        }
        _ => return None,
    })
}

fn misfit() -> Stop {
    Stop::Unsupported("an access through Unsafe to anything but a field or an element".into())
}

impl<'a, S: Slot> Machine<'_, 'a, S> {
    /// Runs a method for which [`is_unsafe_access`] holds.
    pub(in crate::analyses::machine) fn access_unsafely(
        &mut self,
        name: &[u8],
        [_, object, offset, first, second, ..]: Values,
    ) -> Result<u64> {
        let (access, descriptor) = parse_access(name).ok_or_else(misfit)?;
        let place = self.place_at(object, offset, descriptor).ok_or_else(misfit)?;
        self.charge(self.linker[self.class_of(place.object)].supertypes.len() / 8)?;
        Ok(match access {
            Access::Get => as_type(self.read_place(&place), descriptor),
            Access::Put => self.write_place(&place, first).map(|()| 0)?,
            Access::CompareAndSet => (self.exchange_if(&place, first, second)? == first).into(),
            Access::CompareAndExchange => {
                as_type(self.exchange_if(&place, first, second)?, descriptor)
            }
        })
    }

    /// The instance field with this name, in a class or in its superclasses.
    pub(super) fn instance_field(&mut self, mirror: u64, name: u64) -> Result<Option<FieldId>> {
        let name = self.text_of(name)?;
        let Some(class) = self.mirrored_class(mirror)? else { return Ok(None) };
        self.charge(self.linker[class].field_count() + self.linker[class].supertypes.len())?;
        Ok(self.linker.instance_field_named(class, &encode(&name)))
    }

    /// The place at an offset, if a value of the type `descriptor` can be there.
    fn place_at(&self, object: u64, offset: u64, descriptor: &'a [u8]) -> Option<Place<'a>> {
        let object = self.state.heap.reference(object)?;
        let cells = self.state.heap[object].cells.len();
        let is_reference = |descriptor| Tag::of(descriptor) == Tag::Object;
        let (part, own_type) = if self.is_array(object) {
            let component = self.component_type(object);
            let size = size_of_type(component);
            let start = usize::try_from(offset.checked_sub(ARRAY_BASE)?).ok()?;
            let end =
                start.checked_add(size_of_type(descriptor)).filter(|&end| end <= cells * size)?;
            if is_reference(component) {
                (Part::Cell(start / size), component)
            } else if is_reference(descriptor) {
                return None;
            } else {
                (Part::Bytes { range: start..end, is_reversed: false }, descriptor)
            }
        } else {
            let position = usize::try_from(offset / FIELD_SCALE).ok().filter(|&at| at < cells)?;
            let field = self.field_at(self.class_of(object), position)?;
            (Part::Cell(position), self.linker.field(field).descriptor)
        };
        (is_reference(own_type) == is_reference(descriptor)).then_some(Place {
            object,
            part,
            descriptor: own_type,
        })
    }

    /// The instance field that is in the cell at `position`, in an object of `class`.
    fn field_at(&self, class: ClassId, position: usize) -> Option<FieldId> {
        let position = position.checked_sub(HIDDEN_CELLS)?;
        let mut chain = self.linker.superclass_chain(class);
        let owner = chain.find(|&class| self.linker[class].inherited_fields <= position)?;
        let own = position - self.linker[owner].inherited_fields;
        let field = self.linker[owner].file()?.fields.get(own)?;
        (!field.flags.has(Flags::STATIC)).then(|| FieldId::new(owner, own))
    }

    /// Copies bytes between arrays of primitives, and reverses each group of `group` bytes.
    fn copy_bytes(
        &mut self,
        from: (u64, u64),
        to: (u64, u64),
        length: u64,
        group: u64,
    ) -> Result<u64> {
        self.charge(usize::try_from(length).unwrap_or(usize::MAX))?;
        let byte_at = |this: &Self, (array, start): (u64, u64), position: u64| {
            let is_array = Reference::of(array).is_some_and(|array| this.is_array(array));
            let place = start.checked_add(position).and_then(|at| this.place_at(array, at, b"B"));
            place.filter(|_| is_array).ok_or_else(misfit)
        };
        let mut bytes = Vec::new();
        for position in 0..length {
            bytes.push(self.read_place(&byte_at(self, from, position)?) as u8);
        }
        bytes.chunks_mut(group.clamp(1, 8) as usize).for_each(<[u8]>::reverse);
        for (position, byte) in (0..).zip(bytes) {
            self.write_place(&byte_at(self, to, position)?, byte.into())?;
        }
        Ok(0)
    }
}
