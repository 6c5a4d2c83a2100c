//! What the code that is not analysed may do with the objects that are passed to it. `docs/flow.md`
//! states this model for users.
//!
//! That code may call any method that it can see on such an object, read and write such an array, and
//! later return or throw the object.

use super::overridable::may_override;
use super::{boundary, classes, control, exceptions};
use crate::analyses::flow::constraints::{Callee, Caller, Constraint, Unknown, Use};
use crate::analyses::flow::context::Context;
use crate::analyses::flow::dispatch::{ALL_TARGETS, Target};
use crate::analyses::flow::kinds::Kind;
use crate::analyses::flow::lattice::{Lattice, Set};
use crate::analyses::flow::program::{Program, Side};
use crate::analyses::flow::values::{Value, objects};
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::{Flags, INIT, MemberName, OBJECT};
use crate::loading::resolution::{ClassId, FieldId, Member, MethodId, Selected, Supertypes};

/// Platform classes whose objects hold no object of the program.
const NOT_CONTAINERS: [&[u8]; 4] =
    [OBJECT, b"java/lang/String", b"java/lang/Enum", b"java/lang/Record"];

/// Whether code in another package can see a member.
pub(super) fn is_visible(flags: Flags) -> bool {
    flags.has(Flags::PUBLIC | Flags::PROTECTED)
}

/// Lets `caller` call a method on these receivers.
pub(super) fn require_call_on(cx: &mut Context, caller: Caller, id: MethodId, receivers: &Set) {
    if !cx.program.linker.method(id).flags.has(Flags::STATIC) {
        cx.system.raise(Unknown::Receivers(caller, id), objects(receivers.clone()));
    }
    cx.require(Constraint::CallBack(caller, id));
}

/// Lets `caller` call a method on any receiver that fits.
pub(super) fn require_call(cx: &mut Context, caller: Caller, id: MethodId) {
    let method = cx.program.linker.method(id);
    let receivers = if method.flags.has(Flags::STATIC) {
        Set::default()
    } else if method.name == INIT {
        classes::new_object(cx, id.class)
    } else {
        let receiver_type = descriptor::of_class(cx.program.linker[id.class].name);
        let (_, supplied) = boundary::value_from(cx, caller, &receiver_type);
        let mut receivers = cx.kinds.without_null(&supplied);
        receivers.join(&cx.kinds.only(Kind::Exact(id.class)));
        receivers
    };
    require_call_on(cx, caller, id, &receivers);
}

/// Applies [`Constraint::CallBack`].
pub(super) fn call_back(cx: &mut Context, caller: Caller, id: MethodId) {
    let method = cx.program.linker.method(id);
    let receiver = if method.flags.has(Flags::STATIC) {
        classes::initialise(cx, id.class);
        None
    } else {
        Some(cx.system.read(Unknown::Receivers(caller, id)))
    };
    call_with_any_arguments(cx, caller, Callee::Method(id), receiver, method.descriptor);
}

fn call_with_any_arguments(
    cx: &mut Context,
    caller: Caller,
    callee: Callee,
    receiver: Option<Value>,
    descriptor: &[u8],
) {
    let mut arguments = Vec::from_iter(receiver);
    for parameter in Parameters::of(descriptor) {
        let value = boundary::value_from(cx, caller, parameter);
        arguments.extend(std::iter::repeat_n(value, descriptor::slots(parameter)));
    }
    let (_, returned) = control::call(cx, callee, &mut arguments);
    let thrown = exceptions::take_thrown(cx);
    boundary::pass_out(cx, caller.side(), &thrown);
    if caller != Caller::Launcher {
        boundary::pass_out(cx, caller.side(), &returned);
    }
    if let Caller::Reflection(side) = caller {
        cx.require_use(Use::Bind(side), &returned);
    }
}

/// Applies [`Constraint::CallThroughHandle`].
pub(super) fn call_through_handle(cx: &mut Context, id: MethodId) {
    let method = cx.program.linker.method(id);
    require_call(cx, Caller::PLATFORM, id);
    if method.name == INIT {
        let created = cx.kinds.only(Kind::Exact(id.class));
        boundary::pass_out(cx, Side::Platform, &created);
    } else if !method.flags.has(Flags::STATIC) {
        let receivers = boundary::held_objects(cx, id.class);
        let selector = cx.dispatcher.selector(id.class, MemberName::of(method));
        for (target, receivers) in cx.dispatch(&receivers, selector, ALL_TARGETS).iter() {
            match *target {
                Target::Inside(Callee::Method(selected)) => {
                    require_call_on(cx, Caller::PLATFORM, selected, receivers)
                }
                _ => boundary::pass_out(cx, Side::Platform, receivers),
            }
        }
    }
}

/// Applies [`Constraint::ExposeField`].
pub(super) fn expose_field(cx: &mut Context, caller: Caller, id: FieldId) {
    let field = cx.program.linker.field(id);
    let contents = cx.system.read_objects(Unknown::Field(id));
    boundary::pass_out(cx, caller.side(), &contents);
    if field.flags.has(Flags::STATIC) {
        classes::initialise(cx, id.class);
    }
    let overrides_final = matches!(caller, Caller::Reflection(_))
        && !field.flags.has(Flags::STATIC)
        && !cx.program.is_input_enum(id.class);
    if !field.flags.has(Flags::FINAL) || overrides_final {
        let written = boundary::value_from(cx, caller, field.descriptor);
        cx.system.raise(Unknown::Field(id), written);
    }
}

/// Lets foreign code read and write the fields of `class` that it can see.
pub(super) fn expose_visible_fields(cx: &mut Context, class: ClassId) {
    for (position, field) in cx.program.linker.file(class).fields.iter().enumerate() {
        if is_visible(field.flags) {
            cx.require(Constraint::ExposeField(Caller::FOREIGN, FieldId::new(class, position)));
        }
    }
}

/// Lets the platform keep an object, and throw it if it is an exception.
fn keep_in_platform(cx: &mut Context, kind: Kind, object: &Set) {
    let throwable = cx.program.throwable();
    cx.system.raise(Unknown::KeptByPlatform, objects(object.clone()));
    let mut exceptions = cx.cast(object, throwable);
    if matches!(kind, Kind::AnySubtype(Side::Foreign, _)) {
        exceptions.join(&boundary::held_objects(cx, throwable));
    }
    cx.system.raise(Unknown::ThrownByPlatform, objects(exceptions));
}

/// Whether an object of this kind may hold objects that the platform has kept.
fn may_be_container(program: &Program, kind: Kind) -> bool {
    let linker = &program.linker;
    let is_container = |class: ClassId| {
        program.side_of(class) == Side::Platform
            && !NOT_CONTAINERS.contains(&linker[class].name)
            && !linker[class].name.starts_with(b"[")
    };
    match kind {
        Kind::AnySubtype(Side::Platform, class) if linker[class].name == OBJECT => true,
        Kind::AnySubtype(Side::Platform, class) | Kind::Exact(class) => {
            linker.superclass_chain(program.element(class)).any(is_container)
        }
        _ => false,
    }
}

/// Applies [`Constraint::UnpackContainers`].
pub(super) fn unpack_containers(cx: &mut Context) {
    let kept = cx.system.read_objects(Unknown::KeptByPlatform);
    boundary::pass_out(cx, Side::Foreign, &kept);
}

/// Applies [`Use::Outside`].
pub(super) fn use_objects(cx: &mut Context, side: Side, kind: Kind) {
    let object = cx.kinds.only(kind);
    let caller = Caller::Outside(side);
    match kind {
        // It comes back as any `Class` of the platform, so that these objects do not swell every set.
        Kind::Mirror(_) => return cx.system.raise(Unknown::KeptClasses, objects(object)),
        Kind::MadeByName => return,
        _ => {}
    }
    if side == Side::Platform {
        keep_in_platform(cx, kind, &object);
    } else if cx.program.is_known_outside() && may_be_container(cx.program, kind) {
        cx.require(Constraint::UnpackContainers);
    }
    match kind {
        Kind::Exact(array) if let Some(component) = cx.program.component(array) => {
            let elements = cx.system.read_objects(Unknown::Elements(array));
            let component_type = &cx.program.linker[array].name[1..];
            let (_, supplied) = boundary::value_from(cx, caller, component_type);
            boundary::pass_out(cx, side, &elements);
            let written = cx.cast(&supplied, component);
            cx.system.raise(Unknown::Elements(array), objects(written));
        }
        Kind::Exact(class) => {
            if cx.program.linker[class].file().is_some() {
                cx.system.raise(Unknown::HeldOutside, objects(object.clone()));
            }
            use_members(cx, caller, class, &object);
        }
        Kind::Lambda(lambda) => {
            cx.system.raise(Unknown::HeldOutside, objects(object.clone()));
            let descriptor = cx.kinds.lambdas[lambda].descriptor();
            let receiver = Some(objects(object.clone()));
            call_with_any_arguments(cx, caller, Callee::Lambda(lambda), receiver, descriptor);
            for &interface in cx.kinds.lambdas[lambda].interfaces.clone().iter() {
                use_members(cx, caller, interface, &object);
            }
        }
        Kind::Null | Kind::AnySubtype(..) | Kind::Mirror(_) | Kind::MadeByName => {}
    }
}

/// Lets `caller` use each member of the inputs that it can reach on an object of `class`.
pub(super) fn use_members(cx: &mut Context, caller: Caller, class: ClassId, object: &Set) {
    let supertypes = cx.program.linker[class].supertypes.iter();
    let (input_supertypes, outside_supertypes): (Vec<ClassId>, Vec<ClassId>) =
        supertypes.partition(|&&supertype| cx.program.is_input(supertype));
    // A foreign supertype may be in the same package, and so call package-private methods.
    let has_foreign_supertype = cx.program.has_foreign_supertype(class);
    let knows_all_names = caller == Caller::FOREIGN && cx.program.is_known_outside();
    for supertype in input_supertypes {
        if knows_all_names {
            expose_visible_fields(cx, supertype);
        }
        for id in cx.program.linker.methods(supertype) {
            let linker = &cx.program.linker;
            let method = linker.method(id);
            let may_declare = |&outside: &ClassId| may_override(linker[outside].name, method.name);
            let knows_name = knows_all_names || outside_supertypes.iter().any(may_declare);
            if knows_name
                && (is_visible(method.flags) || has_foreign_supertype)
                && !method.flags.has(Flags::STATIC | Flags::PRIVATE)
                && !method.name.starts_with(b"<")
                && linker.select(class, MemberName::of(method), Member::Loaded(id))
                    == Selected::Loaded(id)
            {
                require_call_on(cx, caller, id, object);
            }
        }
    }
}
