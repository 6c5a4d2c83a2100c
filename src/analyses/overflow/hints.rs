//! Guesses which sums stay bounded in each loop. A wrong guess costs only time.
//!
//! If `i` grows by one in each round, and `total` by at most 255, then `total - 255 * i` never grows.
//! That relation passes the bound of the loop's counter on to `total`. The other guesses are the sums
//! that the loop compares and computes.

use std::collections::BTreeMap;

use super::bounds::Bounds;
use super::interval::Interval;
use super::linear::{Atom, Linear, Relation, Sum};
use super::logic::{Operator, Term, Var};
use super::loops::Loops;
use super::procedure::{BlockId, Command, Procedure};
use super::propagation::Propagator;
use crate::support::limits;

/// For each loop, how many growing variables, counters and outer loops are considered.
const MAX_GROWING: usize = 8;
const MAX_COUNTERS: usize = 3;
const MAX_OUTER_LOOPS: usize = 2;

/// The sums to keep bounds on, by the head of their loop.
pub(super) type Hints = BTreeMap<BlockId, Vec<Sum>>;

/// A variable, and 1 for its growth upwards or -1 for its growth downwards.
type Direction = (Var, i64);

/// How far a variable can move in one direction in one round of a loop.
#[derive(Clone, Copy, Default)]
struct Growth {
    /// If all its assignments run.
    total: i128,
    /// If only one does.
    single: i128,
}

/// A variable that each of its assignments in a loop moves the same way.
#[derive(Clone, Copy)]
struct Counter {
    direction: Direction,
    least_step: i128,
    /// The distance between its least and its greatest value at the head of the loop.
    span: i128,
}

impl Counter {
    /// How far a variable with this growth moves while the counter moves by one.
    fn rate(self, growth: i128) -> i128 {
        (growth - 1) / self.least_step + 1
    }

    fn subtracted_from(self, sum: &Sum, growth: i128) -> Option<Sum> {
        let (var, sign) = self.direction;
        sum.plus(-sign * i64::try_from(self.rate(growth)).ok()?, Atom::Value(var))
    }
}

#[derive(Default)]
struct Loop {
    /// What the loop's assignments add to each variable, outside its inner loops.
    steps: BTreeMap<Var, Interval>,
    growth: BTreeMap<Direction, Growth>,
    /// The one with the least span comes first.
    counters: Vec<Counter>,
    /// The sums that its own code compares or computes.
    sums: Vec<Sum>,
}

impl Loop {
    fn grow(&mut self, direction: Direction, distance: i128) {
        let has_room = self.growth.len() < 2 * MAX_GROWING || self.growth.contains_key(&direction);
        if distance > 0 && has_room {
            let growth = self.growth.entry(direction).or_default();
            growth.total = growth.total.saturating_add(distance);
            growth.single = growth.single.max(distance);
        }
    }

    fn find_counters(&mut self, at_head: &Bounds) {
        let counter = |(&var, step): (&Var, &Interval)| {
            let range = at_head.of(&Term::Var(var));
            let (sign, least_step) = if step.low > 0 { (1, step.low) } else { (-1, -step.high) };
            (least_step > 0 && range.is_bounded()).then(|| Counter {
                direction: (var, sign),
                least_step,
                span: range.size() - 1,
            })
        };
        self.counters = self.steps.iter().filter_map(counter).collect();
        self.counters.sort_by_key(|counter| counter.span);
        self.counters.truncate(MAX_COUNTERS);
    }
}

/// The linear part of a term, as if nothing wrapped around.
fn linear_part(term: &Term) -> Linear {
    Linear::of(term, &|part| match part {
        Term::Wrapped(_, inner) => linear_part(inner),
        _ => Linear::within(Interval::ALL),
    })
}

/// What `term` adds to the variable that `is_base` accepts, if it has that form.
fn step(term: &Term, is_base: &impl Fn(Var) -> bool, bounds: &Bounds) -> Option<Interval> {
    let with = |base, other, operation| {
        Some(step(base, is_base, bounds)?.corners(bounds.of(other), operation))
    };
    match term {
        Term::Var(var) if is_base(*var) => Some(Interval::only(0)),
        Term::Wrapped(_, inner) => step(inner, is_base, bounds),
        Term::Binary(Operator::Add, pair) => with(&pair.0, &pair.1, i128::checked_add)
            .or_else(|| with(&pair.1, &pair.0, i128::checked_add)),
        Term::Binary(Operator::Subtract, pair) => with(&pair.0, &pair.1, i128::checked_sub),
        _ => None,
    }
}

/// Collects what the loops do, from a pass with their intervals.
pub(super) struct Survey<'s> {
    propagator: &'s Propagator<'s>,
    nesting: &'s Loops,
    loops: BTreeMap<BlockId, Loop>,
}

impl<'s> Survey<'s> {
    pub(super) fn new(propagator: &'s Propagator<'s>, nesting: &'s Loops) -> Self {
        Self { propagator, nesting, loops: BTreeMap::new() }
    }

    pub(super) fn visit(&mut self, block: BlockId, command: &Command, bounds: &Bounds) {
        let Some(head) = self.nesting.innermost(block) else { return };
        let is_live = |var| self.propagator.liveness.is_live(var, head);
        let own = self.loops.entry(head).or_default();
        let mut add_sum = |term: &Term| {
            let sum = linear_part(term).sum;
            let is_usable =
                sum.parts().len() > 1 && sum.parts().iter().all(|part| is_live(part.0.var()));
            if is_usable && own.sums.len() < limits::RELATIONS {
                own.sums.extend([sum.negated(), sum]);
            }
        };
        match command {
            Command::Branch(guard, ..) => guard.for_each_comparison(&mut |a, b| {
                add_sum(&a.clone().with(Operator::Subtract, b.clone()))
            }),
            Command::Operate(_, operation) => add_sum(&operation.exact),
            Command::Assign(var, term) if is_live(*var) => {
                // In `n += test ? 1 : 0`, the old value comes from the stack.
                let is_on_stack =
                    |base: Var| self.propagator.procedure.stack_slots.contains(&base.0);
                let step = step(term, &|base| base == *var, bounds)
                    .or_else(|| step(term, &is_on_stack, bounds));
                if let Some(step) = step.filter(|step| step.is_bounded()) {
                    own.steps.entry(*var).and_modify(|all| *all = all.hull(step)).or_insert(step);
                    own.grow((*var, 1), step.high);
                    own.grow((*var, -1), -step.low);
                }
            }
            _ => {}
        }
    }

    /// `inferred` has the intervals at the heads.
    pub(super) fn hints(mut self, procedure: &Procedure, inferred: &[Option<Bounds>]) -> Hints {
        for &head in procedure.order.iter().rev() {
            if let Some(at_head) = &inferred[head.0] {
                self.pass_growth_outwards(head, at_head);
            }
        }
        self.loops.iter().map(|(&head, own)| (head, self.sums_of(head, own))).collect()
    }

    fn pass_growth_outwards(&mut self, head: BlockId, at_head: &Bounds) {
        let Some(own) = self.loops.get_mut(&head) else { return };
        own.find_counters(at_head);
        let Some((&counter, outer)) = own.counters.first().zip(self.nesting.outer(head)) else {
            return;
        };
        for (direction, growth) in own.growth.clone() {
            if self.propagator.liveness.is_live(direction.0, outer) {
                let distance = counter.rate(growth.total).saturating_mul(counter.span);
                self.loops.entry(outer).or_default().grow(direction, distance);
            }
        }
    }

    fn sums_of(&self, head: BlockId, own: &Loop) -> Vec<Sum> {
        let mut guesses = Vec::new();
        for (rank, &counter) in own.counters.iter().enumerate() {
            for (&(var, sign), growth) in &own.growth {
                let base = Sum::default().plus(sign, Atom::Value(var));
                let Some(base) = base.filter(|_| var != counter.direction.0) else { continue };
                let sum = counter.subtracted_from(&base, growth.total);
                if rank == 0 {
                    guesses.extend(self.with_outer_counters(head, (var, sign), sum.clone()));
                }
                guesses.extend(sum);
                guesses.extend(counter.subtracted_from(&base, growth.single));
            }
        }
        // Half of the room is left for the relations that hold before the loop or arise in it. The
        // loop's own test comes first.
        let (test, others) = own.sums.split_at(own.sums.len().min(2));
        let mut sums = Vec::new();
        for sum in test.iter().chain(&guesses).chain(others) {
            let sum = Relation::new(sum.clone(), 0).sum;
            if !sums.contains(&sum) && sums.len() < limits::RELATIONS / 2 {
                sums.push(sum);
            }
        }
        sums
    }

    /// Extends the sum for an inner loop by the counters of the loops around it.
    fn with_outer_counters(
        &self,
        head: BlockId,
        direction: Direction,
        sum: Option<Sum>,
    ) -> impl Iterator<Item = Sum> {
        let extend = move |(head, sum): &(BlockId, Sum)| {
            let head = self.nesting.outer(*head)?;
            let outer = self.loops.get(&head)?;
            let growth = outer.growth.get(&direction)?;
            Some((head, outer.counters.first()?.subtracted_from(sum, growth.total)?))
        };
        let extended = std::iter::successors(sum.map(|sum| (head, sum)), extend);
        extended.skip(1).take(MAX_OUTER_LOOPS).map(|(_, sum)| sum)
    }
}
