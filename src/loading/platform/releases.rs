//! A set of the Java releases that the built-in index knows.

use std::fmt;
use std::ops::{BitOr, RangeInclusive};

use crate::classfile::Release;

/// Bit 0 stands for the oldest release.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Releases(u64);

impl Releases {
    /// The numbers of the releases that the index has.
    pub(crate) const KNOWN: RangeInclusive<u16> = 8..=Release::NEWEST.0;

    /// The set is empty if the index does not have this release.
    pub(super) fn only(release: Release) -> Self {
        let is_known = Self::KNOWN.contains(&release.0);
        Self(if is_known { 1 << (release.0 - Self::KNOWN.start()) } else { 0 })
    }

    pub(crate) fn contains(self, release: Release) -> bool {
        self.0 & Self::only(release).0 != 0
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Reads what [`Releases::digits`] writes.
    pub(super) fn parse(digits: &[u8]) -> Option<Self> {
        u64::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok().map(Self)
    }

    pub(super) fn digits(self) -> String {
        format!("{:x}", self.0)
    }
}

impl BitOr for Releases {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// For example `Java 8 to 10`, or `Java 21 and later`.
impl fmt::Display for Releases {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let numbers = Vec::from_iter(Self::KNOWN.filter(|&number| self.contains(Release(number))));
        let describe = |run: &[u16]| match *run {
            [first, ..] if run.last() == Some(Self::KNOWN.end()) => format!("{first} and later"),
            [first, .., last] => format!("{first} to {last}"),
            _ => run[0].to_string(),
        };
        let runs = numbers.chunk_by(|&a, &b| a + 1 == b).map(describe);
        write!(f, "Java {}", Vec::from_iter(runs).join(", "))
    }
}
