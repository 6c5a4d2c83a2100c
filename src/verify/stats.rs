//! Counts of the work done and, on request, where the time went.

use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    Read,
    Parse,
    Supertypes,
    Decode,
    Search,
    Jvm,
    Explain,
    Outline,
}

impl Phase {
    pub(crate) const ALL: [(Self, &str); 8] = [
        (Self::Read, "read and inflate"),
        (Self::Parse, "parse and check the format"),
        (Self::Supertypes, "load supertypes"),
        (Self::Decode, "decode"),
        (Self::Search, "model-check"),
        (Self::Jvm, "predict the JVM"),
        (Self::Explain, "traces and witnesses"),
        (Self::Outline, "collect references"),
    ];
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts {
    pub(crate) methods: u64,
    pub(crate) instructions: u64,
    pub(crate) states: u64,
    pub(crate) fallbacks: u64,
    pub(crate) witnesses: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct CostlyMethod {
    /// In units of `--budget`.
    pub(crate) work: u64,
    pub(crate) states: u64,
    pub(crate) instructions: u64,
    pub(crate) name: String,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Stats {
    pub(crate) counts: Counts,
    /// Summed over the threads.
    times: [Duration; Phase::ALL.len()],
    /// The costliest first.
    pub(crate) costliest: Vec<CostlyMethod>,
    /// When the last phase ended. `None` if nothing is timed.
    phase_start: Option<Instant>,
}

/// How many of the costliest methods are kept.
const COSTLIEST_KEPT: usize = 10;

impl Stats {
    pub(super) fn new(timed: bool) -> Self {
        Self { phase_start: timed.then(Instant::now), ..Self::default() }
    }

    pub(crate) fn time(&self, phase: Phase) -> Duration {
        self.times[phase as usize]
    }

    /// Adds the time since the last call to `phase`.
    #[inline]
    pub(super) fn end(&mut self, phase: Phase) {
        if let Some(start) = &mut self.phase_start {
            let now = Instant::now();
            self.times[phase as usize] += now - std::mem::replace(start, now);
        }
    }

    /// Records a method if it is among the costliest so far, and `--stats` is on.
    #[inline]
    pub(super) fn rank(&mut self, work: u64, method: impl FnOnce() -> CostlyMethod) {
        if self.phase_start.is_some()
            && self.costliest.get(COSTLIEST_KEPT - 1).is_none_or(|last| last.work <= work)
        {
            self.keep_costliest([method()]);
        }
    }

    fn keep_costliest(&mut self, more: impl IntoIterator<Item = CostlyMethod>) {
        self.costliest.extend(more);
        self.costliest.sort_by(|a, b| b.cmp(a));
        self.costliest.truncate(COSTLIEST_KEPT);
    }

    pub(super) fn merge(&mut self, other: Self) {
        let Counts { methods, instructions, states, fallbacks, witnesses } = other.counts;
        self.counts.methods += methods;
        self.counts.instructions += instructions;
        self.counts.states += states;
        self.counts.fallbacks += fallbacks;
        self.counts.witnesses += witnesses;
        self.times.iter_mut().zip(other.times).for_each(|(time, more)| *time += more);
        self.keep_costliest(other.costliest);
    }
}
