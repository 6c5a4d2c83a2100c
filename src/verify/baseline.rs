//! The findings of an earlier run, which a later one does not fail on.

use ahash::AHashMap;
use serde::Deserialize;

use super::Report;
use crate::text_file;

/// What makes two findings of one class the same. Offsets, lines and words shift with every edit,
/// and the names of jars with every release, so they are no part of it.
#[derive(Debug, PartialEq, Eq, Hash, Deserialize)]
struct Identity {
    rule: String,
    method: Option<String>,
    missing_class: Option<String>,
    expected: Option<String>,
    found: Option<String>,
}

#[derive(Deserialize)]
struct Class {
    name: String,
    findings: Vec<Identity>,
}

#[derive(Deserialize)]
struct Document {
    version: u64,
    classes: Vec<Class>,
}

/// How often each finding was made, by the name of its class.
#[derive(Debug, Default)]
pub(crate) struct Baseline(AHashMap<(String, Identity), usize>);

impl Baseline {
    pub(crate) fn read(file: &[u8]) -> Result<Self, String> {
        let refusal = |cause: &dyn std::fmt::Display| {
            format!("is not a report of `bcmc verify --format json`: {cause}")
        };
        let text = text_file::decode(file).map_err(|cause| refusal(&cause))?;
        let Document { version, classes } =
            serde_json::from_str(&text).map_err(|cause| refusal(&cause))?;
        if version != u64::from(Report::VERSION) {
            return Err(format!(
                "is a report of version {version}, and this bcmc reads version {}",
                Report::VERSION
            ));
        }
        let mut baseline = Self::default();
        for Class { name, findings } in classes {
            findings
                .into_iter()
                .for_each(|finding| *baseline.0.entry((name.clone(), finding)).or_default() += 1);
        }
        Ok(baseline)
    }

    /// Marks the findings that are known, each as often as it was made before.
    pub(crate) fn apply(mut self, report: &mut Report) {
        let mut known = 0;
        for class in &mut report.classes {
            for finding in &mut class.findings {
                let identity = Identity {
                    rule: finding.rule.name().into(),
                    method: finding.method.clone(),
                    missing_class: finding.missing_class.clone(),
                    expected: finding.expected.clone(),
                    found: finding.found.clone(),
                };
                if let Some(left @ 1..) = self.0.get_mut(&(class.name.clone(), identity)) {
                    (*left, finding.known, known) = (*left - 1, true, known + 1);
                }
            }
        }
        report.summary.known = Some(known);
    }
}
