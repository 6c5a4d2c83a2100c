//! A whole report as text.

use std::io::{self, Write};

use super::{Detail, diagnostic, missing, overflow, references};
use crate::support::rule_id::RuleId;
use crate::support::text::{count, grouped, printable};
use crate::verify::finding::Tolerance;
use crate::verify::outcome::Linkage;
use crate::verify::{Finding, Report, Severity};

/// Writes every finding, one list of the missing classes, and one line of totals.
pub(crate) fn write_text(out: &mut impl Write, report: &Report, detail: Detail) -> io::Result<()> {
    write_findings(out, report, detail, Severity::Note)?;
    if let Some(linkage) = &report.linkage {
        references::write_pairs(out, report.new_findings().map(|(_, finding)| finding))?;
        references::write_duplicates(out, &linkage.duplicates, detail)?;
    }
    writeln!(out, "{}", totals(report))?;
    report.overflow.iter().try_for_each(|proof| {
        overflow::write_assumptions(out, proof)?;
        overflow::write_overflow_totals(out, proof)
    })
}

/// Writes only the findings that make the run fail, and what a proof assumes.
pub(crate) fn write_failures(
    out: &mut impl Write,
    report: &Report,
    detail: Detail,
) -> io::Result<()> {
    write_findings(out, report, detail, Severity::Undecided)?;
    report.overflow.iter().try_for_each(|proof| overflow::write_assumptions(out, proof))
}

/// The whole report without colour, for a program that uses bcmc as a library.
pub(crate) fn plain_text(report: &Report) -> String {
    with_problems(report, |out| write_text(out, report, Detail::Short))
}

/// The report's errors and warnings about files, and then what `write` writes, without colour.
pub(crate) fn with_problems(
    report: &Report,
    write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>,
) -> String {
    let errors =
        report.errors.iter().map(|error| format!("error: {}\n", printable(&error.to_string())));
    let warnings = report.warnings_beside_text().into_iter();
    let warnings =
        warnings.map(|warning| format!("warning: {}\n", printable(&warning.to_string())));
    let mut rest = Vec::new();
    write(&mut rest).expect("writing to memory cannot fail");
    errors.chain(warnings).chain([without_colour(&rest)]).collect()
}

pub(crate) fn without_colour(text: &[u8]) -> String {
    anstream::adapter::strip_str(&String::from_utf8_lossy(text)).to_string()
}

/// Writes the findings that are not in the baseline, from `min_severity` up.
pub(crate) fn write_findings(
    out: &mut impl Write,
    report: &Report,
    detail: Detail,
    min_severity: Severity,
) -> io::Result<()> {
    // A warning counts the findings that the entry points do not reach.
    let is_shown = |finding: &Finding| {
        finding.severity >= min_severity && finding.tolerated != Some(Tolerance::Unreached)
    };
    let shown = || report.new_findings().filter(|(_, finding)| is_shown(finding));
    // Missing classes are listed together, and so are the references with one cause.
    let others = || shown().filter(|(_, finding)| finding.rule != RuleId::MissingClass);
    for (class, finding) in others().filter(|(_, finding)| finding.reference.is_none()) {
        // That a method is safe by a JVM's own typing changes nothing for the user, and the totals count
        // those methods.
        if finding.rule != RuleId::JvmTyping || detail == Detail::Full {
            diagnostic::write(out, class, finding, detail)?;
        }
    }
    references::write(out, others(), detail)?;
    missing::write(out, shown(), detail)
}

/// What the totals say under the policy `runtime`.
fn linkage_totals(report: &Report, linkage: &Linkage) -> Vec<String> {
    let references = report.findings().filter(|(_, finding)| finding.reference.is_some());
    let (failing, notes): (Vec<_>, Vec<_>) =
        references.partition(|(_, finding)| finding.severity >= Severity::Undecided);
    let mut parts = Vec::new();
    parts.extend(
        linkage.reached_methods.map(|methods| format!("{} reached", count(methods, "method"))),
    );
    let has_limit = report.findings().any(|(_, finding)| finding.rule == RuleId::Limit);
    parts.push(match failing.len() {
        0 if has_limit => "no failing references within the limits".into(),
        0 => "no failing references".into(),
        failing => count(failing, "failing reference"),
    });
    if !notes.is_empty() {
        parts.push(format!("{} on references", count(notes.len(), "note")));
    }
    if linkage.ignored_copies > 0 {
        parts.push(format!(
            "references not checked in {} that this JVM passes over",
            count(linkage.ignored_copies, "class")
        ));
    }
    parts
}

fn totals(report: &Report) -> String {
    let summary = &report.summary;
    let mut parts = Vec::new();
    if summary.classes > 1 && summary.safe == summary.classes {
        parts.push("all safe".into());
    } else {
        parts.push(nonzero_counts(&[
            (summary.safe, "{} safe"),
            (summary.not_safe, "{} unsafe"),
            (summary.malformed, "{} malformed"),
            (summary.undecided, "{} undecided"),
        ]));
    }
    parts.push(nonzero_counts(&[
        (summary.jvm_refuses, "a JVM refuses {}"),
        (summary.jvm_unknown, "the JVM's answer is unknown for {}"),
    ]));
    parts.extend(report.linkage.iter().flat_map(|linkage| linkage_totals(report, linkage)));
    if summary.fallbacks > 0 {
        parts.push(format!("{} by the JVM's typing", count(summary.fallbacks, "method")));
    }
    if summary.witnesses_checked > 0 {
        parts.push(format!("{} checked", count(summary.witnesses_checked, "witness")));
    }
    if let Some(known) = summary.known {
        parts.push(format!("{} in the baseline", count(known, "finding")));
    }
    if !report.errors.is_empty() {
        parts.push(format!("{} not read", count(report.errors.len(), "file")));
    }
    parts.retain(|part| !part.is_empty());
    let classes = count(summary.classes, "class");
    let methods = count(summary.methods, "method");
    format!("{classes}, {methods}: {}", parts.join("; "))
}

/// Puts each number that is not zero in the place of `{}` in its phrase, and joins those phrases.
fn nonzero_counts(items: &[(usize, &str)]) -> String {
    let nonzero = items.iter().filter(|(number, _)| *number > 0);
    let phrases = nonzero.map(|(number, phrase)| phrase.replace("{}", &grouped(*number as u64)));
    Vec::from_iter(phrases).join(", ")
}
