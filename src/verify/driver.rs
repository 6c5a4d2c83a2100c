//! A whole run of the verifier: from the inputs to a [`Report`].

use std::sync::Arc;

use super::job::{Job, Task};
use super::{ClassReport, Options, Policy, Report, Selection, Stats};
use super::{causes, linkage, linking, older_releases, schedule};
use crate::loading::resolution::Outlines;
use crate::loading::{EntryId, InputError, WarningKind, World};

/// Runs `work`, and runs it again if it was misled by a class whose path does not match its name.
pub(super) fn retry_if_misplaced<T>(world: &mut World, work: impl Fn(&World) -> T) -> T {
    let result = work(world);
    if world.correct_names() { work(world) } else { result }
}

/// Verifies every class of the inputs, or only the `selected` method.
pub(crate) fn verify(
    world: &mut World,
    options: &Options,
    selected: Option<&[Selection]>,
) -> Report {
    match selected {
        None => verify_classes(world, options, &world.input_classes()),
        Some(selected) => {
            run(world, options, selected.iter().map(|one| (one.entry, Task::Method(one.method))))
        }
    }
}

/// Verifies some classes of the inputs. `entries` must be sorted.
pub(crate) fn verify_classes(world: &mut World, options: &Options, entries: &[EntryId]) -> Report {
    run(world, options, entries.iter().map(|&entry| (entry, Task::Class)))
}

/// Finds only whether a JVM links each class of the inputs by itself. The verdicts mean nothing.
pub(crate) fn link_classes(world: &mut World, options: &Options) -> Report {
    run(world, options, world.input_classes().into_iter().map(|entry| (entry, Task::Link)))
}

fn run(
    world: &mut World,
    options: &Options,
    tasks: impl Iterator<Item = (EntryId, Task)>,
) -> Report {
    let tasks: Vec<_> = tasks.collect();
    let outlines = (options.policy == Policy::Runtime).then(Arc::<Outlines>::default);
    let with_outlines = Options { outlines, ..options.clone() };
    let options = &with_outlines;
    let (jobs, mut classes, stats) = retry_if_misplaced(world, |world| {
        let job = |&(entry, task): &(EntryId, Task)| Job { entry, scope: world.scope(entry), task };
        let jobs: Vec<_> = tasks.iter().map(job).collect();
        let (classes, stats) = run_jobs(world, options, &jobs);
        (jobs, classes, stats)
    });
    verify_rescoped_classes(world, options, &jobs, &mut classes);

    let (linkage, of_files) = match &options.outlines {
        Some(outlines) => {
            let (linkage, warnings) =
                linkage::check(world, options, outlines, &tasks, &mut classes);
            (Some(linkage), warnings)
        }
        None => (None, world.warnings()),
    };

    // A build often has a jar with only resources, so an input without classes is a warning. It is an
    // error if the run would then check nothing.
    let empty =
        world.empty_inputs().map(|input| InputError::new(input.clone(), "", "holds no classes"));
    let mut errors = world.errors();
    let mut warnings = Vec::new();
    if options.isolate || tasks.is_empty() {
        errors.extend(empty);
    } else {
        warnings.extend(empty.map(|problem| problem.into_warning(WarningKind::NoClasses)));
    }
    warnings.extend(of_files);
    let mut report = Report::new(classes, errors, warnings, stats);
    report.linkage = linkage;
    // Freeing millions of small pieces takes a while, and nothing has to wait for it.
    if let Some(outlines) = with_outlines.outlines {
        rayon::spawn(move || drop(outlines));
    }
    report
}

/// A class at a wrong path may turn out to be shadowed once its real name has been read. It then has
/// another scope than its job assumed, so it is verified again, and its report is replaced.
fn verify_rescoped_classes(
    world: &World,
    options: &Options,
    jobs: &[Job],
    classes: &mut [ClassReport],
) {
    let mut rescoped = Vec::new();
    for job in jobs.iter().filter(|job| world.is_misplaced(job.entry)) {
        let scope = world.scope(job.entry);
        if scope != job.scope {
            rescoped.push(Job { scope, ..*job });
        }
    }
    if rescoped.is_empty() {
        return;
    }
    let (reports, _) = run_jobs(world, options, &rescoped);
    for class in reports {
        if let Ok(position) = classes.binary_search_by_key(&class.id, |known| known.id) {
            classes[position] = class;
        }
    }
}

fn run_jobs(world: &World, options: &Options, jobs: &[Job]) -> (Vec<ClassReport>, Stats) {
    let (mut results, stats) = schedule::run(world, options, jobs);
    if options.links_supertypes && jobs.first().is_some_and(|job| job.task == Task::Class) {
        linking::inherit_from_supertypes(world, options, jobs, &mut results);
    }
    causes::add_notes(world, jobs, &mut results);
    older_releases::check(world, options, jobs, &mut results);
    (results.into_iter().filter_map(|result| Some(result?.report)).collect(), stats)
}
