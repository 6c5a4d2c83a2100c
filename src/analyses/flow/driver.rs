//! Drives `bcmc flow`: makes a program of the inputs, analyses it, and reads off the answer.

use std::collections::BTreeSet;

use ahash::AHashSet;

use super::entries::{EntryError, entry_points, find_method};
use super::findings::{Chain, Extent, Flow};
use super::program::{Outside, Program};
use crate::loading::resolution::{Linker, Store};
use crate::loading::{EntryId, World};
use crate::support::text::decode;

/// What to find out, and under which assumptions.
pub(crate) struct Request<'r> {
    /// The words that name the entry points.
    pub(crate) entries: &'r [String],
    /// The name of a method, if only a chain of calls to it is wanted.
    pub(crate) why: Option<&'r str>,
    pub(crate) outside: Outside,
    pub(crate) budget: u64,
    /// The classes to report on. All inputs are analysed.
    pub(crate) classes: &'r [EntryId],
    /// Whether to list the calls even if they fill more than a screen.
    pub(crate) lists_all_calls: bool,
    /// The classes that the verifier has missed.
    pub(crate) missing: &'r BTreeSet<String>,
}

pub(crate) enum Answer {
    Flow(Box<Flow>),
    Chain(Box<Chain>),
    OutOfBudget,
}

/// Analyses the inputs, which must have been verified as safe.
///
/// If the platform shadows classes of the inputs, `warn_of_shadowed` first gets their number and the
/// name of one. The memory of the analysis is not freed, so this is for a process that
/// is about to end.
pub(crate) fn analyse_inputs(
    world: &World,
    request: &Request,
    warn_of_shadowed: fn(usize, &str),
) -> Result<Answer, EntryError> {
    let store = Store::default();
    let classes = world.input_classes();
    let linker = Linker::new(world, classes[0], &store);
    let mut program = Program::new(linker, &classes, request.outside, request.budget);
    if let Some(&first) = program.platform_copies.first() {
        warn_of_shadowed(program.platform_copies.len(), &decode(program.linker[first].name));
    }
    let entries = entry_points(world, &mut program, request.entries)?;
    let mut why = None;
    if let Some(name) = request.why {
        let id = find_method(world, &mut program.linker, name)?;
        why = Some((id, program.linker.qualified_name(id)));
    }
    let wanted = AHashSet::from_iter(request.classes.iter().copied().filter(|_| why.is_none()));
    let is_wanted =
        |&class: &_| program.linker[class].entry().is_some_and(|at| wanted.contains(&at));
    let classes = program.inputs().iter().copied().filter(is_wanted).collect();
    let Ok(mut solution) = program.analyse(&entries) else { return Ok(Answer::OutOfBudget) };
    let mut flow =
        solution.report(Extent { classes: &classes, lists_all_calls: request.lists_all_calls });
    let mut missing = request.missing.clone();
    missing.extend(solution.cx.program.linker.phantom_names().map(|name| decode(name).into()));
    flow.summary.missing_classes = missing.len();
    flow.missing = Vec::from_iter(missing);
    let answer = match why {
        Some((id, method)) => {
            Answer::Chain(Box::new(Chain { method, steps: solution.why(id), caveats: flow }))
        }
        None => Answer::Flow(Box::new(flow)),
    };
    // The end of the process frees these far faster than dropping them.
    std::mem::forget(solution);
    std::mem::forget(program);
    Ok(answer)
}
