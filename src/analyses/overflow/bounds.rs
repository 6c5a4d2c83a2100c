//! What is known at one point of a method, and how assignments and assumptions change it.
//!
//! That is an interval for each variable and, in the slower [`Domain`], some linear relations. A
//! branch's condition refers to the locals themselves, and not to copies on the stack. So assuming the
//! condition narrows the bounds of the locals (Wildmoser, section 7.1.2).

use super::interval::Interval;
use super::linear::{Atom, Linear, Relation, Sum};
use super::logic::{Formula, Operator, Term, Var};
use super::ranges::Ranges;
use super::relations::Relations;

/// Which kinds of fact are kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Domain {
    /// The interval of each variable.
    #[default]
    Intervals,
    /// Also the intervals of lengths, and linear relations.
    Relations,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Bounds {
    pub(super) domain: Domain,
    pub(super) ranges: Ranges,
    pub(super) relations: Relations,
}

impl Bounds {
    /// The bounds that include every state.
    pub(super) fn new(domain: Domain) -> Self {
        Self { domain, ..Self::default() }
    }

    /// About how much work it takes to copy, narrow or join these bounds.
    pub(super) fn cost(&self) -> usize {
        let relations = self.relations.0.len();
        4 * self.ranges.iter().len() + 4 * relations * relations
    }

    /// The least bounds that are found to include both. `None` stands for the empty set of states.
    pub(super) fn hull(a: Option<Self>, b: Option<Self>) -> Option<Self> {
        let (a, b) = match (a, b) {
            (Some(a), Some(b)) => (a, b),
            (a, b) => return a.or(b),
        };
        let mut hull = Self { ranges: a.ranges.hull(&b.ranges), ..Self::new(a.domain) };
        let only_in_b = b.sums().filter(|sum| a.relations.limit_of(sum).is_none());
        for sum in a.sums().chain(only_in_b) {
            let Some((in_a, in_b)) = a.limit_of(sum).zip(b.limit_of(sum)) else { continue };
            let relation = Relation { sum: sum.clone(), limit: in_a.max(in_b) };
            let is_in_both = a.relations.limit_of(sum).and(b.relations.limit_of(sum)).is_some();
            if is_in_both || !hull.ranges.implies(&relation) {
                hull.relations.add(relation, &hull.ranges);
            }
        }
        Some(hull)
    }

    /// The left sides of the relations.
    pub(super) fn sums(&self) -> impl Iterator<Item = &Sum> {
        self.relations.0.iter().map(|relation| &relation.sum)
    }

    fn greatest(&self, sum: &Sum) -> Option<i128> {
        self.relations.greatest(sum, &self.ranges)
    }

    /// Like [`Self::greatest`], but without a search if there is a relation about this very sum.
    fn limit_of(&self, sum: &Sum) -> Option<i128> {
        match self.relations.limit_of(sum) {
            Some(limit) => self.ranges.greatest(sum).into_iter().chain([limit]).min(),
            None => self.greatest(sum),
        }
    }

    /// The same states, with a relation for each of `sums` that has a limit in them.
    pub(super) fn with_sums<'s>(&self, sums: impl IntoIterator<Item = &'s Sum>) -> Self {
        let mut more = self.clone();
        for sum in sums {
            if let Some(limit) = self.greatest(sum) {
                more.relations.add(Relation::new(sum.clone(), limit), &self.ranges);
            }
        }
        more
    }

    pub(super) fn is_within(&self, other: &Self) -> bool {
        let holds = |Relation { sum, limit }: &Relation| {
            self.relations.limit_of(sum).is_some_and(|own| own <= *limit)
                || self.greatest(sum).is_some_and(|own| own <= *limit)
        };
        self.ranges.is_within(&other.ranges) && other.relations.0.iter().all(holds)
    }

    /// The relations that the ranges alone do not imply.
    pub(super) fn needed_relations(&self) -> impl Iterator<Item = &Relation> {
        self.relations.0.iter().filter(|relation| !self.ranges.implies(relation))
    }

    /// A formula that holds in all these states.
    pub(super) fn formula(&self) -> Formula {
        let bounded = self.ranges.iter().filter(|(_, range)| range.is_bounded());
        let ranges = bounded.map(|(atom, range)| atom.term().within(range));
        Formula::All(ranges.chain(self.needed_relations().map(Relation::formula)).collect())
    }

    pub(super) fn of(&self, term: &Term) -> Interval {
        match self.domain {
            Domain::Intervals => self.of_parts(term),
            Domain::Relations => self.of_linear(&self.linear(term)),
        }
    }

    fn of_linear(&self, linear: &Linear) -> Interval {
        Self::of_linear_by(linear, |sum| self.greatest(sum))
    }

    fn of_linear_by(linear: &Linear, greatest: impl Fn(&Sum) -> Option<i128>) -> Interval {
        let low = || linear.rest.least()?.checked_sub(greatest(&linear.sum.negated())?);
        let high = || linear.rest.greatest()?.checked_add(greatest(&linear.sum)?);
        let low = low().unwrap_or(i128::MIN);
        // The ends cross only if the relations contradict each other, and then any interval is right.
        Interval::new(low, high().unwrap_or(i128::MAX).max(low))
    }

    /// A term as a sum of atoms. A part that may wrap around is known only by its interval.
    fn linear(&self, term: &Term) -> Linear {
        Linear::of(term, &|part| {
            let Term::Wrapped(range, inner) = part else {
                return Linear::within(self.of_parts(part));
            };
            let exact = self.linear(inner);
            if Self::of_linear_by(&exact, |sum| self.ranges.greatest(sum)).is_within(*range) {
                return exact;
            }
            let interval = self.of_linear(&exact);
            if interval.is_within(*range) {
                exact
            } else {
                Linear::within(interval.wrapped(*range))
            }
        })
    }

    /// The interval of a term, from the intervals of its operands.
    fn of_parts(&self, term: &Term) -> Interval {
        let (operator, a, b) = match term {
            Term::Number(number) => return Interval::only(*number),
            Term::Var(var) => return self.ranges.get(Atom::Value(*var)),
            Term::Any(range) => return *range,
            Term::Wrapped(range, inner) => return self.of(inner).wrapped(*range),
            Term::Field(field, _) => return field.range,
            Term::Length(_) => return Interval::LENGTH,
            Term::Old(_) | Term::Result => return Interval::ALL,
            Term::Binary(operator, pair) => (operator, self.of(&pair.0), self.of(&pair.1)),
        };
        match operator {
            Operator::Add => a.corners(b, i128::checked_add),
            Operator::Subtract => a.corners(b, i128::checked_sub),
            Operator::Multiply => a.corners(b, i128::checked_mul),
            Operator::ShiftLeft => a.corners(b, |number, distance| {
                number.checked_mul(2i128.checked_pow(distance.try_into().ok()?)?)
            }),
            Operator::Divide => a.divided(b, i128::checked_div),
            Operator::Scale => a.divided(b, i128::checked_div_euclid),
            Operator::Remainder => a.remainder(b),
            Operator::Compare => Interval::new(-1, 1),
            Operator::And => {
                let least = [a, b]
                    .into_iter()
                    .filter(|operand| operand.low >= 0)
                    .map(|operand| operand.high)
                    .min();
                least.map_or(Interval::ALL, |high| Interval::new(0, high))
            }
            Operator::Or if a.low >= 0 && b.low >= 0 => {
                Interval::new(0, a.high.saturating_add(b.high))
            }
            Operator::Or => Interval::ALL,
        }
    }

    /// Forgets each variable that is not kept.
    pub(super) fn keep_only(&mut self, keeps: impl Fn(Var) -> bool) {
        self.relations.keep_only(&keeps, &mut self.ranges);
        self.ranges.retain(|atom, _| keeps(atom.var()));
    }

    /// Makes the assignments simultaneously.
    pub(super) fn assign<'t>(&mut self, moves: impl Iterator<Item = (Var, &'t Term)>) {
        let moves = moves.filter(|&(var, term)| *term != Term::Var(var));
        if self.domain == Domain::Intervals {
            for (var, interval) in Vec::from_iter(moves.map(|(var, term)| (var, self.of(term)))) {
                self.ranges.set(Atom::Value(var), interval);
            }
            return;
        }
        // Each new value is first given to a variable that no method has, so that it can be related to
        // the old values.
        let moves = Vec::from_iter(moves.zip((0..).map(|number| Var(usize::MAX - number))));
        for &((_, term), spare) in &moves {
            self.define(spare, term);
        }
        for ((var, _), spare) in moves {
            for atom in [Atom::Value(var), Atom::Length(var)] {
                self.relations.eliminate(atom, &mut self.ranges);
                self.ranges.set(atom, self.ranges.get(atom.about(spare)));
                self.ranges.set(atom.about(spare), atom.whole_range());
            }
            self.relations.0.iter_mut().for_each(|relation| relation.sum.rename(spare, var));
        }
    }

    /// Gives the value of `term` to a variable about which nothing is known yet.
    fn define(&mut self, var: Var, term: &Term) {
        let value = self.linear(term);
        let interval = self.of_linear(&value);
        let new = Linear::atom(Atom::Value(var));
        self.ranges.set(Atom::Value(var), interval);
        if let Term::Var(source) = *term {
            self.copy_length(source, var);
        }
        // Relations between references would only take up room.
        if !interval.is_bounded() {
            return;
        }
        self.relate(value.plus(-1, &new), Interval::only(0));
        let operation = match term {
            Term::Wrapped(range, inner) if value.sum.parts().is_empty() => {
                Some(&**inner).filter(|inner| self.of(inner).is_within(*range))
            }
            _ => Some(term),
        };
        let Some(Term::Binary(operator, pair)) = operation else { return };
        let (a, b) = &**pair;
        match (operator, b) {
            (Operator::Divide | Operator::Scale, &Term::Number(divisor @ 1..))
                if let Ok(factor) = i64::try_from(-divisor) =>
            {
                let remainder = match operator {
                    Operator::Divide => self.of(a).remainder(Interval::only(divisor)),
                    _ => Interval::new(0, divisor - 1),
                };
                self.relate(self.linear(a).plus(factor, &new), remainder);
            }
            (Operator::Remainder, _) if self.of(b).low > 0 => {
                for sign in [-1, 1] {
                    self.relate(self.linear(b).plus(sign, &new), Interval::new(1, i128::MAX));
                }
            }
            _ => {}
        }
    }

    fn copy_length(&mut self, source: Var, target: Var) {
        let [source, target] = [source, target].map(Atom::Length);
        self.ranges.set(target, self.ranges.get(source));
        if self.relations.mention(source) {
            self.relate(Linear::atom(source).plus(-1, &Linear::atom(target)), Interval::only(0));
        }
    }

    /// Records that `value` lies within `range`.
    fn relate(&mut self, value: Option<Linear>, range: Interval) {
        let Some(value) = value else { return };
        let upper = range.greatest().and_then(|high| value.at_most(high));
        let lower = range.least().and_then(|low| value.at_least(low));
        for relation in upper.into_iter().chain(lower) {
            self.relations.add(relation, &self.ranges);
        }
    }

    /// Keeps the states in which `term` lies within `range`. `None` if there are none.
    fn restrict(&mut self, term: &Term, range: Interval) -> Option<()> {
        let range = self.of(term).meet(range)?;
        match term {
            Term::Var(var) => self.ranges.set(Atom::Value(*var), range),
            Term::Wrapped(whole, inner) if self.of(inner).is_within(*whole) => {
                self.restrict(inner, range)?
            }
            Term::Binary(Operator::Add, pair) => {
                self.restrict(&pair.0, range.corners(self.of(&pair.1), i128::checked_sub))?;
                self.restrict(&pair.1, range.corners(self.of(&pair.0), i128::checked_sub))?;
            }
            Term::Binary(Operator::Subtract, pair) => {
                self.restrict(&pair.0, range.corners(self.of(&pair.1), i128::checked_add))?;
                self.restrict(&pair.1, self.of(&pair.0).corners(range, i128::checked_sub))?;
            }
            _ => {}
        }
        Some(())
    }

    /// Keeps the states in which `a + gap <= b`. `None` if there are none.
    fn assume_at_most(&mut self, a: &Term, gap: i128, b: &Term) -> Option<()> {
        if self.domain == Domain::Relations {
            let difference = self.linear(a).plus(-1, &self.linear(b));
            let relation = difference.and_then(|difference| difference.at_most(-gap));
            return relation.map_or(Some(()), |relation| self.assume_relation(relation));
        }
        let shifted = |end: i128, by: i128| {
            if [i128::MIN, i128::MAX].contains(&end) { end } else { end + by }
        };
        self.restrict(a, Interval::new(i128::MIN, shifted(self.of(b).high, -gap)))?;
        self.restrict(b, Interval::new(shifted(self.of(a).low, gap), i128::MAX))
    }

    fn assume_relation(&mut self, relation: Relation) -> Option<()> {
        let least = self.greatest(&relation.sum.negated()).and_then(i128::checked_neg);
        if least.is_some_and(|least| least > relation.limit) {
            return None;
        }
        self.ranges.assume(&relation)?;
        self.relations.add(relation, &self.ranges);
        Some(())
    }

    /// Keeps the states in which `formula` has the value `is_true`. `None` if there are none.
    pub(super) fn assuming(mut self, formula: &Formula, is_true: bool) -> Option<Self> {
        match (formula, is_true) {
            (Formula::Not(inner), _) => return self.assuming(inner, !is_true),
            (Formula::All(parts), true) => {
                return parts.iter().try_fold(self, |bounds, part| bounds.assuming(part, true));
            }
            (Formula::All(parts), false) => {
                return parts
                    .iter()
                    .map(|part| self.clone().assuming(part, false))
                    .fold(None, Self::hull);
            }
            (Formula::AtMost(a, b), true) => self.assume_at_most(a, 0, b)?,
            (Formula::AtMost(a, b), false) => self.assume_at_most(b, 1, a)?,
            (Formula::Equal(a, b), true) => {
                self.assume_at_most(a, 0, b).and_then(|()| self.assume_at_most(b, 0, a))?
            }
            (Formula::Equal(a, b), false) => {
                let either = [(a, b), (b, a)].map(|(a, b)| {
                    self.clone().assuming(&Formula::AtMost(a.clone(), b.clone()), false)
                });
                return either.into_iter().fold(None, Self::hull);
            }
        }
        Some(self)
    }

    /// Whether `formula` holds in every state within these bounds.
    ///
    /// The first two cases are fast paths that avoid copying the bounds. The reference is the last
    /// case, and `implies_agrees_with_assuming_the_opposite` compares them with it.
    pub(super) fn implies(&self, formula: &Formula) -> bool {
        match formula {
            Formula::All(parts) => parts.iter().all(|part| self.implies(part)),
            Formula::AtMost(a, b)
                if self.domain == Domain::Intervals
                    && self.of(a).high <= self.of(b).low
                    && self.of(a).is_bounded() =>
            {
                true
            }
            _ => self.clone().assuming(formula, false).is_none(),
        }
    }
}
