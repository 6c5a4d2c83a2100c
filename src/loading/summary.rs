//! What one class needs to know about another.

use super::members::{Declaration, Members};
use crate::classfile::{ClassFile, Flags, MemberName, Stub, Version};

/// Ends each name in a list. No class name holds it.
const END: u8 = b';';

/// The condition of a sealed class that a subclass does not meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Seal {
    /// The subclass must be in the same module.
    Module,
    /// The subclass must be public or in the same package.
    Package,
    /// The subclass must be listed as permitted.
    List,
}

/// The outline of a class, which all threads share.
#[derive(Debug)]
pub(crate) struct Summary {
    /// The name, the superclass (empty for `Object`), then the interfaces.
    names: Box<[u8]>,
    /// Where the name and the superclass end in `names`.
    ends: [u32; 2],
    permitted: Option<Box<[u8]>>,
    pub(super) members: Members,
    pub(crate) flags: Flags,
    pub(super) version: Version,
    /// Whether the JDK's own loaders define it. See [`RuntimePackage`].
    pub(super) in_platform: bool,
    /// Whether its module, if it has one, lets everybody use its package.
    pub(super) exported: bool,
}

fn list<'a>(names: impl Iterator<Item = &'a [u8]> + Clone) -> Box<[u8]> {
    let mut bytes = Vec::with_capacity(names.clone().map(|name| name.len() + 1).sum());
    for name in names {
        bytes.extend_from_slice(name);
        bytes.push(END);
    }
    bytes.into()
}

fn items(list: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    memchr::memchr_iter(END, list)
        .map(move |end| &list[std::mem::replace(&mut start, end + 1)..end])
}

pub(crate) fn package_of(name: &[u8]) -> &[u8] {
    &name[..memchr::memrchr(b'/', name).unwrap_or(0)]
}

/// A package as a JVM sees it (JVMS 5.3). Packages of one name in two class loaders are different.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct RuntimePackage<'a> {
    name: &'a [u8],
    in_platform: bool,
}

impl<'a> RuntimePackage<'a> {
    pub(super) fn of(class: &'a [u8], in_platform: bool) -> Self {
        Self { name: package_of(class), in_platform }
    }
}

impl Summary {
    /// `names` holds the name, the superclass or nothing in its place, and the interfaces.
    fn new<'a>(
        names: impl Iterator<Item = &'a [u8]> + Clone,
        permitted: Option<&[&[u8]]>,
        members: impl Iterator<Item = Declaration<'a>> + Clone,
        flags: Flags,
        version: Version,
    ) -> Self {
        let mut lengths = names.clone().map(|name| name.len() as u32);
        let name_end = lengths.next().unwrap_or(0);
        Self {
            ends: [name_end, name_end + 1 + lengths.next().unwrap_or(0)],
            names: list(names),
            permitted: permitted.map(|names| list(names.iter().copied())),
            members: Members::new(flags, members),
            flags,
            version,
            in_platform: true,
            exported: true,
        }
    }

    pub(super) fn of(class: &ClassFile, in_platform: bool) -> Self {
        let names = [class.name, class.superclass.unwrap_or_default()]
            .into_iter()
            .chain(class.interfaces.iter().copied());
        let summary = Self::new(
            names,
            class.permitted_subclasses.as_deref(),
            Declaration::all_of(class),
            class.flags,
            class.version,
        );
        Self { in_platform, ..summary }
    }

    /// The summary of a class of the platform, which keeps the names of all its members.
    pub(super) fn of_platform(class: &Stub, version: Version) -> Self {
        let names = [class.name, class.superclass.unwrap_or_default()];
        let names = names.into_iter().chain(class.interfaces.iter().copied());
        let declare = |&(flags, name)| Declaration { name, hash: MemberName::hash(name), flags };
        let members = Vec::from_iter(class.members.iter().map(declare));
        let permitted = class.permitted_subclasses.as_deref();
        let summary = Self::new(names, permitted, members.iter().copied(), class.flags, version);
        summary.members.keep_names(members.into_iter());
        summary
    }

    pub(crate) fn name(&self) -> &[u8] {
        &self.names[..self.ends[0] as usize]
    }

    pub(crate) fn superclass(&self) -> Option<&[u8]> {
        self.names
            .get(self.ends[0] as usize + 1..self.ends[1] as usize)
            .filter(|name| !name.is_empty())
    }

    pub(crate) fn interfaces(&self) -> impl Iterator<Item = &[u8]> {
        items(self.names.get(self.ends[1] as usize + 1..).unwrap_or_default())
    }

    pub(super) fn is_interface(&self) -> bool {
        self.flags.has(Flags::INTERFACE)
    }

    pub(super) fn is_sealed(&self) -> bool {
        self.permitted.is_some()
    }

    fn runtime_package(&self) -> RuntimePackage<'_> {
        RuntimePackage::of(self.name(), self.in_platform)
    }

    pub(super) fn shares_package_with(&self, other: &Self) -> bool {
        self.runtime_package() == other.runtime_package()
    }

    /// Why sealing keeps `subclass` from naming this class as a direct supertype, if it does.
    pub(super) fn seal_against(&self, subclass: &Self) -> Option<Seal> {
        let permitted = self.permitted.as_ref()?;
        if self.in_platform != subclass.in_platform {
            Some(Seal::Module)
        } else if !subclass.flags.has(Flags::PUBLIC) && !self.shares_package_with(subclass) {
            Some(Seal::Package)
        } else {
            items(permitted).all(|name| name != subclass.name()).then_some(Seal::List)
        }
    }

    /// The flags of a member that this class of the platform declares. Its names are all kept.
    pub(super) fn platform_member(&self, name: MemberName) -> Option<Flags> {
        self.members.find(name, || {})
    }
}
