//! The table of types. It interns arrays and unions, converts descriptors to types, and names types
//! for reports.

use ahash::{AHashMap, AHashSet};
use smallvec::{SmallVec, smallvec};

use super::{Type, View};
use crate::classfile::descriptor;
use crate::loading::Hierarchy;
use crate::support::meter::Meter;

/// The types that one thread has seen so far.
pub(crate) struct Types<'w> {
    pub(crate) classes: Hierarchy<'w>,
    /// The component of each array.
    components: Vec<Type>,
    arrays: AHashMap<Type, Type>,
    /// The members of each union, in the order in which they were added. There are at least two,
    /// and none is itself a union.
    unions: Vec<Box<[Type]>>,
    /// The results of [`Types::unite`] so far.
    united: AHashMap<(Type, Type), Type>,
}

impl<'w> Types<'w> {
    pub(crate) fn new(classes: Hierarchy<'w>) -> Self {
        let mut types = Self {
            classes,
            components: Vec::with_capacity(Type::PRIMITIVES.len()),
            arrays: AHashMap::with_capacity(Type::PRIMITIVES.len()),
            unions: Vec::new(),
            united: AHashMap::new(),
        };
        types.clear();
        types
    }

    /// Empties the table. Afterwards only the constants of [`Type`] are still valid.
    pub(crate) fn clear(&mut self) {
        self.classes.clear();
        self.components.clear();
        self.arrays.clear();
        self.forget_unions();
        for (_, _, primitive) in Type::PRIMITIVES {
            self.array_of(primitive);
        }
    }

    pub(crate) fn array_of(&mut self, component: Type) -> Type {
        *self.arrays.entry(component).or_insert_with(|| {
            self.components.push(component);
            Type::array(self.components.len() - 1)
        })
    }

    #[inline]
    pub(crate) fn component(&self, array: Type) -> Option<Type> {
        match array.view() {
            View::Array(number) => Some(self.components[number]),
            _ => None,
        }
    }

    /// The innermost component of a type, and how many dimensions are around it.
    pub(crate) fn element(&self, mut array: Type) -> (Type, usize) {
        let mut dimensions = 0;
        while let Some(component) = self.component(array) {
            array = component;
            dimensions += 1;
        }
        (array, dimensions)
    }

    pub(crate) fn with_dimensions(&mut self, element: Type, dimensions: usize) -> Type {
        (0..dimensions).fold(element, |component, _| self.array_of(component))
    }

    /// The type of a legal field descriptor, or [`Type::TOP`] for `V`.
    ///
    /// The commonest descriptors have a fast path. Its reference path is
    /// [`Types::of_any_descriptor`].
    #[inline]
    pub(crate) fn of_descriptor(&mut self, text: &[u8]) -> Type {
        match text {
            [b'L', name @ .., _] => Type::class(self.classes.intern(name)),
            b"I" | b"Z" => Type::INT,
            b"V" => Type::TOP,
            _ => self.of_any_descriptor(text),
        }
    }

    pub(super) fn of_any_descriptor(&mut self, text: &[u8]) -> Type {
        let dimensions = descriptor::dimensions(text);
        let element = match &text[dimensions..] {
            [b'L', name @ .., _] => Type::class(self.classes.intern(name)),
            other => {
                Type::PRIMITIVES.iter().find(|row| other == [row.0]).map_or(Type::TOP, |row| row.2)
            }
        };
        self.with_dimensions(element, dimensions).computational()
    }

    /// The type that a `Class` constant with this legal name stands for.
    #[inline]
    pub(crate) fn of_class_name(&mut self, name: &[u8]) -> Type {
        if name.starts_with(b"[") {
            self.of_descriptor(name)
        } else {
            Type::class(self.classes.intern(name))
        }
    }

    /// The inverse of [`Types::of_class_name`], for a class or an array.
    pub(crate) fn class_name(&self, of: Type) -> Vec<u8> {
        let (element, dimensions) = self.element(of);
        let element = match element.view() {
            View::Class(name) if dimensions == 0 => return self.classes.bytes(name).into(),
            View::Class(name) => [b"L", self.classes.bytes(name), b";"].concat(),
            _ => Type::PRIMITIVES.iter().filter(|row| row.2 == element).map(|row| row.0).collect(),
        };
        [vec![b'['; dimensions], element].concat()
    }

    /// The members of a union, or any other type alone.
    pub(crate) fn members(&self, of: Type) -> SmallVec<[Type; 8]> {
        match of.view() {
            View::Union(number) => SmallVec::from_slice(&self.unions[number]),
            _ => smallvec![of],
        }
    }

    /// The union of two types. It is `seen` itself if that already has every member of `new`.
    ///
    /// Null is left out of a union with an object, since every instruction that accepts the object
    /// accepts null too.
    pub(crate) fn unite(&mut self, seen: Type, new: Type, meter: &mut Meter) -> Type {
        const BYTES_PER_UNION: usize = 64;
        match (seen, new) {
            _ if seen == new => return seen,
            (object, Type::NULL) | (Type::NULL, object) if object.is_object() => return object,
            _ => {}
        }
        if let Some(&known) = self.united.get(&(seen, new)) {
            return known;
        }
        let mut members = self.members(seen);
        let mut added = self.members(new);
        if added.len() <= 8 {
            added.retain(|member| !members.contains(member));
        } else {
            let present: AHashSet<Type> = members.iter().copied().collect();
            meter.record(4 * (members.len() + added.len()));
            added.retain(|member| !present.contains(member));
        }
        if members.iter().any(|member| member.is_object()) {
            added.retain(|member| *member != Type::NULL);
        }
        meter.record(BYTES_PER_UNION + members.len() / 4);
        let union = if added.is_empty() {
            seen
        } else {
            members.extend(added);
            meter.record(size_of_val(&members[..]));
            self.unions.push(members.into_boxed_slice());
            Type::union(self.unions.len() - 1)
        };
        self.united.insert((seen, new), union);
        union
    }

    /// Removes all unions. Any [`Type`] that refers to one is invalid afterwards.
    #[inline]
    pub(crate) fn forget_unions(&mut self) {
        if !self.united.is_empty() {
            self.unions.clear();
            self.united = AHashMap::new();
        }
    }

    /// The name that reports use: `int`, `java/lang/String`, `int[]`, `uninit(4)`.
    pub(crate) fn name(&self, of: Type) -> String {
        match of.view() {
            View::Class(name) => self.classes.text(name).into(),
            View::Array(_) => {
                let (element, dimensions) = self.element(of);
                let brackets = "[]".repeat(dimensions);
                match element {
                    Type::OBJECT_OR_ARRAY => format!("({}){brackets}", self.name(element)),
                    _ => self.name(element) + &brackets,
                }
            }
            View::Uninitialised(new) => format!("uninit({new})"),
            View::ReturnAddress(target) => format!("returnAddress({target})"),
            View::Union(number) => self.unions[number]
                .iter()
                .map(|&member| self.name(member))
                .collect::<Vec<_>>()
                .join("|"),
            View::Simple => match of {
                Type::NULL => "null",
                Type::UNINITIALISED_THIS => "uninit(this)",
                Type::OBJECT_OR_ARRAY => "java/lang/Object|array",
                _ => Type::PRIMITIVES.iter().find(|row| row.2 == of).map_or("top", |row| row.1),
            }
            .into(),
        }
    }
}
