//! Intervals of integers. The result of each operation includes every exact result.

use crate::classfile::descriptor;

/// An interval that is never empty. `i128::MIN` and `i128::MAX` stand for an end without a bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Interval {
    pub(super) low: i128,
    pub(super) high: i128,
}

impl Interval {
    pub(super) const ALL: Self = Self::new(i128::MIN, i128::MAX);
    pub(super) const INT: Self = Self::new(i32::MIN as i128, i32::MAX as i128);
    pub(super) const LONG: Self = Self::new(i64::MIN as i128, i64::MAX as i128);
    pub(super) const LENGTH: Self = Self::new(0, Self::INT.high);

    pub(super) const fn new(low: i128, high: i128) -> Self {
        Self { low, high }
    }

    pub(super) fn only(number: i128) -> Self {
        Self::new(number, number)
    }

    /// The values of a type, or [`Self::ALL`] if it is not an integer type.
    pub(super) fn of(descriptor: &[u8]) -> Self {
        descriptor::range(descriptor)
            .map_or(Self::ALL, |range| Self::new((*range.start()).into(), (*range.end()).into()))
    }

    pub(super) fn is_bounded(self) -> bool {
        self.low != i128::MIN && self.high != i128::MAX
    }

    pub(super) fn least(self) -> Option<i128> {
        (self.low != i128::MIN).then_some(self.low)
    }

    pub(super) fn greatest(self) -> Option<i128> {
        (self.high != i128::MAX).then_some(self.high)
    }

    pub(super) fn is_within(self, other: Self) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    pub(super) fn hull(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub(super) fn meet(self, other: Self) -> Option<Self> {
        Some(Self::new(self.low.max(other.low), self.high.min(other.high)))
            .filter(|both| both.low <= both.high)
    }

    /// Applies an operation whose least and greatest results occur at the ends of its operands.
    pub(super) fn corners(self, other: Self, operation: fn(i128, i128) -> Option<i128>) -> Self {
        let corners = [
            (self.low, other.low),
            (self.low, other.high),
            (self.high, other.low),
            (self.high, other.high),
        ];
        let results =
            corners.into_iter().map(|(a, b)| operation(a, b).map_or(Self::ALL, Self::only));
        results
            .reduce(Self::hull)
            .filter(|_| self.is_bounded() && other.is_bounded())
            .unwrap_or(Self::ALL)
    }

    /// Division by zero gives zero.
    pub(super) fn divided(self, divisor: Self, division: fn(i128, i128) -> Option<i128>) -> Self {
        let parts = [Self::new(i128::MIN, -1), Self::new(1, i128::MAX)]
            .into_iter()
            .filter_map(|sign| divisor.meet(sign));
        let quotients =
            parts.map(|part| self.corners(part, division)).chain(divisor.meet(Self::only(0)));
        quotients.reduce(Self::hull).unwrap_or(Self::ALL)
    }

    pub(super) fn remainder(self, divisor: Self) -> Self {
        if !divisor.is_bounded() {
            return self.hull(Self::only(0));
        }
        if self.is_bounded() && self.low == self.high && divisor.low == divisor.high {
            return Self::only(self.low.checked_rem(divisor.low).unwrap_or(0));
        }
        let largest = (divisor.low.abs().max(divisor.high.abs()) - 1).max(0);
        Self::new(self.low.clamp(-largest, 0), self.high.clamp(0, largest))
    }

    /// How many integers a bounded interval has.
    pub(super) fn size(self) -> i128 {
        self.high - self.low + 1
    }

    /// Java's wrap-around into the `range` of a type.
    pub(super) fn wrapped(self, range: Self) -> Self {
        // How many times an end wraps around, and where it lands.
        let wrap = |end: i128| {
            end.checked_sub(range.low)
                .map(|end| (end.div_euclid(range.size()), range.low + end.rem_euclid(range.size())))
        };
        match (wrap(self.low), wrap(self.high)) {
            (Some((low_wraps, low)), Some((high_wraps, high)))
                if low_wraps == high_wraps && self.is_bounded() =>
            {
                Self::new(low, high)
            }
            _ => range,
        }
    }
}
