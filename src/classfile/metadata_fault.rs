//! Faults in the metadata of a class. A JVM refuses the class for them, but they change nothing that
//! its code does.

/// Each check that can find such a fault marks its error with one of these. So the advice of `verify`
/// and the work of `repair --fix-metadata` cannot disagree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MetadataFault {
    MaxStack,
    MaxLocals,
    /// A table of lines or variables, or the name of the source file, is malformed.
    DebugTable,
    /// The range of a variable begins or ends within an instruction.
    MisplacedVariable,
    /// A handler covers no instruction.
    EmptyHandler,
    /// `jsr` or `ret` in a class whose version forbids them.
    Subroutine,
    /// The class uses something that needs this major version.
    Version(u16),
}

impl MetadataFault {
    /// Whether a JVM accepts it at class version 50. An ordinary repair removes such a fault when it
    /// lays the code out again.
    pub(crate) fn is_legal_in_old_classes(self) -> bool {
        matches!(self, Self::MisplacedVariable | Self::Subroutine)
    }

    pub(crate) fn advice(self) -> String {
        let remedy = match self {
            Self::MaxStack => "raise max_stack, unless a loop fills the stack".into(),
            Self::MaxLocals => "raise max_locals".into(),
            Self::DebugTable => "drop the debug information that is broken".into(),
            Self::MisplacedVariable => "move the range to the start of an instruction".into(),
            Self::EmptyHandler => "drop the handler".into(),
            Self::Subroutine => "inline the subroutines".into(),
            Self::Version(major) => format!("raise the class version to {major}"),
        };
        format!("{remedy}; `bcmc repair --fix-metadata` does that")
    }
}
