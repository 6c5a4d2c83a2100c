//! The missing classes of a run, told once and by package.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::diagnostic::{write_heading, write_lines, write_remark};
use crate::rule_id::RuleId;
use crate::text::{count, printable};
use crate::verify::{ClassReport, Finding, Severity};

const NAMES_SHOWN: usize = 3;

#[derive(Default)]
struct Package<'r> {
    missing: BTreeSet<&'r str>,
    needed_by: BTreeSet<&'r str>,
}

fn some_of(names: &BTreeSet<&str>) -> String {
    let shown = names.iter().copied().take(NAMES_SHOWN).collect::<Vec<_>>().join(", ");
    if names.len() > NAMES_SHOWN {
        format!("{shown} and {} more", names.len() - NAMES_SHOWN)
    } else {
        shown
    }
}

pub(super) fn write<'r>(
    out: &mut impl Write,
    findings: impl Iterator<Item = (&'r ClassReport, &'r Finding)>,
) -> io::Result<()> {
    let (mut packages, mut severity) = (BTreeMap::<&str, Package>::new(), Severity::Note);
    for (class, finding) in findings {
        let Some(missing) = &finding.missing_class else { continue };
        let (package, name) = missing.rsplit_once('/').unwrap_or(("(no package)", missing));
        let package = packages.entry(package).or_default();
        package.missing.insert(name);
        package.needed_by.insert(&class.name);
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
    for (name, Package { missing, needed_by }) in &packages {
        let lines = [
            format!("{name}: {}", some_of(missing)),
            format!("    needed by {}", some_of(needed_by)),
        ];
        write_lines(out, &lines.map(|line| printable(&line).into_owned()))?;
    }
    let allow = if severity == Severity::Undecided { ", or pass --allow-missing" } else { "" };
    write_remark(
        out,
        &format!("help: name the jars or folders that have them with --class-path{allow}"),
    )?;
    writeln!(out)
}
