//! The ways in which loading a class can fail (JVMS 5.3.5).

use crate::classfile::{MemberHash, Release, Version};
use crate::loading::names::ClassName;
use crate::loading::summary::Seal;

/// A rule that a class breaks towards a supertype or towards the JVM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Violation {
    ImplementsClass(ClassName),
    ExtendsInterface(ClassName),
    ExtendsFinal(ClassName),
    NotPermitted(ClassName, Seal),
    Inaccessible(ClassName),
    OverridesFinal(ClassName, MemberHash),
    /// The class is sound, but needs an option of the JVM or a newer one.
    NotExported(ClassName),
    Version {
        found: Version,
        release: Release,
    },
    /// The class is in a package under `java`, where only the JDK may define classes.
    ProhibitedPackage,
}

impl Violation {
    pub(crate) fn supertype(self) -> Option<ClassName> {
        match self {
            Self::ImplementsClass(supertype)
            | Self::ExtendsInterface(supertype)
            | Self::ExtendsFinal(supertype)
            | Self::NotPermitted(supertype, _)
            | Self::Inaccessible(supertype)
            | Self::OverridesFinal(supertype, _)
            | Self::NotExported(supertype) => Some(supertype),
            Self::Version { .. } | Self::ProhibitedPackage => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum LoadFailure {
    Missing(ClassName),
    /// This class is malformed, or has a [`Violation`].
    Refused(ClassName),
    Circular,
    TooDeep,
}

impl LoadFailure {
    /// Of several failures, the most certain is reported. A refusal would stay even if a missing
    /// class were found.
    pub(super) fn certainty(self) -> u8 {
        match self {
            Self::Missing(_) => 0,
            Self::Refused(_) => 1,
            Self::Circular => 2,
            Self::TooDeep => 3,
        }
    }
}

/// How far the loading of one class has come.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Loading {
    #[default]
    Untried,
    Underway,
    Done {
        depth: u16,
        failure: Option<LoadFailure>,
    },
}
