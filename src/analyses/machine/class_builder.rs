//! Writes the small classes that the machine generates. They are not verified, so they have no frames.

use super::slot::Tag as ValueTag;
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::opcodes::Opcode as Op;
use crate::classfile::pool_builder::{PoolBuilder, TooLarge, row, table};
use crate::classfile::{Flags, INIT, MAGIC, MemberName, OBJECT, PoolIndex, Tag, Version};
use crate::support::limits;

/// Generated code has at most this many slots on its stack, besides the arguments of one call.
const SPARE_STACK: usize = 8;

/// A jump whose target comes later.
#[must_use]
pub(super) struct ForwardJump(usize);

/// The code of a method is written first, and then [`ClassBuilder::end_method`] gives it its name.
pub(super) struct ClassBuilder {
    pub(super) name: Vec<u8>,
    superclass: Vec<u8>,
    interfaces: Vec<Vec<u8>>,
    pool: PoolBuilder,
    fields: Vec<Vec<u8>>,
    methods: Vec<Vec<u8>>,
    code: Vec<u8>,
    /// The most slots that the arguments of a call in the current method take.
    widest_call: usize,
    /// The bytes that have been given to the builder, counting those that it has dropped.
    size: usize,
    is_too_large: bool,
}

/// The distance of a typed instruction from the one for ints, as in `iload`, `lload` and so on.
fn type_offset(descriptor: &[u8]) -> u8 {
    match ValueTag::of(descriptor) {
        ValueTag::Int => 0,
        ValueTag::Long => 1,
        ValueTag::Float => 2,
        ValueTag::Double => 3,
        _ => 4,
    }
}

/// The descriptor of a method.
pub(super) fn method_type(parameters: &[&[u8]], result: &[u8]) -> Vec<u8> {
    [b"(", &parameters.concat()[..], b")", result].concat()
}

impl ClassBuilder {
    pub(super) fn new(name: Vec<u8>) -> Self {
        Self {
            name,
            superclass: OBJECT.into(),
            interfaces: Vec::new(),
            pool: PoolBuilder::default(),
            fields: Vec::new(),
            methods: Vec::new(),
            code: Vec::new(),
            widest_call: 0,
            size: 0,
            is_too_large: false,
        }
    }

    /// A measure of the work so far.
    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// Whether the class cannot be finished, so that there is no use in adding more.
    pub(super) fn is_too_large(&self) -> bool {
        self.is_too_large || self.size > limits::GENERATED_CLASS_BYTES
    }

    pub(super) fn extend(&mut self, superclass: &[u8]) {
        self.superclass = superclass.into();
    }

    pub(super) fn implement(&mut self, interface: &[u8]) {
        let interface = self.constant(interface.len(), |pool| pool.named(Tag::Class, interface));
        self.interfaces.push(row(&[interface]));
    }

    /// Adds a constant with about `size` bytes, and returns its index.
    fn constant(
        &mut self,
        size: usize,
        add: impl FnOnce(&mut PoolBuilder) -> Result<PoolIndex, TooLarge>,
    ) -> u16 {
        let index = if self.is_too_large() { Err(TooLarge::Pool) } else { add(&mut self.pool) };
        self.size += size;
        self.is_too_large |= index.is_err();
        index.map_or(0, |index| index.0)
    }

    /// The beginning of a `field_info` or a `method_info`.
    fn header(&mut self, flags: Flags, member: MemberName, attributes: u16) -> Vec<u8> {
        let [name, descriptor] = [member.name, member.descriptor]
            .map(|text| self.constant(text.len(), |pool| pool.utf8(text)));
        row(&[flags.0, name, descriptor, attributes])
    }

    pub(super) fn add_field(&mut self, flags: Flags, field: MemberName) {
        let header = self.header(flags, field, 0);
        self.fields.push(header);
    }

    pub(super) fn end_method(&mut self, flags: Flags, name: &[u8], descriptor: &[u8]) {
        let code = std::mem::take(&mut self.code);
        let max_stack = std::mem::take(&mut self.widest_call) + SPARE_STACK;
        let max_locals = 1 + Parameters::of(descriptor).slots();
        let sizes = row(&[max_stack as u16, max_locals as u16]);
        let length = (code.len() as u32).to_be_bytes();
        let body = [&sizes[..], &length, &code, &row(&[0, 0])].concat();
        let attribute = self.pool.attribute("Code", &body);
        self.is_too_large |= attribute.is_err();
        let header = self.header(flags, MemberName { name, descriptor }, 1);
        self.methods.push([header, attribute.unwrap_or_default()].concat());
    }

    pub(super) fn op(&mut self, opcode: Op) {
        self.code.push(opcode.0);
        self.size += 1;
    }

    fn op_with(&mut self, opcode: Op, operand: u16) {
        self.op(opcode);
        self.code.extend(operand.to_be_bytes());
    }

    /// Loads a parameter, and returns the number of the local after it.
    pub(super) fn load(&mut self, local: usize, descriptor: &[u8]) -> usize {
        self.op(Op(Op::ILOAD.0 + type_offset(descriptor)));
        // A method has at most 255 slots of parameters.
        self.code.push(local as u8);
        local + descriptor::slots(descriptor)
    }

    pub(super) fn return_value(&mut self, descriptor: &[u8]) {
        self.op(if descriptor == b"V" {
            Op::RETURN
        } else {
            Op(Op::IRETURN.0 + type_offset(descriptor))
        });
    }

    pub(super) fn push_int(&mut self, int: i32) {
        let index = self.constant(4, |pool| pool.add(Tag::Integer, &int.to_be_bytes()));
        self.op_with(Op::LDC_W, index);
    }

    pub(super) fn push_string(&mut self, text: &[u8]) {
        let index = self.constant(text.len(), |pool| pool.named(Tag::String, text));
        self.op_with(Op::LDC_W, index);
    }

    /// `new`, `checkcast` or `instanceof`.
    pub(super) fn with_class(&mut self, opcode: Op, class: &[u8]) {
        let index = self.constant(class.len(), |pool| pool.named(Tag::Class, class));
        self.op_with(opcode, index);
    }

    /// An instruction that uses a field or calls a method. `tag` is that of its constant.
    pub(super) fn with_member(&mut self, opcode: Op, tag: Tag, owner: &[u8], member: MemberName) {
        let size = owner.len() + member.name.len() + member.descriptor.len();
        let index = self.constant(size, |pool| {
            let owner = pool.named(Tag::Class, owner)?;
            pool.member(tag, owner.0, member.name, member.descriptor)
        });
        self.op_with(opcode, index);
        if tag != Tag::Fieldref {
            let slots = 1 + Parameters::of(member.descriptor).slots();
            self.widest_call = self.widest_call.max(slots);
            if opcode == Op::INVOKEINTERFACE {
                self.code.extend([slots as u8, 0]);
            }
        }
    }

    pub(super) fn with_own_field(&mut self, opcode: Op, field: MemberName) {
        self.with_member(opcode, Tag::Fieldref, &self.name.clone(), field);
    }

    /// Calls a method of a class that is not an interface.
    pub(super) fn call(&mut self, opcode: Op, owner: &[u8], name: &[u8], descriptor: &[u8]) {
        self.with_member(opcode, Tag::Methodref, owner, MemberName { name, descriptor });
    }

    /// Pushes a new object, which its constructor without parameters has initialised.
    pub(super) fn construct(&mut self, class: &[u8]) {
        self.with_class(Op::NEW, class);
        self.op(Op::DUP);
        self.call(Op::INVOKESPECIAL, class, INIT, b"()V");
    }

    pub(super) fn jump(&mut self, opcode: Op) -> ForwardJump {
        let jump = ForwardJump(self.code.len());
        self.op_with(opcode, 0);
        jump
    }

    /// Makes the next instruction the target of `jump`.
    pub(super) fn land(&mut self, ForwardJump(at): ForwardJump) {
        let distance = i16::try_from(self.code.len() - at);
        self.is_too_large |= distance.is_err();
        self.code[at + 1..][..2].copy_from_slice(&distance.unwrap_or(0).to_be_bytes());
    }

    /// The class file, unless it is too large.
    pub(super) fn finish(mut self) -> Option<Vec<u8>> {
        if self.is_too_large() {
            return None;
        }
        let this = self.pool.named(Tag::Class, &self.name).ok()?;
        let superclass = self.pool.named(Tag::Class, &self.superclass).ok()?;
        let flags = Flags::FINAL | Flags::SUPER | Flags::SYNTHETIC;
        let mut bytes = [MAGIC.to_vec(), row(&[0, Version::INTERFACE_METHODS])].concat();
        self.pool.write(&mut bytes);
        bytes.extend(row(&[flags.0, this.0, superclass.0]));
        let mut interfaces = self.interfaces;
        let mut seen = ahash::AHashSet::new();
        interfaces.retain(|interface| seen.insert(interface.clone()));
        for rows in [interfaces, self.fields, self.methods, Vec::new()] {
            bytes.extend(table(&rows).ok()?);
        }
        Some(bytes)
    }
}
