//! The reasons why a method cannot be exported. Most are limits that the method exceeds.

use super::description::NoWitness;
use crate::abstraction::ListingError;
use crate::support::limits;
use crate::support::text::grouped;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum ExportError {
    #[error("exploring it needs more work than --budget allows; raise that, or try --reduce dead")]
    OutOfBudget,
    #[error(
        "it has more than {} states, or {} slots in them; try --reduce dead, or promela or smv",
        grouped(limits::EXPORT_STATES as u64),
        grouped(limits::EXPORT_SLOTS as u64)
    )]
    States,
    #[error(
        "its picture has more than {} boxes, or {} bends in its edges; try dot",
        grouped(limits::PICTURE_BOXES as u64),
        grouped(limits::PICTURE_BENDS as u64)
    )]
    Picture,
    #[error("it needs more than {} variables for its stack and locals", limits::EXPORT_VARIABLES)]
    Variables,
    #[error("its moves or its formula need more than {} terms", grouped(limits::EXPORT_TERMS as u64))]
    Terms,
    #[error(transparent)]
    NoWitness(#[from] NoWitness),
}

impl From<ListingError> for ExportError {
    fn from(cause: ListingError) -> Self {
        match cause {
            ListingError::OutOfBudget => Self::OutOfBudget,
            ListingError::TooLarge => Self::States,
        }
    }
}
