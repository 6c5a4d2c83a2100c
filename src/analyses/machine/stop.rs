//! The ways in which an instruction, or a whole run, can end other than normally.

use super::heap::Reference;
use crate::loading::EntryId;
use crate::loading::resolution::Unloadable;

/// Why a run ends without a result or an exception.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// An operand has the wrong type, which only the defensive machine detects. The text says what
    /// the instruction needs and what it finds.
    TypeError(String),
    /// The machine does not implement this native method, platform member or instruction.
    Unsupported(String),
    /// An argument names a field that does not exist, or has a value that does not fit. The text says which.
    BadArgument(String),
    /// A class cannot be loaded.
    Missing(Unloadable),
    /// The limit on steps is exceeded.
    Steps,
    /// The limit on memory is exceeded.
    Heap,
    /// The code of this class may not run on this machine.
    NotAllowed(EntryId),
    /// The observer has ended the run, for a reason of its own.
    Interrupted,
}

/// How an instruction ends, if not normally.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Abrupt {
    Throw(Reference),
    Stop(Stop),
}

pub(super) type Result<T = ()> = std::result::Result<T, Abrupt>;

impl From<Stop> for Abrupt {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

impl From<Unloadable> for Abrupt {
    fn from(class: Unloadable) -> Self {
        Stop::Missing(class).into()
    }
}
