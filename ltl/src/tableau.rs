//! The ways to meet a set of obligations in one step.
//!
//! `f U g` is `g`, or else `f` now and itself again next; `f R g` is `g`, with `f` or itself again
//! next. An until that is put off for ever is not met, so each way records those that it puts off.

use std::collections::BTreeSet;

use bcmc_kripke::{StateId as Id, StateStore as Store};

use crate::normal::Node;
use crate::{TooLarge, limits};

/// Formulas that must all hold.
pub(crate) type Obligations = BTreeSet<Id>;

#[derive(Clone, Default)]
pub(crate) struct Way {
    /// The conditions that the present state must meet, with their values.
    pub(crate) now: BTreeSet<(Id, bool)>,
    pub(crate) next: Obligations,
    pub(crate) put_off: Obligations,
}

impl Way {
    fn size(&self) -> usize {
        1 + self.now.len() + self.next.len() + self.put_off.len()
    }

    fn asks_no_more_than(&self, other: &Self) -> bool {
        self.now.is_subset(&other.now)
            && self.next.is_subset(&other.next)
            && self.put_off.is_subset(&other.put_off)
    }
}

/// A way that is not yet worked out.
#[derive(Clone, Default)]
struct Branch {
    way: Way,
    open: Vec<Id>,
    done: Obligations,
}

pub(crate) struct Tableau<'n> {
    nodes: &'n Store<Node>,
    work: usize,
}

impl<'n> Tableau<'n> {
    pub(crate) fn new(nodes: &'n Store<Node>) -> Self {
        Self { nodes, work: 0 }
    }

    pub(crate) fn spend(&mut self, steps: usize) -> Result<(), TooLarge> {
        self.work += steps;
        if self.work > limits::WORK { Err(TooLarge::Automaton) } else { Ok(()) }
    }

    /// None of the ways asks for all that another does.
    pub(crate) fn ways(&mut self, obligations: &Obligations) -> Result<Vec<Way>, TooLarge> {
        let first = Branch { open: obligations.iter().copied().collect(), ..Branch::default() };
        let (mut branches, mut ways) = (vec![first], Vec::<Way>::new());
        while let Some(branch) = branches.pop() {
            let Some(mut way) = self.finish(branch, &mut branches)? else { continue };
            self.drop_implied(&mut way.next);
            self.spend(way.size() + ways.len())?;
            if !ways.iter().any(|known| known.asks_no_more_than(&way)) {
                ways.retain(|known| !way.asks_no_more_than(known));
                ways.push(way);
            }
        }
        Ok(ways)
    }

    /// `f R g` brings `g` with it, so `G F p` needs no second state that also lists `F p`.
    fn drop_implied(&self, obligations: &mut Obligations) {
        for id in obligations.clone() {
            if let Node::Release(_, g) = self.nodes[id] {
                obligations.remove(&g);
            }
        }
    }

    /// Takes the first choice each time, and leaves the second in `others`.
    fn finish(
        &mut self,
        mut branch: Branch,
        others: &mut Vec<Branch>,
    ) -> Result<Option<Way>, TooLarge> {
        while let Some(id) = branch.open.pop() {
            self.spend(1)?;
            if !branch.done.insert(id) {
                continue;
            }
            let node = self.nodes[id];
            match node {
                Node::Constant(true) => {}
                Node::Constant(false) => return Ok(None),
                Node::Literal(condition, value) => {
                    if branch.way.now.contains(&(condition, !value)) {
                        return Ok(None);
                    }
                    branch.way.now.insert((condition, value));
                }
                Node::And(f, g) => branch.open.extend([f, g]),
                Node::Next(f) => _ = branch.way.next.insert(f),
                Node::Or(f, g) | Node::Until(f, g) | Node::Release(f, g) => {
                    self.spend(branch.way.size() + branch.open.len() + branch.done.len())?;
                    let mut other = branch.clone();
                    branch.open.push(g);
                    if matches!(node, Node::Release(..)) {
                        branch.open.push(f);
                        other.open.push(g);
                    } else {
                        other.open.push(f);
                    }
                    other.way.next.extend((!matches!(node, Node::Or(..))).then_some(id));
                    other.way.put_off.extend(matches!(node, Node::Until(..)).then_some(id));
                    others.push(other);
                }
            }
        }
        Ok(Some(branch.way))
    }
}
