//! Generates and mutates candidates, from the constants in the method's code.

use std::rc::Rc;

use ahash::AHashMap;

use super::candidate::Candidate;
use super::objects::{self, Choices};
use super::trial::Trial;
use crate::analyses::machine::arguments::{Argument, FieldValue, accepts_text, has_receiver};
use crate::analyses::machine::field_reads::FieldRead;
use crate::analyses::machine::heap::STRING;
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::instruction::{Instruction, Operand};
use crate::classfile::{Flags, Tag};
use crate::loading::resolution::{Linker, MethodId};
use crate::support::text::decode;

/// The classes of a method's code that are tried as arguments.
const MAX_NAMED_CLASSES: usize = 32;
const MAX_TEXT_BYTES: usize = 40;

pub(super) struct Generator<'a> {
    /// The state of the pseudo-random number generator.
    state: u64,
    /// The types of a candidate's values.
    types: Vec<Vec<u8>>,
    has_receiver: bool,
    is_main: bool,
    /// Whether objects may be stubs or constants, and have their fields set.
    sets_up_objects: bool,
    /// Some small numbers, and the integer constants in the method's code.
    numbers: Vec<i64>,
    /// The float and double constants in the method's code.
    reals: Vec<f64>,
    texts: Vec<String>,
    /// The classes that the method's code names.
    classes: Vec<&'a [u8]>,
    choices: AHashMap<Vec<u8>, Rc<Choices>>,
    /// How far apart the operands of some comparisons have been.
    gaps: Vec<i64>,
}

/// Whether a text means itself wherever it stands in an argument.
fn is_plain(text: &str) -> bool {
    (1..=MAX_TEXT_BYTES).contains(&text.len())
        && text.trim() == text
        && !["null", "new"].contains(&text)
        && text.chars().all(|c| (' '..='~').contains(&c) && !",[]{}".contains(c))
}

impl<'a> Generator<'a> {
    pub(super) fn new(linker: &Linker<'a>, id: MethodId, sets_up_objects: bool) -> Self {
        let method = linker.method(id);
        let own_class = &linker[id.class];
        // An enum constant with a body has a class of its own, which only the default receiver can have.
        let is_constant_body = own_class.flags.has(Flags::ENUM)
            && own_class.superclass.is_some_and(|parent| linker[parent].flags.has(Flags::ENUM));
        let has_receiver = sets_up_objects && has_receiver(method) && !is_constant_body;
        let receiver = has_receiver.then(|| descriptor::of_class(own_class.name));
        let parameters = Parameters::of(method.descriptor).map(Vec::from);
        let mut generator = Self {
            state: 1,
            types: receiver.into_iter().chain(parameters).collect(),
            has_receiver,
            is_main: Argument::is_main(method),
            sets_up_objects,
            numbers: vec![0, 1, 2, 3, 5, -1],
            reals: Vec::new(),
            texts: ["a", "a", "Ab c", "12", "-1.5", "a.b/c"].map(String::from).into(),
            classes: Vec::new(),
            choices: AHashMap::new(),
            gaps: Vec::new(),
        };
        generator.collect_constants(linker, id);
        generator
    }

    fn collect_constants(&mut self, linker: &Linker<'a>, id: MethodId) {
        let pool = &linker.file(id.class).pool;
        let code = linker.method(id).code.iter();
        for (_, instruction) in code.flat_map(|code| Instruction::all(code.bytecode)) {
            match instruction.operand {
                Operand::Number(number) => self.numbers.push(number.into()),
                Operand::Switch(switch) => {
                    self.numbers.extend(switch.cases().map(|(key, _)| i64::from(key)))
                }
                Operand::Constant(index, _) => match pool.tag(index) {
                    Tag::Float => self.reals.push(f32::from_be_bytes(pool.contents(index)).into()),
                    Tag::Double => self.reals.push(f64::from_be_bytes(pool.contents(index))),
                    Tag::Class => self.add_class(pool.class_name(index)),
                    Tag::String => {
                        let text = pool.utf8(pool.referent(index));
                        let text =
                            Some(text).filter(|text| text.len() <= MAX_TEXT_BYTES).map(decode);
                        self.texts.extend(text.filter(|text| is_plain(text)).map(String::from));
                    }
                    _ => self.numbers.extend(pool.integer(index)),
                },
                _ => {}
            }
        }
        self.add_class(linker[id.class].name);
        // A string is often compared with chars.
        let letters = self.numbers.iter().filter_map(|&code| u8::try_from(code).ok());
        let letters = letters.map(|code| char::from(code).to_string());
        self.texts.extend(letters.filter(|letter| is_plain(letter)));
    }

    fn add_class(&mut self, name: &'a [u8]) {
        if self.classes.len() < MAX_NAMED_CLASSES && !self.classes.contains(&name) {
            self.classes.push(name);
        }
    }

    pub(super) fn below(&mut self, bound: usize) -> usize {
        // Knuth's multiplier for 64 bits.
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.state >> 33) as usize % bound
    }

    /// A number below `bound`, which is more often a high one.
    pub(super) fn late(&mut self, bound: usize) -> usize {
        let among = self.below(bound) + 1;
        let among = if self.below(2) == 0 { among } else { self.below(among) + 1 };
        bound - 1 - self.below(among)
    }

    fn number(&mut self) -> i64 {
        let position = self.below(self.numbers.len());
        self.numbers[position].wrapping_add([0, 0, 1, -1][self.below(4)])
    }

    fn text(&mut self) -> String {
        let position = self.below(self.texts.len());
        self.texts[position].clone()
    }

    pub(super) fn candidate(&mut self, linker: &mut Linker) -> Candidate {
        let values = (0..self.types.len()).map(|position| self.value(linker, position)).collect();
        Candidate { values, has_receiver: self.has_receiver }
    }

    /// A new receiver or argument.
    fn value(&mut self, linker: &mut Linker, position: usize) -> Argument {
        let descriptor = self.types[position].clone();
        let is_receiver = self.has_receiver && position == 0;
        if self.is_main && !is_receiver {
            // The command line cannot give `main` a null.
            let count = self.below(5);
            return Argument::Array((0..count).map(|_| Argument::Text(self.text())).collect());
        }
        match descriptor::class_name(&descriptor) {
            Some(class) if is_receiver => self.object(linker, class),
            _ => self.generate(linker, &descriptor, 0),
        }
    }

    fn generate(&mut self, linker: &mut Linker, descriptor: &[u8], depth: usize) -> Argument {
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
            ([b'[', component @ ..], choice) => {
                let is_short = depth > 0 || self.sets_up_objects && choice > 1;
                let bound = if is_short { 4 } else { 34 };
                let length = if depth < 2 { self.number().rem_euclid(bound) } else { 0 };
                let items = (0..length).map(|_| self.generate(linker, component, depth + 1));
                Argument::Array(items.collect())
            }
            (_, choice) => match descriptor::class_name(descriptor).unwrap_or_default() {
                STRING if depth == 0 && self.below(8) == 0 => Argument::Text(String::new()),
                class if class == STRING || choice == 1 && accepts_text(class) => {
                    Argument::Text(self.text())
                }
                class => self.object(linker, class),
            },
        }
    }

    fn object(&mut self, linker: &mut Linker, class: &[u8]) -> Argument {
        let choices = self.choices.entry(class.into()).or_insert_with(|| {
            let mut choices = objects::choices(linker, class, &self.classes);
            if !self.sets_up_objects {
                choices.own.retain(|choice| !matches!(choice, Argument::Stub(_)));
                choices.of_subclasses.retain(|choice| !matches!(choice, Argument::Stub(_)));
            }
            Rc::new(choices)
        });
        let Choices { own, of_subclasses } = &*choices.clone();
        let takes_own = of_subclasses.is_empty() || !own.is_empty() && self.below(2) == 0;
        let objects = if takes_own { own } else { of_subclasses };
        match objects.get(self.below(objects.len().max(1))) {
            Some(Argument::New(Some(name))) if name.as_bytes() == class => Argument::New(None),
            Some(object) => object.clone(),
            None => Argument::Null,
        }
    }

    /// A candidate that differs a little from `parent`, whose run was `trial`.
    pub(super) fn mutant(
        &mut self,
        linker: &mut Linker,
        parent: &Candidate,
        trial: &Trial,
    ) -> Candidate {
        self.gaps = trial.gaps.values().copied().filter(|&gap| gap != 0).collect();
        let mut mutant = parent.clone();
        let reads = &trial.reads;
        let changes = if reads.is_empty() { 1 } else { [1, 1, 1, 2, 3][self.below(5)] };
        // A change to a field may renumber the objects after it, so the last objects come first.
        let mut fields = Vec::new();
        let mut positions = Vec::new();
        for _ in 0..changes {
            if !reads.is_empty() && self.below(3) > 0 {
                fields.push(reads[self.late(reads.len())]);
            } else if !self.types.is_empty() {
                positions.push(self.below(self.types.len()));
            }
        }
        fields.sort_by_key(|read| std::cmp::Reverse(read.object));
        for read in fields {
            self.mutate_field(linker, &mut mutant, read);
        }
        for position in positions {
            if self.is_main || self.has_receiver && position == 0 {
                mutant.values[position] = self.value(linker, position);
            } else {
                self.mutate(linker, &mut mutant.values[position], &self.types[position].clone(), 0);
            }
        }
        mutant
    }

    fn mutate_field(&mut self, linker: &mut Linker, candidate: &mut Candidate, read: FieldRead) {
        let Some(fields) = candidate.fields_of(read.object) else { return };
        let field = linker.field(read.field);
        let name = decode(field.name);
        match fields.iter_mut().find(|known| known.name == name) {
            Some(known) => self.mutate(linker, &mut known.value, &known.descriptor, 0),
            None => fields.push(FieldValue {
                name: name.into(),
                descriptor: field.descriptor.into(),
                value: self.generate(linker, field.descriptor, 0),
            }),
        }
    }

    fn mutate(
        &mut self,
        linker: &mut Linker,
        argument: &mut Argument,
        descriptor: &[u8],
        depth: usize,
    ) {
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
            (Argument::Text(text), 2..) if text.len() < MAX_TEXT_BYTES => *text += &self.text(),
            (Argument::Array(items), 1..) if !items.is_empty() => {
                let position = self.below(items.len());
                self.mutate(linker, &mut items[position], &descriptor[1..], depth + 1);
            }
            _ => *argument = self.generate(linker, descriptor, depth),
        }
    }
}
