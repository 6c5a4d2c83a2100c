//! Prints the result of `repair` as text.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};

use super::outcome::{Change, Fix, Repaired, Repairs};
use crate::support::rule_id::RuleId;
use crate::support::text::{count, grouped, printable};
use crate::verify::report::{Detail, write_findings};
use crate::verify::{ClassReport, Jvm, Severity};

const DONE: Style = AnsiColor::Green.on_default().bold();

/// Writes a line for each repaired class, the remaining findings, and one line of totals.
pub(crate) fn write_repairs(
    out: &mut impl Write,
    repairs: &Repairs,
    detail: Detail,
) -> io::Result<()> {
    let Repairs { report, repaired } = repairs;
    for class in repaired {
        writeln!(
            out,
            "{DONE}repaired{DONE:#} {}: {}",
            printable(&class.name),
            describe_class(class)
        )?;
        for Fix { method, message, .. } in &class.metadata {
            let place = method.as_ref().map(|method| format!("{}: ", printable(method)));
            writeln!(out, "    {}{message}", place.unwrap_or_default())?;
        }
        for change in class.methods.iter().filter(|change| change.rewritten) {
            writeln!(out, "    {}: {}", printable(&change.method), describe_method(change))?;
        }
    }
    write_findings(out, report, detail, Severity::Note)?;
    let is_left = |class: &&ClassReport| {
        class.jvm == Jvm::Refuses
            || class.findings.iter().any(|finding| finding.rule == RuleId::NotRepaired)
    };
    let left = report.classes.iter().filter(is_left).count();
    let mut totals = format!("{} repaired", grouped(repaired.len() as u64));
    let unchanged = report.classes.len() - repaired.len() - left;
    if unchanged > 0 {
        totals += &format!(", {} unchanged", grouped(unchanged as u64));
    }
    if left > 0 {
        totals += &format!(", {} not repaired", grouped(left as u64));
    }
    let unknown = report.summary.jvm_unknown;
    if unknown > 0 {
        totals += &format!("; the JVM's answer is unknown for {}", grouped(unknown as u64));
    }
    writeln!(out, "{}: {totals}", count(report.classes.len(), "class"))
}

fn join_parts<const N: usize>(parts: [(bool, String); N]) -> String {
    let parts: Vec<_> =
        parts.into_iter().filter_map(|(applies, part)| applies.then_some(part)).collect();
    parts.join(", ")
}

fn describe_class(class: &Repaired) -> String {
    let rewritten = class.methods.iter().filter(|change| change.rewritten).count();
    let framed = class.methods.len() - rewritten;
    join_parts([
        (class.is_lifted(), format!("version {} to {}", class.old_version, class.version)),
        (!class.metadata.is_empty(), "metadata fixed".into()),
        (framed > 0, format!("new frames in {}", count(framed, "method"))),
        (rewritten > 0, format!("{} rewritten", count(rewritten, "method"))),
    ])
}

fn describe_method(change: &Change) -> String {
    let &Change { copied, dropped, inlined, moved_variables, .. } = change;
    join_parts([
        (inlined > 0, "subroutines inlined".into()),
        (copied > 0, format!("{} copied", count(copied, "instruction"))),
        (dropped > 0, format!("{} dropped", count(dropped, "dead instruction"))),
        (moved_variables, "ranges of variables moved to the starts of instructions".into()),
        (inlined + copied + dropped == 0 && !moved_variables, "laid out anew".into()),
    ])
}
