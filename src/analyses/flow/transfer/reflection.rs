//! Which classes reflection can reach. `docs/flow.md` states this model for users.
//!
//! A class is reached through its `Class` object, through one of its objects, or by its name: in a string,
//! an annotation or a service file. The module `opening` says what reflection may then do to it.

use super::opening::{SERIALIZABLE, open_type};
use super::{boundary, classes, outside};
use crate::analyses::flow::constraints::{Callee, Caller, Constraint, Part, Unknown, Use};
use crate::analyses::flow::context::Context;
use crate::analyses::flow::ids::LambdaId;
use crate::analyses::flow::kinds::{Kind, Mirror};
use crate::analyses::flow::lattice::{Array, Set};
use crate::analyses::flow::names::declarations;
use crate::analyses::flow::program::{Outside, Program, Side};
use crate::analyses::flow::services::{Effect, matches};
use crate::analyses::flow::values::{Value, is_bottom, objects};
use crate::classfile::{Declaration, MemberName, Mention, OBJECT};
use crate::loading::resolution::{ClassId, Supertypes};

/// The platform's classes whose objects have no object of the program that is worth reflecting on.
const PLAIN_VALUES: &str = "java/lang/String* java/lang/CharSequence java/lang/Boolean java/lang/Character java/lang/Number java/lang/Throwable java/lang/Enum java/lang/Record java/lang/Class* java/lang/reflect/* java/lang/invoke/* java/io/* java/nio/* java/net/* java/text/* java/time/* java/util/Date java/util/Locale java/util/UUID java/util/regex/* [*";

const DESERIALISE_LAMBDA: MemberName = MemberName {
    name: b"$deserializeLambda$",
    descriptor: b"(Ljava/lang/invoke/SerializedLambda;)Ljava/lang/Object;",
};

/// The `Class` object of a class literal. Those of the platform's classes are not told apart.
pub(super) fn literal(cx: &mut Context, class: ClassId) -> Set {
    let mut class = cx.program.element(class);
    if cx.program.side_of(class) == Side::Platform {
        class = cx.program.class(OBJECT);
    }
    cx.kinds.only(Kind::Mirror(Mirror::Literal(class)))
}

/// What `getClass` returns for these receivers.
pub(super) fn class_of(cx: &mut Context, receivers: &Value) -> Value {
    let caller = cx.running.expect("calls of `getClass` are not shared");
    cx.system.raise(Unknown::Mirrored(caller), receivers.clone());
    objects(cx.kinds.only(Kind::Mirror(Mirror::OfReceivers(caller))))
}

/// Notes that the program has a string, which may be the name of a class.
pub(super) fn mention(cx: &mut Context, text: &[u8]) {
    if let Some(class) = cx.names.input_class(cx.program, text) {
        let named = literal(cx, class);
        cx.system.raise(Unknown::NamedClasses, objects(named));
    }
}

/// Lets foreign code reflect on values that the program gives to it.
pub(super) fn hand_to_foreign(cx: &mut Context, values: &[Value]) {
    cx.require(Constraint::ReadAnnotations(Side::Foreign));
    cx.require(Constraint::LoadNamed(Side::Foreign));
    for (_, kinds) in values {
        cx.require_use(Use::Bind(Side::Foreign), kinds);
    }
}

/// Follows one effect of a call to a method of `holder`. Returns what the call returns because of it.
pub(super) fn follow(
    cx: &mut Context,
    effect: Effect,
    holder: ClassId,
    arguments: &[Value],
) -> Set {
    const SIDE: Side = Side::Platform;
    let all = arguments.iter().map(|(_, kinds)| kinds);
    match effect {
        Effect::IgnoresFirstArgument | Effect::OnlyCompares => {}
        Effect::NamesClass => {
            let is_literal =
                |&kind: &usize| matches!(cx.kinds.get(kind), Kind::Mirror(Mirror::Literal(_)));
            let literals = all.flat_map(Set::iter).filter(is_literal).collect();
            cx.system.raise(Unknown::NamedClasses, objects(literals));
        }
        Effect::RevealsCaller => {
            if let Some(Callee::Method(caller)) = cx.running {
                let revealed = literal(cx, caller.class);
                boundary::pass_out(cx, SIDE, &revealed);
            }
        }
        Effect::Inspects(part) => {
            all.for_each(|kinds| cx.require_use(Use::Inspect(SIDE, part), kinds))
        }
        Effect::Binds => all.for_each(|kinds| cx.require_use(Use::Bind(SIDE), kinds)),
        Effect::ReadsAnnotations => cx.require(Constraint::ReadAnnotations(SIDE)),
        Effect::ReadsEnum => {
            // The enum class of a literal has been initialised where the literal was loaded.
            if all.flat_map(Set::iter).any(|kind| is_unknown_class(cx.program, cx.kinds.get(kind)))
            {
                cx.require(Constraint::InitialiseEnums);
            }
        }
        Effect::LoadsByName => cx.require(Constraint::LoadNamed(SIDE)),
        Effect::Instantiates => return cx.system.read_objects(Unknown::MadeByName),
        Effect::Creates(types) => {
            for name in types {
                let bound = cx.program.class(name.as_bytes());
                cx.require(Constraint::OpenSubtypes(SIDE, bound));
            }
        }
        Effect::CreatesOwnType => cx.require(Constraint::OpenSubtypes(SIDE, holder)),
        Effect::LoadsProviders => cx.require(Constraint::LoadProviders(Side::Foreign)),
        Effect::DeserialisesLambdas => cx.require(Constraint::DeserialiseLambdas),
    }
    Set::default()
}

/// Whether this kind includes `Class` objects that come from code outside.
fn is_unknown_class(program: &Program, kind: Kind) -> bool {
    matches!(kind, Kind::AnySubtype(_, bound) if program.linker.is_subtype(program.class_class(), bound))
}

/// Applies [`Use::Inspect`].
pub(super) fn inspect(cx: &mut Context, side: Side, part: Part, kind: Kind) {
    match kind {
        Kind::Mirror(Mirror::Literal(class)) => {
            if part != Part::Fields {
                open_type(cx, side, class);
            }
            // Foreign code may implement any interface that it gets, however it has got it.
            let is_proxied = side == Side::Foreign && cx.program.linker[class].is_interface();
            let part = if is_proxied { Part::AllMethods } else { part };
            if cx.program.is_input(class) {
                cx.require(Constraint::Open(side, part, class));
            }
        }
        Kind::Mirror(Mirror::OfReceivers(caller)) => {
            let receivers = cx.system.read_objects(Unknown::Mirrored(caller));
            cx.require_use(Use::OpenClassOf(side, part.min(Part::VisibleMethods)), &receivers);
        }
        _ if is_unknown_class(cx.program, kind) => cx.require(Constraint::InspectKept(side)),
        _ => {}
    }
}

/// Applies [`Constraint::InspectKept`].
pub(super) fn inspect_kept(cx: &mut Context, side: Side) {
    let kept = cx.system.read_objects(Unknown::KeptClasses);
    cx.require_use(Use::Inspect(side, Part::Data), &kept);
}

/// Applies [`Use::OpenClassOf`].
pub(super) fn open_class_of(cx: &mut Context, side: Side, part: Part, kind: Kind) {
    let Kind::Exact(class) = kind else { return };
    if cx.program.component(class).is_some() {
        return open_type(cx, side, class);
    }
    // Under `Outside::Any`, a value from outside has every class, even one of which there is no object.
    if cx.program.is_input(class) && !is_bottom(&cx.system.read(Unknown::IsInstantiated(class))) {
        cx.require(Constraint::Open(side, part, class));
        if part > Part::Data {
            cx.require(Constraint::Open(side, Part::Data, class));
        }
    }
}

/// Whether an object of `class`, or of an unknown subtype, may hold what the platform has kept.
fn may_hold_kept_objects(program: &Program, class: ClassId) -> bool {
    let linker = &program.linker;
    let is_plain = |class: ClassId| {
        linker[class].name != SERIALIZABLE
            && PLAIN_VALUES.split(' ').any(|pattern| matches(pattern, linker[class].name))
    };
    let is_of_platform = |&class: &ClassId| program.side_of(class) == Side::Platform;
    match linker.superclass_chain(class).find(is_of_platform) {
        Some(base) if base != class && linker[base].name == OBJECT => false,
        Some(base) => !linker.superclass_chain(base).any(is_plain),
        None => false,
    }
}

/// Applies [`Use::Bind`].
pub(super) fn bind(cx: &mut Context, side: Side, kind: Kind) {
    match kind {
        Kind::Mirror(_) => inspect(cx, side, Part::AllMethods, kind),
        Kind::Lambda(lambda) => bind_lambda(cx, side, lambda),
        Kind::Exact(array) if cx.program.component(array).is_some() => {
            let elements = cx.system.read_objects(Unknown::Elements(array));
            cx.require_use(Use::Bind(side), &elements);
        }
        Kind::AnySubtype(_, array) if let Some(component) = cx.program.component(array) => {
            let elements = boundary::held_objects(cx, component);
            cx.require_use(Use::Bind(side), &elements);
        }
        Kind::Exact(class) | Kind::AnySubtype(Side::Platform, class) => {
            open_class_of(cx, side, Part::Data, kind);
            let name = cx.program.linker[class].name;
            if is_unknown_class(cx.program, kind) || name.starts_with(b"java/lang/reflect/") {
                cx.require(Constraint::InspectKept(side));
            }
            if may_hold_kept_objects(cx.program, class) {
                cx.require(Constraint::BindKept(side));
            }
        }
        Kind::Null | Kind::MadeByName | Kind::AnySubtype(Side::Foreign, _) => {}
    }
}

fn bind_lambda(cx: &mut Context, side: Side, id: LambdaId) {
    let results = cx.system.read_objects(Unknown::Returned(Callee::Lambda(id)));
    cx.require_use(Use::Bind(side), &results);
    let lambda = &cx.kinds.lambdas[id];
    let is_serialisable = |&own: &ClassId| cx.program.linker.is_subtype_of_named(own, SERIALIZABLE);
    if !lambda.interfaces.iter().any(is_serialisable) {
        return;
    }
    deserialise_lambdas_of(cx, lambda.class);
    let captured = cx.system.read_frame(&mut cx.program.meter, Unknown::Captured(id));
    let (Array(captured), _) = captured.unwrap_or_default();
    for (_, kinds) in &captured {
        cx.require_use(Use::Bind(side), kinds);
    }
}

/// Applies [`Constraint::BindKept`].
pub(super) fn bind_kept(cx: &mut Context, side: Side) {
    let kept = cx.system.read_objects(Unknown::KeptByPlatform);
    cx.require_use(Use::Bind(side), &kept);
    cx.require(Constraint::InspectKept(side));
}

fn deserialise_lambdas_of(cx: &mut Context, class: ClassId) {
    if let Some(method) = cx.program.linker.declared_method(class, DESERIALISE_LAMBDA) {
        outside::require_call(cx, Caller::PLATFORM, method);
    }
}

/// Applies [`Constraint::DeserialiseLambdas`].
pub(super) fn deserialise_lambdas(cx: &mut Context) {
    for class in cx.program.inputs().to_vec() {
        deserialise_lambdas_of(cx, class);
    }
}

/// Applies [`Constraint::InitialiseEnums`].
pub(super) fn initialise_enums(cx: &mut Context) {
    let bound = cx.program.class(b"java/lang/Enum");
    for class in cx.program.input_subtypes(bound) {
        classes::initialise(cx, class);
    }
}

/// Applies [`Constraint::LoadNamed`].
pub(super) fn load_named(cx: &mut Context, side: Side) {
    let named = cx.system.read_objects(Unknown::NamedClasses);
    cx.require_use(Use::Inspect(side, Part::Data), &named);
    if side == Side::Platform {
        let unknown = cx.kinds.only(Kind::MadeByName);
        cx.system.raise(Unknown::MadeByName, objects(unknown));
    }
}

/// A cast shows what the program expects of an object whose class was chosen by a name in its data.
pub(super) fn learn_from_cast(cx: &mut Context, operand: &Set, target: ClassId) {
    if cx.kinds.has(operand, Kind::MadeByName) && cx.program.linker[target].name != OBJECT {
        cx.require(Constraint::OpenSubtypes(Side::Platform, target));
    }
}

/// Applies [`Constraint::ReadAnnotations`]. Which annotations are read is not followed, so all are.
pub(super) fn read_annotations(cx: &mut Context, side: Side) {
    for class in cx.program.inputs().to_vec() {
        let file = cx.program.linker.file(class);
        for (role, name) in declarations(file).flat_map(|declaration| declaration.mentions) {
            cx.program.meter.record(8);
            read_mention(cx, side, role, name);
        }
        // A framework may scan the class path for the classes that have one of its annotations.
        if side == Side::Foreign && cx.program.outside == Outside::Any {
            let declaration = Declaration::of_class(file);
            let is_foreign = |name: &[u8]| {
                !name.starts_with(b"java/") && cx.names.input_class(cx.program, name).is_none()
            };
            if declaration.annotations().any(is_foreign) {
                cx.require(Constraint::Open(side, Part::Data, class));
            }
        }
    }
}

fn read_mention(cx: &mut Context, side: Side, role: Mention, name: &[u8]) {
    match role {
        Mention::Text => mention(cx, name),
        Mention::Annotation | Mention::Enum => {
            if let Some(class) = cx.names.input_class(cx.program, name) {
                classes::initialise(cx, class);
            }
        }
        Mention::Class => {
            let class = cx.program.class(name);
            let value = literal(cx, class);
            cx.require_use(Use::Inspect(side, Part::Data), &value);
        }
    }
}

/// Applies [`Constraint::LoadProviders`].
pub(super) fn load_providers(cx: &mut Context, side: Side) {
    for (service, provider) in cx.program.providers.all.clone() {
        match (side, cx.names.input_class(cx.program, &provider)) {
            (Side::Platform, Some(provider)) => {
                cx.require(Constraint::Open(Side::Platform, Part::Data, provider));
            }
            (Side::Foreign, None) => {
                let service = cx.program.class(&service);
                if cx.program.side_of(service) == Side::Foreign {
                    let provider = cx.program.class(&provider);
                    classes::new_object(cx, provider);
                    let object = cx.kinds.only(Kind::AnySubtype(Side::Foreign, service));
                    cx.system.raise(Unknown::HeldOutside, objects(object));
                }
            }
            _ => {}
        }
    }
}
