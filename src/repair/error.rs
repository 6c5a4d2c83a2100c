//! The reasons why safe code may be impossible to repair.

use crate::classfile::Offset;
use crate::classfile::pool_builder::TooLarge;
use crate::support::meter::OutOfBudget;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum RepairError {
    #[error("once it is repaired, {0}")]
    TooLarge(#[from] TooLarge),
    #[error("repairing it takes more work than --budget allows")]
    OutOfBudget,
    #[error(
        "the handler at offset {0} spans the call to super() or this(), and no frame can describe that"
    )]
    HandlerSpansSuper(Offset),
    #[error(
        "at offset {0} no local holds the uninitialised `this`, and no frame can describe that"
    )]
    ThisInNoLocal(Offset),
    #[error("a JVM refuses the instruction at offset {0} even on a path of its own")]
    NotApplicable(Offset),
    /// The message is HotSpot's if there is one, and otherwise bcmc's.
    #[error("a JVM would still refuse it: {0}")]
    StillRefused(String),
    #[error("it cannot be lifted to version {0}: {1}")]
    Version(u16, String),
    #[error("it has a fault that no change to its metadata removes")]
    BeyondMetadata,
}

impl From<OutOfBudget> for RepairError {
    fn from(_: OutOfBudget) -> Self {
        Self::OutOfBudget
    }
}

/// Why a class was not repaired.
#[derive(Clone, Debug)]
pub(super) struct NotRepaired {
    /// The name and descriptor of the method at fault, if it is one method.
    pub(super) method: Option<String>,
    pub(super) error: RepairError,
}
