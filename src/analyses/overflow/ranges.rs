//! An interval for each atom.

use super::interval::Interval;
use super::linear::{Atom, Relation, Sum};

/// Sorted by atom. An atom that is not listed has its whole range, so the size depends on what is
/// known and not on how many locals the method has.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Ranges(Vec<(Atom, Interval)>);

impl FromIterator<(Atom, Interval)> for Ranges {
    fn from_iter<I: IntoIterator<Item = (Atom, Interval)>>(items: I) -> Self {
        let mut ranges = Self::default();
        items.into_iter().for_each(|(atom, interval)| ranges.set(atom, interval));
        ranges
    }
}

impl Ranges {
    pub(super) fn iter(&self) -> impl ExactSizeIterator<Item = (Atom, Interval)> {
        self.0.iter().copied()
    }

    fn position(&self, atom: Atom) -> Result<usize, usize> {
        self.0.binary_search_by_key(&atom, |entry| entry.0)
    }

    pub(super) fn get(&self, atom: Atom) -> Interval {
        self.position(atom).map_or(atom.whole_range(), |position| self.0[position].1)
    }

    pub(super) fn set(&mut self, atom: Atom, interval: Interval) {
        match (self.position(atom), interval == atom.whole_range()) {
            (Ok(position), true) => _ = self.0.remove(position),
            (Ok(position), false) => self.0[position].1 = interval,
            (Err(_), true) => {}
            (Err(position), false) => self.0.insert(position, (atom, interval)),
        }
    }

    pub(super) fn retain(&mut self, keeps: impl Fn(Atom, Interval) -> bool) {
        self.0.retain(|&(atom, interval)| keeps(atom, interval));
    }

    pub(super) fn hull(&self, other: &Self) -> Self {
        self.iter().map(|(atom, interval)| (atom, interval.hull(other.get(atom)))).collect()
    }

    pub(super) fn is_within(&self, other: &Self) -> bool {
        other.iter().all(|(atom, interval)| self.get(atom).is_within(interval))
    }

    /// The greatest value of a sum, if it has one.
    pub(super) fn greatest(&self, sum: &Sum) -> Option<i128> {
        sum.parts().iter().try_fold(0i128, |total, &(atom, coefficient)| {
            let range = self.get(atom);
            let end = if coefficient > 0 { range.greatest() } else { range.least() };
            total.checked_add(end?.checked_mul(coefficient.into())?)
        })
    }

    pub(super) fn implies(&self, relation: &Relation) -> bool {
        self.greatest(&relation.sum).is_some_and(|greatest| greatest <= relation.limit)
    }

    /// Narrows each atom of a relation by the ranges of its other atoms. `None` if no values are left.
    pub(super) fn assume(&mut self, relation: &Relation) -> Option<()> {
        for &(atom, coefficient) in relation.sum.parts() {
            let others = self.greatest(&relation.sum.without(atom).negated());
            let Some(limit) = others.and_then(|others| others.checked_add(relation.limit)) else {
                continue;
            };
            let quotient = limit.div_euclid(coefficient.abs().into());
            let allowed = if coefficient > 0 {
                Interval::new(i128::MIN, quotient)
            } else {
                Interval::new(quotient.saturating_neg(), i128::MAX)
            };
            self.set(atom, self.get(atom).meet(allowed)?);
        }
        Some(())
    }
}
