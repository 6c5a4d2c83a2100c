//! Translates safe bytecode to guarded commands.
//!
//! The operand stack is simulated with terms, and is written to variables only at the end of a block.
//! The verifier has already shown that each operand has the right type, so nothing here is typed.

mod blocks;
mod exceptions;
mod instructions;
mod members;
mod subject;
mod translator;

pub(super) use blocks::translate;
pub(super) use subject::{Callee, Callees, Purpose, Subject, calls, parameters};
pub(super) use translator::narrow_range;
