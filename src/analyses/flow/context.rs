//! The parts of one analysis, together, so that a transfer function needs only one parameter for them.
//!
//! Each part owns its state. The methods here only pass to a part the other parts that it needs.

use std::rc::Rc;

use super::casts::Casts;
use super::constraints::{Callee, Constraint, Unknown, Use};
use super::dispatch::{Dispatcher, ReceiversByTarget};
use super::ids::SelectorId;
use super::kinds::Kinds;
use super::lattice::Set;
use super::links::{CallLink, Links};
use super::names::Names;
use super::program::Program;
use super::services::{Service, Services};
use super::system::ConstraintSystem;
use crate::classfile::PoolIndex;
use crate::classfile::opcodes::Opcode as Op;
use crate::loading::resolution::ClassId;

/// What the current instruction, or other constraint, has thrown so far.
#[derive(Default)]
pub(super) struct Thrown {
    pub(super) objects: Set,
    /// It also throws whatever these unknowns hold.
    pub(super) sources: Vec<Unknown>,
}

pub(super) struct Context<'p, 'a> {
    pub(super) program: &'p mut Program<'a>,
    pub(super) kinds: Kinds<'a>,
    casts: Casts,
    pub(super) dispatcher: Dispatcher<'a>,
    pub(super) links: Links<'a>,
    pub(super) names: Names<'a>,
    services: Services,
    pub(super) system: ConstraintSystem,
    /// The callee whose code the current constraint runs.
    pub(super) running: Option<Callee>,
    pub(super) thrown: Thrown,
}

impl<'p, 'a> Context<'p, 'a> {
    pub(super) fn new(program: &'p mut Program<'a>) -> Self {
        Self {
            program,
            kinds: Kinds::new(),
            casts: Casts::default(),
            dispatcher: Dispatcher::default(),
            links: Links::default(),
            names: Names::default(),
            services: Services::default(),
            running: None,
            system: ConstraintSystem::default(),
            thrown: Thrown::default(),
        }
    }

    pub(super) fn require(&mut self, constraint: Constraint) {
        self.system.require(self.program, constraint);
    }

    pub(super) fn require_use(&mut self, usage: Use, kinds: &Set) {
        self.system.require_use(self.program, usage, kinds);
    }

    /// What a method outside does by reflection. `holder` is the class that declares or inherits it.
    pub(super) fn service(&mut self, holder: ClassId, id: SelectorId) -> Option<&'static Service> {
        self.services.find(self.program, &self.dispatcher, holder, id)
    }

    pub(super) fn cast(&mut self, set: &Set, target: ClassId) -> Set {
        self.casts.cast(self.program, &mut self.kinds, set, target)
    }

    pub(super) fn may_fail_cast(&mut self, set: &Set, target: ClassId) -> Set {
        self.casts.may_fail(self.program, &self.kinds, set, target)
    }

    pub(super) fn dispatch(
        &mut self,
        receivers: &Set,
        id: SelectorId,
        limit: usize,
    ) -> ReceiversByTarget {
        self.dispatcher.dispatch(self.program, &self.kinds, &mut self.casts, receivers, id, limit)
    }

    pub(super) fn link_call(
        &mut self,
        class: ClassId,
        opcode: Op,
        index: PoolIndex,
    ) -> Rc<CallLink> {
        self.links.call(self.program, &mut self.dispatcher, class, opcode, index)
    }
}
