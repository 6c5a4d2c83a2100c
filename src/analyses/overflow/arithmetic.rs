//! What each instruction on ints and longs computes, as a term.

use super::interval::Interval;
use super::logic::{Operator, Term};
use super::procedure::Operation;
use crate::classfile::opcodes::{Effect, Opcode as Op, OperandKind};

fn range_of(kind: Option<OperandKind>) -> Interval {
    match kind {
        Some(OperandKind::Int) => Interval::INT,
        Some(OperandKind::Long) => Interval::LONG,
        _ => Interval::ALL,
    }
}

fn result_range(opcode: Op) -> Interval {
    match opcode.info().effect {
        Effect::Typed(_, result) => range_of(result),
        Effect::Increment => Interval::INT,
        _ => Interval::ALL,
    }
}

fn operator(opcode: Op) -> Option<Operator> {
    Some(match opcode {
        Op::IADD | Op::LADD | Op::IINC => Operator::Add,
        Op::ISUB | Op::LSUB | Op::INEG | Op::LNEG => Operator::Subtract,
        Op::IMUL | Op::LMUL => Operator::Multiply,
        Op::IDIV | Op::LDIV => Operator::Divide,
        _ => return None,
    })
}

/// Which instructions are checked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Coverage {
    #[default]
    Arithmetic,
    /// Also the narrowing casts and the shifts.
    Narrowing,
}

impl Coverage {
    pub(crate) fn with_narrowing_if(is_wanted: bool) -> Self {
        if is_wanted { Self::Narrowing } else { Self::Arithmetic }
    }

    pub(super) fn includes(self, opcode: Op) -> bool {
        operator(opcode).is_some()
            || self == Self::Narrowing && (cast_range(opcode).is_some() || is_shift(opcode))
    }
}

/// The values that a narrowing cast to an integer type keeps.
fn cast_range(opcode: Op) -> Option<Interval> {
    match opcode {
        Op::I2B => Some(Interval::of(b"B")),
        Op::I2C => Some(Interval::of(b"C")),
        Op::I2S => Some(Interval::of(b"S")),
        Op::L2I | Op::F2I | Op::D2I | Op::F2L | Op::D2L => Some(result_range(opcode)),
        _ => None,
    }
}

fn is_shift(opcode: Op) -> bool {
    (Op::ISHL.0..=Op::LUSHR.0).contains(&opcode.0)
}

/// The distances that a shift does not mask.
fn distances(range: Interval) -> Interval {
    Interval::new(0, if range == Interval::INT { 31 } else { 63 })
}

/// For a shift by a constant, two to the power of the masked distance.
fn power(distance: &Term, range: Interval) -> Option<Term> {
    let Term::Number(distance) = distance else { return None };
    Some(Term::Number(1 << (distance & distances(range).high)))
}

/// The result of a left shift before it wraps around.
fn shifted_left(number: Term, distance: Term, range: Interval) -> Term {
    match power(&distance, range) {
        Some(power) => number.with(Operator::Multiply, power),
        None => number.with(Operator::ShiftLeft, distance.wrapped(distances(range))),
    }
}

/// What an instruction computes, if it is one that some [`Coverage`] includes.
pub(super) fn operation(opcode: Op, operands: &[Term]) -> Option<Operation> {
    let range = result_range(opcode);
    let computing = |exact| Operation {
        operands: operands.into(),
        exact,
        range,
        operand_range: range,
        distances: is_shift(opcode).then(|| distances(range)),
    };
    Some(match (opcode, operands) {
        // Nothing is known about floats and doubles.
        (Op::F2I | Op::D2I | Op::F2L | Op::D2L, _) => {
            Operation { operands: Vec::new(), ..computing(Term::UNKNOWN) }
        }
        (_, [a]) if let Some(range) = cast_range(opcode) => {
            let operand_range = if opcode == Op::L2I { Interval::LONG } else { Interval::INT };
            Operation { range, operand_range, ..computing(a.clone()) }
        }
        (Op::ISHL | Op::LSHL, [a, b]) => computing(shifted_left(a.clone(), b.clone(), range)),
        _ if is_shift(opcode) => computing(result(opcode, operands).wrapped(range)),
        (_, [a]) => computing(Term::Number(0).with(operator(opcode)?, a.clone())),
        (_, [a, b]) => computing(a.clone().with(operator(opcode)?, b.clone())),
        _ => return None,
    })
}

/// The result of an instruction whose types are in the table of opcodes.
pub(super) fn result(opcode: Op, operands: &[Term]) -> Term {
    let range = result_range(opcode);
    let a = operands.first().cloned().unwrap_or(Term::UNKNOWN);
    let b = operands.get(1).cloned().unwrap_or(Term::UNKNOWN);
    match (opcode, power(&b, range)) {
        (Op::INEG | Op::LNEG, _) => Term::Number(0).with(Operator::Subtract, a).wrapped(range),
        _ if let Some(operator) = operator(opcode) => a.with(operator, b).wrapped(range),
        (Op::ACONST_NULL, _) => Term::Number(0),
        (Op::I2L, _) => a,
        (Op::L2I | Op::I2B | Op::I2C | Op::I2S, _) => {
            a.wrapped(cast_range(opcode).unwrap_or(range))
        }
        (Op::IREM | Op::LREM, _) => a.with(Operator::Remainder, b),
        (Op::LCMP, _) => a.with(Operator::Compare, b),
        (Op::IAND | Op::LAND, _) => a.with(Operator::And, b).wrapped(range),
        (Op::IOR | Op::LOR | Op::IXOR | Op::LXOR, _) => a.with(Operator::Or, b).wrapped(range),
        (Op::ISHL | Op::LSHL, _) => shifted_left(a, b, range).wrapped(range),
        (Op::ISHR | Op::LSHR, Some(power)) => a.with(Operator::Scale, power),
        (Op::IUSHR | Op::LUSHR, Some(power)) => a
            .wrapped(Interval::new(0, range.size() - 1))
            .with(Operator::Scale, power)
            .wrapped(range),
        // Like `And`, these give a result from zero up to `a` if `a` is not negative.
        (Op::ISHR | Op::LSHR | Op::IUSHR | Op::LUSHR, None) => {
            a.with(Operator::And, Term::UNKNOWN).wrapped(range)
        }
        (Op::FCMPL | Op::FCMPG | Op::DCMPL | Op::DCMPG, _) => Term::Any(Interval::new(-1, 1)),
        (Op::BALOAD, _) => Term::Any(Interval::of(b"B")),
        (Op::CALOAD, _) => Term::Any(Interval::of(b"C")),
        (Op::SALOAD, _) => Term::Any(Interval::of(b"S")),
        (Op::ARRAYLENGTH, _) => Term::Length(a.into()),
        _ => Term::Any(range),
    }
}
