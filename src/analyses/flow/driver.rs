//! Drives `bcmc flow`: makes a program of the inputs, analyses it, and reads off the answer.

use super::entries::{EntryError, entry_points, find_method};
use super::findings::{Chain, Flow};
use super::program::{Outside, Program};
use crate::loading::World;
use crate::loading::resolution::{Linker, Store};
use crate::support::text::decode;

/// What to find out, and under which assumptions.
pub(crate) struct Request<'r> {
    /// The words that name the entry points.
    pub(crate) entries: &'r [String],
    /// The name of a method, if only a chain of calls to it is wanted.
    pub(crate) why: Option<&'r str>,
    pub(crate) outside: Outside,
    pub(crate) budget: u64,
}

pub(crate) enum Answer {
    Flow(Box<Flow>),
    Chain(Chain),
    OutOfBudget,
}

/// Analyses the inputs, which must have been verified as safe.
///
/// If the platform shadows classes of the inputs, `warn_of_shadowed` first gets their number and the
/// name of one. The memory of a whole report's analysis is not freed, so this is for a process that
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
    let Ok(mut solution) = program.analyse(&entries) else { return Ok(Answer::OutOfBudget) };
    if let Some((id, method)) = why {
        return Ok(Answer::Chain(Chain { method, steps: solution.why(id) }));
    }
    let flow = solution.report();
    // The end of the process frees these far faster than dropping them.
    std::mem::forget(solution);
    std::mem::forget(program);
    Ok(Answer::Flow(Box::new(flow)))
}
