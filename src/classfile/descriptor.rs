//! Splits and builds descriptors (JVMS 4.3). Nothing here checks a descriptor, and nothing panics
//! on a malformed one.

use wide::u8x16;

use super::opcodes::ARRAY_TYPES;
use crate::support::text::{decode, dotted};

pub(crate) const MAX_DIMENSIONS: usize = 255;

/// Each primitive type, its wrapper class, and the other primitive types that it widens to (JLS 5.1.2).
/// All are descriptors.
pub(crate) const PRIMITIVES: [(&[u8], &[u8], &[u8]); 8] = [
    (b"Z", b"Ljava/lang/Boolean;", b""),
    (b"B", b"Ljava/lang/Byte;", b"SIJFD"),
    (b"S", b"Ljava/lang/Short;", b"IJFD"),
    (b"C", b"Ljava/lang/Character;", b"IJFD"),
    (b"I", b"Ljava/lang/Integer;", b"JFD"),
    (b"J", b"Ljava/lang/Long;", b"FD"),
    (b"F", b"Ljava/lang/Float;", b"D"),
    (b"D", b"Ljava/lang/Double;", b""),
];

/// Returns the number of slots that a value of this field type or return type takes.
pub(crate) fn slots(descriptor: &[u8]) -> usize {
    match descriptor {
        b"V" => 0,
        b"J" | b"D" => 2,
        _ => 1,
    }
}

/// Converts a field descriptor to the name that a `Class` constant uses for the same type. Returns
/// `None` for a primitive.
pub(crate) fn class_name(descriptor: &[u8]) -> Option<&[u8]> {
    match descriptor {
        [b'L', name @ .., b';'] => Some(name),
        [b'[', ..] => Some(descriptor),
        _ => None,
    }
}

/// A field type or a return type as Java source writes it, such as `java.lang.String[]`.
pub(crate) fn java_name(descriptor: &[u8]) -> String {
    let dimensions = dimensions(descriptor);
    let element = &descriptor[dimensions..];
    let primitive = ARRAY_TYPES.iter().find(|&&(_, _, letter)| element == [letter]);
    let name = match (class_name(element), primitive) {
        (Some(class), _) => dotted(&decode(class)),
        (None, primitive) => primitive.map_or("void", |&(_, name, _)| name).into(),
    };
    name + &"[]".repeat(dimensions)
}

/// The inverse of [`class_name`].
pub(crate) fn of_class(name: &[u8]) -> Vec<u8> {
    if name.starts_with(b"[") { name.into() } else { [b"L", name, b";"].concat() }
}

/// The name of the array whose components are of the class `name`.
pub(crate) fn array_of(name: &[u8]) -> Vec<u8> {
    [b"[", &of_class(name)[..]].concat()
}

/// The name of the array that `newarray` makes with this operand.
pub(crate) fn primitive_array(element: i16) -> Option<[u8; 2]> {
    super::opcodes::array_type(element).map(|(_, _, descriptor)| [b'[', descriptor])
}

/// Returns the range of values of an integer type, `boolean` or `char`.
pub(crate) fn range(descriptor: &[u8]) -> Option<std::ops::RangeInclusive<i64>> {
    Some(match descriptor {
        b"Z" => 0..=1,
        b"B" => i8::MIN.into()..=i8::MAX.into(),
        b"C" => 0..=u16::MAX.into(),
        b"S" => i16::MIN.into()..=i16::MAX.into(),
        b"I" => i32::MIN.into()..=i32::MAX.into(),
        b"J" => i64::MIN..=i64::MAX,
        _ => return None,
    })
}

#[inline]
pub(crate) fn dimensions(descriptor: &[u8]) -> usize {
    descriptor.iter().take_while(|&&byte| byte == b'[').count()
}

/// Returns the position of the first `;`.
///
/// This fast path compares 16 bytes at a time, inline, because class names are too short to be
/// worth a call to `memchr`. The reference path is `Iterator::position`, which short texts use.
#[inline(always)]
pub(super) fn find_semicolon(text: &[u8]) -> Option<usize> {
    let find_in = |chunk: &[u8; 16]| {
        let found = u8x16::from(*chunk).simd_eq(u8x16::splat(b';')).to_bitmask();
        (found != 0).then(|| found.trailing_zeros() as usize)
    };
    let Some(last) = text.last_chunk() else { return text.iter().position(|&byte| byte == b';') };
    let mut chunks = text.as_chunks().0.iter().enumerate();
    let in_full_chunk = chunks.find_map(|(number, chunk)| Some(16 * number + find_in(chunk)?));
    // The last 16 bytes cover the remainder. They may overlap the chunk before.
    in_full_chunk.or_else(|| Some(text.len() - 16 + find_in(last)?))
}

/// The parameter types of a method descriptor, in order.
#[derive(Clone, Debug)]
pub(crate) struct Parameters<'a>(&'a [u8]);

impl<'a> Parameters<'a> {
    pub(crate) fn of(descriptor: &'a [u8]) -> Self {
        Self(descriptor.get(1..).unwrap_or_default())
    }

    /// The total number of slots that the parameters take.
    pub(crate) fn slots(self) -> usize {
        self.map(slots).sum()
    }

    /// The return type, which may be `V`.
    #[inline]
    pub(crate) fn result(mut self) -> &'a [u8] {
        self.by_ref().for_each(drop);
        self.0.get(1..).unwrap_or_default()
    }
}

impl<'a> Iterator for Parameters<'a> {
    type Item = &'a [u8];

    #[inline(always)]
    fn next(&mut self) -> Option<&'a [u8]> {
        let element = dimensions(self.0);
        let last = match self.0.get(element)? {
            b')' => return None,
            b'L' => find_semicolon(self.0)?,
            _ => element,
        };
        let (parameter, rest) = self.0.split_at(last + 1);
        self.0 = rest;
        Some(parameter)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::random_lists;

    #[test]
    fn the_simd_search_equals_a_search_byte_by_byte() {
        let alphabet = [&b";:\xbb"[..], &[b'a'; 30]].concat();
        for text in random_lists(&alphabet, 70).take(5_000) {
            assert_eq!(
                find_semicolon(&text),
                text.iter().position(|&byte| byte == b';'),
                "{text:?}"
            );
        }
    }
}
