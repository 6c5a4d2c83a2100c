//! The tables and buffers that a thread reuses from class to class.
//!
//! Both the verifier and the visitors of other commands start a class with [`Scratch::enter_class`],
//! and a method with [`Scratch::decode`]. These two clear whatever must not carry over.

use super::{Options, Phase, Stats};
use crate::abstraction::Search;
use crate::classfile::{ClassFile, Code, MetadataFault, Method};
use crate::loading::{EntryId, Hierarchy, Scope, World};
use crate::typing::hotspot::Verifiers;
use crate::typing::rules::{CurrentClass, DecodedMethod, Signatures, StaticFault};
use crate::typing::types::Types;

/// One thread's tables and buffers.
pub(super) struct Scratch<'w> {
    pub(super) world: &'w World,
    pub(super) options: &'w Options,
    pub(super) types: Types<'w>,
    pub(super) signatures: Signatures,
    pub(super) decoded: DecodedMethod,
    pub(super) search: Search,
    pub(super) verifiers: Verifiers,
    pub(super) stats: Stats,
    /// The total size of the constant pools of the classes since `types` was last cleared.
    constants: usize,
}

impl<'w> Scratch<'w> {
    pub(super) fn new(world: &'w World, options: &'w Options) -> Self {
        Self {
            world,
            options,
            types: Types::new(Hierarchy::new(world)),
            signatures: Signatures::default(),
            decoded: DecodedMethod::default(),
            search: Search::new(options.budget),
            verifiers: Verifiers::default(),
            stats: Stats::new(options.stats),
            constants: 0,
        }
    }

    /// Makes `file` the current class. Types and class names from before this call must not be used
    /// after it. Returns `None` if the world has no summary of the class.
    pub(super) fn enter_class<'a>(
        &mut self,
        scope: Scope,
        entry: EntryId,
        file: &'a ClassFile<'a>,
    ) -> Option<CurrentClass<'a>> {
        let summary = self.world.record(entry, Ok(file))?;
        self.reset_if_large(file);
        self.stats.end(Phase::Parse);
        self.verifiers.enter_class();
        let name = self.types.classes.enter(scope, entry, summary);
        let class = CurrentClass { file, name, superclass: self.types.classes.superclass(name) };
        self.signatures.enter(class);
        Some(class)
    }

    /// Tables of all the names so far would outgrow the processor's caches, so they are cleared from
    /// time to time. That is rare enough that looking the classes up again is a small part of the work.
    fn reset_if_large(&mut self, file: &ClassFile) {
        const MIN_CONSTANTS: usize = 100_000;
        if self.constants > self.types.classes.effort().max(MIN_CONSTANTS) {
            self.types.clear();
            self.constants = 0;
        }
        self.constants += file.pool.count();
    }

    /// Decodes a method of the current class into `self.decoded`.
    #[inline]
    pub(super) fn decode(
        &mut self,
        class: CurrentClass,
        method: &Method,
        code: &Code,
    ) -> Result<(), StaticFault> {
        self.types.forget_unions();
        let decoding =
            self.decoded.decode(class, method, code, &mut self.signatures, &mut self.types);
        decoding.or_else(|fault| {
            let is_old_code = fault
                .constraint
                .metadata_fault()
                .is_some_and(MetadataFault::is_legal_in_old_classes);
            if is_old_code && self.options.tolerates_old_code { Ok(()) } else { Err(fault) }
        })
    }
}
