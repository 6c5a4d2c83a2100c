//! Arguments for a run, and their syntax on the command line.

use std::fmt;

use super::heap::STRING;
use crate::classfile::descriptor::{self, Parameters};
use crate::classfile::{Flags, INIT, Method, OBJECT};
use crate::support::limits;
use crate::support::text::{count, decode};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Argument {
    /// A boolean, a char, or any kind of integer.
    Integer(i64),
    Real(f64),
    Null,
    Text(String),
    /// A new object of the named class, or of the parameter's.
    New(Option<String>),
    /// A new object of a [stub](super::stubs) for the named interface or abstract class.
    Stub(String),
    /// A `New` or a `Stub`, whose fields are then set.
    With(Box<Argument>, Vec<FieldValue>),
    /// The object in a static field, such as an enum constant.
    Static {
        class: String,
        field: String,
    },
    /// The `Class` object of the named class.
    Class(String),
    Array(Vec<Argument>),
    /// The value of a field as it was written. It is parsed once the field's type is known.
    Word(String),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FieldValue {
    pub(super) name: String,
    /// The field's type. It is empty if the value is an [`Argument::Word`].
    pub(super) descriptor: Vec<u8>,
    pub(super) value: Argument,
}

/// Whether text can be an argument of the class with this name.
pub(super) fn accepts_text(class: &[u8]) -> bool {
    matches!(
        class,
        STRING
            | OBJECT
            | b"java/lang/CharSequence"
            | b"java/lang/Comparable"
            | b"java/io/Serializable"
    )
}

/// Whether a method runs on an object that exists before it is called.
pub(super) fn has_receiver(method: &Method) -> bool {
    !method.flags.has(Flags::STATIC) && !method.name.starts_with(&INIT[..1])
}

/// For each character, how many brackets and braces are open after it.
fn depths(text: &str) -> impl Iterator<Item = i64> {
    text.chars().scan(0, |depth, c| {
        *depth += i64::from(matches!(c, '[' | '{')) - i64::from(matches!(c, ']' | '}'));
        Some(*depth)
    })
}

/// Splits a list at its commas, except for those inside nested lists and objects.
fn items(list: &str) -> Vec<&str> {
    let mut depths = depths(list);
    let is_comma = |c| depths.next() == Some(0) && c == ',';
    if list.trim().is_empty() { Vec::new() } else { list.split(is_comma).map(str::trim).collect() }
}

impl Argument {
    /// Parses a value of the type `descriptor`.
    pub(super) fn parse(word: &str, descriptor: &[u8]) -> Result<Self, String> {
        Self::parse_value(word, descriptor).ok_or_else(|| {
            let hint = match descriptor {
                [b'[', ..] => "; write null, or a list such as [1,2]",
                [b'L', ..] => "; write null, new, new:CLASS, stub:CLASS or static:CLASS.FIELD",
                _ => "",
            };
            format!("`{word}` is no value of the type {}{hint}", decode(descriptor))
        })
    }

    fn parse_value(word: &str, descriptor: &[u8]) -> Option<Self> {
        let mut letters = word.encode_utf16();
        let integer = match (descriptor, word) {
            (b"Z", "true" | "false") => (word == "true").into(),
            // A char is written as itself, or by its code, as in `#65`.
            (b"C", _) if let (Some(only), None) = (letters.next(), letters.next()) => only.into(),
            (b"C", _) => word.strip_prefix('#')?.parse().ok()?,
            (b"F", _) => {
                return word
                    .strip_suffix(['f', 'F'])
                    .filter(|_| !word.ends_with("inf"))
                    .unwrap_or(word)
                    .parse::<f32>()
                    .ok()
                    .map(|real| Self::Real(real.into()));
            }
            (b"D", _) => {
                return word.strip_suffix(['d', 'D']).unwrap_or(word).parse().ok().map(Self::Real);
            }
            ([_], _) => word
                .strip_suffix(['l', 'L'])
                .filter(|_| descriptor == b"J")
                .unwrap_or(word)
                .parse()
                .ok()?,
            (_, "null") => return Some(Self::Null),
            ([b'[', component @ ..], _) => {
                let list = items(word.strip_prefix('[')?.strip_suffix(']')?);
                return list
                    .into_iter()
                    .map(|item| Self::parse_value(item, component))
                    .collect::<Option<_>>()
                    .map(Self::Array);
            }
            _ => {
                let class = descriptor::class_name(descriptor)?;
                let object = Self::parse_object(word).filter(|_| class != STRING);
                return object.or_else(|| accepts_text(class).then(|| Self::Text(word.into())));
            }
        };
        descriptor::range(descriptor)?.contains(&integer).then_some(Self::Integer(integer))
    }

    fn parse_object(word: &str) -> Option<Self> {
        let internal = |class: &str| class.replace('.', "/");
        if let Some((head, fields)) = word.strip_suffix('}').and_then(|it| it.split_once('{')) {
            let is_shallow = depths(word).all(|depth| depth <= limits::ARGUMENT_NESTING);
            let is_new = |object: &Self| matches!(object, Self::New(_) | Self::Stub(_));
            let object = Self::parse_object(head).filter(is_new).filter(|_| is_shallow)?;
            let fields = items(fields).into_iter().map(|field| {
                let (name, word) = field.split_once('=')?;
                let value = Self::Word(word.trim().into());
                Some(FieldValue { name: name.trim().into(), descriptor: Vec::new(), value })
            });
            return Some(Self::With(object.into(), fields.collect::<Option<_>>()?));
        }
        Some(match word.split_once(':') {
            None if word == "new" => Self::New(None),
            Some(("new", class)) => Self::New(Some(internal(class))),
            Some(("stub", class)) => Self::Stub(internal(class)),
            Some(("class", class)) => Self::Class(internal(class)),
            Some(("static", name)) => {
                let (class, field) = name.rsplit_once('.')?;
                Self::Static { class: internal(class), field: field.into() }
            }
            _ => return None,
        })
    }

    /// Parses one word for each parameter of `method`. As in Java, `main` gets all the words as its
    /// array.
    pub(crate) fn parse_all(words: &[String], method: &Method) -> Result<Vec<Self>, String> {
        let parameters: Vec<_> = Parameters::of(method.descriptor).collect();
        if Self::is_main(method) {
            return Ok(vec![Self::Array(words.iter().cloned().map(Self::Text).collect())]);
        }
        if words.len() != parameters.len() {
            return Err(format!(
                "{} takes {}, and got {}; they go after `--`",
                method.name_and_descriptor(),
                count(parameters.len(), "argument"),
                words.len()
            ));
        }
        words
            .iter()
            .zip(parameters)
            .map(|(word, descriptor)| Self::parse(word, descriptor))
            .collect()
    }

    pub(super) fn is_main(method: &Method) -> bool {
        (method.name, method.descriptor) == (b"main", b"([Ljava/lang/String;)V")
    }

    /// The inverse of [`Argument::parse`].
    pub(super) fn word(&self, descriptor: &[u8]) -> String {
        Word(self, descriptor).to_string()
    }

    /// The inverse of [`Argument::parse_all`].
    pub(crate) fn words(arguments: &[Self], method: &Method) -> Vec<String> {
        match arguments {
            [Self::Array(words)] if Self::is_main(method) => {
                words.iter().map(|word| word.word(b"L")).collect()
            }
            _ => arguments
                .iter()
                .zip(Parameters::of(method.descriptor))
                .map(|(argument, descriptor)| argument.word(descriptor))
                .collect(),
        }
    }
}

/// Displays an argument for a parameter with this descriptor, as it is written on the command line.
struct Word<'w>(&'w Argument, &'w [u8]);

impl fmt::Display for Word<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.0, self.1) {
            (Argument::Integer(integer), b"Z") => (*integer != 0).fmt(f),
            (Argument::Integer(integer), b"C") => write!(f, "#{integer}"),
            (Argument::Integer(integer), _) => integer.fmt(f),
            (Argument::Real(real), _) => write!(f, "{real:?}"),
            (Argument::Null, _) => f.write_str("null"),
            (Argument::Text(text) | Argument::Word(text), _) => f.write_str(text),
            (Argument::New(None), _) => f.write_str("new"),
            (Argument::New(Some(class)), _) => write!(f, "new:{class}"),
            (Argument::Stub(class), _) => write!(f, "stub:{class}"),
            (Argument::Class(class), _) => write!(f, "class:{class}"),
            (Argument::Static { class, field }, _) => write!(f, "static:{class}.{field}"),
            (Argument::With(object, fields), descriptor) if fields.is_empty() => {
                Word(object, descriptor).fmt(f)
            }
            (Argument::With(object, fields), descriptor) => {
                let field = |field: &FieldValue| {
                    format!("{}={}", field.name, Word(&field.value, &field.descriptor))
                };
                let fields = Vec::from_iter(fields.iter().map(field)).join(",");
                write!(f, "{}{{{fields}}}", Word(object, descriptor))
            }
            (Argument::Array(items), descriptor) => {
                let items = Vec::from_iter(items.iter().map(|item| item.word(&descriptor[1..])));
                write!(f, "[{}]", items.join(","))
            }
        }
    }
}
