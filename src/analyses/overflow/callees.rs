//! What is known about the methods that a method calls: their contracts, the table of the platform, and
//! summaries.
//!
//! A *summary* says what holds whenever a short method of the inputs returns, whatever its arguments are.
//! It is made only for a method that cannot be overridden. It takes one pass, with nothing known at the
//! heads of loops, so a certificate need not store it.

use std::collections::BTreeSet;
use std::rc::Rc;

use ahash::AHashMap;

use super::bounds::{Bounds, Domain};
use super::contracts::{Contracts, Specification};
use super::interval::Interval;
use super::linear::Atom;
use super::logic::{Formula, Term, Var};
use super::platform::{self, Kind, PlatformMethod};
use super::procedure::Command;
use super::propagation::Propagator;
use super::translate::{self, Callee, Callees, Purpose, Subject};
use super::{conditions, ordinals};
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::opcodes::Opcode as Op;
use crate::classfile::{ClassFile, Code, Flags, MemberName};
use crate::loading::World;
use crate::loading::resolution::{ClassId, Member, MethodId};
use crate::support::limits;
use crate::support::meter::{Meter, OutOfBudget};

/// The overridable methods of the platform whose contracts are assumed.
pub(super) type Assumed = BTreeSet<&'static PlatformMethod>;

/// How much is used for a proof. Each level is slower, or assumes more, than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Level {
    Intervals,
    /// Also relations and summaries.
    Relations,
    /// Also the contracts of the platform that may be assumed.
    Assumptions,
}

impl Level {
    pub(super) fn domain(self) -> Domain {
        if self == Self::Intervals { Domain::Intervals } else { Domain::Relations }
    }
}

/// What is known about the calls of one method.
#[derive(Default)]
pub(super) struct Known {
    pub(super) callees: Callees,
    /// The contracts of the platform on which that rests.
    pub(super) assumed: Assumed,
}

struct Summary {
    on_return: Formula,
    assumed: Assumed,
}

pub(super) struct Knowledge<'a> {
    world: &'a World,
    pub(super) assumable: Assumed,
    /// How many classes of the inputs have each name.
    copies: AHashMap<&'a [u8], usize>,
    /// The key has the depth to which the callees are summarised in turn.
    summaries: AHashMap<(MethodId, Level, usize), Option<Rc<Summary>>>,
    /// The answer of [`ordinals::are_in_range`], once it is needed.
    has_ordinals_in_range: Option<bool>,
}

impl<'a> Knowledge<'a> {
    pub(super) fn new(world: &'a World) -> Self {
        let mut copies = AHashMap::new();
        for entry in world.input_classes() {
            *copies.entry(world.listed_name(entry)).or_default() += 1;
        }
        Self {
            world,
            assumable: Assumed::new(),
            copies,
            summaries: AHashMap::new(),
            has_ordinals_in_range: None,
        }
    }

    /// What is known about each call in `code`, including the callees' contracts.
    pub(super) fn of_calls(
        &mut self,
        contracts: &mut Contracts,
        (file, code): (&ClassFile, &Code),
        level: Level,
    ) -> Known {
        let depth = if level == Level::Intervals { 0 } else { limits::SUMMARY_DEPTH };
        let mut known = self.without_contracts(contracts, (file, code), level, depth);
        for call in translate::calls(file, code) {
            if let Some(contract) = call.owner.and_then(|owner| contracts.of_call(owner, call.name))
            {
                known.callees.entry(call.offset).or_default().contract = Some(contract);
            }
        }
        known
    }

    fn without_contracts(
        &mut self,
        contracts: &mut Contracts,
        (file, code): (&ClassFile, &Code),
        level: Level,
        depth: usize,
    ) -> Known {
        let mut known = Known::default();
        for call in translate::calls(file, code) {
            let Some(owner) = call.owner else { continue };
            let is_static = call.opcode == Op::INVOKESTATIC;
            let mut callee = Callee::default();
            let found = platform::methods_named(call.name)
                .filter(|method| (method.kind == Kind::Static) == is_static)
                .find(|method| self.applies(contracts, method, owner, call.name, level));
            if let Some(method) = found {
                callee.on_return = Some(method.formula());
                callee.runs_no_other_code = method.runs_no_other_code();
                known.assumed.extend((method.kind == Kind::Assumed).then_some(method));
            } else if depth > 0
                && let Some(method) = self.only_target(contracts, owner, call.name, is_static)
                && let Some(summary) = self.summary(contracts, method, level, depth - 1)
            {
                callee.on_return = Some(summary.on_return.clone());
                known.assumed.extend(&summary.assumed);
            } else {
                continue;
            }
            known.callees.insert(call.offset, callee);
        }
        known
    }

    /// Whether a call of `name` on `owner` keeps what the table says of `method`.
    fn applies(
        &mut self,
        contracts: &mut Contracts,
        method: &'static PlatformMethod,
        owner: &[u8],
        name: MemberName,
        level: Level,
    ) -> bool {
        let is_assumed = method.kind == Kind::Assumed;
        if is_assumed && (level < Level::Assumptions || !self.assumable.contains(method)) {
            return false;
        }
        let declaring = method.class.as_bytes();
        if owner == declaring {
            return is_assumed || declaring != ordinals::ENUM;
        }
        let linker = &mut contracts.linker;
        let class = linker.load_or_phantom(owner);
        if method.kind == Kind::Static || !linker.is_subtype_of_named(class, declaring) {
            return false;
        }
        // A subclass may have an unrelated private method with the same name.
        if let Member::Loaded(own) = linker.resolve_method(class, name) {
            return is_assumed && !linker.method(own).flags.has(Flags::PRIVATE | Flags::STATIC);
        }
        is_assumed || declaring != ordinals::ENUM || self.has_usual_ordinals(contracts, class)
    }

    fn has_usual_ordinals(&mut self, contracts: &mut Contracts, class: ClassId) -> bool {
        let Some(file) = contracts.linker[class].file() else { return true };
        file.superclass == Some(ordinals::ENUM)
            && self.is_only_input_copy(contracts, class)
            && *self
                .has_ordinals_in_range
                .get_or_insert_with(|| ordinals::are_in_range(self.world, contracts))
    }

    fn is_only_input_copy(&self, contracts: &Contracts, class: ClassId) -> bool {
        let class = &contracts.linker[class];
        class.entry().is_some_and(|entry| self.world.is_input(entry))
            && self.copies.get(class.name) == Some(&1)
    }

    /// The method of the inputs that a call runs, if no other method can take its place.
    fn only_target(
        &self,
        contracts: &mut Contracts,
        owner: &[u8],
        name: MemberName,
        is_static: bool,
    ) -> Option<MethodId> {
        if !self.copies.contains_key(owner) || name.name.starts_with(b"<") {
            return None;
        }
        let class = contracts.linker.load_or_phantom(owner);
        let method = contracts.linker.declared_method(class, name)?;
        let is_only = contracts.linker.method(method).flags.has(Flags::STATIC) == is_static
            && !contracts.can_be_overridden(method)
            && self.is_only_input_copy(contracts, class);
        is_only.then_some(method)
    }

    fn summary(
        &mut self,
        contracts: &mut Contracts,
        method: MethodId,
        level: Level,
        depth: usize,
    ) -> Option<Rc<Summary>> {
        if let Some(known) = self.summaries.get(&(method, level, depth)) {
            return known.clone();
        }
        let summary = self.summarise(contracts, method, level, depth).map(Rc::new);
        self.summaries.insert((method, level, depth), summary.clone());
        summary
    }

    /// `None` if it would say nothing, or take too long.
    fn summarise(
        &mut self,
        contracts: &mut Contracts,
        id: MethodId,
        level: Level,
        depth: usize,
    ) -> Option<Summary> {
        let file = contracts.linker.file(id.class);
        let method = contracts.linker.method(id);
        let is_number = |descriptor: &[u8]| matches!(descriptor, b"I" | b"J");
        let is_about_numbers = is_number(Parameters::of(method.descriptor).result())
            || Parameters::of(method.descriptor).any(is_number);
        let is_short = |code: &&Code| code.bytecode.len() <= limits::SUMMARY_CODE_BYTES;
        let code = method.code.as_ref().filter(is_short).filter(|_| is_about_numbers)?;
        let Known { callees, assumed } =
            self.without_contracts(contracts, (file, code), level, depth);
        let subject = Subject {
            file,
            method,
            code,
            specification: &Specification::default(),
            callees: &callees,
            purpose: Purpose::Summary,
        };
        let on_return = on_return(contracts, subject).ok()?;
        (on_return != Formula::TRUE).then_some(Summary { on_return, assumed })
    }
}

/// What holds of the result and of the parameters at every return, beyond what their types say.
fn on_return(contracts: &mut Contracts, subject: Subject) -> Result<Formula, OutOfBudget> {
    let meter = &mut Meter::new(limits::SUMMARY_WORK);
    let procedure =
        conditions::generate_without_bounds(translate::translate(contracts, subject, meter)?);
    let mut at_returns = None;
    let mut result = Var(0);
    let visit = |_, command: &Command, bounds: &Bounds| {
        if let Command::Return(variables) = command {
            let mut bounds = bounds.clone();
            bounds.keep_only(|var| variables.contains(&var));
            at_returns = Bounds::hull(at_returns.take(), Some(bounds));
            result = variables[0];
        }
    };
    Propagator::new(&procedure, Domain::Relations, meter)?.pass(
        meter,
        |_, arrived| arrived,
        visit,
    )?;
    let Some(mut bounds) = at_returns else { return Ok(!Formula::TRUE) };
    let needed = bounds.needed_relations().cloned().collect();
    bounds.relations.0 = needed;
    let result_type = Parameters::of(subject.method.descriptor).result();
    let parameters = translate::parameters(subject.method);
    for (var, descriptor) in parameters.chain([(result, result_type)]) {
        let of_type =
            if descriptor::slots(descriptor) == 2 { Interval::LONG } else { Interval::INT };
        if of_type.is_within(bounds.ranges.get(Atom::Value(var))) {
            bounds.ranges.set(Atom::Value(var), Interval::ALL);
        }
    }
    Ok(bounds.formula().replaced(&mut |term| (*term == Term::Var(result)).then_some(Term::Result)))
}
