//! Rewrites safe code so that a stock JVM links it.
//!
//! A witness may have several frames at a join, but a class file can declare only one. So a
//! method's [blocks] are [copied](copies) until one frame fits each copy. A frame fits if every
//! state that arrives is assignable to it, and if it meets all the [demands] of the code after it.
//! If nothing has to be copied or dropped, the code stays as it is and only gets new [frames].
//! Otherwise it is [laid out](layout) again, and its tables are [relocated](relocate).
//!
//! On request, the faults in a class's [metadata] are fixed before all that.
//!
//! None of this is trusted. The [driver] replaces the old classes with the new ones and verifies
//! everything again, and a repair that does not pass is [withdrawn](recheck).

mod blocks;
mod class;
mod contexts;
mod copies;
mod demands;
mod destination;
mod driver;
mod error;
mod frames;
mod generated;
mod join;
mod layout;
mod lift;
mod metadata;
mod method;
mod outcome;
mod recheck;
mod relocate;
pub(crate) mod report;

#[cfg(test)]
mod tests;

pub(crate) use destination::check_paths;
pub(crate) use driver::{Settings, repair};
pub(crate) use generated::repair_generated;
