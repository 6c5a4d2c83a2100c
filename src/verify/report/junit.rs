//! A report as JUnit XML: a suite for each input, and a case for each class.

use std::io::{self, Write};

use super::{Detail, diagnostic, overflow};
use crate::support::text::{dotted, markup, printable};
use crate::verify::{ClassReport, Finding, Report, Severity};

/// The XML element that marks a class as failed, given its worst new finding.
fn element(worst: Option<&Finding>) -> Option<&'static str> {
    match worst?.severity {
        Severity::Error => Some("failure"),
        Severity::Undecided => Some("error"),
        Severity::Warning | Severity::Note => None,
    }
}

/// The first of the most severe findings that are not in the baseline.
fn worst(class: &ClassReport) -> Option<&Finding> {
    class
        .findings
        .iter()
        .rev()
        .filter(|finding| !finding.known)
        .max_by_key(|finding| finding.severity)
}

fn attribute(text: &str) -> String {
    markup(&printable(text))
}

fn counts(classes: &[ClassReport], unread: usize) -> String {
    let count = |name| classes.iter().filter(|class| element(worst(class)) == Some(name)).count();
    let tests = classes.len() + unread;
    let failures = count("failure");
    let errors = count("error") + unread;
    format!(r#"tests="{tests}" failures="{failures}" errors="{errors}""#)
}

pub(crate) fn write_junit(out: &mut impl Write, report: &Report, detail: Detail) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<testsuites name="bcmc" {}>"#, counts(&report.classes, report.errors.len()))?;
    for classes in report.classes.chunk_by(|a, b| a.input == b.input) {
        writeln!(
            out,
            r#"<testsuite name="{}" {}>"#,
            attribute(&classes[0].input),
            counts(classes, 0)
        )?;
        classes.iter().try_for_each(|class| write_case(out, class, detail))?;
        writeln!(out, "</testsuite>")?;
    }
    if !report.errors.is_empty() {
        writeln!(
            out,
            r#"<testsuite name="files that cannot be read" {}>"#,
            counts(&[], report.errors.len())
        )?;
        for error in &report.errors {
            let [input, entry, message] =
                [&error.input, error.entry.as_deref().unwrap_or("read"), &error.to_string()]
                    .map(attribute);
            writeln!(
                out,
                r#"<testcase classname="{input}" name="{entry}"><error message="{message}"/></testcase>"#
            )?;
        }
        writeln!(out, "</testsuite>")?;
    }
    if !report.warnings.is_empty() {
        let lines = report.warnings.iter().map(|warning| attribute(&format!("warning: {warning}")));
        let text = Vec::from_iter(lines).join("\n");
        let counts = counts(&[], 0);
        writeln!(out, r#"<testsuite name="warnings about files" {counts}>"#)?;
        writeln!(out, "<system-err>{text}</system-err>\n</testsuite>")?;
    }
    if let Some(proof) = &report.overflow {
        let text =
            Vec::from_iter(overflow::sentences(proof).map(|line| attribute(&line))).join("\n");
        writeln!(out, r#"<testsuite name="the proof about overflow" {}>"#, counts(&[], 0))?;
        writeln!(out, "<system-out>{text}</system-out>\n</testsuite>")?;
    }
    writeln!(out, "</testsuites>")
}

fn write_case(out: &mut impl Write, class: &ClassReport, detail: Detail) -> io::Result<()> {
    write!(
        out,
        r#"<testcase classname="{}" name="{}">"#,
        attribute(&dotted(&class.name)),
        attribute(&class.entry)
    )?;
    if let Some(worst) = worst(class) {
        let failure = element(Some(worst));
        match failure {
            Some(name) => write!(
                out,
                r#"<{name} type="{}" message="{}">"#,
                worst.rule,
                attribute(&worst.message)
            )?,
            None => write!(out, "<system-out>")?,
        }
        for finding in class.findings.iter().filter(|finding| !finding.known) {
            let mut text = Vec::new();
            diagnostic::write(&mut text, class, finding, detail)?;
            write!(out, "{}", markup(&super::without_colour(&text)))?;
        }
        write!(out, "</{}>", failure.unwrap_or("system-out"))?;
    }
    writeln!(out, "</testcase>")
}
