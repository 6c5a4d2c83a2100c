//! The policy `runtime`: finds the references that a JVM cannot resolve, and the calls for which it
//! cannot select a method.
//!
//! While the verifier has each class parsed, it also makes its outline. This module then works on the
//! outlines alone. To follow a run, start in [`driver`]:
//!
//! 1. With entry points, [`call_graph`] finds the [`events`] that they can cause, and [`reach`] the shortest way there.
//! 2. [`class`] visits each place in a class that uses a constant. [`resolver`] resolves classes, fields and
//!    methods, with the rules of [`access`]. [`dynamic`] resolves method handles and call sites, and
//!    [`bootstrap`] and [`lambda`] check what their bootstrap methods demand. [`unlinkable`] knows the
//!    classes that fail when they are first used.
//! 3. [`selection`] finds the methods that a concrete class lacks, and [`gaps`] looks for calls of them.
//! 4. Each [`fault`] is worded by [`describe`], [`hotspot`] and [`causes`]. [`severity`] decides whether it
//!    fails the run.

mod access;
mod bootstrap;
mod call_graph;
mod causes;
mod class;
mod conversion;
mod describe;
mod driver;
mod dynamic;
mod events;
mod fault;
mod gaps;
mod hotspot;
mod lambda;
mod locations;
mod lookup;
mod optional;
mod reach;
mod resolver;
mod selection;
mod severity;
mod unlinkable;

pub(super) use driver::check;
