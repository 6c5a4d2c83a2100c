//! The rules for legal names and descriptors (JVMS 4.2, 4.3).
//!
//! Most rules only test the [`Marks`] of a string. The reference path for that, which looks at the
//! bytes, is in the tests.

use super::identifiers::{self, Allowed};
use super::marks::Marks;
use super::{Release, Version, descriptor};
use crate::support::text;

pub(crate) const OBJECT: &[u8] = b"java/lang/Object";
/// The interfaces that every array implements.
pub(crate) const ARRAY_INTERFACES: [&[u8]; 2] = [b"java/lang/Cloneable", b"java/io/Serializable"];
pub(crate) const INIT: &[u8] = b"<init>";
pub(crate) const CLINIT: &[u8] = b"<clinit>";

/// Why a string is not a descriptor. HotSpot has a different message for each reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BadDescriptor {
    Syntax,
    ClassName,
    Dimensions,
}

/// A string of the pool, with the class version and the Java release whose rules apply to it.
#[derive(Clone, Copy)]
pub(super) struct PoolString<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) marks: Marks,
    pub(super) version: Version,
    pub(super) release: Release,
}

/// Before version 49 a name is a Java identifier, or several with slashes between them.
fn is_identifier(name: &[u8], release: Release) -> bool {
    let is_legal_ascii = |byte: &u8| byte.is_ascii_alphanumeric() || b"_$/".contains(byte);
    if name.first().is_none_or(u8::is_ascii_digit) {
        return false;
    }
    // Fast path for ASCII names. The reference path is `has_identifier_characters`.
    if name.iter().all(is_legal_ascii) {
        return true;
    }
    name.iter().all(|byte| is_legal_ascii(byte) || !byte.is_ascii())
        && has_identifier_characters(name, release)
}

/// The name is split before it is decoded, since an overlong form of `/` is no separator.
#[cold]
fn has_identifier_characters(name: &[u8], release: Release) -> bool {
    name.split(|&byte| byte == b'/').enumerate().all(|(part, bytes)| {
        text::decode(bytes).chars().enumerate().all(|(position, character)| {
            match identifiers::allowed(character, release) {
                Allowed::Anywhere => true,
                Allowed::AfterTheStart => part > 0 || position > 0,
                Allowed::Nowhere => false,
            }
        })
    })
}

/// What no name of a class, a field or a method may contain.
const RESERVED_MARKS: u8 = Marks::DOT | Marks::SEMICOLON | Marks::BRACKET | Marks::TWO_SLASHES;

/// Whether this is a legal name for a class or an interface. The name of an array is not.
#[inline]
pub(super) fn is_class_name(PoolString { bytes, marks, version, release }: PoolString) -> bool {
    if marks.has(RESERVED_MARKS) {
        false
    } else if version.has(Version::JAVA_5) {
        !matches!(bytes, [] | [b'/', ..] | [.., b'/'])
    } else {
        is_identifier(bytes, release)
    }
}

/// A fast path that accepts most names of fields and methods. `true` means that the name is legal
/// as both, and `false` decides nothing.
///
/// The reference paths are [`is_field_name`] and [`is_method_name`].
#[inline(always)]
pub(super) fn is_ordinary_name(PoolString { bytes, marks, version, .. }: PoolString) -> bool {
    !marks.has(RESERVED_MARKS | Marks::SLASH | Marks::ANGLE)
        && !bytes.is_empty()
        && version.has(Version::JAVA_5)
}

#[inline]
pub(super) fn is_field_name(text: PoolString) -> bool {
    !text.marks.has(Marks::SLASH) && is_class_name(text)
}

#[inline]
pub(super) fn is_method_name(text: PoolString) -> bool {
    if text.marks.has(Marks::ANGLE) {
        text.bytes == INIT || text.bytes == CLINIT
    } else {
        is_field_name(text)
    }
}

/// Checks the field type at the start of `rest`, a part of `whole`, and returns what follows it.
#[inline(always)]
fn after_field_type<'a>(rest: &'a [u8], whole: PoolString) -> Result<&'a [u8], BadDescriptor> {
    let dimensions = descriptor::dimensions(rest);
    if dimensions > descriptor::MAX_DIMENSIONS {
        return Err(BadDescriptor::Dimensions);
    }
    match &rest[dimensions..] {
        [b'L', rest @ ..] => {
            let end = descriptor::find_semicolon(rest).ok_or(BadDescriptor::Syntax)?;
            // Fast path: if the whole descriptor has no reserved byte but `;`, then this name has
            // none. The reference path is the other branch, which scans the name.
            let marks = if whole.marks.has(RESERVED_MARKS & !Marks::SEMICOLON) {
                Marks::of(rest, end)
            } else {
                Marks::default()
            };
            if is_class_name(PoolString { bytes: &rest[..end], marks, ..whole }) {
                Ok(&rest[end + 1..])
            } else if whole.version.has(Version::JAVA_5) {
                Err(BadDescriptor::ClassName)
            } else {
                Err(BadDescriptor::Syntax)
            }
        }
        [b'B' | b'C' | b'D' | b'F' | b'I' | b'J' | b'S' | b'Z', rest @ ..] => Ok(rest),
        _ => Err(BadDescriptor::Syntax),
    }
}

#[inline(never)]
pub(super) fn check_field_descriptor(text: PoolString) -> Result<(), BadDescriptor> {
    let rest = after_field_type(text.bytes, text)?;
    if rest.is_empty() { Ok(()) } else { Err(BadDescriptor::Syntax) }
}

/// Checks a method descriptor, and returns the number of slots that its parameters take.
#[inline(never)]
pub(super) fn check_method_descriptor(text: PoolString) -> Result<usize, BadDescriptor> {
    let mut rest = text.bytes.strip_prefix(b"(").ok_or(BadDescriptor::Syntax)?;
    let mut slots = 0;
    loop {
        match rest {
            b")V" => return Ok(slots),
            [b')', result @ ..] => {
                let rest = after_field_type(result, text)?;
                return if rest.is_empty() { Ok(slots) } else { Err(BadDescriptor::Syntax) };
            }
            _ => slots += 1 + usize::from(matches!(rest, [b'J' | b'D', ..])),
        }
        rest = after_field_type(rest, text)?;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::random_lists;

    fn text(bytes: &[u8], major: u16) -> PoolString<'_> {
        PoolString {
            bytes,
            marks: Marks::of(bytes, bytes.len()),
            version: Version { major, minor: 0 },
            release: Release::NEWEST,
        }
    }

    /// Random strings that are often legal as a name or as a field descriptor, and often nearly so.
    fn random_strings() -> impl Iterator<Item = String> {
        let pieces = [
            "a",
            "a",
            "java/lang",
            "Z_$",
            "1",
            "é",
            "-",
            "/",
            "/",
            ".",
            ";",
            "[",
            "<",
            ">",
            "<init>",
            "<clinit>",
        ];
        random_lists(&pieces, 5).take(5_000).map(|pieces| pieces.concat())
    }

    /// JVMS 4.2.2, without marks.
    fn is_unqualified_name(name: &str) -> bool {
        !name.is_empty() && !name.contains(['.', ';', '[', '/'])
    }

    #[test]
    fn checking_names_by_their_marks_equals_checking_their_bytes() {
        for name in random_strings() {
            let string = text(name.as_bytes(), Version::JAVA_5);
            let is_special = name == "<init>" || name == "<clinit>";
            let is_ordinary = is_unqualified_name(&name) && !name.contains(['<', '>']);
            assert_eq!(is_class_name(string), name.split('/').all(is_unqualified_name), "{name}");
            assert_eq!(is_field_name(string), is_unqualified_name(&name), "{name}");
            assert_eq!(is_method_name(string), is_special || is_ordinary, "{name}");
        }
    }

    #[test]
    fn an_ordinary_name_is_legal_for_fields_and_for_methods() {
        for name in random_strings() {
            let old = text(name.as_bytes(), Version::JAVA_5 - 1);
            assert!(!is_ordinary_name(old), "{name}");
            let new = text(name.as_bytes(), Version::JAVA_5);
            assert_eq!(
                is_ordinary_name(new),
                is_field_name(new) && is_method_name(new) && !name.starts_with('<'),
                "{name}"
            );
        }
    }

    #[test]
    fn a_name_in_a_descriptor_is_checked_like_one_on_its_own() {
        for name in random_strings() {
            for major in [Version::JAVA_5 - 1, Version::JAVA_5] {
                let descriptor = format!("L{name};");
                let in_descriptor = check_field_descriptor(text(descriptor.as_bytes(), major));
                assert_eq!(
                    in_descriptor.is_ok(),
                    is_class_name(text(name.as_bytes(), major)),
                    "{name}"
                );
            }
        }
    }

    #[test]
    fn the_ascii_fast_path_agrees_with_the_table_of_identifier_characters() {
        for name in random_strings().filter(|name| !name.is_empty()) {
            let expected = has_identifier_characters(name.as_bytes(), Release::NEWEST);
            assert_eq!(is_identifier(name.as_bytes(), Release::NEWEST), expected, "{name}");
        }
    }

    #[test]
    fn old_names_are_java_identifiers() {
        for (name, old, new) in [
            ("a-b", false, true),
            ("1a", false, true),
            ("é1€", true, true),
            ("a→", false, true),
            ("a.b", false, false),
            ("", false, false),
        ] {
            assert_eq!(is_field_name(self::text(name.as_bytes(), 48)), old, "{name}");
            assert_eq!(is_field_name(self::text(name.as_bytes(), 49)), new, "{name}");
        }
    }

    #[test]
    fn descriptors_count_their_slots() {
        let check = |text: &str| check_method_descriptor(self::text(text.as_bytes(), 52));
        assert_eq!(check("(J[JLa/B;)[I"), Ok(4));
        assert_eq!(check("(V)V"), Err(BadDescriptor::Syntax));
        assert_eq!(check("()VV"), Err(BadDescriptor::Syntax));
        assert_eq!(check("(La//B;)V"), Err(BadDescriptor::ClassName));
        assert_eq!(check(&format!("({}I)V", "[".repeat(256))), Err(BadDescriptor::Dimensions));
    }
}
