//! Seeded random inputs for property tests.

use quickcheck::Gen;

/// The seed of the property tests: `BCMC_SEED`, or a fixed one.
pub(crate) fn seed() -> u64 {
    std::env::var("BCMC_SEED").map_or(1, |seed| seed.parse().unwrap())
}

/// Returns an endless series of lists, each with up to `max_length` items drawn from `items`. The
/// series depends only on the [`seed`].
pub(crate) fn random_lists<T: Copy>(
    items: &[T],
    max_length: usize,
) -> impl Iterator<Item = Vec<T>> + use<T> {
    let mut random = Gen::from_size_and_seed(max_length, seed());
    let items = items.to_vec();
    let lengths = (0..=max_length).cycle();
    lengths.map(move |length| (0..length).map(|_| *random.choose(&items).unwrap()).collect())
}
