//! The parsed form of a contract: its clauses, as formulas.

use std::fmt;

use crate::analyses::overflow::logic::{Field, Formula, Term};
use crate::analyses::overflow::procedure::ClauseId;
use crate::classfile::Offset;
use crate::loading::resolution::{ClassId, MethodId};

/// A field of an object.
pub(in crate::analyses::overflow) type Location = (Field, Term);

/// A `signals` clause: what holds when a method ends by throwing an exception of `class`.
#[derive(Clone)]
pub(in crate::analyses::overflow) struct Signal {
    pub(in crate::analyses::overflow) clause: ClauseId,
    pub(in crate::analyses::overflow) class: ClassId,
    pub(in crate::analyses::overflow) formula: Formula,
}

/// A method's contract. The variables in its formulas are the method's locals.
#[derive(Clone, Default)]
pub(in crate::analyses::overflow) struct Specification {
    /// The preconditions of the method and of those that it overrides, and the formula that says
    /// that one of them holds.
    pub(in crate::analyses::overflow) requires: Option<(Vec<ClauseId>, Formula)>,
    pub(in crate::analyses::overflow) ensures: Vec<(ClauseId, Formula)>,
    pub(in crate::analyses::overflow) assigns: Vec<(ClauseId, Vec<Location>)>,
    pub(in crate::analyses::overflow) signals: Vec<Signal>,
    pub(in crate::analyses::overflow) invariants: Vec<(Offset, ClauseId, Formula)>,
}

impl Specification {
    /// The clauses on which callers rely.
    pub(in crate::analyses::overflow) fn postconditions(&self) -> impl Iterator<Item = ClauseId> {
        let ensures = self.ensures.iter().map(|part| part.0);
        let assigns = self.assigns.iter().map(|part| part.0);
        ensures.chain(assigns).chain(self.signals.iter().map(|signal| signal.clause))
    }

    pub(in crate::analyses::overflow) fn preconditions(&self) -> impl Iterator<Item = ClauseId> {
        self.requires.iter().flat_map(|(clauses, _)| clauses).copied()
    }
}

/// One clause as the user wrote it.
pub(in crate::analyses::overflow) struct Clause {
    pub(in crate::analyses::overflow) method: MethodId,
    pub(in crate::analyses::overflow) kind: ClauseKind,
    pub(in crate::analyses::overflow) text: String,
    pub(in crate::analyses::overflow) is_withdrawn: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::analyses::overflow) enum ClauseKind {
    Precondition,
    Postcondition,
    Assigns,
    Signals,
    Invariant,
}

impl fmt::Display for ClauseKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Precondition => "precondition",
            Self::Postcondition => "postcondition",
            Self::Assigns => "list of assigned fields",
            Self::Signals => "exceptional postcondition",
            Self::Invariant => "invariant",
        })
    }
}
