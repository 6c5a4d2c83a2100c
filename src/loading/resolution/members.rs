//! Which field or method a reference means (JVMS 5.4.3), and which method a call selects (5.4.6).

use super::answers::{Member, Selected};
use super::class::Shape;
use super::graph::{ClassGraph, Supertypes};
use super::ids::{ClassId, FieldId, MethodId};
use super::linker::Linker;
use crate::classfile::{CLINIT, ClassFile, Field, Flags, MemberHash, MemberName, Method};
use crate::loading::EntryId;

/// A name with its hash, which is computed only once for a search of many classes.
#[derive(Clone, Copy)]
struct Hashed<'n> {
    name: MemberName<'n>,
    hash: MemberHash,
}

impl<'n> From<MemberName<'n>> for Hashed<'n> {
    fn from(name: MemberName<'n>) -> Self {
        Self { name, hash: name.hash() }
    }
}

/// Only a class whose class file is loaded has members here.
impl ClassGraph<Hashed<'_>> for Linker<'_> {
    fn is_interface(&self, class: ClassId) -> bool {
        self[class].is_interface()
    }

    fn share_package(&self, a: ClassId, b: ClassId) -> bool {
        self[a].shares_package_with(&self[b])
    }

    fn own_field(&self, class: ClassId, Hashed { name, hash }: Hashed) -> Option<FieldId> {
        let has_name = |field: &Field| field.hash == hash && MemberName::of(field) == name;
        Some(FieldId::new(class, self[class].file()?.fields.iter().position(has_name)?))
    }

    /// A binary search by the hash. The reference path is a scan of [`Linker::methods`].
    #[inline]
    fn own_method(
        &self,
        class: ClassId,
        Hashed { name, hash }: Hashed,
    ) -> Option<(MethodId, Flags)> {
        let methods = &self[class].methods_by_hash;
        let first = methods.partition_point(|&(known, _)| known < hash);
        let mut matching = methods[first..].iter().take_while(|&&(known, _)| known == hash);
        matching.find_map(|&(_, id)| {
            let method = self.method(id);
            (MemberName::of(method) == name).then_some((id, method.flags))
        })
    }
}

impl<'a> Linker<'a> {
    /// The class file of a class that is known to have one, such as the class of a [`MethodId`].
    pub(crate) fn file(&self, class: ClassId) -> &'a ClassFile<'a> {
        self[class].file().expect("only a loaded class has members")
    }

    pub(crate) fn method(&self, id: MethodId) -> &'a Method<'a> {
        &self.file(id.class).methods[id.position()]
    }

    pub(crate) fn field(&self, id: FieldId) -> &'a Field<'a> {
        &self.file(id.class).fields[id.position()]
    }

    /// The class, name and descriptor of a method, such as `a/B.run(I)V`.
    pub(crate) fn qualified_name(&self, id: MethodId) -> String {
        MemberName::of(self.method(id)).within(self[id.class].name)
    }

    pub(crate) fn methods(&self, class: ClassId) -> impl Iterator<Item = MethodId> + use<> {
        (0..self[class].file().map_or(0, |file| file.methods.len()))
            .map(move |position| MethodId::new(class, position))
    }

    /// A method of the class at `entry`. `None` if another class with the same name shadows that class.
    pub(crate) fn method_at(&mut self, entry: EntryId, position: usize) -> Option<MethodId> {
        let class = self.load_entry(entry).ok()?;
        (self[class].entry() == Some(entry)).then_some(MethodId::new(class, position))
    }

    pub(crate) fn declared_method(&self, class: ClassId, name: MemberName) -> Option<MethodId> {
        self.own_method(class, name.into()).map(|(method, _)| method)
    }

    /// The nearest instance field with this name, in a class or in its superclasses.
    pub(crate) fn instance_field_named(&self, class: ClassId, name: &[u8]) -> Option<FieldId> {
        let has_name = |field: &Field| field.name == name && !field.flags.has(Flags::STATIC);
        self.superclass_chain(class).find_map(|class| {
            Some(FieldId::new(class, self[class].file()?.fields.iter().position(has_name)?))
        })
    }

    pub(crate) fn initialiser(&self, class: ClassId) -> Option<MethodId> {
        self.declared_method(class, MemberName { name: CLINIT, descriptor: b"()V" })
    }

    /// The nearest platform class from `class` up that is known to declare a member, with the
    /// member's visibility.
    pub(crate) fn platform_member(
        &self,
        class: ClassId,
        name: MemberName,
    ) -> Option<(ClassId, Flags)> {
        self.superclass_chain(class).find_map(|class| match &self[class].shape {
            Shape::Platform(summary) => Some((class, summary.platform_member(name)?)),
            _ => None,
        })
    }

    /// A platform or phantom supertype, other than `Object`, whose members are not all known. A superclass
    /// is preferred to an interface.
    pub(crate) fn unknown_supertype(&self, class: ClassId) -> Option<ClassId> {
        let is_unknown = |&class: &ClassId| {
            matches!(self[class].shape, Shape::Platform(_) | Shape::Missing)
                && self[class].superclass.is_some()
        };
        self.superclass_chain(class)
            .chain(self[class].supertypes.iter().rev().copied())
            .find(is_unknown)
    }

    /// The platform class from which `class` may inherit a member that no loaded class declares.
    fn platform_holder(&self, class: ClassId, name: MemberName) -> Option<ClassId> {
        let unknown = self.unknown_supertype(class);
        let known = self.platform_member(class, name).map(|(holder, _)| holder);
        // A superclass whose members are not all known may override the known member.
        unknown.filter(|&unknown| !self[unknown].is_interface()).or(known).or(unknown)
    }

    /// The cached form of [`Linker::find_field`], which is its reference path.
    pub(crate) fn resolve_field(&mut self, class: ClassId, name: MemberName) -> Member<FieldId> {
        let key = (class, self.number_of(name));
        if let Some(&known) = self.cache.fields.get(&key) {
            return known;
        }
        let found = self.find_field(class, name);
        self.cache.fields.insert(key, found);
        found
    }

    pub(super) fn find_field(&self, class: ClassId, name: MemberName) -> Member<FieldId> {
        match self.search_field(class, name.into()) {
            Some(field) => Member::Loaded(field),
            None => self.platform_holder(class, name).map_or(Member::Absent, Member::Platform),
        }
    }

    /// The method that a class inherits if none of its loaded superclasses declares one.
    fn inherited(&self, class: ClassId, name: MemberName) -> Selected {
        let mut candidates = self.maximally_specific(class, name.into());
        let first = candidates.first().map(|&(method, _)| method);
        candidates.retain(|(_, flags)| !flags.has(Flags::ABSTRACT));
        let is_public = |(_, flags): (_, Flags)| flags.has(Flags::PUBLIC);
        match (&candidates[..], self.platform_holder(class, name)) {
            (_, Some(holder)) if self.platform_member(class, name).is_some_and(is_public) => {
                Selected::Platform(holder)
            }
            (&[(only, _)], _) => Selected::Loaded(only),
            ([_, ..], _) => Selected::Ambiguous,
            ([], Some(holder)) => Selected::Platform(holder),
            ([], None) => first.map_or(Selected::Absent, Selected::Loaded),
        }
    }

    /// The cached form of [`Linker::find_method`], which is its reference path.
    pub(crate) fn resolve_method(&mut self, class: ClassId, name: MemberName) -> Member<MethodId> {
        let key = (class, self.number_of(name));
        if let Some(&known) = self.cache.methods.get(&key) {
            return known;
        }
        let found = self.find_method(class, name);
        self.cache.methods.insert(key, found);
        found
    }

    /// Searches a class and its superclasses, and then its superinterfaces (JVMS 5.4.3.3).
    pub(super) fn find_method(&self, class: ClassId, name: MemberName) -> Member<MethodId> {
        // A constructor or a class initialiser is never inherited.
        if name.name.starts_with(b"<") {
            return match self.declared_method(class, name) {
                Some(method) => Member::Loaded(method),
                None if self[class].file().is_some() => Member::Absent,
                None => Member::Platform(class),
            };
        }
        if let Some((method, _)) = self.search_superclasses(class, name.into()) {
            return Member::Loaded(method);
        }
        match self.inherited(class, name) {
            Selected::Loaded(method) => Member::Loaded(method),
            Selected::Platform(holder) => Member::Platform(holder),
            Selected::Ambiguous => Member::Loaded(self.maximally_specific(class, name.into())[0].0),
            Selected::Absent => Member::Absent,
        }
    }

    /// The method that `invokevirtual` or `invokeinterface` runs on an object of `class`.
    pub(crate) fn select(
        &self,
        class: ClassId,
        name: MemberName,
        resolved: Member<MethodId>,
    ) -> Selected {
        let resolved = match resolved {
            Member::Loaded(method) => Some((method, self.method(method).flags)),
            _ => None,
        };
        match self.overrider(class, name.into(), resolved) {
            Some((method, _)) => Selected::Loaded(method),
            None => self.inherited(class, name),
        }
    }

    /// The cached form of [`Linker::select`], which is its reference path.
    pub(crate) fn select_cached(
        &mut self,
        class: ClassId,
        name: MemberName,
        resolved: Member<MethodId>,
    ) -> Selected {
        let key = (class, self.number_of(name), resolved);
        if let Some(&known) = self.cache.selected.get(&key) {
            return known;
        }
        let found = self.select(class, name, resolved);
        self.cache.selected.insert(key, found);
        found
    }

    /// The method that `invokespecial` of `owner` runs, in a method of `current`.
    pub(crate) fn select_special(
        &mut self,
        current: ClassId,
        owner: ClassId,
        name: MemberName,
    ) -> Selected {
        let is_constructor = name.name.starts_with(b"<");
        let start = if is_constructor { owner } else { self.start_of_special(current, owner) };
        match self.resolve_method(start, name) {
            Member::Loaded(method)
                if self[method.class].is_interface() && method.class != start =>
            {
                self.inherited(start, name)
            }
            Member::Loaded(method) => Selected::Loaded(method),
            Member::Platform(holder) => Selected::Platform(holder),
            Member::Absent => Selected::Absent,
        }
    }
}
