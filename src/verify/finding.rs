//! A finding is one error, warning or note about a class. Its fields are those of the JSON report.

use std::sync::Arc;

use serde::Serialize;

use crate::abstraction::{Origin, StateCount, TraceStep};
use crate::classfile::{JavaError, MetadataFault, Offset};
use crate::loading::Library;
use crate::support::rule_id::RuleId;
use crate::support::text::grouped;
use crate::typing::rules::Body;
use crate::typing::types::{Frame, Types};

/// How a finding affects the exit status under the chosen policy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Severity {
    Note,
    Warning,
    Undecided,
    Error,
}

/// A frame with its types as text. A long or a double is followed by `top`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct FrameText {
    pub(crate) stack: Vec<String>,
    pub(crate) locals: Vec<String>,
}

impl FrameText {
    pub(super) fn new(frame: &Frame, types: &Types) -> Self {
        let names = |slots: &[_]| slots.iter().map(|&slot| types.name(slot)).collect();
        Self { stack: names(frame.stack()), locals: names(frame.used_locals()) }
    }
}

/// A frame of the StackMapTable beside the one that the code needs there.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Frames {
    pub(crate) offset: Offset,
    pub(crate) declared: Option<FrameText>,
    pub(crate) needed: Option<FrameText>,
}

/// A run of the defensive machine that reproduces a finding.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Confirmation {
    pub(crate) arguments: Vec<String>,
    /// The command that repeats the run, quoted for a POSIX shell.
    pub(crate) command: String,
}

/// Why `--confirm` has found no run that reproduces a finding.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Unconfirmed {
    pub(crate) reason: UnconfirmedReason,
    pub(crate) message: String,
}

/// `docs/run.md` explains each.
#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum UnconfirmedReason {
    NeedsException,
    ValuesFit,
    OtherPath,
    Exception,
    OtherFault,
    NotProvided,
    MissingClass,
    Limit,
}

/// What a finding about a reference adds.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Reference {
    pub(crate) throws: JavaError,
    /// `owner.name:descriptor`, or the name of a class.
    pub(crate) target: String,
    /// How many instructions would throw.
    pub(crate) places: usize,
    /// The jar that has the reference.
    pub(crate) user: Arc<Library>,
    /// The jar that has the class which is not as the reference expects.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) provider: Option<Arc<Library>>,
}

impl Reference {
    pub(super) fn new(
        throws: JavaError,
        target: String,
        user: Arc<Library>,
        provider: Option<Arc<Library>>,
    ) -> Self {
        Self { throws, target, places: 0, user, provider }
    }
}

/// Why something that a JVM would refuse is only a note.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Tolerance {
    /// Each place has a handler that is written for the error.
    Handled,
    /// The entry points do not reach it.
    Unreached,
    /// It is a method that a class lacks, and the inputs do not call it.
    NotCalled,
}

/// What makes a method run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Caller {
    Entry,
    Call,
    /// The JVM, when it initialises the class.
    Initialiser,
    /// The platform or a missing class, on an object that has been made.
    Callback,
    /// `ServiceLoader`.
    Service,
}

/// One method on a chain of calls, and its instruction that leads on.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Call {
    pub(crate) method: String,
    pub(crate) offset: Offset,
    pub(crate) by: Caller,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Finding {
    pub(crate) rule: RuleId,
    pub(crate) severity: Severity,
    /// The name and descriptor of the method.
    pub(crate) method: Option<String>,
    pub(crate) offset: Option<Offset>,
    pub(crate) message: String,
    pub(crate) trace: Vec<TraceStep>,
    /// For a join, the second of two paths that meet there.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) other_trace: Vec<TraceStep>,
    /// The position in the class file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) byte: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) source_file: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) line: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) expected: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) found: Option<String>,
    /// The local at fault, and its name in the source.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) local: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) variable: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) origin: Option<Origin>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) states: Option<StateCount>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) frames: Option<Frames>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) missing_class: Option<String>,
    #[serde(flatten)]
    pub(crate) reference: Option<Box<Reference>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) tolerated: Option<Tolerance>,
    /// A shortest chain from an entry point.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) calls: Vec<Call>,
    /// The first line that HotSpot would print.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) hotspot: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) help: Option<String>,
    /// Whether `help` advises to run `bcmc repair`.
    #[serde(skip)]
    pub(crate) suggests_repair: bool,
    /// Set if `bcmc repair --fix-metadata` knows this kind of fault. `help` then says so.
    #[serde(skip)]
    pub(crate) metadata_fault: Option<MetadataFault>,
    /// Facts about the class path that may be the cause.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) notes: Vec<String>,
    /// The classes that the finding depends on, besides those that other fields name.
    #[serde(skip)]
    pub(crate) depends_on: Vec<String>,
    /// Present if `--confirm` has looked for arguments that reach the fault, and `null` if it found none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) confirmed: Option<Option<Confirmation>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) unconfirmed: Option<Unconfirmed>,
    /// Whether the finding is in the baseline.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) known: bool,
}

impl Finding {
    pub(crate) fn new(rule: RuleId, severity: Severity, message: impl Into<String>) -> Self {
        Self {
            rule,
            severity,
            method: None,
            offset: None,
            message: message.into(),
            trace: Vec::new(),
            other_trace: Vec::new(),
            byte: None,
            source_file: None,
            line: None,
            expected: None,
            found: None,
            local: None,
            variable: None,
            origin: None,
            states: None,
            frames: None,
            missing_class: None,
            reference: None,
            tolerated: None,
            calls: Vec::new(),
            hotspot: None,
            help: None,
            suggests_repair: false,
            metadata_fault: None,
            notes: Vec::new(),
            depends_on: Vec::new(),
            confirmed: None,
            unconfirmed: None,
            known: false,
        }
    }

    /// The texts that may contain names from the class file, and so may be very long. The method's own
    /// name is not among them.
    pub(super) fn texts(&mut self) -> impl Iterator<Item = &mut String> {
        let origin = self
            .origin
            .iter_mut()
            .flat_map(|origin| origin.instruction.iter_mut().chain([&mut origin.message]));
        let steps =
            self.trace.iter_mut().chain(&mut self.other_trace).map(|step| &mut step.instruction);
        let others = [&mut self.expected, &mut self.found, &mut self.hotspot, &mut self.variable];
        let target = self.reference.iter_mut().map(|reference| &mut reference.target);
        let others = others.into_iter().flatten().chain([&mut self.message]).chain(&mut self.notes);
        others.chain(origin).chain(steps).chain(target)
    }

    /// Whether it is the class's own fault that a JVM refuses it, whatever options that JVM has.
    pub(crate) fn is_refusal_by_any_jvm(&self) -> bool {
        use RuleId::{JvmVersion, NotExported, RefusedDependency};
        self.severity == Severity::Error
            && ![JvmVersion, NotExported, RefusedDependency].contains(&self.rule)
    }

    pub(super) fn with_reference(self, reference: Reference) -> Self {
        Self { reference: Some(Box::new(reference)), ..self }
    }

    pub(super) fn set_places(&mut self, places: usize) {
        self.reference.iter_mut().for_each(|reference| reference.places = places);
    }

    pub(super) fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Adds `advice` that `bcmc repair` can carry out.
    pub(super) fn suggest_repair(self, advice: &str) -> Self {
        Self { suggests_repair: true, ..self.help(format!("{advice}; `bcmc repair` does that")) }
    }

    /// Marks the finding as a fault in the metadata, if there is a `fault`.
    pub(super) fn in_metadata(self, fault: Option<MetadataFault>) -> Self {
        match fault {
            Some(fault) => Self { metadata_fault: Some(fault), ..self.help(fault.advice()) },
            None => self,
        }
    }

    /// Whether both break the same rule at the same instruction.
    pub(crate) fn is_at_same_place_as(&self, other: &Self) -> bool {
        self.rule == other.rule && self.method == other.method && self.offset == other.offset
    }

    /// Places the finding in a method, at `offset` unless it already has an offset.
    pub(super) fn in_method(self, body: Body, offset: Option<Offset>) -> Self {
        let offset = self.offset.or(offset);
        let line = offset.and_then(|offset| body.code.lines(&body.class.file.pool).at(offset));
        Self { method: Some(body.method.name_and_descriptor()), offset, line, ..self }
    }

    pub(super) fn hotspot(self, line: String) -> Self {
        Self { hotspot: Some(line), ..self }
    }

    /// The finding for a class that is needed and cannot be found.
    pub(super) fn missing(class: String, severity: Severity, message: String) -> Self {
        let finding = Self::new(RuleId::MissingClass, severity, message);
        Self {
            missing_class: Some(class),
            ..finding.help("name the jar or folder that has it with --class-path")
        }
    }

    pub(super) fn out_of_budget(severity: Severity, what: &str, budget: u64) -> Self {
        Self::new(
            RuleId::Limit,
            severity,
            format!("{what} needs more than {} units of work", grouped(budget)),
        )
        .help("raise the limit with --budget")
    }
}
