//! The program that is analysed: its classes, its entries, and where the code outside it begins.
//!
//! Only the code of the inputs is analysed. All other code is *outside*, and is on one of two [`Side`]s.

use ahash::AHashMap;
use fixedbitset::FixedBitSet;

use super::providers::Providers;
use crate::classfile::{ClassFile, Flags, PoolIndex, Tag};
use crate::loading::EntryId;
use crate::loading::resolution::{ClassId, Linker, MethodId, Shape};
use crate::support::limits;
use crate::support::meter::Meter;

/// Where runs begin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Entry {
    Method(MethodId),
    /// Everything that a library's clients can call.
    Public,
}

/// Which objects of the inputs' classes the code outside may have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Outside {
    /// It may return an object of any class that fits.
    #[default]
    Any,
    /// It creates no object of the inputs' classes, and has only those that are passed to it.
    Handed,
}

/// The two kinds of code outside the inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Side {
    /// The JDK, which cannot name a class of the inputs.
    Platform,
    /// The class path, missing classes and a library's clients, which can name the inputs' classes.
    Foreign,
}

pub(crate) struct Program<'a> {
    pub(crate) linker: Linker<'a>,
    /// The platform classes of which the inputs have a copy. A JVM never loads such a copy.
    pub(crate) platform_copies: Vec<ClassId>,
    pub(super) entries: Vec<Entry>,
    pub(super) outside: Outside,
    /// The budget for all work on this program.
    pub(super) meter: Meter,
    /// The classes that are analysed, in the order in which they were given.
    inputs: Vec<ClassId>,
    is_input: FixedBitSet,
    /// For each class, the inputs that are its subtypes.
    subtypes: AHashMap<ClassId, Vec<ClassId>>,
    /// The inputs that have a missing supertype, and so may be subtypes of any class outside.
    incomplete: Vec<ClassId>,
    pub(super) providers: Providers,
    uses_proxies: bool,
    throwable: ClassId,
    class_class: ClassId,
}

fn mentions_proxy(file: &ClassFile) -> bool {
    let pool = &file.pool;
    (1..pool.count()).map(|index| PoolIndex(index as u16)).any(|index| {
        pool.tag(index) == Tag::Class && pool.class_name(index) == b"java/lang/reflect/Proxy"
    })
}

impl<'a> Program<'a> {
    /// The `classes` must have been verified as safe.
    pub(crate) fn new(
        mut linker: Linker<'a>,
        classes: &[EntryId],
        outside: Outside,
        budget: u64,
    ) -> Self {
        linker.use_phantoms_for_missing();
        let mut inputs = Vec::new();
        let mut is_input = FixedBitSet::new();
        let mut platform_copies = Vec::new();
        for &entry in classes {
            let Ok(class) = linker.load_shadowing_class(entry) else { continue };
            match linker[class].shape {
                Shape::Platform(_) => platform_copies.push(class),
                Shape::Loaded(loaded, _) if loaded == entry => {
                    is_input.grow_and_insert(class.index());
                    inputs.push(class);
                }
                _ => {}
            }
        }
        let mut subtypes = AHashMap::<ClassId, Vec<ClassId>>::new();
        for &class in &inputs {
            for &supertype in &linker[class].supertypes {
                subtypes.entry(supertype).or_default().push(class);
            }
        }
        let is_incomplete = |&class: &ClassId| linker[class].has_missing_supertype;
        Self {
            subtypes,
            incomplete: inputs.iter().copied().filter(is_incomplete).collect(),
            providers: Providers::of(linker.world()),
            uses_proxies: inputs.iter().any(|&class| mentions_proxy(linker.file(class))),
            throwable: linker.load_or_phantom(b"java/lang/Throwable"),
            class_class: linker.load_or_phantom(b"java/lang/Class"),
            linker,
            platform_copies,
            entries: Vec::new(),
            outside,
            meter: Meter::new(budget.saturating_mul(limits::PROGRAM_BUDGETS)),
            inputs,
            is_input,
        }
    }

    /// Each `main` that a launcher would call.
    pub(crate) fn mains(&self) -> Vec<Entry> {
        let is_main = |&id: &MethodId| {
            let method = self.linker.method(id);
            method.name == b"main"
                && matches!(method.descriptor, b"([Ljava/lang/String;)V" | b"()V")
                && method.code.is_some()
                && !method.flags.has(Flags::PRIVATE)
        };
        self.input_methods().filter(is_main).map(Entry::Method).collect()
    }

    pub(super) fn inputs(&self) -> &[ClassId] {
        &self.inputs
    }

    fn input_methods(&self) -> impl Iterator<Item = MethodId> {
        self.inputs.iter().flat_map(|&class| self.linker.methods(class))
    }

    pub(super) fn is_input(&self, class: ClassId) -> bool {
        self.is_input.contains(class.index())
    }

    /// The inputs that are known to be `bound` or a subtype of it.
    pub(super) fn input_subtypes(&self, bound: ClassId) -> Vec<ClassId> {
        self.subtypes.get(&bound).cloned().unwrap_or_default()
    }

    pub(super) fn inputs_with_missing_supertypes(&self) -> &[ClassId] {
        &self.incomplete
    }

    /// The inputs among `class` and its supertypes.
    pub(super) fn input_supertypes(&self, class: ClassId) -> Vec<ClassId> {
        let supertypes = self.linker[class].supertypes.iter().copied();
        supertypes.filter(|&supertype| self.is_input(supertype)).collect()
    }

    /// Whether a class is on the class path or is missing.
    pub(super) fn is_foreign(&self, class: ClassId) -> bool {
        !self.is_input(class) && self.side_of(class) == Side::Foreign
    }

    pub(super) fn has_foreign_supertype(&self, class: ClassId) -> bool {
        self.linker[class].supertypes.iter().any(|&supertype| self.is_foreign(supertype))
    }

    pub(super) fn is_input_enum(&self, class: ClassId) -> bool {
        let is_enum = |superclass: ClassId| self.linker[superclass].name == b"java/lang/Enum";
        self.is_input(class) && self.linker[class].superclass.is_some_and(is_enum)
    }

    pub(super) fn is_concrete(&self, class: ClassId) -> bool {
        !self.linker[class].flags.has(Flags::ABSTRACT | Flags::INTERFACE)
    }

    /// Whether foreign code may instantiate, extend and call the inputs' classes by their names.
    pub(super) fn is_known_outside(&self) -> bool {
        self.outside == Outside::Any || self.has_clients()
    }

    /// Whether the inputs are a library, which unknown clients call.
    pub(super) fn has_clients(&self) -> bool {
        self.entries.contains(&Entry::Public)
    }

    /// Whether the inputs use `Proxy`, through which the platform may implement any of their interfaces.
    pub(super) fn uses_proxies(&self) -> bool {
        self.uses_proxies
    }

    /// The side of a class that is not an input.
    pub(super) fn side_of(&self, class: ClassId) -> Side {
        match self.linker[class].shape {
            Shape::Platform(_) | Shape::PlatformCode(_) | Shape::Array(_) => Side::Platform,
            Shape::Loaded(..) | Shape::Generated(_) | Shape::Missing => Side::Foreign,
        }
    }

    /// Loads a class by its name. A missing class becomes a phantom, of which nothing is known.
    pub(super) fn class(&mut self, name: &[u8]) -> ClassId {
        self.linker.load_or_phantom(name)
    }

    pub(super) fn throwable(&self) -> ClassId {
        self.throwable
    }

    /// `java/lang/Class`
    pub(super) fn class_class(&self) -> ClassId {
        self.class_class
    }

    /// The component type of an array of references. `None` for any other class.
    pub(super) fn component(&self, array: ClassId) -> Option<ClassId> {
        if let Shape::Array(component) = self.linker[array].shape { component } else { None }
    }

    /// Strips all dimensions from an array of references. Any other class stays as it is.
    pub(super) fn element(&self, mut class: ClassId) -> ClassId {
        while let Some(component) = self.component(class) {
            class = component;
        }
        class
    }
}
