//! Which classes flow where in a whole program (Cachera, Jensen, Pichardie and Rusu, *Extracting a
//! data flow analyser in constructive logic*).
//!
//! An abstract value is a constant int and a set of [kinds](kinds::Kind) of object. There is an unknown
//! for the frame at each join, for each field, for the elements of each array class, and for what each
//! method returns and throws. Each instruction puts constraints on the unknowns, and their least
//! solution covers every state of every run. What is lost is the context: all calls of a method share
//! its frames, and all objects share a field.
//!
//! Each row uses only the rows above it.
//!
//! | Modules | Job |
//! |---|---|
//! | [`lattice`] | Lattices and a constraint solver. They know nothing of the JVM. |
//! | [`providers`], [`program`] | The classes, and which of them are analysed. |
//! | [`ids`], [`values`], [`constraints`] | The abstract values, the unknowns and the constraints, as data. |
//! | [`lambdas`], [`kinds`], [`casts`], [`dispatch`], [`links`], [`layouts`], [`names`], [`services`] | Tables, each of which answers one question about the program. |
//! | [`recorder`], [`system`] | The state of the solver, and of the pass that reads its solution. |
//! | [`context`] | The program, the tables and the system, together. |
//! | [`transfer`] | What each constraint does. These functions keep no state between constraints. |
//! | [`findings`], [`call_sites`], [`solution`], [`digest`], [`report`] | The results. |
//! | [`entries`], [`driver`] | The methods that the user names, and the steps of the command. Start reading at [`analyse_inputs`]. |

mod call_sites;
mod casts;
mod constraints;
mod context;
mod digest;
mod dispatch;
mod driver;
mod entries;
mod findings;
mod ids;
mod kinds;
mod lambdas;
mod lattice;
mod layouts;
mod links;
mod names;
mod program;
mod providers;
mod recorder;
pub(crate) mod report;
mod services;
mod solution;
mod system;
#[cfg(test)]
mod tests;
mod transfer;
mod values;

pub(crate) use driver::{Answer, Request, analyse_inputs};
pub(crate) use entries::EntryError;
pub(crate) use program::Outside;
