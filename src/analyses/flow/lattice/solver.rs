//! The least solution of a system of monotone constraints.
//!
//! A constraint reads some unknowns and raises others. It may also require further constraints, so
//! that the constraints of unreachable code are never created.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use smallvec::SmallVec;

use super::constructors::Lattice;
use super::numbered::{Key, Numbered};
use crate::support::meter::OutOfBudget;

pub(crate) trait System {
    type Unknown: Key;
    type Constraint: Key;
    type Value: Lattice;

    fn store(&mut self) -> &mut Store<Self::Unknown, Self::Constraint, Self::Value>;
    /// Raises unknowns in the store until the constraint holds for the values that it has read.
    fn apply(&mut self, constraint: Self::Constraint) -> Result<(), OutOfBudget>;
}

/// Numbers of cells or of tasks.
type Numbers = SmallVec<[u32; 4]>;

/// The state of one unknown.
#[derive(Default)]
struct Cell<V> {
    value: V,
    has_risen: bool,
    /// Whether its readers have been queued, and none has read it since. They need not be queued again.
    is_unread: bool,
    /// The tasks to apply again when the value rises.
    readers: Numbers,
}

/// The state of one constraint.
struct Task<C> {
    constraint: C,
    rank: Rank,
    is_queued: bool,
    /// Whether other constraints choose what it reads, through [`Store::add_input`].
    has_inputs: bool,
    /// The cells that it has read, sorted.
    reads: Numbers,
}

/// A group of constraints, and a position in it. Ranks affect only the speed. The solver is fastest
/// if, within a group, values mostly flow to higher positions.
pub(crate) type Rank = (u32, u32);

/// When a task is due: the number of a sweep over all ranks, and a position in that sweep.
type Turn = (u32, Rank);

/// Every other sweep takes the groups backwards, since results flow from callees back to callers.
fn turn(sweep: u32, (group, position): Rank) -> Turn {
    (sweep, (if sweep.is_multiple_of(2) { group } else { !group }, position))
}

#[derive(Default)]
struct Worklist {
    /// Tasks that may reach new code. They go first, so that sets then grow in a few large steps.
    urgent: VecDeque<u32>,
    /// All other tasks. They are done in sweeps, each in the order of the ranks.
    waiting: BinaryHeap<Reverse<(Turn, u32)>>,
    /// The turn of the last task that was taken from `waiting`.
    turn: Turn,
}

impl Worklist {
    fn push<C>(&mut self, number: u32, task: &mut Task<C>, is_urgent: bool) {
        let was_queued = std::mem::replace(&mut task.is_queued, true);
        if is_urgent && !task.has_inputs {
            self.urgent.push_back(number);
        } else if !was_queued {
            let (current_sweep, _) = self.turn;
            let has_missed_turn = turn(current_sweep, task.rank) <= self.turn;
            let sweep = current_sweep + u32::from(has_missed_turn);
            self.waiting.push(Reverse((turn(sweep, task.rank), number)));
        }
    }

    fn pop(&mut self) -> Option<u32> {
        self.urgent.pop_front().or_else(|| {
            let Reverse((turn, number)) = self.waiting.pop()?;
            self.turn = turn;
            Some(number)
        })
    }
}

/// The unknowns, the constraints, and which constraints have read which unknowns.
pub(crate) struct Store<U, C, V> {
    cells: Numbered<U, Cell<V>>,
    tasks: Numbered<C, Task<C>>,
    worklist: Worklist,
    /// The task that is being applied.
    current: Option<usize>,
    #[cfg(test)]
    risen: Vec<U>,
}

impl<U, C, V> Default for Store<U, C, V> {
    fn default() -> Self {
        Self {
            cells: Numbered::default(),
            tasks: Numbered::default(),
            worklist: Worklist::default(),
            current: None,
            #[cfg(test)]
            risen: Vec::new(),
        }
    }
}

impl<U: Key, C: Key, V: Lattice> Store<U, C, V> {
    /// Makes the task a reader of the cell. Returns whether it was not one before.
    fn subscribe(&mut self, task: usize, cell: usize) -> bool {
        let reads = &mut self.tasks[task].reads;
        let Err(position) = reads.binary_search(&(cell as u32)) else { return false };
        reads.insert(position, cell as u32);
        self.cells[cell].readers.push(task as u32);
        true
    }

    pub(crate) fn read(&mut self, unknown: U) -> &V {
        let cell = self.cells.number_or_add(unknown, Cell::default);
        if let Some(task) = self.current {
            self.subscribe(task, cell);
        }
        self.cells[cell].is_unread = false;
        &self.cells[cell].value
    }

    /// Returns whether the unknown has just risen for the first time. `join` must never lower the value,
    /// and must return whether it has changed it.
    pub(crate) fn raise(&mut self, unknown: U, join: impl FnOnce(&mut V) -> bool) -> bool {
        let number = self.cells.number_or_add(unknown, Cell::default);
        let cell = &mut self.cells[number];
        if !join(&mut cell.value) {
            return false;
        }
        #[cfg(test)]
        self.risen.push(unknown);
        let is_first = !cell.has_risen;
        cell.has_risen = true;
        if !std::mem::replace(&mut cell.is_unread, true) {
            for &reader in &cell.readers {
                self.worklist.push(reader, &mut self.tasks[reader as usize], is_first);
            }
        }
        is_first
    }

    fn add_task(&mut self, constraint: C, rank: Rank, has_inputs: bool) -> usize {
        let task = Task { constraint, rank, is_queued: false, has_inputs, reads: Numbers::new() };
        self.tasks.add(constraint, task)
    }

    pub(crate) fn require(&mut self, constraint: C, rank: Rank) {
        if self.tasks.number(constraint).is_none() {
            let task = self.add_task(constraint, rank, false);
            self.worklist.push(task as u32, &mut self.tasks[task], true);
        }
    }

    /// Requires a constraint, and adds `unknown` to its [`inputs`](Self::inputs). In this way the current
    /// constraint passes an unknown on without reading it, and is not applied again when it rises.
    pub(crate) fn add_input(&mut self, constraint: C, rank: Rank, unknown: U) {
        let known = self.tasks.number(constraint);
        let task = known.unwrap_or_else(|| self.add_task(constraint, rank, true));
        let cell = self.cells.number_or_add(unknown, Cell::default);
        if self.subscribe(task, cell) {
            self.worklist.push(task as u32, &mut self.tasks[task], false);
        }
    }

    /// The values of the inputs of the constraint that is being applied.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &V> {
        let reads = self.current.iter().flat_map(|&task| &self.tasks[task].reads);
        reads.map(|&cell| &self.cells[cell as usize].value)
    }

    fn next(&mut self) -> Option<C> {
        loop {
            self.current = self.worklist.pop().map(|task| task as usize);
            let task = &mut self.tasks[self.current?];
            if std::mem::take(&mut task.is_queued) {
                for &input in task.reads.iter().take_while(|_| task.has_inputs) {
                    self.cells[input as usize].is_unread = false;
                }
                return Some(task.constraint);
            }
        }
    }

    /// The unknowns that are above the bottom.
    #[cfg(test)]
    pub(crate) fn values(&self) -> ahash::AHashMap<U, V> {
        let value = |&unknown| (unknown, self.cells.find(unknown).unwrap().value.clone());
        self.risen.iter().map(value).collect()
    }
}

/// Applies a constraint again only when something that it has read has risen. This is the fast path,
/// and `solve_round_robin` is its reference path.
pub(crate) fn solve(system: &mut impl System) -> Result<(), OutOfBudget> {
    while let Some(constraint) = system.store().next() {
        system.apply(constraint)?;
    }
    Ok(())
}

/// The paper's solver, which applies all constraints in turn until a round changes nothing.
#[cfg(test)]
pub(crate) fn solve_round_robin<S: System>(system: &mut S) -> Result<(), OutOfBudget> {
    let progress = |system: &mut S| {
        let Store { risen, tasks, .. } = system.store();
        (risen.len(), tasks.iter().map(|task| task.reads.len()).sum::<usize>())
    };
    loop {
        let before = progress(system);
        let mut next = 0;
        while let Some(&Task { constraint, .. }) = system.store().tasks.get(next) {
            system.store().current = Some(next);
            system.apply(constraint)?;
            next += 1;
        }
        if progress(system) == before {
            return Ok(());
        }
    }
}
