//! Proves a whole input. Each method is proved separately, using the contracts of the others. If a
//! clause has to be withdrawn, the methods that depend on it are proved again without it.

use std::collections::{BTreeMap, BTreeSet};

use ahash::{AHashMap, AHashSet};

use super::annotations::Annotations;
use super::arithmetic::Coverage;
use super::assumptions::Assumption;
use super::attempt::{Attempt, Premise, conclude};
use super::callees::{Assumed, Knowledge};
use super::contracts::{ClauseKind, Contracts};
use super::method_prover::{MethodProver, Scope};
use super::outcome::{Failure, Outcome};
use super::procedure::{ClauseId, Obligation};
use super::satisfiability::Problem;
use super::solver::Session;
use super::z3::Answer;
use crate::loading::resolution::{Linker, MethodId, Store};
use crate::loading::{Unpacker, World};
use crate::support::limits;
use crate::verify::Selection;

pub(crate) struct Prover<'a> {
    world: &'a World,
    pub(super) methods: MethodProver<'a>,
    pub(super) session: Session,
    failures: Vec<Failure>,
}

/// For each premise, the positions of some attempts.
type Index = AHashMap<Premise, Vec<usize>>;

fn index<'p, I: Iterator<Item = &'p Premise>>(
    attempts: &'p [Attempt],
    premises_of: impl Fn(&'p Attempt) -> I,
) -> Index {
    let mut index = Index::new();
    for (position, attempt) in attempts.iter().enumerate() {
        for premise in premises_of(attempt) {
            index.entry(premise.clone()).or_default().push(position);
        }
    }
    index
}

impl<'a> Prover<'a> {
    /// The inputs must be safe. The error is a mistake in the annotations.
    pub(crate) fn new(
        world: &'a World,
        store: &'a Store<'a>,
        annotations: &Annotations,
    ) -> Result<Self, String> {
        let linker = Linker::new(world, world.input_classes()[0], store);
        let methods = MethodProver {
            contracts: Contracts::new(world, linker, annotations)?,
            knowledge: Knowledge::new(world),
            coverage: Coverage::Arithmetic,
            budget: limits::BUDGET,
            scope: Scope::All,
            claimed: None,
            hashes: AHashMap::new(),
        };
        Ok(Self { world, methods, session: Session::default(), failures: Vec::new() })
    }

    pub(super) fn method_id(&mut self, selection: Selection) -> Option<MethodId> {
        self.methods.contracts.linker.method_at(selection.entry, selection.method)
    }

    /// A clause, with the method that it is written for.
    fn describe(&self, clause: ClauseId) -> Assumption {
        let Contracts { clauses, linker, .. } = &self.methods.contracts;
        let clause = &clauses[clause.0];
        let entry = linker[clause.method.class].entry();
        Assumption {
            method: linker.qualified_name(clause.method),
            kind: clause.kind,
            text: clause.text.clone(),
            selection: entry.map(|entry| Selection { entry, method: clause.method.position() }),
        }
    }

    /// Withdraws a clause for a reason that does not lie in the code of any method.
    fn refuse(&mut self, clause: ClauseId, complaint: &str, undecided: bool) {
        self.methods.contracts.clauses[clause.0].is_withdrawn = true;
        let clause = self.describe(clause);
        let message = format!("{clause} {complaint}");
        let failure = |selection| Failure {
            method: clause.method,
            offset: None,
            message,
            undecided,
            selection,
        };
        self.failures.extend(clause.selection.map(failure));
    }

    fn refuse_unusable_clauses(&mut self) {
        for (clause, why) in std::mem::take(&mut self.methods.contracts.unprovable) {
            self.refuse(clause, &format!("is not proved: {why}"), false);
        }
        let contracts = &self.methods.contracts;
        let answers = Vec::from_iter(contracts.preconditions().map(|(clause, formula)| {
            let method = contracts.linker.method(contracts.clauses[clause.0].method);
            (clause, self.session.decide(&Problem::of(formula, method)))
        }));
        for (clause, answer) in answers {
            match answer {
                Answer::Sat => {}
                Answer::Unsat => self.refuse(clause, "can never hold", false),
                Answer::Unknown => {
                    self.refuse(clause, "may never hold: no values were found that meet it", true)
                }
            }
        }
    }

    fn attempt_all(&mut self) -> Vec<Attempt> {
        let mut unpacker = Unpacker::default();
        let mut attempts = Vec::new();
        for entry in self.world.input_classes() {
            let bytes = self.world.read(entry, &mut unpacker);
            let Some(file) = bytes.and_then(|bytes| self.world.parse(entry, bytes).ok()) else {
                continue;
            };
            for method in 0..file.methods.len() {
                attempts.extend(self.methods.attempt(&file, Selection { entry, method }));
            }
        }
        attempts
    }

    /// `None` only if the class can no longer be read.
    fn attempt_again(&mut self, selection: Selection) -> Option<Attempt> {
        if let Some(id) = self.method_id(selection) {
            return self.methods.attempt(self.methods.contracts.linker.file(id.class), selection);
        }
        // The linker has another class of that name.
        let mut unpacker = Unpacker::default();
        let bytes = self.world.read(selection.entry, &mut unpacker)?;
        self.methods.attempt(&self.world.parse(selection.entry, bytes).ok()?, selection)
    }

    fn discharge(&mut self, attempts: &mut [Attempt]) {
        self.session.discharge(attempts, 2 * self.methods.contracts.fields.len());
    }

    /// Withdraws the premises that an attempt has not proved, with a failure for each clause. Returns
    /// those that were in force until now.
    fn withdraw(&mut self, attempt: &Attempt) -> Vec<Premise> {
        let mut broken = Vec::new();
        let mut has_bounds = attempt.conditions.is_some();
        for condition in attempt.open() {
            let offset = Some(condition.offset);
            match &condition.obligation {
                Obligation::Clauses(clauses) => {
                    broken.extend(clauses.iter().map(|&clause| (Premise::Clause(clause), offset)))
                }
                Obligation::Argument(key) => {
                    broken.push((Premise::NarrowArguments(key.clone()), offset))
                }
                Obligation::Bounds => has_bounds = false,
                Obligation::Policy(_) => {}
            }
        }
        // Everything else that was proved about the method depends on its bounds.
        if !has_bounds {
            broken.extend(attempt.proves.iter().map(|premise| (premise.clone(), None)));
        }
        let mut withdrawn = Vec::new();
        let mut seen = AHashSet::new();
        broken.retain(|pair| seen.insert(pair.clone()));
        for (premise, offset) in broken {
            let was_in_force = match &premise {
                Premise::NarrowArguments(key) => {
                    self.methods.contracts.gets_any_int.insert(key.clone())
                }
                Premise::Clause(clause) => {
                    let message = format!("{} is not proved", self.describe(*clause));
                    self.failures.push(attempt.failure(offset, message));
                    !std::mem::replace(
                        &mut self.methods.contracts.clauses[clause.0].is_withdrawn,
                        true,
                    )
                }
            };
            withdrawn.extend(was_in_force.then_some(premise));
        }
        withdrawn
    }

    /// Withdraws premises and repeats attempts, until each attempt proves all that the others rely on.
    /// Returns whether something was withdrawn only because the solver gave no answer.
    fn settle(&mut self, attempts: &mut [Attempt]) -> bool {
        // An attempt that is repeated has no premise that it did not have at first.
        let dependants = index(attempts, |attempt| {
            let clauses =
                attempt.proves.iter().filter(|premise| matches!(premise, Premise::Clause(_)));
            attempt.relies_on.iter().chain(clauses)
        });
        let mut has_undecided_premise = false;
        // Attempts with few premises are repeated first, so that a method that calls a whole chain of others
        // is repeated once and not for each link.
        let mut stale = BTreeMap::<u32, BTreeSet<usize>>::new();
        let ranks = Vec::from_iter(
            attempts
                .iter()
                .map(|attempt| (attempt.relies_on.len() + attempt.proves.len()).max(4).ilog2()),
        );
        let mut fresh = Vec::from_iter(0..attempts.len());
        loop {
            for position in fresh {
                for premise in self.withdraw(&attempts[position]) {
                    has_undecided_premise |= attempts[position].is_undecided;
                    for &dependant in dependants.get(&premise).into_iter().flatten() {
                        stale.entry(ranks[dependant]).or_default().insert(dependant);
                    }
                }
            }
            let Some((_, positions)) = stale.pop_first() else { return has_undecided_premise };
            fresh = Vec::from_iter(positions);
            let mut repeated = Vec::from_iter(fresh.iter().map(|&position| {
                let earlier = &attempts[position];
                self.attempt_again(earlier.selection).unwrap_or_else(|| earlier.given_up())
            }));
            self.discharge(&mut repeated);
            fresh
                .iter()
                .zip(repeated)
                .for_each(|(&position, attempt)| attempts[position] = attempt);
        }
    }

    /// What the results of the selected methods depend on: the clauses that their proofs rely on, those
    /// that the proofs of these clauses rely on, and so on.
    fn assumptions(&self, attempts: &[Attempt]) -> (Vec<Assumption>, Assumed) {
        let contracts = &self.methods.contracts;
        let provers = index(attempts, |attempt| attempt.proves.iter());
        let mut clauses = BTreeSet::new();
        let mut platform = Assumed::new();
        if let Scope::All = self.methods.scope {
            clauses.extend(contracts.preconditions().map(|(clause, _)| clause));
        }
        // Each attempt comes with whether outside code may call its method. A method that only proves a
        // postcondition for its caller has been called by that caller, which has proved its precondition.
        let selected = (0..attempts.len()).filter(|&position| attempts[position].is_selected);
        let mut pending = Vec::from_iter(selected.map(|position| (position, true)));
        let mut seen = AHashSet::new();
        while let Some((position, is_entry)) = pending.pop() {
            platform.extend(&attempts[position].assumed);
            for premise in &attempts[position].relies_on {
                let is_about_callers = match premise {
                    Premise::Clause(id) => contracts.clauses[id.0].kind == ClauseKind::Precondition,
                    Premise::NarrowArguments(_) => true,
                };
                if is_about_callers && !is_entry || !seen.insert(premise) {
                    continue;
                }
                if let Premise::Clause(id) = premise
                    && (is_about_callers
                        || contracts.can_be_overridden(contracts.clauses[id.0].method))
                {
                    clauses.insert(*id);
                }
                let proving = provers.get(premise).into_iter().flatten();
                pending.extend(proving.map(|&prover| (prover, is_about_callers)));
            }
        }
        let of_platform = platform.iter().map(|method| Assumption {
            method: method.qualified_name(),
            kind: ClauseKind::Postcondition,
            text: method.ensures.into(),
            selection: None,
        });
        (
            clauses.into_iter().map(|clause| self.describe(clause)).chain(of_platform).collect(),
            platform,
        )
    }

    pub(crate) fn prove(&mut self) -> Outcome {
        self.refuse_unusable_clauses();
        let refused = self.failures.len();
        let has_undecided_precondition = self.failures.iter().any(|failure| failure.undecided);
        let mut attempts = self.attempt_all();
        self.discharge(&mut attempts);
        if self.settle(&mut attempts) || has_undecided_precondition {
            // Whatever else is not proved may follow from the premise that was lost.
            attempts.iter_mut().for_each(|attempt| attempt.is_undecided = true);
            self.failures[refused..].iter_mut().for_each(|failure| failure.undecided = true);
        }
        let (assumptions, platform) = self.assumptions(&attempts);
        let mut outcome = Outcome {
            version: 1,
            failures: std::mem::take(&mut self.failures),
            assumptions,
            narrowing: self.methods.coverage == Coverage::Narrowing,
            solver_failure: self.session.failure.as_ref().map(ToString::to_string),
            scripts: self.session.scripts.take().unwrap_or_default(),
            ..Outcome::default()
        };
        outcome.summary.not_sent = self.session.not_sent;
        outcome.claims.platform = platform.iter().map(|method| method.qualified_name()).collect();
        outcome.claims.narrowing = outcome.narrowing;
        attempts.into_iter().for_each(|attempt| conclude(attempt, &mut outcome));
        outcome
    }
}
