//! `invokedynamic`, lambdas, and the constants that `ldc` loads.
//!
//! A call site of `LambdaMetafactory` creates a lambda, whose calls are followed exactly. Any other
//! bootstrap method counts as code outside, which may use the method handles among its arguments.

use std::iter::repeat_n;

use ahash::AHashSet;

use super::{boundary, calls, classes, exceptions, reflection};
use crate::analyses::flow::constraints::{Callee, Caller, Constraint, Unknown};
use crate::analyses::flow::context::Context;
use crate::analyses::flow::ids::LambdaId;
use crate::analyses::flow::kinds::Kind;
use crate::analyses::flow::lambdas::Lambda;
use crate::analyses::flow::lattice::{Array, Flat, Lattice, Set};
use crate::analyses::flow::links::FieldTarget;
use crate::analyses::flow::program::Side;
use crate::analyses::flow::values::{Value, frame_with_locals, number, objects};
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::opcodes::Opcode as Op;
use crate::classfile::{MemberName, PoolIndex, Tag};
use crate::loading::resolution::{ClassId, Member};

pub(super) fn invoke_dynamic(
    cx: &mut Context,
    class: ClassId,
    site: PoolIndex,
    arguments: Vec<Value>,
) -> Value {
    let Some(lambda) = cx.kinds.lambdas.at(cx.program, class, site) else {
        let side = expose_constant(cx, class, site);
        let name = MemberName::at(&cx.program.linker.file(class).pool, site);
        if side == Side::Foreign {
            reflection::hand_to_foreign(cx, &arguments);
        }
        return boundary::call_outside(cx, side, name.descriptor, &arguments);
    };
    for &interface in cx.kinds.lambdas[lambda].interfaces.clone().iter() {
        classes::initialise(cx, interface);
    }
    if let Some(recorder) = cx.system.recorder() {
        recorder.record_lambda(lambda);
    }
    let captured = frame_with_locals(arguments);
    cx.system.raise_frame(&mut cx.program.meter, Unknown::Captured(lambda), &captured);
    objects(cx.kinds.only(Kind::Lambda(lambda)))
}

/// Converts `value` between two types, by boxing, unboxing, widening or casting.
fn convert(cx: &mut Context, value: Value, from: &[u8], to: &[u8]) -> Value {
    if from == to {
        return value;
    }
    match (descriptor::class_name(from), descriptor::class_name(to)) {
        (Some(_), Some(name)) => {
            let class = cx.program.class(name);
            objects(cx.cast(&value.1, class))
        }
        (None, Some(_)) => {
            // Every box class implements this.
            let comparable = cx.program.class(b"java/lang/Comparable");
            objects(cx.kinds.only(Kind::AnySubtype(Side::Platform, comparable)))
        }
        (_, None) => number(Flat::Top),
    }
}

/// Applies [`Constraint::Forward`]. The lambda calls its implementation with the values that it has
/// captured, and then with its own arguments.
pub(super) fn forward(cx: &mut Context, id: LambdaId) {
    let callee = Callee::Lambda(id);
    let captured = cx.system.read_frame(&mut cx.program.meter, Unknown::Captured(id));
    let passed = cx.system.read_frame(&mut cx.program.meter, Unknown::Arguments(callee));
    let (Some((Array(captured), _)), Some((Array(passed), _))) = (captured, passed) else { return };

    let Lambda { site, class, implementation, .. } = cx.kinds.lambdas[id];
    let own_descriptor = cx.kinds.lambdas[id].descriptor();
    let pool = &cx.program.linker.file(class).pool;
    let target_descriptor = MemberName::at(pool, implementation.method).descriptor;
    let owner_name = pool.owner_name(implementation.method);
    let owner_type = descriptor::of_class(owner_name);

    let created = implementation.is_constructor.then(|| {
        let owner = cx.program.class(owner_name);
        objects(classes::new_object(cx, owner))
    });
    let takes_receiver = implementation.opcode != Op::INVOKESTATIC && created.is_none();
    let receiver_type = takes_receiver.then_some(&owner_type[..]);
    let from_types = Parameters::of(site.descriptor).chain(Parameters::of(own_descriptor));
    let to_types = receiver_type.into_iter().chain(Parameters::of(target_descriptor));
    // The first slot that is passed is the lambda itself.
    let mut slots = captured.into_iter().chain(passed.into_iter().skip(1));
    let mut arguments = Vec::new();
    arguments.extend(created.clone());
    for (from, to) in from_types.zip(to_types) {
        let value = slots.by_ref().take(descriptor::slots(from)).last().unwrap_or_default();
        arguments.extend(repeat_n(convert(cx, value, from, to), descriptor::slots(to)));
    }

    let link = cx.link_call(class, implementation.opcode, implementation.method);
    if let Some(returned) = calls::invoke(cx, &link, arguments) {
        let to = Parameters::of(own_descriptor).result();
        let result = match created {
            Some(object) => convert(cx, object, &owner_type, to),
            None => convert(cx, returned, Parameters::of(target_descriptor).result(), to),
        };
        cx.system.raise(Unknown::Returned(callee), result);
    }
    exceptions::throw_out_of(cx, callee);
}

/// Lets the platform use each member that a constant refers to, directly or through bootstrap arguments.
/// Returns the side of the constant's bootstrap methods, which is foreign if any of them is.
fn expose_constant(cx: &mut Context, class: ClassId, index: PoolIndex) -> Side {
    let pool = &cx.program.linker.file(class).pool;
    let mut pending = vec![index];
    let mut seen = AHashSet::new();
    let mut side = Side::Platform;
    let mut literals = Set::default();
    while let Some(index) = pending.pop() {
        cx.program.meter.record(1);
        if !seen.insert(index) {
            continue;
        }
        match pool.tag(index) {
            Tag::Dynamic | Tag::InvokeDynamic => {
                let bootstrap = cx.kinds.lambdas.bootstrap(cx.program, class, index);
                let (_, method) = pool.method_handle(bootstrap[0]);
                let owner = cx.program.class(pool.owner_name(method));
                side = side.max(cx.program.side_of(owner));
                pending.extend(bootstrap);
            }
            Tag::MethodHandle => pending.push(pool.method_handle(index).1),
            Tag::Fieldref => {
                if let Some(link) = cx.links.field(cx.program, class, index)
                    && let FieldTarget::Inside(field) = link.target
                {
                    cx.require(Constraint::ExposeField(Caller::PLATFORM, field));
                }
            }
            Tag::Methodref | Tag::InterfaceMethodref => {
                let owner = cx.program.class(pool.owner_name(index));
                let name = MemberName::at(pool, index);
                if let Member::Loaded(method) = cx.program.linker.resolve_method(owner, name)
                    && cx.program.is_input(method.class)
                {
                    cx.require(Constraint::CallThroughHandle(method));
                }
            }
            Tag::Class => {
                let named = cx.links.class(cx.program, class, index);
                if cx.program.is_input_enum(named) {
                    classes::initialise(cx, named);
                }
                literals.join(&reflection::literal(cx, named));
            }
            _ => {}
        }
    }
    if side == Side::Foreign {
        reflection::hand_to_foreign(cx, &[objects(literals)]);
    }
    side
}

/// What `ldc` pushes for a constant that is not an int.
pub(super) fn load_constant(cx: &mut Context, class: ClassId, index: PoolIndex) -> Value {
    let pool = &cx.program.linker.file(class).pool;
    let name: &[u8] = match pool.tag(index) {
        Tag::String => {
            reflection::mention(cx, pool.utf8(pool.referent(index)));
            b"java/lang/String"
        }
        Tag::Class => {
            expose_constant(cx, class, index);
            let named = cx.links.class(cx.program, class, index);
            return objects(reflection::literal(cx, named));
        }
        Tag::MethodType => b"java/lang/invoke/MethodType",
        Tag::MethodHandle => b"java/lang/invoke/MethodHandle",
        Tag::Dynamic => {
            let side = expose_constant(cx, class, index);
            let descriptor = [b"()", MemberName::at(pool, index).descriptor].concat();
            return boundary::call_outside(cx, side, &descriptor, &[]);
        }
        _ => return number(Flat::Top),
    };
    if pool.tag(index) != Tag::String {
        expose_constant(cx, class, index);
    }
    let class = cx.program.class(name);
    objects(cx.kinds.only(Kind::AnySubtype(Side::Platform, class)))
}
