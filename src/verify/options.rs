//! The options of a run, and the severities that follow from them.

use std::sync::Arc;

use ahash::AHashSet;

use super::entry_points::EntryPoint;
use super::{Progress, Severity};
use crate::abstraction::Reduce;
use crate::loading::resolution::Outlines;
use crate::support::limits;
use crate::typing::certificate::Certificate;

/// What a class needs in order to pass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Policy {
    /// Type safety on every path.
    #[default]
    Polyvariant,
    /// Type safety, and one stack height at each instruction. This is the premise of the paper's theorem.
    UniformStack,
    /// HotSpot must link the class.
    Jvm,
    /// HotSpot must also load the class from where it lies, and resolve all its references.
    Runtime,
}

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub(crate) policy: Policy,
    pub(crate) reduce: Reduce,
    pub(crate) budget: u64,
    pub(crate) isolate: bool,
    pub(crate) allow_missing: bool,
    /// With entry points: whether a library may lack a class whose whole package is missing.
    pub(crate) allows_optional_libraries: bool,
    /// The packages that are never taken for those of an optional library.
    pub(crate) required_packages: AHashSet<Box<[u8]>>,
    /// Whether a class fails if a supertype does not link.
    pub(crate) links_supertypes: bool,
    /// Whether code that only an older class may have counts as refused by a JVM, and not as malformed.
    pub(crate) tolerates_old_code: bool,
    /// Whether to build each safe method's witness, and validate it with the witness checker.
    pub(crate) check_witnesses: bool,
    /// Witnesses to check instead of searching.
    pub(crate) certificate: Option<Arc<Certificate>>,
    /// Whether to time the phases and rank the methods.
    pub(crate) stats: bool,
    pub(crate) progress: Option<Arc<Progress>>,
    /// If there are any, only what they reach can fail under [`Policy::Runtime`].
    pub(crate) entry_points: Vec<EntryPoint>,
    /// If set, the verifier adds the outline of each class that it has parsed.
    pub(crate) outlines: Option<Arc<Outlines>>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            policy: Policy::default(),
            reduce: Reduce::default(),
            budget: limits::BUDGET,
            isolate: false,
            allow_missing: false,
            allows_optional_libraries: false,
            required_packages: AHashSet::new(),
            links_supertypes: true,
            tolerates_old_code: false,
            check_witnesses: false,
            certificate: None,
            stats: false,
            progress: None,
            entry_points: Vec::new(),
            outlines: None,
        }
    }
}

/// Which of a class's two answers something affects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Answer {
    Verdict,
    Jvm,
}

impl Options {
    /// A repair is judged by whether a JVM links its result.
    pub(crate) fn for_repair(&self) -> Self {
        Self { policy: Policy::Jvm, entry_points: Vec::new(), ..self.clone() }
    }

    /// Whether the policy judges a class by `answer`.
    fn is_decisive(&self, answer: Answer) -> bool {
        (answer == Answer::Jvm) == matches!(self.policy, Policy::Jvm | Policy::Runtime)
    }

    /// The severity of a JVM's refusal of safe code.
    pub(super) fn refusal_severity(&self) -> Severity {
        if self.is_decisive(Answer::Jvm) { Severity::Error } else { Severity::Warning }
    }

    /// The severity of an answer that is unknown because a limit was reached.
    pub(super) fn limit_severity(&self, answer: Answer) -> Severity {
        if self.is_decisive(answer) { Severity::Undecided } else { Severity::Note }
    }

    /// The severity of an answer that is unknown because a class is missing.
    pub(super) fn missing_class_severity(&self, answer: Answer) -> Severity {
        if self.allow_missing { Severity::Note } else { self.limit_severity(answer) }
    }
}
