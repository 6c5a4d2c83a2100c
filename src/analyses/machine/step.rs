//! Executes one instruction (JVMS chapter 6). The gate admits only code that meets the static
//! constraints, so they are not checked here.

use super::checks::Expected;
use super::heap::Mirrored;
use super::interpreter::Machine;
use super::numbers::Number;
use super::slot::{Slot, Tag};
use super::stop::{Result, Stop};
use crate::classfile::instruction::{Instruction, Operand};
use crate::classfile::opcodes::Opcode as Op;
use crate::classfile::{self, Offset, PoolIndex};

/// The instructions for locals, arrays and returns come in this order of types.
const PRIMITIVES: [Tag; 4] = [Tag::Int, Tag::Long, Tag::Float, Tag::Double];

/// Where the current frame continues after an instruction.
pub(super) enum Continuation {
    Next,
    Jump(Offset),
    /// The `pc` is left alone: the instruction has set it, must run again, or has pushed or popped
    /// a frame.
    Stay,
}

/// The type that a load or a store expects. `with_operand` is `iload` or `istore`, and
/// `first_short` is `iload_0` or `istore_0`. `otherwise` is the answer for `aload` and `astore`.
fn expected_in_local<'w>(
    opcode: Op,
    with_operand: Op,
    first_short: Op,
    otherwise: Expected<'w>,
) -> Expected<'w> {
    let position = opcode
        .0
        .checked_sub(first_short.0)
        .map_or(opcode.0 - with_operand.0, |position| position / 4);
    PRIMITIVES.get(usize::from(position)).map_or(otherwise, |&tag| Expected::Tag(tag))
}

impl<S: Slot> Machine<'_, '_, S> {
    pub(super) fn execute(&mut self) -> Result {
        let instruction = Instruction::at(self.code().bytecode, self.frame().pc);
        self.require(|_| instruction.is_ok(), "is reached, and there is no instruction")?;
        let instruction = instruction.expect("verified code does not run past its end");
        match self.dispatch(instruction)? {
            Continuation::Next => self.frame_mut().pc = instruction.next,
            Continuation::Jump(target) => self.frame_mut().pc = target,
            Continuation::Stay => {}
        }
        Ok(())
    }

    fn jump(&self, distance: i32) -> Continuation {
        Continuation::Jump(self.frame().pc.plus(distance))
    }

    fn dispatch(
        &mut self,
        Instruction { opcode, operand, next }: Instruction,
    ) -> Result<Continuation> {
        let is_within = |first: Op, last: Op| (first.0..=last.0).contains(&opcode.0);
        let distance_from = |first: Op| opcode.0 - first.0;
        match (opcode, operand) {
            (Op::JSR | Op::JSR_W, Operand::Jump(distance)) => {
                return self.push(Tag::Address, next.0.into()).map(|()| self.jump(distance));
            }
            (Op::RET, Operand::Local(register)) => {
                return Ok(Continuation::Jump(Offset(
                    self.local(register, Expected::Tag(Tag::Address))?.bits() as u16,
                )));
            }
            (_, Operand::Jump(distance)) => {
                return Ok(if self.is_taken(opcode)? {
                    self.jump(distance)
                } else {
                    Continuation::Next
                });
            }
            (_, Operand::Switch(switch)) => {
                let key = self.pop_number()?;
                return Ok(self.jump(switch.jump_for(key)));
            }
            (_, Operand::Local(register)) if is_within(Op::ILOAD, Op::ALOAD_3) => self.load(
                register,
                expected_in_local(opcode, Op::ILOAD, Op::ILOAD_0, Expected::Reference),
            ),
            (_, Operand::Local(register)) => self.store(
                register,
                expected_in_local(opcode, Op::ISTORE, Op::ISTORE_0, Expected::ReferenceOrAddress),
            ),
            (_, Operand::Increment(register, amount)) => {
                let sum = i32::of(self.local(register, Expected::INT)?.bits())
                    .wrapping_add(amount.into());
                self.frame_mut().locals[register.index()] = S::new(Tag::Int, sum.bits());
                Ok(())
            }
            (Op::NEWARRAY, Operand::Number(element)) => self.new_primitive_array(element),
            (_, Operand::Number(number)) => self.push_number(i32::from(number)),
            (_, Operand::Constant(index, [dimensions, _])) => {
                return self.with_constant(opcode, index, dimensions);
            }
            (Op::NOP, _) => Ok(()),
            (Op::ACONST_NULL, _) => self.push(Tag::Object, 0),
            _ if is_within(Op::ICONST_M1, Op::ICONST_5) => {
                self.push_number(i32::from(distance_from(Op::ICONST_M1)) - 1)
            }
            (Op::LCONST_0 | Op::LCONST_1, _) => {
                self.push_number(i64::from(distance_from(Op::LCONST_0)))
            }
            _ if is_within(Op::FCONST_0, Op::FCONST_2) => {
                self.push_number(f32::from(distance_from(Op::FCONST_0)))
            }
            (Op::DCONST_0 | Op::DCONST_1, _) => {
                self.push_number(f64::from(distance_from(Op::DCONST_0)))
            }
            _ if is_within(Op::IALOAD, Op::SALOAD) => self.load_element(distance_from(Op::IALOAD)),
            _ if is_within(Op::IASTORE, Op::SASTORE) => {
                self.store_element(distance_from(Op::IASTORE))
            }
            (Op::POP | Op::POP2, _) => self.discard(1 + usize::from(distance_from(Op::POP))),
            _ if is_within(Op::DUP, Op::DUP2_X2) => self.duplicate(
                1 + usize::from(distance_from(Op::DUP) / 3),
                usize::from(distance_from(Op::DUP) % 3),
            ),
            (Op::SWAP, _) => self.swap(),
            (Op::RETURN, _) => return self.leave(None),
            _ if is_within(Op::IRETURN, Op::ARETURN) => {
                return self.leave(Some(
                    PRIMITIVES
                        .get(usize::from(distance_from(Op::IRETURN)))
                        .copied()
                        .unwrap_or(Tag::Object),
                ));
            }
            (Op::ARRAYLENGTH, _) => self.array_length(),
            (Op::ATHROW, _) => self.throw(),
            (Op::MONITORENTER | Op::MONITOREXIT, _) => self.monitor(opcode == Op::MONITORENTER),
            _ => self.compute(opcode),
        }?;
        Ok(Continuation::Next)
    }

    fn is_taken(&mut self, opcode: Op) -> Result<bool> {
        Ok(match opcode {
            Op::GOTO | Op::GOTO_W => true,
            Op::IFNULL | Op::IFNONNULL => {
                (self.pop(Expected::Reference)? == 0) == (opcode == Op::IFNULL)
            }
            Op::IF_ACMPEQ | Op::IF_ACMPNE => {
                (self.pop(Expected::Reference)? == self.pop(Expected::Reference)?)
                    == (opcode == Op::IF_ACMPEQ)
            }
            _ => {
                let b = if opcode.0 >= Op::IF_ICMPEQ.0 { self.pop_number()? } else { 0 };
                opcode.int_test().expect("the other branches are above")(
                    self.pop_number::<i32>()?.cmp(&b),
                )
            }
        })
    }

    fn with_constant(
        &mut self,
        opcode: Op,
        index: PoolIndex,
        dimensions: u8,
    ) -> Result<Continuation> {
        let pool = self.pool();
        match opcode {
            Op::LDC | Op::LDC_W | Op::LDC2_W => {
                let (tag, bits) = self.constant(pool, index)?;
                self.push(tag, bits)
            }
            Op::GETSTATIC | Op::PUTSTATIC => {
                return self.access_static(index, opcode == Op::PUTSTATIC);
            }
            Op::GETFIELD => self.get_field(index),
            Op::PUTFIELD => self.put_field(index),
            Op::NEW => return self.new_object(index),
            Op::ANEWARRAY => self.new_object_array(pool.class_name(index)),
            Op::MULTIANEWARRAY => self.new_arrays(pool.class_name(index), dimensions),
            Op::CHECKCAST | Op::INSTANCEOF => self.test_class(index, opcode == Op::CHECKCAST),
            Op::INVOKEDYNAMIC => return self.invoke_dynamic(index),
            _ => return self.invoke(opcode, index),
        }?;
        Ok(Continuation::Next)
    }

    pub(super) fn constant(
        &mut self,
        pool: &classfile::Pool,
        index: PoolIndex,
    ) -> Result<(Tag, u64)> {
        let four_bytes = || u32::from_be_bytes(pool.contents(index)).into();
        let eight_bytes = || u64::from_be_bytes(pool.contents(index));
        Ok(match pool.tag(index) {
            classfile::Tag::Integer => (Tag::Int, four_bytes()),
            classfile::Tag::Float => (Tag::Float, four_bytes()),
            classfile::Tag::Long => (Tag::Long, eight_bytes()),
            classfile::Tag::Double => (Tag::Double, eight_bytes()),
            classfile::Tag::Class => {
                let class = self.linker.load(pool.class_name(index))?;
                (Tag::Object, self.mirror(Mirrored::Class(class))?.bits())
            }
            classfile::Tag::String => {
                (Tag::Object, self.literal(pool.utf8(pool.referent(index)))?.bits())
            }
            _ => return Err(self.unsupported_instruction().into()),
        })
    }

    pub(super) fn unsupported_instruction(&self) -> Stop {
        Stop::Unsupported(classfile::listing::instruction(
            self.code().bytecode,
            self.frame().pc,
            self.pool(),
        ))
    }

    /// There is one thread, so a monitor is only a count.
    fn monitor(&mut self, enters: bool) -> Result {
        let object = self.pop(Expected::Reference).and_then(|bits| self.dereference(bits))?;
        let monitor_count =
            self.state.heap[object].monitor_count.checked_add_signed(if enters { 1 } else { -1 });
        self.state.heap[object].monitor_count =
            monitor_count.ok_or_else(|| self.exception("IllegalMonitorStateException", None))?;
        Ok(())
    }
}
