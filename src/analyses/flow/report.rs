//! Writes the results of the analysis as text or JSON, or as a call graph for Graphviz.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::findings::{Call, CastOutcome, Chain, Flow};
use crate::support::text::{count, dot_label, grouped, printable};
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

pub(crate) fn write_flow(out: &mut impl Write, flow: &Flow) -> io::Result<()> {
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
        write_section(
            out,
            heading,
            casts.map(|cast| format!("{}  offset {}  to {}", cast.method, cast.offset, cast.class)),
        )?;
    }
    write_section(out, "Unreachable methods", flow.unreachable.iter().cloned())?;
    let unmodelled =
        flow.reflective.iter().chain(&flow.native).map(|&position| &flow.calls[position]);
    let heading = "Reflection and native code, which may reach more";
    write_section(
        out,
        heading,
        unmodelled
            .map(|call| format!("{}  offset {}  {}", call.method, call.offset, call.instruction)),
    )?;
    let summary = &flow.summary;
    let number = |number: usize| grouped(number as u64);
    writeln!(
        out,
        "{} of {} reachable; {} of {} with one target ({} by the hierarchy alone); {}, {}",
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
        return writeln!(out, "{} is unreachable", printable(&chain.method));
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
    serde_json::json!({"version": 1, "method": chain.method, "chain": chain.steps})
}

pub(crate) fn write_chain_graph(out: &mut impl Write, chain: &Chain) -> io::Result<()> {
    let callers = [None].into_iter().chain(chain.steps.iter().map(Some));
    let edges = callers.zip(&chain.steps).map(|(caller, callee)| {
        let is_direct = caller.is_some_and(|caller| caller.through.is_none());
        (caller.map(|caller| &*caller.method), &*callee.method, is_direct)
    });
    write_call_graph(out, edges)
}

pub(crate) fn write_flow_graph(out: &mut impl Write, flow: &Flow) -> io::Result<()> {
    let indirect = flow.indirect.iter().map(|edge| (edge.from.as_deref(), &*edge.to, false));
    let direct = flow
        .calls
        .iter()
        .flat_map(|call| call.targets.iter().map(|target| (Some(&*call.method), &**target, true)));
    write_call_graph(out, indirect.chain(direct))
}

/// Each edge has a caller unless it leads to an entry, a callee, and whether an instruction makes the
/// call. If none does, the edge is dashed.
fn write_call_graph<'f>(
    out: &mut impl Write,
    edges: impl Iterator<Item = (Option<&'f str>, &'f str, bool)>,
) -> io::Result<()> {
    let mut numbers = BTreeMap::new();
    let mut drawn = ahash::AHashSet::new();
    writeln!(out, "digraph calls {{\n  rankdir=LR;\n  node [shape=box];")?;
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
