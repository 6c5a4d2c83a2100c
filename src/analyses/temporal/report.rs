//! The results of `check` as text.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::outcome::{MethodsReport, StructureReport, Truth};
use crate::loading::describe_place;
use crate::support::rule_id::RuleId;
use crate::support::table;
use crate::support::text::{count, grouped, printable};
use crate::verify::Severity;
use crate::verify::report::diagnostic::{
    self, write_heading, write_lines, write_place, write_remark,
};
use crate::verify::report::trace::{Detail, TraceView};

const LOOP_START: &str = "the loop starts here";
const OUT_OF_BUDGET: &str = "the search ran out of budget; raise it with --budget";

fn write_failure(
    out: &mut impl Write,
    formula: &str,
    place: &str,
    lines: &[String],
) -> io::Result<()> {
    let message = format!("`{formula}` is false on this run");
    write_heading(out, Severity::Error, RuleId::Property, &message)?;
    write_place(out, place)?;
    write_lines(out, lines)?;
    writeln!(out)
}

fn write_unfinished(out: &mut impl Write, place: &str) -> io::Result<()> {
    write_heading(out, Severity::Undecided, RuleId::Limit, OUT_OF_BUDGET)?;
    write_place(out, place)?;
    writeln!(out)
}

/// Warns about atoms that are never true, since those are often mistakes in the formula.
fn write_vacuity(out: &mut impl Write, atoms: &[String]) -> io::Result<()> {
    for atom in atoms {
        let message = format!("`{atom}` is true in no state, so the answer may be vacuous");
        write_heading(out, Severity::Warning, RuleId::Vacuous, &message)?;
        writeln!(out)?;
    }
    Ok(())
}

fn write_missing(out: &mut impl Write, report: &MethodsReport) -> io::Result<()> {
    const MAX_LISTED_CLASSES: usize = 10;
    let undecided = report.methods.iter().filter(|method| method.result == Truth::Undecided);
    let missing: BTreeSet<_> = undecided.flat_map(|method| &method.missing_classes).collect();
    if missing.is_empty() {
        return Ok(());
    }
    let message =
        format!("the answer depends on {} that cannot be loaded", count(missing.len(), "class"));
    write_heading(out, Severity::Undecided, RuleId::MissingClass, &message)?;
    let mut rows: Vec<String> =
        missing.iter().take(MAX_LISTED_CLASSES).map(|name| printable(name).into()).collect();
    if missing.len() > MAX_LISTED_CLASSES {
        rows.push(format!("and {} more", missing.len() - MAX_LISTED_CLASSES));
    }
    write_lines(out, &rows)?;
    write_remark(
        out,
        "help: name the jars that have them with --class-path, or pass --allow-missing",
    )?;
    writeln!(out)
}

/// `local` is the local variable that the formula asks about, if any. The traces show it.
pub(crate) fn write_methods(
    out: &mut impl Write,
    report: &MethodsReport,
    detail: Detail,
    local: Option<u16>,
) -> io::Result<()> {
    for class in &report.malformed {
        let mut faults =
            class.findings.iter().filter(|finding| finding.severity == Severity::Error);
        faults.try_for_each(|finding| diagnostic::write(out, class, finding, detail))?;
    }
    for method in &report.methods {
        let place =
            || format!("{}  {}", describe_place(&method.input, &method.entry), method.method);
        if let Some(run) = &method.counterexample {
            let steps = [&run.prefix[..], &run.cycle].concat();
            let loop_is_one_state = run.cycle.len() == 1;
            let view = TraceView {
                steps: &steps,
                detail,
                local,
                origin: Some("false from here, whatever follows"),
                ending: if loop_is_one_state {
                    "the run stays here"
                } else {
                    "back to the loop's start"
                },
                landmark: (!loop_is_one_state).then_some((run.prefix.len(), LOOP_START)),
            };
            write_failure(out, &report.formula, &place(), &view.lines())?;
        } else if method.out_of_budget {
            write_unfinished(out, &place())?;
        }
    }
    write_missing(out, report)?;
    write_vacuity(out, &report.never_true)?;

    let tally = |(truth, words): (Truth, &str)| {
        let number = report.methods.iter().filter(|method| method.result == truth).count();
        (number > 0).then(|| format!("{words} {}", grouped(number as u64)))
    };
    let truths = [
        (Truth::Holds, "holds in"),
        (Truth::Fails, "fails in"),
        (Truth::Undecided, "is undecided in"),
    ];
    let parts: Vec<_> = truths.into_iter().filter_map(tally).collect();
    write!(out, "{}", count(report.methods.len(), "method"))?;
    if !parts.is_empty() {
        write!(out, ": the formula {}", parts.join(", "))?;
    }
    if !report.malformed.is_empty() {
        write!(out, "; {} not checked", count(report.malformed.len(), "malformed class"))?;
    }
    writeln!(out)
}

pub(crate) fn write_structure(out: &mut impl Write, report: &StructureReport) -> io::Result<()> {
    if let Some(run) = &report.counterexample {
        let mut rows = vec![["step", "state", "labels"].map(String::from).to_vec()];
        for (position, state) in run.prefix.iter().chain(&run.cycle).enumerate() {
            let note = match position.checked_sub(run.prefix.len()) {
                Some(0) if run.cycle.len() == 1 => "<- the run stays here".into(),
                Some(0) => format!("<- {LOOP_START}"),
                Some(last) if last + 1 == run.cycle.len() => "<- back to the loop's start".into(),
                _ => String::new(),
            };
            let labels = format!("[{}]", state.labels.join(", "));
            rows.push(vec![position.to_string(), state.name.clone(), labels, note]);
        }
        write_failure(out, &report.formula, &report.input, &table::lines(&rows))?;
    } else if report.result == Truth::Undecided {
        write_unfinished(out, &report.input)?;
    }
    write_vacuity(out, &report.never_true)?;
    writeln!(
        out,
        "the formula {}",
        match report.result {
            Truth::Holds => "holds",
            Truth::Fails => "fails",
            Truth::Undecided => "is undecided",
        }
    )
}
