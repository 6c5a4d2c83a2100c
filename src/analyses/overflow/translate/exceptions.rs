//! Translates exceptions: the edges to the handlers, and the `signals` clauses for exceptions that
//! leave the method.
//!
//! A `signals` clause can name only an exception class from the inputs. A JVM never throws one of
//! those by itself, so they come only from an `athrow`, a call or a static initialiser.

use super::translator::Translator;
use crate::analyses::overflow::contracts::Signal;
use crate::analyses::overflow::logic::{Field, Formula, Term};
use crate::analyses::overflow::procedure::{Command, Obligation};
use crate::classfile::Handler;
use crate::loading::resolution::{ClassId, Supertypes};

impl Translator<'_, '_> {
    /// The handlers that cover the current instruction. Each comes with the class that it catches,
    /// unless there are no `signals` clauses at all.
    fn handlers(&mut self) -> Vec<(Handler, Option<ClassId>)> {
        let covering = self.code.handlers().filter(|handler| handler.covers(self.at));
        let with_class = |handler: Handler| {
            let name = handler.class_name(&self.file.pool);
            (
                handler,
                (!self.contracts.signalled.is_empty())
                    .then(|| self.contracts.linker.load_or_phantom(name)),
            )
        };
        covering.map(with_class).collect()
    }

    fn is_signalled(&self, class: ClassId) -> bool {
        self.contracts.signalled.iter().any(|&named| self.contracts.linker.is_subtype(class, named))
    }

    /// Adds the edges for the exceptions that no `signals` clause names.
    pub(super) fn throw_others(&mut self) {
        for (handler, class) in self.handlers() {
            if !class.is_some_and(|class| self.is_signalled(class))
                && self.linked_handlers.insert(handler.target)
            {
                self.branch_with(Formula::TRUE, handler.target, vec![Term::UNKNOWN]);
            }
        }
    }

    /// Adds the edges and assertions for the exceptions that `signals` clauses name. `known` is
    /// `None` for an `athrow`. Otherwise other code throws them, and `known` has that code's
    /// `signals` clauses.
    pub(super) fn throw_signalled(&mut self, known: Option<&[Signal]>) {
        let handlers = self.handlers();
        let count = self.contracts.fields.len();
        let known_about = |this: &Self, class| {
            let matching = known
                .into_iter()
                .flatten()
                .filter(|signal| this.contracts.linker.is_subtype(class, signal.class));
            Formula::All(matching.map(|signal| signal.formula.clone()).collect())
        };
        for &(handler, class) in &handlers {
            if let Some(class) = class.filter(|&class| self.is_signalled(class)) {
                let guard = known_about(self, class).replaced(&mut |term| {
                    if let Term::Field(field, _) = term {
                        Some(Term::Any(field.range))
                    } else {
                        None
                    }
                });
                self.branch_with(guard, handler.target, vec![Term::UNKNOWN]);
            }
        }
        for signal in &self.signals {
            if handlers.iter().any(|(_, class)| {
                class.is_some_and(|class| self.contracts.linker.is_subtype(signal.class, class))
            }) {
                continue;
            }
            let required = Formula::any([!known_about(self, signal.class), signal.formula.clone()]);
            let required = if known.is_some() {
                required.replaced(&mut |term| shadowed(term, count))
            } else {
                required
            };
            self.commands.push(Command::Assert(
                self.at,
                Obligation::Clauses(vec![signal.clause]),
                required,
            ));
        }
    }
}

/// Replaces a field with its shadow. Each of the `count` fields has a shadow, whose value is
/// unknown, and which stands for the field after other code has run.
fn shadowed(term: &Term, count: usize) -> Option<Term> {
    let Term::Field(field, object) = term else { return None };
    let object = object.replaced(&mut |inner| shadowed(inner, count));
    Some(Term::Field(Field { number: count + field.number, ..*field }, object.into()))
}
