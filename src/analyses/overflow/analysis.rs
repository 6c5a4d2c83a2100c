//! The analysis that infers bounds at the cut points. It is not trusted: its result is checked like any
//! other claim.
//!
//! It repeats each loop, widening the bounds at its head until they are stable, before it goes on to the
//! code that follows. So a sequence of loops takes linear time. A few passes over the whole method then
//! narrow the bounds again.

use std::collections::BTreeSet;

use super::bounds::{Bounds, Domain};
use super::hints::{Hints, Survey};
use super::interval::Interval;
use super::linear::{Atom, Relation};
use super::logic::Term;
use super::loops::{Loops, Step};
use super::procedure::{BlockId, Command, Procedure};
use super::propagation::Propagator;
use crate::support::meter::{Meter, OutOfBudget};

/// The bounds at each block. `None` if the block is not a cut point, or is never reached.
pub(super) type Inferred = Vec<Option<Bounds>>;

/// This many times, the bounds at a head are widened to the next constant in the code. After that they
/// are widened to the end of a type's range.
const FINE_WIDENINGS: usize = 6;
/// This many times, a head takes on new relations from its back edges.
const OPEN_WIDENINGS: usize = 2;
/// The limits to which a relation is widened before it is dropped.
const RELATION_THRESHOLDS: [i128; 5] = [-1, 0, 1, Interval::INT.high, -Interval::INT.low];
const NARROWING_PASSES: usize = 3;

fn ends_of_types() -> Vec<i128> {
    let ranges = [b"B", b"C", b"S", b"I", b"J"].map(|descriptor| Interval::of(descriptor));
    ranges.iter().flat_map(|range| [range.low, range.high]).chain([-1]).collect()
}

/// The numbers with which the method compares, and their neighbours.
fn constants(procedure: &Procedure) -> Vec<i128> {
    let mut found = Vec::new();
    for command in procedure.blocks.iter().flat_map(|block| &block.commands) {
        if let Command::Branch(guard, ..) = command {
            guard.replaced(&mut |term| {
                if let Term::Number(number) = *term {
                    found.extend([number - 1, number, number + 1]);
                }
                None
            });
        }
    }
    found
}

/// Widens `new`, which includes `old`: each end that has moved is moved on to the next threshold.
fn widened(old: Interval, new: Interval, thresholds: &[i128]) -> Interval {
    let below = thresholds[..thresholds.partition_point(|&end| end <= new.low)].last();
    let above = thresholds.get(thresholds.partition_point(|&end| end < new.high));
    Interval::new(
        if new.low < old.low { *below.unwrap_or(&i128::MIN) } else { new.low },
        if new.high > old.high { *above.unwrap_or(&i128::MAX) } else { new.high },
    )
}

/// Drops the intervals that a certificate cannot hold, because they do not fit a long.
fn storable(mut bounds: Bounds) -> Bounds {
    bounds.ranges.retain(|_, range| range.is_within(Interval::LONG));
    bounds
}

/// The hull of both, with limits for the sums that `old` has.
fn joined(old: &Bounds, new: &Bounds) -> Option<Bounds> {
    Bounds::hull(Some(old.clone()), Some(new.with_sums(old.sums()))).map(storable)
}

fn is_stable(inferred: &Inferred, from_back_edges: &Inferred) -> bool {
    let holds = |(own, back): (&Option<Bounds>, &Option<Bounds>)| {
        back.as_ref().is_none_or(|back| own.as_ref().is_some_and(|own| back.is_within(own)))
    };
    inferred.iter().zip(from_back_edges).all(holds)
}

struct Analysis<'a> {
    propagator: &'a Propagator<'a>,
    loops: &'a Loops,
    hints: Hints,
    fine_thresholds: Vec<i128>,
    coarse_thresholds: Vec<i128>,
    /// How often the bounds at each block have been widened.
    widenings: Vec<usize>,
}

impl<'a> Analysis<'a> {
    fn new(propagator: &'a Propagator<'a>, loops: &'a Loops, hints: Hints) -> Self {
        let mut fine_thresholds = [constants(propagator.procedure), ends_of_types()].concat();
        let mut coarse_thresholds = ends_of_types();
        fine_thresholds.sort_unstable();
        coarse_thresholds.sort_unstable();
        let widenings = vec![0; propagator.procedure.blocks.len()];
        Self { propagator, loops, hints, fine_thresholds, coarse_thresholds, widenings }
    }

    /// The bounds with which a block starts. At a cut point, `own` is first made to include the bounds
    /// that have `arrived` on forward edges.
    fn enter(
        &self,
        id: BlockId,
        own: &mut Option<Bounds>,
        arrived: Option<Bounds>,
    ) -> Option<Bounds> {
        let block = &self.propagator.procedure.blocks[id.0];
        if !block.is_cut {
            return arrived;
        }
        match (&*own, arrived) {
            (None, Some(new)) => {
                *own = Some(storable(new.with_sums(self.hints.get(&id).into_iter().flatten())))
            }
            (Some(old), Some(new)) if !new.is_within(old) => *own = joined(old, &new),
            _ => {}
        }
        // Start from the formula, as the checker will.
        let bounds =
            Bounds::new(self.propagator.domain).assuming(&own.as_ref()?.formula(), true)?;
        block
            .invariants
            .iter()
            .try_fold(bounds, |bounds, (_, formula)| bounds.assuming(formula, true))
    }

    /// Makes `own` include the bounds from the back edges, and returns whether it has changed.
    fn widen(&mut self, head: BlockId, own: &mut Option<Bounds>, back: Option<Bounds>) -> bool {
        let Some(back) = back else { return false };
        let Some(old) = own else {
            *own = Some(storable(back));
            return true;
        };
        let Some(mut new) = (!back.is_within(old)).then(|| joined(old, &back)).flatten() else {
            return false;
        };
        let earlier = self.widenings[head.0];
        self.widenings[head.0] += 1;
        let thresholds =
            if earlier < FINE_WIDENINGS { &self.fine_thresholds } else { &self.coarse_thresholds };
        let widen_range = |(atom, range): (Atom, Interval)| {
            let wider = widened(old.ranges.get(atom), range, thresholds);
            (atom, wider.meet(atom.whole_range()).unwrap_or(wider))
        };
        let widen_relation = |Relation { sum, limit }| {
            let limit = match old.relations.limit_of(&sum) {
                None => Some(limit).filter(|_| earlier < OPEN_WIDENINGS),
                Some(old_limit) if limit <= old_limit => Some(old_limit),
                Some(_) => RELATION_THRESHOLDS.into_iter().find(|&threshold| limit <= threshold),
            };
            Some(Relation { sum, limit: limit? })
        };
        new.ranges = new.ranges.iter().map(widen_range).collect();
        new.relations.0 = new.relations.0.into_iter().filter_map(widen_relation).collect();
        *old = storable(new);
        true
    }

    /// Always takes the earliest step that has work, until there is none.
    fn ascend(&mut self, meter: &mut Meter) -> Result<Inferred, OutOfBudget> {
        let count = self.propagator.procedure.blocks.len();
        let steps = self.loops.steps(self.propagator.procedure);
        let mut run_at = vec![0; count];
        let mut repeat_at = vec![0; count];
        for (position, step) in steps.iter().enumerate() {
            match *step {
                Step::Run(block) => run_at[block.0] = position,
                Step::Repeat(head) => repeat_at[head.0] = position,
            }
        }
        let mut inferred = vec![None; count];
        let mut arrived = vec![None; steps.len()];
        arrived[0] = Some(Bounds::new(self.propagator.domain));
        let mut pending = BTreeSet::from([0]);
        while let Some(position) = pending.pop_first() {
            let bounds = arrived[position].take();
            match steps[position] {
                Step::Repeat(head) => {
                    if self.widen(head, &mut inferred[head.0], bounds) {
                        pending.insert(run_at[head.0]);
                    }
                }
                Step::Run(block) => {
                    let Some(bounds) = self.enter(block, &mut inferred[block.0], bounds) else {
                        continue;
                    };
                    let arrive = |target: BlockId, taken| {
                        let is_back = self.loops.is_back_edge(block, target);
                        let next = if is_back { repeat_at[target.0] } else { run_at[target.0] };
                        arrived[next] = Bounds::hull(arrived[next].take(), Some(taken));
                        pending.insert(next);
                    };
                    self.propagator.run_block(block, bounds, meter, &mut |_, _, _| {}, arrive)?;
                }
            }
        }
        Ok(inferred)
    }

    /// One pass over the method. Returns the bounds that arrive on back edges.
    fn pass(&self, inferred: &mut Inferred, meter: &mut Meter) -> Result<Inferred, OutOfBudget> {
        let enter = |block: BlockId, arrived| self.enter(block, &mut inferred[block.0], arrived);
        self.propagator.pass(meter, enter, |_, _, _| {})
    }

    fn run(&mut self, meter: &mut Meter) -> Result<Inferred, OutOfBudget> {
        let mut inferred = self.ascend(meter)?;
        // One pass may join bounds that the ascent has followed separately, and so find more states.
        let mut from_back_edges = self.pass(&mut inferred, meter)?;
        while !is_stable(&inferred, &from_back_edges) {
            for (number, back) in from_back_edges.into_iter().enumerate() {
                self.widen(BlockId(number), &mut inferred[number], back);
            }
            from_back_edges = self.pass(&mut inferred, meter)?;
        }
        for _ in 0..NARROWING_PASSES {
            let narrow = |(back, own): (Option<Bounds>, &Option<Bounds>)| {
                let own = own.as_ref()?;
                let mut narrowed = back?.with_sums(own.sums());
                narrowed.relations.0.retain(|new| own.relations.limit_of(&new.sum).is_some());
                Some(storable(narrowed))
            };
            let mut narrowed = from_back_edges.into_iter().zip(&inferred).map(narrow).collect();
            from_back_edges = self.pass(&mut narrowed, meter)?;
            if narrowed == inferred || !is_stable(&narrowed, &from_back_edges) {
                break;
            }
            inferred = narrowed;
        }
        Ok(inferred)
    }
}

pub(super) fn infer(
    procedure: &Procedure,
    domain: Domain,
    meter: &mut Meter,
) -> Result<Inferred, OutOfBudget> {
    if !procedure.blocks.iter().any(|block| block.is_cut) {
        return Ok(vec![None; procedure.blocks.len()]);
    }
    let loops = Loops::of(procedure);
    let propagator = Propagator::new(procedure, Domain::Intervals, meter)?;
    let mut analysis = Analysis::new(&propagator, &loops, Hints::new());
    let mut intervals = analysis.run(meter)?;
    if domain == Domain::Intervals {
        return Ok(intervals);
    }
    let mut survey = Survey::new(&propagator, &loops);
    propagator.pass(
        meter,
        |block, arrived| analysis.enter(block, &mut intervals[block.0], arrived),
        |(block, _), command, bounds| survey.visit(block, command, bounds),
    )?;
    let hints = survey.hints(procedure, &intervals);
    Analysis::new(&Propagator { domain, ..propagator }, &loops, hints).run(meter)
}
