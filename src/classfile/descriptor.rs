//! Taking descriptors apart (JVMS 4.3). Nothing here checks them, and nothing panics on a bad one.

use wide::u8x16;

pub(crate) const MAX_DIMENSIONS: usize = 255;

/// The slots that a value of this field or return type takes.
pub(crate) fn slots(descriptor: &[u8]) -> usize {
    match descriptor {
        b"V" => 0,
        b"J" | b"D" => 2,
        _ => 1,
    }
}

/// The name that a `Class` constant gives the type of a field descriptor. `None` for a primitive.
pub(crate) fn class_name(descriptor: &[u8]) -> Option<&[u8]> {
    match descriptor {
        [b'L', name @ .., b';'] => Some(name),
        [b'[', ..] => Some(descriptor),
        _ => None,
    }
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
    super::opcodes::array_type(element).map(|row| [b'[', row.2])
}

/// The values of an integer type, a boolean or a char.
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

/// The position of the first `;`. Class names are too short for a call to `memchr` to pay.
#[inline(always)]
pub(super) fn semicolon(text: &[u8]) -> Option<usize> {
    let first_in = |chunk: &[u8; 16]| {
        let found = u8x16::from(*chunk).simd_eq(u8x16::splat(b';')).to_bitmask();
        (found != 0).then(|| found.trailing_zeros() as usize)
    };
    let Some(last) = text.last_chunk() else { return text.iter().position(|&byte| byte == b';') };
    let whole = text
        .as_chunks()
        .0
        .iter()
        .enumerate()
        .find_map(|(number, chunk)| Some(16 * number + first_in(chunk)?));
    whole.or_else(|| Some(text.len() - 16 + first_in(last)?))
}

/// The parameter types of a method descriptor, in order.
#[derive(Clone, Debug)]
pub(crate) struct Parameters<'a>(&'a [u8]);

impl<'a> Parameters<'a> {
    pub(crate) fn of(descriptor: &'a [u8]) -> Self {
        Self(descriptor.get(1..).unwrap_or_default())
    }

    /// The slots that they take together.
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
            b'L' => semicolon(self.0)?,
            _ => element,
        };
        let (parameter, rest) = self.0.split_at(last + 1);
        self.0 = rest;
        Some(parameter)
    }
}
