//! The exceptions that a JVM throws when it cannot load or link something.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum JavaError {
    AbstractMethod,
    BootstrapMethod,
    ClassCircularity,
    ClassFormat,
    IllegalAccess,
    IncompatibleClassChange,
    Instantiation,
    Internal,
    Linkage,
    NoClassDefFound,
    NoSuchField,
    NoSuchMethod,
    Security,
    StackOverflow,
    UnsupportedClassVersion,
    Verify,
}

/// Each exception in the order of its declaration, with its name and those of its superclasses below
/// `Throwable`, separated by spaces. All are in `java.lang`.
const CLASSES: [(JavaError, &str); JavaError::COUNT] = {
    use JavaError::*;
    [
        (AbstractMethod, "AbstractMethodError IncompatibleClassChangeError LinkageError Error"),
        (BootstrapMethod, "BootstrapMethodError LinkageError Error"),
        (ClassCircularity, "ClassCircularityError LinkageError Error"),
        (ClassFormat, "ClassFormatError LinkageError Error"),
        (IllegalAccess, "IllegalAccessError IncompatibleClassChangeError LinkageError Error"),
        (IncompatibleClassChange, "IncompatibleClassChangeError LinkageError Error"),
        (Instantiation, "InstantiationError IncompatibleClassChangeError LinkageError Error"),
        (Internal, "InternalError Error"),
        (Linkage, "LinkageError Error"),
        (NoClassDefFound, "NoClassDefFoundError LinkageError Error"),
        (NoSuchField, "NoSuchFieldError IncompatibleClassChangeError LinkageError Error"),
        (NoSuchMethod, "NoSuchMethodError IncompatibleClassChangeError LinkageError Error"),
        // A handler for `Exception` catches this too, but is no sign that anybody expected it.
        (Security, "SecurityException"),
        (StackOverflow, "StackOverflowError Error"),
        (
            UnsupportedClassVersion,
            "UnsupportedClassVersionError ClassFormatError LinkageError Error",
        ),
        (Verify, "VerifyError LinkageError Error"),
    ]
};

impl JavaError {
    pub(crate) const COUNT: usize = 16;

    /// Its name without the package, such as `NoSuchMethodError`.
    pub(crate) fn name(self) -> &'static str {
        CLASSES[self as usize].1.split(' ').next().unwrap_or_default()
    }

    /// Returns the first line that Java prints for this exception.
    pub(crate) fn line(self, message: impl fmt::Display) -> String {
        format!("java.lang.{}: {message}", self.name())
    }

    /// The exception that a [`JavaError::line`] begins with.
    pub(crate) fn of_line(line: &str) -> Option<Self> {
        let (name, _) = line.strip_prefix("java.lang.")?.split_once(':')?;
        CLASSES.iter().map(|&(error, _)| error).find(|error| error.name() == name)
    }

    /// The exceptions that a handler for `class` is written for. A handler for `Throwable` is written
    /// for none in particular.
    pub(crate) fn handled_by(class: &[u8]) -> impl Iterator<Item = Self> {
        let name = class.strip_prefix(b"java/lang/");
        let name = name.filter(|name| name.ends_with(b"Error") || name.starts_with(b"Security"));
        name.into_iter().flat_map(|name| {
            let is_named = move |names: &str| names.split(' ').any(|own| own.as_bytes() == name);
            CLASSES.iter().filter(move |(_, names)| is_named(names)).map(|&(error, _)| error)
        })
    }
}

impl serde::Serialize for JavaError {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_exception_has_its_own_row_and_is_found_by_its_line() {
        for (position, &(error, _)) in CLASSES.iter().enumerate() {
            assert_eq!(error as usize, position);
            assert!(error.name().starts_with(&format!("{error:?}E")));
            assert_eq!(JavaError::of_line(&error.line("a: b")), Some(error));
        }
    }
}
