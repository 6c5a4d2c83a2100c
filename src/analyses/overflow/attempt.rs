//! The attempt to prove one method: its verification conditions, and the result that they give for
//! each arithmetic instruction.

use std::collections::BTreeMap;

use super::arithmetic::Coverage;
use super::callees::Assumed;
use super::conditions::Condition;
use super::interval::Interval;
use super::outcome::{self, Failure, Outcome, Point, ProvedBy, Site};
use super::procedure::{ClauseId, MethodKey, Obligation, Operation, Procedure};
use super::smt;
use crate::classfile::instruction::Instruction;
use crate::classfile::{ClassFile, Code, Offset, listing};
use crate::support::text::{decode, printable};
use crate::verify::Selection;

/// Something that the proof of one method establishes for the proof of another.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Premise {
    Clause(ClauseId),
    /// The byte, char and short arguments of the methods with this name and descriptor are in range.
    NarrowArguments(MethodKey),
}

/// The state of the proof of one method.
#[derive(Clone)]
pub(super) struct Attempt {
    pub(super) selection: Selection,
    pub(super) method_name: String,
    pub(super) sites: BTreeMap<Offset, Site>,
    pub(super) has_annotations: bool,
    pub(super) is_selected: bool,
    /// `None` if the budget ran out.
    pub(super) conditions: Option<Vec<Condition>>,
    /// Kept only while some conditions are open.
    pub(super) procedure: Option<Procedure>,
    /// The bounds at the cut points, with their key in a certificate.
    pub(super) loops: Option<(String, Vec<Point>)>,
    /// The method's own preconditions, and the postconditions of its callees.
    pub(super) relies_on: Vec<Premise>,
    /// The method's other clauses, and the preconditions of its callees.
    pub(super) proves: Vec<Premise>,
    pub(super) assumed: Assumed,
    /// Whether the solver has failed on its open conditions.
    pub(super) is_undecided: bool,
}

impl Attempt {
    pub(super) fn open(&self) -> impl Iterator<Item = &Condition> {
        self.conditions.iter().flatten().filter(|condition| !condition.is_discharged)
    }

    /// The SMT-LIB script for the open conditions. `fields` is the number of fields, with their
    /// shadows.
    pub(super) fn script(&self, fields: usize) -> Option<String> {
        let label = |condition: &Condition| {
            (
                condition.place,
                format!("{}, offset {}", printable(&self.method_name), condition.offset),
            )
        };
        smt::script(self.procedure.as_ref()?, fields, &Vec::from_iter(self.open().map(label)))
    }

    /// The same attempt with nothing proved.
    pub(super) fn given_up(&self) -> Self {
        Self { conditions: None, procedure: None, ..self.clone() }
    }

    pub(super) fn failure(&self, offset: Option<Offset>, message: String) -> Failure {
        Failure {
            method: self.method_name.clone(),
            offset,
            message,
            undecided: self.is_undecided,
            selection: self.selection,
        }
    }
}

/// The instructions that can overflow. Each counts as proved until [`conclude`] finds otherwise.
pub(super) fn sites(
    file: &ClassFile,
    code: &Code,
    method_name: &str,
    selection: Selection,
    coverage: Coverage,
) -> BTreeMap<Offset, Site> {
    let lines = std::cell::LazyCell::new(|| code.lines(&file.pool));
    let site = |(offset, _)| Site {
        method: method_name.into(),
        offset,
        instruction: listing::instruction(code.bytecode, offset, &file.pool),
        source_file: file.source_file.map(|name| decode(name).into()),
        line: lines.at(offset),
        proved: true,
        by: Some(ProvedBy::Intervals),
        undecided: false,
        operands: Vec::new(),
        result: None,
        overflows_with: None,
        selection,
    };
    let operations = Instruction::all(code.bytecode)
        .filter(|(_, instruction)| coverage.includes(instruction.opcode));
    operations.map(site).map(|site| (site.offset, site)).collect()
}

/// Adds the method's results to `outcome`.
pub(super) fn conclude(mut attempt: Attempt, outcome: &mut Outcome) {
    outcome.claims.loops.extend(attempt.loops.take());
    let mut bounds_hold = attempt.conditions.is_some();
    if !bounds_hold {
        let message = "the method takes more work than the budget allows; raise --budget";
        outcome.failures.push(attempt.failure(None, message.into()));
    }
    let first_failure = outcome.failures.len();
    for condition in attempt.open() {
        let message = match condition.obligation {
            Obligation::Bounds => "the bounds at the head of a loop are not proved",
            // The callee was proved on the assumption that it may get any int.
            Obligation::Argument(_) if !attempt.is_selected => continue,
            Obligation::Argument(_) => {
                "an argument is not proved to be a byte, a char or a short, as its parameter is"
            }
            Obligation::Policy(_) | Obligation::Clauses(_) => continue,
        };
        bounds_hold &= !matches!(condition.obligation, Obligation::Bounds);
        let failure = attempt.failure(Some(condition.offset), message.into());
        if !outcome.failures[first_failure..].contains(&failure) {
            outcome.failures.push(failure);
        }
    }
    // An instruction has a condition for each height of the stack at which it is reached.
    let mut bounds = BTreeMap::<Offset, (&Operation, Vec<Interval>)>::new();
    for condition in attempt.conditions.iter().flatten() {
        if let Obligation::Policy(operation) = &condition.obligation
            && let Some(site) = attempt.sites.get_mut(&condition.offset)
        {
            site.proved &= condition.is_discharged;
            let known = &mut bounds
                .entry(condition.offset)
                .or_insert_with(|| (operation, condition.bounds.clone()))
                .1;
            known
                .iter_mut()
                .zip(&condition.bounds)
                .for_each(|(known, &more)| *known = known.hull(more));
        }
    }
    for mut site in attempt.sites.into_values() {
        if let Some((operation, mut bounds)) = bounds.remove(&site.offset).filter(|_| bounds_hold) {
            let range = operation.operand_range;
            site.result = bounds
                .pop()
                .filter(|result| result.is_within(operation.range))
                .and_then(outcome::ends);
            site.operands = bounds
                .into_iter()
                .filter_map(|operand| outcome::ends(operand.meet(range).unwrap_or(range)))
                .collect();
        }
        site.proved &= bounds_hold;
        site.by = site.by.filter(|_| site.proved);
        site.undecided = attempt.is_undecided && !site.proved;
        outcome.summary.instructions += 1;
        outcome.summary.proved += usize::from(site.proved);
        outcome.summary.by_z3 += usize::from(site.by == Some(ProvedBy::Z3));
        outcome.instructions.push(site);
    }
}
