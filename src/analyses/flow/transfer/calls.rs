//! Calls: what flows into each target, and what comes back.

use std::rc::Rc;

use super::{boundary, classes, control, exceptions, heap, reflection};
use crate::analyses::flow::constraints::{Callee, Unknown};
use crate::analyses::flow::context::Context;
use crate::analyses::flow::dispatch::{ALL_TARGETS, Target};
use crate::analyses::flow::ids::SelectorId;
use crate::analyses::flow::kinds::Kind;
use crate::analyses::flow::lattice::{Array, Flat, Lattice, Set};
use crate::analyses::flow::links::{Binding, CallLink, GET_CLASS};
use crate::analyses::flow::program::Side;
use crate::analyses::flow::recorder::WideCall;
use crate::analyses::flow::services::Effect;
use crate::analyses::flow::values::{Value, is_bottom, number, objects};
use crate::classfile::descriptor::Parameters;
use crate::classfile::{Flags, INIT, MemberName, OBJECT};
use crate::loading::resolution::ClassId;
use crate::support::limits;

/// The ends of the descriptors by which a method asks for a class, or for an array of classes.
const CLASS_TYPES: [&[u8]; 2] = [b"Ljava/lang/Class;", b"Ljava/lang/reflect/Type;"];

/// Makes a call, and returns its result. `None` if the call never returns.
pub(super) fn invoke(
    cx: &mut Context,
    link: &CallLink,
    mut arguments: Vec<Value>,
) -> Option<Value> {
    let result = match &link.binding {
        Binding::Static { initialises, targets } => {
            if let Some(class) = *initialises {
                classes::initialise(cx, class);
            }
            let targets = targets.iter().map(|&target| (target, Set::default()));
            record_and_call(cx, link, targets, arguments)
        }
        Binding::Special(targets) => {
            let (_, receivers) = arguments.first()?;
            let receivers = cx.kinds.without_null(receivers);
            let targets = targets.iter().filter(|_| !receivers.is_empty());
            record_and_call(cx, link, targets.map(|&target| (target, receivers.clone())), arguments)
        }
        Binding::Virtual => {
            let (_, receivers) = arguments.first()?;
            let limit = if link.is_get_class { ALL_TARGETS } else { limits::FLOW_TARGETS };
            let targets = cx.dispatch(receivers, link.selector, limit);
            if targets.len() < limit {
                record_and_call(cx, link, targets.iter().cloned(), arguments)
            } else if cx.system.is_recording() {
                record_wide_call(cx, link, arguments)
            } else {
                control::call(cx, Callee::Shared(link.selector), &mut arguments)
            }
        }
    };
    (!is_bottom(&result)).then_some(result)
}

fn record_and_call(
    cx: &mut Context,
    link: &CallLink,
    targets: impl Iterator<Item = (Target, Set)> + Clone,
    arguments: Vec<Value>,
) -> Value {
    if let Some(recorder) = cx.system.recorder() {
        recorder.record_call(link, targets.clone().map(|(target, _)| target).collect());
    }
    call_each(cx, targets, arguments)
}

/// Records a call with many targets. In the recording pass, what an analysed target does is the same for
/// all arguments, so only the first call with these receivers enters each.
fn record_wide_call(cx: &mut Context, link: &CallLink, arguments: Vec<Value>) -> Value {
    let key = (link.selector, cx.kinds.without_null(&arguments[0].1));
    let known = cx.system.recorder().and_then(|recorder| recorder.wide_calls.get(&key).cloned());
    let call = known.unwrap_or_else(|| {
        let targets = cx.dispatch(&key.1, link.selector, ALL_TARGETS);
        let (analysed, unanalysed): (Vec<_>, Vec<_>) =
            targets.iter().cloned().partition(|&(target, _)| is_analysed(cx, target));
        Rc::new(WideCall {
            targets: targets.iter().map(|&(target, _)| target).collect(),
            unanalysed,
            returned: call_each(cx, analysed.into_iter(), arguments.clone()),
            thrown: exceptions::take_thrown(cx),
        })
    });
    if let Some(recorder) = cx.system.recorder() {
        recorder.record_call(link, call.targets.clone());
        recorder.wide_calls.insert(key, call.clone());
    }
    cx.thrown.objects.join(&call.thrown);
    let mut result = call_each(cx, call.unanalysed.iter().cloned(), arguments);
    result.join(&call.returned);
    result
}

fn is_analysed(cx: &Context, target: Target) -> bool {
    match target {
        Target::Inside(Callee::Method(id)) => {
            !cx.program.linker.method(id).flags.has(Flags::NATIVE)
        }
        Target::Inside(_) => true,
        Target::Outside(..) => false,
    }
}

/// Applies `Constraint::Dispatch`.
pub(super) fn dispatch_shared(cx: &mut Context, selector: SelectorId) {
    let callee = Callee::Shared(selector);
    let frame = cx.system.read_frame(&mut cx.program.meter, Unknown::Arguments(callee));
    let Some((Array(arguments), _)) = frame else { return };
    let (_, receivers) = &arguments[0];
    let targets = cx.dispatch(receivers, selector, ALL_TARGETS);
    let result = call_each(cx, targets.iter().cloned(), arguments);
    cx.system.raise(Unknown::Returned(callee), result);
    exceptions::throw_out_of(cx, callee);
}

/// Calls each target with only the receivers that select it. The target of a static call has none.
fn call_each(
    cx: &mut Context,
    targets: impl Iterator<Item = (Target, Set)>,
    mut arguments: Vec<Value>,
) -> Value {
    let mut result = Value::default();
    for (target, receivers) in targets {
        if !receivers.is_empty() {
            arguments[0] = objects(receivers);
        }
        let returned = match target {
            Target::Inside(Callee::Method(id)) if !is_analysed(cx, target) => {
                let descriptor = cx.program.linker.method(id).descriptor;
                boundary::call_outside(cx, Side::Platform, descriptor, &arguments)
            }
            Target::Inside(callee) => control::call(cx, callee, &mut arguments),
            Target::Outside(side, holder, selector) => {
                let name = cx.dispatcher.name(selector);
                call_intrinsic(cx, holder, name, &arguments)
                    .unwrap_or_else(|| call_unanalysed(cx, side, holder, selector, &arguments))
            }
        };
        result.join(&returned);
    }
    result
}

/// Calls a method outside, and follows what it may do by reflection.
fn call_unanalysed(
    cx: &mut Context,
    side: Side,
    holder: ClassId,
    selector: SelectorId,
    arguments: &[Value],
) -> Value {
    let descriptor = cx.dispatcher.name(selector).descriptor;
    let effects = cx.service(holder, selector).map_or(&[][..], |service| service.effects);
    let mut made = Set::default();
    for &effect in effects {
        made.join(&reflection::follow(cx, effect, holder, arguments));
    }
    let ignored = usize::from(effects.contains(&Effect::IgnoresFirstArgument));
    let arguments = arguments.get(ignored..).unwrap_or_default();
    // A library's clients are assumed not to reflect on it. They may be behind any other holder.
    let may_reflect = cx.program.is_foreign(holder) || !cx.program.has_clients();
    if side == Side::Foreign && may_reflect && !effects.contains(&Effect::OnlyCompares) {
        reflection::hand_to_foreign(cx, arguments);
        let takes_class = |parameter: &[u8]| CLASS_TYPES.iter().any(|end| parameter.ends_with(end));
        if let Some(recorder) = cx.system.recorder()
            && Parameters::of(descriptor).skip(ignored).any(takes_class)
        {
            recorder.record_handing_out_class();
        }
    }
    let mut result = boundary::call_outside(cx, side, descriptor, arguments);
    if descriptor.ends_with(b")Ljava/lang/Object;") {
        result.1.join(&made);
    }
    result
}

/// Models the few platform methods that nearly all programs call, so that not every object escapes
/// through them. `None` for any other method.
fn call_intrinsic(
    cx: &mut Context,
    holder: ClassId,
    name: MemberName,
    arguments: &[Value],
) -> Option<Value> {
    let class = cx.program.linker[holder].name;
    match (class, name.name, arguments) {
        (OBJECT | b"java/lang/Enum" | b"java/lang/Record", INIT, _)
        | (b"java/lang/Enum", b"ordinal", _) => {}
        (_, _, [receivers]) if name == GET_CLASS => {
            return Some(reflection::class_of(cx, receivers));
        }
        (b"java/util/Objects", b"requireNonNull", [(_, object)]) => {
            return Some(objects(cx.kinds.without_null(object)));
        }
        ([b'[', ..], b"clone", [array]) => return Some(array.clone()),
        // An object of an unknown class may override `clone`.
        (OBJECT, b"clone", [object]) if !has_unknown_class(cx, object) => {
            return Some(object.clone());
        }
        (b"java/lang/System", b"arraycopy", [(_, from), _, (_, to), _, _]) => {
            let object_array = cx.program.class(b"[Ljava/lang/Object;");
            let from = cx.cast(from, object_array);
            let to = cx.cast(to, object_array);
            let elements = heap::read_elements(cx, &from);
            heap::write_elements(cx, &to, &elements);
        }
        // These constructors keep their arguments, but throw none of the program's exceptions.
        (
            b"java/lang/Throwable"
            | b"java/lang/Exception"
            | b"java/lang/RuntimeException"
            | b"java/lang/Error",
            INIT,
            _,
        ) => boundary::pass_arguments_out(cx, Side::Platform, arguments),
        _ => return None,
    }
    Some(number(Flat::Top))
}

fn has_unknown_class(cx: &Context, (_, kinds): &Value) -> bool {
    kinds.iter().any(|number| matches!(cx.kinds.get(number), Kind::AnySubtype(..)))
}
