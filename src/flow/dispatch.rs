//! Which targets the receivers of a call select.

use ahash::AHashMap;

use super::kinds::Kind;
use super::program::Program;
use super::values::{Callee, Side};
use crate::classfile::{Flags, OBJECT};
use crate::lattice::{Lattice, Set};
use crate::linker::{ClassId, Member, MemberName, MethodId, Selected};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Target<'a> {
    Inside(Callee),
    /// The method that a class outside has or inherits, or any that overrides it.
    Outside(Side, ClassId, MemberName<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SelectorId(usize);

/// The receivers that a reference to a method has met so far, by the target that they select.
struct Selector<'a> {
    named: (ClassId, MemberName<'a>),
    seen: Set,
    groups: Vec<(Target<'a>, Set)>,
}

#[derive(Default)]
pub(super) struct Selectors<'a> {
    all: Vec<Selector<'a>>,
    named: AHashMap<(ClassId, MemberName<'a>), SelectorId>,
}

impl<'a> Program<'a> {
    fn target(&self, selected: Selected, name: MemberName<'a>) -> Option<Target<'a>> {
        match selected {
            Selected::Own(method) if !self.is_input(method.class) => {
                Some(Target::Outside(Side::Foreign, method.class, name))
            }
            Selected::Own(method) if self.linker.method(method).flags.has(Flags::ABSTRACT) => None,
            Selected::Own(method) => Some(Target::Inside(Callee::Method(method))),
            Selected::Platform(holder) => Some(Target::Outside(self.side_of(holder), holder, name)),
            Selected::Absent | Selected::Ambiguous => None,
        }
    }

    fn select_in(
        &mut self,
        class: ClassId,
        name: MemberName<'a>,
        resolved: Member<MethodId>,
    ) -> Vec<Target<'a>> {
        let selected = self.linker.select(class, name, resolved);
        self.targets_in(class, selected, name)
    }

    pub(super) fn targets_in(
        &self,
        class: ClassId,
        selected: Selected,
        name: MemberName<'a>,
    ) -> Vec<Target<'a>> {
        let mut targets = Vec::from_iter(self.target(selected, name));
        // A superclass whose methods are not all known would come before an interface's.
        if !matches!(selected, Selected::Own(method) if !self.linker[method.class].is_interface())
            && let Some(above) = self
                .linker
                .unknown_supertype(class)
                .filter(|&above| !self.linker[above].is_interface())
        {
            targets.extend(
                self.target(Selected::Platform(above), name)
                    .filter(|target| !targets.contains(target)),
            );
        }
        targets
    }

    fn select_for(&mut self, kind: Kind, owner: ClassId, name: MemberName<'a>) -> Vec<Target<'a>> {
        let resolved = self.linker.resolve_method(owner, name);
        match (kind, resolved) {
            (Kind::Null, _) | (_, Member::Absent) => Vec::new(),

            (_, Member::Own(method)) if self.linker.method(method).flags.has(Flags::STATIC) => {
                Vec::new()
            }
            (_, Member::Own(method))
                if self.linker.method(method).flags.has(Flags::PRIVATE | Flags::FINAL) =>
            {
                Vec::from_iter(self.target(Selected::Own(method), name))
            }
            (Kind::Exact(class), _) => self.select_in(class, name, resolved),
            (Kind::Below(side, _), _) => vec![Target::Outside(side, owner, name)],
            (Kind::Lambda(lambda), _) if self.lambdas[lambda].implements(name) => {
                vec![Target::Inside(Callee::Lambda(lambda))]
            }
            (Kind::Lambda(_), _)
                if let object = self.class(OBJECT)
                    && self
                        .linker
                        .platform_member(object, name)
                        .is_some_and(|(_, flags)| flags.has(Flags::PUBLIC)) =>
            {
                self.select_in(object, name, resolved)
            }
            (Kind::Lambda(lambda), _) => self.lambdas[lambda]
                .interfaces
                .clone()
                .into_iter()
                .flat_map(|class| self.select_in(class, name, resolved))
                .collect(),
        }
    }

    pub(super) fn selector(&mut self, owner: ClassId, name: MemberName<'a>) -> SelectorId {
        let Selectors { all, named } = &mut self.selectors;
        *named.entry((owner, name)).or_insert_with(|| {
            all.push(Selector { named: (owner, name), seen: Set::default(), groups: Vec::new() });
            SelectorId(all.len() - 1)
        })
    }

    /// At `most` so many targets of a virtual call, each with the receivers that select it.
    pub(super) fn dispatch(
        &mut self,
        receivers: &Set,
        SelectorId(id): SelectorId,
        most: usize,
    ) -> Vec<(Target<'a>, Set)> {
        let (unseen, (owner, name)) =
            (receivers.difference(&self.selectors.all[id].seen), self.selectors.all[id].named);
        self.selectors.all[id].seen.join(&unseen);
        let unseen = if unseen.is_empty() { unseen } else { self.possible(&unseen, owner) };
        for member in unseen.iter() {
            self.meter.note(16);
            for target in self.select_for(self.kinds.get(member), owner, name) {
                let groups = &mut self.selectors.all[id].groups;
                match groups.iter_mut().find(|(known, _)| *known == target) {
                    Some((_, group)) => group.insert(member),
                    None => groups.push((target, Set::single(member))),
                }
            }
        }
        let groups = &self.selectors.all[id].groups;
        self.meter.note(groups.len());
        let chosen = groups.iter().filter(|(_, group)| group.meets(receivers)).take(most);
        chosen.map(|(target, group)| (*target, group.intersection(receivers))).collect()
    }
}
