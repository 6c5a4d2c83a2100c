//! The constraints of each instruction (the paper's section 2.1).
//!
//! Only the frames at joins are unknowns. Between two joins, an [`Interpreter`] applies each instruction
//! to the frame that the previous one has left.

use super::{boundary, calls, classes, control, dynamic, exceptions, heap, reflection};
use crate::analyses::flow::constraints::{Callee, Caller, Point, Unknown};
use crate::analyses::flow::context::Context;
use crate::analyses::flow::kinds::{Kind, NULL};
use crate::analyses::flow::lattice::{Array, Flat, Lattice, Stack};
use crate::analyses::flow::layouts::{Layout, code_of};
use crate::analyses::flow::links::{FieldLink, FieldTarget};
use crate::analyses::flow::program::Side;
use crate::analyses::flow::recorder::CastSite;
use crate::analyses::flow::values::{Frame, Value, number, objects, stored_as};
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::instruction::{Instruction, Operand};
use crate::classfile::opcodes::{Effect, Opcode as Op, OperandKind};
use crate::classfile::{MemberName, Offset, PoolIndex};
use crate::loading::resolution::MethodId;
use crate::support::meter::OutOfBudget;

/// Applies `Constraint::Run`.
pub(super) fn run(cx: &mut Context, point: Point) -> Result<(), OutOfBudget> {
    let Point { method, offset, .. } = point;
    let Some(frame) = cx.system.read_frame(&mut cx.program.meter, Unknown::At(point)) else {
        return Ok(());
    };
    let layout = cx.system.layout(cx.program, method);
    Interpreter { method, layout: &layout, offset, frame }.run_to_join(cx)
}

/// An abstract frame on its way through straight-line code.
///
/// A method that returns `None` ends the path. Either no value gets past the instruction, or the path
/// goes through subroutines in a way that no real run does.
struct Interpreter<'l> {
    method: MethodId,
    layout: &'l Layout,
    /// The instruction that is being applied.
    offset: Offset,
    frame: Frame,
}

impl Interpreter<'_> {
    fn locals(&mut self) -> &mut Array<Value> {
        &mut self.frame.0
    }

    fn stack(&mut self) -> &mut Vec<Value> {
        match &mut self.frame.1 {
            Stack::Of(slots) => slots,
            _ => unreachable!("each point has one height"),
        }
    }

    fn pop_slots(&mut self, slots: usize) -> Option<Vec<Value>> {
        let height = self.stack().len().checked_sub(slots)?;
        Some(self.stack().split_off(height))
    }

    /// Pops one value that fills `slots` slots, each of which holds a copy of it. No slots give `Top`,
    /// so that a `void` method also returns something above the bottom.
    fn pop(&mut self, slots: usize) -> Option<Value> {
        let mut value = number(Flat::Top);
        for _ in 0..slots {
            value = self.stack().pop()?;
        }
        Some(value)
    }

    fn push(&mut self, value: Value, slots: usize) {
        self.stack().extend(std::iter::repeat_n(value, slots));
    }

    fn flow_to(&self, cx: &mut Context, target: Offset) {
        control::flow_to(cx, self.method, target, &self.frame);
    }

    fn run_to_join(&mut self, cx: &mut Context) -> Result<(), OutOfBudget> {
        let bytecode = code_of(cx.program, self.method).bytecode;
        while let Ok(instruction) = Instruction::at(bytecode, self.offset) {
            cx.program.meter.spend(4 + self.layout.handlers.len() / 4)?;
            if let Some(recorder) = cx.system.recorder() {
                recorder.offset = self.offset;
                #[cfg(test)]
                recorder
                    .frames
                    .entry((self.method, self.offset))
                    .or_default()
                    .push(self.frame.clone());
            }
            let completes = self.step(cx, instruction).is_some();
            if instruction.opcode.may_throw() {
                self.unwind(cx);
            }
            if !completes || !instruction.opcode.falls_through() {
                break;
            }
            self.offset = instruction.next;
            if self.layout.joins.contains(self.offset.index()) {
                self.flow_to(cx, self.offset);
                break;
            }
        }
        Ok(())
    }

    /// Passes what the instruction has thrown, and what the JVM itself may throw, to the handlers.
    /// What they may not catch leaves the method.
    fn unwind(&mut self, cx: &mut Context) {
        let offset = self.offset;
        let callee = Callee::Method(self.method);
        let mut handlers =
            self.layout.handlers.iter().filter(|(handler, _)| handler.covers(offset)).peekable();
        if handlers.peek().is_none() {
            return exceptions::throw_out_of(cx, callee);
        }
        let mut thrown = exceptions::take_thrown(cx);
        thrown.join(&cx.kinds.only(Kind::AnySubtype(Side::Platform, cx.program.throwable())));
        for &(handler, class) in handlers {
            let caught = cx.cast(&thrown, class);
            if !caught.is_empty() {
                let stack = std::mem::replace(self.stack(), vec![objects(caught)]);
                self.flow_to(cx, handler.target);
                *self.stack() = stack;
                thrown = cx.may_fail_cast(&thrown, class);
            }
        }
        cx.system.raise(Unknown::Thrown(callee), objects(thrown));
    }

    fn step(&mut self, cx: &mut Context, instruction: Instruction) -> Option<()> {
        let Instruction { opcode, operand, next } = instruction;
        let class = self.method.class;
        let pool = &cx.program.linker.file(class).pool;
        match (opcode.info().effect, operand) {
            (Effect::Load(kind), Operand::Local(local)) => {
                let value = self.locals().get(local.index());
                self.push(value, kind.slots());
            }
            (Effect::Store(kind), Operand::Local(local)) => {
                let value = self.pop(kind.slots())?;
                self.locals().set(local.index(), value);
            }
            (_, Operand::Increment(local, amount)) => {
                let (int, _) = self.locals().get(local.index());
                let sum = fold_constants(int, Flat::Only(amount.into()), i32::wrapping_add);
                self.locals().set(local.index(), number(sum));
            }
            (Effect::Shuffle(shuffle), _) => {
                let taken = self.pop_slots(shuffle.takes)?;
                self.stack().extend(shuffle.gives.iter().map(|&slot| taken[slot].clone()));
            }
            (Effect::Return(kind), _) => {
                let result =
                    Parameters::of(cx.program.linker.method(self.method).descriptor).result();
                let value = stored_as(result, self.pop(kind.map_or(0, OperandKind::slots))?);
                cx.system.raise(Unknown::Returned(Callee::Method(self.method)), value);
            }
            (Effect::Jsr, Operand::Jump(distance)) => {
                self.push(number(Flat::Only(next.0.into())), 1);
                self.flow_to(cx, self.offset.plus(distance));
            }
            (Effect::Ret, Operand::Local(local)) => {
                let (address, _) = self.locals().get(local.index());
                for &site in &self.layout.return_sites {
                    if address == Flat::Top || address == Flat::Only(site.0.into()) {
                        self.flow_to(cx, site);
                    }
                }
            }
            (Effect::Typed(operands, _), Operand::Jump(distance)) => {
                let operands = self.pop_slots(operands.len())?;
                let branch = Branch::of(opcode, &operands);
                if branch.may_jump {
                    self.flow_to(cx, self.offset.plus(distance));
                }
                if !branch.may_fall_through {
                    return None;
                }
            }
            (_, Operand::Switch(switch)) => match self.pop(1)?.0 {
                Flat::Only(key) => self.flow_to(cx, self.offset.plus(switch.jump_for(key))),
                Flat::Top => {
                    instruction.targets(self.offset).for_each(|target| self.flow_to(cx, target))
                }
                Flat::Bottom => {}
            },
            (Effect::Constant | Effect::Typed(_, Some(OperandKind::Int)), _)
                if opcode != Op::LDC2_W
                    && let Some(int) = instruction.integer(pool) =>
            {
                self.push(number(Flat::Only(int as i32)), 1);
            }
            (Effect::Constant, Operand::Constant(index, _)) => {
                let slots = if opcode == Op::LDC2_W { 2 } else { 1 };
                self.push(dynamic::load_constant(cx, class, index), slots);
            }
            (Effect::Field, Operand::Constant(index, _)) => self.access_field(cx, opcode, index)?,
            (Effect::Invoke, Operand::Constant(index, _)) if opcode == Op::INVOKEDYNAMIC => {
                let parameters = || Parameters::of(MemberName::at(pool, index).descriptor);
                let arguments = self.pop_slots(parameters().slots())?;
                let result = dynamic::invoke_dynamic(cx, class, index, arguments);
                self.push(result, descriptor::slots(parameters().result()));
            }
            (Effect::Invoke, Operand::Constant(index, _)) => {
                let link = cx.link_call(class, opcode, index);
                let arguments = self.pop_slots(link.argument_slots)?;
                self.push(calls::invoke(cx, &link, arguments)?, link.result_slots);
            }
            (Effect::OfClass, Operand::Constant(index, _))
                if matches!(opcode, Op::CHECKCAST | Op::INSTANCEOF) =>
            {
                self.test_class(cx, opcode, index)?;
            }
            (Effect::OfClass, Operand::Constant(index, _)) if opcode == Op::NEW => {
                let created = cx.links.class(cx.program, class, index);
                self.push(objects(classes::new_object(cx, created)), 1);
            }
            (Effect::OfClass | Effect::NewArray, _) => self.new_array(cx, instruction)?,
            (Effect::Aaload, _) => {
                let _index = self.pop(1)?;
                let (_, arrays) = self.pop(1)?;
                self.push(objects(heap::read_elements(cx, &arrays)), 1);
            }
            (Effect::Typed(operands, result), _) => {
                let operands = self.pop_slots(operands.iter().map(|kind| kind.slots()).sum())?;
                self.push(operate(cx, opcode, &operands), result.map_or(0, OperandKind::slots));
            }
            _ => unreachable!("{} has another operand", opcode.mnemonic()),
        }
        Some(())
    }

    /// Applies `checkcast` or `instanceof`.
    fn test_class(&mut self, cx: &mut Context, opcode: Op, index: PoolIndex) -> Option<()> {
        let class = cx.links.class(cx.program, self.method.class, index);
        let (_, operand) = self.pop(1)?;
        reflection::learn_from_cast(cx, &operand, class);
        let passing = cx.cast(&operand, class);
        let may_pass = passing.iter().any(|number| number != NULL);
        let may_fail = !cx.may_fail_cast(&operand, class).is_empty();
        if opcode == Op::CHECKCAST {
            if let Some(recorder) = cx.system.recorder() {
                recorder.record_cast(CastSite { class, may_pass, may_fail });
            }
            if passing.is_empty() {
                return None;
            }
            self.push(objects(passing), 1);
        } else {
            let mut answer = Flat::Bottom;
            if may_pass {
                answer.join(&Flat::Only(1));
            }
            if may_fail || operand.contains(NULL) {
                answer.join(&Flat::Only(0));
            }
            self.push(number(answer), 1);
        }
        Some(())
    }

    /// Applies `newarray`, `anewarray` or `multianewarray`.
    fn new_array(&mut self, cx: &mut Context, instruction: Instruction) -> Option<()> {
        let pool = &cx.program.linker.file(self.method.class).pool;
        let (class, dimensions) = match (instruction.opcode, instruction.operand) {
            (Op::ANEWARRAY, Operand::Constant(index, _)) => {
                (cx.program.class(&descriptor::array_of(pool.class_name(index))), 1)
            }
            (_, Operand::Constant(index, [dimensions, _])) => {
                (cx.links.class(cx.program, self.method.class, index), dimensions)
            }
            (_, Operand::Number(element)) => {
                (cx.program.class(&descriptor::primitive_array(element)?), 1)
            }
            _ => return None,
        };
        self.pop(dimensions.into())?;
        self.push(objects(heap::new_array(cx, class, dimensions)?), 1);
        Some(())
    }

    /// Applies `getfield`, `putfield`, `getstatic` or `putstatic`.
    fn access_field(&mut self, cx: &mut Context, opcode: Op, index: PoolIndex) -> Option<()> {
        let FieldLink { descriptor, target } =
            cx.links.field(cx.program, self.method.class, index)?;
        let slots = descriptor::slots(descriptor);
        let is_write = matches!(opcode, Op::PUTFIELD | Op::PUTSTATIC);
        let written = if is_write { Some(self.pop(slots)?) } else { None };
        if matches!(opcode, Op::GETFIELD | Op::PUTFIELD) {
            let _receiver = self.pop(1)?;
        } else if let FieldTarget::Inside(field) = target {
            classes::initialise(cx, field.class);
        }
        match (written, target) {
            (Some(value), FieldTarget::Inside(field)) => {
                cx.system.raise(Unknown::Field(field), stored_as(descriptor, value))
            }
            (Some(value), FieldTarget::Outside(side)) => {
                boundary::pass_out(cx, side, &value.1);
                if side == Side::Foreign {
                    reflection::hand_to_foreign(cx, &[value]);
                }
            }
            (Some(_), FieldTarget::PrimitiveClass) => {}
            (None, FieldTarget::PrimitiveClass) => {
                let of_platform = cx.program.class_class();
                self.push(objects(reflection::literal(cx, of_platform)), slots)
            }
            (None, FieldTarget::Inside(field)) => self.push(heap::read_field(cx, field), slots),
            (None, FieldTarget::Outside(side)) => {
                self.push(boundary::value_from(cx, Caller::Outside(side), descriptor), slots)
            }
        }
        Some(())
    }
}

/// Applies an instruction whose operands and result have fixed types, and returns its result.
fn operate(cx: &mut Context, opcode: Op, operands: &[Value]) -> Value {
    match (opcode, operands) {
        (Op::ACONST_NULL, _) => return objects(cx.kinds.only(Kind::Null)),
        (_, [(a, _), (b, _)]) if let Some(operation) = int_operation(opcode) => {
            return number(fold_constants(*a, *b, operation));
        }
        (Op::INEG, [(a, _)]) => {
            return number(fold_constants(Flat::Only(0), *a, i32::wrapping_sub));
        }
        (Op::AASTORE, [(_, arrays), _, (_, values)]) => heap::write_elements(cx, arrays, values),
        (Op::ATHROW, [(_, exceptions)]) => cx.thrown.objects = exceptions.clone(),
        _ => {}
    }
    number(Flat::Top)
}

fn fold_constants(a: Flat<i32>, b: Flat<i32>, operation: fn(i32, i32) -> i32) -> Flat<i32> {
    match (a, b) {
        (Flat::Only(a), Flat::Only(b)) => Flat::Only(operation(a, b)),
        (Flat::Bottom, _) | (_, Flat::Bottom) => Flat::Bottom,
        _ => Flat::Top,
    }
}

/// The binary operations through which constants are propagated.
fn int_operation(opcode: Op) -> Option<fn(i32, i32) -> i32> {
    Some(match opcode {
        Op::IADD => i32::wrapping_add,
        Op::ISUB => i32::wrapping_sub,
        Op::IMUL => i32::wrapping_mul,
        Op::IAND => |a, b| a & b,
        Op::IOR => |a, b| a | b,
        Op::IXOR => |a, b| a ^ b,
        _ => return None,
    })
}

/// Which ways a jump instruction may go.
struct Branch {
    may_jump: bool,
    may_fall_through: bool,
}

impl Branch {
    fn of(opcode: Op, operands: &[Value]) -> Self {
        // A jump with one operand compares it with zero.
        let int = |position: usize| operands.get(position).map_or(Flat::Only(0), |value| value.0);
        let sign = fold_constants(int(0), int(1), |a, b| a.cmp(&b) as i32);
        match (opcode.int_test(), sign) {
            (None, _) | (_, Flat::Top) => Self { may_jump: true, may_fall_through: true },
            (_, Flat::Bottom) => Self { may_jump: false, may_fall_through: false },
            (Some(test), Flat::Only(sign)) => {
                let jumps = test(sign.cmp(&0));
                Self { may_jump: jumps, may_fall_through: !jumps }
            }
        }
    }
}
