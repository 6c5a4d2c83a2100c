//! The result of a repair, as it appears in the JSON report.

use serde::Serialize;

use crate::verify::{ClassReport, Report};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum FixKind {
    MaxStack,
    MaxLocals,
    DebugTable,
    EmptyHandler,
    Version,
}

/// One change to the metadata of a class. Its fields are those of the JSON report.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Fix {
    pub(crate) kind: FixKind,
    /// The name and descriptor of the method, unless the change is to the class itself.
    pub(crate) method: Option<String>,
    pub(crate) message: String,
}

impl Fix {
    pub(super) fn new(kind: FixKind, message: String) -> Self {
        Self { kind, method: None, message }
    }

    pub(super) fn in_method(self, method: String) -> Self {
        Self { method: Some(method), ..self }
    }
}

/// What was done to a method. Its fields are those of the JSON report.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Change {
    /// The method's name and descriptor.
    pub(crate) method: String,
    /// Whether the instructions have changed, and not only the frames.
    pub(crate) rewritten: bool,
    /// Instructions that were added as copies of others.
    pub(crate) copied: usize,
    /// Instructions that no path reached.
    pub(crate) dropped: usize,
    /// `jsr` and `ret` instructions that were replaced.
    pub(crate) inlined: usize,
    /// Whether the range of a variable was moved, because it began or ended within an instruction.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) moved_variables: bool,
    /// Attributes of the code that were kept unchanged, although its offsets have changed.
    pub(crate) stale_attributes: Vec<String>,
}

/// A class that has new bytes. Its fields are those of the JSON report.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Repaired {
    pub(crate) entry: std::sync::Arc<str>,
    pub(crate) name: String,
    /// The major version before the repair.
    pub(crate) old_version: u16,
    /// The major version after the repair.
    pub(crate) version: u16,
    pub(crate) methods: Vec<Change>,
    /// Class attributes that a JVM ignored at the old version, and would obey at the new one.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) dropped_attributes: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) metadata: Vec<Fix>,
}

/// The report of `verify` on the classes as they are written, and the list of repaired classes.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Repairs {
    #[serde(flatten)]
    pub(crate) report: Report,
    pub(crate) repaired: Vec<Repaired>,
}

impl Repaired {
    /// A class of the major version `version`, in which nothing has changed yet.
    pub(super) fn new(class: &ClassReport, version: u16) -> Self {
        Self {
            entry: class.entry.clone(),
            name: class.name.clone(),
            old_version: version,
            version,
            methods: Vec::new(),
            dropped_attributes: Vec::new(),
            metadata: Vec::new(),
        }
    }

    /// Whether the class's version was raised.
    pub(super) fn is_lifted(&self) -> bool {
        self.version != self.old_version
    }
}
