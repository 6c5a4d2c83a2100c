//! Virtual dispatch: which targets the receivers of a call select.
//!
//! [`Dispatcher::select`] answers that for one kind of receiver, and is the reference path.
//! [`Dispatcher::dispatch`] is the fast path for a set of receivers. Each selector groups the kinds that
//! it has seen by their target, so that a call only intersects its receivers with each group. A call
//! with far fewer receivers than there are groups selects for each receiver instead.

use std::rc::Rc;

use ahash::AHashMap;
use smallvec::{SmallVec, smallvec};

use super::casts::Casts;
use super::constraints::Callee;
use super::ids::SelectorId;
use super::kinds::{Kind, Kinds};
use super::lattice::{Lattice, Set};
use super::program::{Program, Side};
use crate::classfile::{Flags, MemberName, OBJECT};
use crate::loading::resolution::{ClassId, Member, MethodId, Selected};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Target {
    Inside(Callee),
    /// The method with the selector's name that a class outside declares or inherits, or any override of it.
    Outside(Side, ClassId, SelectorId),
}

pub(super) type Targets = SmallVec<[Target; 2]>;

/// Each target of a call, with the receivers that select it.
pub(super) type ReceiversByTarget = Rc<[(Target, Set)]>;

/// The limit to [`Dispatcher::dispatch`] that asks for every target.
pub(super) const ALL_TARGETS: usize = usize::MAX;

/// Selecting for one receiver costs about as much as testing this many groups.
const GROUPS_PER_SELECTION: usize = 8;

struct Selector<'a> {
    owner: ClassId,
    name: MemberName<'a>,
    /// The kinds of receiver that have been sorted into `groups`.
    seen: Set,
    groups: Vec<(Target, Set)>,
    /// Calls in a row often have the same receivers, so the last answer is kept.
    last: Option<LastDispatch>,
}

struct LastDispatch {
    receivers: Set,
    limit: usize,
    answer: ReceiversByTarget,
}

#[derive(Default)]
pub(super) struct Dispatcher<'a> {
    selectors: Vec<Selector<'a>>,
    ids: AHashMap<(ClassId, MemberName<'a>), SelectorId>,
    /// Where each target is among the groups of its selector.
    group_positions: AHashMap<(SelectorId, Target), usize>,
    /// The targets that a lambda inherits, by its interfaces. Many lambdas have the same interfaces.
    inherited: AHashMap<(SelectorId, Rc<[ClassId]>), Targets>,
}

/// `None` if the call throws an error instead of running a method.
fn target_of(program: &Program, selected: Selected, selector: SelectorId) -> Option<Target> {
    match selected {
        Selected::Loaded(method) if !program.is_input(method.class) => {
            Some(Target::Outside(Side::Foreign, method.class, selector))
        }
        Selected::Loaded(method) if program.linker.method(method).flags.has(Flags::ABSTRACT) => {
            None
        }
        Selected::Loaded(method) => Some(Target::Inside(Callee::Method(method))),
        Selected::Platform(holder) => {
            Some(Target::Outside(program.side_of(holder), holder, selector))
        }
        Selected::Absent | Selected::Ambiguous => None,
    }
}

/// The targets of a call for which the linker has found `selected` in `class`.
pub(super) fn targets_in(
    program: &Program,
    class: ClassId,
    selected: Selected,
    selector: SelectorId,
) -> Targets {
    let linker = &program.linker;
    let mut targets = Targets::from_iter(target_of(program, selected, selector));
    let is_from_class =
        matches!(selected, Selected::Loaded(method) if !linker[method.class].is_interface());
    // A superclass whose methods are not all known may have one that wins over an interface's.
    if !is_from_class
        && let Some(unknown) = linker.unknown_supertype(class)
        && !linker[unknown].is_interface()
        && let Some(target) = target_of(program, Selected::Platform(unknown), selector)
        && !targets.contains(&target)
    {
        targets.push(target);
    }
    targets
}

impl<'a> Dispatcher<'a> {
    pub(super) fn selector(&mut self, owner: ClassId, name: MemberName<'a>) -> SelectorId {
        *self.ids.entry((owner, name)).or_insert_with(|| {
            let selector =
                Selector { owner, name, seen: Set::default(), groups: Vec::new(), last: None };
            self.selectors.push(selector);
            SelectorId(self.selectors.len() as u32 - 1)
        })
    }

    /// The class that a selector names.
    pub(super) fn owner(&self, id: SelectorId) -> ClassId {
        self.selectors[id.0 as usize].owner
    }

    pub(super) fn name(&self, id: SelectorId) -> MemberName<'a> {
        self.selectors[id.0 as usize].name
    }

    fn selector_mut(&mut self, id: SelectorId) -> &mut Selector<'a> {
        &mut self.selectors[id.0 as usize]
    }

    /// The targets for one kind of receiver. `resolved` is what the selector resolves to.
    pub(super) fn select(
        &mut self,
        program: &mut Program,
        kinds: &Kinds,
        receiver: Kind,
        id: SelectorId,
        resolved: Member<MethodId>,
    ) -> Targets {
        let name = self.name(id);
        let flags = |method| program.linker.method(method).flags;
        let is_final = |class: ClassId| {
            program.side_of(class) == Side::Platform
                && program.linker[class].flags.has(Flags::FINAL)
        };
        match (receiver, resolved) {
            (Kind::Null | Kind::MadeByName, _) | (_, Member::Absent) => Targets::new(),
            (_, Member::Loaded(method)) if flags(method).has(Flags::STATIC) => Targets::new(),
            (_, Member::Loaded(method)) if flags(method).has(Flags::PRIVATE | Flags::FINAL) => {
                Targets::from_iter(target_of(program, Selected::Loaded(method), id))
            }
            (Kind::Exact(class), _) => {
                targets_in(program, class, program.linker.select(class, name, resolved), id)
            }
            // Foreign code may have made the object, but cannot have overridden the method.
            (Kind::AnySubtype(..), Member::Platform(_)) if is_final(self.owner(id)) => {
                smallvec![Target::Outside(Side::Platform, self.owner(id), id)]
            }
            (Kind::AnySubtype(side, _), _) => smallvec![Target::Outside(side, self.owner(id), id)],
            (Kind::Mirror(_), _) => smallvec![Target::Outside(Side::Platform, self.owner(id), id)],
            (Kind::Lambda(lambda), _) if kinds.lambdas[lambda].implements(name) => {
                smallvec![Target::Inside(Callee::Lambda(lambda))]
            }
            (Kind::Lambda(lambda), _) => {
                self.inherited_by_lambda(program, &kinds.lambdas[lambda].interfaces, id, resolved)
            }
        }
    }

    /// A lambda inherits the public methods of `Object`, and all other methods from its interfaces.
    fn inherited_by_lambda(
        &mut self,
        program: &mut Program,
        interfaces: &Rc<[ClassId]>,
        id: SelectorId,
        resolved: Member<MethodId>,
    ) -> Targets {
        let key = (id, interfaces.clone());
        if let Some(known) = self.inherited.get(&key) {
            return known.clone();
        }
        let object = program.class(OBJECT);
        let name = self.name(id);
        let classes = match program.linker.platform_member(object, name) {
            Some((_, flags)) if flags.has(Flags::PUBLIC) => &[object][..],
            _ => interfaces,
        };
        let select =
            |&class| targets_in(program, class, program.linker.select(class, name, resolved), id);
        let targets = Targets::from_iter(classes.iter().flat_map(select));
        self.inherited.insert(key, targets.clone());
        targets
    }

    /// Each target that one of `receivers` selects, with the number of that receiver.
    fn select_each(
        &mut self,
        program: &mut Program,
        kinds: &Kinds,
        casts: &mut Casts,
        receivers: &Set,
        id: SelectorId,
    ) -> Vec<(Target, usize)> {
        let owner = self.owner(id);
        let resolved = program.linker.resolve_method(owner, self.name(id));
        let mut selected = Vec::new();
        for member in casts.may_pass(program, kinds, receivers, owner).iter() {
            program.meter.record(16);
            let targets = self.select(program, kinds, kinds.get(member), id, resolved);
            selected.extend(targets.into_iter().map(|target| (target, member)));
        }
        selected
    }

    /// Sorts the receivers that a selector has not seen before into its groups.
    fn group_new_receivers(
        &mut self,
        program: &mut Program,
        kinds: &Kinds,
        casts: &mut Casts,
        receivers: &Set,
        id: SelectorId,
    ) {
        let seen = &mut self.selector_mut(id).seen;
        let unseen = receivers.difference(seen);
        if !seen.join(&unseen) {
            return;
        }
        for (target, member) in self.select_each(program, kinds, casts, &unseen, id) {
            let groups = &mut self.selectors[id.0 as usize].groups;
            let position = *self.group_positions.entry((id, target)).or_insert_with(|| {
                groups.push((target, Set::default()));
                groups.len() - 1
            });
            groups[position].1.insert(member);
        }
    }

    /// The positions of the groups that have one of `receivers`, in order. `None` if it is cheaper to test
    /// every group.
    fn candidate_groups(
        &mut self,
        program: &mut Program,
        kinds: &Kinds,
        casts: &mut Casts,
        receivers: &Set,
        id: SelectorId,
    ) -> Option<Vec<usize>> {
        let affordable = self.selector_mut(id).groups.len() / GROUPS_PER_SELECTION;
        if receivers.iter().nth(affordable).is_some() {
            return None;
        }
        let selected = self.select_each(program, kinds, casts, receivers, id);
        let position = |&(target, _): &(Target, usize)| self.group_positions[&(id, target)];
        let mut positions = Vec::from_iter(selected.iter().map(position));
        positions.sort_unstable();
        positions.dedup();
        Some(positions)
    }

    /// The targets of a virtual call, but no more than `limit` of them.
    pub(super) fn dispatch(
        &mut self,
        program: &mut Program,
        kinds: &Kinds,
        casts: &mut Casts,
        receivers: &Set,
        id: SelectorId,
        limit: usize,
    ) -> ReceiversByTarget {
        let receivers = kinds.without_null(receivers);
        if let Some(last) = &self.selector_mut(id).last
            && last.receivers == receivers
            && last.limit == limit
        {
            program.meter.record(last.answer.len());
            return last.answer.clone();
        }
        self.group_new_receivers(program, kinds, casts, &receivers, id);
        let candidates = self.candidate_groups(program, kinds, casts, &receivers, id);
        let Selector { groups, last, .. } = self.selector_mut(id);
        let count = candidates.as_ref().map_or(groups.len(), Vec::len);
        program.meter.record(count);
        let answer: ReceiversByTarget = (0..count)
            .map(|next| &groups[candidates.as_ref().map_or(next, |positions| positions[next])])
            .filter(|(_, group)| group.intersects(&receivers))
            .take(limit)
            .map(|(target, group)| (*target, group.intersection(&receivers)))
            .collect();
        *last = Some(LastDispatch { receivers, limit, answer: answer.clone() });
        answer
    }
}
