//! Linear sums of variables and lengths, and inequalities about them.

use smallvec::SmallVec;

use super::interval::Interval;
use super::logic::{Formula, Operator, Term, Var};

/// A number that keeps its value until its variable is assigned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Atom {
    Value(Var),
    /// The length of the array or the string in the variable.
    Length(Var),
}

impl Atom {
    pub(super) fn of(term: &Term) -> Option<Self> {
        match term {
            Term::Var(var) => Some(Self::Value(*var)),
            Term::Length(object) if let Term::Var(var) = **object => Some(Self::Length(var)),
            _ => None,
        }
    }

    pub(super) fn var(self) -> Var {
        let (Self::Value(var) | Self::Length(var)) = self;
        var
    }

    /// The same kind of atom, about another variable.
    pub(super) fn about(self, var: Var) -> Self {
        match self {
            Self::Value(_) => Self::Value(var),
            Self::Length(_) => Self::Length(var),
        }
    }

    pub(super) fn term(self) -> Term {
        match self {
            Self::Value(var) => Term::Var(var),
            Self::Length(var) => Term::Length(Term::Var(var).into()),
        }
    }

    /// Its range if nothing is known about it.
    pub(super) fn whole_range(self) -> Interval {
        match self {
            Self::Value(_) => Interval::ALL,
            Self::Length(_) => Interval::LENGTH,
        }
    }
}

/// A sum of atoms with coefficients, sorted by atom. No coefficient is zero or `i64::MIN`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Sum(SmallVec<[(Atom, i64); 4]>);

impl Sum {
    pub(super) fn of(atom: Atom) -> Self {
        Self(SmallVec::from_slice(&[(atom, 1)]))
    }

    pub(super) fn parts(&self) -> &[(Atom, i64)] {
        &self.0
    }

    pub(super) fn coefficient(&self, atom: Atom) -> i64 {
        self.0.iter().find(|part| part.0 == atom).map_or(0, |part| part.1)
    }

    /// `own_factor * self + other_factor * other`, unless a coefficient becomes too large.
    pub(super) fn combined(
        &self,
        own_factor: i64,
        other: &Self,
        other_factor: i64,
    ) -> Option<Self> {
        let mut parts = SmallVec::new();
        let mut own = self.0.iter().peekable();
        let mut others = other.0.iter().peekable();
        while let Some(atom) = own.peek().into_iter().chain(others.peek()).map(|part| part.0).min()
        {
            let a = own.next_if(|part| part.0 == atom).map_or(0, |part| part.1);
            let b = others.next_if(|part| part.0 == atom).map_or(0, |part| part.1);
            match a.checked_mul(own_factor)?.checked_add(b.checked_mul(other_factor)?)? {
                0 => {}
                i64::MIN => return None,
                coefficient => parts.push((atom, coefficient)),
            }
        }
        Some(Self(parts))
    }

    pub(super) fn plus(&self, coefficient: i64, atom: Atom) -> Option<Self> {
        self.combined(1, &Self::of(atom), coefficient)
    }

    pub(super) fn negated(&self) -> Self {
        Self(self.0.iter().map(|&(atom, coefficient)| (atom, -coefficient)).collect())
    }

    pub(super) fn without(&self, atom: Atom) -> Self {
        Self(self.0.iter().copied().filter(|part| part.0 != atom).collect())
    }

    /// `new` must not occur in the sum.
    pub(super) fn rename(&mut self, old: Var, new: Var) {
        for (atom, _) in self.0.iter_mut().filter(|part| part.0.var() == old) {
            *atom = atom.about(new);
        }
        self.0.sort_unstable();
    }
}

fn greatest_common_divisor(a: i64, b: i64) -> i64 {
    if b == 0 { a.abs() } else { greatest_common_divisor(b, a % b) }
}

/// The least positive factors that give the coefficients `a` and `b` the same magnitude.
pub(super) fn cancelling_factors(a: i64, b: i64) -> (i64, i64) {
    let divisor = greatest_common_divisor(a, b);
    (b.abs() / divisor, a.abs() / divisor)
}

/// The inequality `sum <= limit`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Relation {
    pub(super) sum: Sum,
    pub(super) limit: i128,
}

impl Relation {
    /// Divides both sides by the common divisor of the coefficients. The limit is rounded down,
    /// since the sum is an integer.
    pub(super) fn new(mut sum: Sum, limit: i128) -> Self {
        let divisor = sum.0.iter().map(|part| part.1).fold(0, greatest_common_divisor).max(1);
        sum.0.iter_mut().for_each(|part| part.1 /= divisor);
        Self { sum, limit: limit.div_euclid(divisor.into()) }
    }

    /// What follows from both without `atom`, whose coefficients in them must have opposite signs.
    pub(super) fn cancelling(&self, other: &Self, atom: Atom) -> Option<Self> {
        let (own_factor, other_factor) =
            cancelling_factors(self.sum.coefficient(atom), other.sum.coefficient(atom));
        let own_limit = self.limit.checked_mul(own_factor.into())?;
        let other_limit = other.limit.checked_mul(other_factor.into())?;
        let sum = self.sum.combined(own_factor, &other.sum, other_factor)?;
        Some(Self::new(sum, own_limit.checked_add(other_limit)?))
    }

    pub(super) fn formula(&self) -> Formula {
        let products = self.sum.0.iter().map(|&(atom, coefficient)| {
            Term::Number(coefficient.into()).with(Operator::Multiply, atom.term())
        });
        let sum = products.reduce(|a, b| a.with(Operator::Add, b)).unwrap_or(Term::Number(0));
        Formula::AtMost(sum, Term::Number(self.limit))
    }
}

/// A value that is `sum` plus some number in `rest`.
#[derive(Clone, Debug)]
pub(super) struct Linear {
    pub(super) sum: Sum,
    pub(super) rest: Interval,
}

impl Linear {
    pub(super) fn atom(atom: Atom) -> Self {
        Self { sum: Sum::of(atom), rest: Interval::only(0) }
    }

    pub(super) fn within(rest: Interval) -> Self {
        Self { sum: Sum::default(), rest }
    }

    /// `self + factor * other`, unless a coefficient becomes too large.
    pub(super) fn plus(&self, factor: i64, other: &Self) -> Option<Self> {
        let scaled = other.rest.corners(Interval::only(factor.into()), i128::checked_mul);
        Some(Self {
            sum: self.sum.combined(1, &other.sum, factor)?,
            rest: self.rest.corners(scaled, i128::checked_add),
        })
    }

    /// The inequality that holds if the value is at most `limit`.
    pub(super) fn at_most(&self, limit: i128) -> Option<Relation> {
        let limit = limit.checked_sub(self.rest.least()?)?;
        Some(Relation::new(self.sum.clone(), limit))
    }

    /// The inequality that holds if the value is at least `limit`.
    pub(super) fn at_least(&self, limit: i128) -> Option<Relation> {
        let limit = self.rest.greatest()?.checked_sub(limit)?;
        Some(Relation::new(self.sum.negated(), limit))
    }

    /// Takes a term apart at its additions, subtractions and multiplications by a number. `leaf`
    /// describes the other parts that are not atoms.
    pub(super) fn of(term: &Term, leaf: &impl Fn(&Term) -> Self) -> Self {
        let zero = || Self::within(Interval::only(0));
        let factor = |term: &Term| match term {
            Term::Number(number) => i64::try_from(*number).ok(),
            _ => None,
        };
        let combined = match term {
            _ if let Some(atom) = Atom::of(term) => Some(Self::atom(atom)),
            Term::Binary(Operator::Add, pair) => {
                Self::of(&pair.0, leaf).plus(1, &Self::of(&pair.1, leaf))
            }
            Term::Binary(Operator::Subtract, pair) => {
                Self::of(&pair.0, leaf).plus(-1, &Self::of(&pair.1, leaf))
            }
            Term::Binary(Operator::Multiply, pair) if let Some(factor) = factor(&pair.0) => {
                zero().plus(factor, &Self::of(&pair.1, leaf))
            }
            Term::Binary(Operator::Multiply, pair) if let Some(factor) = factor(&pair.1) => {
                zero().plus(factor, &Self::of(&pair.0, leaf))
            }
            _ => Some(leaf(term)),
        };
        combined.unwrap_or(Self::within(Interval::ALL))
    }
}
