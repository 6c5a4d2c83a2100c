//! `VarHandle`s for instance fields and arrays, which the JDK's concurrent classes use.
//!
//! No code of `java.lang.invoke` runs. A handle is a blank object, and the heap knows its [`Variable`].

use super::memory::{Part, Place, as_type, size_of_type};
use crate::analyses::machine::allocation::KnownField;
use crate::analyses::machine::calls::values_of;
use crate::analyses::machine::heap::{Mirrored, Variable};
use crate::analyses::machine::interpreter::{Machine, Native};
use crate::analyses::machine::numbers::Number;
use crate::analyses::machine::slot::{Slot, Tag};
use crate::analyses::machine::step::Continuation;
use crate::analyses::machine::stop::{Abrupt, Result, Stop};
use crate::classfile::MemberName;
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::opcodes::Opcode as Op;
use crate::loading::resolution::{ClassId, Supertypes};

const VAR_HANDLE: &[u8] = b"java/lang/invoke/VarHandle";
const LOOKUP: &[u8] = b"java/lang/invoke/MethodHandles$Lookup";
const LOOKUP_CLASS: KnownField = (LOOKUP, "lookupClass", "Ljava/lang/Class;");

pub(super) fn find<S: Slot>(class: &str, signature: &str) -> Option<Native<S>> {
    Some(match (class.strip_prefix("java/lang/invoke/")?, signature) {
        ("MethodHandles" | "MethodHandles$Lookup" | "VarHandle", "<clinit>()V")
        | (
            "VarHandle",
            "acquireFence()V" | "releaseFence()V" | "fullFence()V" | "loadLoadFence()V"
            | "storeStoreFence()V",
        ) => |_, _| Ok(0),
        ("MethodHandles", "lookup()Ljava/lang/invoke/MethodHandles$Lookup;") => |machine, _| {
            let caller = machine.state.frames.last().map(|frame| frame.method.class);
            let caller = machine.mirror_or_null(caller)?;
            let lookup = machine.instantiate_named(LOOKUP)?;
            *machine.known_cell(lookup, LOOKUP_CLASS)? = caller;
            Ok(lookup.bits())
        },
        (
            "MethodHandles",
            "privateLookupIn(Ljava/lang/Class;Ljava/lang/invoke/MethodHandles$Lookup;)\
             Ljava/lang/invoke/MethodHandles$Lookup;",
        ) => |_, [_, lookup, ..]| Ok(lookup),
        ("MethodHandles$Lookup", "lookupClass()Ljava/lang/Class;") => |machine, [this, ..]| {
            let this = machine.non_null(this)?;
            machine.known_cell(this, LOOKUP_CLASS).copied()
        },
        (
            "MethodHandles$Lookup",
            "findVarHandle(Ljava/lang/Class;Ljava/lang/String;Ljava/lang/Class;)\
             Ljava/lang/invoke/VarHandle;",
        ) => |machine, [_, class, name, field_type, ..]| {
            let field_type = machine.mirrored(field_type)?;
            let field = machine.instance_field(class, name)?.filter(|&field| {
                machine.linker.field(field).descriptor == machine.descriptor_of(field_type)
            });
            let field = field.ok_or_else(|| machine.exception("NoSuchFieldException", None))?;
            machine.new_handle(Variable::Field(field))
        },
        (
            "MethodHandles",
            "arrayElementVarHandle(Ljava/lang/Class;)Ljava/lang/invoke/VarHandle;",
        ) => |machine, [array, ..]| match machine.mirrored(array)? {
            array @ Mirrored::Class(class) if machine.component_of(array).is_some() => {
                machine.new_handle(Variable::Elements(class))
            }
            _ => Err(machine.exception("IllegalArgumentException", None)),
        },
        (
            "MethodHandles",
            "byteArrayViewVarHandle(Ljava/lang/Class;Ljava/nio/ByteOrder;)\
             Ljava/lang/invoke/VarHandle;",
        ) => |machine, [array, order, ..]| {
            let array = machine.mirrored(array)?;
            let Some(Mirrored::Primitive(descriptor)) = machine.component_of(array) else {
                return Err(machine.exception("IllegalArgumentException", None));
            };
            let order = machine.non_null(order)?;
            let name = (&b"java/nio/ByteOrder"[..], "name", "Ljava/lang/String;");
            let name = *machine.known_cell(order, name)?;
            let is_big_endian = machine.text_of(name)? == "BIG_ENDIAN";
            machine.new_handle(Variable::View { descriptor, is_big_endian })
        },
        _ => return None,
    })
}

/// The name of an access method, without the words for its memory order. One thread needs no order.
fn without_order(name: &[u8]) -> &[u8] {
    let orders: [&[u8]; 5] = [b"Volatile", b"Acquire", b"Release", b"Opaque", b"Plain"];
    orders.into_iter().find_map(|order| name.strip_suffix(order)).unwrap_or(name)
}

/// Converts a value as a call does. `None` for a conversion other than from an int to a long.
fn converted(bits: u64, from: &[u8], to: &[u8]) -> Option<u64> {
    match (Tag::of(from), Tag::of(to)) {
        (Tag::Int, Tag::Long) => Some(i64::from(i32::of(bits)).bits()),
        (from, to_tag) => (from == to_tag).then(|| as_type(bits, to)),
    }
}

impl<'a, S: Slot> Machine<'_, 'a, S> {
    fn new_handle(&mut self, variable: Variable) -> Result<u64> {
        let handle = self.instantiate_named(VAR_HANDLE)?;
        self.state.heap.variables.insert(handle, variable);
        Ok(handle.bits())
    }

    /// Whether calls of this method may have any descriptor (JVMS 2.9.3).
    pub(in crate::analyses::machine) fn is_signature_polymorphic(
        &self,
        owner: ClassId,
        name: MemberName,
    ) -> bool {
        let is_variadic = |method: &crate::classfile::Method| {
            method.name == name.name && method.descriptor.starts_with(b"([Ljava/lang/Object;)")
        };
        [VAR_HANDLE, b"java/lang/invoke/MethodHandle"].contains(&self.linker[owner].name)
            && self.linker[owner].file().is_some_and(|file| file.methods.iter().any(is_variadic))
    }

    /// Calls a signature polymorphic method, whose operands lie above `base`.
    pub(in crate::analyses::machine) fn invoke_handle(
        &mut self,
        opcode: Op,
        owner: &[u8],
        name: MemberName,
        base: usize,
    ) -> Result<Continuation> {
        let unsupported = || Abrupt::from(Stop::Unsupported(name.within(owner)));
        if opcode != Op::INVOKEVIRTUAL {
            return Err(unsupported());
        }
        let slots = self.frame_mut().stack.split_off(base);
        let [handle, values @ ..] = values_of(name.descriptor, false, &slots);
        let handle = self.non_null(handle)?;
        let variable = *self.state.heap.variables.get(&handle).ok_or_else(unsupported)?;
        let mut arguments = Parameters::of(name.descriptor).zip(values);
        let place = self.place_of(variable, &mut arguments)?.ok_or_else(unsupported)?;
        let operands = arguments.map(|(own, bits)| converted(bits, own, place.descriptor));
        let operands = operands.collect::<Option<Vec<_>>>().ok_or_else(unsupported)?;
        let outcome = self.access_variable(&place, without_order(name.name), &operands)?;
        let (bits, own_type) = outcome.ok_or_else(unsupported)?;
        let result = Parameters::of(name.descriptor).result();
        if result == b"V" {
            return self.deliver(result, 0).map(|()| Continuation::Stay);
        }
        let bits = converted(bits, own_type, result).ok_or_else(unsupported)?;
        if let Some(target) = descriptor::class_name(result)
            && let Some(class) = self.state.heap.reference(bits).map(|it| self.class_of(it))
            && !self.is_accepted_as(class, target)?
        {
            let target = self.linker.load(target)?;
            return Err(self.failed_cast(class, target));
        }
        self.deliver(result, bits).map(|()| Continuation::Stay)
    }

    /// Takes the arguments that say where the variable is. `None` if they do not have the right types.
    fn place_of<'d>(
        &mut self,
        variable: Variable,
        arguments: &mut impl Iterator<Item = (&'d [u8], u64)>,
    ) -> Result<Option<Place<'a>>> {
        let mut take = |tag| arguments.next().filter(|(own, _)| Tag::of(own) == tag);
        let Some((_, object)) = take(Tag::Object) else { return Ok(None) };
        let object = self.non_null(object)?;
        let holder = match variable {
            Variable::Field(field) => field.class,
            Variable::Elements(array) => array,
            Variable::View { .. } => self.linker.load(b"[B")?,
        };
        if !self.linker.is_subtype(self.class_of(object), holder) {
            return Err(self.failed_cast(self.class_of(object), holder));
        }
        let mut index = |this: &mut Self, size: usize| {
            let Some((_, index)) = take(Tag::Int) else { return Ok(None) };
            let length = (this.state.heap[object].cells.len() + 1).saturating_sub(size);
            this.check_index(i32::of(index), length).map(Some)
        };
        let (part, descriptor) = match variable {
            Variable::Field(field) => {
                self.cell_of(object, field)?;
                (Some(Part::Cell(self.position_of(field))), self.linker.field(field).descriptor)
            }
            Variable::Elements(_) => (index(self, 1)?.map(Part::Cell), self.component_type(object)),
            Variable::View { descriptor, is_big_endian } => {
                let size = size_of_type(descriptor);
                let bytes = |at| Part::Bytes { range: at..at + size, is_reversed: is_big_endian };
                (index(self, size)?.map(bytes), descriptor)
            }
        };
        Ok(part.map(|part| Place { object, part, descriptor }))
    }

    /// Returns the result of an access with its type, or `None` if there is no such access.
    fn access_variable(
        &mut self,
        place: &Place<'a>,
        access: &[u8],
        operands: &[u64],
    ) -> Result<Option<(u64, &'a [u8])>> {
        let old = self.read_place(place);
        let is_integer = descriptor::range(place.descriptor).is_some();
        let new = match (access, operands) {
            (b"get", []) => None,
            (b"set" | b"getAndSet", &[new]) => Some(new),
            (b"compareAndSet" | b"weakCompareAndSet", &[expected, new]) => {
                let is_set = self.exchange_if(place, expected, new)? == expected;
                return Ok(Some((is_set.into(), b"Z")));
            }
            (b"compareAndExchange", &[expected, new]) => (old == expected).then_some(new),
            (b"getAndAdd", &[operand]) if is_integer => Some(old.wrapping_add(operand)),
            (b"getAndBitwiseOr", &[operand]) if is_integer => Some(old | operand),
            (b"getAndBitwiseAnd", &[operand]) if is_integer => Some(old & operand),
            (b"getAndBitwiseXor", &[operand]) if is_integer => Some(old ^ operand),
            _ => return Ok(None),
        };
        if let Some(new) = new {
            self.write_place(place, new)?;
        }
        Ok(Some((old, place.descriptor)))
    }
}
