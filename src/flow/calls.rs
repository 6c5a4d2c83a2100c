//! Calls: which targets a receiver selects, and what flows in and out of each.

use std::rc::Rc;

use super::kinds::{Fit, Kind};
use super::program::{Program, is_bottom};
use super::values::{Callee, Constraint, Side, Unknown, Value, objects};
use crate::classfile::opcodes::Opcode as Op;
use crate::classfile::{Flags, Offset, PoolIndex};
use crate::lattice::{Array, Lattice, Set, Stack};
use crate::linker::{ClassId, Member, MemberName, MethodId, Selected};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Target<'a> {
    Inside(Callee),
    /// The method that a class outside has or inherits, or any that overrides it.
    Outside(Side, ClassId, MemberName<'a>),
}

/// The receivers that a reference to a method has met so far, by the target that they select.
#[derive(Clone, Default)]
pub(super) struct Selector<'a> {
    seen: Set,
    groups: Rc<Vec<(Target<'a>, Set)>>,
}

impl<'a> Program<'a> {
    pub(super) fn enter(&mut self, callee: Callee, arguments: &mut Vec<Value>) {
        let frame = (Array(std::mem::take(arguments)), Stack::Of(Vec::new()));
        match callee {
            Callee::Method(method) if self.linker.method(method).code.is_none() => {}
            Callee::Method(method) => self.flow_to(method, Offset(0), &frame),
            Callee::Lambda(lambda) => {
                self.raise_frame(Unknown::Arguments(lambda), &frame);
                self.require(Constraint::Forward(lambda));
            }
        }
        *arguments = frame.0.0;
    }

    pub(super) fn call(&mut self, callee: Callee, arguments: &mut Vec<Value>) -> Value {
        self.enter(callee, arguments);
        let thrown = self.read(Unknown::Thrown(callee));
        self.thrown.join(&thrown.1);
        self.read(Unknown::Returned(callee))
    }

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
        let mut targets = Vec::from_iter(self.target(selected, name));
        // A superclass whose methods are not all known would come before an interface's.
        if !matches!(selected, Selected::Own(method) if !self.linker[method.class].is_interface())
            && let Some(above) = self
                .linker
                .unknown_supertype(class)
                .filter(|&above| !self.linker[above].is_interface())
        {
            targets.extend(self.target(Selected::Platform(above), name));
        }
        targets
    }

    fn select_for(&mut self, kind: Kind, owner: ClassId, name: MemberName<'a>) -> Vec<Target<'a>> {
        let resolved = self.linker.resolve_method(owner, name);
        match (kind, resolved) {
            (Kind::Null, _) | (_, Member::Absent) => Vec::new(),
            _ if self.fit(kind, owner) == Fit::Never => Vec::new(),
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
            (Kind::Lambda(lambda), _) => self.lambdas[lambda]
                .interfaces
                .clone()
                .into_iter()
                .flat_map(|class| self.select_in(class, name, resolved))
                .collect(),
        }
    }

    /// The targets of a virtual call, each with the receivers that select it.
    pub(super) fn dispatch(
        &mut self,
        receivers: &Set,
        owner: ClassId,
        name: MemberName<'a>,
    ) -> Vec<(Target<'a>, Set)> {
        let mut selector = self.selectors.entry((owner, name)).or_default().clone();
        let unseen = receivers.difference(&selector.seen);
        for member in unseen.iter() {
            self.meter.note(16);
            for target in self.select_for(self.kinds.get(member), owner, name) {
                let groups = Rc::make_mut(&mut selector.groups);
                match groups.iter_mut().find(|(known, _)| *known == target) {
                    Some((_, group)) => group.insert(member),
                    None => groups.push((target, Set::single(member))),
                }
            }
        }
        self.meter.note(selector.groups.len());
        let groups = selector.groups.iter().filter(|(_, group)| group.meets(receivers));
        let chosen =
            groups.map(|(target, group)| (*target, group.intersection(receivers))).collect();
        if selector.seen.join(&unseen) {
            self.selectors.insert((owner, name), selector);
        }
        chosen
    }

    /// A call of the method that a constant of `class` names. `None` if it never returns.
    pub(super) fn invoke(
        &mut self,
        class: ClassId,
        opcode: Op,
        index: PoolIndex,
        mut arguments: Vec<Value>,
    ) -> Option<Value> {
        let pool = &self.linker.file(class).pool;
        let (owner, name) =
            (self.class(pool.class_name(pool.member(index).owner)), MemberName::at(pool, index));
        let targets = match opcode {
            Op::INVOKESTATIC | Op::INVOKESPECIAL => {
                let is_static = opcode == Op::INVOKESTATIC;
                let selected =
                    self.linker.select_special(if is_static { owner } else { class }, owner, name);
                if let (true, Selected::Own(method)) = (is_static, selected) {
                    self.initialise(method.class);
                }
                let receivers = if is_static {
                    Set::default()
                } else {
                    self.kinds.without_null(&arguments.first()?.1)
                };
                Vec::from_iter(
                    self.target(selected, name)
                        .filter(|_| is_static || !receivers.is_empty())
                        .map(|target| (target, receivers)),
                )
            }
            _ => self.dispatch(&arguments.first()?.1, owner, name),
        };
        if let Some(notes) = &mut self.notes {
            notes.call(
                self.offset,
                opcode,
                (owner, name),
                targets.iter().map(|&(target, _)| target),
            );
        }
        let mut result = Value::default();
        for (target, receivers) in targets {
            if opcode != Op::INVOKESTATIC {
                arguments[0] = objects(receivers);
            }
            result.join(&match target {
                Target::Inside(Callee::Method(method))
                    if self.linker.method(method).flags.has(Flags::NATIVE) =>
                {
                    self.call_outside(Side::Platform, name.descriptor, &arguments)
                }
                Target::Inside(callee) => self.call(callee, &mut arguments),
                Target::Outside(side, holder, _) => self
                    .call_known(holder, name, &arguments)
                    .unwrap_or_else(|| self.call_outside(side, name.descriptor, &arguments)),
            });
        }
        Some(result).filter(|result| !is_bottom(result))
    }
}
