//! Writes verification conditions as SMT-LIB.
//!
//! The encoding is in single-assignment form. Each assignment gets a new name, and each point in
//! the procedure gets a boolean that says that execution reaches it. A condition holds if no
//! execution reaches its assertion and violates it, so `unsat` is a proof.

use std::fmt::Write as _;
use std::rc::Rc;

use ahash::AHashMap;

use super::interval::Interval;
use super::logic::{Formula, Operator, Term};
use super::procedure::{BlockId, Command, Procedure};
use crate::support::limits;

const PRELUDE: &str = "\
(define-fun wrap ((a Int) (low Int) (high Int)) Int (ite (<= low a high) a (+ low (mod (- a low) (+ (- high low) 1)))))
(define-fun quotient ((a Int) (b Int)) Int (ite (= b 0) 0 (ite (>= a 0) (div a b) (- (div (- a) b)))))
(define-fun remainder ((a Int) (b Int)) Int (ite (= b 0) 0 (ite (>= a 0) (mod a b) (- (mod (- a) b)))))
(declare-fun length (Int) Int)
(define-fun compare ((a Int) (b Int)) Int (ite (< a b) (- 1) (ite (= a b) 0 1)))
";
const FIELD: &str = "(Array Int Int)";

type Name = Rc<str>;
/// Selects either the variables or the fields of a state.
type NamesOf = fn(&mut State) -> &mut Vec<Name>;

#[derive(Clone)]
struct State {
    is_reached: Name,
    variables: Vec<Name>,
    fields: Vec<Name>,
}

fn number(number: i128) -> String {
    if number < 0 { format!("(- {})", number.unsigned_abs()) } else { number.to_string() }
}

#[derive(Default)]
struct Script {
    text: String,
    names: usize,
}

impl Script {
    fn declare(&mut self, sort: &str) -> Name {
        self.names += 1;
        let _ = writeln!(self.text, "(declare-const x{} {sort})", self.names);
        format!("x{}", self.names).into()
    }

    /// Adds a fact. It must be satisfiable by choosing the newest names, whatever the values of the
    /// older ones. Otherwise it would rule out executions.
    fn assert(&mut self, fact: std::fmt::Arguments) {
        let _ = writeln!(self.text, "(assert {fact})");
    }

    fn define(&mut self, sort: &str, value: &str) -> Name {
        if !value.starts_with('(') {
            return value.into();
        }
        let name = self.declare(sort);
        self.assert(format_args!("(= {name} {value})"));
        name
    }

    fn bound(&mut self, term: &str, range: Interval) -> String {
        if range.is_bounded() {
            self.assert(format_args!("(<= {} {term} {})", number(range.low), number(range.high)));
        }
        term.into()
    }

    fn term(&mut self, term: &Term, state: &State) -> String {
        let (operator, a, b) = match term {
            Term::Number(value) => return number(*value),
            Term::Var(var) => return state.variables[var.0].to_string(),
            Term::Any(range) => {
                let name = self.declare("Int");
                return self.bound(&name, *range);
            }
            Term::Wrapped(range, inner) => {
                return format!(
                    "(wrap {} {} {})",
                    self.term(inner, state),
                    number(range.low),
                    number(range.high)
                );
            }
            Term::Field(field, object) => {
                let value =
                    format!("(select {} {})", state.fields[field.number], self.term(object, state));
                return self.bound(&value, field.range);
            }
            Term::Length(array) => {
                let length = format!("(length {})", self.term(array, state));
                return self.bound(&length, Interval::LENGTH);
            }
            Term::Old(_) | Term::Result => unreachable!("the translation has replaced these"),
            Term::Binary(operator, pair) => {
                (operator, self.term(&pair.0, state), self.term(&pair.1, state))
            }
        };
        let function = match operator {
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::ShiftLeft => {
                let a = self.define("Int", &a);
                let b = self.define("Int", &b);
                let case =
                    |distance| format!("(ite (= {b} {distance}) (* {} {a}) ", 1u64 << distance);
                return format!("{}0{}", String::from_iter((0..64).map(case)), ")".repeat(64));
            }
            Operator::Divide => "quotient",
            Operator::Remainder => "remainder",
            Operator::Scale => "div",
            Operator::Compare => "compare",
            Operator::And | Operator::Or => {
                let a = self.define("Int", &a);
                let b = self.define("Int", &b);
                let result = self.declare("Int");
                if *operator == Operator::And {
                    let within =
                        |operand| format!("(=> (<= 0 {operand}) (<= 0 {result} {operand}))");
                    self.assert(format_args!("(and {} {})", within(&a), within(&b)));
                } else {
                    self.assert(format_args!(
                        "(=> (and (<= 0 {a}) (<= 0 {b})) (<= 0 {result} (+ {a} {b})))"
                    ));
                }
                return result.to_string();
            }
        };
        format!("({function} {a} {b})")
    }

    fn formula(&mut self, formula: &Formula, state: &State) -> String {
        match formula {
            Formula::AtMost(a, b) => {
                format!("(<= {} {})", self.term(a, state), self.term(b, state))
            }
            Formula::Equal(a, b) => format!("(= {} {})", self.term(a, state), self.term(b, state)),
            Formula::Not(inner) => format!("(not {})", self.formula(inner, state)),
            Formula::All(parts) if parts.is_empty() => "true".into(),
            Formula::All(parts) => format!(
                "(and true {})",
                Vec::from_iter(parts.iter().map(|part| self.formula(part, state))).join(" ")
            ),
        }
    }

    fn assume(&mut self, formula: &Formula, state: &mut State) {
        let both = format!("(and {} {})", state.is_reached, self.formula(formula, state));
        state.is_reached = self.define("Bool", &both);
    }

    fn value(&mut self, term: &Term, state: &State) -> Name {
        let value = self.term(term, state);
        self.define("Int", &value)
    }

    /// Merges the states that arrive at a block. A variable on which they differ gets a new name.
    fn merge(&mut self, mut incoming: Vec<State>) -> Option<State> {
        if incoming.len() < 2 {
            return incoming.pop();
        }
        let mut merged = incoming[0].clone();
        let mut facts = Vec::from_iter(incoming.iter().map(|state| state.is_reached.to_string()));
        let kinds: [(&str, NamesOf); 2] =
            [("Int", |state| &mut state.variables), (FIELD, |state| &mut state.fields)];
        for (sort, names_of) in kinds {
            for (position, name) in names_of(&mut merged).iter_mut().enumerate() {
                if incoming.iter_mut().any(|state| names_of(state)[position] != *name) {
                    *name = self.declare(sort);
                    incoming.iter_mut().zip(&mut facts).for_each(|(state, fact)| {
                        *fact += &format!(" (= {name} {})", names_of(state)[position])
                    });
                }
            }
        }
        merged.is_reached =
            self.define("Bool", &format!("(or (and true {}))", facts.join(") (and true ")));
        Some(merged)
    }

    fn forget(&mut self, sort: &str, names: &mut [Name], changes: impl Fn(usize) -> bool) {
        names
            .iter_mut()
            .enumerate()
            .filter(|&(position, _)| changes(position))
            .for_each(|(_, name)| *name = self.declare(sort));
    }
}

/// A script with one `check-sat` for each of the `wanted` assertions, in their order, under its label.
/// `None` if it would be too long.
pub(super) fn script(
    conditions: &Procedure,
    fields: usize,
    wanted: &[((BlockId, usize), String)],
) -> Option<String> {
    let mut script = Script::default();
    let mut failures = AHashMap::new();
    let mut arrived = vec![Vec::new(); conditions.blocks.len()];
    let long_lived = conditions.changes.len();
    let variables = (0..long_lived).map(|_| script.declare("Int")).collect();
    arrived[0].push(State {
        is_reached: "true".into(),
        variables,
        fields: (0..fields).map(|_| script.declare(FIELD)).collect(),
    });
    let mut copied = 0;
    let mut restarted = None;
    for &block in &conditions.order {
        let Some(mut state) = script.merge(std::mem::take(&mut arrived[block.0])) else { continue };
        for (position, command) in conditions.blocks[block.0].commands.iter().enumerate() {
            if script.text.len() + copied >= limits::SMT_BYTES {
                return None;
            }
            match command {
                Command::Assign(var, term) => {
                    let value = script.value(term, &state);
                    state.variables.resize(state.variables.len().max(var.0 + 1), value.clone());
                    state.variables[var.0] = value;
                }
                Command::Write(field, object, value) => {
                    let object = script.term(object, &state);
                    let value = script.term(value, &state);
                    state.fields[field.number] = script.define(
                        FIELD,
                        &format!("(store {} {object} {value})", state.fields[field.number]),
                    );
                }
                Command::ForgetFields => script.forget(FIELD, &mut state.fields, |_| true),
                Command::Restart => {
                    // Every restart directly follows the prologue, and an execution passes only one.
                    // So they can all use the same new names.
                    let restarted = restarted.get_or_insert_with(|| {
                        let mut new = state.clone();
                        script
                            .forget("Int", &mut new.variables, |number| conditions.changes[number]);
                        script.forget(FIELD, &mut new.fields, |_| conditions.changes_fields);
                        new
                    });
                    state = State { is_reached: state.is_reached, ..restarted.clone() };
                }
                Command::Assume(formula) => script.assume(formula, &mut state),
                Command::Assert(_, _, formula) => {
                    failures.insert(
                        (block.0, position),
                        format!(
                            "(and {} (not {}))",
                            state.is_reached,
                            script.formula(formula, &state)
                        ),
                    );
                }
                Command::Operate(..) | Command::Return(_) => {}
                Command::Branch(guard, moves, target) => {
                    let mut taken = state.clone();
                    script.assume(guard, &mut taken);
                    moves.iter().for_each(|(var, term)| {
                        taken.variables[var.0] = script.value(term, &state)
                    });
                    taken.variables.truncate(long_lived);
                    copied += state.variables.len();
                    arrived[target.0].push(taken);
                }
            }
        }
    }
    let mut text = format!("(set-logic ALL)\n{PRELUDE}{}", script.text);
    for ((block, position), label) in wanted {
        let _ = writeln!(
            text,
            "; {label}\n(push 1)\n(assert {})\n(check-sat)\n(pop 1)",
            failures[&(block.0, *position)]
        );
    }
    Some(text)
}
