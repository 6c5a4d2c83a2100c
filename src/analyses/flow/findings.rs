//! The results of the analysis, as data. The names of these fields are those of the JSON output.

use std::collections::BTreeSet;
use std::fmt;
use std::rc::Rc;

use ahash::AHashSet;
use serde::Serialize;

use crate::classfile::Offset;
use crate::loading::resolution::ClassId;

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

impl fmt::Display for Cast {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}  offset {}  to {}", self.method, self.offset, self.class)
    }
}

/// The unreachable methods of one class.
#[derive(Debug)]
pub(crate) struct DeadMethods {
    pub(crate) class: String,
    /// Their names, without descriptors.
    pub(crate) names: Vec<String>,
    /// How many methods of the class have code.
    pub(crate) out_of: usize,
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
    /// The report on none of the classes. It still has all that qualifies the answer.
    pub(crate) caveats: Flow,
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
    pub(crate) open_classes: usize,
    pub(crate) missing_classes: usize,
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
    /// The classes that reflection may create, fill and call.
    pub(crate) open: Vec<String>,
    pub(crate) missing: Vec<String>,
    /// A sentence on each file that the analysis needs and cannot read.
    pub(crate) warnings: Vec<String>,
    pub(crate) summary: Summary,
    /// `unreachable`, by class.
    #[serde(skip)]
    pub(crate) dead_methods: Vec<DeadMethods>,
    /// Whether `calls` has only the reflective and the native calls, because the others are too many.
    #[serde(skip)]
    pub(crate) is_abridged: bool,
}

impl Flow {
    /// The reflective and the native calls.
    pub(super) fn unfollowed_calls(&self) -> impl Iterator<Item = &Call> {
        self.reflective.iter().chain(&self.native).map(|&position| &self.calls[position])
    }
}

/// What a report is to have.
#[derive(Clone, Copy)]
pub(super) struct Extent<'e> {
    /// The input classes that it is about.
    pub(super) classes: &'e AHashSet<ClassId>,
    /// Whether it lists the calls even if they fill more than a screen.
    pub(super) lists_all_calls: bool,
}
