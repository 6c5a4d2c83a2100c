//! Searches for arguments that drive the defensive machine to a goal.
//!
//! This is a small fuzzer with a fixed seed. It keeps a candidate, and mutates it further, if that runs new
//! code, reads a new field of its objects, or brings the operands of a comparison closer together. It
//! prefers the candidates that have followed the verifier's path the furthest.
//!
//! Objects start with no fields set. A field gets a value only after a run has read it, as in the lazy
//! initialisation of symbolic execution.

mod candidate;
mod generator;
mod objects;
mod trial;

use std::collections::BTreeMap;

use ahash::AHashSet;

use self::candidate::Candidate;
use self::generator::Generator;
use self::trial::{Feature, Runner, Trial};
use super::arguments::Argument;
use super::driver::linker_for;
use super::interpreter::{Gate, Machine};
use super::slot::Tagged;
use crate::classfile::Offset;
use crate::loading::resolution::{Linker, MethodId, Store};
use crate::support::limits;

pub(crate) use self::trial::Goal;
pub(super) use self::trial::{End, Target};

/// Why a search has found nothing.
pub(super) struct Failure {
    /// Whether any run has come to the goal's instruction.
    pub(super) has_reached_offset: bool,
    /// How the run ended that came nearest.
    pub(super) end: End,
}

/// The candidates that are worth mutating, each with what its run did.
#[derive(Default)]
struct Corpus {
    entries: Vec<(Candidate, Trial)>,
    /// The positions of the entries that have made the most progress.
    leaders: Vec<usize>,
    features: AHashSet<Feature>,
    /// For each comparison, the least distance that its operands have had.
    closest: BTreeMap<Offset, u64>,
}

impl Corpus {
    fn leader(&self) -> Option<&Trial> {
        self.leaders.last().map(|&position| &self.entries[position].1)
    }

    fn offer(&mut self, candidate: Candidate, mut trial: Trial) {
        let best = self.leader().map(|leader| leader.progress);
        let mut is_new = best < Some(trial.progress);
        for feature in std::mem::take(&mut trial.features) {
            is_new |= self.features.insert(feature);
        }
        for (&at, gap) in &trial.gaps {
            let least = self.closest.entry(at).or_insert(u64::MAX);
            is_new |= gap.unsigned_abs() < *least;
            *least = gap.unsigned_abs().min(*least);
        }
        if !is_new {
            return;
        }
        if best < Some(trial.progress) {
            self.leaders.clear();
        }
        if best <= Some(trial.progress) {
            self.leaders.push(self.entries.len());
        }
        self.entries.push((candidate, trial));
    }

    /// An entry to mutate, or `None` to start over. The latest are the most promising.
    fn choose(&self, generator: &mut Generator) -> Option<&(Candidate, Trial)> {
        let among = generator.below(self.entries.len().max(1)) + 1;
        let choice = generator.below(8);
        let latest = self.entries.len().checked_sub(1 + generator.below(among))?;
        match choice {
            0 => None,
            4.. if self.leaders.len() < self.entries.len() => {
                Some(&self.entries[self.leaders[generator.late(self.leaders.len())]])
            }
            _ => Some(&self.entries[latest]),
        }
    }
}

/// The receiver and the arguments with which a run reaches the target's goal, if any are found within the
/// limits. They have been tried as `bcmc run` would get them, on a new machine.
pub(super) fn search(
    linker: &mut Linker,
    gate: Gate,
    target: &Target,
) -> Result<(Option<Argument>, Vec<Argument>), Failure> {
    let mut generator = Generator::new(linker, target.method, target.sets_up_objects);
    let mut runner = Runner::new(linker, gate, target);
    let mut corpus = Corpus::default();
    let mut has_reached_offset = false;
    for _ in 0..limits::SEARCH_TRIES {
        let linker = &mut *runner.machine.linker;
        let candidate = match corpus.choose(&mut generator) {
            None => generator.candidate(linker),
            Some((parent, trial)) => generator.mutant(linker, parent, trial),
        };
        let trial = runner.try_warm(&candidate);
        if trial.end == End::Goal && runner.reproduces(&candidate) {
            let shortest = candidate.without_needless_fields(|other| {
                runner.has_steps_left() && runner.try_warm(other).end == End::Goal
            });
            let is_better = shortest != candidate && runner.reproduces(&shortest);
            return Ok(if is_better { shortest } else { candidate }.into_parts());
        }
        has_reached_offset |= trial.has_reached_offset;
        let would_repeat = candidate.values.is_empty() && !trial.has_warmed_up;
        // A run that was cut short while it initialised classes says nothing about its candidate.
        if !(trial.has_warmed_up && trial.end == End::Limit) {
            corpus.offer(candidate, trial);
        }
        if would_repeat || !runner.has_steps_left() {
            break;
        }
    }
    let end = corpus.leader().map_or(End::Limit, |leader| leader.end.clone());
    Err(Failure { has_reached_offset, end })
}

/// Arguments with which the method `id` reaches `goal` at `offset`, if any are found within the
/// limits. `is_allowed` sees the machine on entry to the method, and can reject the arguments.
///
/// The machine has a linker of its own, like that of `bcmc run`, in which classes have other numbers.
pub(crate) fn find_arguments(
    linker: &mut Linker,
    gate: Gate,
    (id, offset): (MethodId, Offset),
    goal: Goal,
    is_allowed: &dyn Fn(&Machine<Tagged>) -> bool,
) -> Option<Vec<Argument>> {
    let entry = linker[id.class].entry()?;
    let store = Store::default();
    let mut linker = linker_for(linker.world(), entry, &store);
    let method = linker.method_at(entry, id.position())?;
    let target = Target { method, offset, goal, path: &[], is_allowed, sets_up_objects: false };
    search(&mut linker, gate, &target).ok().map(|(_, arguments)| arguments)
}
