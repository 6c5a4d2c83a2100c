//! Linking a whole program: classes, and the members that their references mean.
//!
//! The searches that the JVMS prescribes are in [`graph`]. Two views of a program use them:
//!
//! - A [`Linker`] is for the analyses that run or follow code. It loads the class files of the inputs and
//!   of the class path. Of a platform class it knows only the summary, so a search for a member may end
//!   with "somewhere in this platform class". Only `run` has it load the platform's class files too.
//! - A [`ClassTable`] is for checking every reference of an application. It loads only [outlines](Outline),
//!   and has those of the platform too.

mod answers;
mod class;
mod conventions;
mod graph;
mod ids;
mod linker;
mod members;
mod outline;
mod outliner;
mod outlines;
mod symbols;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use answers::{Member, Selected};
pub(crate) use class::Shape;
pub(crate) use conventions::{MAIN_DESCRIPTORS, SERIALISATION_HOOKS};
pub(crate) use graph::{ClassGraph, Supertypes, can_override};
pub(crate) use ids::{ClassId, FieldId, MethodId};
pub(crate) use linker::{Linker, Store, Unloadable};
pub(crate) use outline::{Constant, ConstantId, Declared, MemberRef, Operation, Outline, Site};
pub(crate) use outlines::Outlines;
pub(crate) use symbols::{Signature, Symbol, Symbols};
pub(crate) use table::{ClassTable, LoadError, Program};
