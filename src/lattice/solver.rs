//! The least solution of a system of monotone constraints.
//!
//! A constraint reads some unknowns and raises others. It may also require further constraints, so
//! that those of code which never runs are never made.

use std::collections::VecDeque;
use std::hash::Hash;

use ahash::{AHashMap, AHashSet};

use super::Lattice;
use crate::meter::OutOfBudget;

pub(crate) trait System {
    type Unknown: Copy + Eq + Hash;
    type Constraint: Copy + Eq + Hash;
    type Value: Lattice;

    fn store(&mut self) -> &mut Store<Self::Unknown, Self::Constraint, Self::Value>;
    /// Raises unknowns in the store until the constraint holds of what it has read.
    fn apply(&mut self, constraint: Self::Constraint) -> Result<(), OutOfBudget>;
}

#[derive(Default)]
struct Cell<V> {
    value: V,
    has_risen: bool,
    readers: Vec<u32>,
}

pub(crate) struct Store<U, C, V> {
    numbers: AHashMap<U, u32>,
    cells: Vec<Cell<V>>,
    /// Each with whether it is in the worklist.
    constraints: Vec<(C, bool)>,
    required: AHashSet<C>,
    /// Pairs of a cell and a constraint among its readers.
    reads: AHashSet<(u32, u32)>,
    /// What may reach new code goes first, so that sets then grow in few, large steps.
    urgent: Vec<u32>,
    waiting: VecDeque<u32>,
    current: u32,
    rises: u64,
}

impl<U, C, V> Default for Store<U, C, V> {
    fn default() -> Self {
        let (numbers, cells, constraints, required, reads, urgent, waiting) = Default::default();
        Self { numbers, cells, constraints, required, reads, urgent, waiting, current: 0, rises: 0 }
    }
}

impl<U: Copy + Eq + Hash, C: Copy + Eq + Hash, V: Lattice> Store<U, C, V> {
    fn number(&mut self, unknown: U) -> u32 {
        *self.numbers.entry(unknown).or_insert_with(|| {
            self.cells.push(Cell::default());
            self.cells.len() as u32 - 1
        })
    }

    pub(crate) fn read(&mut self, unknown: U) -> &V {
        let number = self.number(unknown);
        let cell = &mut self.cells[number as usize];
        if cell.readers.last() != Some(&self.current) && self.reads.insert((number, self.current)) {
            cell.readers.push(self.current);
        }
        &cell.value
    }

    /// `join` must only raise the value, and say whether it has.
    pub(crate) fn raise(&mut self, unknown: U, join: impl FnOnce(&mut V) -> bool) {
        let number = self.number(unknown);
        let cell = &mut self.cells[number as usize];
        if !join(&mut cell.value) {
            return;
        }
        self.rises += 1;
        let is_first = !std::mem::replace(&mut cell.has_risen, true);
        for &reader in &cell.readers {
            let was_listed = std::mem::replace(&mut self.constraints[reader as usize].1, true);
            if is_first {
                self.urgent.push(reader);
            } else if !was_listed {
                self.waiting.push_back(reader);
            }
        }
    }

    /// Returns whether the constraint is new.
    pub(crate) fn require(&mut self, constraint: C) -> bool {
        let is_new = self.required.insert(constraint);
        if is_new {
            self.urgent.push(self.constraints.len() as u32);
            self.constraints.push((constraint, true));
        }
        is_new
    }

    /// The unknowns that are above the bottom.
    #[cfg(test)]
    pub(crate) fn values(&self) -> AHashMap<U, V> {
        let cells =
            self.numbers.iter().map(|(&unknown, &number)| (unknown, &self.cells[number as usize]));
        cells
            .filter(|(_, cell)| cell.has_risen)
            .map(|(unknown, cell)| (unknown, cell.value.clone()))
            .collect()
    }
}

/// Applies a constraint again only when something that it has read has risen.
pub(crate) fn solve(system: &mut impl System) -> Result<(), OutOfBudget> {
    loop {
        let store = system.store();
        let Some(next) = store.urgent.pop().or_else(|| store.waiting.pop_front()) else {
            return Ok(());
        };
        let (constraint, is_listed) = &mut store.constraints[next as usize];
        if std::mem::take(is_listed) {
            let constraint = *constraint;
            store.current = next;
            system.apply(constraint)?;
        }
    }
}

/// The paper's solver: all constraints in turn, until a round changes nothing.
#[cfg(test)]
pub(crate) fn solve_round_robin(system: &mut impl System) -> Result<(), OutOfBudget> {
    loop {
        let (before, mut next) = (system.store().rises, 0);
        while let Some(&(constraint, _)) = system.store().constraints.get(next) {
            system.apply(constraint)?;
            next += 1;
        }
        if system.store().rises == before {
            return Ok(());
        }
    }
}
