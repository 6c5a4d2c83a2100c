//! Methods as users name them: `pkg/Class.name(descriptor)`.
//!
//! The names of classes and methods may hold spaces, round brackets, `#` and `:` (JVMS 4.2), so the
//! text alone does not say where its parts end. A [`MethodPattern`] is therefore not split. It is
//! matched against each method that it could mean, and the best [`Fit`] wins.

use std::fmt;

use crate::support::text::printable;

/// The characters that may separate a class from a method.
const SEPARATORS: [char; 3] = ['.', '/', '#'];

/// A method's name, optionally preceded by its class, and optionally followed by a prefix of its
/// descriptor. Characters that bcmc prints as escapes may be written as those escapes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct MethodPattern(String);

/// How much of a class's name a pattern gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ClassFit {
    Omitted,
    /// The package, or the start of the package, is left out.
    Partial,
    Whole,
}

/// How much of a method's descriptor a pattern gives, from the worst fit to the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum DescriptorFit {
    /// The pattern has the method's name, with the descriptor of another overload.
    Different,
    Partial,
    Omitted,
    Whole,
}

/// How well a pattern fits a method. A greater value is a better fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Fit {
    pub(crate) class: ClassFit,
    pub(crate) descriptor: DescriptorFit,
    /// False if the match had to skip a `:` after the name, where `javap` prints one.
    is_literal: bool,
}

impl MethodPattern {
    pub(crate) fn new(text: &str) -> Self {
        // Only the last dot can be the one before the method's name.
        let dots_in_class = text.matches('.').count().saturating_sub(1);
        Self(printable(text).replacen('.', "/", dots_in_class))
    }

    /// Returns the class part of the pattern, assuming that no name contains a bracket or a `#`. It
    /// may be empty.
    pub(crate) fn likely_class(&self) -> &str {
        let head = match self.0.split_once('.') {
            Some((class, rest)) if is_method_part(rest) => return class,
            _ => self.0.split('(').next().unwrap_or_default(),
        };
        head.rsplit_once(SEPARATORS).map_or("", |(class, _)| class)
    }

    /// Returns each way in which the pattern can begin with `class`, with the text that remains for
    /// the method.
    fn parses<'p>(&'p self, class: &str) -> impl Iterator<Item = (ClassFit, &'p str)> {
        let after = |class: &str| {
            let (head, rest) = self.0.split_at_checked(class.len())?;
            let is_same = |(written, real)| written == real || (written, real) == (b'.', b'/');
            rest.strip_prefix(SEPARATORS).filter(|_| head.bytes().zip(class.bytes()).all(is_same))
        };
        let whole = after(class).map(|rest| (ClassFit::Whole, rest));
        let partial = class
            .match_indices('/')
            .filter_map(move |(slash, _)| Some((ClassFit::Partial, after(&class[slash + 1..])?)));
        let omitted = [Some(&*self.0), after("")].into_iter().flatten();
        whole
            .into_iter()
            .chain(partial)
            .chain(omitted.map(|rest| (ClassFit::Omitted, rest)))
            .filter(|(_, rest)| is_method_part(rest))
    }

    /// Returns how well the pattern fits `class`, or `None` if it cannot name a method of that
    /// class.
    pub(crate) fn fit_class(&self, class: &str) -> Option<ClassFit> {
        self.parses(&printable(class)).map(|(fit, _)| fit).max()
    }

    /// Returns a fit for each way of parsing the pattern in which it has the name of this method.
    ///
    /// As a fast path, a name that is nowhere in the pattern is rejected without parsing. The
    /// reference path is [`MethodPattern::fits_by_parsing`].
    pub(crate) fn fits(&self, class: &str, name: &str, descriptor: &str) -> Vec<Fit> {
        if !self.0.contains(&*printable(name)) {
            return Vec::new();
        }
        self.fits_by_parsing(class, name, descriptor)
    }

    fn fits_by_parsing(&self, class: &str, name: &str, descriptor: &str) -> Vec<Fit> {
        let name = printable(name);
        let descriptor = printable(descriptor);
        let fit = |(class, rest): (ClassFit, &str)| {
            let after_name = rest.strip_prefix(&*name)?;
            let written = after_name.trim_start_matches(':');
            let descriptor = match written {
                "" => DescriptorFit::Omitted,
                _ if written == descriptor => DescriptorFit::Whole,
                _ if descriptor.starts_with(written) => DescriptorFit::Partial,
                _ if written.starts_with('(') => DescriptorFit::Different,
                _ => return None,
            };
            Some(Fit { class, descriptor, is_literal: written == after_name })
        };
        self.parses(&printable(class)).filter_map(fit).collect()
    }
}

impl Fit {
    pub(crate) fn is_match(&self) -> bool {
        self.descriptor != DescriptorFit::Different
    }
}

impl fmt::Display for MethodPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Whether `text` can be a method's name followed by a descriptor. A name has no dot and no slash.
fn is_method_part(text: &str) -> bool {
    let before_bracket = text.split('(').next().unwrap_or_default();
    !before_bracket.contains(['.', '/'])
}

/// Splits a text that ends in a method descriptor, at the first bracket that begins a well-formed
/// one. If there is none, it splits at the first bracket.
pub(crate) fn split_descriptor(text: &str) -> Option<(&str, &str)> {
    let name_start = text.rfind('.').unwrap_or(0);
    // A descriptor of more than 65,535 bytes does not fit into a class file.
    let earliest = name_start.max(text.len().saturating_sub(u16::MAX.into()));
    let mut brackets = text.match_indices('(').map(|(at, _)| at);
    let first = brackets.clone().next()?;
    let start = brackets.find(|&at| at >= earliest && is_descriptor(&text.as_bytes()[at..]));
    Some(text.split_at(start.unwrap_or(first)))
}

/// Whether `text` is a method descriptor (JVMS 4.3.3). Class names in it are not checked.
fn is_descriptor(text: &[u8]) -> bool {
    const MAX_PARAMETERS: usize = 255;
    let mut rest = &text[1..];
    for _ in 0..=MAX_PARAMETERS {
        if let [b')', result @ ..] = rest {
            return result == b"V" || after_type(result).is_some_and(<[u8]>::is_empty);
        }
        let Some(next) = after_type(rest) else { break };
        rest = next;
    }
    false
}

fn after_type(text: &[u8]) -> Option<&[u8]> {
    const MAX_DIMENSIONS: usize = 255;
    let dimensions = text.iter().take(MAX_DIMENSIONS).take_while(|&&byte| byte == b'[').count();
    match &text[dimensions..] {
        [b'L', rest @ ..] => Some(&rest[memchr::memchr(b';', rest)? + 1..]),
        [primitive, rest @ ..] if b"BCDFIJSZ".contains(primitive) => Some(rest),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::random_lists;

    #[test]
    fn the_early_exit_loses_no_fit() {
        // A newline is matched by its escape, and a dot in a pattern may become a slash.
        let pieces = ["a", "b", "\n", ".", "/", "#", ":", "(", "()V"];
        let names = ["a", "b", "ab", "\n", "a\n", "a#", "a:", "a(", "a(.", "a(/"];
        let mut fitting = 0;
        for text in random_lists(&pieces, 6).take(3000).map(|pieces| pieces.concat()) {
            let pattern = MethodPattern::new(&text);
            for class in ["a", "b/a"] {
                for name in names {
                    let expected = pattern.fits_by_parsing(class, name, "()V");
                    assert_eq!(pattern.fits(class, name, "()V"), expected, "{text:?} {name:?}");
                    fitting += expected.len();
                }
            }
        }
        assert!(fitting > 100, "only {fitting} fits were compared");
    }

    #[test]
    fn a_class_and_a_descriptor_may_be_spelt_in_several_ways() {
        let class_fit = |text| {
            let fits = MethodPattern::new(text).fits("a/b/C", "run", "(Lx/Y;)V");
            fits.iter().filter(|fit| fit.is_match()).map(|fit| fit.class).max()
        };
        for text in ["a/b/C.run", "a.b.C.run(Lx/Y;)V", "a/b/C/run(Lx/", "a.b.C#run:(Lx/Y;)V"] {
            assert_eq!(class_fit(text), Some(ClassFit::Whole), "{text}");
        }
        assert_eq!(class_fit("b.C.run"), Some(ClassFit::Partial));
        assert_eq!(class_fit("run(Lx/Y;)V"), Some(ClassFit::Omitted));
        for text in ["C.ru", "C.runs", "C.run(I)V", "x/C.run", "/b/C.run", "Crun", ""] {
            assert_eq!(class_fit(text), None, "{text}");
        }
    }

    #[test]
    fn a_descriptor_begins_at_the_bracket_that_makes_it_well_formed() {
        for (head, descriptor) in [
            ("a/B.adds (two) numbers", "()V"),
            ("a/B (I)V.run(I)V", "([[La/B (x);J)La/B (x);"),
            ("a/B.run", "(Ljava.lang.String;)V"),
            ("a/B.run", "(Q"),
        ] {
            assert_eq!(split_descriptor(&[head, descriptor].concat()), Some((head, descriptor)));
        }
    }
}
