//! Which kinds of object pass a cast to a type.
//!
//! [`fit`] decides that for one kind, and is the reference path. [`Casts`] is the fast path: it keeps
//! the answers for each type as sets, so that casting a whole set is an intersection. Most kinds fit
//! exactly their own supertypes, so each of those is entered there once, and no other type is asked.

use super::kinds::{Kind, Kinds};
use super::lattice::{Lattice, Numbered, Set};
use super::program::{Program, Side};
use crate::classfile::{Flags, OBJECT};
use crate::loading::resolution::{ClassId, Shape, Supertypes};

/// Whether the objects of a kind pass a cast. A better fit sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    Always,
    /// The answer depends on a missing class.
    Undecided,
    /// Some objects pass, and those have the kind [`Kind::AnySubtype`] of the cast's type.
    Partly(Side),
    Never,
}

pub(super) fn fit(program: &Program, kinds: &Kinds, kind: Kind, target: ClassId) -> Fit {
    match kind {
        Kind::Null => Fit::Always,
        Kind::Exact(class) => class_fit(program, class, target),
        Kind::Mirror(_) => class_fit(program, program.class_class(), target),
        Kind::MadeByName if program.linker[target].name == OBJECT => Fit::Always,
        Kind::MadeByName => Fit::Never,
        Kind::Lambda(lambda) => {
            let interfaces = kinds.lambdas[lambda].interfaces.iter();
            interfaces.map(|&own| class_fit(program, own, target)).min().unwrap_or(Fit::Never)
        }
        Kind::AnySubtype(side, bound) => {
            if program.linker.is_subtype(bound, target) {
                Fit::Always
            } else if may_have_subtype(program, side, target) && may_overlap(program, bound, target)
            {
                Fit::Partly(side)
            } else {
                Fit::Never
            }
        }
    }
}

fn class_fit(program: &Program, class: ClassId, target: ClassId) -> Fit {
    if program.linker.is_subtype(class, target) {
        Fit::Always
    } else if program.linker[program.element(class)].has_missing_supertype
        && !program.is_input(program.element(target))
        && !program.linker[program.element(target)].flags.has(Flags::FINAL)
    {
        Fit::Undecided
    } else {
        Fit::Never
    }
}

/// Whether the code of one side may have a class of its own that fits `target`.
fn may_have_subtype(program: &Program, side: Side, target: ClassId) -> bool {
    let class = &program.linker[target];
    match (&class.shape, side) {
        (Shape::Platform(_) | Shape::Array(_), _) => true,
        (_, Side::Platform) => {
            class.is_interface() && (program.uses_proxies() || class.flags.has(Flags::ANNOTATION))
        }
        (_, Side::Foreign) => {
            !program.is_input(target)
                || (program.is_known_outside() && !class.flags.has(Flags::FINAL))
        }
    }
}

/// Whether one object may fit both types.
fn may_overlap(program: &Program, a: ClassId, b: ClassId) -> bool {
    if let (Some(a), Some(b)) = (program.component(a), program.component(b)) {
        return may_overlap(program, a, b);
    }
    let may_fit = |class: ClassId, target: ClassId| {
        (program.linker[class].is_interface() && !program.linker[target].flags.has(Flags::FINAL))
            || class_fit(program, class, target) != Fit::Never
    };
    may_fit(a, b) || may_fit(b, a)
}

/// The classes whose supertypes a kind always fits, if it fits no other type.
fn exact_types(program: &Program, kinds: &Kinds, kind: Kind) -> Option<Vec<ClassId>> {
    let classes = match kind {
        Kind::Exact(class) if program.component(class).is_none() => vec![class],
        Kind::Lambda(lambda) => kinds.lambdas[lambda].interfaces.to_vec(),
        Kind::Mirror(_) => vec![program.class_class()],
        _ => return None,
    };
    classes.iter().all(|&class| !program.linker[class].has_missing_supertype).then_some(classes)
}

/// The kinds that are known to fit one type, grouped by their [`Fit`].
#[derive(Default)]
struct Answers {
    /// The irregular kinds that have been cast to this type so far.
    seen: Set,
    always: Set,
    always_or_undecided: Set,
    /// One set for each side.
    partly: [Set; 2],
    /// The last set that was cast to this type, and the result. Equal results then share their bits.
    last: Option<(Set, Set)>,
}

#[derive(Default)]
pub(super) struct Casts {
    by_target: Numbered<ClassId, Answers>,
    /// How many kinds have been entered at their supertypes, or else into `irregular`.
    entered: usize,
    /// The kinds that have no [`exact_types`].
    irregular: Set,
}

impl Casts {
    fn enter_new_kinds(&mut self, program: &mut Program, kinds: &Kinds) {
        for member in self.entered..kinds.count() {
            let Some(classes) = exact_types(program, kinds, kinds.get(member)) else {
                self.irregular.insert(member);
                continue;
            };
            for &supertype in classes.iter().flat_map(|&class| &program.linker[class].supertypes) {
                program.meter.record(8);
                let number = self.by_target.number_or_add(supertype, Answers::default);
                self.by_target[number].always.insert(member);
                self.by_target[number].always_or_undecided.insert(member);
            }
        }
        self.entered = kinds.count();
    }

    /// The answers for `target`, extended to cover all of `set`.
    fn answers(
        &mut self,
        program: &mut Program,
        kinds: &Kinds,
        set: &Set,
        target: ClassId,
    ) -> &mut Answers {
        self.enter_new_kinds(program, kinds);
        let number = self.by_target.number_or_add(target, Answers::default);
        let answers = &mut self.by_target[number];
        let unseen = set.intersection(&self.irregular).difference(&answers.seen);
        if unseen.is_empty() {
            return answers;
        }
        answers.seen.join(&unseen);
        for member in unseen.iter() {
            program.meter.record(8);
            match fit(program, kinds, kinds.get(member), target) {
                Fit::Always => {
                    answers.always.insert(member);
                    answers.always_or_undecided.insert(member);
                }
                Fit::Undecided => answers.always_or_undecided.insert(member),
                Fit::Partly(side) => answers.partly[side as usize].insert(member),
                Fit::Never => {}
            }
        }
        answers
    }

    /// The result of casting `set` to `target`. A kind that fits only partly is narrowed to `target`.
    pub(super) fn cast(
        &mut self,
        program: &mut Program,
        kinds: &mut Kinds,
        set: &Set,
        target: ClassId,
    ) -> Set {
        let last = self.by_target.find(target).and_then(|answers| answers.last.as_ref());
        if let Some((_, result)) = last.filter(|(operand, _)| operand == set) {
            return result.clone();
        }
        let answers = self.answers(program, kinds, set, target);
        let mut result = set.intersection(&answers.always_or_undecided);
        for side in [Side::Platform, Side::Foreign] {
            if answers.partly[side as usize].intersects(set) {
                result.join(&kinds.only(Kind::AnySubtype(side, target)));
            }
        }
        answers.last = Some((set.clone(), result.clone()));
        result
    }

    /// The members of `set` on which a cast to `target` may succeed.
    pub(super) fn may_pass(
        &mut self,
        program: &mut Program,
        kinds: &Kinds,
        set: &Set,
        target: ClassId,
    ) -> Set {
        let answers = self.answers(program, kinds, set, target);
        let mut result = set.intersection(&answers.always_or_undecided);
        for partly in &answers.partly {
            result.join(&set.intersection(partly));
        }
        result
    }

    /// The members of `set` on which a cast to `target` may fail.
    pub(super) fn may_fail(
        &mut self,
        program: &mut Program,
        kinds: &Kinds,
        set: &Set,
        target: ClassId,
    ) -> Set {
        set.difference(&self.answers(program, kinds, set, target).always)
    }
}
