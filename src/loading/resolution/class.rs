//! What a linker knows about one class.

use std::sync::Arc;

use super::ids::{ClassId, MethodId};
use crate::classfile::{ClassFile, Flags, MemberHash};
use crate::loading::summary::RuntimePackage;
use crate::loading::{EntryId, Summary};

/// Where a class comes from, which decides how much is known about it.
#[derive(Clone, Debug)]
pub(crate) enum Shape<'a> {
    /// A class of the inputs or of the class path.
    Loaded(EntryId, &'a ClassFile<'a>),
    Platform(Arc<Summary>),
    /// A class of the platform, for a linker that loads the platform's code. Its instance fields come
    /// before its static fields.
    PlatformCode(&'a ClassFile<'a>),
    /// A class that the linker's user has made, such as the class of a lambda.
    Generated(&'a ClassFile<'a>),
    /// An array class, with its component type unless that is a primitive.
    Array(Option<ClassId>),
    /// A phantom class, which replaces one that cannot be loaded.
    Missing,
}

#[derive(Debug)]
pub(crate) struct Class<'a> {
    pub(crate) name: &'a [u8],
    pub(crate) flags: Flags,
    pub(crate) shape: Shape<'a>,
    pub(crate) superclass: Option<ClassId>,
    pub(crate) interfaces: Vec<ClassId>,
    /// The class itself and all its supertypes, sorted. For an array, other array types are left out.
    pub(crate) supertypes: Vec<ClassId>,
    /// How many fields its superclasses declare.
    pub(crate) inherited_fields: usize,
    /// Whether any of `supertypes` is a phantom.
    pub(crate) has_missing_supertype: bool,
    /// Its methods, sorted by the hash of their name and descriptor.
    pub(super) methods_by_hash: Vec<(MemberHash, MethodId)>,
}

impl<'a> Shape<'a> {
    pub(super) fn file(&self) -> Option<&'a ClassFile<'a>> {
        match *self {
            Self::Loaded(_, file) | Self::PlatformCode(file) | Self::Generated(file) => Some(file),
            _ => None,
        }
    }
}

impl<'a> Class<'a> {
    pub(crate) fn file(&self) -> Option<&'a ClassFile<'a>> {
        self.shape.file()
    }

    pub(crate) fn is_generated(&self) -> bool {
        matches!(self.shape, Shape::Generated(_))
    }

    pub(crate) fn entry(&self) -> Option<EntryId> {
        if let Shape::Loaded(entry, _) = self.shape { Some(entry) } else { None }
    }

    pub(crate) fn is_interface(&self) -> bool {
        self.flags.has(Flags::INTERFACE)
    }

    /// How many fields it and its superclasses declare. The platform's static fields do not count.
    pub(crate) fn field_count(&self) -> usize {
        let own = match self.shape {
            Shape::PlatformCode(file) => {
                file.fields.partition_point(|field| !field.flags.has(Flags::STATIC))
            }
            _ => self.file().map_or(0, |file| file.fields.len()),
        };
        self.inherited_fields + own
    }

    pub(crate) fn shares_package_with(&self, other: &Self) -> bool {
        let package = |class: &Self| {
            let in_platform = class.entry().is_none() && !class.is_generated();
            RuntimePackage::of(class.name, in_platform)
        };
        package(self) == package(other)
    }
}
