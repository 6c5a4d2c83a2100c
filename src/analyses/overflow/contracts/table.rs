//! The table of all contracts, and the questions that the translation asks of it.

use std::collections::{BTreeMap, BTreeSet};

use ahash::AHashSet;

use super::specification::{Clause, Signal, Specification};
use crate::analyses::overflow::logic::{Field, Formula, Term};
use crate::analyses::overflow::procedure::{ClauseId, MethodKey};
use crate::classfile::{Flags, INIT, MemberName, OBJECT};
use crate::loading::package_of;
use crate::loading::resolution::{ClassId, FieldId, Linker, Member, MethodId, Shape, Supertypes};

pub(super) const THROWABLE: &[u8] = b"java/lang/Throwable";

pub(in crate::analyses::overflow) struct Contracts<'a> {
    pub(in crate::analyses::overflow) linker: Linker<'a>,
    /// The fields that an annotation names. Reading any other field gives an arbitrary value.
    pub(in crate::analyses::overflow) fields: Vec<(FieldId, Field)>,
    pub(in crate::analyses::overflow) clauses: Vec<Clause>,
    /// The methods to which some call may pass an int that does not fit its parameter.
    pub(in crate::analyses::overflow) gets_any_int: AHashSet<MethodKey>,
    /// The classes of exceptions that an annotation names.
    pub(in crate::analyses::overflow) signalled: BTreeSet<ClassId>,
    /// Whether an input class overrides `fillInStackTrace`, which runs when an exception is
    /// created.
    pub(super) has_own_stack_traces: bool,
    /// The contract that is written for each method, without those that it inherits.
    pub(super) own: BTreeMap<MethodId, Specification>,
    /// For each method, the declarations that it overrides, directly or not.
    pub(super) overridden: BTreeMap<MethodId, BTreeSet<MethodId>>,
    /// The clauses that cannot be proved whatever the code is, each with the reason.
    pub(in crate::analyses::overflow) unprovable: Vec<(ClauseId, String)>,
}

impl Contracts<'_> {
    pub(super) fn is_virtual(&self, method: MethodId) -> bool {
        let method = self.linker.method(method);
        !method.flags.has(Flags::STATIC | Flags::PRIVATE) && !method.name.starts_with(b"<")
    }

    pub(in crate::analyses::overflow) fn can_be_overridden(&self, method: MethodId) -> bool {
        self.is_virtual(method)
            && !self.linker.method(method).flags.has(Flags::FINAL)
            && !self.linker[method.class].flags.has(Flags::FINAL)
    }

    /// The preconditions as they are written, apart from those that are withdrawn.
    pub(in crate::analyses::overflow) fn preconditions(
        &self,
    ) -> impl Iterator<Item = (ClauseId, &Formula)> {
        let written = self.own.values().filter_map(|own| own.requires.as_ref());
        let all = written.map(|(clauses, formula)| (clauses[0], formula));
        all.filter(|(clause, _)| !self.clauses[clause.0].is_withdrawn)
    }

    /// The contract of a method, combined with those of the methods that it overrides. Withdrawn
    /// clauses are left out. `None` if none of these methods has a contract.
    pub(in crate::analyses::overflow) fn of_method(
        &self,
        method: MethodId,
    ) -> Option<Specification> {
        let declarations = Vec::from_iter(
            [method].into_iter().chain(self.overridden.get(&method).into_iter().flatten().copied()),
        );
        let is_in_force = |clause: ClauseId| !self.clauses[clause.0].is_withdrawn;
        let precondition = |declaration| self.own.get(declaration)?.requires.as_ref();
        // A declaration accepts any call if its precondition is withdrawn, or if it has none and
        // overrides nothing.
        let accepts_any_call = |declaration| {
            precondition(declaration)
                .map_or(!self.overridden.contains_key(declaration), |(clauses, _)| {
                    !is_in_force(clauses[0])
                })
        };
        let mut all = Specification::default();
        let cases = Vec::from_iter(declarations.iter().filter_map(precondition));
        if !declarations.iter().any(accepts_any_call) && !cases.is_empty() {
            all.requires = Some((
                cases.iter().map(|case| case.0[0]).collect(),
                Formula::any(cases.iter().map(|case| case.1.clone())),
            ));
        }
        for own in declarations.iter().filter_map(|declaration| self.own.get(declaration)) {
            let before =
                own.requires.as_ref().filter(|_| all.requires.is_none() || cases.len() > 1);
            let before = before.map(|(_, formula)| {
                formula.replaced(&mut |term| Some(Term::Old(term.clone().into())))
            });
            let conditional = |formula: &Formula| {
                before
                    .clone()
                    .map_or(formula.clone(), |before| Formula::any([!before, formula.clone()]))
            };
            all.ensures.extend(
                own.ensures
                    .iter()
                    .filter(|(clause, _)| is_in_force(*clause))
                    .map(|(clause, formula)| (*clause, conditional(formula))),
            );
            all.signals.extend(
                own.signals
                    .iter()
                    .filter(|signal| is_in_force(signal.clause))
                    .map(|signal| Signal { formula: conditional(&signal.formula), ..*signal }),
            );
            all.assigns
                .extend(own.assigns.iter().filter(|(clause, _)| is_in_force(*clause)).cloned());
        }
        all.invariants.extend(
            self.own
                .get(&method)
                .iter()
                .flat_map(|own| &own.invariants)
                .filter(|(_, clause, _)| is_in_force(*clause))
                .cloned(),
        );
        declarations.iter().any(|declaration| self.own.contains_key(declaration)).then_some(all)
    }

    pub(in crate::analyses::overflow) fn resolve(
        &mut self,
        owner: &[u8],
        name: MemberName,
    ) -> Option<MethodId> {
        let owner = (!self.own.is_empty()).then(|| self.linker.load_or_phantom(owner))?;
        if let Member::Loaded(method) = self.linker.resolve_method(owner, name) {
            Some(method)
        } else {
            None
        }
    }

    pub(in crate::analyses::overflow) fn of_call(
        &mut self,
        owner: &[u8],
        name: MemberName,
    ) -> Option<Specification> {
        self.resolve(owner, name).and_then(|method| self.of_method(method))
    }

    pub(in crate::analyses::overflow) fn field(
        &mut self,
        owner: &[u8],
        name: MemberName,
    ) -> Option<Field> {
        let owner = (!self.fields.is_empty()).then(|| self.linker.load_or_phantom(owner))?;
        let resolved = self.linker.resolve_field(owner, name);
        self.fields.iter().find(|(id, _)| resolved == Member::Loaded(*id)).map(|&(_, field)| field)
    }

    /// Whether a method is a platform constructor that runs none of the program's code.
    pub(in crate::analyses::overflow) fn is_harmless_constructor(
        &mut self,
        owner: &[u8],
        name: MemberName,
    ) -> bool {
        if name.name != INIT || self.clauses.is_empty() {
            return false;
        }
        let class = self.linker.load_or_phantom(owner);
        owner == OBJECT
            || package_of(owner) == b"java/lang"
                && self.linker.is_subtype_of_named(class, THROWABLE)
                && matches!(name.descriptor, b"()V" | b"(Ljava/lang/String;)V")
                && !self.has_own_stack_traces
    }

    /// Whether code of the class `current` may trigger a static initialiser by using `class`.
    pub(in crate::analyses::overflow) fn may_run_initialiser(
        &mut self,
        current: &[u8],
        class: &[u8],
    ) -> bool {
        let [current, class] = [current, class].map(|name| self.linker.load_or_phantom(name));
        // An interface's methods can run before it is initialised.
        let has_begun = |class| {
            self.linker
                .superclass_chain(current)
                .any(|above| above == class && !self.linker[above].is_interface())
        };
        let mut others = self.linker[class].supertypes.iter().filter(|&&above| !has_begun(above));
        others.any(|&above| {
            self.linker.initialiser(above).is_some()
                || matches!(self.linker[above].shape, Shape::Missing)
        })
    }
}
