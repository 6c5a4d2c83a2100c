//! Which kinds of object pass a cast to a type.
//!
//! [`fit`] decides that for one kind, and is the reference path. [`Casts`] is the fast path: it keeps
//! the answers for each type as sets, so that casting a whole set is an intersection.

use super::kinds::{Kind, Kinds};
use super::lattice::{Lattice, Numbered, Set};
use super::program::{Program, Side};
use crate::classfile::Flags;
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

/// The kinds that have been cast to one type so far, grouped by their [`Fit`].
#[derive(Default)]
struct Answers {
    seen: Set,
    always: Set,
    always_or_undecided: Set,
    /// One set for each side.
    partly: [Set; 2],
}

#[derive(Default)]
pub(super) struct Casts {
    by_target: Numbered<ClassId, Answers>,
}

impl Casts {
    /// The answers for `target`, extended to cover all of `set`.
    fn answers(
        &mut self,
        program: &mut Program,
        kinds: &Kinds,
        set: &Set,
        target: ClassId,
    ) -> &Answers {
        let number = self.by_target.number_or_add(target, Answers::default);
        let answers = &mut self.by_target[number];
        let unseen = set.difference(&answers.seen);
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
        let answers = self.answers(program, kinds, set, target);
        let mut result = set.intersection(&answers.always_or_undecided);
        for side in [Side::Platform, Side::Foreign] {
            if answers.partly[side as usize].intersects(set) {
                result.join(&kinds.only(Kind::AnySubtype(side, target)));
            }
        }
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
