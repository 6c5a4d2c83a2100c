//! Checks the references of all the classes of a report, and adds the findings to it.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};

use ahash::AHashSet;

use super::class::{ClassChecker, ClassResult, Shared};
use super::reach::Reach;
use super::unlinkable::{ScopedClass, UnlinkableClasses};
use super::{gaps, locations, optional, severity};
use crate::loading::resolution::{Outlines, Program};
use crate::loading::{
    EntryId, InputError, Service, UnloadableClasses, Warning, WarningKind, World,
};
use crate::support::limits;
use crate::support::rule_id::RuleId;
use crate::support::text::{count, encode, grouped, list_first_few};
use crate::verify::finding::Tolerance;
use crate::verify::job::Task;
use crate::verify::outcome::Linkage;
use crate::verify::{ClassReport, Finding, Options, Severity};

/// Neighbouring classes refer to the same others, so a thread takes many at a time. A batch is a thread's
/// share, divided by this.
const BATCH_DIVISOR: usize = 16;
const SMALLEST_BATCH: usize = 256;

/// Adds findings to `classes`, which the verifier has made for `tasks`. Both are sorted by entry. Returns the
/// totals, and all the warnings about files.
pub(in crate::verify) fn check(
    world: &mut World,
    options: &Options,
    outlines: &Outlines,
    tasks: &[(EntryId, Task)],
    classes: &mut [ClassReport],
) -> (Linkage, Vec<Warning>) {
    let met_by_verifier = UnloadableClasses::new(world.flaws());
    let mut latest = None;
    let mut unlinkable = UnlinkableClasses::of_inputs(world, options, classes);
    // Resolving reads more of the class path. That may show more classes to be unloadable or unlinkable, or
    // to lie at a wrong path, and then the pass is repeated.
    let (pass, unloadable) = loop {
        let unloadable = latest.as_ref().unwrap_or(&met_by_verifier);
        let pass = Pass::run(Program { world, outlines, unloadable }, options, &unlinkable, tasks);
        let has_new_failures = unlinkable.verify(world, options, pass.to_link.iter().copied());
        let has_new_names = world.correct_names();
        let now = UnloadableClasses::new(world.flaws());
        if !has_new_names && !has_new_failures && now.count() <= unloadable.count() {
            break (pass, now);
        }
        latest = Some(now);
    };
    let program = Program { world, outlines, unloadable: &unloadable };
    let Pass { reach, results, mut warnings, ignored_copies, .. } = pass;
    let reach = reach.as_ref();

    for class in classes.iter_mut() {
        name_other_libraries(class, program.world);
        class.findings.extend(locations::of_class(program, class.id));
        if let Some(reach) = reach {
            judge_class_findings(class, reach, program);
        }
    }
    let mut references = 0;
    let mut gaps = Vec::new();
    let mut findings = Vec::new();
    let gap_count: usize = results.iter().map(|(_, result)| result.gaps.len()).sum();
    for (entry, result) in results {
        references += result.sites;
        if gap_count <= limits::LACKING_METHODS {
            gaps.extend(result.gaps);
        } else if !result.gaps.is_empty() {
            findings.push((entry, too_many_gaps()));
        }
        findings.extend(result.findings.into_iter().map(|finding| (entry, finding)));
    }
    findings.extend(gaps::judge_all(program, gaps, reach));
    for (entry, finding) in findings {
        if let Ok(position) = classes.binary_search_by_key(&entry, |class| class.id) {
            classes[position].findings.push(finding);
        }
    }
    locations::add_remaining(program, met_by_verifier.flaws(), classes);

    if options.allows_optional_libraries && !options.entry_points.is_empty() {
        warnings.extend(optional::allow_missing_libraries(world, options, classes));
    }

    warnings.extend(unreached_warning(classes));
    warnings.extend(reach.and_then(|reach| class_path_warning(reach, world)));
    warnings.splice(..0, unloadable.flaws().iter().map(|flaw| flaw.warning.clone()));
    let reached_methods = reach.map(Reach::method_count);
    (
        Linkage { references, ignored_copies, reached_methods, duplicates: world.duplicates() },
        warnings,
    )
}

/// One attempt at all the classes.
struct Pass {
    reach: Option<Reach>,
    /// By entry.
    results: Vec<(EntryId, ClassResult)>,
    warnings: Vec<Warning>,
    ignored_copies: usize,
    to_link: AHashSet<ScopedClass>,
}

impl Pass {
    fn run(
        program: Program,
        options: &Options,
        unlinkable: &UnlinkableClasses,
        tasks: &[(EntryId, Task)],
    ) -> Self {
        let mut warnings = Vec::new();
        let reach = find_reach(program, options, &mut warnings);
        let share = tasks.len() / rayon::current_num_threads();
        let batch_size = SMALLEST_BATCH.max(share / BATCH_DIVISOR);
        let next_batch = AtomicUsize::new(0);
        let ignored_copies = AtomicUsize::new(0);
        let gap_count = &AtomicUsize::new(0);
        let shared = Shared { program, options, reach: reach.as_ref(), unlinkable, gap_count };
        let work = || {
            let mut checker = ClassChecker::new(shared);
            let mut results = Vec::new();
            while let Some(batch) =
                tasks.chunks(batch_size).nth(next_batch.fetch_add(1, Ordering::Relaxed))
            {
                for &(entry, task) in batch {
                    if program.world.is_loaded(entry) {
                        results.extend(checker.check(entry, task).map(|result| (entry, result)));
                    } else {
                        ignored_copies.fetch_add(1, Ordering::Relaxed);
                    }
                }
            }
            (results, checker.to_link)
        };
        let per_thread =
            if tasks.len() > batch_size { rayon::broadcast(|_| work()) } else { vec![work()] };
        let mut results = Vec::new();
        let mut to_link = AHashSet::new();
        for (own_results, own_to_link) in per_thread {
            results.extend(own_results);
            to_link.extend(own_to_link);
        }
        results.sort_by_key(|&(entry, _)| entry);
        Self { reach, results, warnings, ignored_copies: ignored_copies.into_inner(), to_link }
    }
}

fn entry_warning(place: &str, message: String) -> Warning {
    InputError::new(place, "", message).into_warning(WarningKind::Reachability)
}

/// `None` means that everything counts as reached.
fn find_reach(program: Program, options: &Options, warnings: &mut Vec<Warning>) -> Option<Reach> {
    if options.entry_points.is_empty() {
        return None;
    }
    let (places, services): (Vec<String>, Vec<Service>) =
        program.world.services().into_iter().unzip();
    for (place, service) in places.iter().zip(&services) {
        if let Err(cause) = &service.providers {
            let message = format!(
                "the providers of {} are not known, so all code counts as reached: {cause}",
                service.name
            );
            warnings.push(entry_warning(place, message));
            return None;
        }
    }
    let reach = Reach::find(program, &options.entry_points, &services, options.budget);
    if reach.is_err() {
        let message = "following the calls takes more work than --budget allows, so all code counts as reached";
        warnings.push(entry_warning("--entry", message.into()));
    }
    reach.ok()
}

fn too_many_gaps() -> Finding {
    let message = format!(
        "the class lacks a method, and the classes of this run lack more than {}, which is bcmc's limit",
        grouped(limits::LACKING_METHODS as u64)
    );
    Finding::new(RuleId::Limit, Severity::Undecided, message)
        .help("check fewer classes, with --include")
}

/// Says where the class comes from that one of the verifier's findings is about, if that is another library.
fn name_other_libraries(class: &mut ClassReport, world: &World) {
    for finding in &mut class.findings {
        let Some(other) = finding.depends_on.first() else { continue };
        let Some(Ok(entry)) = world.locate(&encode(other), world.program_scope(class.id)) else {
            continue;
        };
        let library = world.library(Some(entry));
        if library != world.library(Some(class.id)) && finding.notes.is_empty() {
            finding.notes.push(format!("{other} comes from {library}"));
        }
    }
}

/// What keeps a class from being loaded or linked matters only if the program needs that class.
fn judge_class_findings(class: &mut ClassReport, reach: &Reach, program: Program) {
    if class.findings.is_empty() {
        return;
    }
    let chain = reach.chain_to_class(class.id, &program.outlines.symbols);
    for finding in &mut class.findings {
        match &chain {
            Some(calls) => finding.calls = calls.clone(),
            None => severity::tolerate(finding, Tolerance::Unreached),
        }
    }
}

/// Status 0 must say what it has not checked.
fn class_path_warning(reach: &Reach, world: &World) -> Option<Warning> {
    let reached = reach.of_class_path(world);
    let methods: usize = reached.values().sum();
    let libraries =
        BTreeSet::from_iter(reached.into_keys().map(|class| world.library(Some(class))));
    let message = format!(
        "the entry points reach {} of the class path, whose references are not checked; give these as inputs to check them: {}",
        count(methods, "method"),
        list_first_few(libraries.iter().map(|library| &library.name))
    );
    (methods > 0).then(|| entry_warning("--entry", message))
}

/// Status 0 must say what it has assumed.
fn unreached_warning(classes: &[ClassReport]) -> Option<Warning> {
    let findings = classes.iter().flat_map(|class| &class.findings);
    let unreached = findings.filter(|finding| finding.tolerated == Some(Tolerance::Unreached));
    let number = unreached.filter(|finding| finding.severity == Severity::Note).count();
    let message = format!(
        "the entry points do not reach the code of {}, unless by reflection or native code; --format json lists all findings",
        count(number, "finding")
    );
    (number > 0).then(|| entry_warning("--entry", message))
}
