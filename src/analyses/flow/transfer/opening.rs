//! What reflection may do to a class that is *open* to it: initialise it, create its objects, read and
//! write its fields, and call its methods. The types that those members declare are then open too.
//!
//! The module `reflection` decides which classes are open.

use super::{boundary, classes, conventions, outside};
use crate::analyses::flow::constraints::{Callee, Caller, Constraint, Part, Unknown, Use};
use crate::analyses::flow::context::Context;
use crate::analyses::flow::dispatch::{ALL_TARGETS, Target};
use crate::analyses::flow::kinds::Kind;
use crate::analyses::flow::names::is_annotated;
use crate::analyses::flow::program::{Outside, Side};
use crate::analyses::flow::values::objects;
use crate::classfile::{Declaration, Field, Flags, INIT, MemberName, signature};
use crate::loading::resolution::{ClassId, FieldId, MethodId, Supertypes};

pub(super) const SERIALIZABLE: &[u8] = b"java/io/Serializable";

/// Opens a type that the program names, so that reflection can make a value of it. A platform type
/// opens nothing, or a field of the type `Object` would open every class.
pub(super) fn open_type(cx: &mut Context, side: Side, class: ClassId) {
    let class = cx.program.element(class);
    if cx.program.side_of(class) == Side::Foreign {
        cx.require(Constraint::OpenSubtypes(side, class));
    }
}

/// Applies [`Constraint::OpenSubtypes`]. The data may choose any subtype, as it does in serialisation.
pub(super) fn open_subtypes(cx: &mut Context, side: Side, bound: ClassId) {
    if !cx.program.is_input(bound) && cx.program.side_of(bound) == Side::Foreign {
        cx.require(Constraint::InstantiateSubtypes(Caller::FOREIGN, bound));
    }
    for class in cx.program.input_subtypes(bound) {
        cx.require(Constraint::Open(side, Part::Data, class));
    }
}

fn open_types_in(cx: &mut Context, side: Side, signature: &[u8]) {
    for name in signature::class_names(signature) {
        // The platform's classes open nothing, so they need not be loaded.
        if !name.starts_with(b"java/") {
            let class = cx.program.class(&name);
            open_type(cx, side, class);
        }
    }
}

/// Opens the declared and the generic types of a field or a method of `class`.
fn open_types_of(cx: &mut Context, side: Side, class: ClassId, member: &Field) {
    open_types_in(cx, side, member.descriptor);
    let declaration = Declaration::of_member(cx.program.linker.file(class), member);
    open_types_in(cx, side, declaration.signature.unwrap_or_default());
}

/// Applies [`Constraint::Open`].
pub(super) fn open(cx: &mut Context, side: Side, part: Part, class: ClassId) {
    classes::initialise(cx, class);
    match part {
        Part::Fields => expose_all_fields(cx, side, class),
        Part::Data => create(cx, side, class),
        Part::VisibleMethods | Part::AllMethods => open_methods(cx, side, part, class),
    }
}

fn fields_of(cx: &Context, class: ClassId) -> impl Iterator<Item = FieldId> + use<> {
    let count = cx.program.linker.file(class).fields.len();
    (0..count).map(move |position| FieldId::new(class, position))
}

fn expose_all_fields(cx: &mut Context, side: Side, class: ClassId) {
    for supertype in cx.program.input_supertypes(class) {
        for field in fields_of(cx, supertype) {
            cx.require(Constraint::ExposeField(Caller::Reflection(side), field));
        }
    }
}

/// Lets reflection have an object of `class`, and use the members that the class declares or inherits.
fn create(cx: &mut Context, side: Side, class: ClassId) {
    for supertype in cx.program.input_supertypes(class) {
        cx.require(Constraint::OpenMembers(side, supertype));
    }
    if !cx.program.is_concrete(class) {
        return;
    }
    let object = classes::new_object(cx, class);
    boundary::pass_out(cx, side, &object);
    add_receiver(cx, side, class);
    for interface in conventions::management_interfaces(cx, class) {
        require_calls(cx, side, interface, |_| true);
    }
    // Reflection refuses to create an enum constant.
    if !cx.program.linker.is_subtype_of_named(class, b"java/lang/Enum") {
        call_constructors(cx, side, class);
    }
}

/// Makes the objects of `class` receivers of the calls that reflection makes.
fn add_receiver(cx: &mut Context, side: Side, class: ClassId) {
    let object = cx.kinds.only(Kind::Exact(class));
    for supertype in cx.program.input_supertypes(class) {
        cx.system.raise(Unknown::Opened(supertype), objects(object.clone()));
    }
    // A foreign supertype calls the methods that override its own, whoever has created the object.
    let side = if cx.program.has_foreign_supertype(class) { Side::Foreign } else { side };
    outside::use_members(cx, Caller::Reflection(side), class, &object);
}

fn call_constructors(cx: &mut Context, side: Side, class: ClassId) {
    let object = cx.kinds.only(Kind::Exact(class));
    let caller = Caller::Reflection(side);
    // The constructors of an inner class take what it captures, which no library creates.
    let captures = cx.program.linker.file(class).fields.iter().any(is_captured);
    for id in cx.program.linker.methods(class) {
        let method = cx.program.linker.method(id);
        if method.name == INIT && !method.flags.has(Flags::SYNTHETIC) {
            outside::require_call_on(cx, caller, id, &object);
            if !captures {
                open_types_of(cx, side, class, method);
            }
        }
    }
    // Deserialisation runs only the constructor of the first superclass that is not serialisable.
    let linker = &cx.program.linker;
    let is_plain = |&superclass: &ClassId| !linker.is_subtype_of_named(superclass, SERIALIZABLE);
    let without_parameters = MemberName { name: INIT, descriptor: b"()V" };
    let plain = linker.superclass_chain(class).find(is_plain);
    if let Some(plain) = plain.filter(|&plain| cx.program.is_input(plain))
        && let Some(constructor) = linker.declared_method(plain, without_parameters)
    {
        outside::require_call_on(cx, caller, constructor, &object);
    }
}

/// Whether the compiler has added this field, for an enclosing object or a local variable.
fn is_captured(field: &Field) -> bool {
    field.flags.has(Flags::SYNTHETIC) && !field.flags.has(Flags::STATIC)
}

/// Applies [`Constraint::OpenMembers`].
pub(super) fn open_members(cx: &mut Context, side: Side, class: ClassId) {
    cx.require(Constraint::ReadAnnotations(side));
    let file = cx.program.linker.file(class);
    // The type arguments of its supertypes are the types of inherited fields, or what a type token means.
    let signature = Declaration::of_class(file).signature.unwrap_or_default();
    let supertypes = Vec::from_iter(file.superclass.iter().chain(&file.interfaces).copied());
    for name in signature::class_names(signature) {
        if !supertypes.contains(&&name[..]) {
            let argument = cx.program.class(&name);
            open_type(cx, side, argument);
        }
    }
    let is_serialisable = cx.program.linker.is_subtype_of_named(class, SERIALIZABLE);
    for id in fields_of(cx, class) {
        let field = cx.program.linker.field(id);
        if field.flags.has(Flags::SYNTHETIC) && !(is_captured(field) && is_serialisable) {
            continue;
        }
        cx.require(Constraint::ExposeField(Caller::Reflection(side), id));
        if !field.flags.has(Flags::STATIC) || is_annotated(&Declaration::of_member(file, field)) {
            open_types_of(cx, side, class, field);
            cx.require(Constraint::BindField(side, id));
        }
    }
    for method in conventions::discoverable_methods(cx, class) {
        cx.require(Constraint::CallByReflection(side, method));
    }
}

/// Lets reflection call the methods that `class` declares or inherits, if `has_flags` accepts them.
fn require_calls(cx: &mut Context, side: Side, class: ClassId, has_flags: fn(Flags) -> bool) {
    for supertype in cx.program.input_supertypes(class) {
        for id in cx.program.linker.methods(supertype) {
            let method = cx.program.linker.method(id);
            if has_flags(method.flags) && !method.name.starts_with(b"<") {
                cx.require(Constraint::CallByReflection(side, id));
            }
        }
    }
}

/// Lets reflection call more methods than the conventions name, and implement an abstract type.
fn open_methods(cx: &mut Context, side: Side, part: Part, class: ClassId) {
    let is_interface = cx.program.linker[class].is_interface();
    if !cx.program.is_concrete(class) && (is_interface || side == Side::Foreign) {
        // A proxy, or a generated subclass. The exact kind stands for it in the methods that it inherits.
        for kind in [Kind::AnySubtype(side, class), Kind::Exact(class)] {
            let proxy = cx.kinds.only(kind);
            cx.system.raise(Unknown::HeldOutside, objects(proxy));
        }
        add_receiver(cx, side, class);
        if !is_interface {
            call_constructors(cx, side, class);
        }
    }
    if part == Part::AllMethods && (is_interface || cx.program.outside == Outside::Any) {
        require_calls(cx, side, class, |flags| !flags.has(Flags::SYNTHETIC));
    } else if cx.program.outside == Outside::Any {
        require_calls(cx, side, class, outside::is_visible);
    }
}

/// Applies [`Constraint::CallByReflection`].
pub(super) fn call_by_reflection(cx: &mut Context, side: Side, id: MethodId) {
    let method = cx.program.linker.method(id);
    let caller = Caller::Reflection(side);
    cx.require(Constraint::OpenTypesOfMethod(side, id));
    if method.flags.has(Flags::STATIC) {
        return outside::require_call(cx, caller, id);
    }
    let receivers = cx.system.read_objects(Unknown::Opened(id.class));
    let selector = cx.dispatcher.selector(id.class, MemberName::of(method));
    for (target, receivers) in cx.dispatch(&receivers, selector, ALL_TARGETS).iter() {
        if let Target::Inside(Callee::Method(selected)) = *target {
            outside::require_call_on(cx, caller, selected, receivers);
        }
    }
}

/// Applies [`Constraint::OpenTypesOfMethod`].
pub(super) fn open_types_of_method(cx: &mut Context, side: Side, id: MethodId) {
    open_types_of(cx, side, id.class, cx.program.linker.method(id));
}

/// Applies [`Constraint::BindField`].
pub(super) fn bind_field(cx: &mut Context, side: Side, field: FieldId) {
    let contents = cx.system.read_objects(Unknown::Field(field));
    cx.require_use(Use::Bind(side), &contents);
}
