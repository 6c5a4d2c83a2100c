//! Decides whether a precondition can hold. Under one that cannot, everything would count as proved.
//!
//! It searches for values by splitting the range of one variable after another. What that leaves open goes
//! to z3.

use super::bounds::{Bounds, Domain};
use super::interval::Interval;
use super::linear::Atom;
use super::logic::{Formula, Term, Var};
use super::procedure::{Block, BlockId, Command, Obligation, Procedure};
use super::z3::Answer;
use super::{smt, translate};
use crate::classfile::{Flags, Method, Offset};
use crate::support::limits;
use crate::support::meter::Meter;

/// The numbers that stand for objects and null. No assertion can name more objects than this.
const REFERENCES: Interval = Interval::new(0, limits::ASSERTION_PARTS as i128);

/// A formula whose only unknowns are variables, with the range of each.
pub(super) struct Problem {
    formula: Formula,
    ranges: Vec<Interval>,
}

/// Replaces the parameters, fields and lengths in a formula with variables.
struct Flattener {
    parameter_ranges: Vec<(Var, Interval)>,
    /// For each new variable, the term that it stands for, and its range.
    unknowns: Vec<(Term, Interval)>,
}

impl Flattener {
    fn variable_for(&mut self, term: &Term) -> Option<Term> {
        let flat =
            |this: &mut Self, object: &Term| object.replaced(&mut |part| this.variable_for(part));
        let (key, range) = match term {
            Term::Var(var) => {
                let parameter = self.parameter_ranges.iter().find(|parameter| parameter.0 == *var);
                (term.clone(), parameter.map_or(Interval::ALL, |parameter| parameter.1))
            }
            Term::Field(field, object) => {
                (Term::Field(*field, flat(self, object).into()), field.range)
            }
            Term::Length(array) => (Term::Length(flat(self, array).into()), Interval::LENGTH),
            _ => return None,
        };
        let number = self.unknowns.iter().position(|known| known.0 == key).unwrap_or_else(|| {
            self.unknowns.push((key, if range.is_bounded() { range } else { REFERENCES }));
            self.unknowns.len() - 1
        });
        Some(Term::Var(Var(number)))
    }

    /// The formulas that say that one object has one length, and one value in each field.
    fn congruences(&self) -> Vec<Formula> {
        let mut all = Vec::new();
        for (second, (b, _)) in self.unknowns.iter().enumerate() {
            for (first, (a, _)) in self.unknowns[..second].iter().enumerate() {
                let (a, b) = match (a, b) {
                    (Term::Length(a), Term::Length(b)) => (a, b),
                    (Term::Field(one, a), Term::Field(other, b)) if one == other => (a, b),
                    _ => continue,
                };
                all.push(Formula::any([
                    !Formula::Equal(Term::clone(a), Term::clone(b)),
                    Formula::Equal(Term::Var(Var(first)), Term::Var(Var(second))),
                ]));
            }
        }
        all
    }
}

impl Problem {
    pub(super) fn of(precondition: &Formula, method: &Method) -> Self {
        let this = (Var(0), Interval::new(1, REFERENCES.high));
        let parameters = translate::parameters(method).map(|(var, kind)| (var, Interval::of(kind)));
        let parameter_ranges =
            parameters.chain((!method.flags.has(Flags::STATIC)).then_some(this)).collect();
        let mut flattener = Flattener { parameter_ranges, unknowns: Vec::new() };
        let mut parts = vec![precondition.replaced(&mut |term| flattener.variable_for(term))];
        parts.extend(flattener.congruences());
        Self {
            formula: Formula::All(parts),
            ranges: flattener.unknowns.into_iter().map(|(_, range)| range).collect(),
        }
    }

    pub(super) fn search(&self) -> Answer {
        let atoms = (0..self.ranges.len()).map(|number| Atom::Value(Var(number)));
        let ranges = atoms.zip(self.ranges.iter().copied()).collect();
        let mut pending = vec![Bounds { ranges, ..Bounds::new(Domain::Relations) }];
        let mut comparisons = 0;
        self.formula.for_each_comparison(&mut |_, _| comparisons += 1);
        let mut meter = Meter::new(limits::SATISFIABILITY_WORK);
        let mut if_none_is_found = Answer::Unsat;
        while let Some(bounds) = pending.pop() {
            if meter.spend((comparisons + 1) * (16 + bounds.cost())).is_err() {
                return Answer::Unknown;
            }
            let Some(bounds) = bounds.assuming(&self.formula, true) else { continue };
            let Some((atom, range)) = bounds.ranges.iter().find(|(_, range)| range.size() > 1)
            else {
                // The relations are left out, since they might contradict these values.
                let values = Bounds { ranges: bounds.ranges, ..Bounds::default() };
                if values.implies(&self.formula) {
                    return Answer::Sat;
                }
                if !values.implies(&!self.formula.clone()) {
                    if_none_is_found = Answer::Unknown;
                }
                continue;
            };
            for part in parts(range) {
                let mut narrowed = bounds.clone();
                narrowed.ranges.set(atom, part);
                pending.push(narrowed);
            }
        }
        if_none_is_found
    }

    /// A script with one question, whose answer is `sat` if the formula can hold.
    pub(super) fn script(&self) -> Option<String> {
        let choose = |(number, &range)| Command::Assign(Var(number), Term::Any(range));
        let mut commands = Vec::from_iter(self.ranges.iter().enumerate().map(choose));
        let place = (BlockId(0), commands.len());
        commands.push(Command::Assert(Offset(0), Obligation::Bounds, !self.formula.clone()));
        let mut procedure = Procedure {
            blocks: vec![Block { commands, ..Block::default() }],
            ..Procedure::default()
        };
        procedure.arrange();
        smt::script(&procedure, 0, &[(place, "a precondition".into())])
    }
}

/// Splits a range that has several values. The last part is the value nearest to zero, and is tried first.
fn parts(range: Interval) -> Vec<Interval> {
    let nearest = 0.clamp(range.low, range.high);
    let halves = |low: i128, high: i128| {
        let middle = low.midpoint(high);
        [Interval::new(middle + 1, high), Interval::new(low, middle)]
    };
    let mut parts = Vec::new();
    if range.low < nearest {
        let [upper, lower] = halves(range.low, nearest - 1);
        parts.extend([lower, upper]);
    }
    if nearest < range.high {
        parts.extend(halves(nearest + 1, range.high));
    }
    parts.retain(|part| part.low <= part.high);
    parts.push(Interval::only(nearest));
    parts
}
