//! Calls: what flows into each target, and what comes back.

use super::dispatch::{SelectorId, Target};
use super::program::{Program, is_bottom};
use super::values::{Callee, Constraint, Side, Unknown, Value, objects};
use crate::classfile::opcodes::Opcode as Op;
use crate::classfile::{Flags, Offset, PoolIndex};
use crate::lattice::{Array, Lattice, Set, Stack};
use crate::linker::{ClassId, MemberName, Selected};

/// The calls of one method that have this many targets pool their arguments and their results. Each
/// keeps its own targets.
const MANY_TARGETS: usize = 6;

impl<'a> Program<'a> {
    pub(super) fn enter(&mut self, callee: Callee, arguments: &mut Vec<Value>) {
        let frame = (Array(std::mem::take(arguments)), Stack::Of(Vec::new()));
        match callee {
            Callee::Method(method) if self.linker.method(method).code.is_none() => {}
            Callee::Method(method) => self.flow_to(method, Offset(0), &frame),
            Callee::Lambda(lambda) => {
                self.pass_frame(Unknown::Arguments(callee), &frame, Constraint::Forward(lambda))
            }
            Callee::Shared(selector) => {
                self.pass_frame(Unknown::Arguments(callee), &frame, Constraint::Dispatch(selector))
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

    /// A call of the method that a constant of `class` names. `None` if it never returns.
    pub(super) fn invoke(
        &mut self,
        class: ClassId,
        opcode: Op,
        index: PoolIndex,
        arguments: Vec<Value>,
    ) -> Option<Value> {
        let pool = &self.linker.file(class).pool;
        let (owner, name) = (self.class(pool.owner_name(index)), MemberName::at(pool, index));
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
                let targets = self
                    .targets_in(owner, selected, name)
                    .into_iter()
                    .filter(|_| is_static || !receivers.is_empty());
                targets.map(|target| (target, receivers.clone())).collect()
            }
            _ => {
                let (selector, most) = (
                    self.selector(owner, name),
                    if self.notes.is_some() { usize::MAX } else { MANY_TARGETS },
                );
                let targets = self.dispatch(&arguments.first()?.1, selector, most);
                if targets.len() == most {
                    vec![(Target::Inside(Callee::Shared(selector)), arguments[0].1.clone())]
                } else {
                    targets
                }
            }
        };
        if let Some(notes) = &mut self.notes {
            notes.call(
                self.offset,
                opcode,
                (owner, name),
                targets.iter().map(|&(target, _)| target),
            );
        }
        Some(self.call_each(targets, arguments)).filter(|result| !is_bottom(result))
    }

    pub(super) fn dispatch_for_all(&mut self, selector: SelectorId) {
        let callee = Callee::Shared(selector);
        let Some((Array(arguments), _)) = self.read_frame(Unknown::Arguments(callee)) else {
            return;
        };
        let targets = self.dispatch(&arguments[0].1, selector, usize::MAX);
        let (result, thrown) =
            (self.call_each(targets, arguments), std::mem::take(&mut self.thrown));
        self.raise(Unknown::Returned(callee), result);
        self.raise(Unknown::Thrown(callee), objects(thrown));
    }

    /// The target of a static call has no receivers.
    fn call_each(&mut self, targets: Vec<(Target<'a>, Set)>, mut arguments: Vec<Value>) -> Value {
        let mut result = Value::default();
        for (target, receivers) in targets {
            if !receivers.is_empty() {
                arguments[0] = objects(receivers);
            }
            result.join(&match target {
                Target::Inside(Callee::Method(method))
                    if self.linker.method(method).flags.has(Flags::NATIVE) =>
                {
                    self.call_outside(
                        Side::Platform,
                        self.linker.method(method).descriptor,
                        &arguments,
                    )
                }
                Target::Inside(callee) => self.call(callee, &mut arguments),
                Target::Outside(side, holder, name) => self
                    .call_known(holder, name, &arguments)
                    .unwrap_or_else(|| self.call_outside(side, name.descriptor, &arguments)),
            });
        }
        result
    }
}
