//! The values that cross between the program and the code outside it.
//!
//! An object that is passed out may be used in any way that its receiver can see. A value that comes in
//! may be any object that code outside has and that fits the declared type.

use crate::analyses::flow::constraints::{Caller, Constraint, Unknown, Use};
use crate::analyses::flow::context::Context;
use crate::analyses::flow::lattice::{Flat, Set};
use crate::analyses::flow::program::Side;
use crate::analyses::flow::values::{Value, number, objects};
use crate::classfile::descriptor::{self, Parameters};
use crate::loading::resolution::ClassId;

/// Lets objects escape to the code of one side.
pub(super) fn pass_out(cx: &mut Context, side: Side, kinds: &Set) {
    cx.require_use(Use::Outside(side), kinds);
}

pub(super) fn pass_arguments_out(cx: &mut Context, side: Side, arguments: &[Value]) {
    for (_, kinds) in arguments {
        pass_out(cx, side, kinds);
    }
}

/// Applies [`Constraint::SupplyFromOutside`].
pub(super) fn supply(cx: &mut Context, class: ClassId) {
    let held = cx.system.read_objects(Unknown::HeldOutside);
    let fitting = cx.cast(&held, class);
    cx.system.raise(Unknown::FromOutside(class), objects(fitting));
}

/// The unknown that holds the objects that `supplier` may supply as the type `class`.
fn require_supply(cx: &mut Context, supplier: Caller, class: ClassId) -> Unknown {
    let element = cx.program.element(class);
    let supplier = match supplier {
        Caller::Reflection(_) if cx.program.is_foreign(element) => Caller::FOREIGN,
        Caller::Reflection(side) => Caller::Outside(side),
        _ => supplier,
    };
    if supplier != Caller::PLATFORM {
        cx.require(Constraint::InstantiateSubtypes(supplier, element));
    }
    cx.require(Constraint::SupplyFromOutside(class));
    Unknown::FromOutside(class)
}

/// The objects that code outside already has and that fit `class`.
pub(super) fn held_objects(cx: &mut Context, class: ClassId) -> Set {
    let supplied = require_supply(cx, Caller::PLATFORM, class);
    cx.system.read_objects(supplied)
}

/// Any value that `supplier` may supply as the type `descriptor`.
pub(super) fn value_from(cx: &mut Context, supplier: Caller, descriptor: &[u8]) -> Value {
    let Some(name) = descriptor::class_name(descriptor) else { return number(Flat::Top) };
    let class = cx.program.class(name);
    let supplied = require_supply(cx, supplier, class);
    cx.system.read(supplied)
}

/// Calls a method of which only the side and the descriptor are known.
pub(super) fn call_outside(
    cx: &mut Context,
    side: Side,
    descriptor: &[u8],
    arguments: &[Value],
) -> Value {
    pass_arguments_out(cx, side, arguments);
    let thrown = match side {
        Side::Foreign => require_supply(cx, Caller::FOREIGN, cx.program.throwable()),
        Side::Platform => Unknown::ThrownByPlatform,
    };
    cx.thrown.sources.push(thrown);
    value_from(cx, Caller::Outside(side), Parameters::of(descriptor).result())
}
