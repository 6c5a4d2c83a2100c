//! The results of a run. Their fields are those of the JSON report.

use std::sync::Arc;

use serde::Serialize;

use super::{Finding, Severity, Stats};
use crate::loading::{Duplicates, EntryId, InputError, Warning, WarningKind};

/// Whether a class is type-safe on every path. A class has the worst verdict of its methods.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// Every instruction is applicable on every path.
    Safe,
    /// A class is missing, or a limit was reached.
    Undecided,
    /// Some path leads to an instruction that is not applicable.
    Unsafe,
    /// A format, class-level or static code rule is broken.
    Malformed,
}

/// Whether HotSpot links a class. A refusal does not depend on any class that is missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Jvm {
    /// It links the class.
    Accepts,
    /// It needs a class that is missing, or a limit was reached.
    Unknown,
    /// It throws a `LinkageError`.
    Refuses,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ClassReport {
    #[serde(skip)]
    pub(crate) id: EntryId,
    /// The argument as it was given.
    pub(crate) input: Arc<str>,
    /// The path inside the input.
    pub(crate) entry: Arc<str>,
    pub(crate) name: String,
    pub(crate) verdict: Verdict,
    pub(crate) jvm: Jvm,
    pub(crate) findings: Vec<Finding>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Summary {
    pub(crate) classes: usize,
    /// The methods that have code.
    pub(crate) methods: u64,
    pub(crate) instructions: u64,
    /// The instruction steps that the model checker took.
    pub(crate) states: u64,
    pub(crate) safe: usize,
    #[serde(rename = "unsafe")]
    pub(crate) not_safe: usize,
    pub(crate) malformed: usize,
    pub(crate) undecided: usize,
    pub(crate) jvm_refuses: usize,
    pub(crate) jvm_unknown: usize,
    /// The methods that are safe by a JVM's own typing, where the search could not show it.
    pub(crate) fallbacks: u64,
    pub(crate) witnesses_checked: u64,
    /// How many findings are in the baseline, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) known: Option<usize>,
}

/// What the policy `runtime` adds to a report, besides findings.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Linkage {
    /// The instructions and handlers whose constants were resolved.
    pub(crate) references: usize,
    /// The classes of the inputs whose references were not checked, since a JVM loads another copy.
    pub(crate) ignored_copies: usize,
    /// How many methods the entry points reach, if there are any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) reached_methods: Option<usize>,
    pub(crate) duplicates: Vec<Duplicates>,
}

/// The totals of a proof that nothing overflows, and what it assumes.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct OverflowProof {
    pub(crate) instructions: usize,
    pub(crate) proved: usize,
    pub(crate) assumptions: Vec<String>,
    /// Whether narrowing casts and shifts are covered.
    pub(crate) narrowing: bool,
    /// For each assumption, a sentence that says who must keep it.
    #[serde(skip)]
    pub(crate) duties: Vec<String>,
    #[serde(skip)]
    pub(crate) by_z3: usize,
}

/// The outcome of a run. Where several apply, the last in this list wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Holds,
    Undecided,
    Refused,
    Unreadable,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Report {
    /// The version of the JSON format.
    version: u32,
    /// In the order of the inputs.
    pub(crate) classes: Vec<ClassReport>,
    pub(crate) errors: Vec<InputError>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) summary: Summary,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) linkage: Option<Linkage>,
    /// What a certificate has proved about overflow.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) overflow: Option<OverflowProof>,
    #[serde(skip)]
    pub(crate) stats: Stats,
}

impl Report {
    pub(super) const VERSION: u32 = 1;

    pub(super) fn new(
        classes: Vec<ClassReport>,
        errors: Vec<InputError>,
        warnings: Vec<Warning>,
        stats: Stats,
    ) -> Self {
        let mut summary = Summary {
            classes: classes.len(),
            methods: stats.counts.methods,
            instructions: stats.counts.instructions,
            states: stats.counts.states,
            fallbacks: stats.counts.fallbacks,
            witnesses_checked: stats.counts.witnesses,
            ..Summary::default()
        };
        for class in &classes {
            match class.verdict {
                Verdict::Safe => summary.safe += 1,
                Verdict::Undecided => summary.undecided += 1,
                Verdict::Unsafe => summary.not_safe += 1,
                Verdict::Malformed => summary.malformed += 1,
            }
            summary.jvm_refuses += usize::from(class.jvm == Jvm::Refuses);
            summary.jvm_unknown += usize::from(class.jvm == Jvm::Unknown);
        }
        Self {
            version: Self::VERSION,
            classes,
            errors,
            warnings,
            summary,
            linkage: None,
            overflow: None,
            stats,
        }
    }

    /// The warnings that go with the text report. Under the policy `runtime`, that has a list of its own
    /// for the classes that one jar hides from another.
    pub(crate) fn warnings_beside_text(&self) -> Vec<Warning> {
        let is_listed =
            |warning: &Warning| self.linkage.is_some() && warning.kind == WarningKind::Shadowed;
        self.warnings.iter().filter(|warning| !is_listed(warning)).cloned().collect()
    }

    pub(crate) fn findings(&self) -> impl Iterator<Item = (&ClassReport, &Finding)> {
        self.classes
            .iter()
            .flat_map(|class| class.findings.iter().map(move |finding| (class, finding)))
    }

    /// The findings that are not in the baseline.
    pub(crate) fn new_findings(&self) -> impl Iterator<Item = (&ClassReport, &Finding)> {
        self.findings().filter(|(_, finding)| !finding.known)
    }

    pub(crate) fn status(&self) -> Status {
        match self.new_findings().map(|(_, finding)| finding.severity).max() {
            _ if !self.errors.is_empty() => Status::Unreadable,
            Some(Severity::Error) => Status::Refused,
            Some(Severity::Undecided) => Status::Undecided,
            _ => Status::Holds,
        }
    }
}
