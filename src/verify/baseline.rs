//! A baseline is the report of an earlier run. Findings in the baseline do not affect the exit status.

use ahash::AHashMap;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{ClassReport, Finding, Report, Severity};
use crate::support::text_file;

/// What makes two findings of one class the same. Offsets, lines and messages change with every edit,
/// and the names of jars with every release, so they are left out.
#[derive(Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
struct Identity {
    rule: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    method: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    missing_class: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    expected: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    found: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    target: Option<String>,
    /// A reference that was only a note must not cover the same one once it fails the run.
    #[serde(skip_serializing_if = "Option::is_none")]
    tolerated: Option<String>,
}

impl Identity {
    fn of(finding: &Finding) -> Self {
        let identity = Self {
            rule: finding.rule.name().into(),
            method: finding.method.clone(),
            missing_class: finding.missing_class.clone(),
            expected: finding.expected.clone(),
            found: finding.found.clone(),
            target: finding.reference.as_ref().map(|reference| reference.target.clone()),
            tolerated: finding.tolerated.map(|_| String::new()),
        };
        identity.normalised()
    }

    /// A reference is one finding for its whole class, and its method is only the first of its places.
    /// Why a finding is tolerated does not matter.
    fn normalised(self) -> Self {
        Self {
            method: self.method.filter(|_| self.target.is_none()),
            tolerated: self.tolerated.map(|_| String::new()),
            ..self
        }
    }

    /// A hash that is stable across runs and releases. An absent part adds nothing to it, so a new
    /// optional part at the end does not change the hashes of the findings that lack it.
    fn hash_in(&self, class: &str) -> u128 {
        let Self { rule, method, missing_class, expected, found, target, tolerated } = self;
        let optional =
            [method, missing_class, expected, found, target, tolerated].map(Option::as_deref);
        let mut hasher = Sha256::new();
        for (position, part) in (0u8..).zip([Some(class), Some(rule)].into_iter().chain(optional)) {
            let Some(part) = part else { continue };
            hasher.update([position]);
            hasher.update((part.len() as u64).to_be_bytes());
            hasher.update(part);
        }
        let digest = hasher.finalize();
        u128::from_be_bytes(std::array::from_fn(|at| digest[at]))
    }
}

/// Identifies a finding across runs. It has the hash of what a baseline compares, and the number of
/// the finding among those with the same hash.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fingerprint {
    hash: u128,
    occurrence: usize,
}

impl std::fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:032x}:{}", self.hash, self.occurrence)
    }
}

impl Report {
    /// A fingerprint for each of the [findings](Self::findings), in their order.
    pub(crate) fn fingerprints(&self) -> impl Iterator<Item = Fingerprint> {
        let mut seen = AHashMap::new();
        self.findings().map(move |(class, finding)| {
            let hash = Identity::of(finding).hash_in(&class.name);
            let count = seen.entry(hash).or_insert(0);
            *count += 1;
            Fingerprint { hash, occurrence: *count }
        })
    }
}

#[derive(Deserialize, Serialize)]
struct Class {
    name: String,
    findings: Vec<Identity>,
}

#[derive(Deserialize, Serialize)]
struct Document {
    version: u64,
    classes: Vec<Class>,
}

/// How often each finding occurred, by the name of its class and its identity.
#[derive(Debug, Default)]
pub(crate) struct Baseline(AHashMap<(String, Identity), usize>);

impl Baseline {
    /// The smallest report that, as a baseline, covers all that fails in this one.
    pub(crate) fn document(report: &Report) -> impl Serialize + use<> {
        let failing = |class: &ClassReport| {
            let findings =
                class.findings.iter().filter(|finding| finding.severity >= Severity::Undecided);
            Class { name: class.name.clone(), findings: findings.map(Identity::of).collect() }
        };
        let classes = report.classes.iter().map(failing).filter(|class| !class.findings.is_empty());
        Document { version: Report::VERSION.into(), classes: classes.collect() }
    }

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
            for finding in findings {
                *baseline.0.entry((name.clone(), finding.normalised())).or_default() += 1;
            }
        }
        Ok(baseline)
    }

    /// Marks the findings that are in the baseline as known, each at most as often as it occurs there.
    pub(crate) fn apply(mut self, report: &mut Report) {
        let mut known = 0;
        for class in &mut report.classes {
            for finding in &mut class.findings {
                let identity = Identity::of(finding);
                if let Some(left @ 1..) = self.0.get_mut(&(class.name.clone(), identity)) {
                    *left -= 1;
                    finding.known = true;
                    known += 1;
                }
            }
        }
        report.summary.known = Some(known);
    }
}
