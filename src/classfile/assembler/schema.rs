//! The structure of a model's YAML, as types for serde.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;
use serde::de::{self, IgnoredAny, SeqAccess, Visitor};

use crate::classfile::Flags;
use crate::support::text;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Model {
    #[serde(rename = "version")]
    _version: IgnoredAny,
    /// The result that the model should give. It is for readers and tests, and does not affect
    /// verification.
    #[serde(rename = "expect")]
    _expect: Option<IgnoredAny>,
    pub(super) classes: Vec<Class>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a class: a map with at least a `name`")]
pub(super) struct Class {
    pub(super) name: String,
    pub(super) version: Option<u16>,
    pub(super) flags: Option<FlagList>,
    #[serde(rename = "super")]
    pub(super) superclass: Option<String>,
    #[serde(default)]
    pub(super) interfaces: Vec<String>,
    pub(super) permits: Option<Vec<String>>,
    pub(super) nest_host: Option<String>,
    pub(super) nest_members: Option<Vec<String>>,
    pub(super) source: Option<String>,
    #[serde(default)]
    pub(super) bootstraps: BTreeMap<String, String>,
    #[serde(default)]
    pub(super) fields: Vec<Field>,
    #[serde(default)]
    pub(super) methods: Vec<Method>,
    #[serde(default)]
    pub(super) patch: Vec<super::patch::Patch>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a field: a map with a `name` and a `descriptor`")]
pub(super) struct Field {
    pub(super) name: String,
    pub(super) descriptor: String,
    pub(super) flags: Option<FlagList>,
    pub(super) value: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a method: a map with a `name` and a `descriptor`")]
pub(super) struct Method {
    pub(super) name: String,
    pub(super) descriptor: String,
    pub(super) flags: Option<FlagList>,
    pub(super) max_stack: Option<u16>,
    pub(super) max_locals: Option<u16>,
    pub(super) code: Option<String>,
    #[serde(default)]
    pub(super) handlers: Vec<Handler>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a handler: a map with `from`, `to` and `target`")]
pub(super) struct Handler {
    pub(super) from: String,
    pub(super) to: String,
    pub(super) target: String,
    pub(super) catch: Option<String>,
}

#[derive(Clone, Copy)]
pub(super) enum FlagList {
    /// Flags given by name. The assembler adds those that a class normally has.
    Named(Flags),
    /// Flags given as a number. The assembler adds nothing to them.
    Exact(Flags),
}

impl FlagList {
    pub(super) fn flags(self) -> Flags {
        let (Self::Named(flags) | Self::Exact(flags)) = self;
        flags
    }
}

const FLAG_NAMES: [(&str, Flags); 18] = [
    ("public", Flags::PUBLIC),
    ("private", Flags::PRIVATE),
    ("protected", Flags::PROTECTED),
    ("static", Flags::STATIC),
    ("final", Flags::FINAL),
    ("super", Flags::SUPER),
    ("synchronized", Flags::SYNCHRONIZED),
    ("volatile", Flags::VOLATILE),
    ("bridge", Flags::BRIDGE),
    ("transient", Flags::TRANSIENT),
    ("varargs", Flags::VARARGS),
    ("native", Flags::NATIVE),
    ("interface", Flags::INTERFACE),
    ("abstract", Flags::ABSTRACT),
    ("strict", Flags::STRICT),
    ("synthetic", Flags::SYNTHETIC),
    ("annotation", Flags::ANNOTATION),
    ("enum", Flags::ENUM),
];

impl<'de> Deserialize<'de> for FlagList {
    fn deserialize<D: de::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(FlagVisitor)
    }
}

struct FlagVisitor;

impl<'de> Visitor<'de> for FlagVisitor {
    type Value = FlagList;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("flags such as [public, static], or a number of 16 bits")
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<FlagList, E> {
        let bits = u16::try_from(number)
            .map_err(|_| E::invalid_value(de::Unexpected::Unsigned(number), &self))?;
        Ok(FlagList::Exact(Flags(bits)))
    }

    fn visit_str<E: de::Error>(self, words: &str) -> Result<FlagList, E> {
        let mut flags = Flags::default();
        for word in words.split([' ', ',']).filter(|word| !word.is_empty()) {
            let Some(&(_, flag)) = FLAG_NAMES.iter().find(|(name, _)| *name == word) else {
                let hint = text::suggestion(word, FLAG_NAMES.map(|(name, _)| name));
                return Err(E::custom(format_args!("`{word}` is not a flag{hint}")));
            };
            flags = flags | flag;
        }
        Ok(FlagList::Named(flags))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<FlagList, A::Error> {
        let mut flags = Flags::default();
        while let Some(item) = items.next_element::<FlagList>()? {
            flags = flags | item.flags();
        }
        Ok(FlagList::Named(flags))
    }
}
