//! The Büchi automaton of the runs that break a formula.
//!
//! A state is a set of obligations and a level. The level counts, in a fixed order, the untils that
//! have been seen not put off. The last level accepts, and the count starts again.

use std::hash::Hash;

use bcmc_kripke::StateStore;

use crate::normal::{Node, Normal};
use crate::tableau::{Obligations, Tableau, Way};
use crate::{Formula, TooLarge, limits};

/// A Büchi automaton. It reads a run from its first state, and starts in its own state 0.
#[derive(Clone, Debug)]
pub struct Automaton<A> {
    conditions: Vec<Formula<A>>,
    states: Vec<AutomatonState>,
}

/// One state of an [`Automaton`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AutomatonState {
    /// A run is accepted if it can pass such states infinitely often.
    pub is_accepting: bool,
    /// Whether nothing is left to show, so that every way of going on is accepted.
    pub is_settled: bool,
    /// The edges that leave it.
    pub edges: Vec<Edge>,
}

/// One edge of an [`Automaton`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Edge {
    /// Positions in [`Automaton::conditions`], each with the value that it must have.
    pub guard: Vec<(usize, bool)>,
    /// A position in [`Automaton::states`].
    pub target: usize,
}

impl<A: Clone + Eq + Hash> Automaton<A> {
    /// The automaton that accepts exactly the runs on which `formula` is false.
    ///
    /// # Errors
    ///
    /// If the formula is too deep, or the automaton grows too large.
    pub fn refuting(formula: &Formula<A>) -> Result<Self, TooLarge> {
        if formula.is_deeper_than(limits::DEPTH) {
            return Err(TooLarge::Depth);
        }
        let mut normal = Normal::new();
        let root = normal.add(formula).negated;
        let mut tableau = Tableau::new(&normal.nodes);

        let (mut sets, mut ways) = (StateStore::new(), Vec::<Vec<(Way, _)>>::new());
        let is_open = normal.nodes[root] != Node::Constant(true);
        let (first, _) = sets.insert(is_open.then_some(root).into_iter().collect::<Obligations>());
        while let Some(set) = sets.states().get(ways.len()) {
            let found = tableau.ways(set)?.into_iter();
            ways.push(found.map(|way| (way.clone(), sets.insert(way.next).0)).collect());
            within_limit(sets.states().len())?;
        }
        let untils: Obligations =
            ways.iter().flatten().flat_map(|(way, _)| &way.put_off).copied().collect();

        let (mut levelled, mut states) = (StateStore::new(), Vec::new());
        levelled.insert((first, 0));
        while let Some(&(set, level)) = levelled.states().get(states.len()) {
            let is_accepting = level == untils.len();
            let start = if is_accepting { 0 } else { level };
            tableau.spend(
                ways[set.index()].iter().map(|(way, _)| way.now.len() + 16 + untils.len()).sum(),
            )?;
            let edges = ways[set.index()].iter().map(|(way, next)| {
                let met = untils.iter().skip(start).take_while(|id| !way.put_off.contains(id));
                Edge {
                    guard: way.now.iter().map(|&(id, value)| (id.index(), value)).collect(),
                    target: levelled.insert((*next, start + met.count())).0.index(),
                }
            });
            let is_settled = sets[set].is_empty();
            states.push(AutomatonState { is_accepting, is_settled, edges: edges.collect() });
            within_limit(levelled.states().len())?;
        }
        let conditions = normal.conditions.states().iter().map(|&part| part.clone()).collect();
        Ok(Self { conditions, states })
    }
}

fn within_limit(states: usize) -> Result<(), TooLarge> {
    if states > limits::STATES { Err(TooLarge::Automaton) } else { Ok(()) }
}

impl<A> Automaton<A> {
    /// The formulas that guards refer to. They have no temporal operators.
    pub fn conditions(&self) -> &[Formula<A>] {
        &self.conditions
    }

    /// Every state, the initial one first.
    pub fn states(&self) -> &[AutomatonState] {
        &self.states
    }
}
