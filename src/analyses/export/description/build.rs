//! Builds the description of a method from its class file.

use super::model::spelled;
use super::model::{
    Constant, Description, Handler, Line, Member, MethodKind, Number, Operand, Step,
};
use super::numbering::Numbering;
use super::steps::{RuleStep, TypedState};
use crate::classfile::instruction::{self, Instruction};
use crate::classfile::opcodes::{Effect, Opcode};
use crate::classfile::{Flags, INIT, MemberName, OBJECT, Offset, Pool, PoolIndex, Tag};
use crate::typing::rules::Body;
use crate::typing::types::Types;

pub(super) fn method_name(class: &[u8], name: &[u8], descriptor: &[u8]) -> String {
    spelled(&[class, b".", name, descriptor].concat())
}

pub(super) fn description(
    body: Body,
    types: &mut Types,
    witness: &[TypedState],
    steps: &[RuleStep],
) -> Description {
    let Body { class, method, code, .. } = body;
    let pool = &class.file.pool;
    let mut numbers = Numbering::new(types);
    let this = numbers.class(class.file.name);
    let signature = numbers.signature(method.descriptor);
    let line = |(offset, instruction): (Offset, Instruction)| Line {
        offset,
        next: instruction.next,
        mnemonic: instruction.opcode.mnemonic(),
        operand: operand(offset, instruction, pool, &mut numbers),
    };
    let lines = Instruction::all(code.bytecode).map(line).collect();
    let handlers = code.handlers().map(|handler| {
        let catches = match handler.catch_type {
            PoolIndex::NONE => Number::THROWABLE,
            class => numbers.class(pool.class_name(class)),
        };
        Handler { start: handler.start, end: handler.end, target: handler.target, catches }
    });
    let handlers = handlers.collect();
    let mut state = |(at, frame): &TypedState| numbers.state(body.decoded[*at].offset, frame);
    let witness = witness.iter().map(&mut state).collect();
    let steps = steps.iter().map(|step| Step {
        from: state(&step.from),
        next: step.next.as_ref().map(|next| next.iter().map(&mut state).collect()),
    });
    let steps = steps.collect();
    let kind = match method.name {
        _ if method.flags.has(Flags::STATIC) => MethodKind::Static,
        INIT => MethodKind::Constructor,
        _ => MethodKind::Instance,
    };
    Description {
        name: method_name(class.file.name, method.name, method.descriptor),
        classes: numbers.into_classes(this),
        this,
        major_version: class.file.version.major,
        kind,
        signature,
        max_stack: code.max_stack,
        max_locals: code.max_locals,
        lines,
        handlers,
        witness,
        steps,
    }
}

fn operand<'a>(
    offset: Offset,
    instruction: Instruction,
    pool: &Pool<'a>,
    numbers: &mut Numbering<'a, '_>,
) -> Operand {
    use instruction::Operand::{Constant, Increment, Jump, Local, Number, Switch};
    match instruction.operand {
        Local(register) | Increment(register, _) => Operand::Local(register),
        Jump(_) | Switch(_) => Operand::Jumps(instruction.targets(offset).collect()),
        Number(code) if instruction.opcode == Opcode::NEWARRAY => Operand::ArrayCode(code),
        Constant(index, _) if instruction.opcode.info().effect == Effect::Constant => {
            Operand::Constant(constant(index, pool, numbers))
        }
        Constant(index, [dimensions, _]) if pool.tag(index) == Tag::Class => {
            Operand::Type(numbers.reference(pool.class_name(index)), dimensions)
        }
        Constant(index, _) => member(index, pool, numbers),
        _ => Operand::None,
    }
}

fn constant(index: PoolIndex, pool: &Pool, numbers: &mut Numbering) -> Constant {
    let descriptor: &[u8] = match pool.tag(index) {
        Tag::String => return Constant::String,
        Tag::Class => return Constant::Class,
        Tag::MethodType => return Constant::MethodType,
        Tag::MethodHandle => return Constant::MethodHandle,
        Tag::Integer => b"I",
        Tag::Float => b"F",
        Tag::Long => b"J",
        Tag::Double => b"D",
        _ => MemberName::at(pool, index).descriptor,
    };
    Constant::Typed(numbers.field_type(descriptor))
}

fn member<'a>(index: PoolIndex, pool: &Pool<'a>, numbers: &mut Numbering<'a, '_>) -> Operand {
    let name = MemberName::at(pool, index);
    // A call site has no owner, and no rule asks for one.
    let owner = if pool.tag(index) == Tag::InvokeDynamic { OBJECT } else { pool.owner_name(index) };
    let member = Member { owner: numbers.reference(owner), name: numbers.member(name) };
    if pool.tag(index) == Tag::Fieldref {
        Operand::Field(member, numbers.field_type(name.descriptor))
    } else if name.name == INIT {
        Operand::Constructor(member, numbers.signature(name.descriptor).parameters)
    } else {
        Operand::Method(member, numbers.signature(name.descriptor))
    }
}
