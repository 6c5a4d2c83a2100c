//! Describes a method for the Coq development in `proofs/`: its decoded instructions, the classes that it
//! meets, and its witness.
//!
//! The development is a second opinion on the typing rules. So the instructions are read from the class
//! file again, and nothing of what the rules make of them is passed on.

mod build;
mod coq;
mod driver;
mod model;
mod numbering;
mod steps;
mod text;

pub(super) use coq::write_theorem;
pub(crate) use driver::{Contents, describe};
pub(crate) use steps::NoWitness;
