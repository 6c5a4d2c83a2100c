//! The least solution of a system of monotone constraints.
//!
//! A constraint reads some unknowns and raises others. It may also require further constraints, so
//! that those of code which never runs are never made.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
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

struct Task<C> {
    constraint: C,
    rank: Rank,
    is_listed: bool,
    /// The cells that it has read, in order.
    reads: Vec<u32>,
}

/// A group of constraints, and a position in it.
type Rank = (u32, u32);

/// A sweep, and a place within it.
type Turn = (u32, Rank);

/// Every other sweep takes the groups backwards, since results flow against the calls.
fn turn(sweep: u32, (group, position): Rank) -> Turn {
    (sweep, (if sweep.is_multiple_of(2) { group } else { !group }, position))
}

pub(crate) struct Store<U, C, V> {
    numbers: AHashMap<U, u32>,
    cells: Vec<Cell<V>>,
    constraints: Vec<Task<C>>,
    required: AHashSet<C>,

    /// What may reach new code goes first, so that sets then grow in few, large steps.
    urgent: Vec<u32>,
    /// The rest is done in sweeps, each in the order of the ranks.
    waiting: BinaryHeap<Reverse<(Turn, u32)>>,
    turn: Turn,
    current: u32,
    rises: u64,
}

impl<U, C, V> Default for Store<U, C, V> {
    fn default() -> Self {
        let (numbers, cells, constraints, required, urgent, waiting, turn) = Default::default();
        Self { numbers, cells, constraints, required, urgent, waiting, turn, current: 0, rises: 0 }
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
        if let Some(Task { reads, .. }) = self.constraints.get_mut(self.current as usize)
            && let Err(position) = reads.binary_search(&number)
        {
            reads.insert(position, number);
            cell.readers.push(self.current);
        }
        &cell.value
    }

    /// `join` must only raise the value, and say whether it has. Returns whether this is its first rise.
    pub(crate) fn raise(&mut self, unknown: U, join: impl FnOnce(&mut V) -> bool) -> bool {
        let number = self.number(unknown);
        let cell = &mut self.cells[number as usize];
        if !join(&mut cell.value) {
            return false;
        }
        self.rises += 1;
        let is_first = !std::mem::replace(&mut cell.has_risen, true);
        for &reader in &cell.readers {
            let Task { rank, ref mut is_listed, .. } = self.constraints[reader as usize];
            let was_listed = std::mem::replace(is_listed, true);
            if is_first {
                self.urgent.push(reader);
            } else if !was_listed {
                let sweep = self.turn.0 + u32::from(turn(self.turn.0, rank) <= self.turn);
                self.waiting.push(Reverse((turn(sweep, rank), reader)));
            }
        }
        is_first
    }

    /// The ranks decide only the speed: in a group, values should mostly flow to higher positions.
    pub(crate) fn require(&mut self, constraint: C, rank: Rank) {
        if self.required.insert(constraint) {
            self.urgent.push(self.constraints.len() as u32);
            self.constraints.push(Task { constraint, rank, is_listed: true, reads: Vec::new() });
        }
    }

    fn next(&mut self) -> Option<C> {
        loop {
            self.current = self.urgent.pop().or_else(|| {
                let Reverse((turn, number)) = self.waiting.pop()?;
                self.turn = turn;
                Some(number)
            })?;
            let task = &mut self.constraints[self.current as usize];
            if std::mem::take(&mut task.is_listed) {
                return Some(task.constraint);
            }
        }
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
    while let Some(constraint) = system.store().next() {
        system.apply(constraint)?;
    }
    // Later reads are no constraint's.
    system.store().current = u32::MAX;
    Ok(())
}

/// The paper's solver: all constraints in turn, until a round changes nothing.
#[cfg(test)]
pub(crate) fn solve_round_robin(system: &mut impl System) -> Result<(), OutOfBudget> {
    loop {
        let (before, mut next) = (system.store().rises, 0);
        while let Some(&Task { constraint, .. }) = system.store().constraints.get(next) {
            system.apply(constraint)?;
            next += 1;
        }
        if system.store().rises == before {
            return Ok(());
        }
    }
}
