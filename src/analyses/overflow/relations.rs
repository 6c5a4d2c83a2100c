//! A few linear inequalities between atoms, such as `count - i <= 0`.
//!
//! There is one rule of inference: inequalities may be multiplied by positive numbers and added. So
//! every choice below, of which ones to add, keep or drop, affects only how much is proved.

use std::collections::VecDeque;

use super::linear::{Atom, Relation, Sum, cancelling_factors};
use super::logic::Var;
use super::ranges::Ranges;
use crate::support::limits;

/// How many relations one bound may be derived from.
const MAX_DERIVATION: usize = 3;
/// How many derivations are tried for one bound.
const MAX_TRIES: usize = 48;

/// No two have the same sum. The oldest comes first.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Relations(pub(super) Vec<Relation>);

/// A step in the search for a bound on some sum: `scale * sum <= offset + rest`.
struct Derivation {
    scale: i128,
    offset: i128,
    rest: Sum,
    length: usize,
}

impl Derivation {
    /// Removes `atom` from the rest by a relation in which it has the same sign.
    fn using(&self, relation: &Relation, atom: Atom) -> Option<Self> {
        let (own_factor, other_factor) =
            cancelling_factors(self.rest.coefficient(atom), relation.sum.coefficient(atom));
        let own_offset = self.offset.checked_mul(own_factor.into())?;
        Some(Self {
            scale: self.scale.checked_mul(own_factor.into())?,
            offset: own_offset.checked_add(relation.limit.checked_mul(other_factor.into())?)?,
            rest: self.rest.combined(own_factor, &relation.sum, -other_factor)?,
            length: self.length + 1,
        })
    }

    fn limit(&self, ranges: &Ranges) -> Option<i128> {
        Some(self.offset.checked_add(ranges.greatest(&self.rest)?)?.div_euclid(self.scale))
    }
}

impl Relations {
    pub(super) fn limit_of(&self, sum: &Sum) -> Option<i128> {
        self.0.iter().find(|relation| relation.sum == *sum).map(|relation| relation.limit)
    }

    pub(super) fn mention(&self, atom: Atom) -> bool {
        self.0.iter().any(|relation| relation.sum.coefficient(atom) != 0)
    }

    /// The least upper bound on `sum` that a short search finds.
    pub(super) fn greatest(&self, sum: &Sum, ranges: &Ranges) -> Option<i128> {
        let mut best = ranges.greatest(sum);
        let mut tries = 0;
        let mut pending = VecDeque::new();
        let mut next = Some(Derivation { scale: 1, offset: 0, rest: sum.clone(), length: 0 });
        while let Some(from) = next.take().or_else(|| pending.pop_front()) {
            // Only the first step may make the rest longer.
            let longest = from.rest.parts().len() + usize::from(from.length == 0);
            for relation in &self.0 {
                let shared = from.rest.parts().iter().filter(|&&(atom, coefficient)| {
                    relation.sum.coefficient(atom).signum() == coefficient.signum()
                });
                let mut previous = None;
                for step in shared.filter_map(|&(atom, _)| from.using(relation, atom)) {
                    if previous.as_ref() == Some(&step.rest) {
                        continue;
                    }
                    previous = Some(step.rest.clone());
                    best = best.into_iter().chain(step.limit(ranges)).min();
                    tries += 1;
                    if step.length < MAX_DERIVATION && step.rest.parts().len() <= longest {
                        pending.push_back(step);
                    }
                }
            }
            if tries >= MAX_TRIES {
                break;
            }
        }
        best
    }

    /// Adds a relation between several atoms. If there is no room, the least useful one is dropped.
    pub(super) fn add(&mut self, relation: Relation, ranges: &Ranges) {
        let is_wanted = (2..=limits::RELATION_ATOMS).contains(&relation.sum.parts().len());
        // A certificate can hold only limits that fit a long.
        if !is_wanted || i64::try_from(relation.limit).is_err() {
            return;
        }
        if let Some(known) = self.0.iter_mut().find(|known| known.sum == relation.sum) {
            known.limit = known.limit.min(relation.limit);
            return;
        }
        self.0.push(relation);
        if self.0.len() > limits::RELATIONS {
            let uselessness = |&position: &usize| {
                let relation = &self.0[position];
                (ranges.implies(relation), relation.sum.parts().len())
            };
            if let Some(position) = (0..self.0.len()).rev().max_by_key(uselessness) {
                self.0.remove(position);
            }
        }
    }

    /// Removes the relations about `atom`, and keeps what they imply about the other atoms
    /// (Fourier-Motzkin elimination).
    pub(super) fn eliminate(&mut self, atom: Atom, ranges: &mut Ranges) {
        let removed =
            Vec::from_iter(self.0.extract_if(.., |relation| relation.sum.coefficient(atom) != 0));
        if removed.is_empty() {
            return;
        }
        let (mut uppers, mut lowers): (Vec<_>, Vec<_>) =
            removed.into_iter().partition(|relation| relation.sum.coefficient(atom) > 0);
        // If two of them form an equation, substituting it into the others loses nothing.
        let equation = uppers.iter().enumerate().rev().find_map(|(upper_position, upper)| {
            let opposite = Relation { sum: upper.sum.negated(), limit: -upper.limit };
            Some((upper_position, lowers.iter().position(|lower| *lower == opposite)?))
        });
        let range = ranges.get(atom);
        uppers.extend(range.greatest().map(|high| Relation::new(Sum::of(atom), high)));
        lowers.extend(range.least().map(|low| Relation::new(Sum::of(atom).negated(), -low)));
        for (upper_position, upper) in uppers.iter().enumerate() {
            for (lower_position, lower) in lowers.iter().enumerate() {
                let is_needed = equation
                    .is_none_or(|pair| pair.0 == upper_position || pair.1 == lower_position);
                let Some(derived) = is_needed.then(|| upper.cancelling(lower, atom)).flatten()
                else {
                    continue;
                };
                if derived.sum.parts().len() == 1 {
                    // If no value is left, the state is unreachable, and any ranges are right.
                    let _ = ranges.assume(&derived);
                } else if !ranges.implies(&derived) {
                    self.add(derived, ranges);
                }
            }
        }
    }

    /// Like [`Self::eliminate`], for each atom whose variable is not kept.
    pub(super) fn keep_only(&mut self, keeps: impl Fn(Var) -> bool, ranges: &mut Ranges) {
        loop {
            let parts = self.0.iter().flat_map(|relation| relation.sum.parts());
            let Some(atom) = parts.map(|part| part.0).filter(|atom| !keeps(atom.var())).max()
            else {
                return;
            };
            self.eliminate(atom, ranges);
        }
    }
}
