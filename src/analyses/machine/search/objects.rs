//! The objects that the search tries for a parameter or a field of a given class.

use crate::analyses::machine::arguments::Argument;
use crate::analyses::machine::heap::CLASS;
use crate::analyses::machine::stubs::can_be_stubbed;
use crate::classfile::{Flags, INIT, MemberName, descriptor};
use crate::loading::resolution::{ClassId, Linker, Shape, Supertypes};
use crate::support::text::decode;

/// Classes of the platform that implement its common interfaces.
const COMMON_CLASSES: [&str; 11] = [
    "java/io/ByteArrayOutputStream",
    "java/io/StringWriter",
    "java/lang/Integer",
    "java/lang/Object",
    "java/lang/RuntimeException",
    "java/lang/StringBuilder",
    "java/util/ArrayDeque",
    "java/util/ArrayList",
    "java/util/HashMap",
    "java/util/TreeMap",
    "java/util/TreeSet",
];

/// The constants of one class that are tried.
const MAX_CONSTANTS: usize = 12;

/// Whether a class of the platform only holds a primitive, in its field `value`.
pub(super) fn is_wrapper(linker: &Linker, class: ClassId) -> bool {
    crate::loading::package_of(linker[class].name) == b"java/lang"
        && linker
            .instance_field_named(class, b"value")
            .is_some_and(|field| linker.field(field).descriptor.len() == 1)
}

/// The ways to get an object of exactly `class`, or of its stub.
fn objects_of(linker: &Linker, class: ClassId) -> Vec<Argument> {
    let name = decode(linker[class].name).into_owned();
    let own_type = descriptor::of_class(linker[class].name);
    let fields = linker[class].file().map_or(&[][..], |file| &file.fields);
    let constants = fields
        .iter()
        .filter(|field| field.flags.has_all(Flags::STATIC | Flags::FINAL))
        .filter(|field| field.descriptor == own_type)
        .map(|field| Argument::Static { class: name.clone(), field: decode(field.name).into() });
    let mut objects = Vec::from_iter(constants.take(MAX_CONSTANTS));
    // The search sets no private state of the platform, so only a constructor can make that valid.
    let constructor = linker.declared_method(class, MemberName { name: INIT, descriptor: b"()V" });
    let is_usable =
        linker[class].entry().is_some() || constructor.is_some() || is_wrapper(linker, class);
    let own = if can_be_stubbed(linker, class) {
        Argument::Stub(name)
    } else if linker[class].flags.has(Flags::ABSTRACT | Flags::INTERFACE | Flags::ENUM)
        || matches!(linker[class].shape, Shape::Array(_))
        || !is_usable && !objects.is_empty()
    {
        return objects;
    } else {
        Argument::New(Some(name))
    };
    // It is as likely as all the constants together.
    objects.extend(vec![own; objects.len().max(1)]);
    objects
}

/// The objects for a place of one class.
#[derive(Default)]
pub(super) struct Choices {
    /// Those of the class itself.
    pub(super) own: Vec<Argument>,
    pub(super) of_subclasses: Vec<Argument>,
}

/// `named` has the classes that the method's code names.
pub(super) fn choices(linker: &mut Linker, declared: &[u8], named: &[&[u8]]) -> Choices {
    let Ok(class) = linker.load(declared) else { return Choices::default() };
    let common = COMMON_CLASSES.map(str::as_bytes);
    if declared == CLASS {
        let others = [&b"java/lang/String"[..], b"java/util/List", b"[I"];
        let names = named.iter().chain(&others).chain(&common[2..4]);
        let own = names.map(|name| Argument::Class(decode(name).into())).collect();
        return Choices { own, of_subclasses: Vec::new() };
    }
    let mut of_subclasses = Vec::new();
    for name in named.iter().chain(&common) {
        if let Ok(other) = linker.load(name)
            && other != class
            && linker.is_subtype(other, class)
            && *name != CLASS
        {
            of_subclasses.extend(objects_of(linker, other));
        }
    }
    Choices { own: objects_of(linker, class), of_subclasses }
}
