//! Searches for arguments with which an instruction really overflows on the defensive machine.

use super::bounds::Bounds;
use super::interval::Interval;
use super::linear::Atom;
use super::logic::Var;
use super::outcome::{Outcome, Site};
use super::prover::Prover;
use crate::analyses::machine::{Argument, Frame, Gate, Goal, Machine, Tag, Tagged, find_arguments};
use crate::classfile::instruction::{Instruction, Operand};
use crate::classfile::opcodes::Opcode as Op;
use crate::support::limits;
use crate::verify::Confirmation;

pub(super) fn integer(Tagged(tag, bits): Tagged) -> Option<i128> {
    match tag {
        Tag::Int => Some((bits as i32).into()),
        Tag::Long | Tag::Object => Some((bits as i64).into()),
        _ => None,
    }
}

fn real(Tagged(tag, bits): Tagged) -> Option<f64> {
    match tag {
        Tag::Float => Some(f32::from_bits(bits as u32).into()),
        Tag::Double => Some(f64::from_bits(bits)),
        _ => None,
    }
}

/// Whether a narrowing cast or a shift changes a value or masks its distance. `None` for other
/// instructions.
fn narrows(opcode: Op, frame: &Frame<Tagged>) -> Option<bool> {
    let mut values = frame.stack.iter().rev().filter(|slot| slot.0 != Tag::High).copied();
    let top = values.next()?;
    let fits = |number: i128, bits: i128| (-1 << (bits - 1)..1 << (bits - 1)).contains(&number);
    let real_fits = |bits| real(top).map(|number| !number.is_nan() && fits(number as i128, bits));
    let width = if opcode.mnemonic().starts_with('l') { 64 } else { 32 };
    let is_exact = match opcode {
        Op::I2B => fits(integer(top)?, 8),
        Op::I2S => fits(integer(top)?, 16),
        Op::I2C => u16::try_from(integer(top)?).is_ok(),
        Op::L2I => fits(integer(top)?, 32),
        Op::F2I | Op::D2I => real_fits(32)?,
        Op::F2L | Op::D2L => real_fits(64)?,
        Op::ISHR | Op::LSHR | Op::IUSHR | Op::LUSHR => (0..width).contains(&integer(top)?),
        Op::ISHL | Op::LSHL => {
            let distance = integer(top)?;
            (0..width).contains(&distance) && fits(integer(values.next()?)? << distance, width)
        }
        _ => return None,
    };
    Some(!is_exact)
}

/// Whether the instruction overflows in this frame. This shares no code with the proofs, so that
/// tests can check them against it.
pub(super) fn overflows(instruction: Instruction, frame: &Frame<Tagged>) -> bool {
    if let Some(narrows) = narrows(instruction.opcode, frame) {
        return narrows;
    }
    let mut values = frame.stack.iter().rev().filter(|slot| slot.0 != Tag::High);
    let mut pop = || values.next().copied().and_then(integer);
    let mut exact = || match (instruction.opcode, instruction.operand) {
        (_, Operand::Increment(register, amount)) => {
            Some(integer(frame.locals[register.index()])? + i128::from(amount))
        }
        (Op::IADD | Op::LADD, _) => Some(pop()? + pop()?),
        (Op::ISUB | Op::LSUB, _) => Some(-pop()? + pop()?),
        (Op::IMUL | Op::LMUL, _) => Some(pop()? * pop()?),
        (Op::INEG | Op::LNEG, _) => Some(-pop()?),
        (Op::IDIV | Op::LDIV, _) => pop().and_then(|divisor| pop()?.checked_div(divisor)),
        _ => None,
    };
    let is_long = instruction.opcode.mnemonic().starts_with('l');
    exact().is_some_and(|exact| {
        if is_long { i64::try_from(exact).is_err() } else { i32::try_from(exact).is_err() }
    })
}

/// Looks for overflowing arguments for the first few unproved instructions. `command` formats the
/// command line that runs a site's method with such arguments.
pub(crate) fn find_examples(
    prover: &mut Prover,
    outcome: &mut Outcome,
    gate: Gate,
    command: impl Fn(&Site, &[String]) -> String,
) {
    // Arguments that break a precondition about which the solver was silent show nothing.
    let has_undecided_clause = outcome.failures.iter().any(|failure| failure.undecided);
    for site in
        outcome.instructions.iter_mut().filter(|site| !site.proved).take(limits::OVERFLOW_EXAMPLES)
    {
        let Some(id) = prover.method_id(site.selection) else { continue };
        let method = prover.methods.contracts.linker.method(id);
        let requires = prover.methods.contracts.of_method(id).and_then(|own| own.requires);
        let Some(Ok(instruction)) =
            method.code.as_ref().map(|code| Instruction::at(code.bytecode, site.offset))
        else {
            continue;
        };
        let is_allowed = |machine: &Machine<Tagged>| {
            let locals = machine.frame().locals.iter().enumerate();
            let known =
                |(number, &slot)| Some((Atom::Value(Var(number)), Interval::only(integer(slot)?)));
            let bounds = Bounds { ranges: locals.filter_map(known).collect(), ..Bounds::default() };
            requires.as_ref().is_none_or(|(_, formula)| bounds.implies(formula))
        };
        let goal = Goal::State(&|frame| overflows(instruction, frame));
        site.overflows_with = find_arguments(
            &mut prover.methods.contracts.linker,
            gate,
            (id, site.offset),
            goal,
            &is_allowed,
        )
        .map(|arguments| {
            let arguments = Argument::words(&arguments, method);
            Confirmation { command: command(site, &arguments), arguments }
        });
        site.undecided &= site.overflows_with.is_none() || has_undecided_clause;
    }
}
