//! Translates each instruction to commands.

use super::subject::{Purpose, parameters};
use super::translator::Translator;
use crate::analyses::overflow::arithmetic;
use crate::analyses::overflow::interval::Interval;
use crate::analyses::overflow::logic::{Formula, Operator, Term, Var};
use crate::analyses::overflow::procedure::{Command, Obligation};
use crate::classfile::descriptor::Parameters;
use crate::classfile::instruction::{Instruction, Operand};
use crate::classfile::opcodes::{Effect, Opcode as Op, OperandKind};
use crate::classfile::{MemberName, Offset, PoolIndex, Register, Tag};
use crate::support::text::code_units;

/// The condition under which a jump is taken.
fn guard(opcode: Op, operands: &[Term]) -> Formula {
    let (a, b) = match operands {
        [] => return Formula::TRUE,
        [Term::Binary(Operator::Compare, pair)] => (pair.0.clone(), pair.1.clone()),
        [a] => (a.clone(), Term::Number(0)),
        [a, b, ..] => (a.clone(), b.clone()),
    };
    match (opcode.int_test(), opcode) {
        (Some(test), _) => Formula::comparing(a, test, b),
        (None, Op::IFNULL | Op::IF_ACMPEQ) => Formula::Equal(a, b),
        (None, _) => !Formula::Equal(a, b),
    }
}

impl Translator<'_, '_> {
    fn store(&mut self, register: Register, value: Term) {
        let local = Term::Var(Var(register.index()));
        for position in 0..self.stack.len() {
            if self.stack[position].count(&|part| *part == local) > 0 {
                self.stack[position] = self.snapshot(self.stack[position].clone());
            }
        }
        // If `dup` left a copy of the value on the stack, replace it with the local, so that a
        // branch on the copy narrows the bounds of the local.
        let copy = self.stack.iter_mut().rev().take(2).find(|slot| {
            matches!(slot, Term::Var(var) if var.0 >= self.procedure.changes.len())
                && **slot == value
        });
        if let Some(slot) = copy {
            *slot = local;
        }
        self.commands.push(Command::Assign(Var(register.index()), value));
        self.linked_handlers.clear();
    }

    /// Translates an instruction whose types are in the table of opcodes, and returns its result.
    fn compute(&mut self, opcode: Op, mut operands: Vec<Term>) -> Term {
        let divides = matches!(opcode, Op::IDIV | Op::LDIV | Op::IREM | Op::LREM);
        if divides {
            operands[1] = self.as_variable(operands[1].clone());
        }
        if (Op::IALOAD.0..=Op::SALOAD.0).contains(&opcode.0)
            || (Op::IASTORE.0..=Op::SASTORE.0).contains(&opcode.0)
        {
            let last =
                Term::Length(operands[0].clone().into()).with(Operator::Subtract, Term::Number(1));
            self.commands.push(Command::Assume(Formula::All(vec![
                operands[1].within(Interval::new(0, Interval::LENGTH.high - 1)),
                Formula::AtMost(operands[1].clone(), last),
            ])));
        }
        if matches!(self.purpose, Purpose::Proof(coverage) if coverage.includes(opcode)) {
            let operation = arithmetic::operation(opcode, &operands);
            self.commands.extend(operation.map(|operation| Command::Operate(self.at, operation)));
        }
        self.commands.extend(
            divides.then(|| Command::Assume(!Formula::Equal(operands[1].clone(), Term::Number(0)))),
        );
        let result = arithmetic::result(opcode, &operands);
        // The bounds relate a quotient or a remainder to its operands only if it is in a variable.
        let shifts_right = matches!(opcode, Op::ISHR | Op::LSHR | Op::IUSHR | Op::LUSHR);
        if divides || shifts_right { self.snapshot(result) } else { result }
    }

    /// A new array or string.
    fn object_with_length(&mut self, length: Term) -> Term {
        let object = self.snapshot(Term::UNKNOWN);
        self.commands
            .push(Command::Assume(Formula::Equal(Term::Length(object.clone().into()), length)));
        object
    }

    /// The value of an `ldc` that is not an integer. `next` is the offset of the next instruction.
    fn constant(&mut self, index: PoolIndex, next: Offset) -> Term {
        let pool = &self.file.pool;
        match pool.tag(index) {
            Tag::Dynamic => {
                self.run_unknown_code();
                Term::Any(Interval::of(MemberName::at(pool, index).descriptor))
            }
            // Most strings are messages. The length matters where one is an argument, as of `indexOf`.
            Tag::String if self.callees.contains_key(&next) => {
                let length = code_units(pool.utf8(pool.referent(index))).count();
                self.object_with_length(Term::Number(length as i128))
            }
            _ => Term::UNKNOWN,
        }
    }

    fn leave(&mut self, slots: usize) -> Option<()> {
        let range = Interval::of(Parameters::of(self.method.descriptor).result());
        let value = self.pop(slots)?.wrapped(range);
        self.commands.push(Command::Assign(self.result, value));
        let postconditions = self.postconditions.iter().map(|(clause, formula)| {
            Command::Assert(self.at, Obligation::Clauses(vec![*clause]), formula.clone())
        });
        self.commands.extend(postconditions);
        if self.purpose == Purpose::Summary {
            let locals = parameters(self.method).map(|(local, _)| local);
            let unchanged = locals.filter(|local| !self.procedure.changes[local.0]);
            self.commands
                .push(Command::Return([self.result].into_iter().chain(unchanged).collect()));
        }
        Some(())
    }

    fn pop_operands(&mut self, kinds: &[OperandKind]) -> Option<Vec<Term>> {
        let operands: Vec<_> =
            kinds.iter().rev().map(|kind| self.pop(kind.slots())).collect::<Option<_>>()?;
        Some(operands.into_iter().rev().collect())
    }

    pub(super) fn instruction(&mut self, instruction: Instruction) -> Option<()> {
        let Instruction { opcode, operand, .. } = instruction;
        let pool = &self.file.pool;
        let at = self.at;
        match (opcode.info().effect, operand) {
            _ if let Some(number) = instruction.integer(pool) => {
                let is_long = matches!(opcode, Op::LCONST_0 | Op::LCONST_1 | Op::LDC2_W);
                self.push(Term::Number(number.into()), 1 + usize::from(is_long));
            }
            (Effect::Load(kind), Operand::Local(register)) => {
                self.push(Term::Var(Var(register.index())), kind.slots())
            }
            (Effect::Store(kind), Operand::Local(register)) => {
                self.pop(kind.slots()).map(|value| self.store(register, value))?
            }
            (_, Operand::Increment(register, amount)) => {
                let sum = self.compute(
                    opcode,
                    vec![Term::Var(Var(register.index())), Term::Number(amount.into())],
                );
                self.store(register, sum);
            }
            (Effect::Shuffle(shuffling), _) => {
                let mut taken = self.pop_slots(shuffling.takes)?;
                if shuffling.gives.len() > taken.len() {
                    taken = taken.into_iter().map(|term| self.as_variable(term)).collect();
                }
                self.stack.extend(shuffling.gives.iter().map(|&place| taken[place].clone()));
            }
            (Effect::Return(kind), _)
                if !self.postconditions.is_empty() || self.purpose == Purpose::Summary =>
            {
                self.leave(kind.map_or(0, OperandKind::slots))?
            }
            _ if matches!(opcode, Op::NEWARRAY | Op::ANEWARRAY) => {
                let array = self.pop(1).map(|length| self.object_with_length(length))?;
                self.push(array, 1);
            }
            (Effect::Return(_), _) => {}
            _ if opcode == Op::ATHROW => self.throw_signalled(None),
            (Effect::Jsr, Operand::Jump(distance)) => {
                self.push(Term::Number(instruction.next.0.into()), 1);
                self.branch(Formula::TRUE, at.plus(distance));
            }
            (Effect::Ret, Operand::Local(register)) => {
                for return_site in self.returns.clone() {
                    self.meter.spend(0).ok()?;
                    self.branch(
                        Formula::Equal(
                            Term::Var(Var(register.index())),
                            Term::Number(return_site.0.into()),
                        ),
                        return_site,
                    );
                }
            }
            (Effect::Typed(kinds, _), Operand::Jump(distance)) => {
                let guard = guard(opcode, &self.pop_operands(kinds)?);
                self.branch(guard.clone(), at.plus(distance));
                self.commands.push(Command::Assume(!guard));
            }
            (_, Operand::Switch(switch)) => {
                let key = self.pop(1).map(|key| self.as_variable(key))?;
                for (case, distance) in switch.cases() {
                    self.meter.spend(0).ok()?;
                    let is_case = Formula::Equal(key.clone(), Term::Number(case.into()));
                    self.branch(is_case.clone(), at.plus(distance));
                    self.commands.push(Command::Assume(!is_case));
                }
                self.branch(Formula::TRUE, at.plus(switch.default));
            }
            (Effect::Typed(kinds, result), _) => {
                let value =
                    self.pop_operands(kinds).map(|operands| self.compute(opcode, operands))?;
                self.push(value, result.map_or(0, OperandKind::slots));
            }
            (Effect::Aaload, _) => {
                let value = self.pop_slots(2).map(|operands| self.compute(opcode, operands))?;
                self.push(value, 1);
            }
            (Effect::Constant, Operand::Constant(index, _)) => {
                let value = self.constant(index, instruction.next);
                self.push(value, 1 + usize::from(opcode == Op::LDC2_W));
            }
            (Effect::Field, Operand::Constant(index, _)) => self.access_field(opcode, index)?,
            (Effect::Invoke, Operand::Constant(index, _)) => self.invoke(opcode, index)?,
            _ if opcode == Op::CHECKCAST => {}
            (_, Operand::Constant(index, _)) if opcode == Op::NEW => {
                self.initialise(pool.class_name(index));
                self.push(Term::UNKNOWN, 1);
            }
            (_, operand) => {
                let operands = match (opcode, operand) {
                    (Op::MULTIANEWARRAY, Operand::Constant(_, [dimensions, _])) => {
                        dimensions.into()
                    }
                    _ => 1,
                };
                self.pop(operands)?;
                let result = if opcode == Op::INSTANCEOF {
                    Term::Any(Interval::new(0, 1))
                } else {
                    Term::UNKNOWN
                };
                self.push(result, 1);
            }
        }
        Some(())
    }
}
