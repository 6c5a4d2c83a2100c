//! Shows a path through a method as a table, with a row for each step.

use crate::abstraction::{Flow, TraceStep};
use crate::support::table;
use crate::support::text::count;

/// How much of a path is shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Detail {
    /// Long straight stretches are folded.
    #[default]
    Short,
    Full,
}

impl Detail {
    /// How many items of a list are shown, if the short form has `limit`.
    pub(super) fn at_most(self, limit: usize) -> usize {
        if self == Self::Short { limit } else { usize::MAX }
    }
}

/// A path this short is never folded, and no fold is shorter than `SHORTEST_FOLD`.
const SHORT_PATH: usize = 12;
const SHORTEST_FOLD: usize = 3;
/// The steps that are kept before the end, and the jumps that are kept at each end of a path.
const LEAD_IN: usize = 4;
const JUMPS_KEPT: usize = 6;

pub(crate) struct TraceView<'t> {
    pub(crate) steps: &'t [TraceStep],
    pub(crate) detail: Detail,
    /// The one local that matters, if one does.
    pub(crate) local: Option<u16>,
    /// What to say beside the step marked as the origin, and beside the last one.
    pub(crate) origin: Option<&'t str>,
    pub(crate) ending: &'t str,
    /// One more step to show, and what to say beside it.
    pub(crate) landmark: Option<(usize, &'t str)>,
}

impl TraceView<'_> {
    /// Whether each step is shown.
    fn kept(&self) -> Vec<bool> {
        let steps = self.steps;
        let length = steps.len();
        let mut kept = vec![self.detail == Detail::Full || length <= SHORT_PATH; length];
        let jumps: Vec<usize> =
            (0..length).filter(|&position| steps[position].flow.is_some()).collect();
        let outer_jumps = jumps.iter().take(JUMPS_KEPT).chain(jumps.iter().rev().take(JUMPS_KEPT));
        let marked = (0..length).filter(|&position| {
            position == 0 || steps[position].origin || position + LEAD_IN >= length
        });
        for position in outer_jumps
            .flat_map(|&jump| [jump, (jump + 1).min(length - 1)])
            .chain(marked)
            .chain(self.landmark.map(|(position, _)| position))
        {
            kept[position] = true;
        }
        for stretch in kept.chunk_by_mut(|a, b| a == b) {
            if stretch.len() < SHORTEST_FOLD {
                stretch.fill(true);
            }
        }
        kept
    }

    pub(crate) fn lines(&self) -> Vec<String> {
        let local = self.local.map(usize::from).filter(|_| self.detail == Detail::Short);
        let with_locals = local.is_some() || self.detail == Detail::Full;
        let row =
            |offset: String, instruction: String, stack: String, locals: String, note: String| {
                if with_locals {
                    vec![offset, instruction, stack, locals, note]
                } else {
                    vec![offset, instruction, stack, note]
                }
            };
        let heading = local.map_or("locals".into(), |local| format!("local {local}"));
        let mut rows = vec![row(
            "offset".into(),
            "instruction".into(),
            "stack".into(),
            heading,
            String::new(),
        )];
        let mut folded = 0;
        for (position, (step, kept)) in self.steps.iter().zip(self.kept()).enumerate() {
            folded += step.steps_omitted + usize::from(!kept);
            if !kept {
                continue;
            }
            if folded > 0 {
                rows.push(vec![count(std::mem::take(&mut folded), "more step")]);
            }
            let pointers = [
                self.origin.filter(|_| step.origin),
                self.landmark.filter(|&(at, _)| at == position).map(|(_, words)| words),
                (position + 1 == self.steps.len()).then_some(self.ending),
            ];
            let pointers: Vec<_> = pointers.into_iter().flatten().collect();
            let flow = step
                .flow
                .map(|flow| if flow == Flow::Jumps { "jumps" } else { "throws" }.to_owned());
            let notes: Vec<_> = flow
                .into_iter()
                .chain((!pointers.is_empty()).then(|| format!("<- {}", pointers.join("; "))))
                .collect();
            let stack = table::slots(&step.stack, step.stack_omitted, 0);
            let locals = match local {
                Some(local) => step.locals.get(local).map_or("?", |name| name).into(),
                None => table::slots(&step.locals, 0, step.locals_omitted),
            };
            rows.push(row(
                step.offset.to_string(),
                step.instruction.clone(),
                stack,
                locals,
                notes.join(" "),
            ));
        }
        if self.detail == Detail::Short {
            table::abbreviate(&mut rows);
        }
        table::lines(&rows)
    }
}
