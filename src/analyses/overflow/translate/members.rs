//! Translates field accesses and calls. Only a contract says anything about a field.

use super::translator::{Translator, narrow_range};
use crate::analyses::overflow::contracts::{Signal, Specification};
use crate::analyses::overflow::interval::Interval;
use crate::analyses::overflow::logic::{Formula, Term};
use crate::analyses::overflow::procedure::{ClauseId, Command, MethodKey, Obligation};
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::opcodes::Opcode as Op;
use crate::classfile::{MemberName, PoolIndex};

impl Translator<'_, '_> {
    fn change_fields(&mut self, command: Command) {
        if !self.contracts.fields.is_empty() {
            self.procedure.changes_fields = true;
            self.commands.push(command);
        }
    }

    pub(super) fn forget_fields(&mut self) {
        self.change_fields(Command::ForgetFields);
    }

    pub(super) fn run_unknown_code(&mut self) {
        self.throw_signalled(Some(&[]));
        self.forget_fields();
    }

    pub(super) fn initialise(&mut self, class: &[u8]) {
        if !self.contracts.clauses.is_empty()
            && self.contracts.may_run_initialiser(self.file.name, class)
        {
            self.run_unknown_code();
        }
    }

    /// For each `assigns` clause, the formula that every field of every object is unchanged unless
    /// the clause lists it.
    pub(super) fn frame_conditions(
        &mut self,
        specification: &Specification,
    ) -> Vec<(ClauseId, Formula)> {
        let mut all = Vec::new();
        for (clause, locations) in &specification.assigns {
            let object = self.snapshot(Term::UNKNOWN);
            let is_unchanged = |&(_, field): &(_, _)| {
                let value = Term::Field(field, object.clone().into());
                let listed = locations.iter().filter(|place| place.0 == field);
                let is_listed = listed.map(|(_, holder)| {
                    Formula::Equal(object.clone(), Term::Old(holder.clone().into()))
                });
                Formula::any(
                    is_listed.chain([Formula::Equal(value.clone(), Term::Old(value.into()))]),
                )
            };
            all.push((
                *clause,
                Formula::All(self.contracts.fields.iter().map(is_unchanged).collect()),
            ));
        }
        all
    }

    pub(super) fn access_field(&mut self, opcode: Op, index: PoolIndex) -> Option<()> {
        let pool = &self.file.pool;
        let name = MemberName::at(&self.file.pool, index);
        let owner = pool.owner_name(index);
        let slots = descriptor::slots(name.descriptor);
        let value = if matches!(opcode, Op::PUTFIELD | Op::PUTSTATIC) {
            Some(self.pop(slots)?)
        } else {
            None
        };
        let object = if matches!(opcode, Op::GETFIELD | Op::PUTFIELD) {
            self.pop(1)?
        } else {
            self.initialise(owner);
            Term::Number(0)
        };
        match (value, self.contracts.field(owner, name)) {
            (Some(value), Some(field)) => {
                self.change_fields(Command::Write(field, object, value.wrapped(field.range)))
            }
            (Some(_), None) => {}
            (None, Some(field)) => {
                let value = self.snapshot(Term::Field(field, object.into()));
                self.push(value, slots);
            }
            (None, None) => self.push(Term::Any(Interval::of(name.descriptor)), slots),
        }
        Some(())
    }

    pub(super) fn invoke(&mut self, opcode: Op, index: PoolIndex) -> Option<()> {
        let pool = &self.file.pool;
        let name = MemberName::at(&self.file.pool, index);
        let mut slot = usize::from(!matches!(opcode, Op::INVOKESTATIC | Op::INVOKEDYNAMIC));
        let arguments = self.pop_slots(slot + Parameters::of(name.descriptor).slots())?;
        for parameter in Parameters::of(name.descriptor) {
            if let Some(range) = narrow_range(parameter) {
                let obligation = Obligation::Argument(MethodKey::new(name));
                self.commands.push(Command::Assert(
                    self.at,
                    obligation,
                    arguments[slot].within(range),
                ));
            }
            slot += descriptor::slots(parameter);
        }
        let owner = (opcode != Op::INVOKEDYNAMIC).then(|| pool.owner_name(index));
        if opcode == Op::INVOKESTATIC {
            self.initialise(pool.owner_name(index));
        }
        let result = Parameters::of(name.descriptor).result();
        let mut value = Term::Any(Interval::of(result));
        let callee = self.callees.get(&self.at);
        match callee.and_then(|callee| callee.contract.as_ref()) {
            Some(specification) => value = self.call(specification, arguments.clone(), value),
            None if callee.is_some_and(|callee| callee.runs_no_other_code) => {}
            None if owner
                .is_some_and(|owner| self.contracts.is_harmless_constructor(owner, name)) => {}
            None => self.run_unknown_code(),
        }
        if let Some(formula) = callee.and_then(|callee| callee.on_return.as_ref()) {
            value = self.assume_on_return(formula, arguments, value);
        }
        self.push(value, descriptor::slots(result));
        Some(())
    }

    /// Assumes a formula about a call's arguments and its result, and returns the result.
    fn assume_on_return(
        &mut self,
        formula: &Formula,
        mut arguments: Vec<Term>,
        mut result: Term,
    ) -> Term {
        // A length needs no variable of its own, and so two calls give the same term.
        if let Formula::Equal(Term::Result, Term::Length(object)) = formula
            && let Term::Var(var) = **object
            && let Term::Any(_) = result
        {
            return Term::Length(arguments[var.0].clone().into());
        }
        let formula = formula.replaced(&mut |term| {
            let value = match term {
                Term::Var(var) => &mut arguments[var.0],
                Term::Result => &mut result,
                _ => return None,
            };
            *value = self.as_variable(value.clone());
            Some(value.clone())
        });
        self.commands.push(Command::Assume(formula));
        result
    }

    /// Translates a call by using only the callee's contract, and returns its result.
    fn call(&mut self, specification: &Specification, arguments: Vec<Term>, result: Term) -> Term {
        let arguments = Vec::from_iter(arguments.into_iter().map(|term| self.as_variable(term)));
        let result = self.snapshot(result);
        let bind = &mut |term: &Term| match term {
            Term::Var(var) => arguments.get(var.0).cloned(),
            Term::Result => Some(result.clone()),
            _ => None,
        };
        if let Some((clauses, formula)) = &specification.requires {
            self.commands.push(Command::Assert(
                self.at,
                Obligation::Clauses(clauses.clone()),
                formula.replaced(bind),
            ));
        }
        let postconditions = Vec::from_iter(
            specification
                .ensures
                .iter()
                .map(|(_, formula)| self.with_old_values(&formula.replaced(bind))),
        );
        let signals = Vec::from_iter(specification.signals.iter().map(|signal| Signal {
            formula: self.with_old_values(&signal.formula.replaced(bind)),
            ..*signal
        }));
        self.throw_signalled(Some(&signals));
        match specification.assigns.first() {
            None => self.forget_fields(),
            Some((_, locations)) => {
                for (field, object) in Vec::from_iter(
                    locations
                        .iter()
                        .map(|(field, object)| (*field, self.snapshot(object.replaced(bind)))),
                ) {
                    self.change_fields(Command::Write(field, object, Term::Any(field.range)));
                }
            }
        }
        self.commands.extend(postconditions.into_iter().map(Command::Assume));
        result
    }
}
