//! Carries bounds through the commands of a procedure.

use super::bounds::{Bounds, Domain};
use super::liveness::Liveness;
use super::procedure::{BlockId, Command, Procedure};
use crate::support::meter::{Meter, OutOfBudget};

/// The block of a command, and its index among that block's commands.
pub(super) type Place = (BlockId, usize);

pub(super) struct Propagator<'p> {
    pub(super) procedure: &'p Procedure,
    pub(super) domain: Domain,
    pub(super) liveness: Liveness,
}

impl<'p> Propagator<'p> {
    pub(super) fn new(
        procedure: &'p Procedure,
        domain: Domain,
        meter: &mut Meter,
    ) -> Result<Self, OutOfBudget> {
        Ok(Self { procedure, domain, liveness: Liveness::of(procedure, meter)? })
    }

    /// Runs one block from `bounds`. `visit` sees each command that is reached, and `arrive` gets the
    /// bounds on each branch that can be taken.
    pub(super) fn run_block(
        &self,
        block: BlockId,
        mut bounds: Bounds,
        meter: &mut Meter,
        visit: &mut impl FnMut(Place, &Command, &Bounds),
        mut arrive: impl FnMut(BlockId, Bounds),
    ) -> Result<(), OutOfBudget> {
        for (position, command) in self.procedure.blocks[block.0].commands.iter().enumerate() {
            let is_cheap = self.domain == Domain::Intervals
                && matches!(command, Command::Assign(..) | Command::Operate(..));
            meter.spend(4 + if is_cheap { 0 } else { bounds.cost() })?;
            visit((block, position), command, &bounds);
            match command {
                Command::Assign(var, term) => bounds.assign([(*var, term)].into_iter()),
                Command::Assume(formula) => match bounds.assuming(formula, true) {
                    Some(narrowed) => bounds = narrowed,
                    None => break,
                },
                Command::Restart => {
                    bounds.keep_only(|var| self.procedure.changes.get(var.0) == Some(&false))
                }
                Command::Branch(guard, moves, target) => {
                    let Some(mut taken) = bounds.clone().assuming(guard, true) else { continue };
                    taken.assign(moves.iter().map(|(var, term)| (*var, term)));
                    taken.keep_only(|var| self.liveness.is_live(var, *target));
                    arrive(*target, taken);
                }
                Command::Write(..)
                | Command::ForgetFields
                | Command::Assert(..)
                | Command::Operate(..)
                | Command::Return(_) => {}
            }
        }
        Ok(())
    }

    /// One pass over the blocks in their order. `enter` receives the bounds that have arrived at a
    /// block, and returns the bounds to continue with. `visit` sees each command that is reached.
    /// Returns the bounds that arrived at each block after it was visited, that is, on back edges.
    pub(super) fn pass(
        &self,
        meter: &mut Meter,
        mut enter: impl FnMut(BlockId, Option<Bounds>) -> Option<Bounds>,
        mut visit: impl FnMut(Place, &Command, &Bounds),
    ) -> Result<Vec<Option<Bounds>>, OutOfBudget> {
        let mut arrived = vec![None; self.procedure.blocks.len()];
        arrived[0] = Some(Bounds::new(self.domain));
        for &block in &self.procedure.order {
            let Some(bounds) = enter(block, arrived[block.0].take()) else { continue };
            self.run_block(block, bounds, meter, &mut visit, |BlockId(target), taken| {
                arrived[target] = Bounds::hull(arrived[target].take(), Some(taken));
            })?;
        }
        Ok(arrived)
    }
}
