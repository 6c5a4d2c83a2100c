//! Finds the variables that a block or its successors may read.
//!
//! The others are forgotten on the way into the block, which keeps the bounds small. Forgetting is
//! always sound, so no proof rests on this file.

use fixedbitset::FixedBitSet;

use super::logic::Var;
use super::procedure::{Block, BlockId, Command, Procedure};
use crate::support::meter::{Meter, OutOfBudget};

/// The variables that are live at the start of each block.
pub(super) struct Liveness(Vec<FixedBitSet>);

impl Liveness {
    pub(super) fn of(procedure: &Procedure, meter: &mut Meter) -> Result<Self, OutOfBudget> {
        let count = procedure.changes.len();
        meter.spend(procedure.blocks.len() * count / 8)?;
        let mut changing = FixedBitSet::with_capacity(count);
        changing.extend((0..count).filter(|&number| procedure.changes[number]));
        let mut liveness = Self(vec![FixedBitSet::with_capacity(count); procedure.blocks.len()]);
        loop {
            let mut is_stable = true;
            for &BlockId(number) in procedure.order.iter().rev() {
                let block = &procedure.blocks[number];
                meter.spend((block.commands.len() + 1) * (1 + count / 256))?;
                let live = liveness.before(block, &changing);
                is_stable &= live == liveness.0[number];
                liveness.0[number] = live;
            }
            if is_stable {
                return Ok(liveness);
            }
        }
    }

    pub(super) fn is_live(&self, var: Var, block: BlockId) -> bool {
        self.0[block.0].contains(var.0)
    }

    /// `changing` has the variables that a restart forgets.
    fn before(&self, block: &Block, changing: &FixedBitSet) -> FixedBitSet {
        // A variable beyond the end of the set does not outlive its block.
        let set = |live: &mut FixedBitSet, Var(number), is_live| {
            if number < live.len() {
                live.set(number, is_live);
            }
        };
        let mut live = FixedBitSet::with_capacity(changing.len());
        for command in block.commands.iter().rev() {
            match command {
                Command::Assign(var, _) => set(&mut live, *var, false),
                Command::Restart => live.difference_with(changing),
                Command::Branch(_, moves, target) => {
                    let mut at_target = self.0[target.0].clone();
                    moves.iter().for_each(|(var, _)| set(&mut at_target, *var, false));
                    live.union_with(&at_target);
                }
                _ => {}
            }
            for_each_read(command, &mut |var| set(&mut live, var, true));
        }
        for (_, invariant) in &block.invariants {
            invariant.for_each_variable(&mut |var| set(&mut live, var, true));
        }
        live
    }
}

/// Visits the variables whose bounds matter to a command.
fn for_each_read(command: &Command, visit: &mut impl FnMut(Var)) {
    match command {
        Command::Assign(_, term) => term.for_each_variable(visit),
        Command::Assume(formula) | Command::Assert(.., formula) => formula.for_each_variable(visit),
        Command::Operate(_, operation) => {
            operation.operands.iter().for_each(|operand| operand.for_each_variable(visit))
        }
        Command::Return(variables) => variables.iter().copied().for_each(visit),
        Command::Branch(guard, moves, _) => {
            guard.for_each_variable(visit);
            moves.iter().for_each(|(_, term)| term.for_each_variable(visit));
        }
        Command::Write(..) | Command::ForgetFields | Command::Restart => {}
    }
}
