//! Terms and formulas over the mathematical integers. A reference is an integer too, and null is 0.

use std::rc::Rc;

use super::interval::Interval;

/// A local, a slot of the stack, or a value that the translation keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Var(pub(super) usize);

/// A field that some annotation names. A static field is treated as a field of null.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Field {
    pub(super) number: usize,
    pub(super) range: Interval,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    /// Multiplies by two to the power of a distance from 0 to 63.
    ShiftLeft,
    /// Rounds towards zero. `Divide` and `Remainder` by zero give zero.
    Divide,
    Remainder,
    /// Divides by a positive constant, and rounds down.
    Scale,
    /// The sign of the difference.
    Compare,
    /// Bitwise and. All that is known is that the result lies between zero and each operand that is
    /// not negative.
    And,
    /// Bitwise or, or exclusive or. All that is known is that, if no operand is negative, the
    /// result lies between zero and their sum.
    Or,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Term {
    Number(i128),
    Var(Var),
    /// An arbitrary value in the interval, which may differ at each evaluation.
    Any(Interval),
    Binary(Operator, Rc<(Term, Term)>),
    Wrapped(Interval, Rc<Term>),
    Field(Field, Rc<Term>),
    /// The length of an array or a string.
    Length(Rc<Term>),
    /// The value on entry to the method. `Old` and `Result` occur only in contracts, and the
    /// translation replaces them.
    Old(Rc<Term>),
    Result,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Formula {
    AtMost(Term, Term),
    Equal(Term, Term),
    Not(Rc<Formula>),
    All(Vec<Formula>),
}

pub(super) type Replacement<'r> = &'r mut dyn FnMut(&Term) -> Option<Term>;

impl Term {
    pub(super) const UNKNOWN: Self = Self::Any(Interval::ALL);

    pub(super) fn with(self, operator: Operator, other: Self) -> Self {
        Self::Binary(operator, Rc::new((self, other)))
    }

    pub(super) fn wrapped(self, range: Interval) -> Self {
        if range.is_bounded() { Self::Wrapped(range, Rc::new(self)) } else { self }
    }

    /// The number of subterms, including the term itself, for which `predicate` holds.
    pub(super) fn count(&self, predicate: &impl Fn(&Self) -> bool) -> usize {
        usize::from(predicate(self))
            + match self {
                Self::Binary(_, pair) => pair.0.count(predicate) + pair.1.count(predicate),
                Self::Wrapped(_, inner)
                | Self::Field(_, inner)
                | Self::Length(inner)
                | Self::Old(inner) => inner.count(predicate),
                _ => 0,
            }
    }

    pub(super) fn for_each_variable(&self, visit: &mut impl FnMut(Var)) {
        match self {
            Self::Var(var) => visit(*var),
            Self::Binary(_, pair) => {
                pair.0.for_each_variable(visit);
                pair.1.for_each_variable(visit);
            }
            Self::Wrapped(_, inner)
            | Self::Field(_, inner)
            | Self::Length(inner)
            | Self::Old(inner) => inner.for_each_variable(visit),
            Self::Number(_) | Self::Any(_) | Self::Result => {}
        }
    }

    /// The term with each outermost subterm replaced for which `replace` returns a replacement.
    pub(super) fn replaced(&self, replace: Replacement) -> Self {
        replace(self).unwrap_or_else(|| match self {
            Self::Binary(operator, pair) => {
                pair.0.replaced(replace).with(*operator, pair.1.replaced(replace))
            }
            Self::Wrapped(range, inner) => inner.replaced(replace).wrapped(*range),
            Self::Field(field, object) => Self::Field(*field, object.replaced(replace).into()),
            Self::Length(array) => Self::Length(array.replaced(replace).into()),
            Self::Old(inner) => Self::Old(inner.replaced(replace).into()),
            _ => self.clone(),
        })
    }

    pub(super) fn within(&self, range: Interval) -> Formula {
        Formula::All(vec![
            Formula::AtMost(Self::Number(range.low), self.clone()),
            Formula::AtMost(self.clone(), Self::Number(range.high)),
        ])
    }
}

impl std::ops::Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        Self::Not(Rc::new(self))
    }
}

impl Formula {
    pub(super) const TRUE: Self = Self::All(Vec::new());

    pub(super) fn any(choices: impl IntoIterator<Item = Self>) -> Self {
        !Self::All(choices.into_iter().map(|choice| !choice).collect())
    }

    /// The formula that says that `test` accepts the ordering of `a` and `b`.
    pub(super) fn comparing(a: Term, test: impl Fn(std::cmp::Ordering) -> bool, b: Term) -> Self {
        match [-1, 0, 1].map(|sign| test(sign.cmp(&0))) {
            [true, true, _] => Self::AtMost(a, b),
            [_, true, true] => Self::AtMost(b, a),
            [true, false, false] => !Self::AtMost(b, a),
            [false, false, true] => !Self::AtMost(a, b),
            [_, true, _] => Self::Equal(a, b),
            [_, false, _] => !Self::Equal(a, b),
        }
    }

    /// Visits the two sides of each comparison.
    pub(super) fn for_each_comparison(&self, visit: &mut impl FnMut(&Term, &Term)) {
        match self {
            Self::AtMost(a, b) | Self::Equal(a, b) => visit(a, b),
            Self::Not(inner) => inner.for_each_comparison(visit),
            Self::All(parts) => parts.iter().for_each(|part| part.for_each_comparison(visit)),
        }
    }

    pub(super) fn for_each_variable(&self, visit: &mut impl FnMut(Var)) {
        self.for_each_comparison(&mut |a, b| {
            a.for_each_variable(visit);
            b.for_each_variable(visit);
        });
    }

    pub(super) fn replaced(&self, replace: Replacement) -> Self {
        match self {
            Self::AtMost(a, b) => Self::AtMost(a.replaced(replace), b.replaced(replace)),
            Self::Equal(a, b) => Self::Equal(a.replaced(replace), b.replaced(replace)),
            Self::Not(inner) => !inner.replaced(replace),
            Self::All(parts) => {
                Self::All(parts.iter().map(|part| part.replaced(replace)).collect())
            }
        }
    }
}
