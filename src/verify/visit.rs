//! Running a job on each decoded method, for the commands that build on verification.

use rayon::prelude::*;

use super::method::Tools;
use super::{Options, Selection, with_true_names};
use crate::abstraction::Checker;
use crate::classfile::ClassFile;
use crate::classpath::{EntryId, Unpacker, World};
use crate::rules::Body;
use crate::types::Types;

/// The results for the methods of a class, or for `only` the one at a position. A method without
/// code, or a malformed one, has none.
fn visit<T>(
    world: &World,
    (tools, unpacker): &mut (Tools, Unpacker),
    (entry, only): (EntryId, Option<usize>),
    job: impl Fn(Body, &mut Types, &mut Checker) -> T,
) -> Option<Vec<T>> {
    let file = ClassFile::parse(world.read(entry, unpacker)?).ok()?;
    let class = tools.enter(world.scope(entry), entry, world.record(entry, Ok(&file))?, &file);
    let Tools { types, signatures, program, checker, .. } = tools;
    let methods = file.methods.iter().enumerate();
    let wanted = methods.filter(|&(position, _)| only.is_none_or(|only| only == position));
    let results = wanted.filter_map(|(_, method)| {
        let code = method.code.as_ref()?;
        program.decode(class, method, code, signatures, types).ok()?;
        Some(job(Body { class, method, code, program, signatures }, types, checker))
    });
    Some(results.collect())
}

/// Runs `job` on a selected method. `None` if it has no code, or is malformed.
pub(crate) fn with_method<T>(
    world: &mut World,
    options: &Options,
    selection: Selection,
    job: impl Fn(Body, &mut Types, &mut Checker) -> T,
) -> Option<T> {
    with_true_names(world, |world| {
        let mut worker = (Tools::new(world, options), Unpacker::default());
        visit(world, &mut worker, (selection.entry, Some(selection.method)), &job)?.pop()
    })
}

/// Runs `job` on every method of the inputs, or on the `selected` ones, in parallel. The results
/// are by class, in the order of the inputs.
pub(crate) fn with_methods<T: Send>(
    world: &mut World,
    options: &Options,
    selected: Option<&[Selection]>,
    job: impl Fn(Body, &mut Types, &mut Checker) -> T + Sync,
) -> Vec<(EntryId, Vec<T>)> {
    const FEWEST_CLASSES_PER_WORKER: usize = 32;
    let targets: Vec<_> = match selected {
        None => world.input_classes().into_iter().map(|entry| (entry, None)).collect(),
        Some(selected) => selected.iter().map(|one| (one.entry, Some(one.method))).collect(),
    };
    with_true_names(world, |world| {
        let results = targets.par_iter().with_min_len(FEWEST_CLASSES_PER_WORKER).map_init(
            || (Tools::new(world, options), Unpacker::default()),
            |worker, &target| (target.0, visit(world, worker, target, &job).unwrap_or_default()),
        );
        results.collect()
    })
}
