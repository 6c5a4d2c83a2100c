//! All that linking needs of a class: what it declares, and what its code refers to.
//!
//! An outline takes a small part of the memory of a class file, so those of a whole application fit
//! into memory together.

use ahash::AHashSet;
use smallvec::SmallVec;

use super::symbols::{Signature, Symbol};
use crate::classfile::{Flags, JavaError, Offset, Version};

#[derive(Default)]
pub(crate) struct Outline {
    pub(crate) fields: Declarations,
    pub(crate) methods: Declarations,
    pub(crate) nest_host: Option<Symbol>,
    /// Sorted.
    pub(crate) nest_members: Box<[Symbol]>,
    /// Whether its [version](Version::GUARDED_FINALS) lets only initialisers write its final fields.
    pub(crate) guards_finals: bool,
    /// Only those that the code uses.
    pub(super) constants: Box<[Constant]>,
    /// For each bootstrap method, its method handle and then its arguments.
    pub(super) bootstraps: Box<[Box<[ConstantId]>]>,
    /// The sites of all methods, one method after the other.
    pub(super) sites: Box<[Site]>,
    /// Where the sites of each method end. It is empty for a class of the platform.
    pub(super) site_ends: Box<[u32]>,
}

/// A field or a method as its class declares it.
#[derive(Clone, Copy)]
pub(crate) struct Declared {
    pub(crate) signature: Signature,
    pub(crate) flags: Flags,
    /// Its index in the class file's list.
    pub(crate) position: u16,
}

/// The fields, or the methods, of one class.
#[derive(Default)]
pub(crate) struct Declarations {
    /// Sorted by signature.
    sorted: Box<[Declared]>,
    /// For each position in the class file, the index in `sorted`.
    by_position: Box<[u16]>,
}

impl Declarations {
    pub(super) fn new(members: impl Iterator<Item = (Signature, Flags)>) -> Self {
        let declare = |((signature, flags), position)| Declared { signature, flags, position };
        let mut sorted: Box<[_]> = members.zip(0..=u16::MAX).map(declare).collect();
        sorted.sort_unstable_by_key(|member| member.signature);
        let mut by_position = vec![0; sorted.len()];
        for (member, index) in sorted.iter().zip(0..=u16::MAX) {
            by_position[usize::from(member.position)] = index;
        }
        Self { sorted, by_position: by_position.into() }
    }

    #[inline]
    pub(crate) fn find(&self, signature: Signature) -> Option<Declared> {
        let index = self.sorted.binary_search_by_key(&signature, |member| member.signature).ok()?;
        Some(self.sorted[index])
    }

    /// The members with this name, in no useful order.
    pub(crate) fn named(&self, name: Symbol) -> impl Iterator<Item = Declared> {
        let first = self.sorted.partition_point(|member| member.signature.name < name);
        self.sorted[first..].iter().copied().take_while(move |member| member.signature.name == name)
    }

    pub(crate) fn at(&self, position: usize) -> Declared {
        self.sorted[usize::from(self.by_position[position])]
    }

    /// In the order of the class file.
    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = Declared> {
        (0..self.sorted.len()).map(|position| self.at(position))
    }
}

/// The position of a constant in its outline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ConstantId(pub(super) u16);

impl ConstantId {
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }
}

/// A symbolic reference to a field or a method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct MemberRef {
    pub(crate) owner: Symbol,
    pub(crate) signature: Signature,
    /// Whether the constant is an `InterfaceMethodref`.
    pub(crate) is_of_interface: bool,
}

/// The position of a bootstrap method in its outline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct BootstrapId(pub(super) u16);

/// An entry of the constant pool.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Constant {
    Class(Symbol),
    Member(MemberRef),
    /// A method handle: what it does, and its `Member` constant.
    Handle(Operation, ConstantId),
    MethodType(Symbol),
    /// A dynamic constant or, if its descriptor is a method's, a call site.
    Dynamic(BootstrapId, Signature),
    // The rest are kept only as arguments of bootstrap methods.
    String(Symbol),
    Integer(i32),
    Float,
    Long,
    Double,
}

/// What an instruction or a method handle does with its constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    GetField,
    GetStatic,
    PutField,
    PutStatic,
    InvokeVirtual,
    InvokeStatic,
    InvokeSpecial,
    InvokeInterface,
    /// The instruction `new`, or a handle of the kind `REF_newInvokeSpecial`.
    New,
    /// Anything else, such as `checkcast`, `ldc`, `invokedynamic` or a handler's catch type.
    Resolve,
}

impl Operation {
    pub(crate) fn is_on_field(self) -> bool {
        matches!(self, Self::GetField | Self::GetStatic | Self::PutField | Self::PutStatic)
    }

    pub(crate) fn is_static(self) -> bool {
        matches!(self, Self::GetStatic | Self::PutStatic | Self::InvokeStatic)
    }

    pub(crate) fn writes(self) -> bool {
        matches!(self, Self::PutField | Self::PutStatic)
    }

    /// Whether the class of the receiver selects the method.
    pub(crate) fn is_virtual(self) -> bool {
        matches!(self, Self::InvokeVirtual | Self::InvokeInterface)
    }
}

/// A set of the errors that linking can throw.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Errors(pub(super) u16);

impl Errors {
    pub(crate) fn contains(self, error: JavaError) -> bool {
        self.0 & 1 << error as u16 != 0
    }
}

/// A place in the code that uses a constant. It also stands for the later places in its method that do the
/// same.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site {
    pub(crate) offset: Offset,
    pub(crate) constant: ConstantId,
    pub(crate) operation: Operation,
    /// The errors that the handlers around it are [written for](JavaError::handled_by).
    pub(crate) handled: Errors,
    /// How many places it stands for.
    pub(crate) count: u8,
}

impl Site {
    pub(super) fn new(
        offset: Offset,
        constant: ConstantId,
        operation: Operation,
        handled: Errors,
    ) -> Self {
        Self { offset, constant, operation, handled, count: 1 }
    }
}

impl Outline {
    pub(super) fn with_members(
        fields: Declarations,
        methods: Declarations,
        version: Version,
    ) -> Self {
        let guards_finals = version.has(Version::GUARDED_FINALS);
        Self { fields, methods, guards_finals, ..Self::default() }
    }

    pub(crate) fn constants(&self) -> &[Constant] {
        &self.constants
    }

    pub(crate) fn constant(&self, id: ConstantId) -> Constant {
        self.constants[id.index()]
    }

    /// The operation and the member of a method handle. `None` for any other constant.
    pub(crate) fn handle(&self, id: ConstantId) -> Option<(Operation, MemberRef)> {
        let Constant::Handle(operation, member) = self.constant(id) else { return None };
        let Constant::Member(member) = self.constant(member) else { return None };
        Some((operation, member))
    }

    /// The method handle of a bootstrap method, and then its arguments.
    pub(crate) fn bootstrap(&self, id: BootstrapId) -> &[ConstantId] {
        &self.bootstraps[usize::from(id.0)]
    }

    /// The sites of the method at this position.
    pub(crate) fn sites(&self, method: usize) -> &[Site] {
        let Some(&end) = self.site_ends.get(method) else { return &[] };
        let start = method.checked_sub(1).map_or(0, |before| self.site_ends[before]);
        &self.sites[start as usize..end as usize]
    }

    /// The constants that a JVM resolves in order to resolve this one, and then the constant itself.
    /// Only a dynamic constant or a call site needs others.
    pub(crate) fn with_dependencies(&self, root: ConstantId) -> SmallVec<[ConstantId; 6]> {
        let mut found = SmallVec::from_slice(&[root]);
        let Constant::Dynamic(..) = self.constant(root) else { return found };
        let mut seen = AHashSet::from_iter([root]);
        let mut seen_bootstraps = AHashSet::new();
        let mut next = 0;
        while let Some(&id) = found.get(next) {
            if let Constant::Dynamic(bootstrap, _) = self.constant(id)
                && (id == root || seen_bootstraps.insert(bootstrap))
            {
                found.extend(
                    self.bootstrap(bootstrap).iter().copied().filter(|&id| seen.insert(id)),
                );
            }
            next += 1;
        }
        found.rotate_left(1);
        found
    }
}
