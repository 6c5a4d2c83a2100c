//! A JVM links a class's supertypes before the class, so a class inherits a refusal or an unknown
//! answer from them.

use ahash::AHashMap;

use super::job::{Job, JobResult, Task, position_of};
use super::options::Answer;
use super::{ClassReport, Finding, Jvm, Options, schedule};
use crate::loading::World;
use crate::support::rule_id::RuleId;

/// Updates the `results` of `jobs`. The jobs must not be for single methods, and must be sorted by entry.
pub(super) fn inherit_from_supertypes(
    world: &World,
    options: &Options,
    jobs: &[Job],
    results: &mut Vec<Option<JobResult>>,
) {
    let mut edges = link_supertypes(world, options, jobs, results);
    edges.sort_unstable();
    propagate(Jvm::Refuses, &edges, results, options);
    propagate(Jvm::Unknown, &edges, results, options);
    results.truncate(jobs.len());
}

/// A class and one of its direct supertypes, as positions among the results.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    supertype: usize,
    subtype: usize,
}

/// Finds the supertypes of all classes. For those that have no job, it runs one and appends its result.
fn link_supertypes(
    world: &World,
    options: &Options,
    jobs: &[Job],
    results: &mut Vec<Option<JobResult>>,
) -> Vec<Edge> {
    let mut edges = Vec::new();
    let mut extra_jobs = Vec::<Job>::new();
    let mut extra_positions = AHashMap::new();
    let mut done = 0;
    while done < results.len() {
        for (subtype, result) in results.iter().enumerate().skip(done) {
            let scope =
                jobs.get(subtype).unwrap_or_else(|| &extra_jobs[subtype - jobs.len()]).scope;
            for &entry in result.iter().flat_map(|result| &result.supertypes) {
                let job = Job { entry, scope, task: Task::Link };
                let supertype = match position_of(entry, jobs) {
                    Some(position) if jobs[position].scope.release == scope.release => position,
                    _ => *extra_positions.entry(job).or_insert_with(|| {
                        extra_jobs.push(job);
                        jobs.len() + extra_jobs.len() - 1
                    }),
                };
                edges.push(Edge { supertype, subtype });
            }
        }
        done = results.len();
        let new_jobs = &extra_jobs[done - jobs.len()..];
        if !new_jobs.is_empty() {
            let (new_results, _) = schedule::run(world, options, new_jobs);
            results.extend(new_results);
        }
    }
    edges
}

/// Passes `answer` down to every subtype whose own answer is better. `edges` must be sorted.
fn propagate(answer: Jvm, edges: &[Edge], results: &mut [Option<JobResult>], options: &Options) {
    let has_answer = |position: &usize| {
        results[*position].as_ref().is_some_and(|result| result.report.jvm == answer)
    };
    let mut pending: Vec<usize> = (0..results.len()).rev().filter(has_answer).collect();
    while let Some(supertype) = pending.pop() {
        let first = edges.partition_point(|edge| edge.supertype < supertype);
        for edge in edges[first..].iter().take_while(|edge| edge.supertype == supertype) {
            if let Ok([Some(cause), Some(result)]) =
                results.get_disjoint_mut([supertype, edge.subtype])
                && result.report.jvm < answer
            {
                result.report.jvm = answer;
                let subject = format!("a JVM links the supertype {} first", cause.report.name);
                result.report.findings.push(finding_for_dependent(
                    &subject,
                    &cause.report,
                    options,
                ));
                pending.push(edge.subtype);
            }
        }
    }
}

/// The finding for a class that needs `cause`, which is refused or has an unknown answer. The message
/// begins with `subject`.
pub(super) fn finding_for_dependent(
    subject: &str,
    cause: &ClassReport,
    options: &Options,
) -> Finding {
    if cause.jvm == Jvm::Refuses {
        let hotspot = cause
            .findings
            .iter()
            .filter(|finding| finding.missing_class.is_none())
            .find_map(|finding| finding.hotspot.clone());
        return Finding {
            hotspot,
            depends_on: vec![cause.name.clone()],
            ..Finding::new(
                RuleId::RefusedDependency,
                options.refusal_severity(),
                format!("{subject}, and refuses it"),
            )
        };
    }
    match cause.findings.iter().find_map(|finding| finding.missing_class.clone()) {
        Some(missing) => Finding::missing(
            missing.clone(),
            options.missing_class_severity(Answer::Jvm),
            format!("{subject}, which needs the missing {missing}"),
        ),
        None => Finding::new(
            RuleId::Limit,
            options.limit_severity(Answer::Jvm),
            format!("{subject}, and a limit leaves open whether it can"),
        ),
    }
}
