//! The defensive and the offensive machine of Barthe, Courtieu, Dufay and Melo de Sousa's Jakarta.
//!
//! There is one [interpreter], which is generic over its [slots](slot). With [`Tagged`] slots it is the
//! defensive machine, and checks the type of each operand before it uses it. With [`slot::Raw`]
//! slots it is the offensive machine, which has neither tags nor checks. The checks are all in
//! [`checks`]. They use nothing from [`rules`](crate::typing::rules), which is Jakarta's third
//! machine, the typed one. So the three can be tested against each other.
//!
//! With a JDK, the interpreter runs the platform's own bytecode. [`binding`] decides which of its methods
//! are replaced by [`natives`] or by substitutes from the [`library`]. [`without_jdk`] has the little that
//! is provided otherwise.
//!
//! The interpreted code has a heap and nothing else. No instruction and no native can reach the host:
//! even what the program prints is only collected, as [`output`].

mod allocation;
mod argument_values;
mod arguments;
mod arrays;
mod binding;
mod calls;
mod checks;
mod class_builder;
pub(crate) mod confirm;
mod driver;
mod dynamic;
mod exceptions;
mod field_reads;
mod fields;
mod heap;
mod initialisation;
mod interpreter;
mod library;
mod links;
mod mirrors;
mod natives;
mod numbers;
mod operands;
mod output;
mod printer;
pub(crate) mod report;
mod run;
mod search;
mod show;
mod slot;
mod state;
mod step;
mod stop;
mod strings;
mod stubs;
mod unwinding;
mod without_jdk;

#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;

pub(crate) use arguments::Argument;
pub(crate) use driver::{Ending, MachineKind, Outcome, Request, has_jdk, run_method};
#[cfg(test)]
pub(crate) use heap::{HIDDEN_CELLS, Reference};
pub(crate) use interpreter::{Gate, Limits, Machine};
pub(crate) use search::{Goal, find_arguments};
pub(crate) use slot::{Tag, Tagged};
pub(crate) use state::Frame;
pub(crate) use stop::Stop;
