//! Where classes come from, and what they say about each other.
//!
//! A [`World`] lists the classes of the inputs and of the class path without reading them, and
//! holds the [`Platform`]. All threads share it. Each thread asks its questions through a
//! [`Hierarchy`] of its own, which numbers names and remembers answers, and so needs no lock.

mod archive;
mod catalog;
mod early;
mod entry;
mod file_names;
mod hierarchy;
mod image;
pub(crate) mod index;
mod loading;
mod names;
mod platform;
mod search_path;
mod source;
mod splice;
mod substitutes;
mod summary;
mod world;

pub(crate) use catalog::EntryId;
pub(crate) use early::EarlyClass;
pub(crate) use entry::{InputError, Unpacker, check_size, read_file, read_model};
pub(crate) use file_names::is_model_path;
pub(crate) use hierarchy::{Answer, Hierarchy};
pub(crate) use loading::{Breach, LoadFailure};
pub(crate) use names::ClassName;
pub(crate) use platform::Platform;
pub(crate) use search_path::expand_class_path;
pub(crate) use source::{Input, plain_structure};
pub(crate) use substitutes::Substitutes;
pub(crate) use summary::{Seal, Summary, package_of};
pub(crate) use world::{Scope, World};
