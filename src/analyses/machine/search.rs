//! Searches for arguments that drive the defensive machine to a goal.
//!
//! This is a small fuzzer with a fixed seed. It keeps a list of arguments, and mutates it further,
//! if it reaches a new instruction of the method or brings the operands of a comparison closer
//! together.

use std::collections::BTreeMap;

use super::arguments::Argument;
use super::heap::STRING;
use super::interpreter::{Gate, Limits, Machine};
use super::numbers::Number;
use super::slot::{Tag, Tagged};
use super::state::Frame;
use super::stop::{Abrupt, Stop};
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::instruction::{Instruction, Operand};
use crate::classfile::opcodes::Opcode as Op;
use crate::classfile::{self, OBJECT, Offset};
use crate::loading::resolution::{Linker, MethodId};
use crate::support::limits;

const LIMITS_PER_TRY: Limits = Limits { steps: 100_000, depth: 200, heap_bytes: 8 << 20 };

/// What the search tries to reach at a given offset of the method.
#[derive(Clone, Copy)]
pub(crate) enum Goal<'g> {
    TypeError,
    /// A frame, just before the instruction runs, for which this function returns true.
    State(&'g dyn Fn(&Frame<Tagged>) -> bool),
}

/// Generates and mutates arguments.
struct Generator {
    /// The state of the pseudo-random number generator.
    state: u64,
    /// Some small numbers, and the integer constants in the method's code.
    numbers: Vec<i64>,
    /// The float and double constants in the method's code.
    reals: Vec<f64>,
    /// The classes that the method's code names.
    classes: Vec<String>,
    /// How far apart the operands of some comparisons have been.
    gaps: Vec<i64>,
}

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        // Knuth's multiplier for 64 bits.
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.state >> 33) as usize % bound
    }

    fn number(&mut self) -> i64 {
        let position = self.below(self.numbers.len());
        self.numbers[position].wrapping_add([0, 0, 1, -1][self.below(4)])
    }

    fn generate(&mut self, descriptor: &[u8], depth: usize) -> Argument {
        match (descriptor, self.below(4)) {
            (b"F" | b"D", 0) => Argument::Real([f64::NAN, 0.5, -0.5, f64::INFINITY][self.below(4)]),
            (b"F" | b"D", 1)
                if let position = self.below(self.reals.len() + 1)
                    && position < self.reals.len() =>
            {
                Argument::Real(self.reals[position])
            }
            (b"F" | b"D", _) => Argument::Real(self.number() as f64),
            (_, choice) if let Some(range) = descriptor::range(descriptor) => {
                Argument::Integer(match choice {
                    0 => [*range.start(), *range.end()][self.below(2)],
                    _ => self.number().clamp(*range.start(), *range.end()),
                })
            }
            (_, 0) => Argument::Null,
            ([b'[', component @ ..], _) => {
                let length = if depth < 2 {
                    self.number().rem_euclid(if depth == 0 { 34 } else { 4 })
                } else {
                    0
                };
                Argument::Array((0..length).map(|_| self.generate(component, depth + 1)).collect())
            }
            _ if descriptor::class_name(descriptor) == Some(STRING) => Argument::Text("a".into()),
            (_, 1) if descriptor::class_name(descriptor) == Some(OBJECT) => {
                Argument::Text("a".into())
            }
            _ => {
                let position = self.below(2 * self.classes.len() + 1);
                Argument::New(self.classes.get(position).cloned())
            }
        }
    }

    fn mutate(&mut self, argument: &mut Argument, descriptor: &[u8]) {
        match (&mut *argument, self.below(4)) {
            (Argument::Integer(integer), choice @ 1..)
                if let Some(range) = descriptor::range(descriptor) =>
            {
                let gap = self.below(self.gaps.len().max(1));
                let step = match self.gaps.get(gap).copied() {
                    Some(gap) if choice > 1 => gap / [1, 1, 2, 3, 7][self.below(5)],
                    _ => 1 << self.below(1 + range.end().ilog2() as usize),
                };
                *integer = integer
                    .saturating_add(step.wrapping_mul([1, -1][self.below(2)]))
                    .clamp(*range.start(), *range.end());
            }
            (Argument::Array(items), 1..) if !items.is_empty() => {
                let position = self.below(items.len());
                self.mutate(&mut items[position], &descriptor[1..]);
            }
            _ => *argument = self.generate(descriptor, 0),
        }
    }
}

/// A generator that is seeded with the constants in a method's code.
fn generator(linker: &Linker, id: MethodId) -> Generator {
    let mut reals = Vec::new();
    let mut classes = Vec::new();
    let pool = &linker.file(id.class).pool;
    let mut numbers = vec![0, 1, 2, 3, 5, -1];
    for (_, instruction) in
        linker.method(id).code.iter().flat_map(|code| Instruction::all(code.bytecode))
    {
        match instruction.operand {
            Operand::Number(number) => numbers.push(number.into()),
            Operand::Switch(switch) => {
                numbers.extend(switch.cases().map(|(key, _)| i64::from(key)))
            }
            Operand::Constant(index, _) => match pool.tag(index) {
                classfile::Tag::Float => {
                    reals.push(f32::from_be_bytes(pool.contents(index)).into())
                }
                classfile::Tag::Double => reals.push(f64::from_be_bytes(pool.contents(index))),
                classfile::Tag::Class => {
                    classes.push(crate::support::text::decode(pool.class_name(index)).into())
                }
                _ => numbers.extend(pool.integer(index)),
            },
            _ => {}
        }
    }
    Generator { state: 1, numbers, reals, classes, gaps: Vec::new() }
}

/// The difference between the operands of a comparison of integers, and otherwise 0.
fn gap(opcode: Op, stack: &[Tagged]) -> i64 {
    let int = |bits| i64::from(i32::of(bits));
    match *stack {
        [.., Tagged(Tag::Long, a), _, Tagged(Tag::Long, b), _] if opcode == Op::LCMP => {
            i64::of(a).saturating_sub(i64::of(b))
        }
        [.., Tagged(Tag::Int, a), Tagged(Tag::Int, b)]
            if (Op::IF_ICMPEQ.0..=Op::IF_ICMPLE.0).contains(&opcode.0) =>
        {
            int(a) - int(b)
        }
        [.., Tagged(Tag::Int, a)] if (Op::IFEQ.0..=Op::IFLE.0).contains(&opcode.0) => int(a),
        _ => 0,
    }
}

/// Arguments with which the method `id` reaches `goal` at `offset`, if any are found within the
/// limits. `is_allowed` sees the machine on entry to the method, and can reject the arguments.
pub(crate) fn find_arguments(
    linker: &mut Linker,
    gate: Gate,
    (id, offset): (MethodId, Offset),
    goal: Goal,
    is_allowed: &dyn Fn(&Machine<Tagged>) -> bool,
) -> Option<Vec<Argument>> {
    let method = linker.method(id);
    let bytecode = method.code.as_ref()?.bytecode;
    let parameters = Vec::from_iter(Parameters::of(method.descriptor));
    let mut generator = generator(linker, id);
    let mut corpus = Vec::<(Vec<Argument>, Vec<i64>)>::new();
    let mut closest = BTreeMap::new();
    let mut steps = 0;
    let tries = if parameters.is_empty() { 1 } else { limits::SEARCH_TRIES };
    for _ in 0..tries {
        // Prefer the latest entries of the corpus, which are the most promising.
        let among = generator.below(corpus.len().max(1)) + 1;
        let starts_over = generator.below(8) == 0;
        let parent = corpus.len().checked_sub(1 + generator.below(among)).filter(|_| !starts_over);
        let arguments = match parent.map(|parent| corpus[parent].clone()) {
            None => parameters.iter().map(|descriptor| generator.generate(descriptor, 0)).collect(),
            Some((mut arguments, gaps)) => {
                generator.gaps = gaps;
                let position = generator.below(parameters.len());
                generator.mutate(&mut arguments[position], parameters[position]);
                arguments
            }
        };
        // The command line cannot give `main` a null.
        if Argument::is_main(method)
            && !matches!(&arguments[0], Argument::Array(words) if !words.contains(&Argument::Null))
        {
            continue;
        }
        let mut gaps = BTreeMap::<Offset, i64>::new();
        let mut is_reached = false;
        let mut machine = Machine::<Tagged>::new(linker, LIMITS_PER_TRY, gate);
        let outcome = machine.start(id, &arguments, &mut |machine| {
            let frame = machine.frame();
            if frame.method != id {
                return Ok(());
            }
            if gaps.is_empty() && !is_allowed(machine) {
                return Err(Stop::Interrupted);
            }
            is_reached = frame.pc == offset && matches!(goal, Goal::State(holds) if holds(frame));
            let gap = Instruction::at(bytecode, frame.pc)
                .map_or(0, |instruction| gap(instruction.opcode, &frame.stack));
            gaps.entry(frame.pc)
                .and_modify(|least| {
                    *least = std::cmp::min_by_key(*least, gap, |gap| gap.unsigned_abs())
                })
                .or_insert(gap);
            if is_reached { Err(Stop::Interrupted) } else { Ok(()) }
        });
        let is_fault =
            matches!((goal, outcome), (Goal::TypeError, Err(Abrupt::Stop(Stop::TypeError(_)))));
        if is_reached || is_fault && machine.backtrace().next() == Some((id, offset)) {
            return Some(arguments);
        }
        steps += machine.state.steps;
        if steps > limits::SEARCH_STEPS {
            break;
        }
        let mut is_better = false;
        for (&at, gap) in &gaps {
            let least = closest.entry(at).or_insert(u64::MAX);
            if gap.unsigned_abs() < *least {
                *least = gap.unsigned_abs();
                is_better = true;
            }
        }
        if is_better {
            corpus.push((arguments, gaps.into_values().filter(|&gap| gap != 0).collect()));
        }
    }
    None
}
