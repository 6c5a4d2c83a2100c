//! Calls, returns, and the initialisation of classes (JVMS 5.5).

use super::checks::Expected;
use super::heap::Reference;
use super::interpreter::Machine;
use super::slot::{Slot, Tag, narrowed};
use super::state::{ClassState, Frame, Initialising};
use super::step::Continuation;
use super::stop::{Abrupt, Result, Stop};
use crate::classfile::MemberName;
use crate::classfile::descriptor::Parameters;
use crate::classfile::instruction::Instruction;
use crate::classfile::opcodes::Opcode as Op;
use crate::classfile::{Code, Flags, INIT, Offset, PoolIndex};
use crate::loading::resolution::{ClassId, FieldId, Member, MethodId, Selected, Shape, Supertypes};

fn frame_bytes(code: &Code) -> usize {
    const SLOT_BYTES: usize = 16;
    SLOT_BYTES * (8 + usize::from(code.max_locals) + usize::from(code.max_stack))
}

impl<S: Slot> Machine<'_, '_, S> {
    pub(super) fn invoke(&mut self, opcode: Op, index: PoolIndex) -> Result<Continuation> {
        let (owner_name, name) = self.member(index);
        let base = self.check_arguments(opcode, owner_name, name)?;
        let owner = self.linker.load(owner_name)?;
        let resolved = self.linker.resolve_method(owner, name);
        let failure =
            |this: &mut Self, error| this.exception(error, Some(&name.within(owner_name)));
        let is_of_interface = self.pool().tag(index) == crate::classfile::Tag::InterfaceMethodref;
        let is_static = |method| self.linker.method(method).flags.has(Flags::STATIC);
        let selected = match resolved {
            _ if is_of_interface != self.linker[owner].is_interface() => {
                return Err(failure(self, "IncompatibleClassChangeError"));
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
            _ => self.select(opcode, owner, name, resolved, self.frame().stack[base])?,
        };
        let mut arguments = self.frame_mut().stack.split_off(base);
        if name.name == INIT {
            self.frame_mut().constructing = Reference::of(arguments[0].bits());
            arguments[0].retag(Tag::UninitialisedThis);
        }
        match selected {
            Selected::Loaded(method) => self.enter(method, arguments),
            Selected::Platform(holder) => {
                let result =
                    self.call_platform(holder, name, opcode == Op::INVOKESTATIC, &arguments)?;
                self.resume(Parameters::of(name.descriptor).result(), result)
            }
            Selected::Absent => Err(failure(self, "AbstractMethodError")),
            Selected::Ambiguous => Err(failure(self, "IncompatibleClassChangeError")),
        }?;
        Ok(Continuation::Stay)
    }

    /// Checks the operands of a call without popping them, and returns the stack height beneath
    /// them.
    fn check_arguments(&mut self, opcode: Op, owner: &[u8], name: MemberName) -> Result<usize> {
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
        owner: ClassId,
        name: MemberName,
        resolved: Member<MethodId>,
        receiver: S,
    ) -> Result<Selected> {
        let class = self.non_null(receiver.bits()).map(|object| self.class_of(object))?;
        let member = |this: &Self| match resolved {
            Member::Loaded(method) => Some((method.class, this.linker.method(method).flags)),
            // Arrays have a public `clone`.
            _ if name.name == b"clone" && matches!(this.linker[class].shape, Shape::Array(_)) => {
                None
            }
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
        Ok(match opcode {
            Op::INVOKESPECIAL => self.linker.select_special(current, owner, name),
            _ => self.linker.select_cached(class, name, resolved),
        })
    }

    /// Pushes a frame.
    pub(super) fn enter(&mut self, id: MethodId, mut locals: Vec<S>) -> Result {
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
        let stack = Vec::new();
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
        if self.state.frames.is_empty() || self.is_initialising() {
            self.state.result = bits;
        } else {
            self.resume(result, bits)?;
        }
        Ok(Continuation::Stay)
    }

    /// Continues the current frame after its call, which returned `bits` of the type `result`.
    fn resume(&mut self, result: &[u8], bits: u64) -> Result {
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

    /// Returns whether a class is ready for use. If it is not, this begins its initialisation, and
    /// the current instruction must run again afterwards.
    pub(super) fn initialise(&mut self, class: ClassId) -> Result<bool> {
        let file = match (self.state.classes.get(&class), self.linker[class].file()) {
            (Some(ClassState::Erroneous), _) => {
                return Err(self.exception(
                    "NoClassDefFoundError",
                    Some(&format!("Could not initialize class {}", self.java_name(class))),
                ));
            }
            (None, Some(file)) => file,
            _ => return Ok(true),
        };
        self.admit(class)?;
        self.state.classes.insert(class, ClassState::Usable);
        for (position, field) in
            file.fields.iter().enumerate().filter(|(_, field)| field.value != PoolIndex::NONE)
        {
            let (_, bits) = self.constant(&file.pool, field.value)?;
            self.state
                .statics
                .insert(FieldId::new(class, position), narrowed(bits, field.descriptor));
        }
        let pending_supertypes = self.linker.initialised_before(class).into_iter().rev().collect();
        self.state.initialising.push(Initialising {
            class,
            depth: self.state.frames.len(),
            pending_supertypes,
            has_run: false,
        });
        Ok(false)
    }

    /// Whether the next step advances the initialisation of a class, and does not run an
    /// instruction.
    pub(super) fn is_initialising(&self) -> bool {
        self.state.initialising.last().is_some_and(|latest| latest.depth == self.state.frames.len())
    }

    pub(super) fn continue_initialisation(&mut self) -> Result {
        let latest = self.state.initialising.last_mut().expect("a class is being initialised");
        if let Some(supertype) = latest.pending_supertypes.pop() {
            return self.initialise(supertype).map(drop);
        }
        if !latest.has_run
            && let Some(initialiser) = self.linker.initialiser(latest.class)
        {
            latest.has_run = true;
            return self.enter(initialiser, Vec::new());
        }
        self.state.initialising.pop();
        Ok(())
    }
}
