//! Numbers the classes, packages and members that one description mentions.

use ahash::AHashMap;

use super::model::{Class, Element, FieldType, Number, Origin, Signature, Slot, State, spelled};
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::{Flags, MemberName, OBJECT, Offset};
use crate::loading::{ClassName, Hierarchy, package_of};
use crate::support::limits;
use crate::typing::types::{Frame, Type, Types, View};

/// The classes whose numbers `proofs/jvm/Types.v` fixes. All but the first extend `Object`.
const RESERVED_CLASSES: [&[u8]; 8] = [
    OBJECT,
    b"java/lang/Throwable",
    b"java/lang/Cloneable",
    b"java/io/Serializable",
    b"java/lang/String",
    b"java/lang/Class",
    b"java/lang/invoke/MethodType",
    b"java/lang/invoke/MethodHandle",
];

/// The member with the number 0.
const CLONE: MemberName = MemberName { name: b"clone", descriptor: b"()Ljava/lang/Object;" };

pub(super) struct Numbering<'a, 'w> {
    types: &'a mut Types<'w>,
    classes: Vec<(ClassName, Class)>,
    class_numbers: AHashMap<ClassName, Number>,
    /// A package is its name, and whether it is the platform's.
    packages: AHashMap<(Vec<u8>, bool), Number>,
    members: Vec<MemberName<'a>>,
    member_numbers: AHashMap<[&'a [u8]; 2], Number>,
}

impl<'a, 'w> Numbering<'a, 'w> {
    pub(super) fn new(types: &'a mut Types<'w>) -> Self {
        let mut numbering = Self {
            types,
            classes: Vec::new(),
            class_numbers: AHashMap::new(),
            packages: AHashMap::new(),
            members: Vec::new(),
            member_numbers: AHashMap::new(),
        };
        for name in RESERVED_CLASSES {
            let name = numbering.types.classes.intern(name);
            numbering.declare(name, Number::OBJECT);
        }
        numbering.member(CLONE);
        numbering
    }

    pub(super) fn class(&mut self, name: &[u8]) -> Number {
        // The classes from `name` up to one that has a number. A hierarchy with a cycle is cut off.
        let mut lineage = Vec::new();
        let mut next = Some(self.types.classes.intern(name));
        let mut number = Number::OBJECT;
        while let Some(class) = next {
            if let Some(&known) = self.class_numbers.get(&class) {
                number = known;
                break;
            }
            if lineage.contains(&class) || lineage.len() > limits::HIERARCHY_DEPTH {
                break;
            }
            lineage.push(class);
            next = self.types.classes.superclass(class);
        }
        lineage.into_iter().rev().fold(number, |superclass, class| self.declare(class, superclass))
    }

    fn declare(&mut self, name: ClassName, superclass: Number) -> Number {
        let hierarchy = &mut self.types.classes;
        let number = Number(self.classes.len());
        let package = (package_of(hierarchy.bytes(name)).to_vec(), hierarchy.is_in_platform(name));
        let unused = Number(self.packages.len());
        let class = Class {
            number,
            name: spelled(hierarchy.bytes(name)),
            superclass,
            package: *self.packages.entry(package).or_insert(unused),
            is_interface: hierarchy.is_interface(name) == Ok(true),
            members: Vec::new(),
        };
        self.classes.push((name, class));
        self.class_numbers.insert(name, number);
        number
    }

    pub(super) fn member(&mut self, member: MemberName<'a>) -> Number {
        *self.member_numbers.entry([member.name, member.descriptor]).or_insert_with(|| {
            self.members.push(member);
            Number(self.members.len() - 1)
        })
    }

    pub(super) fn field_type(&mut self, text: &[u8]) -> FieldType {
        let dimensions = descriptor::dimensions(text);
        let element = match &text[dimensions..] {
            [b'L', name @ .., b';'] => Element::Class(self.class(name)),
            letter => Element::Primitive(letter[0].into()),
        };
        FieldType { dimensions, element }
    }

    /// The class or the array that a `Class` constant with this name means.
    pub(super) fn reference(&mut self, name: &[u8]) -> FieldType {
        self.field_type(&descriptor::of_class(name))
    }

    pub(super) fn signature(&mut self, text: &[u8]) -> Signature {
        let result = Parameters::of(text).result();
        Signature {
            parameters: Parameters::of(text).map(|parameter| self.field_type(parameter)).collect(),
            result: (result != b"V").then(|| self.field_type(result)),
        }
    }

    /// `frame` must have no unions.
    pub(super) fn state(&mut self, offset: Offset, frame: &Frame) -> State {
        let locals = frame.used_locals().iter().map(|&slot| self.slot(slot)).collect();
        let stack = frame.stack().iter().map(|&slot| self.slot(slot)).collect();
        State { offset, locals, stack, this_uninitialised: frame.this_uninitialised }
    }

    fn slot(&mut self, slot: Type) -> Slot {
        let value = |dimensions, element| Slot::Value(FieldType { dimensions, element });
        match (slot, slot.view()) {
            (Type::TOP, _) => Slot::Top,
            (Type::HIGH, _) => Slot::High,
            (Type::NULL, _) => Slot::Null,
            (Type::INT, _) => value(0, Element::Primitive('I')),
            (Type::FLOAT, _) => value(0, Element::Primitive('F')),
            (Type::LONG, _) => value(0, Element::Primitive('J')),
            (Type::DOUBLE, _) => value(0, Element::Primitive('D')),
            (Type::UNINITIALISED_THIS, _) => Slot::UninitialisedThis,
            (_, View::Uninitialised(new)) => Slot::Uninitialised(new),
            (_, View::ReturnAddress(target)) => Slot::ReturnAddress(target),
            _ => match self.types.element(slot) {
                (Type::OBJECT_OR_ARRAY, dimensions) => value(dimensions, Element::Any),
                _ => Slot::Value(self.reference(&self.types.class_name(slot))),
            },
        }
    }

    /// All the classes. `this` and its superclasses get their members.
    pub(super) fn into_classes(mut self, this: Number) -> Vec<Class> {
        let mut next = Some(this);
        while let Some(number) = next {
            let (name, class) = &mut self.classes[number.0];
            for (position, &member) in self.members.iter().enumerate() {
                let origin = origin(&mut self.types.classes, *name, member);
                class.members.extend(origin.map(|origin| (Number(position), origin)));
            }
            next = (number != Number::OBJECT).then_some(class.superclass);
        }
        self.classes.into_iter().map(|(_, class)| class).collect()
    }
}

fn origin(classes: &mut Hierarchy, class: ClassName, member: MemberName) -> Option<Origin> {
    match classes.flags_of_member(class, member) {
        Some(flags) if flags.has(Flags::PROTECTED) => Some(Origin::DeclaredProtected),
        Some(_) => Some(Origin::Declared),
        None if member.is_method() => None,
        None => (classes.interface_declares(class, member) == Ok(true))
            .then_some(Origin::InterfaceConstant),
    }
}
