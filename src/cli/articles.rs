//! Prints the explanations of the rules for `bcmc explain`.

use std::io::{self, Write};

use crate::support::handbook::{self, Article, unlinked};
use crate::verify::report::diagnostic::BOLD;

/// Writes one line for each article: the rule's name and its first sentence.
fn write_summaries<'a>(
    out: &mut impl Write,
    mut articles: impl Iterator<Item = &'a Article>,
) -> io::Result<()> {
    articles.try_for_each(|article| writeln!(out, "  {:<24} {}", article.rule, article.summary()))
}

/// Lists all the rules, under the headings of their groups.
pub(crate) fn write_rules(out: &mut impl Write) -> io::Result<()> {
    handbook::articles().chunk_by(|a, b| a.group == b.group).try_for_each(|group| {
        writeln!(out, "{BOLD}{}{BOLD:#}", group[0].group.heading)?;
        write_summaries(out, group.iter())
    })
}

/// Writes the first article in full, and one line for each of the others.
pub(crate) fn write_articles(out: &mut impl Write, articles: &[&Article]) -> io::Result<()> {
    let Some((first, others)) = articles.split_first() else { return Ok(()) };
    let (explanation, model) = first.parts();
    writeln!(
        out,
        "{BOLD}{}{BOLD:#}\n\n{}\n\n{}: {}",
        first.rule,
        unlinked(explanation),
        first.group.heading,
        unlinked(first.group.introduction)
    )?;
    if let Some(model) = model {
        writeln!(out, "\nThis model, saved as m.yaml, breaks the rule:\n")?;
        model.lines().try_for_each(|line| writeln!(out, "    {line}"))?;
    }
    if !others.is_empty() {
        writeln!(
            out,
            "\nOther rules give the same message. Run `bcmc verify --policy runtime` on the class to see which applies:\n"
        )?;
        write_summaries(out, others.iter().copied())?;
    }
    Ok(())
}
