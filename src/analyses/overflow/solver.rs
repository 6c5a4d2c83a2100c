//! Sends the conditions that the built-in checker leaves open to z3.

use rayon::prelude::*;

use super::attempt::Attempt;
use super::outcome::ProvedBy;
use super::procedure::Obligation;
use super::satisfiability::Problem;
use super::z3::{Answer, SolverFailure, Z3};
use crate::support::limits;

/// How many scripts are in memory at a time.
const SCRIPTS_AT_ONCE: usize = 256;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Solver {
    /// z3 if it is on the PATH; in a large input, only for methods with annotations.
    #[default]
    Auto,
    /// z3, for every condition that the intervals leave open.
    Z3,
    /// The built-in checker alone.
    None,
}

impl Solver {
    pub(crate) fn is_available(self) -> bool {
        self != Self::None && Z3::default().is_installed()
    }
}

/// The use of the solver in one proof.
#[derive(Default)]
pub(super) struct Session {
    pub(super) solver: Solver,
    pub(super) z3: Z3,
    /// Whether a condition that cannot be sent is undecided. That is so for a certificate, whose
    /// producer may have had z3's proof of it.
    pub(super) needs_every_answer: bool,
    /// The scripts of the first round, if they are wanted. Only that round has all the conditions.
    pub(super) scripts: Option<Vec<String>>,
    /// How many conditions of the first round were not sent.
    pub(super) not_sent: usize,
    pub(super) failure: Option<SolverFailure>,
    /// How many conditions the first round left open, once it is over.
    pub(super) first_open: Option<usize>,
}

impl Session {
    fn has_z3(&self) -> bool {
        self.solver != Solver::None && self.z3.is_installed()
    }

    /// Whether a precondition can hold.
    pub(super) fn decide(&mut self, problem: &Problem) -> Answer {
        let answer = problem.search();
        let script =
            (answer == Answer::Unknown && self.has_z3()).then(|| problem.script()).flatten();
        match script.map(|script| self.z3.ask(&script, 1)) {
            None => answer,
            Some(Ok(answers)) => answers[0],
            Some(Err(failure)) => {
                self.failure.get_or_insert(failure);
                Answer::Unknown
            }
        }
    }

    /// Marks the open conditions that z3 proves. `fields` is the number of fields, with their shadows.
    pub(super) fn discharge(&mut self, attempts: &mut [Attempt], fields: usize) {
        let is_first_round = self.first_open.is_none();
        let count_open = || attempts.iter().map(|attempt| attempt.open().count()).sum();
        let is_small =
            *self.first_open.get_or_insert_with(count_open) <= limits::AUTOMATIC_CONDITIONS;
        let mut open =
            Vec::from_iter(attempts.iter_mut().filter(|one| one.open().next().is_some()));
        for attempts in open.chunks_mut(SCRIPTS_AT_ONCE) {
            let job = |attempt: &&mut Attempt| {
                let is_wanted = self.solver == Solver::Z3 || attempt.has_annotations || is_small;
                let is_sent = is_wanted && self.has_z3();
                let is_kept = is_first_round && self.scripts.is_some();
                let script = (is_sent || is_kept).then(|| attempt.script(fields)).flatten();
                (script, is_sent, attempt.open().count())
            };
            let jobs = Vec::from_iter(attempts.iter().map(job));
            let ask = |(script, is_sent, count): &(Option<String>, bool, usize)| {
                Some(self.z3.ask(script.as_ref().filter(|_| *is_sent)?, *count))
            };
            let replies: Vec<_> = jobs.par_iter().map(ask).collect();
            for ((attempt, reply), (script, is_sent, count)) in
                attempts.iter_mut().zip(replies).zip(jobs)
            {
                if is_first_round {
                    self.not_sent += if reply.is_none() { count } else { 0 };
                    self.scripts.iter_mut().zip(script).for_each(|(all, script)| all.push(script));
                }
                let why_unsent =
                    if is_sent { SolverFailure::TooLarge } else { SolverFailure::Absent };
                match reply.or(self.needs_every_answer.then_some(Err(why_unsent))) {
                    Some(Ok(answers)) => record(attempt, answers),
                    Some(Err(failure)) => {
                        attempt.is_undecided = true;
                        self.failure.get_or_insert(failure);
                    }
                    None => {}
                }
            }
        }
    }
}

/// Marks the conditions that z3 has proved, and the sites that needed it.
fn record(attempt: &mut Attempt, answers: Vec<Answer>) {
    let open = attempt.conditions.iter_mut().flatten().filter(|condition| !condition.is_discharged);
    for (condition, answer) in open.zip(answers) {
        condition.is_discharged = answer == Answer::Unsat;
        if let Obligation::Policy(_) = condition.obligation
            && let Some(site) = attempt.sites.get_mut(&condition.offset)
        {
            site.by = Some(ProvedBy::Z3);
        }
    }
}
