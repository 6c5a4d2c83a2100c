//! Initialising and instantiating a class. Both may run code that no instruction calls: static
//! initialisers, and finalisers.

use super::{boundary, control, exceptions};
use crate::analyses::flow::constraints::{Callee, Caller, Constraint, Unknown};
use crate::analyses::flow::context::Context;
use crate::analyses::flow::kinds::Kind;
use crate::analyses::flow::lattice::{Flat, Set};
use crate::analyses::flow::program::Side;
use crate::analyses::flow::values::{number, objects};
use crate::classfile::MemberName;
use crate::loading::resolution::{ClassId, Member, Selected};

const FINALIZE: MemberName = MemberName { name: b"finalize", descriptor: b"()V" };

/// Triggers the initialisation of a class, and throws what that throws.
pub(super) fn initialise(cx: &mut Context, class: ClassId) {
    if cx.program.linker[class].file().is_some() {
        cx.require(Constraint::Initialise(class));
        cx.thrown.sources.push(Unknown::ThrownByInitialiser(class));
    }
}

/// Applies [`Constraint::Initialise`].
pub(super) fn run_initialiser(cx: &mut Context, class: ClassId) {
    for supertype in cx.program.linker.initialised_before(class) {
        initialise(cx, supertype);
    }
    if cx.program.is_input(class)
        && let Some(initialiser) = cx.program.linker.initialiser(class)
    {
        control::call(cx, Callee::Method(initialiser), &mut Vec::new());
    }
    // The platform may make an exception the cause of an `ExceptionInInitializerError`.
    let thrown = exceptions::take_thrown(cx);
    boundary::pass_out(cx, Side::Platform, &thrown);
    cx.system.raise(Unknown::ThrownByInitialiser(class), objects(thrown));
    // `Enum.valueOf`, `EnumSet` and `EnumMap` call `values` by reflection.
    let linker = &cx.program.linker;
    if cx.program.is_input_enum(class)
        && let Some(values) = linker.methods(class).find(|&id| linker.method(id).name == b"values")
    {
        cx.require(Constraint::CallThroughHandle(values));
    }
}

/// Creates an object of `class`, without running a constructor.
pub(super) fn new_object(cx: &mut Context, class: ClassId) -> Set {
    initialise(cx, class);
    if !cx.program.is_input(class) {
        // Its constructors and overrides may call those of the input classes that it extends.
        for supertype in cx.program.linker[class].supertypes.clone() {
            if cx.program.is_input(supertype) {
                cx.require(Constraint::Instantiate(Caller::FOREIGN, supertype));
            }
        }
    }
    cx.system.raise(Unknown::IsInstantiated(class), number(Flat::Top));
    let object = cx.kinds.only(Kind::Exact(class));
    let finaliser = cx.program.linker.select(class, FINALIZE, Member::Platform(class));
    if let Selected::Loaded(finaliser) = finaliser
        && cx.program.is_input(finaliser.class)
    {
        control::enter(cx, Callee::Method(finaliser), &mut vec![objects(object.clone())]);
    }
    object
}
