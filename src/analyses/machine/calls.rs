//! Calls and returns.

use super::checks::Expected;
use super::heap::Reference;
use super::interpreter::{Binding, Machine, Values};
use super::slot::{Slot, Tag, narrowed};
use super::state::Frame;
use super::step::Continuation;
use super::stop::{Abrupt, Result, Stop};
use crate::classfile::MemberName;
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::instruction::Instruction;
use crate::classfile::opcodes::Opcode as Op;
use crate::classfile::{CLINIT, Code, Flags, INIT, Offset, PoolIndex};
use crate::loading::resolution::{ClassId, Member, MethodId, Selected, Shape, Supertypes};

fn frame_bytes(code: &Code) -> usize {
    const SLOT_BYTES: usize = 16;
    SLOT_BYTES * (8 + usize::from(code.max_locals) + usize::from(code.max_stack))
}

/// The values in the slots of a call's arguments. The receiver is the first.
pub(super) fn values_of<S: Slot>(descriptor: &[u8], is_static: bool, slots: &[S]) -> Values {
    let sizes = (!is_static).then_some(1).into_iter();
    let sizes = sizes.chain(Parameters::of(descriptor).map(descriptor::slots));
    let mut values = Values::default();
    let mut position = 0;
    for (value, size) in values.iter_mut().zip(sizes) {
        *value = slots.get(position).map_or(0, |slot| slot.bits());
        position += size;
    }
    values
}

impl<S: Slot> Machine<'_, '_, S> {
    pub(super) fn invoke(&mut self, opcode: Op, index: PoolIndex) -> Result<Continuation> {
        let (owner_name, name) = self.member(index);
        let base = self.check_arguments(opcode, owner_name, name)?;
        let (owner, resolved) = self.resolve_method(index)?;
        let failure =
            |this: &mut Self, error| this.exception(error, Some(&name.within(owner_name)));
        let is_of_interface = self.pool().tag(index) == crate::classfile::Tag::InterfaceMethodref;
        let is_static = |method| self.linker.method(method).flags.has(Flags::STATIC);
        let selected = match resolved {
            _ if is_of_interface != self.linker[owner].is_interface() => {
                return Err(failure(self, "IncompatibleClassChangeError"));
            }
            Member::Absent if self.is_signature_polymorphic(owner, name) => {
                return self.invoke_handle(opcode, owner_name, name, base);
            }
            Member::Absent => return Err(failure(self, "NoSuchMethodError")),
            Member::Loaded(method) if is_static(method) != (opcode == Op::INVOKESTATIC) => {
                return Err(failure(self, "IncompatibleClassChangeError"));
            }
            Member::Loaded(method) if opcode == Op::INVOKESTATIC => {
                if !self.initialise(method.class)? {
                    return Ok(Continuation::Stay);
                }
                Selected::Loaded(method)
            }
            Member::Platform(holder) if opcode == Op::INVOKESTATIC => Selected::Platform(holder),
            _ => self.select(opcode, index, (owner, resolved), self.frame().stack[base])?,
        };
        let mut arguments = self.frame_mut().stack.split_off(base);
        if name.name == INIT {
            self.frame_mut().constructing = Reference::of(arguments[0].bits());
            arguments[0].retag(Tag::UninitialisedThis);
        }
        match selected {
            Selected::Loaded(method) => self.enter(method, arguments),
            Selected::Platform(holder) => {
                self.call_without_jdk(holder, name, opcode == Op::INVOKESTATIC, arguments)
            }
            Selected::Absent => Err(failure(self, "AbstractMethodError")),
            Selected::Ambiguous => Err(failure(self, "IncompatibleClassChangeError")),
        }?;
        Ok(Continuation::Stay)
    }

    /// The class that a method reference names, and the method that it means.
    fn resolve_method(&mut self, index: PoolIndex) -> Result<(ClassId, Member<MethodId>)> {
        let constant = (self.frame().method.class, index);
        if let Some(&known) = self.links.methods.get(&constant) {
            return Ok(known);
        }
        let (owner_name, name) = self.member(index);
        let owner = self.linker.load(owner_name)?;
        let resolved = self.linker.resolve_method(owner, name);
        Ok(*self.links.methods.entry(constant).or_insert((owner, resolved)))
    }

    /// Checks the operands of a call without popping them, and returns the stack height beneath
    /// them.
    pub(super) fn check_arguments(
        &mut self,
        opcode: Op,
        owner: &[u8],
        name: MemberName,
    ) -> Result<usize> {
        let receivers = usize::from(opcode != Op::INVOKESTATIC);
        let slots = receivers + Parameters::of(name.descriptor).slots();
        self.check_height(slots)?;
        let base = self.frame().stack.len() - slots;
        let mut position = base + receivers;
        for expected in Parameters::of(name.descriptor).map(Expected::of) {
            self.check(expected, self.frame().stack[position])?;
            position += 1;
            if expected.is_wide() {
                self.check(Expected::Tag(Tag::High), self.frame().stack[position])?;
                position += 1;
            }
        }
        match self.frame().stack[base..][..receivers] {
            [object] if name.name == INIT => self.check_constructor_receiver(owner, object)?,
            [object] => {
                self.check(Expected::Instance(owner), object)?;
                if opcode == Op::INVOKESPECIAL {
                    self.check(
                        Expected::Instance(self.linker[self.frame().method.class].name),
                        object,
                    )?;
                }
            }
            _ => {}
        }
        Ok(base)
    }

    /// Selects the method that a call on `receiver` runs (JVMS 5.4.6).
    fn select(
        &mut self,
        opcode: Op,
        index: PoolIndex,
        (owner, resolved): (ClassId, Member<MethodId>),
        receiver: S,
    ) -> Result<Selected> {
        let name = self.member(index).1;
        let class = self.dereference(receiver.bits()).map(|object| self.class_of(object))?;
        let member = |this: &Self| match resolved {
            // Arrays have a public `clone`.
            _ if name.name == b"clone" && matches!(this.linker[class].shape, Shape::Array(_)) => {
                None
            }
            Member::Loaded(method) => Some((method.class, this.linker.method(method).flags)),
            _ => this.linker.platform_member(owner, name),
        };
        self.check_protected(owner, member, receiver)?;
        let current = self.frame().method.class;
        let needed = if opcode == Op::INVOKESPECIAL && name.name != INIT { current } else { owner };
        if !self.linker.is_subtype(class, needed) {
            let message = format!(
                "Class {} does not implement the requested interface {}",
                self.java_name(class),
                self.java_name(needed)
            );
            return Err(self.exception("IncompatibleClassChangeError", Some(&message)));
        }
        let varies_with = (opcode != Op::INVOKESPECIAL).then_some(class);
        let selected = self.links.selected.entry(((current, index), varies_with));
        Ok(*selected.or_insert_with(|| match opcode {
            Op::INVOKESPECIAL => self.linker.select_special(current, owner, name),
            _ => self.linker.select_cached(class, name, resolved),
        }))
    }

    /// Calls a method whose arguments have been popped. A native method has returned when this does.
    pub(super) fn enter(&mut self, id: MethodId, arguments: Vec<S>) -> Result {
        let method = self.linker.method(id);
        let values = || values_of(method.descriptor, method.flags.has(Flags::STATIC), &arguments);
        let bits = match self.binding(id)? {
            Binding::Code(code) => return self.push_frame(code, arguments),
            Binding::Native(native) => native(self, values())?,
            Binding::UnsafeAccess => self.access_unsafely(method.name, values())?,
            Binding::Denied(feature) => return Err(self.denial(id, feature).into()),
        };
        if method.name == CLINIT {
            // No instruction has called it.
            return Ok(());
        }
        self.deliver(Parameters::of(method.descriptor).result(), bits)
    }

    fn push_frame(&mut self, id: MethodId, mut locals: Vec<S>) -> Result {
        let method = self.linker.method(id);
        let Some(code) = &method.code else {
            return Err(if method.flags.has(Flags::NATIVE) {
                Stop::Unsupported(format!("the native method {}", self.linker.qualified_name(id)))
                    .into()
            } else {
                self.exception("AbstractMethodError", Some(&self.linker.qualified_name(id)))
            });
        };
        self.admit(id.class)?;
        if self.state.frames.len() >= self.limits.depth {
            let error = self.exception("StackOverflowError", None);
            if let Abrupt::Throw(error) = error {
                self.overflow = Some(error);
            }
            return Err(error);
        }
        self.reserve(frame_bytes(code))?;
        locals.resize(code.max_locals.into(), S::new(Tag::Unusable, 0));
        let stack = Vec::with_capacity(code.max_stack.into());
        let this_uninitialised = method.name == INIT && self.linker[id.class].superclass.is_some();
        let this = locals
            .first()
            .filter(|_| this_uninitialised)
            .and_then(|slot| Reference::of(slot.bits()));
        self.state.frames.push(Frame {
            method: id,
            pc: Offset(0),
            locals,
            stack,
            this_uninitialised,
            this,
            constructing: None,
        });
        Ok(())
    }

    pub(super) fn pop_frame(&mut self) {
        self.state.heap.bytes -= frame_bytes(self.code());
        self.state.frames.pop();
    }

    /// Returns from the current method, with a value that has this tag or with no value.
    pub(super) fn leave(&mut self, tag: Option<Tag>) -> Result<Continuation> {
        let result = Parameters::of(self.linker.method(self.frame().method).descriptor).result();
        self.require(
            |_| tag == (result != b"V").then(|| Tag::of(result)),
            "does not fit the method's descriptor",
        )?;
        self.require(
            |this| !this.frame().this_uninitialised,
            "ends a constructor that has not called super() or this()",
        )?;
        let bits =
            if tag.is_some() { narrowed(self.pop(Expected::of(result))?, result) } else { 0 };
        self.pop_frame();
        if self.is_initialising() {
            return Ok(Continuation::Stay);
        }
        self.deliver(result, bits).map(|()| Continuation::Stay)
    }

    /// Continues the current frame after its call, which returned `bits` of the type `result`.
    pub(super) fn deliver(&mut self, result: &[u8], bits: u64) -> Result {
        if self.state.frames.is_empty() {
            self.state.result = bits;
            return Ok(());
        }
        let frame = self.frame_mut();
        if frame.constructing.is_some() && frame.constructing == frame.this {
            frame.this_uninitialised = false;
        }
        self.end_construction(Tag::Object);
        if result != b"V" {
            self.push(Tag::of(result), bits)?;
        }
        self.frame_mut().pc =
            Instruction::at(self.code().bytecode, self.frame().pc).expect("the call has run").next;
        Ok(())
    }
}
