//! The failing references of a run as text: each cause once, and then a summary by jar.

use std::collections::BTreeMap;
use std::io::{self, Write};

use ahash::{AHashMap, AHashSet};

use super::Detail;
use super::diagnostic::{self, BOLD, write_heading, write_lines, write_place, write_remark};
use crate::loading::{Duplicates, Library};
use crate::support::text::{count, list_first_few, printable};
use crate::verify::finding::{Reference, Tolerance};
use crate::verify::{ClassReport, Finding, Severity};

/// How many places of a cause, causes that fail nothing, and pairs with duplicates are shown, unless
/// the detail is full.
const PLACES_SHOWN: usize = 3;
const NOTES_SHOWN: usize = 8;
const DUPLICATES_SHOWN: usize = 10;

#[derive(Clone, Copy)]
struct Item<'r> {
    class: &'r ClassReport,
    finding: &'r Finding,
    reference: &'r Reference,
}

/// The findings that have one cause and one severity.
struct Cause<'r>(Vec<Item<'r>>);

impl<'r> Cause<'r> {
    /// In the order of their first findings. Within a cause, the shortest chain of calls comes first.
    fn all(findings: impl Iterator<Item = (&'r ClassReport, &'r Finding)>) -> Vec<Self> {
        let mut causes = Vec::<Self>::new();
        let mut positions = AHashMap::new();
        for (class, finding) in findings {
            let Some(reference) = finding.reference.as_deref() else { continue };
            let provider = reference.provider.as_ref().map(|library| &library.name);
            let key = (&finding.message, provider, finding.tolerated);
            let position = *positions.entry(key).or_insert_with(|| {
                causes.push(Self(Vec::new()));
                causes.len() - 1
            });
            causes[position].0.push(Item { class, finding, reference });
        }
        causes.iter_mut().for_each(|cause| cause.0.sort_by_key(|item| item.finding.calls.len()));
        causes
    }

    fn first(&self) -> Item<'r> {
        self.0[0]
    }

    /// The first item of each class.
    fn by_class(&self) -> Vec<Item<'r>> {
        let mut seen = AHashSet::new();
        self.0.iter().copied().filter(|item| seen.insert(item.class.id)).collect()
    }

    /// For example `7 places in 3 classes`.
    fn extent(&self) -> String {
        let classes = count(self.by_class().len(), "class");
        if self.first().finding.method.is_none() {
            return classes;
        }
        let places: usize = self.0.iter().map(|item| item.reference.places).sum();
        format!("{} in {classes}", count(places, "place"))
    }

    fn users(&self) -> Vec<&'r Library> {
        let mut seen = AHashSet::new();
        let users = self.0.iter().map(|item| &*item.reference.user);
        users.filter(|user| seen.insert(&user.name)).collect()
    }

    fn write(&self, out: &mut impl Write, detail: Detail) -> io::Result<()> {
        let Item { finding, reference, .. } = self.first();
        write_heading(out, finding.severity, finding.rule, &finding.message)?;
        for item in self.by_class().iter().take(detail.at_most(PLACES_SHOWN)) {
            write_place(out, &diagnostic::place(item.class, item.finding))?;
        }
        write_lines(out, &diagnostic::call_lines(finding, detail))?;
        let provider =
            reference.provider.as_ref().filter(|&provider| self.users() != [&**provider]);
        let provider = provider.map(|provider| format!(", against {provider}")).unwrap_or_default();
        write_remark(
            out,
            &format!("{} of {}{provider}", self.extent(), list_first_few(self.users())),
        )?;
        diagnostic::remarks(finding).iter().try_for_each(|remark| write_remark(out, remark))?;
        writeln!(out)
    }
}

/// Writes the findings that have a reference.
pub(super) fn write<'r>(
    out: &mut impl Write,
    findings: impl Iterator<Item = (&'r ClassReport, &'r Finding)>,
    detail: Detail,
) -> io::Result<()> {
    let is_shown_in_full =
        |cause: &Cause| cause.first().finding.tolerated.is_none() || detail == Detail::Full;
    let (full, brief): (Vec<_>, Vec<_>) =
        Cause::all(findings).into_iter().partition(is_shown_in_full);
    full.iter().try_for_each(|cause| cause.write(out, detail))?;
    for (tolerance, heading) in [
        (Tolerance::Handled, "these fail only under a handler for their error"),
        (
            Tolerance::NotCalled,
            "these fail only if they are called, and the inputs do not call them",
        ),
    ] {
        let own = brief.iter().filter(|cause| cause.first().finding.tolerated == Some(tolerance));
        write_notes(out, heading, &Vec::from_iter(own))?;
    }
    Ok(())
}

fn write_notes(out: &mut impl Write, heading: &str, causes: &[&Cause]) -> io::Result<()> {
    if causes.is_empty() {
        return Ok(());
    }
    diagnostic::write_labelled_message(out, Severity::Note, "note", heading)?;
    for cause in causes.iter().take(NOTES_SHOWN) {
        let Item { finding, reference, .. } = cause.first();
        let classes = list_first_few(cause.by_class().iter().map(|item| &item.class.name));
        let line = format!("{}: {}, in {classes}", reference.throws.name(), finding.message);
        write_lines(out, &[printable(&line).into()])?;
    }
    if causes.len() > NOTES_SHOWN {
        write_remark(
            out,
            &format!("--trace full shows these and {} more", causes.len() - NOTES_SHOWN),
        )?;
    }
    writeln!(out)
}

/// Writes one line for each pair of a jar that has failing references and the jar that they lead to.
pub(super) fn write_pairs<'r>(
    out: &mut impl Write,
    findings: impl Iterator<Item = &'r Finding>,
) -> io::Result<()> {
    let mut pairs = BTreeMap::<(&Library, Option<&Library>), (AHashSet<&str>, usize)>::new();
    for finding in findings.filter(|finding| finding.severity >= Severity::Undecided) {
        let Some(reference) = &finding.reference else { continue };
        let (causes, references) =
            pairs.entry((&reference.user, reference.provider.as_deref())).or_default();
        causes.insert(finding.missing_class.as_ref().unwrap_or(&finding.message));
        *references += 1;
    }
    if pairs.is_empty() {
        return Ok(());
    }
    writeln!(out, "{BOLD}Failing references by jar{BOLD:#}")?;
    for ((user, provider), (causes, references)) in pairs {
        let provider = provider.map_or("missing classes".into(), Library::to_string);
        let line = format!(
            "{user} -> {provider}: {}, {}",
            count(causes.len(), "cause"),
            count(references, "reference")
        );
        writeln!(out, "  {}", printable(&line))?;
    }
    writeln!(out)
}

pub(super) fn write_duplicates(
    out: &mut impl Write,
    duplicates: &[Duplicates],
    detail: Detail,
) -> io::Result<()> {
    if duplicates.is_empty() {
        return Ok(());
    }
    writeln!(out, "{BOLD}Classes that are defined twice, with different bytes{BOLD:#}")?;
    let mut largest_first = Vec::from_iter(duplicates);
    largest_first.sort_by_key(|pair| std::cmp::Reverse(pair.classes.len()));
    let shown = detail.at_most(DUPLICATES_SHOWN);
    for Duplicates { loaded_from, ignored_in, classes } in largest_first.into_iter().take(shown) {
        let line = format!(
            "{loaded_from} hides {} of {ignored_in}: {}",
            count(classes.len(), "class"),
            list_first_few(classes)
        );
        writeln!(out, "  {}", printable(&line))?;
    }
    if duplicates.len() > shown {
        writeln!(out, "  --trace full shows {} more", count(duplicates.len() - shown, "pair"))?;
    }
    writeln!(out)
}
