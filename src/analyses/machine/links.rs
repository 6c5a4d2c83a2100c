//! What each constant has resolved to, so that a second run of an instruction looks up no names.
//!
//! This is a fast path. Its reference path is the [linker](crate::loading::resolution::Linker), whose
//! answers it keeps.

use ahash::AHashMap;

use crate::classfile::PoolIndex;
use crate::loading::resolution::{ClassId, FieldId, Member, MethodId, Selected};

/// A constant in the pool of a class.
pub(super) type Constant = (ClassId, PoolIndex);

#[derive(Default)]
pub(super) struct Links {
    pub(super) classes: AHashMap<Constant, ClassId>,
    /// The class that a reference names, and the member that it means.
    pub(super) fields: AHashMap<Constant, (ClassId, Member<FieldId>)>,
    pub(super) methods: AHashMap<Constant, (ClassId, Member<MethodId>)>,
    /// The method that a call runs, by the class of the receiver. For `invokespecial` that is `None`.
    pub(super) selected: AHashMap<(Constant, Option<ClassId>), Selected>,
    /// The generated static method that each `invokedynamic` calls.
    pub(super) call_sites: AHashMap<Constant, MethodId>,
    /// The [stub](super::stubs) of each interface or abstract class.
    pub(super) stubs: AHashMap<ClassId, ClassId>,
}
