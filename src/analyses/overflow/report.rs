//! Prints the result of `prove` as text.

use std::cmp::Reverse;
use std::io::{self, Write};

use super::outcome::{Failure, Outcome, ProvedBy, Site};
use crate::support::limits;
use crate::support::text::{count, grouped, printable};
use crate::verify::Severity;
use crate::verify::report::diagnostic::{BOLD, write_labelled_message, write_place, write_remark};
use crate::verify::report::{write_assumptions, write_overflow_totals};

/// How many confirmed overflows, failures and classes a shortened report lists.
const LISTED: usize = 8;

#[derive(Clone, Copy)]
pub(crate) struct Style {
    /// Whether to leave out the proved instructions and the totals.
    pub(crate) is_quiet: bool,
    /// Whether to list everything, however long that is.
    pub(crate) shows_all: bool,
}

fn interval([low, high]: [i64; 2]) -> String {
    match (low, high) {
        _ if low == high => low.to_string(),
        (i64::MIN, i64::MAX) => "any long".into(),
        _ if (low, high) == (i32::MIN.into(), i32::MAX.into()) => "any int".into(),
        _ => format!("[{low}, {high}]"),
    }
}

fn write_site(out: &mut impl Write, site: &Site) -> io::Result<()> {
    let verdict = if site.by == Some(ProvedBy::Z3) {
        "proved by z3"
    } else if site.proved {
        "proved"
    } else if site.undecided {
        "undecided"
    } else {
        "unproved"
    };
    let operands = Vec::from_iter(site.operands.iter().copied().map(interval)).join(" and ");
    let bounds = match site.result {
        Some(result) => format!("{operands}, giving {}", interval(result)),
        None if operands.is_empty() && site.proved => "never reached".into(),
        None => operands,
    };
    let line = site.line.map(|line| format!("line {line}")).unwrap_or_default();
    writeln!(
        out,
        "{}",
        format!(
            "{:>6}  {line:<9}  {:<10}  {verdict:<12}  {bounds}",
            site.offset.0, site.instruction
        )
        .trim_end()
    )?;
    site.overflows_with
        .iter()
        .try_for_each(|example| write_remark(out, &format!("it overflows in: {}", example.command)))
}

/// Writes a table for each method.
fn write_sites(out: &mut impl Write, sites: &[&Site]) -> io::Result<()> {
    for sites in sites.chunk_by(|a, b| a.selection == b.selection) {
        let source =
            sites[0].source_file.as_ref().map(|file| format!("  ({file})")).unwrap_or_default();
        writeln!(out, "{BOLD}{}{BOLD:#}{}", printable(&sites[0].method), printable(&source))?;
        sites.iter().try_for_each(|site| write_site(out, site))?;
        writeln!(out)?;
    }
    Ok(())
}

/// How many lines [`write_sites`] writes.
fn lines_for(sites: &[&Site]) -> usize {
    let methods = sites.chunk_by(|a, b| a.selection == b.selection).count();
    let examples = sites.iter().filter(|site| site.overflows_with.is_some()).count();
    2 * methods + sites.len() + examples
}

fn write_failure(out: &mut impl Write, failure: &Failure) -> io::Result<()> {
    if failure.undecided {
        write_labelled_message(out, Severity::Undecided, "undecided", &failure.message)?;
    } else {
        write_labelled_message(out, Severity::Error, "error", &failure.message)?;
    }
    let offset = failure.offset.map(|offset| format!("  offset {offset}")).unwrap_or_default();
    write_place(out, &format!("{}{offset}", failure.method))?;
    writeln!(out)
}

/// Writes the line that ends a shortened list of `total` things, if it is shortened.
fn write_rest(out: &mut impl Write, total: usize, noun: &str) -> io::Result<()> {
    match total.saturating_sub(LISTED) {
        0 => Ok(()),
        rest => writeln!(out, "and {}\n", count(rest, &format!("more {noun}"))),
    }
}

/// Writes how many of `sites` each class has, for the classes that have the most.
fn write_counts_by_class(out: &mut impl Write, sites: &[&Site]) -> io::Result<()> {
    let mut classes = Vec::from_iter(sites.chunk_by(|a, b| a.selection.entry == b.selection.entry));
    classes.sort_by_key(|sites| Reverse(sites.len()));
    for sites in classes.iter().take(LISTED) {
        let class = sites[0].method.split('.').next().unwrap_or_default();
        writeln!(out, "{:>6}  {}", grouped(sites.len() as u64), printable(class))?;
    }
    if classes.len() > LISTED { write_rest(out, classes.len(), "class") } else { writeln!(out) }
}

/// Writes what needs action, with the most certain first.
fn write_overview(out: &mut impl Write, outcome: &Outcome) -> io::Result<()> {
    let (confirmed, others): (Vec<_>, Vec<_>) =
        outcome.unproved().partition(|site| site.overflows_with.is_some());
    if !confirmed.is_empty() {
        writeln!(out, "{BOLD}{}:{BOLD:#}\n", count(confirmed.len(), "confirmed overflow"))?;
        write_sites(out, &confirmed[..confirmed.len().min(LISTED)])?;
        write_rest(out, confirmed.len(), "confirmed overflow")?;
    }
    outcome.failures.iter().take(LISTED).try_for_each(|failure| write_failure(out, failure))?;
    write_rest(out, outcome.failures.len(), "failure")?;
    if !others.is_empty() {
        let heading = count(others.len(), "unproved instruction");
        writeln!(out, "{BOLD}{heading} with no known overflow:{BOLD:#}\n")?;
        if lines_for(&others) <= limits::PROVE_LINES {
            write_sites(out, &others)?;
        } else {
            write_counts_by_class(out, &others)?;
        }
    }
    if confirmed.len() + others.len() > limits::OVERFLOW_EXAMPLES {
        let note = format!(
            "bcmc tries to confirm only the first {} unproved instructions",
            limits::OVERFLOW_EXAMPLES
        );
        write_labelled_message(out, Severity::Note, "note", &note)?;
    }
    let advice = "`bcmc prove --all` lists every instruction; --include and --method choose fewer";
    write_labelled_message(out, Severity::Note, "note", advice)
}

pub(crate) fn write_proof(out: &mut impl Write, outcome: &Outcome, style: Style) -> io::Result<()> {
    const LINES_PER_FAILURE: usize = 3;
    let shown =
        Vec::from_iter(outcome.instructions.iter().filter(|site| !style.is_quiet || !site.proved));
    let lines = lines_for(&shown) + LINES_PER_FAILURE * outcome.failures.len();
    if style.shows_all || lines <= limits::PROVE_LINES {
        write_sites(out, &shown)?;
        outcome.failures.iter().try_for_each(|failure| write_failure(out, failure))?;
    } else {
        write_overview(out, outcome)?;
    }
    if let Some(failure) = &outcome.solver_failure {
        write_labelled_message(out, Severity::Undecided, "undecided", failure)?;
    }
    let proof = outcome.in_brief();
    write_assumptions(out, &proof)?;
    if style.is_quiet { Ok(()) } else { write_overflow_totals(out, &proof) }
}
