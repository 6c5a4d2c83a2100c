//! One finding as text.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};

use super::trace::{Detail, TraceView};
use crate::abstraction::StateCount;
use crate::loading::describe_place;
use crate::support::rule_id::RuleId;
use crate::support::table;
use crate::support::text::printable;
use crate::verify::finding::{Call, Caller, Tolerance};
use crate::verify::{ClassReport, Finding, FrameText, Severity};

pub(crate) const BOLD: Style = Style::new().bold();
pub(crate) const MARGIN: Style = AnsiColor::Blue.on_default().bold();

pub(crate) fn write_heading(
    out: &mut impl Write,
    severity: Severity,
    rule: RuleId,
    message: &str,
) -> io::Result<()> {
    write_labelled_message(
        out,
        severity,
        &format!("{}[{rule}]", format!("{severity:?}").to_lowercase()),
        message,
    )
}

pub(crate) fn write_labelled_message(
    out: &mut impl Write,
    severity: Severity,
    word: &str,
    message: &str,
) -> io::Result<()> {
    let colour = match severity {
        Severity::Error => AnsiColor::Red,
        Severity::Undecided => AnsiColor::Magenta,
        Severity::Warning => AnsiColor::Yellow,
        Severity::Note => AnsiColor::Cyan,
    };
    let style = colour.on_default().bold();
    writeln!(out, "{style}{word}{style:#}{BOLD}: {}{BOLD:#}", printable(message))
}

pub(crate) fn write_place(out: &mut impl Write, place: &str) -> io::Result<()> {
    writeln!(out, "  {MARGIN}-->{MARGIN:#} {}", printable(place))
}

pub(crate) fn write_lines(out: &mut impl Write, lines: &[String]) -> io::Result<()> {
    lines.iter().try_for_each(|line| writeln!(out, "   {MARGIN}|{MARGIN:#}  {line}"))
}

pub(crate) fn write_remark(out: &mut impl Write, remark: &str) -> io::Result<()> {
    writeln!(out, "   {MARGIN}={MARGIN:#} {}", printable(remark))
}

pub(crate) fn write(
    out: &mut impl Write,
    class: &ClassReport,
    finding: &Finding,
    detail: Detail,
) -> io::Result<()> {
    write_heading(out, finding.severity, finding.rule, &finding.message)?;
    write_place(out, &place(class, finding))?;

    let is_join = !finding.other_trace.is_empty();
    let origin = finding.origin.as_ref().map(|origin| &*origin.message);
    let endings = if is_join { ["one path", "the other path"] } else { ["not applicable", ""] };
    for (steps, ending) in [&finding.trace, &finding.other_trace]
        .into_iter()
        .zip(endings)
        .filter(|(steps, _)| !steps.is_empty())
    {
        write_lines(
            out,
            &TraceView { steps, detail, local: finding.local, origin, ending, landmark: None }
                .lines(),
        )?;
    }
    if let Some(frames) = &finding.frames {
        let row = |name: &str, frame: &FrameText| {
            vec![name.into(), table::slots(&frame.stack, 0, 0), table::slots(&frame.locals, 0, 0)]
        };
        let mut rows = vec![vec![format!("at {}", frames.offset), "stack".into(), "locals".into()]];
        rows.extend(
            [("declared", &frames.declared), ("needed", &frames.needed)]
                .into_iter()
                .filter_map(|(name, frame)| Some(row(name, frame.as_ref()?))),
        );
        if rows.len() > 1 {
            if detail == Detail::Short {
                table::abbreviate(&mut rows);
            }
            write_lines(out, &table::lines(&rows))?;
        }
    }

    write_lines(out, &call_lines(finding, detail))?;
    remarks(finding).iter().try_for_each(|remark| write_remark(out, remark))?;
    writeln!(out)
}

/// The chain of calls from an entry point, if the finding has one.
pub(super) fn call_lines(finding: &Finding, detail: Detail) -> Vec<String> {
    /// In the short form, a line takes more methods until it is this wide.
    const WIDTH: usize = 90;
    let mut lines = Vec::<String>::new();
    for step in steps(finding, detail) {
        match lines.last_mut() {
            None => lines.push(format!("reached from {step}")),
            Some(line) if detail == Detail::Short && line.len() + step.len() < WIDTH => {
                *line += &format!(" -> {step}")
            }
            Some(_) => lines.push(format!("  -> {step}")),
        }
    }
    lines.iter().map(|line| printable(line).into()).collect()
}

/// In short, overloads that call each other look the same, and are shown once.
fn steps(finding: &Finding, detail: Detail) -> Vec<String> {
    let mut steps = Vec::from_iter(finding.calls.iter().map(|call| describe_call(call, detail)));
    steps.dedup();
    steps
}

/// That chain as one sentence.
pub(super) fn short_chain(finding: &Finding) -> Option<String> {
    let steps = steps(finding, Detail::Short);
    (!steps.is_empty()).then(|| format!("reached from {}", steps.join(" -> ")))
}

/// In short, only an entry point has its package, and no method has its descriptor.
fn describe_call(call: &Call, detail: Detail) -> String {
    let how = match call.by {
        Caller::Entry | Caller::Call | Caller::Initialiser => "",
        Caller::Callback => " (a callback)",
        Caller::Service => " (a service provider)",
    };
    let name = call.method.rsplit_once('(').map_or(&*call.method, |(name, _)| name);
    match detail {
        Detail::Full => format!("{}{how}  offset {}", call.method, call.offset),
        Detail::Short if matches!(call.by, Caller::Entry | Caller::Service) => {
            format!("{name}{how}")
        }
        Detail::Short => format!("{}{how}", name.rsplit('/').next().unwrap_or(name)),
    }
}

/// The lines that follow the message and the trace.
pub(crate) fn remarks(finding: &Finding) -> Vec<String> {
    let origin = finding.origin.as_ref().map(|origin| &*origin.message);
    let remarks = [
        origin.filter(|_| !finding.trace.iter().any(|step| step.origin)).map(String::from),
        finding.states.zip(finding.offset).and_then(
            |(StateCount { reaching, failing }, offset)| match (reaching, failing) {
                (..2, _) => None,
                (_, 1) => {
                    Some(format!("1 of the {reaching} states that reach offset {offset} fails"))
                }
                _ => Some(format!(
                    "{failing} of the {reaching} states that reach offset {offset} fail"
                )),
            },
        ),
        finding.hotspot.as_ref().map(|line| format!("HotSpot: {line}")).or_else(|| {
            Some(format!("a JVM throws {}", finding.reference.as_ref()?.throws.name()))
        }),
        finding.tolerated.map(|why| {
            let why = match why {
                Tolerance::Handled => "a handler for that error is around each place",
                Tolerance::Unreached => "the entry points do not reach it",
                Tolerance::NotCalled => "nothing in the inputs calls it",
            };
            format!("this is only a note, since {why}")
        }),
        finding.confirmed.as_ref().map(|confirmed| match confirmed {
            Some(run) => format!("confirmed: {}", run.command),
            None => "no arguments were found that run into it, which does not make it safe".into(),
        }),
        finding.unconfirmed.as_ref().map(|why| format!("not confirmed: {}", why.message)),
    ];
    let notes = finding.notes.iter().map(|note| format!("note: {note}"));
    let help = finding.help.as_ref().map(|help| format!("help: {help}"));
    remarks.into_iter().flatten().chain(notes).chain(help).collect()
}

pub(super) fn place(class: &ClassReport, finding: &Finding) -> String {
    let source = match (&finding.source_file, finding.line) {
        (Some(file), Some(line)) => Some(format!("({file}:{line})")),
        (None, Some(line)) => Some(format!("(line {line})")),
        _ => None,
    };
    let offset = finding
        .offset
        .filter(|_| finding.trace.is_empty())
        .map(|offset| format!("offset {offset}"));
    let parts = [
        Some(describe_place(&class.input, &class.entry)),
        finding.method.clone(),
        offset,
        finding.byte.map(|byte| format!("byte {byte}")),
        source,
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join("  ")
}
