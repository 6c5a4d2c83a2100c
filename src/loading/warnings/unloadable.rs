//! The classes that a JVM does not load from where they lie, each with the warning that says why.

use ahash::AHashMap;

use crate::classfile::JavaError;
use crate::loading::catalog::EntryId;
use crate::loading::problem::{Warning, WarningKind};

/// A warning, and the classes that a JVM fails to load for that reason.
pub(crate) struct Flaw {
    pub(crate) warning: Warning,
    pub(crate) classes: Vec<EntryId>,
}

impl From<Warning> for Flaw {
    fn from(warning: Warning) -> Self {
        Self { warning, classes: Vec::new() }
    }
}

impl Flaw {
    /// What a JVM throws when it is asked for one of the classes.
    pub(crate) fn error(&self) -> JavaError {
        use WarningKind::{MixedSigners, SplitSeal, StaleSignature};
        match self.warning.kind {
            StaleSignature | MixedSigners | SplitSeal => JavaError::Security,
            _ => JavaError::NoClassDefFound,
        }
    }
}

/// The position of a flaw in [`UnloadableClasses`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FlawId(usize);

pub(crate) struct UnloadableClasses {
    flaws: Vec<Flaw>,
    causes: AHashMap<EntryId, FlawId>,
}

impl UnloadableClasses {
    pub(crate) fn new(flaws: Vec<Flaw>) -> Self {
        let mut causes = AHashMap::new();
        for (position, flaw) in flaws.iter().enumerate() {
            for &class in &flaw.classes {
                causes.entry(class).or_insert(FlawId(position));
            }
        }
        Self { flaws, causes }
    }

    pub(crate) fn count(&self) -> usize {
        self.causes.len()
    }

    pub(crate) fn cause_of(&self, class: EntryId) -> Option<FlawId> {
        self.causes.get(&class).copied()
    }

    pub(crate) fn flaw(&self, id: FlawId) -> &Flaw {
        &self.flaws[id.0]
    }

    pub(crate) fn flaws(&self) -> &[Flaw] {
        &self.flaws
    }
}
