//! Which methods of a class a library calls by reflection, when it creates, fills or reads an object.

use ahash::AHashSet;

use crate::analyses::flow::context::Context;
use crate::analyses::flow::names::is_annotated;
use crate::analyses::flow::services::matches;
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::{ClassFile, Declaration, Flags, Method};
use crate::loading::resolution::{ClassId, MethodId};

/// Getters, and the last step of a builder. They have no parameter, or an index.
const GETTERS: &str = "get* is* build";

/// Setters, also of builders and of indexed properties.
const SETTERS: &str = "set* with* add*";

/// The methods that serialisation and JAXB look for.
const HOOKS: &str = "readObject readObjectNoData writeObject readResolve writeReplace beforeMarshal afterMarshal beforeUnmarshal afterUnmarshal";

/// Static methods that make an object, or find one.
const FACTORIES: &str = "values valueOf of from* parse* create* getInstance getDefaultInstance newInstance newBuilder builder provider main";

fn is_among(patterns: &str, name: &[u8]) -> bool {
    patterns.split(' ').any(|pattern| matches(pattern, name))
}

/// `fields` has the names of the fields of `class`.
fn has_conventional_name(class: &ClassFile, fields: &AHashSet<&[u8]>, method: &Method) -> bool {
    if method.flags.has(Flags::STATIC) {
        return is_among(FACTORIES, method.name);
    }
    let parameters = Parameters::of(method.descriptor).count();
    let result = Parameters::of(method.descriptor).result();
    let is_fluent_setter = parameters == 1 && descriptor::class_name(result) == Some(class.name);
    is_among(HOOKS, method.name)
        || is_fluent_setter
        // The accessors of a record are named after its fields, and so are those of many other classes.
        || parameters <= 1 && (is_among(GETTERS, method.name) || fields.contains(method.name))
        || matches!(parameters, 1 | 2) && is_among(SETTERS, method.name)
}

/// JMX may call every method of such an interface.
fn is_management_interface(class: &ClassFile) -> bool {
    let is_marked = || {
        Declaration::of_class(class).annotations().any(|name| name == b"javax/management/MXBean")
    };
    class.flags.has(Flags::INTERFACE)
        && (class.name.ends_with(b"MBean") || class.name.ends_with(b"MXBean") || is_marked())
}

/// The methods that `class` declares and that a library may find by a convention, by an annotation or
/// by a name that the program has. Constructors are left out.
pub(super) fn discoverable_methods(cx: &mut Context, class: ClassId) -> Vec<MethodId> {
    let program = &*cx.program;
    let file = program.linker.file(class);
    let fields = AHashSet::from_iter(file.fields.iter().map(|field| field.name));
    let is_discoverable = |&id: &MethodId| {
        let method = program.linker.method(id);
        !method.name.starts_with(b"<")
            && (has_conventional_name(file, &fields, method)
                || is_annotated(&Declaration::of_member(file, method))
                || cx.names.may_name_method(program, method.name))
    };
    program.linker.methods(class).filter(is_discoverable).collect()
}

/// The input interfaces of `class` through which JMX may manage its objects.
pub(super) fn management_interfaces(cx: &Context, class: ClassId) -> Vec<ClassId> {
    let program = &*cx.program;
    let supertypes = program.input_supertypes(class).into_iter();
    supertypes
        .filter(|&supertype| is_management_interface(program.linker.file(supertype)))
        .collect()
}
