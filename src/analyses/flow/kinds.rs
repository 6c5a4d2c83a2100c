//! The kinds of object that the analysis distinguishes.
//!
//! Each kind gets a number when it is first seen, so that a set of kinds is a bit set.

use ahash::AHashMap;

use super::constraints::Callee;
use super::ids::LambdaId;
use super::lambdas::Lambdas;
use super::lattice::{Lattice, Set};
use super::program::{Program, Side};
use crate::loading::resolution::ClassId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Null,
    /// An object of exactly this class.
    Exact(ClassId),
    /// An object of any class outside the inputs that fits this type, or an array that code outside has.
    AnySubtype(Side, ClassId),
    Lambda(LambdaId),
    /// A `Class` object that has not come from code outside.
    Mirror(Mirror),
    /// It accompanies an object that reflection has made of a class that was loaded by name. The first
    /// cast removes it, and shows which classes the name may have meant.
    MadeByName,
}

/// Which classes a `Class` object may stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Mirror {
    /// This class, or an array of it.
    Literal(ClassId),
    /// The class of any object on which this callee calls `getClass`.
    OfReceivers(Callee),
}

/// The number of [`Kind::Null`]. A [`Set`] adds and removes this member without copying its bits.
pub(super) const NULL: usize = 0;

pub(super) struct Kinds<'a> {
    /// What each [`Kind::Lambda`] refers to.
    pub(super) lambdas: Lambdas<'a>,
    all: Vec<Kind>,
    numbers: AHashMap<Kind, usize>,
}

impl Kinds<'_> {
    pub(super) fn new() -> Self {
        Self {
            lambdas: Lambdas::default(),
            all: vec![Kind::Null],
            numbers: AHashMap::from_iter([(Kind::Null, NULL)]),
        }
    }

    /// The set that has only this kind.
    pub(super) fn only(&mut self, kind: Kind) -> Set {
        let number = *self.numbers.entry(kind).or_insert_with(|| {
            self.all.push(kind);
            self.all.len() - 1
        });
        Set::single(number)
    }

    /// How many kinds have a number.
    pub(super) fn count(&self) -> usize {
        self.all.len()
    }

    pub(super) fn has(&self, set: &Set, kind: Kind) -> bool {
        self.numbers.get(&kind).is_some_and(|&number| set.contains(number))
    }

    pub(super) fn get(&self, number: usize) -> Kind {
        self.all[number]
    }

    pub(super) fn list(&self, set: &Set) -> Vec<Kind> {
        set.iter().map(|number| self.get(number)).collect()
    }

    pub(super) fn without_null(&self, set: &Set) -> Set {
        set.difference(&Set::single(NULL))
    }

    /// The set of all input classes that can be instantiated.
    pub(super) fn concrete_inputs(&mut self, program: &Program) -> Set {
        let mut all = Set::default();
        for &class in program.inputs() {
            if program.is_concrete(class) {
                all.join(&self.only(Kind::Exact(class)));
            }
        }
        all
    }
}
