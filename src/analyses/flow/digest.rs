//! The text for a report that is longer than a screenful: what needs action, with the worst first.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, Write};

use super::findings::{Call, Cast, CastOutcome, DeadMethods, Flow};
use crate::support::text::{count, grouped, list_first_few, printable};
use crate::verify::report::diagnostic::BOLD;

/// How many lines of each section are shown.
const SHOWN: usize = 10;

/// Writes the first lines of a section, and says how many more `noun`s it has.
fn write_start_of_section(
    out: &mut impl Write,
    heading: &str,
    noun: &str,
    lines: impl ExactSizeIterator<Item = String>,
) -> io::Result<()> {
    let total = lines.len();
    if total == 0 {
        return Ok(());
    }
    writeln!(out, "{BOLD}{heading}{BOLD:#}")?;
    for line in lines.take(SHOWN) {
        writeln!(out, "  {}", printable(&line))?;
    }
    if total > SHOWN {
        writeln!(out, "  and {}", count(total - SHOWN, &format!("more {noun}")))?;
    }
    writeln!(out)
}

fn write_failing_casts(out: &mut impl Write, flow: &Flow) -> io::Result<()> {
    let is_failing = |cast: &&Cast| cast.outcome == CastOutcome::AlwaysFails;
    let failing = Vec::from_iter(flow.casts.iter().filter(is_failing));
    let lines = failing.iter().map(ToString::to_string);
    write_start_of_section(out, "Casts that fail on every object", "cast", lines)
}

fn describe_dead_methods(dead: &DeadMethods) -> String {
    let DeadMethods { class, names, out_of } = dead;
    match names.len() {
        1 if *out_of == 1 => format!("{class}  its only method"),
        all if all == *out_of => format!("{class}  all {}", count(all, "method")),
        some => format!("{class}  {some} of {out_of}: {}", list_first_few(names)),
    }
}

fn write_dead_methods(out: &mut impl Write, flow: &Flow) -> io::Result<()> {
    let mut classes = Vec::from_iter(&flow.dead_methods);
    classes.sort_by_key(|dead| Reverse(dead.names.len()));
    let heading = format!(
        "Unreachable methods: {} in {}",
        grouped(flow.unreachable.len() as u64),
        count(classes.len(), "class")
    );
    write_start_of_section(out, &heading, "class", classes.into_iter().map(describe_dead_methods))
}

/// The method that a call names, without its descriptor.
fn callee(call: &Call) -> &str {
    let (_, method) = call.instruction.split_once(' ').unwrap_or_default();
    method.rsplit_once('(').map_or(method, |(name, _)| name)
}

fn write_unfollowed_calls(out: &mut impl Write, flow: &Flow) -> io::Result<()> {
    let mut by_callee = BTreeMap::<&str, Vec<&Call>>::new();
    for call in flow.unfollowed_calls() {
        by_callee.entry(callee(call)).or_default().push(call);
    }
    let mut groups = Vec::from_iter(by_callee);
    groups.sort_by_key(|(_, calls)| Reverse(calls.len()));
    let lines = groups.into_iter().map(|(callee, calls)| {
        let first = format!("{}  offset {}", calls[0].method, calls[0].offset);
        match calls.len() {
            1 => format!("{callee}  in {first}"),
            several => format!("{callee}  {}, such as in {first}", count(several, "call")),
        }
    });
    write_start_of_section(out, UNFOLLOWED, "method", lines)
}

/// The heading of the reflective and the native calls.
pub(super) const UNFOLLOWED: &str = "Reflection and native code, which may reach more";

/// The heading of the missing classes.
pub(super) const MISSING: &str = "Missing classes, whose code may reach more";

fn write_missing_classes(out: &mut impl Write, flow: &Flow) -> io::Result<()> {
    let mut by_package = BTreeMap::<&str, Vec<&str>>::new();
    for class in &flow.missing {
        let (package, name) = class.rsplit_once('/').unwrap_or(("(no package)", class));
        by_package.entry(package).or_default().push(name);
    }
    let lines =
        by_package.iter().map(|(package, names)| format!("{package}: {}", list_first_few(names)));
    write_start_of_section(out, MISSING, "package", lines)
}

pub(super) fn write_sections(out: &mut impl Write, flow: &Flow) -> io::Result<()> {
    write_failing_casts(out, flow)?;
    write_dead_methods(out, flow)?;
    write_unfollowed_calls(out, flow)?;
    write_missing_classes(out, flow)
}
