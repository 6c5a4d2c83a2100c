//! Loads classes by name as they are needed (JVMS 5.3), and answers questions about their hierarchy.

use std::ops::Index;

use ahash::{AHashMap, AHashSet};
use typed_arena::Arena;

use super::answers::{Cache, NameNumber};
use super::class::{Class, Shape};
use super::graph::Supertypes;
use super::ids::{ClassId, MethodId};
use crate::classfile::{ARRAY_INTERFACES, ClassFile, Flags, MemberName, OBJECT, Release};
use crate::loading::{EntryId, Scope, Unpacker, World};
use crate::support::limits;
use crate::support::text::decode;

/// The name of a class that is missing, malformed, or its own supertype.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Unloadable(pub(crate) String);

/// The memory that a [`Linker`]'s classes borrow.
#[derive(Default)]
pub(crate) struct Store<'a> {
    bytes: Arena<u8>,
    files: Arena<ClassFile<'a>>,
}

/// Gives the bytes of a class that the linker's user provides, by its name.
pub(crate) type Library = fn(&[u8]) -> Option<&'static [u8]>;

pub(crate) struct Linker<'a> {
    world: &'a World,
    scope: Scope,
    store: &'a Store<'a>,
    unpacker: Unpacker,
    classes: Vec<Class<'a>>,
    by_name: AHashMap<&'a [u8], Result<ClassId, Unloadable>>,
    /// The results of [`Linker::load_entry`], so that it need not read a class again.
    by_entry: AHashMap<EntryId, ClassId>,
    pub(super) cache: Cache<'a>,
    uses_phantoms: bool,
    loads_platform_code: bool,
    library: Library,
}

impl<'a> Index<ClassId> for Linker<'a> {
    type Output = Class<'a>;

    fn index(&self, id: ClassId) -> &Class<'a> {
        &self.classes[id.index()]
    }
}

impl Supertypes for Linker<'_> {
    fn superclass(&self, class: ClassId) -> Option<ClassId> {
        self[class].superclass
    }

    fn interfaces(&self, class: ClassId) -> &[ClassId] {
        &self[class].interfaces
    }

    fn supertypes(&self, class: ClassId) -> &[ClassId] {
        &self[class].supertypes
    }

    fn component(&self, class: ClassId) -> Option<ClassId> {
        if let Shape::Array(component) = self[class].shape { component } else { None }
    }
}

impl<'a> Linker<'a> {
    /// A linker that resolves names as the running program that contains `entry` would.
    pub(crate) fn new(world: &'a World, entry: EntryId, store: &'a Store<'a>) -> Self {
        Self {
            world,
            scope: world.program_scope(entry),
            store,
            unpacker: Unpacker::default(),
            classes: Vec::new(),
            by_name: AHashMap::new(),
            by_entry: AHashMap::new(),
            cache: Cache::default(),
            uses_phantoms: false,
            loads_platform_code: false,
            library: |_| None,
        }
    }

    pub(crate) fn world(&self) -> &'a World {
        self.world
    }

    /// Has a new linker load the platform's class files, and not only their summaries.
    pub(crate) fn with_platform_code(self) -> Self {
        Self { loads_platform_code: true, ..self }
    }

    pub(crate) fn loads_platform_code(&self) -> bool {
        self.loads_platform_code
    }

    /// From now on, the classes of `library` come before all others.
    pub(crate) fn use_library(&mut self, library: Library) {
        self.library = library;
    }

    /// A name that begins with `prefix`, and that no class has.
    pub(crate) fn unused_name(&self, prefix: &[u8]) -> Vec<u8> {
        let is_unused = |name: &Vec<u8>| {
            !self.by_name.contains_key(&name[..]) && self.world.locate(name, self.scope).is_none()
        };
        let numbered = (1u32..).map(|number| [prefix, format!("${number}").as_bytes()].concat());
        std::iter::once(prefix.to_vec()).chain(numbered).find(is_unused).unwrap_or_default()
    }

    /// Adds a class that has an [unused name](Linker::unused_name). `None` if it is malformed.
    pub(crate) fn define_generated(&mut self, bytes: &[u8]) -> Result<Option<ClassId>, Unloadable> {
        let Some(file) = self.parse_trusted(bytes) else { return Ok(None) };
        let file = &*self.store.files.alloc(file);
        let class = self.define(file.name, Shape::Generated(file), limits::HIERARCHY_DEPTH)?;
        self.by_name.insert(file.name, Ok(class));
        Ok(Some(class))
    }

    /// Parses a class that is not among the inputs, with the rules of the newest release.
    fn parse_trusted(&self, bytes: &[u8]) -> Option<ClassFile<'a>> {
        ClassFile::parse(self.store.bytes.alloc_extend(bytes.iter().copied()), Release::NEWEST).ok()
    }

    fn platform_code(&self, name: &[u8]) -> Option<Shape<'a>> {
        let mut file = self.world.platform().with_bytes(name, |bytes| self.parse_trusted(bytes))?;
        file.fields.sort_by_key(|field| field.flags.has(Flags::STATIC));
        Some(Shape::PlatformCode(self.store.files.alloc(file)))
    }

    pub(super) fn number_of(&mut self, name: MemberName) -> NameNumber {
        self.cache.number_of(name, &self.store.bytes)
    }

    /// Loads a class or an array class, by its name as a `Class` constant spells it.
    pub(crate) fn load(&mut self, name: &[u8]) -> Result<ClassId, Unloadable> {
        self.load_within(name, None, limits::HIERARCHY_DEPTH)
    }

    /// Loads the class at `entry`. If another class with its name has been loaded, returns that one.
    pub(crate) fn load_entry(&mut self, entry: EntryId) -> Result<ClassId, Unloadable> {
        if let Some(&known) = self.by_entry.get(&entry) {
            return Ok(known);
        }
        let name = self.name_at(entry);
        let class = self.load_within(&name, Some(entry), limits::HIERARCHY_DEPTH)?;
        self.by_entry.insert(entry, class);
        Ok(class)
    }

    /// Loads the class that a JVM would load for the name of the class at `entry`. The one at `entry` may
    /// be shadowed by the platform, by an earlier input, or by a later version in a multi-release jar.
    pub(crate) fn load_shadowing_class(&mut self, entry: EntryId) -> Result<ClassId, Unloadable> {
        let name = self.name_at(entry);
        // A class at the wrong path may not be found by its name.
        let found = self.world.locate(&name, self.scope).map_or(Some(entry), Result::ok);
        self.load_within(&name, found, limits::HIERARCHY_DEPTH)
    }

    fn name_at(&mut self, entry: EntryId) -> Vec<u8> {
        let bytes = self.world.read(entry, &mut self.unpacker);
        bytes
            .and_then(crate::classfile::peek_name)
            .unwrap_or(self.world.listed_name(entry))
            .to_vec()
    }

    /// The class of a field descriptor. `None` for a primitive.
    pub(crate) fn load_descriptor(
        &mut self,
        descriptor: &[u8],
    ) -> Result<Option<ClassId>, Unloadable> {
        crate::classfile::descriptor::class_name(descriptor).map(|name| self.load(name)).transpose()
    }

    /// From now on, a class that cannot be loaded is replaced by a phantom, of which nothing is known.
    pub(crate) fn use_phantoms_for_missing(&mut self) {
        self.uses_phantoms = self.load(OBJECT).is_ok();
    }

    pub(crate) fn load_or_phantom(&mut self, name: &[u8]) -> ClassId {
        self.load(name).unwrap_or_else(|_| self.phantom(name))
    }

    /// The names of the classes that phantoms have replaced so far.
    pub(crate) fn phantom_names(&self) -> impl Iterator<Item = &'a [u8]> {
        let phantoms = self.classes.iter().filter(|class| matches!(class.shape, Shape::Missing));
        phantoms.map(|class| class.name)
    }

    fn phantom(&mut self, name: &[u8]) -> ClassId {
        let name = &*self.store.bytes.alloc_extend(name.iter().copied());
        let id = ClassId(self.classes.len() as u32);
        let superclass = self.by_name.get(OBJECT).and_then(|object| object.clone().ok());
        self.classes.push(Class {
            name,
            flags: Flags::PUBLIC,
            shape: Shape::Missing,
            superclass,
            interfaces: Vec::new(),
            supertypes: superclass.into_iter().chain([id]).collect(),
            inherited_fields: 0,
            has_missing_supertype: true,
            methods_by_hash: Vec::new(),
        });
        self.by_name.insert(name, Ok(id));
        id
    }

    /// Loads a class from `entry`, or else by its name. Its hierarchy may be `depth_left` classes deep.
    fn load_within(
        &mut self,
        name: &[u8],
        entry: Option<EntryId>,
        depth_left: usize,
    ) -> Result<ClassId, Unloadable> {
        if let Some(known) = self.by_name.get(name) {
            return known.clone();
        }
        let name = &*self.store.bytes.alloc_extend(name.iter().copied());
        let failure = Unloadable(decode(name).into());
        // If the class is needed again before it is loaded, it is part of a cycle.
        self.by_name.insert(name, Err(failure.clone()));
        let shape = if depth_left == 0 { Ok(None) } else { self.shape_of(name, entry) };
        let mut loaded = match shape {
            Ok(Some(shape)) => self.define(name, shape, depth_left - 1),
            Ok(None) => Err(failure),
            Err(component) => Err(component),
        };
        if loaded.is_err() && self.uses_phantoms {
            loaded = Ok(self.phantom(name));
        }
        self.by_name.insert(name, loaded.clone());
        loaded
    }

    /// `None` if the class is missing or malformed. An error names an array's component that is.
    fn shape_of(
        &mut self,
        name: &[u8],
        entry: Option<EntryId>,
    ) -> Result<Option<Shape<'a>>, Unloadable> {
        if let [b'[', component @ ..] = name {
            return Ok(Some(Shape::Array(self.load_descriptor(component)?)));
        }
        if let Some(bytes) = (self.library)(name).filter(|_| entry.is_none()) {
            let file = self.parse_trusted(bytes);
            return Ok(file.map(|file| Shape::Generated(self.store.files.alloc(file))));
        }
        let entry = match entry.map(Ok).or_else(|| self.world.locate(name, self.scope)) {
            Some(Ok(entry)) => entry,
            Some(Err(_)) if self.loads_platform_code => return Ok(self.platform_code(name)),
            Some(Err(summary)) => return Ok(Some(Shape::Platform(summary))),
            None => return Ok(None),
        };
        let bytes = self
            .world
            .read(entry, &mut self.unpacker)
            .map(|bytes| &*self.store.bytes.alloc_extend(bytes.iter().copied()));
        let file = bytes.and_then(|bytes| self.world.parse(entry, bytes).ok());
        Ok(file.map(|file| Shape::Loaded(entry, self.store.files.alloc(file))))
    }

    /// Loads the supertypes of a class, and then gives the class its number.
    fn define(
        &mut self,
        name: &'a [u8],
        shape: Shape<'a>,
        depth_left: usize,
    ) -> Result<ClassId, Unloadable> {
        let (flags, superclass, interfaces) = match &shape {
            Shape::Loaded(_, file) | Shape::PlatformCode(file) | Shape::Generated(file) => {
                (file.flags, file.superclass, file.interfaces.clone())
            }
            Shape::Platform(summary) => {
                (summary.flags, summary.superclass(), summary.interfaces().collect())
            }
            Shape::Array(_) | Shape::Missing => {
                (Flags::PUBLIC | Flags::FINAL, Some(OBJECT), ARRAY_INTERFACES.into())
            }
        };
        let mut load = |name| self.load_within(name, None, depth_left);
        let superclass = superclass.map(&mut load).transpose()?;
        let interfaces: Vec<_> = interfaces.into_iter().map(load).collect::<Result<_, _>>()?;
        let id = ClassId(self.classes.len() as u32);
        let supertypes = self.supertypes_of_new(id, superclass.iter().chain(&interfaces).copied());
        let inherited_fields = superclass.map_or(0, |superclass| self[superclass].field_count());
        let methods = shape.file().map_or(&[][..], |file| &file.methods);
        let mut methods_by_hash = Vec::from_iter(
            methods
                .iter()
                .enumerate()
                .map(|(position, method)| (method.hash, MethodId::new(id, position))),
        );
        methods_by_hash.sort_by_key(|&(hash, _)| hash);
        let has_missing_supertype =
            superclass.iter().chain(&interfaces).any(|&direct| self[direct].has_missing_supertype);
        self.classes.push(Class {
            name,
            flags,
            shape,
            superclass,
            interfaces,
            supertypes,
            inherited_fields,
            has_missing_supertype,
            methods_by_hash,
        });
        Ok(id)
    }

    /// Whether `class` is the class with this name, or a subtype of it.
    pub(crate) fn is_subtype_of_named(&self, class: ClassId, name: &[u8]) -> bool {
        matches!(self.by_name.get(name), Some(&Ok(target)) if self.is_subtype(class, target))
    }

    /// The classes that must be initialised before `class`, in order: its superclass, and its
    /// superinterfaces that have default methods (JVMS 5.5).
    pub(crate) fn initialised_before(&self, class: ClassId) -> Vec<ClassId> {
        /// The steps of a walk in postorder, so that each interface comes after its superinterfaces.
        enum Visit {
            Enter(ClassId),
            Leave(ClassId),
        }
        if self[class].is_interface() {
            return Vec::new();
        }
        let interfaces_of =
            |class: ClassId| self[class].interfaces.iter().rev().copied().map(Visit::Enter);
        let has_default_method = |interface: ClassId| {
            let methods = self[interface].file().map_or(&[][..], |file| &file.methods);
            methods.iter().any(|method| !method.flags.has(Flags::ABSTRACT | Flags::STATIC))
        };
        let mut found = Vec::from_iter(self[class].superclass);
        let mut seen = AHashSet::new();
        let mut pending = Vec::from_iter(interfaces_of(class));
        while let Some(visit) = pending.pop() {
            match visit {
                Visit::Enter(interface) if seen.insert(interface) => {
                    pending.push(Visit::Leave(interface));
                    pending.extend(interfaces_of(interface));
                }
                Visit::Leave(interface) if has_default_method(interface) => found.push(interface),
                _ => {}
            }
        }
        found
    }
}
