//! Where runs begin, and the objects that a launcher or other code outside creates.

use std::collections::BTreeSet;

use super::classes;
use super::outside::{self, is_visible};
use crate::analyses::flow::constraints::{Caller, Constraint, Unknown};
use crate::analyses::flow::context::Context;
use crate::analyses::flow::kinds::Kind;
use crate::analyses::flow::lattice::{Lattice, Set};
use crate::analyses::flow::program::{Entry, Outside, Side};
use crate::analyses::flow::values::objects;
use crate::classfile::{Flags, INIT, OBJECT};
use crate::loading::resolution::ClassId;

/// Gives code outside the objects that it has from the start, and requires the first constraints.
pub(in crate::analyses::flow) fn start(cx: &mut Context) {
    let object = cx.program.class(OBJECT);
    let mut held = match cx.program.outside {
        Outside::Any => cx.kinds.concrete_inputs(cx.program),
        Outside::Handed => Set::default(),
    };
    held.join(&cx.kinds.only(Kind::Null));
    held.join(&cx.kinds.only(Kind::AnySubtype(Side::Platform, object)));
    cx.system.raise(Unknown::HeldOutside, objects(held));
    require_entries(cx);
}

pub(in crate::analyses::flow) fn require_entries(cx: &mut Context) {
    for index in 0..cx.program.entries.len() as u32 {
        cx.require(Constraint::Enter(index));
    }
}

/// Applies [`Constraint::Enter`].
pub(super) fn enter(cx: &mut Context, entry: Entry) {
    // The platform loads many kinds of provider unasked, and libraries load the others.
    cx.require(Constraint::LoadProviders(Side::Platform));
    match entry {
        Entry::Method(method) => outside::require_call(cx, Caller::Launcher, method),
        Entry::Public => enter_library(cx),
    }
}

/// Lets clients use each public class, and the members that it inherits from other input classes.
fn enter_library(cx: &mut Context) {
    let object = cx.program.class(OBJECT);
    cx.require(Constraint::InstantiateSubtypes(Caller::FOREIGN, object));
    cx.require(Constraint::ReadAnnotations(Side::Platform));
    let program = &*cx.program;
    let exposed: BTreeSet<ClassId> = program
        .inputs()
        .iter()
        .filter(|&&class| program.linker[class].flags.has(Flags::PUBLIC))
        .flat_map(|&class| program.linker[class].supertypes.iter().copied())
        .filter(|&class| program.is_input(class))
        .collect();
    for class in exposed {
        cx.require(Constraint::ExposeClass(class));
    }
}

/// Applies [`Constraint::ExposeClass`].
pub(super) fn expose_class(cx: &mut Context, class: ClassId) {
    classes::initialise(cx, class);
    outside::expose_visible_fields(cx, class);
    for id in cx.program.linker.methods(class) {
        let method = cx.program.linker.method(id);
        if is_visible(method.flags) && method.name != INIT {
            outside::require_call(cx, Caller::FOREIGN, id);
        }
    }
}

/// Applies [`Constraint::InstantiateSubtypes`].
pub(super) fn instantiate_subtypes(cx: &mut Context, caller: Caller, bound: ClassId) {
    if caller != Caller::Launcher {
        let object = cx.program.class(OBJECT);
        let foreign = cx.kinds.only(Kind::AnySubtype(Side::Foreign, object));
        cx.system.raise(Unknown::HeldOutside, objects(foreign));
        if !cx.program.is_known_outside() {
            return;
        }
    }
    let mut inputs = cx.program.input_subtypes(bound);
    if !cx.program.is_input(bound) {
        inputs.extend(cx.program.inputs_with_missing_supertypes());
    }
    cx.program.meter.record(inputs.len());
    for class in inputs {
        let can_instantiate = match caller {
            Caller::Outside(_) | Caller::Reflection(_) => {
                cx.program.linker[class].flags.has(Flags::PUBLIC)
            }
            Caller::Launcher => cx.program.is_concrete(class),
        };
        if can_instantiate {
            cx.require(Constraint::Instantiate(caller, class));
        }
    }
}

/// Applies [`Constraint::Instantiate`]. The class may be abstract. Its object then represents those of
/// its subclasses outside, which inherit its methods.
pub(super) fn instantiate(cx: &mut Context, caller: Caller, class: ClassId) {
    let exact = classes::new_object(cx, class);
    let mut receivers = exact.clone();
    if let Caller::Outside(side) = caller
        && !cx.program.linker[class].flags.has(Flags::FINAL)
    {
        receivers.join(&cx.kinds.only(Kind::AnySubtype(side, class)));
    }
    cx.system.raise(Unknown::HeldOutside, objects(exact));
    for id in cx.program.linker.methods(class) {
        let method = cx.program.linker.method(id);
        if method.name == INIT && (caller == Caller::Launcher || is_visible(method.flags)) {
            outside::require_call_on(cx, caller, id, &receivers);
        }
    }
    if caller != Caller::Launcher {
        outside::use_members(cx, caller, class, &receivers);
    }
}
