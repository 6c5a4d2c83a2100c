//! Which strings are legal names and descriptors (JVMS 4.2, 4.3, 4.4.7).

use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};

use super::descriptor::MAX_DIMENSIONS;
use super::{CLINIT, INIT, Version};
use crate::text;

/// Why a string is not a descriptor. HotSpot words the three differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BadDescriptor {
    Syntax,
    ClassName,
    Dimensions,
}

/// Whether any byte meets `test`. With no early exit, the loop compiles to vector instructions.
#[inline]
fn any_byte(bytes: &[u8], test: impl Fn(u8) -> bool) -> bool {
    bytes.iter().fold(false, |found, &byte| found | test(byte))
}

pub(super) fn is_modified_utf8(bytes: &[u8], version: Version) -> bool {
    if !any_byte(bytes, |byte| byte as i8 <= 0) {
        return true;
    }
    let lenient = !version.has(Version::SHORTEST_UTF8);
    let mut rest = bytes;
    loop {
        rest = match rest {
            [] => return true,
            [1..0x80, rest @ ..] | [0xc0, 0x80, rest @ ..] => rest,
            [a @ 0xc0..0xe0, 0x80..0xc0, rest @ ..] if lenient || *a >= 0xc2 => rest,
            [a @ 0xe0..0xf0, b @ 0x80..0xc0, 0x80..0xc0, rest @ ..]
                if lenient || (*a, *b) >= (0xe0, 0xa0) =>
            {
                rest
            }
            _ => return false,
        };
    }
}

/// Before version 49 a name is a Java identifier, or several with single slashes between them.
fn is_identifier(name: &[u8], slashes: bool) -> bool {
    use GeneralCategory::*;
    let is_plain = |byte: u8| {
        byte.is_ascii_alphanumeric() | (byte == b'_') | (byte == b'$') | (slashes & (byte == b'/'))
    };
    if name.first().is_none_or(u8::is_ascii_digit) || has_double_slash(name) {
        return false;
    }
    if !any_byte(name, |byte| !is_plain(byte)) {
        return true;
    }
    !any_byte(name, |byte| byte.is_ascii() & !is_plain(byte))
        && text::decode(name).chars().enumerate().all(|(position, c)| match c.general_category() {
            _ if c.general_category_group() == GeneralCategoryGroup::Letter || c == '/' => true,
            LetterNumber | CurrencySymbol | ConnectorPunctuation => true,
            DecimalNumber | SpacingMark | NonspacingMark | Format | Control => position > 0,
            _ => false,
        })
}

#[inline]
fn has_double_slash(name: &[u8]) -> bool {
    let next = name.get(1..).unwrap_or_default();
    name.iter().zip(next).fold(false, |found, (&a, &b)| found | ((a == b'/') & (b == b'/')))
}

#[inline]
fn is_reserved(byte: u8) -> bool {
    (byte == b'.') | (byte == b';') | (byte == b'[')
}

/// The name of a class or interface, not of an array.
#[inline]
pub(super) fn is_class_name(name: &[u8], version: Version) -> bool {
    if !version.has(Version::JAVA_5) {
        return is_identifier(name, true);
    }
    !matches!(name, [] | [b'/', ..] | [.., b'/'])
        && !any_byte(name, is_reserved)
        && !has_double_slash(name)
}

pub(super) fn is_field_name(name: &[u8], version: Version) -> bool {
    if !version.has(Version::JAVA_5) {
        return is_identifier(name, false);
    }
    !name.is_empty() && !any_byte(name, |byte| is_reserved(byte) | (byte == b'/'))
}

pub(super) fn is_method_name(name: &[u8], version: Version) -> bool {
    name == INIT
        || name == CLINIT
        || is_field_name(name, version) && !any_byte(name, |byte| (byte == b'<') | (byte == b'>'))
}

/// Checks the field type at the start of `text`, and returns what follows it.
#[inline]
fn after_field_type(text: &[u8], version: Version) -> Result<&[u8], BadDescriptor> {
    let dimensions = text.iter().take_while(|&&byte| byte == b'[').count();
    if dimensions > MAX_DIMENSIONS {
        return Err(BadDescriptor::Dimensions);
    }
    match &text[dimensions..] {
        [b'B' | b'C' | b'D' | b'F' | b'I' | b'J' | b'S' | b'Z', rest @ ..] => Ok(rest),
        [b'L', rest @ ..] => {
            let end = memchr::memchr(b';', rest).ok_or(BadDescriptor::Syntax)?;
            match is_class_name(&rest[..end], version) {
                true => Ok(&rest[end + 1..]),
                false if version.has(Version::JAVA_5) => Err(BadDescriptor::ClassName),
                false => Err(BadDescriptor::Syntax),
            }
        }
        _ => Err(BadDescriptor::Syntax),
    }
}

pub(super) fn check_field_descriptor(text: &[u8], version: Version) -> Result<(), BadDescriptor> {
    after_field_type(text, version)?.is_empty().then_some(()).ok_or(BadDescriptor::Syntax)
}

/// Checks a method descriptor, and returns the slots that its parameters take.
pub(super) fn check_method_descriptor(
    text: &[u8],
    version: Version,
) -> Result<usize, BadDescriptor> {
    let mut rest = text.strip_prefix(b"(").ok_or(BadDescriptor::Syntax)?;
    let mut slots = 0;
    loop {
        match rest {
            b")V" => return Ok(slots),
            [b')', result @ ..] => return check_field_descriptor(result, version).map(|()| slots),
            [b'J' | b'D', ..] => slots += 2,
            _ => slots += 1,
        }
        rest = after_field_type(rest, version)?;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const fn version(major: u16) -> Version {
        Version { major, minor: 0 }
    }

    #[test]
    fn overlong_forms_are_legal_only_in_old_classes() {
        for overlong in [&b"\xc1\x81"[..], b"\xe0\x81\x81"] {
            assert!(is_modified_utf8(overlong, version(47)));
            assert!(!is_modified_utf8(overlong, version(48)));
        }
        assert!(is_modified_utf8(b"\xc0\x80\xed\xa0\xbd", version(52)));
        for bad in [&b"a\0"[..], b"\x80", b"\xc3", b"\xf0\x9f\x98\x80"] {
            assert!(!is_modified_utf8(bad, version(45)));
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
            assert_eq!(is_field_name(name.as_bytes(), version(48)), old, "{name}");
            assert_eq!(is_field_name(name.as_bytes(), version(49)), new, "{name}");
        }
    }

    #[test]
    fn descriptors_count_their_slots() {
        let check = |text: &str| check_method_descriptor(text.as_bytes(), version(52));
        assert_eq!(check("(J[JLa/B;)[I"), Ok(4));
        assert_eq!(check("(V)V"), Err(BadDescriptor::Syntax));
        assert_eq!(check("()VV"), Err(BadDescriptor::Syntax));
        assert_eq!(check("(La//B;)V"), Err(BadDescriptor::ClassName));
        assert_eq!(check(&format!("({}I)V", "[".repeat(256))), Err(BadDescriptor::Dimensions));
    }
}
