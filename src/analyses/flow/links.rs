//! The classes, fields and methods that constants refer to.
//!
//! The solver applies an instruction many times, so each constant is resolved once and then remembered.

use std::rc::Rc;

use super::dispatch::{Dispatcher, Targets, targets_in};
use super::ids::SelectorId;
use super::lattice::{Key, Numbered};
use super::program::{Program, Side};
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::opcodes::Opcode as Op;
use crate::classfile::{MemberName, PoolIndex};
use crate::loading::resolution::{ClassId, FieldId, Member, Selected};

pub(super) const GET_CLASS: MemberName =
    MemberName { name: b"getClass", descriptor: b"()Ljava/lang/Class;" };

const TYPE: MemberName = MemberName { name: b"TYPE", descriptor: b"Ljava/lang/Class;" };

#[derive(Clone, Copy)]
pub(super) struct FieldLink<'a> {
    pub(super) descriptor: &'a [u8],
    pub(super) target: FieldTarget,
}

#[derive(Clone, Copy)]
pub(super) enum FieldTarget {
    Inside(FieldId),
    Outside(Side),
    /// The field `TYPE` of a box class, which is how `int.class` and its like are compiled.
    PrimitiveClass,
}

pub(super) struct CallLink {
    pub(super) opcode: Op,
    pub(super) selector: SelectorId,
    /// This includes the receiver's slot.
    pub(super) argument_slots: usize,
    pub(super) result_slots: usize,
    pub(super) binding: Binding,
    /// What `getClass` returns depends on its caller, so its calls never share their results.
    pub(super) is_get_class: bool,
}

/// How a call finds its targets.
pub(super) enum Binding {
    Static {
        initialises: Option<ClassId>,
        targets: Targets,
    },
    Special(Targets),
    /// The targets depend on the receivers.
    Virtual,
}

type Constant = (ClassId, PoolIndex);

impl Key for Constant {
    fn table_position(self) -> Option<(usize, usize)> {
        let (class, index) = self;
        Some((class.index(), index.index()))
    }
}

/// Several of the four opcodes that call a method may use one constant, so each has a row of its own.
impl Key for (Constant, Op) {
    fn table_position(self) -> Option<(usize, usize)> {
        let ((class, index), opcode) = self;
        Some((4 * class.index() + usize::from(opcode.0 - Op::INVOKEVIRTUAL.0), index.index()))
    }
}

#[derive(Default)]
pub(super) struct Links<'a> {
    classes: Numbered<Constant, ClassId>,
    fields: Numbered<Constant, Option<FieldLink<'a>>>,
    calls: Numbered<(Constant, Op), Rc<CallLink>>,
}

impl<'a> Links<'a> {
    pub(super) fn class(
        &mut self,
        program: &mut Program,
        class: ClassId,
        index: PoolIndex,
    ) -> ClassId {
        if let Some(&known) = self.classes.find((class, index)) {
            return known;
        }
        let named = program.class(program.linker.file(class).pool.class_name(index));
        self.classes.add((class, index), named);
        named
    }

    /// `None` if there is no such field.
    pub(super) fn field(
        &mut self,
        program: &mut Program<'a>,
        class: ClassId,
        index: PoolIndex,
    ) -> Option<FieldLink<'a>> {
        if let Some(&known) = self.fields.find((class, index)) {
            return known;
        }
        let pool = &program.linker.file(class).pool;
        let owner = program.class(pool.owner_name(index));
        let name = MemberName::at(pool, index);
        let target = match program.linker.resolve_field(owner, name) {
            Member::Loaded(field) if program.is_input(field.class) => {
                Some(FieldTarget::Inside(field))
            }
            Member::Platform(_)
                if name == TYPE && pool.owner_name(index).starts_with(b"java/lang/") =>
            {
                Some(FieldTarget::PrimitiveClass)
            }
            Member::Loaded(FieldId { class: holder, .. }) | Member::Platform(holder) => {
                Some(FieldTarget::Outside(program.side_of(holder)))
            }
            Member::Absent => None,
        };
        let link = target.map(|target| FieldLink { descriptor: name.descriptor, target });
        self.fields.add((class, index), link);
        link
    }

    pub(super) fn call(
        &mut self,
        program: &mut Program<'a>,
        dispatcher: &mut Dispatcher<'a>,
        class: ClassId,
        opcode: Op,
        index: PoolIndex,
    ) -> Rc<CallLink> {
        let key = ((class, index), opcode);
        if let Some(known) = self.calls.find(key) {
            return known.clone();
        }
        let pool = &program.linker.file(class).pool;
        let owner = program.class(pool.owner_name(index));
        let name = MemberName::at(pool, index);
        let selector = dispatcher.selector(owner, name);
        let binding = match opcode {
            Op::INVOKESTATIC => {
                let selected = program.linker.select_special(owner, owner, name);
                Binding::Static {
                    initialises: if let Selected::Loaded(id) = selected {
                        Some(id.class)
                    } else {
                        None
                    },
                    targets: targets_in(program, owner, selected, selector),
                }
            }
            Op::INVOKESPECIAL => {
                let selected = program.linker.select_special(class, owner, name);
                Binding::Special(targets_in(program, owner, selected, selector))
            }
            _ => Binding::Virtual,
        };
        let parameters = || Parameters::of(name.descriptor);
        let link = Rc::new(CallLink {
            opcode,
            selector,
            argument_slots: usize::from(opcode != Op::INVOKESTATIC) + parameters().slots(),
            result_slots: descriptor::slots(parameters().result()),
            binding,
            is_get_class: name == GET_CLASS,
        });
        self.calls.add(key, link.clone());
        link
    }
}
