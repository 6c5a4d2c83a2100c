//! The results of the analysis, as data. The names of these fields are those of the JSON output.

use std::collections::BTreeSet;
use std::rc::Rc;

use serde::Serialize;

use crate::classfile::Offset;

/// A reachable call instruction.
#[derive(Debug, Serialize)]
pub(crate) struct Call {
    pub(crate) method: Rc<str>,
    pub(crate) offset: Offset,
    pub(crate) instruction: Rc<str>,
    pub(crate) is_virtual: bool,
    pub(crate) targets: Rc<BTreeSet<Rc<str>>>,
    /// Whether it may run code that is not in the inputs.
    pub(crate) outside: bool,
}

/// Counts of the reachable virtual calls that name a class of the inputs.
#[derive(Debug, Default, Serialize)]
pub(crate) struct VirtualCalls {
    pub(crate) virtual_calls: usize,
    pub(crate) single_target: usize,
    pub(crate) single_target_by_hierarchy: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum CastOutcome {
    CannotFail,
    MayFail,
    /// The cast fails on every object. Null still passes, as it passes any cast.
    AlwaysFails,
}

#[derive(Debug, Serialize)]
pub(crate) struct Cast {
    pub(crate) method: String,
    pub(crate) offset: Offset,
    pub(crate) class: String,
    pub(crate) outcome: CastOutcome,
}

/// A method in a chain of calls, and how control gets from it to the next.
#[derive(Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Step {
    pub(crate) method: String,
    pub(crate) offset: Option<Offset>,
    /// What lies between the two methods, in words. `None` for a direct call.
    pub(crate) through: Option<String>,
}

/// A chain of calls from an entry point to `method`.
pub(crate) struct Chain {
    pub(crate) method: String,
    /// This is empty if the method is unreachable.
    pub(crate) steps: Vec<Step>,
}

/// A method that runs though no instruction of `from` calls it. Without `from`, it is an entry.
#[derive(Debug, Serialize)]
pub(crate) struct Indirect {
    pub(crate) from: Option<String>,
    pub(crate) to: String,
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct Summary {
    pub(crate) methods: usize,
    pub(crate) reachable: usize,
    #[serde(flatten)]
    pub(crate) calls: VirtualCalls,
    pub(crate) reflective_calls: usize,
    pub(crate) native_calls: usize,
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct Flow {
    pub(crate) version: u32,
    pub(crate) calls: Vec<Call>,
    pub(crate) indirect: Vec<Indirect>,
    pub(crate) casts: Vec<Cast>,
    pub(crate) unreachable: Vec<String>,
    /// The positions in `calls` of the calls that use reflection.
    pub(crate) reflective: Vec<usize>,
    /// The positions in `calls` of the calls that may run a native method of the inputs.
    pub(crate) native: Vec<usize>,
    pub(crate) summary: Summary,
}
