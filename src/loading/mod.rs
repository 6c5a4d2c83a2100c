//! Where classes come from, and what they say about each other.
//!
//! A [`World`] lists the classes of the inputs and of the class path without reading them, and
//! holds the [`Platform`]. All threads share it. Each thread asks its questions through a
//! [`Hierarchy`] of its own, which numbers names and remembers answers, and so needs no lock.

mod catalog;
mod class_path;
mod containers;
mod copies;
mod exports;
mod hierarchy;
mod libraries;
mod lookup;
mod members;
mod names;
mod platform;
mod prefetch;
mod problem;
pub(crate) mod resolution;
mod summary;
mod warnings;
mod world;

pub(crate) use catalog::EntryId;
pub(crate) use class_path::{Export, JavaOptions};
pub(crate) use containers::{
    Input, Service, Substitutes, SuppliedClasses, Unpacker, check_size, is_model_path,
    plain_structure, read_file, read_model,
};
pub(crate) use hierarchy::{Answer, Hierarchy, LoadFailure, Violation};
pub(crate) use libraries::{Duplicates, Library};
pub(crate) use lookup::Scope;
pub(crate) use names::ClassName;
pub(crate) use platform::{Platform, Releases, index_of_jdk};
pub(crate) use prefetch::PrefetchedClass;
pub(crate) use problem::{InputError, Warning, WarningKind, describe_place};
pub(crate) use summary::{Seal, Summary, package_of};
pub(crate) use warnings::{Flaw, UnloadableClasses};
pub(crate) use world::World;
