//! The state of the translation of one method, and the primitives that emit commands.

use ahash::{AHashMap, AHashSet};

use super::subject::{Callees, Purpose};
use crate::analyses::overflow::contracts::{Contracts, Signal};
use crate::analyses::overflow::interval::Interval;
use crate::analyses::overflow::logic::{Formula, Term, Var};
use crate::analyses::overflow::procedure::{Block, BlockId, ClauseId, Command, Procedure};
use crate::classfile::{ClassFile, Code, Method, Offset};
use crate::support::meter::Meter;

/// A term with more parts than this is stored in a variable.
const MAX_TERM_SIZE: usize = 16;

pub(super) struct Translator<'t, 'a> {
    pub(super) contracts: &'t mut Contracts<'a>,
    pub(super) file: &'t ClassFile<'t>,
    pub(super) method: &'t Method<'t>,
    pub(super) code: &'t Code<'t>,
    pub(super) callees: &'t Callees,
    pub(super) purpose: Purpose,
    pub(super) meter: &'t mut Meter,
    pub(super) procedure: Procedure,
    /// The block for each offset and stack height. Safe code may reach one offset with several
    /// heights.
    pub(super) blocks: AHashMap<(Offset, usize), BlockId>,
    /// The offsets at which a block must start.
    pub(super) starts: AHashSet<Offset>,
    /// The offsets of the instructions that follow a `jsr`.
    pub(super) returns: Vec<Offset>,
    /// What must hold when the method returns. The variable `result` holds the returned value.
    pub(super) postconditions: Vec<(ClauseId, Formula)>,
    pub(super) result: Var,
    pub(super) signals: Vec<Signal>,
    // The remaining fields describe the block that is being translated.
    pub(super) commands: Vec<Command>,
    pub(super) stack: Vec<Term>,
    pub(super) next_variable: usize,
    pub(super) at: Offset,
    /// The handlers that already have an edge from this block with the current values of the
    /// locals.
    pub(super) linked_handlers: AHashSet<Offset>,
}

/// The range of a byte, char or short parameter. No JVM checks that an argument is within it, so it
/// is asserted at each call.
pub(in crate::analyses::overflow) fn narrow_range(descriptor: &[u8]) -> Option<Interval> {
    matches!(descriptor, b"B" | b"C" | b"S").then(|| Interval::of(descriptor))
}

impl Translator<'_, '_> {
    pub(super) fn new_variable(&mut self, term: Term) -> Var {
        let var = Var(self.next_variable);
        self.next_variable += 1;
        self.commands.push(Command::Assign(var, term));
        var
    }

    /// The value that `term` has now, as a term that no later command changes.
    pub(super) fn snapshot(&mut self, term: Term) -> Term {
        if let Term::Number(_) = term { term } else { Term::Var(self.new_variable(term)) }
    }

    /// Like [`Self::snapshot`], but the term is valid only until a local changes.
    pub(super) fn as_variable(&mut self, term: Term) -> Term {
        if let Term::Var(_) = term { term } else { self.snapshot(term) }
    }

    /// `formula`, with each part that is about the state before a call evaluated now.
    pub(super) fn with_old_values(&mut self, formula: &Formula) -> Formula {
        // After the prologue, the formula belongs to a call, and a call changes no variable.
        let is_call = self.procedure.blocks.len() > 1;
        formula.replaced(&mut |term| match term {
            // Using the variable itself means that whatever is learnt about a parameter that never
            // changes also holds for its old value.
            Term::Old(inner)
                if let Term::Var(var) = **inner
                    && (is_call || self.procedure.changes.get(var.0) == Some(&false)) =>
            {
                Some(Term::Var(var))
            }
            Term::Old(inner) => Some(self.snapshot(Term::clone(inner))),
            _ => None,
        })
    }

    pub(super) fn push(&mut self, term: Term, slots: usize) {
        let term = if term.count(&|_| true) > MAX_TERM_SIZE { self.snapshot(term) } else { term };
        self.stack.extend([term, Term::UNKNOWN].into_iter().take(slots));
    }

    /// Returns `None` if the stack is too low. That happens only on a path through subroutines that
    /// no execution takes, and the callers then end the block.
    pub(super) fn pop_slots(&mut self, slots: usize) -> Option<Vec<Term>> {
        Some(self.stack.split_off(self.stack.len().checked_sub(slots)?))
    }

    pub(super) fn pop(&mut self, slots: usize) -> Option<Term> {
        Some(self.pop_slots(slots)?.into_iter().next().unwrap_or(Term::UNKNOWN))
    }

    pub(super) fn branch_with(&mut self, guard: Formula, offset: Offset, stack: Vec<Term>) {
        self.meter.record(16 + 32 * stack.len());
        if stack.len() > self.code.max_stack.into() {
            return;
        }
        let height = stack.len();
        let blocks = &mut self.procedure.blocks;
        let target = *self.blocks.entry((offset, height)).or_insert_with(|| {
            blocks.push(Block { offset, height, ..Block::default() });
            BlockId(blocks.len() - 1)
        });
        let moves = (usize::from(self.code.max_locals)..).map(Var).zip(stack).collect();
        self.commands.push(Command::Branch(guard, moves, target));
    }

    pub(super) fn branch(&mut self, guard: Formula, offset: Offset) {
        self.branch_with(guard, offset, self.stack.clone());
    }
}
