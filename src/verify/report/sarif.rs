//! A report as SARIF 2.1.0, for code scanning.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::diagnostic::{remarks, short_chain};
use super::overflow;
use crate::abstraction::TraceStep;
use crate::loading::describe_place;
use crate::support::handbook::{self, unlinked};
use crate::support::rule_id::RuleId;
use crate::support::text::{dotted, grouped, printable};
use crate::support::{limits, table};
use crate::verify::{ClassReport, Finding, Report, Severity, Status};

#[derive(Serialize)]
struct Log<R> {
    #[serde(rename = "$schema")]
    schema: &'static str,
    runs: [Run<R>; 1],
    version: &'static str,
}

#[derive(Serialize)]
struct Run<R> {
    invocations: Value,
    results: R,
    tool: Value,
}

/// A list whose items are made one at a time, while it is written. Every step of a trace repeats the
/// name of its class, so all the results together can take gigabytes.
struct LazyList<F> {
    length: usize,
    item: F,
}

impl<F: Fn(usize) -> Value> Serialize for LazyList<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((0..self.length).map(&self.item))
    }
}

/// `source_root` is the folder of the packages' sources, as the viewer of the log should find it.
pub(crate) fn sarif(report: &Report, source_root: Option<&str>) -> impl Serialize {
    let mut findings = Vec::from_iter(report.findings().zip(report.fingerprints()));
    findings.sort_by_key(|((_, finding), _)| Reverse(importance(finding)));
    let omitted = findings.len().saturating_sub(limits::SARIF_RESULTS);
    findings.truncate(limits::SARIF_RESULTS);
    let rules = BTreeSet::from_iter(findings.iter().map(|((_, finding), _)| finding.rule));
    let rules = Vec::from_iter(rules);
    let descriptors = Vec::from_iter(rules.iter().copied().map(descriptor));
    let length = findings.len();
    let result = move |position: usize| {
        let ((class, finding), fingerprint) = findings[position];
        let place = Place { class, finding, source_root };
        without_nulls(json!({
            "ruleId": finding.rule,
            "ruleIndex": rules.binary_search(&finding.rule).ok(),
            "level": match finding.severity {
                Severity::Error => "error",
                Severity::Undecided | Severity::Warning => "warning",
                Severity::Note => "note",
            },
            "message": message(&[vec![finding.message.clone()], Vec::from_iter(short_chain(finding)), remarks(finding)].concat().join(". ")),
            "locations": [place.location(finding.line)],
            "partialFingerprints": {"bcmcFinding/v1": fingerprint.to_string()},
            "codeFlows": place.flows(),
            "baselineState": report.summary.known.map(|_| if finding.known { "unchanged" } else { "new" }),
            "properties": without_nulls(json!({
                "input": class.input,
                "entry": class.entry,
                "verdict": class.verdict,
                "jvm": class.jvm,
                "throws": finding.reference.as_ref().map(|reference| reference.throws),
                "target": finding.reference.as_ref().map(|reference| &reference.target),
            })),
        }))
    };
    let errors = report.errors.iter().map(|error| ("error", error));
    let warnings = report.warnings.iter().map(|warning| ("warning", &warning.problem));
    let unread = errors
        .chain(warnings)
        .map(|(level, problem)| json!({"level": level, "message": message(&problem.to_string())}));
    let about_overflow = report.overflow.iter().flat_map(overflow::sentences);
    let about_overflow =
        about_overflow.map(|text| json!({"level": "note", "message": message(&text)}));
    let run = Run {
        invocations: json!([{
            "executionSuccessful": report.status() != Status::Unreadable,
            "toolExecutionNotifications": Vec::from_iter(omission_notice(omitted).into_iter().chain(unread).chain(about_overflow)),
        }]),
        results: LazyList { length, item: result },
        tool: json!({"driver": {"name": "bcmc", "version": env!("CARGO_PKG_VERSION"), "rules": descriptors}}),
    };
    Log { schema: "https://json.schemastore.org/sarif-2.1.0.json", runs: [run], version: "2.1.0" }
}

/// The sort key for results. Findings that fail the run come first, so that those of a baseline never
/// push them over the limit.
fn importance(finding: &Finding) -> (bool, Severity, bool) {
    let is_new = !finding.known;
    (is_new && finding.severity >= Severity::Undecided, finding.severity, is_new)
}

fn omission_notice(omitted: usize) -> Option<Value> {
    let text = format!(
        "this log has the {} most severe results, and leaves out {} more; --format json has them all",
        grouped(limits::SARIF_RESULTS as u64),
        grouped(omitted as u64)
    );
    let properties = json!({"omittedResults": omitted});
    (omitted > 0)
        .then(|| json!({"level": "warning", "message": message(&text), "properties": properties}))
}

/// A single brace would begin a placeholder (section 3.11.5).
fn with_doubled_braces(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}

fn without_nulls(mut object: Value) -> Value {
    if let Value::Object(fields) = &mut object {
        fields.retain(|_, value| !value.is_null());
    }
    object
}

/// In a message, brackets would make a link (section 3.11.6).
fn message(text: &str) -> Value {
    json!({"text": with_doubled_braces(&printable(text)).replace("](", "]\\(")})
}

fn descriptor(rule: RuleId) -> Value {
    let Some(article) = handbook::article(rule.name()) else { return json!({"id": rule}) };
    let help = with_doubled_braces(&unlinked(article.parts().0));
    json!({
        "id": rule,
        "shortDescription": message(&article.summary()),
        "fullDescription": message(&article.description()),
        "help": {"text": help, "markdown": help},
    })
}

/// A path as a relative reference, or as a `file` URI if it is absolute.
fn uri(path: &str) -> String {
    let path = path.replace(std::path::MAIN_SEPARATOR, "/");
    let is_absolute = std::path::Path::new(&path).is_absolute();
    let mut uri = String::from(if is_absolute { "file:///" } else { "" });
    for byte in path.trim_start_matches('/').bytes() {
        let needs_no_escape = byte.is_ascii_alphanumeric()
            || b"/-._~$!".contains(&byte)
            || is_absolute && byte == b':';
        if needs_no_escape {
            uri.push(byte.into());
        } else {
            uri += &format!("%{byte:02X}");
        }
    }
    uri
}

struct Place<'p> {
    class: &'p ClassReport,
    finding: &'p Finding,
    source_root: Option<&'p str>,
}

impl Place<'_> {
    /// The path of the source file below its package's folder, if the class names a source file.
    fn source(&self) -> Option<String> {
        // The SourceFile attribute is untrusted, and must not lead a viewer out of the source folder.
        let file = self
            .finding
            .source_file
            .as_ref()?
            .rsplit(['/', '\\'])
            .next()
            .filter(|file| !matches!(*file, "" | "." | ".."))?;
        let package = self.class.name.rsplit_once('/').map(|(package, _)| package);
        let root = self.source_root.map(|root| root.trim_end_matches('/'));
        Some(Vec::from_iter([root, package, Some(file)].into_iter().flatten()).join("/"))
    }

    fn location(&self, line: Option<u16>) -> Value {
        let source = self.source();
        let class = dotted(&self.class.name);
        let region = line
            .filter(|&line| line > 0 && source.is_some())
            .map(|line| json!({"startLine": line}));
        let file = source.unwrap_or_else(|| describe_place(&self.class.input, &self.class.entry));
        let (name, kind) = match &self.finding.method {
            Some(method) => (format!("{class}.{method}"), "function"),
            None => (class, "type"),
        };
        json!({
            "physicalLocation": without_nulls(json!({"artifactLocation": {"uri": uri(&file)}, "region": region})),
            "logicalLocations": [{"fullyQualifiedName": name, "kind": kind}],
        })
    }

    fn flows(&self) -> Option<Vec<Value>> {
        let step = |step: &TraceStep| {
            let mut location = self.location(step.line);
            let stack = table::slots(&step.stack, step.stack_omitted, 0);
            location["message"] =
                message(&format!("{}: {}  {stack}", step.offset, step.instruction));
            json!({"location": location})
        };
        let traces = [&self.finding.trace, &self.finding.other_trace]
            .into_iter()
            .filter(|trace| !trace.is_empty());
        let flows = traces.map(|trace| {
            let steps = trace[trace.len().saturating_sub(limits::SARIF_STEPS)..].iter().map(step);
            json!({"threadFlows": [{"locations": Vec::from_iter(steps)}]})
        });
        Some(Vec::from_iter(flows)).filter(|flows| !flows.is_empty())
    }
}
