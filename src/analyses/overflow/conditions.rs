//! Generates the verification conditions, and checks them with [bounds](super::bounds).
//!
//! Each edge to a cut point becomes an assertion of that point's annotation, and the point becomes
//! a new start that assumes the annotation. That leaves no loops. An assertion's verification
//! condition is that its weakest precondition holds at the start. The condition is never written
//! out path by path. Paths share their blocks, so a sequence of n branches costs n and not 2^n.

use std::collections::BTreeMap;

use super::analysis::Inferred;
use super::bounds::{Bounds, Domain};
use super::interval::Interval;
use super::logic::Formula;
use super::procedure::{Block, BlockId, Command, Obligation, Operation, Procedure};
use super::propagation::Propagator;
use crate::classfile::Offset;
use crate::support::meter::{Meter, OutOfBudget};

/// What must hold before each operation.
pub(super) trait Policy {
    fn condition(&self, operation: &Operation) -> Formula;
}

pub(super) struct NoOverflow;

impl Policy for NoOverflow {
    fn condition(&self, operation: &Operation) -> Formula {
        let fits = operation.exact.within(operation.range);
        match operation.distances.zip(operation.operands.last()) {
            Some((distances, distance)) => Formula::All(vec![distance.within(distances), fits]),
            None => fits,
        }
    }
}

/// Turns a procedure into one without loops, whose assertions are the verification conditions.
pub(super) fn generate(
    mut procedure: Procedure,
    inferred: &Inferred,
    policy: &impl Policy,
) -> Procedure {
    let count = procedure.blocks.len();
    let mut sinks = BTreeMap::new();
    for (number, bounds) in inferred.iter().enumerate().take(count) {
        let block = &mut procedure.blocks[number];
        if !block.is_cut {
            continue;
        }
        block.is_cut = false;
        let invariants = block
            .invariants
            .drain(..)
            .map(|(clause, formula)| (Obligation::Clauses(vec![clause]), formula));
        let claimed = bounds.as_ref().map_or(!Formula::TRUE, Bounds::formula);
        let parts = Vec::from_iter([(Obligation::Bounds, claimed)].into_iter().chain(invariants));
        let assumptions = parts.iter().map(|(_, formula)| Command::Assume(formula.clone()));
        block.commands.splice(..0, [Command::Restart].into_iter().chain(assumptions));
        let commands = parts
            .into_iter()
            .map(|(obligation, formula)| Command::Assert(block.offset, obligation, formula))
            .collect();
        // Forward edges and back edges each get a copy, since joining their bounds would lose relations.
        let sink = Block { commands, ..Block::default() };
        let first = procedure.blocks.len();
        sinks.insert(number, (BlockId(first), BlockId(first + 1)));
        procedure.blocks.extend([sink.clone(), sink]);
    }
    let mut is_passed = vec![false; count];
    for &BlockId(number) in &procedure.order {
        is_passed[number] = true;
        for command in &mut procedure.blocks[number].commands {
            match command {
                Command::Branch(.., target)
                    if let Some(&(forward, back)) = sinks.get(&target.0) =>
                {
                    *target = if is_passed[target.0] { back } else { forward }
                }
                Command::Operate(offset, operation) => {
                    *command = Command::Assert(
                        *offset,
                        Obligation::Policy(operation.clone()),
                        policy.condition(operation),
                    )
                }
                _ => {}
            }
        }
    }
    let starts = sinks.into_keys();
    procedure.blocks[0]
        .commands
        .extend(starts.map(|number| Command::Branch(Formula::TRUE, Vec::new(), BlockId(number))));
    procedure.arrange();
    procedure
}

/// Like [`generate`], with nothing known at the cut points. It needs no analysis.
pub(super) fn generate_without_bounds(procedure: Procedure) -> Procedure {
    let inferred = vec![Some(Bounds::default()); procedure.blocks.len()];
    generate(procedure, &inferred, &NoOverflow)
}

/// An assertion that the bounds do not show to be unreachable.
#[derive(Clone)]
pub(super) struct Condition {
    /// The block of the assertion, and its index among that block's commands.
    pub(super) place: (BlockId, usize),
    pub(super) offset: Offset,
    pub(super) obligation: Obligation,
    /// For an operation, the bounds of its operands, followed by those of its exact result.
    pub(super) bounds: Vec<Interval>,
    pub(super) is_discharged: bool,
}

/// Lists the conditions, and proves those that bounds can. It takes one pass, with no fixpoint.
pub(super) fn check(
    conditions: &Procedure,
    domain: Domain,
    meter: &mut Meter,
) -> Result<Vec<Condition>, OutOfBudget> {
    let mut all = Vec::new();
    let visit = |place, command: &Command, known: &Bounds| {
        let Command::Assert(offset, obligation, formula) = command else { return };
        let bounds = match obligation {
            Obligation::Policy(operation) => operation
                .operands
                .iter()
                .chain([&operation.exact])
                .map(|term| known.of(term))
                .collect(),
            _ => Vec::new(),
        };
        all.push(Condition {
            place,
            offset: *offset,
            obligation: obligation.clone(),
            bounds,
            is_discharged: known.implies(formula),
        });
    };
    let from_back_edges =
        Propagator::new(conditions, domain, meter)?.pass(meter, |_, arrived| arrived, visit)?;
    assert!(from_back_edges.iter().all(Option::is_none), "the conditions have no loop");
    Ok(all)
}
