//! The natives of `java.lang.Class`: names, supertypes and enum constants, but no members.

use crate::analyses::machine::heap::{Mirrored, Reference};
use crate::analyses::machine::interpreter::{Machine, Native};
use crate::analyses::machine::mirrors::PRIMITIVES;
use crate::analyses::machine::slot::Slot;
use crate::analyses::machine::stop::{Result, Stop};
use crate::classfile::{ClassFile, Flags, MemberName, PoolIndex, descriptor};
use crate::loading::resolution::{ClassId, FieldId, Supertypes};
use crate::support::limits;
use crate::support::text::encode;

pub(super) fn find<S: Slot>(class: &str, signature: &str) -> Option<Native<S>> {
    match class {
        "java/lang/Class" => of_class(signature),
        _ => of_other_class(class, signature),
    }
}

fn of_class<S: Slot>(signature: &str) -> Option<Native<S>> {
    Some(match signature {
        "getName()Ljava/lang/String;" => |machine, [this, ..]| machine.class_name(this),
        "isInterface()Z" => |machine, [this, ..]| machine.is_interface(this).map(u64::from),
        "isPrimitive()Z" => {
            |machine, [this, ..]| Ok(machine.mirrored_class(this)?.is_none().into())
        }
        "isArray()Z" => |machine, [this, ..]| {
            let this = machine.mirrored(this)?;
            Ok(machine.component_of(this).is_some().into())
        },
        "isHidden()Z" => |machine, [this, ..]| {
            let class = machine.mirrored_class(this)?;
            Ok(class.is_some_and(|class| machine.linker[class].is_generated()).into())
        },
        // The JDK has already checked that the class is final and extends `Record`.
        "isRecord0()Z" => |_, _| Ok(1),
        // As on a JVM without `-ea`.
        "desiredAssertionStatus()Z" => |_, _| Ok(0),
        // Null stands for the loader of the platform.
        "getClassLoader()Ljava/lang/ClassLoader;" => |machine, [this, ..]| match machine
            .mirrored_class(this)?
        {
            Some(class) if machine.module_of(class).is_none() => {
                Err(Stop::Unsupported(format!("the loader of {}", machine.java_name(class))).into())
            }
            _ => Ok(0),
        },
        "getModifiers()I" => |machine, [this, ..]| {
            let this = machine.mirrored(this)?;
            Ok(machine.modifiers(this)?.0.into())
        },
        "isInstance(Ljava/lang/Object;)Z" => |machine, [this, object, ..]| {
            let pair = Reference::of(object).zip(machine.mirrored_class(this)?);
            let fits = |(object, class)| machine.linker.is_subtype(machine.class_of(object), class);
            Ok(pair.is_some_and(fits).into())
        },
        "isAssignableFrom(Ljava/lang/Class;)Z" => |machine, [this, other, ..]| {
            let pair = machine.mirrored_class(other)?.zip(machine.mirrored_class(this)?);
            let fits = |(other, this)| machine.linker.is_subtype(other, this);
            Ok(pair.map_or(this == other, fits).into())
        },
        "getSuperclass()Ljava/lang/Class;" => |machine, [this, ..]| {
            let class = machine.mirrored_class(this)?;
            let class = class.filter(|&class| !machine.linker[class].is_interface());
            machine.mirror_or_null(class.and_then(|class| machine.linker[class].superclass))
        },
        "getInterfaces0()[Ljava/lang/Class;" => |machine, [this, ..]| {
            let class = machine.mirrored_class(this)?;
            let interfaces = class.map_or(Vec::new(), |it| machine.linker[it].interfaces.clone());
            let mirrors = interfaces.into_iter().map(|class| machine.mirror_or_null(Some(class)));
            let mirrors = mirrors.collect::<Result<_>>()?;
            Ok(machine.array_with(b"[Ljava/lang/Class;", mirrors)?.bits())
        },
        "getSimpleBinaryName0()Ljava/lang/String;" => |machine, [this, ..]| {
            let name = machine.file_of(this)?.and_then(|file| file.nesting()?.simple_name);
            name.map_or(Ok(0), |name| Ok(machine.literal(name)?.bits()))
        },
        "getDeclaringClass0()Ljava/lang/Class;" => |machine, [this, ..]| {
            let outer = machine.file_of(this)?.and_then(|file| file.nesting()?.outer);
            let outer = outer.map(|name| machine.linker.load(name)).transpose()?;
            machine.mirror_or_null(outer)
        },
        // The array has the class, and then the name and the descriptor of the method, which only
        // reflection needs.
        "getEnclosingMethod0()[Ljava/lang/Object;" => |machine, [this, ..]| {
            let file =
                machine.file_of(this)?.filter(|file| file.enclosing_class != PoolIndex::NONE);
            let Some(file) = file else { return Ok(0) };
            let class = machine.linker.load(file.pool.class_name(file.enclosing_class))?;
            let mirror = machine.mirror_or_null(Some(class))?;
            Ok(machine.array_with(b"[Ljava/lang/Object;", vec![mirror, 0, 0])?.bits())
        },
        "getPrimitiveClass(Ljava/lang/String;)Ljava/lang/Class;" => |machine, [name, ..]| {
            let name = machine.text_of(name)?;
            match PRIMITIVES.into_iter().find(|known| descriptor::java_name(known) == name) {
                Some(primitive) => Ok(machine.mirror(Mirrored::Primitive(primitive))?.bits()),
                None => Err(machine.exception("ClassNotFoundException", Some(&name))),
            }
        },
        _ => return None,
    })
}

fn of_other_class<S: Slot>(class: &str, signature: &str) -> Option<Native<S>> {
    Some(match (class, signature) {
        ("bcmc/machine/Classes", "load(Ljava/lang/String;)Ljava/lang/Class;") => {
            |machine, [name, ..]| machine.class_for_name(name)
        }
        ("bcmc/machine/Classes", "enumConstants(Ljava/lang/Class;)[Ljava/lang/Object;") => {
            |machine, [class, ..]| machine.enum_constants(class)
        }
        // The initialisation happens before the caller's next instruction.
        ("bcmc/machine/Classes", "initialise(Ljava/lang/Class;)V") => |machine, [class, ..]| {
            let class = machine.mirrored_class(class)?;
            class.map(|class| machine.initialise(class)).transpose().map(|_| 0)
        },
        ("bcmc/machine/Classes", "allocate(Ljava/lang/Class;)Ljava/lang/Object;") => {
            |machine, [class, ..]| machine.allocate_instance(class)
        }
        ("jdk/internal/reflect/Reflection", "getCallerClass()Ljava/lang/Class;") => |machine, _| {
            let caller = machine.state.frames.iter().nth_back(1);
            machine.mirror_or_null(caller.map(|frame| frame.method.class))
        },
        // The JDK reads generic signatures for this.
        (
            "java/util/HashMap" | "java/util/concurrent/ConcurrentHashMap",
            "comparableClassFor(Ljava/lang/Object;)Ljava/lang/Class;",
        ) => |machine, [key, ..]| {
            let class = Reference::of(key).map(|key| machine.class_of(key));
            let size = |class: ClassId| {
                machine.linker[class].interfaces.len() + machine.linker[class].name.len() / 16
            };
            machine.charge(class.map_or(0, size))?;
            machine.mirror_or_null(class.filter(|&class| machine.compares_to_itself(class)))
        },
        _ => return None,
    })
}

impl<'a, S: Slot> Machine<'_, 'a, S> {
    /// The class file behind a `Class` object. The work of searching its attributes is counted.
    fn file_of(&mut self, mirror: u64) -> Result<Option<&'a ClassFile<'a>>> {
        let file = self.mirrored_class(mirror)?.and_then(|class| self.linker[class].file());
        self.charge(file.map_or(0, |file| file.inner_classes.len())).map(|()| file)
    }

    fn modifiers(&mut self, mirrored: Mirrored) -> Result<Flags> {
        let without_instances = Flags::ABSTRACT | Flags::FINAL;
        let visibility = Flags::PUBLIC | Flags::PROTECTED | Flags::PRIVATE;
        self.charge(1)?;
        Ok(match (mirrored, self.component_of(mirrored)) {
            (_, Some(component)) => (self.modifiers(component)? & visibility) | without_instances,
            (Mirrored::Primitive(_), _) => Flags::PUBLIC | without_instances,
            (Mirrored::Class(class), _) => {
                let file = self.linker[class].file();
                self.charge(file.map_or(0, |file| file.inner_classes.len()))?;
                let nesting = file.and_then(ClassFile::nesting);
                let flags = nesting.map_or(self.linker[class].flags, |nesting| nesting.flags);
                flags & Flags(!Flags::SUPER.0)
            }
        })
    }

    fn class_for_name(&mut self, name: u64) -> Result<u64> {
        let name = self.text_of(name)?;
        // The linker remembers each name, and may search the class path for it.
        self.reserve(2 * name.len())?;
        self.charge(limits::RUN_LOOKUP_STEPS)?;
        let internal = name.replace('.', "/");
        let internal = encode(&internal);
        let dimensions = descriptor::dimensions(&internal);
        let is_legal = |part: &[u8]| !part.is_empty() && !part.iter().any(|c| b";[\\".contains(c));
        let is_legal_name = |name: &[u8]| name.split(|&c| c == b'/').all(is_legal);
        let is_name = match &internal[dimensions..] {
            name if dimensions == 0 => is_legal_name(name),
            [b'L', name @ .., b';'] => is_legal_name(name),
            element => element != b"V" && PRIMITIVES.contains(&element),
        };
        let is_name = is_name && dimensions <= descriptor::MAX_DIMENSIONS && !name.contains('/');
        match is_name.then(|| self.linker.load(&internal).ok()).flatten() {
            Some(class) => self.mirror_or_null(Some(class)),
            None => Err(self.exception("ClassNotFoundException", Some(&name))),
        }
    }

    /// An array with the constants of an enum class that has been initialised.
    fn enum_constants(&mut self, mirror: u64) -> Result<u64> {
        let (Some(class), Some(file)) = (self.mirrored_class(mirror)?, self.file_of(mirror)?)
        else {
            return Ok(0);
        };
        self.charge(file.fields.len())?;
        let own_type = descriptor::of_class(file.name);
        let mut constants = Vec::new();
        for (position, field) in file.fields.iter().enumerate() {
            let value = self.state.statics.get(&FieldId::new(class, position)).copied();
            if field.flags.has(Flags::ENUM) && field.descriptor == own_type {
                constants.push(value.unwrap_or(0));
            }
        }
        Ok(self.array_with(&descriptor::array_of(file.name), constants)?.bits())
    }

    /// An object on which no constructor has run.
    pub(super) fn allocate_instance(&mut self, mirror: u64) -> Result<u64> {
        let not_concrete = Flags::ABSTRACT | Flags::INTERFACE;
        match self.mirrored_class(mirror)? {
            Some(class)
                if self.linker[class].file().is_some()
                    && !self.linker[class].flags.has(not_concrete) =>
            {
                self.instantiate(class).map(Reference::bits)
            }
            _ => Err(self.exception("InstantiationException", None)),
        }
    }

    /// Whether a class directly implements `Comparable` for its own type.
    fn compares_to_itself(&self, class: ClassId) -> bool {
        let own_type = descriptor::of_class(self.linker[class].name);
        let descriptor = &[b"(", &own_type[..], b")I"].concat();
        let is_comparable = |&direct: &ClassId| self.linker[direct].name == b"java/lang/Comparable";
        self.linker[class].interfaces.iter().any(is_comparable)
            && self
                .linker
                .declared_method(class, MemberName { name: b"compareTo", descriptor })
                .is_some()
    }
}
