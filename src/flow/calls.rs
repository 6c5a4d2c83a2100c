//! Calls: what flows into each target, and what comes back.

use super::dispatch::{SelectorId, Target};
use super::links::{Binding, CallLink};
use super::program::{Program, is_bottom};
use super::values::{Callee, Constraint, Side, Unknown, Value, objects};

use crate::classfile::{Flags, Offset};
use crate::lattice::{Array, Lattice, Set, Stack};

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
        self.thrown.sources.push(Unknown::Thrown(callee));
        self.read(Unknown::Returned(callee))
    }

    /// `None` if the call never returns.
    pub(super) fn invoke(&mut self, link: &CallLink<'a>, arguments: Vec<Value>) -> Option<Value> {
        let on = |targets: &[Target<'a>], receivers: Set| {
            Vec::from_iter(targets.iter().map(|&target| (target, receivers.clone())))
        };
        let targets = match link.binding {
            Binding::Static(holder, ref targets) => {
                holder.into_iter().for_each(|holder| self.initialise(holder));
                on(targets, Set::default())
            }
            Binding::Special(ref targets) => match self.kinds.without_null(&arguments.first()?.1) {
                receivers if receivers.is_empty() => Vec::new(),
                receivers => on(targets, receivers),
            },
            Binding::Virtual(selector) => {
                let receivers = &arguments.first()?.1;
                let most = if self.notes.is_some() { usize::MAX } else { MANY_TARGETS };
                let targets = self.dispatch(receivers, selector, most);
                match targets.len() == most {
                    true => on(&[Target::Inside(Callee::Shared(selector))], receivers.clone()),
                    false => targets,
                }
            }
        };
        if let Some(notes) = &mut self.notes {
            notes.call(
                self.offset,
                link.opcode,
                link.named,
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
        let result = self.call_each(targets, arguments);
        self.raise(Unknown::Returned(callee), result);
        self.let_escape(callee);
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
