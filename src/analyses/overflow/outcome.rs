//! The result of a proof, and the part of it that a certificate stores.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::analysis::Inferred;
use super::annotations::Contract;
use super::assumptions::Assumption;
use super::bounds::Bounds;
use super::interval::Interval;
use super::linear::{Atom, Relation, Sum};
use super::logic::Var;
use super::procedure::Procedure;
use crate::classfile::Offset;
use crate::support::limits;
use crate::verify::{Confirmation, OverflowProof, Selection, Status};

/// What proved that an instruction cannot overflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum ProvedBy {
    Intervals,
    Z3,
}

/// An instruction that may overflow.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Site {
    pub(crate) method: String,
    pub(crate) offset: Offset,
    pub(crate) instruction: String,
    pub(crate) source_file: Option<String>,
    pub(crate) line: Option<u16>,
    pub(crate) proved: bool,
    pub(crate) by: Option<ProvedBy>,
    /// Whether it might have been proved, had the solver given an answer.
    pub(crate) undecided: bool,
    /// The least and the greatest value of each operand. Empty if the instruction is never reached.
    pub(crate) operands: Vec<[i64; 2]>,
    /// The bounds of the result, if the intervals show that it fits its type.
    pub(crate) result: Option<[i64; 2]>,
    pub(crate) overflows_with: Option<Confirmation>,
    #[serde(skip)]
    pub(crate) selection: Selection,
}

/// Something that is not proved, other than the absence of an overflow.
#[derive(Debug, PartialEq, Serialize)]
pub(crate) struct Failure {
    pub(crate) method: String,
    pub(crate) offset: Option<Offset>,
    pub(crate) message: String,
    /// Whether it might have been proved, had the solver given an answer.
    pub(crate) undecided: bool,
    #[serde(skip)]
    pub(crate) selection: Selection,
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct Summary {
    pub(crate) instructions: usize,
    pub(crate) proved: usize,
    pub(crate) by_z3: usize,
    /// The number of conditions that the intervals left open, and that were not sent to a solver.
    pub(crate) not_sent: usize,
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct Outcome {
    pub(crate) version: u32,
    pub(crate) instructions: Vec<Site>,
    pub(crate) failures: Vec<Failure>,
    /// What code outside the inputs must keep.
    pub(crate) assumptions: Vec<Assumption>,
    /// Whether narrowing casts and shifts are checked.
    pub(crate) narrowing: bool,
    /// The first way in which z3 has failed, if it has.
    pub(crate) solver_failure: Option<String>,
    pub(crate) summary: Summary,
    #[serde(skip)]
    pub(crate) claims: Claims,
    /// The open conditions of each method, as SMT-LIB, if they were asked for.
    #[serde(skip)]
    pub(crate) scripts: Vec<String>,
}

impl Outcome {
    pub(crate) fn unproved(&self) -> impl Iterator<Item = &Site> {
        self.instructions.iter().filter(|site| !site.proved)
    }

    pub(crate) fn status(&self) -> Status {
        let failures = self.failures.iter().map(|failure| failure.undecided);
        let all = failures.chain(self.unproved().map(|site| site.undecided));
        let status = |is_undecided| if is_undecided { Status::Undecided } else { Status::Refused };
        all.map(status).max().unwrap_or(Status::Holds)
    }

    /// What the verifier's report says about this proof.
    pub(crate) fn in_brief(&self) -> OverflowProof {
        OverflowProof {
            instructions: self.summary.instructions,
            proved: self.summary.proved,
            assumptions: self.assumptions.iter().map(Assumption::to_string).collect(),
            narrowing: self.narrowing,
            duties: self.assumptions.iter().map(Assumption::duty).collect(),
            by_z3: self.summary.by_z3,
        }
    }
}

/// A [`Relation`], with the coefficients of the values and of the lengths by the number of their variable.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredRelation {
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    values: BTreeMap<usize, i64>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    lengths: BTreeMap<usize, i64>,
    at_most: i64,
}

impl StoredRelation {
    fn of(relation: &Relation) -> Option<Self> {
        let mut stored = Self { at_most: relation.limit.try_into().ok()?, ..Self::default() };
        for &(atom, coefficient) in relation.sum.parts() {
            match atom {
                Atom::Value(var) => stored.values.insert(var.0, coefficient),
                Atom::Length(var) => stored.lengths.insert(var.0, coefficient),
            };
        }
        Some(stored)
    }

    /// `None` if it is too long, or names a variable beyond the first `variables`.
    fn relation(&self, variables: usize) -> Option<Relation> {
        let mut sum = Sum::default();
        for (atom, coefficient) in by_atom(&self.values, &self.lengths) {
            let is_valid = atom.var().0 < variables && sum.parts().len() < limits::RELATION_ATOMS;
            sum = sum.plus(coefficient, atom).filter(|_| is_valid)?;
        }
        Some(Relation::new(sum, self.at_most.into()))
    }
}

fn by_atom<'m, T: Copy>(
    values: &'m BTreeMap<usize, T>,
    lengths: &'m BTreeMap<usize, T>,
) -> impl Iterator<Item = (Atom, T)> + 'm {
    let values = values.iter().map(|(&number, &item)| (Atom::Value(Var(number)), item));
    values.chain(lengths.iter().map(|(&number, &item)| (Atom::Length(Var(number)), item)))
}

/// The bounds at one cut point. A cut point that is not listed is claimed to be unreachable.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Point {
    offset: u16,
    height: usize,
    bounds: BTreeMap<usize, [i64; 2]>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    lengths: BTreeMap<usize, [i64; 2]>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    relations: Vec<StoredRelation>,
}

/// The part of a certificate that is about overflow.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Claims {
    pub(crate) annotations: Vec<Contract>,
    /// The cut points of each method. The key is the hash of the class and the index of the method.
    pub(super) loops: BTreeMap<String, Vec<Point>>,
    /// The methods of the platform whose contracts are assumed, each with its class and descriptor.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) platform: Vec<String>,
    /// Whether the proof covers narrowing casts and shifts.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) narrowing: bool,
}

/// The ends of an interval, or `None` unless both fit a long.
pub(super) fn ends(interval: Interval) -> Option<[i64; 2]> {
    Some([interval.low.try_into().ok()?, interval.high.try_into().ok()?])
}

pub(super) fn points_of(procedure: &Procedure, inferred: &Inferred) -> Vec<Point> {
    let point = |(block, bounds): (&super::procedure::Block, &Option<Bounds>)| {
        let bounds = bounds.as_ref()?;
        let mut point = Point { offset: block.offset.0, height: block.height, ..Point::default() };
        for (atom, range) in bounds.ranges.iter() {
            let stored = match atom {
                Atom::Value(_) => &mut point.bounds,
                Atom::Length(_) => &mut point.lengths,
            };
            stored.extend(ends(range).map(|ends| (atom.var().0, ends)));
        }
        point.relations = bounds.needed_relations().filter_map(StoredRelation::of).collect();
        Some(point)
    };
    procedure.blocks.iter().zip(inferred).filter_map(point).collect()
}

/// The inverse of [`points_of`]. Invalid bounds are ignored, which only weakens a claim.
pub(super) fn claimed(procedure: &Procedure, points: &[Point]) -> Inferred {
    let points = ahash::AHashMap::from_iter(
        points.iter().map(|point| ((Offset(point.offset), point.height), point)),
    );
    let bounds = |point: &&Point| {
        let variables = procedure.changes.len();
        let ranges = by_atom(&point.bounds, &point.lengths)
            .filter(|(atom, [low, high])| atom.var().0 < variables && low <= high)
            .map(|(atom, [low, high])| (atom, Interval::new(low.into(), high.into())))
            .collect();
        let mut bounds = Bounds { ranges, ..Bounds::default() };
        let relations = point.relations.iter().take(limits::RELATIONS);
        bounds.relations.0 = relations.filter_map(|stored| stored.relation(variables)).collect();
        bounds
    };
    procedure
        .blocks
        .iter()
        .map(|block| points.get(&(block.offset, block.height)).filter(|_| block.is_cut).map(bounds))
        .collect()
}
