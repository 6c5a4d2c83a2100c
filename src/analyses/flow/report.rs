//! Writes the results of the analysis as text or JSON, or as a call graph for Graphviz.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::digest::{self, MISSING, UNFOLLOWED};
use super::findings::{Call, CastOutcome, Chain, Flow};
use crate::support::limits;
use crate::support::text::{count, dot_label, grouped, list_first_few, printable};
use crate::verify::report::diagnostic::BOLD;

/// Writes nothing if there are no lines.
fn write_section(
    out: &mut impl Write,
    heading: &str,
    lines: impl Iterator<Item = String>,
) -> io::Result<()> {
    let mut lines = lines.peekable();
    if lines.peek().is_none() {
        return Ok(());
    }
    writeln!(out, "{BOLD}{heading}{BOLD:#}")?;
    lines.try_for_each(|line| writeln!(out, "  {}", printable(&line)))?;
    writeln!(out)
}

fn write_call(out: &mut impl Write, call: &Call) -> io::Result<()> {
    writeln!(out, "  {:>6}  {}", call.offset.0, printable(&call.instruction))?;
    // The target of a call that is not virtual is left out if the instruction already names it.
    let is_obvious =
        !call.is_virtual && call.targets.iter().any(|target| call.instruction.ends_with(&**target));
    let targets = call.targets.iter().filter(|_| !is_obvious).map(|target| &**target);
    let rest = match (call.targets.is_empty(), call.outside) {
        (true, true) => Some("code outside"),
        (true, false) => Some("nothing: it always throws"),
        (false, true) if call.is_virtual => Some("or code outside that overrides it"),
        (false, _) => None,
    };
    targets.chain(rest).try_for_each(|target| writeln!(out, "            -> {}", printable(target)))
}

/// Writes the whole report if it fits a screen or `shows_all` is set, and otherwise a digest.
pub(crate) fn write_flow(out: &mut impl Write, flow: &Flow, shows_all: bool) -> io::Result<()> {
    if shows_all || fits_screen(flow) {
        write_all_sections(out, flow)?;
    } else {
        digest::write_sections(out, flow)?;
        writeln!(out, "This is a digest. --all lists everything, and --include picks classes.")?;
    }
    write_assumptions(out, flow)?;
    write_summary(out, flow)
}

fn fits_screen(flow: &Flow) -> bool {
    let mut text = Vec::new();
    // Each of these takes a line, so a long report need not be written to be measured.
    let at_least = flow.calls.len() + flow.unreachable.len();
    !flow.is_abridged
        && at_least <= limits::FLOW_LINES
        && write_all_sections(&mut text, flow).is_ok()
        && memchr::memchr_iter(b'\n', &text).count() <= limits::FLOW_LINES
}

fn write_all_sections(out: &mut impl Write, flow: &Flow) -> io::Result<()> {
    if !flow.calls.is_empty() {
        writeln!(out, "{BOLD}Calls{BOLD:#}")?;
        for calls in flow.calls.chunk_by(|a, b| a.method == b.method) {
            writeln!(out, "  {}", printable(&calls[0].method))?;
            calls.iter().try_for_each(|call| write_call(out, call))?;
        }
        writeln!(out)?;
    }
    for (heading, outcome) in [
        ("Casts that cannot fail", CastOutcome::CannotFail),
        ("Casts that fail on every object", CastOutcome::AlwaysFails),
    ] {
        let casts = flow.casts.iter().filter(|cast| cast.outcome == outcome);
        write_section(out, heading, casts.map(ToString::to_string))?;
    }
    write_section(out, "Unreachable methods", flow.unreachable.iter().cloned())?;
    let describe =
        |call: &Call| format!("{}  offset {}  {}", call.method, call.offset, call.instruction);
    write_section(out, UNFOLLOWED, flow.unfollowed_calls().map(describe))?;
    write_section(out, "Classes that are open to reflection", flow.open.iter().cloned())?;
    write_section(out, MISSING, flow.missing.iter().cloned())
}

/// A sentence on each thing that the answer assumes, apart from the calls and classes that it lists.
fn assumptions(flow: &Flow) -> impl Iterator<Item = String> {
    let open = (!flow.open.is_empty()).then(|| {
        format!(
            "Reflection may create and fill {}. It is assumed to find methods only by convention, annotation or name.",
            count(flow.open.len(), "class")
        )
    });
    flow.warnings.iter().cloned().chain(open)
}

fn write_assumptions(out: &mut impl Write, flow: &Flow) -> io::Result<()> {
    assumptions(flow).try_for_each(|sentence| writeln!(out, "{}", printable(&sentence)))
}

/// All that qualifies an answer, in a few sentences.
fn caveats(flow: &Flow) -> Vec<String> {
    let mut sentences = Vec::from_iter(assumptions(flow));
    if flow.unfollowed_calls().next().is_some() {
        sentences.push(format!(
            "{} and {} may reach more.",
            count(flow.reflective.len(), "reflective call"),
            count(flow.native.len(), "native call"),
        ));
    }
    if !flow.missing.is_empty() {
        sentences.push(format!("{MISSING}: {}", list_first_few(&flow.missing)));
    }
    sentences
}

fn write_summary(out: &mut impl Write, flow: &Flow) -> io::Result<()> {
    let summary = &flow.summary;
    let number = |number: usize| grouped(number as u64);
    let missing = match summary.missing_classes {
        0 => String::new(),
        classes => format!(", {}", count(classes, "missing class")),
    };
    writeln!(
        out,
        "{} of {} reachable; {} of {} with one target ({} by the hierarchy alone); {}, {}{missing}",
        number(summary.reachable),
        count(summary.methods, "method"),
        number(summary.calls.single_target),
        count(summary.calls.virtual_calls, "virtual call"),
        number(summary.calls.single_target_by_hierarchy),
        count(summary.reflective_calls, "reflective call"),
        count(summary.native_calls, "native call"),
    )
}

pub(crate) fn write_chain(out: &mut impl Write, chain: &Chain) -> io::Result<()> {
    if chain.steps.is_empty() {
        writeln!(out, "{} is unreachable", printable(&chain.method))?;
        let sentences = caveats(&chain.caveats);
        return sentences.iter().try_for_each(|sentence| writeln!(out, "{}", printable(sentence)));
    }
    for step in &chain.steps {
        writeln!(out, "{}", printable(&step.method))?;
        match (step.offset, &step.through) {
            (Some(offset), Some(through)) => {
                writeln!(out, "  at offset {offset}, through {}", printable(through))?
            }
            (Some(offset), None) => writeln!(out, "  at offset {offset} calls")?,
            (None, Some(through)) => {
                writeln!(out, "  as an entry, through {}", printable(through))?
            }
            (None, None) => {}
        }
    }
    Ok(())
}

pub(crate) fn chain_as_json(chain: &Chain) -> serde_json::Value {
    let Flow { missing, warnings, summary, .. } = &chain.caveats;
    serde_json::json!({
        "version": 1,
        "method": chain.method,
        "chain": chain.steps,
        "reflective_calls": summary.reflective_calls,
        "native_calls": summary.native_calls,
        "open_classes": summary.open_classes,
        "missing": missing,
        "warnings": warnings,
    })
}

pub(crate) fn write_chain_graph(out: &mut impl Write, chain: &Chain) -> io::Result<()> {
    let callers = [None].into_iter().chain(chain.steps.iter().map(Some));
    let edges = callers.zip(&chain.steps).map(|(caller, callee)| {
        let is_direct = caller.is_some_and(|caller| caller.through.is_none());
        (caller.map(|caller| &*caller.method), &*callee.method, is_direct)
    });
    write_call_graph(out, &chain.caveats, edges)
}

pub(crate) fn write_flow_graph(out: &mut impl Write, flow: &Flow) -> io::Result<()> {
    let indirect = flow.indirect.iter().map(|edge| (edge.from.as_deref(), &*edge.to, false));
    let direct = flow
        .calls
        .iter()
        .flat_map(|call| call.targets.iter().map(|target| (Some(&*call.method), &**target, true)));
    write_call_graph(out, flow, indirect.chain(direct))
}

/// Each edge has a caller unless it leads to an entry, a callee, and whether an instruction makes the
/// call. If none does, the edge is dashed. The label of the graph has what qualifies `flow`.
fn write_call_graph<'f>(
    out: &mut impl Write,
    flow: &Flow,
    edges: impl Iterator<Item = (Option<&'f str>, &'f str, bool)>,
) -> io::Result<()> {
    let mut numbers = BTreeMap::new();
    let mut drawn = ahash::AHashSet::new();
    writeln!(out, "digraph calls {{\n  rankdir=LR;\n  node [shape=box];")?;
    let caveats = Vec::from_iter(caveats(flow).iter().map(|sentence| dot_label(sentence)));
    if !caveats.is_empty() {
        writeln!(out, "  label=\"{}\";", caveats.join("\\n"))?;
    }
    for (from, to, is_call) in edges.filter(|&edge| drawn.insert(edge)) {
        for method in from.into_iter().chain([to]) {
            let next = numbers.len();
            if *numbers.entry(method).or_insert(next) == next {
                writeln!(out, "  m{next} [label=\"{}\"];", dot_label(method))?;
            }
        }
        if let Some(from) = from {
            let style = if is_call { "" } else { " [style=dashed]" };
            writeln!(out, "  m{} -> m{}{style};", numbers[from], numbers[to])?;
        }
    }
    writeln!(out, "}}")
}
