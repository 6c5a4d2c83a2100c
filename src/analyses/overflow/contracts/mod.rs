//! The contracts of the input's methods: annotations with their names bound to methods and fields.
//!
//! A method must satisfy its own contract and those of all the methods that it overrides, as with
//! JML's `also`. It may assume that one of their preconditions holds, and must establish each
//! postcondition whose precondition held. A clause that is not proved is *withdrawn*, so that no
//! other proof depends on it.

mod binding;
mod callbacks;
mod names;
mod overriding;
mod specification;
pub(super) mod spellings;
mod table;

pub(super) use specification::{ClauseKind, Signal, Specification};
pub(super) use table::Contracts;
