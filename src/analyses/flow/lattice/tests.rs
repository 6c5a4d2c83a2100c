//! The lattice laws for each constructor, and the fast paths of sets and maps against their references.

use quickcheck::{Arbitrary, Gen};

use super::{Array, Flat, Key, Lattice, Numbered, Set, Stack, Sum};
use crate::verify::testing::holds;

fn few<T: Arbitrary>(random: &mut Gen) -> Vec<T> {
    (0..*random.choose(&[0, 1, 2, 2, 2]).unwrap()).map(|_| T::arbitrary(random)).collect()
}

impl Arbitrary for Flat<i32> {
    fn arbitrary(random: &mut Gen) -> Self {
        *random.choose(&[Self::Bottom, Self::Only(0), Self::Only(1), Self::Top]).unwrap()
    }
}

impl Arbitrary for Set {
    fn arbitrary(random: &mut Gen) -> Self {
        [0, 1, 64, 700].into_iter().filter(|_| bool::arbitrary(random)).collect()
    }
}

impl<A: Arbitrary, B: Arbitrary> Arbitrary for Sum<A, B> {
    fn arbitrary(random: &mut Gen) -> Self {
        match random.choose(&[0, 1, 1, 1, 2, 2, 2, 3]).unwrap() {
            0 => Self::Bottom,
            1 => Self::Left(A::arbitrary(random)),
            2 => Self::Right(B::arbitrary(random)),
            _ => Self::Top,
        }
    }
}

impl<L: Arbitrary> Arbitrary for Stack<L> {
    fn arbitrary(random: &mut Gen) -> Self {
        match random.choose(&[0, 1, 1, 1, 1, 1, 2]).unwrap() {
            0 => Self::Bottom,
            1 => Self::Of(few(random)),
            _ => Self::Top,
        }
    }
}

impl<L: Arbitrary> Arbitrary for Array<L> {
    fn arbitrary(random: &mut Gen) -> Self {
        Self(few(random))
    }
}

fn laws<L: Lattice + Arbitrary + std::fmt::Debug>() {
    fn of<L: Lattice>(a: L, b: L, c: L) {
        let join = |a: &L, b: &L| {
            let mut joined = a.clone();
            assert_eq!(joined.join(b), !joined.le(a), "a join says whether it has risen");
            joined
        };
        let same = |a: &L, b: &L| a.le(b) && b.le(a);
        let ab = join(&a, &b);
        assert!(L::default().le(&a) && a.le(&a));
        assert!(a.le(&ab) && b.le(&ab), "an upper bound");
        assert_eq!(a.le(&c) && b.le(&c), ab.le(&c), "the least one");
        assert!(!a.le(&b) || !b.le(&c) || a.le(&c), "transitive");
        assert!(same(&ab, &join(&b, &a)) && same(&join(&ab, &c), &join(&a, &join(&b, &c))));
    }
    holds(2000, of::<L> as fn(L, L, L));
}

#[test]
fn each_constructor_gives_a_lattice() {
    type Value = (Flat<i32>, Set);
    laws::<Flat<i32>>();
    laws::<Set>();
    laws::<Value>();
    laws::<Sum<Flat<i32>, Set>>();
    laws::<Stack<Flat<i32>>>();
    laws::<Array<Set>>();
    laws::<Sum<(Array<Value>, Stack<Value>), Value>>();
}

#[test]
fn sets_agree_with_their_members() {
    fn agree(a: Set, b: Set) {
        let mut union = a.clone();
        union.join(&b);
        let both = a.intersection(&b);
        let only = a.difference(&b);
        for member in [0, 1, 2, 64, 700] {
            let x = a.contains(member);
            let y = b.contains(member);
            assert_eq!(
                [&union, &both, &only].map(|set| set.contains(member)),
                [x || y, x && y, x && !y]
            );
        }
        assert_eq!(a.intersects(&b), both.iter().count() > 0);
        assert_eq!(a.le(&b), only.iter().count() == 0);
        assert_eq!(both.is_empty(), !a.intersects(&b));
        assert_eq!(a == b, a.iter().eq(b.iter()));
        let state = ahash::RandomState::new();
        let rebuilt = Set::from_iter(only.iter());
        assert_eq!((&only, state.hash_one(&only)), (&rebuilt, state.hash_one(&rebuilt)));
    }
    holds(500, agree as fn(Set, Set));
}

impl Key for u8 {
    fn table_position(self) -> Option<(usize, usize)> {
        (self < 200).then_some((usize::from(self % 7), usize::from(self / 7)))
    }
}

#[test]
fn keys_are_numbered_in_their_order_whether_or_not_they_have_a_table_position() {
    fn agree(keys: Vec<u8>) {
        let mut numbered = Numbered::default();
        let mut distinct = Vec::new();
        for key in keys {
            assert_eq!(numbered.number(key), distinct.iter().position(|&known| known == key));
            let number = numbered.number_or_add(key, || {
                distinct.push(key);
                key
            });
            assert_eq!((distinct[number], numbered.find(key)), (key, Some(&key)));
        }
        assert_eq!(*numbered, distinct);
    }
    holds(300, agree as fn(Vec<u8>));
}
