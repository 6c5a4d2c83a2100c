//! Finite sets of small numbers, ordered by inclusion.
//!
//! The solver copies and joins sets far more often than it changes them. So a copy shares its bits, and an
//! operation whose result equals an operand returns that operand. A set with one member has no bits, so
//! its cost does not depend on how large that member is. The reference for these shortcuts is
//! [`Set::contains`], asked of each member.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use fixedbitset::FixedBitSet;

use super::constructors::Lattice;

/// Copies share their bits, and so do sets that differ only in the member 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Set {
    has_zero: bool,
    others: Members,
}

/// The members of a set other than 0.
#[derive(Clone, Debug, Default)]
enum Members {
    #[default]
    None,
    One(u32),
    /// Two or more.
    Many(Rc<FixedBitSet>),
}

impl Members {
    fn of(bits: FixedBitSet) -> Self {
        let mut members = bits.ones();
        match (members.next(), members.next()) {
            (None, _) => Self::None,
            (Some(only), None) => Self::One(only as u32),
            _ => Self::Many(Rc::new(bits)),
        }
    }

    fn contains(&self, member: u32) -> bool {
        match self {
            Self::None => false,
            Self::One(only) => *only == member,
            Self::Many(bits) => bits.contains(member as usize),
        }
    }

    fn insert(&mut self, member: u32) {
        match self {
            Self::None => *self = Self::One(member),
            Self::One(only) => {
                *self = Self::of(FixedBitSet::from_iter([*only as usize, member as usize]));
            }
            Self::Many(bits) => Rc::make_mut(bits).grow_and_insert(member as usize),
        }
    }

    #[inline]
    fn is_subset(&self, whole: &Self) -> bool {
        match (self, whole) {
            (Self::None, _) => true,
            (Self::One(only), _) => whole.contains(*only),
            (Self::Many(part), Self::Many(whole)) => {
                Rc::ptr_eq(part, whole) || part.is_subset(whole)
            }
            (Self::Many(_), _) => false,
        }
    }

    fn intersects(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::None, _) | (_, Self::None) => false,
            (Self::One(only), rest) | (rest, Self::One(only)) => rest.contains(*only),
            (Self::Many(own), Self::Many(other)) => !own.is_disjoint(other),
        }
    }
}

impl PartialEq for Members {
    fn eq(&self, other: &Self) -> bool {
        self.is_subset(other) && other.is_subset(self)
    }
}

impl Eq for Members {}

impl Hash for Members {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        match self {
            Self::None => {}
            Self::One(only) => only.hash(hasher),
            Self::Many(bits) => {
                // Equal sets may differ in how many empty blocks they end with.
                let blocks = bits.as_slice();
                blocks[..=blocks.iter().rposition(|&block| block != 0).unwrap_or(0)].hash(hasher);
            }
        }
    }
}

impl Set {
    pub(crate) fn single(member: usize) -> Self {
        Self::from_iter([member])
    }

    pub(crate) fn insert(&mut self, member: usize) {
        match member {
            0 => self.has_zero = true,
            _ => self.others.insert(member as u32),
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        !self.has_zero && matches!(self.others, Members::None)
    }

    pub(crate) fn contains(&self, member: usize) -> bool {
        match member {
            0 => self.has_zero,
            _ => self.others.contains(member as u32),
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = usize> {
        let (only, bits) = match &self.others {
            Members::None => (None, None),
            Members::One(only) => (Some(*only as usize), None),
            Members::Many(bits) => (None, Some(bits)),
        };
        let many = bits.into_iter().flat_map(|bits| bits.ones());
        self.has_zero.then_some(0).into_iter().chain(only).chain(many)
    }

    pub(crate) fn intersects(&self, other: &Self) -> bool {
        self.has_zero && other.has_zero || self.others.intersects(&other.others)
    }

    pub(crate) fn intersection(&self, other: &Self) -> Self {
        let others = match (&self.others, &other.others) {
            (own, other) if own.is_subset(other) => own.clone(),
            (own, other) if other.is_subset(own) => other.clone(),
            (Members::Many(own), Members::Many(other)) if !own.is_disjoint(other) => {
                Members::of(&**own & &**other)
            }
            _ => Members::None,
        };
        Self { has_zero: self.has_zero && other.has_zero, others }
    }

    pub(crate) fn difference(&self, other: &Self) -> Self {
        let others = match (&self.others, &other.others) {
            (own, other) if own.is_subset(other) => Members::None,
            (Members::Many(own), other) if self.others.intersects(other) => {
                let mut rest = FixedBitSet::clone(own);
                match other {
                    Members::None => {}
                    Members::One(only) => rest.remove(*only as usize),
                    Members::Many(other) => rest.difference_with(other),
                }
                Members::of(rest)
            }
            (own, _) => own.clone(),
        };
        Self { has_zero: self.has_zero && !other.has_zero, others }
    }
}

impl FromIterator<usize> for Set {
    fn from_iter<I: IntoIterator<Item = usize>>(members: I) -> Self {
        let mut set = Self::default();
        members.into_iter().for_each(|member| set.insert(member));
        set
    }
}

impl Lattice for Set {
    #[inline]
    fn join(&mut self, other: &Self) -> bool {
        let gains_zero = other.has_zero && !self.has_zero;
        self.has_zero |= other.has_zero;
        if other.others.is_subset(&self.others) {
            return gains_zero;
        }
        match (self.others.is_subset(&other.others), &mut self.others, &other.others) {
            (false, own, Members::One(only)) => own.insert(*only),
            (false, Members::Many(own), Members::Many(other)) => {
                Rc::make_mut(own).union_with(other)
            }
            (false, own @ &mut Members::One(only), other) => {
                own.clone_from(other);
                own.insert(only);
            }
            (_, own, other) => own.clone_from(other),
        }
        true
    }
}
