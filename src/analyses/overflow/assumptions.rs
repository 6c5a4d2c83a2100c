//! What a proof assumes of code that it cannot see, and the file in which a user accepts that.

use std::fmt;

use serde::Deserialize;

use super::contracts::ClauseKind;
use crate::support::text_file::TextError;
use crate::support::yaml::Document;
use crate::verify::Selection;

const VERSION: u64 = 1;

#[derive(Debug)]
pub(crate) struct Assumption {
    /// The class, name and descriptor.
    pub(super) method: String,
    pub(super) kind: ClauseKind,
    pub(super) text: String,
    /// `None` for a method of the platform.
    pub(super) selection: Option<Selection>,
}

impl fmt::Display for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the {} `{}` of {}", self.kind, self.text, self.method)
    }
}

impl serde::Serialize for Assumption {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl Assumption {
    /// A sentence that says who must keep it.
    pub(super) fn duty(&self) -> String {
        let who = match (self.selection, self.kind) {
            (None, _) => "all implementations",
            (Some(_), ClauseKind::Precondition) => "callers outside the inputs",
            (Some(_), _) => "overriding methods outside the inputs",
        };
        format!("{who} must keep {self}")
    }

    /// The entry that accepts it in a file of accepted assumptions.
    pub(super) fn entry(&self) -> String {
        let key = match self.kind {
            ClauseKind::Precondition => "requires",
            ClauseKind::Postcondition | ClauseKind::Invariant => "ensures",
            ClauseKind::Assigns => "assigns",
            ClauseKind::Signals => "signals",
        };
        // A JSON string is also a YAML string.
        let [method, text] =
            [&self.method, &self.text].map(|text| serde_json::Value::from(text.as_str()));
        format!("{{method: {method}, {key}: {text}}}")
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    method: String,
    requires: Option<String>,
    ensures: Option<String>,
    assigns: Option<String>,
    signals: Option<String>,
}

impl Entry {
    fn accepts(&self, assumption: &Assumption) -> bool {
        let text = match assumption.kind {
            ClauseKind::Precondition => &self.requires,
            ClauseKind::Postcondition | ClauseKind::Invariant => &self.ensures,
            ClauseKind::Assigns => &self.assigns,
            ClauseKind::Signals => &self.signals,
        };
        let is_same =
            |text: &String| text.split_whitespace().eq(assumption.text.split_whitespace());
        text.as_ref().is_some_and(is_same)
    }
}

/// The assumptions that a user accepts. `docs/prove.md` describes the format.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Accepted {
    #[serde(rename = "version")]
    _version: u64,
    assumptions: Vec<Entry>,
}

impl Accepted {
    pub(crate) fn read(bytes: &[u8]) -> Result<Self, TextError> {
        let mut accepted: Self = Document::read(bytes, VERSION)?.parse()?;
        accepted.assumptions.sort_by(|a, b| a.method.cmp(&b.method));
        Ok(accepted)
    }

    pub(super) fn includes(&self, assumption: &Assumption) -> bool {
        let first = self.assumptions.partition_point(|entry| entry.method < assumption.method);
        let of_method = self.assumptions[first..].iter();
        of_method
            .take_while(|entry| entry.method == assumption.method)
            .any(|entry| entry.accepts(assumption))
    }
}
