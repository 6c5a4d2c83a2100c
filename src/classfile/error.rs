//! Format errors: why some bytes are not a class. Each has our message and the one HotSpot gives.

use std::fmt;

use super::reader::Truncated;
use super::{JavaError, MetadataFault, Version};
use crate::support::rule_id::RuleId;

/// A violation of the class-file format. It is boxed, so that the results on the parser's hot path
/// stay small.
#[derive(Clone, Debug)]
pub(crate) struct FormatError(Box<Details>);

#[derive(Clone, Debug)]
pub(crate) struct Details {
    pub(crate) rule: RuleId,
    /// The position of the fault in the class file.
    pub(crate) byte: usize,
    pub(crate) message: String,
    /// The name and descriptor of the method that has the fault, if it is in a method.
    pub(crate) method: Option<String>,
    /// The version of the class, if the file is long enough to have one.
    pub(crate) version: Option<Version>,
    /// Set if the fault changes nothing that the code does.
    pub(crate) metadata_fault: Option<MetadataFault>,
    error: JavaError,
    /// HotSpot's message, with `%s` for the name of the class.
    hotspot: String,
}

pub(super) type Result<T> = std::result::Result<T, FormatError>;

impl FormatError {
    #[cold]
    pub(super) fn new(
        rule: RuleId,
        byte: usize,
        message: fmt::Arguments,
        hotspot: fmt::Arguments,
    ) -> Self {
        let message = message.to_string();
        let hotspot = hotspot.to_string();
        Self(Box::new(Details {
            rule,
            byte,
            message,
            method: None,
            version: None,
            metadata_fault: None,
            error: JavaError::ClassFormat,
            hotspot,
        }))
    }

    #[cold]
    pub(super) fn in_method(mut self, name_and_descriptor: String) -> Self {
        self.0.method = Some(name_and_descriptor);
        self
    }

    #[cold]
    pub(super) fn in_version(mut self, version: Option<Version>) -> Self {
        self.0.version = version;
        self
    }

    /// Marks the error as a fault in the metadata, unless the file has been cut short.
    #[cold]
    pub(super) fn in_metadata(mut self, fault: impl Into<Option<MetadataFault>>) -> Self {
        if self.rule != RuleId::Truncated {
            self.0.metadata_fault = fault.into();
        }
        self
    }

    /// Whether the class is newer than bcmc, so that this may be a new feature and not a fault.
    pub(crate) fn may_be_new_feature(&self) -> bool {
        self.version.is_some_and(Version::is_newer_than_bcmc)
    }

    /// Sets the exception that HotSpot throws, where that is not `ClassFormatError`.
    pub(super) fn thrown_as(mut self, error: JavaError) -> Self {
        self.0.error = error;
        self
    }

    /// The first line that HotSpot prints when it is asked to load these bytes as `class`.
    pub(crate) fn hotspot(&self, class: &str) -> String {
        self.error.line(self.hotspot.replace("%s", class))
    }
}

impl std::ops::Deref for FormatError {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

/// Makes a [`FormatError`] from a rule, a position, our message and HotSpot's.
macro_rules! format_error {
    ($rule:ident, $byte:expr, $message:literal, $hotspot:literal) => {
        $crate::classfile::FormatError::new(
            $crate::support::rule_id::RuleId::$rule,
            $byte,
            format_args!($message),
            format_args!($hotspot),
        )
    };
}

/// Returns a [`FormatError`] unless the condition holds.
macro_rules! require {
    ($condition:expr, $rule:ident, $byte:expr, $message:literal, $hotspot:literal) => {
        if !$condition {
            // Formatting borrows its arguments, which would force them into memory. The closure
            // takes copies, so they can stay in registers when the check passes.
            let byte = $byte;
            return Err($crate::classfile::error::cold_path(move || {
                $crate::classfile::error::format_error!($rule, byte, $message, $hotspot)
            }));
        }
    };
}

pub(super) use {format_error, require};

/// Keeps the code that builds an error out of the function that checks for it.
#[cold]
#[inline(never)]
pub(super) fn cold_path(make: impl FnOnce() -> FormatError) -> FormatError {
    make()
}

impl From<Truncated> for FormatError {
    #[cold]
    fn from(Truncated { at, end }: Truncated) -> Self {
        format_error!(
            Truncated,
            at,
            "the file ends at byte {end}, before the item at byte {at} is complete",
            "Truncated class file"
        )
    }
}
