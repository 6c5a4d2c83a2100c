//! The defensive and the offensive machine of Barthe, Courtieu, Dufay and Melo de Sousa's Jakarta.
//!
//! There is one [interpreter], which is generic over its [slots](slot). With [`Tagged`] slots it is the
//! defensive machine, and checks the type of each operand before it uses it. With [`slot::Raw`]
//! slots it is the offensive machine, which has neither tags nor checks. The checks are all in
//! [`checks`]. They use nothing from [`rules`](crate::typing::rules), which is Jakarta's third
//! machine, the typed one. So the three can be tested against each other.
//!
//! The interpreted code has a heap and nothing else. No instruction, and none of the [provided
//! platform methods](platform), can reach the host.

mod allocation;
mod arguments;
mod arrays;
mod calls;
mod checks;
pub(crate) mod confirm;
mod driver;
mod fields;
mod heap;
mod interpreter;
mod numbers;
mod operands;
mod platform;
pub(crate) mod report;
mod run;
mod search;
mod show;
mod slot;
mod state;
mod step;
mod stop;
mod unwinding;

#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;

pub(crate) use arguments::Argument;
pub(crate) use driver::{Ending, MachineKind, Request, run_method};
#[cfg(test)]
pub(crate) use heap::{HIDDEN_CELLS, Reference};
pub(crate) use interpreter::{Gate, Limits, Machine};
pub(crate) use search::{Goal, find_arguments};
pub(crate) use slot::{Tag, Tagged};
pub(crate) use state::Frame;
pub(crate) use stop::Stop;
