//! What there is to say about a file, as opposed to a class.

use std::fmt;
use std::path::{Path, is_separator};
use std::sync::Arc;

use serde::Serialize;

/// A path inside an input, written so that a user can follow it. An empty one means the input itself.
pub(crate) fn describe_place(input: &str, entry: &str) -> String {
    let path = Path::new(input);
    if entry.is_empty() {
        input.into()
    } else if path.is_dir() {
        format!("{}/{entry}", input.trim_end_matches(is_separator))
    } else if input == entry || path.file_name().is_some_and(|name| name == entry) {
        input.into()
    } else {
        format!("{input}!/{entry}")
    }
}

/// A file, or a part of one, that cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct InputError {
    /// The argument as it was given.
    pub(crate) input: Arc<str>,
    /// The path inside the input.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) entry: Option<String>,
    pub(crate) message: String,
}

impl InputError {
    /// An empty `entry` means the input itself.
    pub(crate) fn new(input: impl Into<Arc<str>>, entry: &str, message: impl Into<String>) -> Self {
        let entry = Some(entry).filter(|entry| !entry.is_empty()).map(String::from);
        Self { input: input.into(), entry, message: message.into() }
    }

    pub(crate) fn into_warning(self, kind: WarningKind) -> Warning {
        Warning { kind, problem: self }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = describe_place(&self.input, self.entry.as_deref().unwrap_or_default());
        write!(f, "{place}: {}", self.message)
    }
}

/// The names are part of the JSON report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum WarningKind {
    NoClasses,
    /// An entry of the class path, or an option, that `java` ignores.
    Ignored,
    /// Versioned entries in a jar that is not a multi-release jar.
    IgnoredVersions,
    /// Classes that a JVM takes from an earlier jar or folder.
    Shadowed,
    /// Classes that a JVM takes from the platform.
    PlatformCopy,
    WrongChecksum,
    /// Classes that bcmc has passed over.
    NotVerified,
    /// A class was used that no JVM would find.
    LastResort,
    /// Several entries with one path, of which a JVM may read any.
    AmbiguousEntry,
    BadArchive,
    BadManifest,
    WrongPath,
    PlatformPackage,
    StaleSignature,
    MixedSigners,
    SplitSeal,
    ModulePackages,
    /// What `--entry` has left out, or why it has left nothing out.
    Reachability,
}

/// Something about a file that does not change the exit status.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Warning {
    #[serde(flatten)]
    pub(crate) problem: InputError,
    pub(crate) kind: WarningKind,
}

impl Warning {
    /// Whether the answers leave something out, or assume something that is false on a JVM. Such a
    /// warning is printed even under `--quiet`.
    pub(crate) fn qualifies_answers(&self) -> bool {
        use WarningKind::*;
        !matches!(
            self.kind,
            NoClasses | Ignored | IgnoredVersions | Shadowed | PlatformCopy | WrongChecksum
        )
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.problem.fmt(f)
    }
}
