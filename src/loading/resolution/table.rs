//! Loads the outlines of classes by name, with their supertypes (JVMS 5.3).
//!
//! A table belongs to one thread and one scope. Unlike a [`Linker`](super::Linker), it knows all the
//! members of the platform, and keeps no code.

use std::cell::Cell;
use std::ops::Index;
use std::sync::Arc;

use ahash::AHashMap;

use super::graph::{ClassGraph, Supertypes};
use super::ids::{ClassId, FieldId, MethodId};
use super::outline::{Declared, Outline};
use super::outlines::Outlines;
use super::symbols::{Signature, Symbol, Symbols};
use crate::classfile::{ARRAY_INTERFACES, Flags, OBJECT, Release, descriptor};
use crate::loading::warnings::{FlawId, UnloadableClasses};
use crate::loading::{EntryId, Hierarchy, LoadFailure, Scope, Summary, World};

/// Why a JVM cannot load a class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum LoadError {
    /// The class or a supertype is missing, or breaks a rule.
    Class(LoadFailure),
    /// A JVM does not load the class or a supertype from where that lies.
    Location(FlawId),
}

impl LoadError {
    /// Whether a JVM finds no class at all, as opposed to refusing the one that it finds.
    pub(crate) fn is_absence(self) -> bool {
        matches!(self, Self::Class(LoadFailure::Missing(_)) | Self::Location(_))
    }
}

pub(crate) struct LoadedClass {
    pub(crate) name: Symbol,
    pub(crate) flags: Flags,
    /// `None` for an array and for a class of the platform.
    pub(crate) entry: Option<EntryId>,
    /// Whether it has an entry that is not among the inputs.
    pub(crate) is_of_class_path: bool,
    pub(crate) outline: Arc<Outline>,
    /// `None` for an array, and for the class of a lambda.
    summary: Option<Arc<Summary>>,
    superclass: Option<ClassId>,
    interfaces: Box<[ClassId]>,
    supertypes: Box<[ClassId]>,
    component: Option<ClassId>,
    /// Why a JVM fails to load it, although enough of it is known to check its own references.
    pub(crate) error: Option<LoadError>,
    /// Whether a supertype is missing, so that not all its members are known.
    pub(crate) is_incomplete: bool,
}

impl LoadedClass {
    pub(crate) fn is_array(&self) -> bool {
        self.summary.is_none() && !self.flags.has(Flags::SYNTHETIC)
    }

    pub(crate) fn is_interface(&self) -> bool {
        self.flags.has(Flags::INTERFACE)
    }

    pub(crate) fn is_sealed(&self) -> bool {
        self.summary.as_ref().is_some_and(|summary| summary.is_sealed())
    }
}

/// What all the tables of a run share.
#[derive(Clone, Copy)]
pub(crate) struct Program<'p> {
    pub(crate) world: &'p World,
    pub(crate) outlines: &'p Outlines,
    pub(crate) unloadable: &'p UnloadableClasses,
}

pub(crate) struct ClassTable<'p> {
    pub(crate) program: Program<'p>,
    pub(crate) scope: Scope,
    /// It decides which class a name means, and whether a JVM can load that.
    pub(crate) hierarchy: Hierarchy<'p>,
    classes: Vec<LoadedClass>,
    by_name: AHashMap<Symbol, Result<ClassId, LoadFailure>>,
    /// The classes of lambdas, by their interfaces.
    lambdas: AHashMap<Box<[ClassId]>, ClassId>,
    /// How often a class has been searched for a member, since [`ClassTable::take_work`].
    work: Cell<usize>,
}

impl Index<ClassId> for ClassTable<'_> {
    type Output = LoadedClass;

    fn index(&self, id: ClassId) -> &LoadedClass {
        &self.classes[id.index()]
    }
}

impl<'p> ClassTable<'p> {
    pub(crate) fn new(program: Program<'p>, scope: Scope) -> Self {
        Self {
            program,
            scope,
            hierarchy: Hierarchy::in_scope(program.world, scope),
            classes: Vec::new(),
            by_name: AHashMap::new(),
            lambdas: AHashMap::new(),
            work: Cell::new(0),
        }
    }

    pub(crate) fn symbols(&self) -> &'p Symbols {
        &self.program.outlines.symbols
    }

    /// The release of the JVM that links the classes.
    pub(crate) fn release(&self) -> Release {
        self.program.world.platform().release
    }

    pub(crate) fn name(&self, class: ClassId) -> &'p [u8] {
        self.symbols().bytes(self[class].name)
    }

    pub(crate) fn method(&self, id: MethodId) -> Declared {
        self[id.class].outline.methods.at(id.position())
    }

    pub(crate) fn field(&self, id: FieldId) -> Declared {
        self[id.class].outline.fields.at(id.position())
    }

    pub(crate) fn class_count(&self) -> usize {
        self.classes.len()
    }

    /// The units of work since the last call.
    pub(crate) fn take_work(&self) -> usize {
        self.work.take()
    }

    fn count_work(&self) {
        self.work.set(self.work.get() + 1);
    }

    /// The class itself or, for an array, the type that is left without all the brackets. An array of
    /// primitives is its own element.
    pub(crate) fn element(&self, class: ClassId) -> ClassId {
        self[class].component.map_or(class, |component| self.element(component))
    }

    /// Whether the module of a class, if it has one, lets `user` use its package.
    pub(crate) fn is_exported_to(&self, class: ClassId, user: ClassId) -> bool {
        match (&self[class].summary, &self[user].summary, self[user].entry) {
            (Some(class), Some(user), Some(entry)) => {
                class.exported
                    || user.in_platform
                    || self.program.world.is_exported_to(class, entry)
            }
            _ => true,
        }
    }

    /// The class with this name, if it has been loaded.
    pub(crate) fn loaded(&self, name: Symbol) -> Option<ClassId> {
        self.by_name.get(&name)?.ok()
    }

    /// Where the class that a name means lies, whether or not it can be loaded.
    pub(crate) fn entry_of(&mut self, name: Symbol) -> Option<EntryId> {
        let name = Some(self.symbols().bytes(name)).filter(|name| !name.starts_with(b"["))?;
        let numbered = self.hierarchy.intern(name);
        self.hierarchy.entry(numbered)
    }

    pub(crate) fn load_named(&mut self, name: &[u8]) -> Result<ClassId, LoadFailure> {
        self.load(self.symbols().intern(name))
    }

    /// Loads the class at `entry`. `None` if that fails, or if its name means another class.
    pub(crate) fn load_entry(&mut self, entry: EntryId) -> Option<ClassId> {
        let class = self.load_named(self.program.world.listed_name(entry)).ok()?;
        (self[class].entry == Some(entry)).then_some(class)
    }

    /// Loads a class or an array class. It may still have an [error](LoadedClass::error).
    #[inline]
    pub(crate) fn load(&mut self, name: Symbol) -> Result<ClassId, LoadFailure> {
        if let Some(&known) = self.by_name.get(&name) {
            return known;
        }
        let loaded = match self.symbols().bytes(name) {
            [b'[', component @ ..] => self.define_array(name, component),
            _ => self.define(name),
        };
        self.by_name.insert(name, loaded);
        loaded
    }

    /// A class with these `interfaces` and no methods, as the class of a lambda is before it gets its own.
    /// It has the name of the first one.
    pub(crate) fn lambda_class(&mut self, interfaces: &[ClassId]) -> ClassId {
        if let Some(&known) = self.lambdas.get(interfaces) {
            return known;
        }
        let names = Vec::from_iter(interfaces.iter().map(|&interface| self.name(interface)));
        let class = self.with_supertypes(self[interfaces[0]].name, Some(OBJECT), names.into_iter());
        let id = self.add(LoadedClass { flags: Flags::FINAL | Flags::SYNTHETIC, ..class });
        *self.lambdas.entry(interfaces.into()).or_insert(id)
    }

    fn add(&mut self, class: LoadedClass) -> ClassId {
        self.classes.push(class);
        ClassId(self.classes.len() as u32 - 1)
    }

    fn define_array(&mut self, name: Symbol, component: &[u8]) -> Result<ClassId, LoadFailure> {
        let component = descriptor::class_name(component);
        let component = component.map(|component| self.load_named(component)).transpose()?;
        let mut array = self.with_supertypes(name, Some(OBJECT), ARRAY_INTERFACES.into_iter());
        array.component = component;
        Ok(self.add(array))
    }

    fn define(&mut self, name: Symbol) -> Result<ClassId, LoadFailure> {
        let Program { world, outlines, unloadable } = self.program;
        let numbered = self.hierarchy.intern(self.symbols().bytes(name));
        // After this there is no cycle among the supertypes, and their depth is within the limit.
        let missing_supertype = match self.hierarchy.load(numbered) {
            Ok(()) => None,
            Err(LoadFailure::Missing(other)) if other != numbered => {
                Some(LoadFailure::Missing(other))
            }
            Err(failure) => return Err(failure),
        };
        let summary = self.hierarchy.summary(numbered).map_err(LoadFailure::Missing)?.clone();
        let entry = self.hierarchy.entry(numbered);
        let outline = match entry {
            Some(entry) => outlines.of_entry(world, entry),
            None => outlines.of_platform(world, name),
        };
        let outline = outline.ok_or(LoadFailure::Missing(numbered))?;
        let class = self.with_supertypes(name, summary.superclass(), summary.interfaces());
        let location = entry.and_then(|entry| unloadable.cause_of(entry)).map(LoadError::Location);
        Ok(self.add(LoadedClass {
            flags: summary.flags,
            entry,
            is_of_class_path: entry.is_some_and(|entry| !world.is_input(entry)),
            outline,
            error: location.or(missing_supertype.map(LoadError::Class)).or(class.error),
            summary: Some(summary),
            ..class
        }))
    }

    /// Loads the direct supertypes, and returns a class that has them and no members. It must be the next
    /// class that is added.
    fn with_supertypes<'n>(
        &mut self,
        name: Symbol,
        superclass: Option<&'n [u8]>,
        interfaces: impl Iterator<Item = &'n [u8]>,
    ) -> LoadedClass {
        let mut is_incomplete = false;
        let mut load = |name| self.load_named(name).inspect_err(|_| is_incomplete = true).ok();
        let superclass = superclass.and_then(&mut load);
        let interfaces: Box<[_]> = interfaces.filter_map(load).collect();
        let direct = || superclass.into_iter().chain(interfaces.iter().copied());
        let id = ClassId(self.classes.len() as u32);
        LoadedClass {
            name,
            flags: Flags::PUBLIC | Flags::FINAL,
            entry: None,
            is_of_class_path: false,
            outline: Arc::default(),
            summary: None,
            superclass,
            supertypes: self.supertypes_of_new(id, direct()).into(),
            component: None,
            error: direct().find_map(|direct| self[direct].error),
            is_incomplete: is_incomplete || direct().any(|direct| self[direct].is_incomplete),
            interfaces,
        }
    }
}

impl Supertypes for ClassTable<'_> {
    fn superclass(&self, class: ClassId) -> Option<ClassId> {
        self[class].superclass
    }

    fn interfaces(&self, class: ClassId) -> &[ClassId] {
        &self[class].interfaces
    }

    fn supertypes(&self, class: ClassId) -> &[ClassId] {
        self.count_work();
        &self[class].supertypes
    }

    fn component(&self, class: ClassId) -> Option<ClassId> {
        self[class].component
    }
}

impl ClassGraph<Signature> for ClassTable<'_> {
    fn is_interface(&self, class: ClassId) -> bool {
        self[class].is_interface()
    }

    fn share_package(&self, a: ClassId, b: ClassId) -> bool {
        self.count_work();
        matches!((&self[a].summary, &self[b].summary), (Some(a), Some(b)) if a.shares_package_with(b))
    }

    fn own_field(&self, class: ClassId, name: Signature) -> Option<FieldId> {
        self.count_work();
        Some(FieldId::new(class, self[class].outline.fields.find(name)?.position.into()))
    }

    #[inline]
    fn own_method(&self, class: ClassId, name: Signature) -> Option<(MethodId, Flags)> {
        self.count_work();
        let method = self[class].outline.methods.find(name)?;
        Some((MethodId::new(class, method.position.into()), method.flags))
    }
}
