//! The heap and its objects. There is no garbage collection, so the limit on memory applies to
//! everything that a run ever allocates.
//!
//! A cell is one field or one array element. It has no tag on either machine, because the field's
//! descriptor or the array's class gives its type.

use std::num::NonZeroU32;
use std::ops::{Index, IndexMut};

use ahash::AHashMap;

use crate::classfile::Offset;
use crate::loading::resolution::{ClassId, FieldId, MethodId};

pub(super) const STRING: &[u8] = b"java/lang/String";
pub(super) const CLASS: &[u8] = b"java/lang/Class";
pub(super) const THROWABLE: &[u8] = b"java/lang/Throwable";

/// Without a JDK, the first cells of each instance hold the state of its platform superclass, such as
/// the message and the cause of an exception.
pub(crate) const HIDDEN_CELLS: usize = 2;
pub(super) const MESSAGE: usize = 0;
pub(super) const CAUSE: usize = 1;

/// A reference that is not null.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Reference(NonZeroU32);

impl Reference {
    pub(crate) fn of(bits: u64) -> Option<Self> {
        NonZeroU32::new(bits as u32).map(Self)
    }

    pub(super) fn bits(self) -> u64 {
        self.0.get().into()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Object {
    pub(crate) class: ClassId,
    /// Its fields, or its elements.
    pub(crate) cells: Vec<u64>,
    /// How many times its monitor has been entered and not yet exited.
    pub(super) monitor_count: u64,
}

/// What a `java.lang.Class` object stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Mirrored {
    Class(ClassId),
    /// A primitive type or `void`, by its descriptor.
    Primitive(&'static [u8]),
}

/// What a `VarHandle` gives access to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Variable {
    Field(FieldId),
    /// The elements of the arrays of this class.
    Elements(ClassId),
    /// The bytes of a `byte[]`, as numbers of the type `descriptor`.
    View {
        descriptor: &'static [u8],
        is_big_endian: bool,
    },
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Heap {
    pub(crate) objects: Vec<Object>,
    /// The interned strings, by their UTF-16 code units.
    pub(super) literals: AHashMap<Vec<u16>, Reference>,
    /// The `java.lang.Class` object of each type, and the inverse.
    pub(super) mirrors: AHashMap<Mirrored, Reference>,
    pub(super) mirrored: AHashMap<Reference, Mirrored>,
    /// Without a JDK, the contents of each `String` and `StringBuilder`.
    pub(super) texts: AHashMap<Reference, Vec<u16>>,
    pub(super) variables: AHashMap<Reference, Variable>,
    /// The stack trace of each exception, innermost frame first.
    pub(super) backtraces: AHashMap<Reference, Vec<(MethodId, Offset)>>,
    /// The instruction that has thrown a `NullPointerException`, if an instruction has.
    pub(super) null_operands: AHashMap<Reference, (MethodId, Offset)>,
    /// The objects behind standard output and standard error, once they are needed.
    pub(super) consoles: [Option<Reference>; 2],
    pub(super) bytes: usize,
}

impl Heap {
    /// The object that `bits` refer to. `None` for null.
    pub(super) fn reference(&self, bits: u64) -> Option<Reference> {
        Reference::of(bits).filter(|object| object.0.get() as usize <= self.objects.len())
    }

    /// Adds an object. Returns `None` if there are no references left.
    #[inline]
    pub(super) fn add(&mut self, object: Object) -> Option<Reference> {
        self.objects.push(object);
        u32::try_from(self.objects.len()).ok().and_then(NonZeroU32::new).map(Reference)
    }
}

impl Index<Reference> for Heap {
    type Output = Object;

    fn index(&self, object: Reference) -> &Object {
        &self.objects[object.0.get() as usize - 1]
    }
}

impl IndexMut<Reference> for Heap {
    fn index_mut(&mut self, object: Reference) -> &mut Object {
        &mut self.objects[object.0.get() as usize - 1]
    }
}
