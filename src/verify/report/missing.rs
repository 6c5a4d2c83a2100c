//! The missing classes of a run, listed once and grouped by package.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::Detail;
use super::diagnostic::{call_lines, write_heading, write_lines, write_remark};
use crate::loading::Library;
use crate::support::rule_id::RuleId;
use crate::support::text::{count, list_first_few, printable};
use crate::verify::{ClassReport, Finding, Severity};

const NOTES_SHOWN: usize = 5;

/// How many packages are listed if none of them fails the run, unless the detail is full.
const PACKAGES_SHOWN: usize = 20;

#[derive(Default)]
struct Package<'r> {
    missing: BTreeSet<&'r str>,
    needed_by: BTreeSet<&'r str>,
    /// A library that has other classes of the package.
    library: Option<&'r Library>,
    /// Among the findings that fail the run, the one with the shortest chain of calls.
    nearest: Option<&'r Finding>,
}

pub(super) fn write<'r>(
    out: &mut impl Write,
    findings: impl Iterator<Item = (&'r ClassReport, &'r Finding)>,
    detail: Detail,
) -> io::Result<()> {
    let mut packages = BTreeMap::<&str, Package>::new();
    let mut severity = Severity::Note;
    let mut notes = BTreeSet::new();
    for (class, finding) in findings {
        let Some(missing) = &finding.missing_class else { continue };
        let (package, name) = missing.rsplit_once('/').unwrap_or(("(no package)", missing));
        let package = packages.entry(package).or_default();
        package.missing.insert(name);
        package.needed_by.insert(&class.name);
        if let Some(reference) =
            finding.reference.as_ref().filter(|_| finding.depends_on.is_empty())
        {
            package.library = package.library.or(reference.provider.as_deref());
        }
        let is_nearer = package.nearest.is_none_or(|known| finding.calls.len() < known.calls.len());
        if is_nearer && finding.severity >= Severity::Undecided && !finding.calls.is_empty() {
            package.nearest = Some(finding);
        }
        notes.extend(&finding.notes);
        severity = severity.max(finding.severity);
    }
    let total: usize = packages.values().map(|package| package.missing.len()).sum();
    if total == 0 {
        return Ok(());
    }
    write_heading(
        out,
        severity,
        RuleId::MissingClass,
        &format!("{} {} missing", count(total, "class"), if total == 1 { "is" } else { "are" }),
    )?;
    let mut listed = Vec::from_iter(&packages);
    if severity == Severity::Note {
        listed.sort_by_key(|(_, package)| std::cmp::Reverse(package.needed_by.len()));
        listed.truncate(detail.at_most(PACKAGES_SHOWN));
        listed.sort_by_key(|&(name, _)| name);
    }
    for (name, Package { missing, needed_by, library, nearest }) in &listed {
        let rest = library.map(|library| format!("; the rest of the package is in {library}"));
        let lines = [
            format!("{name}: {}{}", list_first_few(missing), rest.unwrap_or_default()),
            format!("    needed by {}", list_first_few(needed_by)),
        ];
        write_lines(out, &lines.map(|line| printable(&line).into_owned()))?;
        let calls = nearest.iter().flat_map(|finding| call_lines(finding, detail));
        write_lines(out, &Vec::from_iter(calls.map(|line| format!("    {line}"))))?;
    }
    if listed.len() < packages.len() {
        let more = count(packages.len() - listed.len(), "more package");
        write_remark(out, &format!("--trace full shows {more}, which fewer classes need"))?;
    }
    for note in notes.iter().take(NOTES_SHOWN) {
        write_remark(out, &format!("note: {note}"))?;
    }
    if notes.len() > NOTES_SHOWN {
        write_remark(
            out,
            &format!("note: the JSON report has {} more", count(notes.len() - NOTES_SHOWN, "note")),
        )?;
    }
    if packages.values().any(|package| package.library.is_some()) {
        write_remark(
            out,
            "help: a jar that has the rest of a package may be of the wrong version",
        )?;
    }
    let allow = if severity == Severity::Undecided { ", or pass --allow-missing" } else { "" };
    write_remark(
        out,
        &format!("help: name the jars or folders that have them with --class-path{allow}"),
    )?;
    writeln!(out)
}
