//! Finds the methods that the JVM, the platform or a library may call without knowing their preconditions.

use std::collections::BTreeSet;

use ahash::{AHashMap, AHashSet};

use super::table::Contracts;
use crate::classfile::{ClassFile, Flags, INIT, MemberName, PoolIndex, Tag};
use crate::loading::World;
use crate::loading::resolution::{ClassId, Member, MethodId, Selected, Shape, Supertypes};
use crate::loading::resolution::{MAIN_DESCRIPTORS, SERIALISATION_HOOKS};
use crate::support::text::decode;

const SERIALIZABLE: &[u8] = b"java/io/Serializable";
const PLAIN_CONSTRUCTOR: MemberName = MemberName { name: INIT, descriptor: b"()V" };

/// The methods of `Class` and `MethodHandles.Lookup` that find a method by its name.
const FINDS_METHOD: [&[u8]; 6] =
    [b"getMethod", b"getDeclaredMethod", b"findStatic", b"findVirtual", b"findSpecial", b"bind"];
const FINDS_CONSTRUCTOR: [&[u8]; 4] =
    [b"getConstructor", b"getDeclaredConstructor", b"newInstance", b"findConstructor"];

/// A method, and who may call it.
type Callback = (MethodId, String);

/// The methods that have a precondition, by name.
type Guarded<'a> = AHashMap<&'a [u8], Vec<MethodId>>;

impl<'a> Contracts<'a> {
    /// The methods with a precondition that are called from outside the classes `inputs`.
    pub(super) fn callbacks(&self, world: &World, inputs: &BTreeSet<ClassId>) -> Vec<Callback> {
        let mut guarded = Guarded::new();
        let mut found = Vec::new();
        for &method in BTreeSet::from_iter(self.own.keys().chain(self.overridden.keys())) {
            if self.of_method(method).is_some_and(|all| all.requires.is_some()) {
                guarded.entry(self.linker.method(method).name).or_default().push(method);
                found.extend(self.caller_by_convention(method).map(|why| (method, why.into())));
            }
        }
        if guarded.is_empty() {
            return found;
        }
        let services =
            world.services().into_iter().filter_map(|(_, service)| service.providers.ok());
        let providers = AHashSet::from_iter(services.flatten());
        for &class in inputs {
            self.find_overrides(class, &guarded, &mut found);
            self.find_reflective_constructors(class, &providers, &mut found);
            if let Some(file) = self.linker[class].file() {
                self.find_look_ups(file, &guarded, &mut found);
            }
        }
        found
    }

    /// Who calls a method because of its name, although it overrides nothing.
    fn caller_by_convention(&self, id: MethodId) -> Option<&'static str> {
        let method = self.linker.method(id);
        let is_static = method.flags.has(Flags::STATIC);
        let extends = |name: &[u8]| self.linker.is_subtype_of_named(id.class, name);
        let class_name = self.linker[id.class].name;
        let is_managed = self.linker[id.class].is_interface()
            && (class_name.ends_with(b"MBean") || class_name.ends_with(b"MXBean"));
        match (method.name, method.descriptor) {
            (b"main", descriptor) if MAIN_DESCRIPTORS.contains(&descriptor) => {
                Some("the launcher calls `main` with whatever it is given")
            }
            (b"premain" | b"agentmain", _) if is_static => Some("a JVM calls it to start an agent"),
            (b"finalize", b"()V") if !is_static => Some("the garbage collector calls it"),
            (b"provider", [b'(', b')', ..]) if is_static => Some("a service loader may call it"),
            (b"values", [b'(', b')', ..]) if is_static && extends(b"java/lang/Enum") => {
                Some("the platform calls it to find the constants of the enum")
            }
            hook if !is_static && SERIALISATION_HOOKS.contains(&hook) => {
                Some("serialisation may call it")
            }
            (b"$deserializeLambda$", _) => Some("serialisation may call it"),
            (INIT, _) if extends(b"java/lang/Record") && self.may_be_serialisable(id.class) => {
                Some("serialisation may call a record's constructor")
            }
            _ if is_managed && !is_static => Some("JMX may call it"),
            _ => None,
        }
    }

    fn may_be_serialisable(&self, class: ClassId) -> bool {
        self.linker[class].has_missing_supertype
            || self.linker.is_subtype_of_named(class, SERIALIZABLE)
    }

    /// Finds the methods, declared or inherited, with which `class` implements a type of the platform, or
    /// may implement a missing one.
    fn find_overrides(&self, class: ClassId, guarded: &Guarded, found: &mut Vec<Callback>) {
        let supertypes = &self.linker[class].supertypes;
        let visible = supertypes.iter().flat_map(|&above| self.linker.methods(above));
        for method in visible.filter(|&method| self.is_virtual(method)) {
            let name = MemberName::of(self.linker.method(method));
            if !guarded.contains_key(name.name) {
                continue;
            }
            let may_declare = |&&above: &&ClassId| match self.linker[above].shape {
                Shape::Missing => true,
                // A method of the class path has no precondition, so those that override it lose theirs.
                Shape::Loaded(..) => false,
                Shape::Platform(_)
                | Shape::PlatformCode(_)
                | Shape::Generated(_)
                | Shape::Array(_) => self
                    .linker
                    .platform_member(above, name)
                    .is_some_and(|(_, flags)| !flags.has(Flags::PRIVATE | Flags::STATIC)),
            };
            let Some(&outside) = supertypes.iter().find(may_declare) else { continue };
            let selected = self.linker.select(class, name, Member::Platform(outside));
            // A default method may be selected although a platform class also has one.
            if selected == Selected::Loaded(method) || self.linker[method.class].is_interface() {
                let outside = decode(self.linker[outside].name);
                found.push((
                    method,
                    format!("code outside the inputs may call it as a method of {outside}"),
                ));
            }
        }
    }

    /// Finds the constructors without parameters with which the platform may make an object of `class`.
    fn find_reflective_constructors(
        &self,
        class: ClassId,
        providers: &AHashSet<String>,
        found: &mut Vec<Callback>,
    ) {
        let mut add = |class, why: &str| {
            found.extend(
                self.linker.declared_method(class, PLAIN_CONSTRUCTOR).map(|id| (id, why.into())),
            )
        };
        if self.may_be_serialisable(class) {
            let mut chain = self.linker.superclass_chain(class);
            if let Some(base) =
                chain.find(|&above| !self.linker.is_subtype_of_named(above, SERIALIZABLE))
            {
                add(base, "serialisation may call it");
            }
        }
        let supertypes = &self.linker[class].supertypes;
        let is_instance_main = |&above: &ClassId, descriptor| {
            let main = self.linker.declared_method(above, MemberName { name: b"main", descriptor });
            main.is_some_and(|main| self.is_virtual(main))
        };
        if supertypes
            .iter()
            .any(|above| MAIN_DESCRIPTORS.iter().any(|&one| is_instance_main(above, one)))
        {
            add(class, "the launcher calls it before an instance method `main`");
        }
        // Services, log handlers and `Externalizable` objects are all made as instances of some supertype.
        let is_public = self
            .linker
            .declared_method(class, PLAIN_CONSTRUCTOR)
            .is_some_and(|id| self.linker.method(id).flags.has(Flags::PUBLIC));
        let has_supertype_besides_object = supertypes.len() > 2;
        if is_public && has_supertype_besides_object
            || providers.contains(&*decode(self.linker[class].name))
        {
            add(class, "the platform may call it to make an object from the name of its class");
        }
    }

    /// Finds the methods that a class both names in a constant and may look up by reflection.
    fn find_look_ups(&self, file: &ClassFile, guarded: &Guarded, found: &mut Vec<Callback>) {
        let pool = &file.pool;
        let with_tag = |tag| {
            (1..pool.count())
                .map(|index| PoolIndex(index as u16))
                .filter(move |&index| pool.tag(index) == tag)
        };
        let calls_one_of = |names: &[&[u8]]| {
            with_tag(Tag::Methodref).any(|index| {
                matches!(
                    pool.owner_name(index),
                    b"java/lang/Class" | b"java/lang/invoke/MethodHandles$Lookup"
                ) && names.contains(&MemberName::at(pool, index).name)
            })
        };
        let strings = || with_tag(Tag::String).map(|index| pool.utf8(pool.referent(index)));
        let why = || format!("{} may call it by reflection", decode(file.name));
        if calls_one_of(&FINDS_METHOD) {
            let named = strings().filter_map(|name| guarded.get(name)).flatten();
            found.extend(named.map(|&method| (method, why())));
        }
        if let Some(constructors) = guarded.get(INIT).filter(|_| calls_one_of(&FINDS_CONSTRUCTOR)) {
            let classes = with_tag(Tag::Class).map(|index| pool.class_name(index)).chain(strings());
            let classes = AHashSet::from_iter(classes.map(|name| decode(name).replace('.', "/")));
            let is_named = |id: &&MethodId| classes.contains(&*decode(self.linker[id.class].name));
            found.extend(constructors.iter().filter(is_named).map(|&method| (method, why())));
        }
    }
}
