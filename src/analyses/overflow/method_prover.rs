//! Generates the conditions of one method, and checks them with the built-in checker.
//!
//! It starts at the cheapest [`Level`], and goes on to the next only while some condition is open. So a
//! proof has relations and assumptions only where intervals do not suffice.

use std::collections::{BTreeMap, BTreeSet};

use ahash::AHashMap;

use super::analysis;
use super::arithmetic::Coverage;
use super::attempt::{Attempt, Premise, sites};
use super::callees::{Assumed, Knowledge, Known, Level};
use super::conditions::{self, Condition, NoOverflow};
use super::contracts::Contracts;
use super::outcome::{self, Point};
use super::procedure::{MethodKey, Obligation, Procedure};
use super::translate::{self, Purpose, Subject};
use crate::classfile::descriptor::Parameters;
use crate::classfile::{ClassFile, MemberName};
use crate::loading::EntryId;
use crate::support::meter::{Meter, OutOfBudget};
use crate::typing::certificate;
use crate::verify::Selection;

/// The methods whose instructions are reported.
pub(crate) enum Scope {
    All,
    Classes(BTreeSet<EntryId>),
    Methods(Vec<Selection>),
}

impl Scope {
    fn includes(&self, selection: Selection) -> bool {
        match self {
            Self::All => true,
            Self::Classes(classes) => classes.contains(&selection.entry),
            Self::Methods(methods) => methods.contains(&selection),
        }
    }
}

pub(super) struct MethodProver<'a> {
    pub(super) contracts: Contracts<'a>,
    pub(super) knowledge: Knowledge<'a>,
    pub(super) coverage: Coverage,
    pub(super) budget: u64,
    pub(super) scope: Scope,
    /// The bounds in a certificate, which are used in place of the analysis.
    pub(super) claimed: Option<BTreeMap<String, Vec<Point>>>,
    /// The hashes of the classes that have needed one.
    pub(super) hashes: AHashMap<EntryId, String>,
}

/// The conditions of a method at one level.
struct Checked {
    procedure: Procedure,
    conditions: Vec<Condition>,
    points: Vec<Point>,
    assumed: Assumed,
}

impl Checked {
    fn open(&self) -> impl Iterator<Item = &Condition> {
        self.conditions.iter().filter(|condition| !condition.is_discharged)
    }
}

fn narrow_arguments(method: MemberName) -> Option<Premise> {
    let has_some =
        Parameters::of(method.descriptor).any(|one| translate::narrow_range(one).is_some());
    has_some.then(|| Premise::NarrowArguments(MethodKey::new(method)))
}

impl MethodProver<'_> {
    /// The key of a method's bounds in a certificate.
    fn key(&mut self, file: &ClassFile, selection: Selection) -> String {
        let hash = self.hashes.entry(selection.entry).or_insert_with(|| certificate::sha256(file));
        format!("{hash}/{}", selection.method)
    }

    /// `None` if there is nothing to prove.
    pub(super) fn attempt(&mut self, file: &ClassFile, selection: Selection) -> Option<Attempt> {
        let method = &file.methods[selection.method];
        let code = method.code.as_ref()?;
        let method_name = MemberName::of(method).within(file.name);
        let own = (!self.contracts.clauses.is_empty())
            .then(|| self.contracts.linker.method_at(selection.entry, selection.method))
            .flatten()
            .and_then(|id| self.contracts.of_method(id));
        let mut has_annotations = own.is_some();
        let specification = &own.unwrap_or_default();
        let invariants = specification.invariants.iter().map(|part| part.1);
        let mut proves =
            Vec::from_iter(specification.postconditions().chain(invariants).map(Premise::Clause));
        let mut relies_on = Vec::from_iter(specification.preconditions().map(Premise::Clause));
        relies_on.extend(narrow_arguments(MemberName::of(method)));
        for call in translate::calls(file, code) {
            proves.extend(narrow_arguments(call.name));
            if let Some(callee) =
                call.owner.and_then(|owner| self.contracts.of_call(owner, call.name))
            {
                has_annotations = true;
                proves.extend(callee.preconditions().map(Premise::Clause));
                relies_on.extend(callee.postconditions().map(Premise::Clause));
            }
        }
        let is_selected = self.scope.includes(selection);
        let sites = if is_selected {
            sites(file, code, &method_name, selection, self.coverage)
        } else {
            BTreeMap::new()
        };
        if !has_annotations && sites.is_empty() && proves.is_empty() {
            return None;
        }
        let mut attempt = Attempt {
            selection,
            method_name,
            sites,
            has_annotations,
            is_selected,
            conditions: None,
            procedure: None,
            loops: None,
            relies_on,
            proves,
            assumed: Assumed::new(),
            is_undecided: false,
        };
        let purpose = Purpose::Proof(self.coverage);
        let callees = &Default::default();
        let subject = Subject { file, method, code, specification, callees, purpose };
        if let Some(checked) = self.check_at_best_level(subject, &attempt) {
            let has_open_conditions = checked.open().next().is_some();
            attempt.procedure = has_open_conditions.then_some(checked.procedure);
            attempt.loops =
                (!checked.points.is_empty()).then(|| (self.key(file, selection), checked.points));
            attempt.conditions = Some(checked.conditions);
            attempt.assumed = checked.assumed;
        }
        Some(attempt)
    }

    /// `None` if the budget does not suffice for any level.
    fn check_at_best_level(&mut self, subject: Subject, attempt: &Attempt) -> Option<Checked> {
        let mut best: Option<Checked> = None;
        for level in [Level::Intervals, Level::Relations, Level::Assumptions] {
            if level == Level::Assumptions && self.knowledge.assumable.is_empty() {
                break;
            }
            let known =
                self.knowledge.of_calls(&mut self.contracts, (subject.file, subject.code), level);
            if level == Level::Assumptions && known.assumed.is_empty() {
                break;
            }
            let Ok(checked) = self.check(subject, attempt, known, level) else { break };
            // The analysis may infer a relation that the checker cannot derive again.
            let has_unproved_bounds =
                checked.open().any(|condition| matches!(condition.obligation, Obligation::Bounds));
            let is_usable = self.claimed.is_some() || !has_unproved_bounds;
            let open = checked.open().count();
            if best.as_ref().is_none_or(|best| is_usable && open <= best.open().count()) {
                best = Some(checked);
                if open == 0 {
                    break;
                }
            }
        }
        best
    }

    fn check(
        &mut self,
        subject: Subject,
        attempt: &Attempt,
        Known { callees, assumed }: Known,
        level: Level,
    ) -> Result<Checked, OutOfBudget> {
        let meter = &mut Meter::new(self.budget);
        let subject = Subject { callees: &callees, ..subject };
        let procedure = translate::translate(&mut self.contracts, subject, meter)?;
        let points = if !procedure.blocks.iter().any(|block| block.is_cut) {
            Vec::new()
        } else if self.claimed.is_some() {
            let key = self.key(subject.file, attempt.selection);
            self.claimed.iter().filter_map(|loops| loops.get(&key)).flatten().cloned().collect()
        } else {
            outcome::points_of(&procedure, &analysis::infer(&procedure, level.domain(), meter)?)
        };
        // The bounds always go through their stored form, so that a consumer checks the same conditions.
        let bounds = outcome::claimed(&procedure, &points);
        let procedure = conditions::generate(procedure, &bounds, &NoOverflow);
        let mut conditions = conditions::check(&procedure, level.domain(), meter)?;
        if !attempt.is_selected {
            conditions.retain(|condition| !matches!(condition.obligation, Obligation::Policy(_)));
        }
        Ok(Checked { procedure, conditions, points, assumed })
    }
}
