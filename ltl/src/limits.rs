//! Every limit on a formula.

/// Levels of operators and brackets. A chain of `&&` or `||` counts by its logarithm.
pub(crate) const DEPTH: usize = 200;

/// States of an automaton.
pub(crate) const STATES: usize = 10_000;

/// Steps of the translation, which bound its time and the automaton's edges.
pub(crate) const WORK: usize = 20_000_000;

/// A formula that is not translated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TooLarge {
    /// It is nested too deeply.
    #[error("the formula is nested more than {DEPTH} deep")]
    Depth,
    /// Its automaton has too many states or edges.
    #[error(
        "the formula's automaton grows too large (the limits are {STATES} states and {WORK} steps \
         of translation); check its parts one by one"
    )]
    Automaton,
}
