//! Simplified negation normal form, with each subformula stored once.
//!
//! A part without temporal operators stays whole, as a *condition*. A state decides it at once, so
//! taking it apart would only multiply the automaton's edges.

use std::hash::Hash;

use bcmc_kripke::{StateId as Id, StateStore as Store};

use crate::Formula;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Constant(bool),
    /// A condition, and the value that it must have.
    Literal(Id, bool),
    And(Id, Id),
    Or(Id, Id),
    Next(Id),
    Until(Id, Id),
    Release(Id, Id),
}

/// A formula and its negation. Making both at once keeps `<->` from doubling the work.
#[derive(Clone, Copy)]
pub(crate) struct Signed {
    pub(crate) plain: Id,
    pub(crate) negated: Id,
}

impl std::ops::Not for Signed {
    type Output = Self;

    fn not(self) -> Self {
        Self { plain: self.negated, negated: self.plain }
    }
}

pub(crate) struct Normal<'f, A> {
    pub(crate) nodes: Store<Node>,
    pub(crate) conditions: Store<&'f Formula<A>>,
}

impl<'f, A: Eq + Hash> Normal<'f, A> {
    pub(crate) fn new() -> Self {
        Self { nodes: Store::new(), conditions: Store::new() }
    }

    fn pair(&mut self, plain: Node, negated: Node) -> Signed {
        Signed { plain: self.nodes.insert(plain).0, negated: self.nodes.insert(negated).0 }
    }

    fn constant(&mut self, value: bool) -> Signed {
        self.pair(Node::Constant(value), Node::Constant(!value))
    }

    pub(crate) fn add(&mut self, formula: &'f Formula<A>) -> Signed {
        let operands: Vec<_> = match formula {
            Formula::Constant(value) => return self.constant(*value),
            Formula::Not(f) => return !self.add(f),
            _ if formula.is_propositional() => {
                let (condition, _) = self.conditions.insert(formula);
                return self.pair(Node::Literal(condition, true), Node::Literal(condition, false));
            }
            _ => formula.operands().map(|operand| self.add(operand)).collect(),
        };
        let (f, g, always) = (operands[0], operands[operands.len() - 1], self.constant(true));
        match formula {
            Formula::And(..) => self.and(f, g),
            Formula::Or(..) => !self.and(!f, !g),
            Formula::Implies(..) => !self.and(f, !g),
            Formula::Iff(..) => {
                let (both, neither) = (self.and(f, g), self.and(!f, !g));
                !self.and(!both, !neither)
            }
            Formula::Next(_) => self.next(f),
            Formula::Eventually(_) => self.until(always, f),
            Formula::Always(_) => !self.until(always, !f),
            Formula::Until(..) => self.until(f, g),
            Formula::Release(..) => !self.until(!f, !g),
            Formula::WeakUntil(..) => {
                let neither = self.and(!f, !g);
                !self.until(!g, neither)
            }
            Formula::Constant(_) | Formula::Atom(_) | Formula::Not(_) => unreachable!("met above"),
        }
    }

    fn and(&mut self, f: Signed, g: Signed) -> Signed {
        let (f, g) = if f.plain <= g.plain { (f, g) } else { (g, f) };
        match (self.nodes[f.plain], self.nodes[g.plain]) {
            (Node::Constant(true), _) | (_, Node::Constant(false)) => g,
            (_, Node::Constant(true)) | (Node::Constant(false), _) => f,
            _ if f.plain == g.plain => f,
            _ if f.plain == g.negated => self.constant(false),
            _ => self.pair(Node::And(f.plain, g.plain), Node::Or(f.negated, g.negated)),
        }
    }

    fn next(&mut self, f: Signed) -> Signed {
        match self.nodes[f.plain] {
            Node::Constant(_) => f,
            _ => self.pair(Node::Next(f.plain), Node::Next(f.negated)),
        }
    }

    fn until(&mut self, f: Signed, g: Signed) -> Signed {
        let is_eventually = |id| matches!(self.nodes[id], Node::Until(f, _) if self.nodes[f] == Node::Constant(true));
        let is_redundant = match self.nodes[g.plain] {
            Node::Constant(_) => true,
            // `f U (f U h)` is `f U h`, and `f U F h` is `F h`.
            Node::Until(inner, _) => inner == f.plain || is_eventually(g.plain),
            // `f U G F h` is `G F h`.
            Node::Release(never, inner) => {
                self.nodes[never] == Node::Constant(false) && is_eventually(inner)
            }
            _ => false,
        };
        if is_redundant || f.plain == g.plain || self.nodes[f.plain] == Node::Constant(false) {
            return g;
        }
        self.pair(Node::Until(f.plain, g.plain), Node::Release(f.negated, g.negated))
    }
}
