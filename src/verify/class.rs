//! Verifies one class: reads it, checks its format and its supertypes, and then verifies its methods.

use smallvec::SmallVec;

use super::answers::{Answers, Wanted};
use super::job::{Job, JobResult, Task};
use super::method::{Evidence, MethodVerifier, RetryWithInference};
use super::scratch::Scratch;
use super::{Finding, Jvm, Options, Phase, Severity, Stats, Verdict};
use super::{certified, class_level, class_version};
use crate::classfile::{self, ClassFile, FormatError};
use crate::loading::{EntryId, PrefetchedClass, Unpacker, World};
use crate::support::rule_id::RuleId;
use crate::support::text::decode;
use crate::typing::hotspot;
use crate::typing::rules::CurrentClass;
use crate::typing::types::Dialect;

/// Runs the jobs of one thread.
pub(super) struct Worker<'w> {
    unpacker: Unpacker,
    scratch: Scratch<'w>,
}

impl<'w> Worker<'w> {
    pub(super) fn new(world: &'w World, options: &'w Options) -> Self {
        Self { unpacker: Unpacker::default(), scratch: Scratch::new(world, options) }
    }

    pub(super) fn into_stats(self) -> Stats {
        self.scratch.stats
    }

    pub(super) fn keep_prefetched_classes(&mut self) {
        self.scratch.types.classes.prefetched().start_keeping();
    }

    /// The next class that this thread has already parsed for a look-up, and for which `claim`
    /// succeeds.
    pub(super) fn next_prefetched(
        &mut self,
        claim: impl Fn(EntryId) -> bool,
    ) -> Option<PrefetchedClass> {
        self.scratch.types.classes.prefetched().next(claim)
    }

    /// Returns `None` if the class cannot be read. The world records that error.
    pub(super) fn verify(&mut self, job: &Job) -> Option<JobResult> {
        let scratch = &mut self.scratch;
        let world = scratch.world;
        let bytes = world.read(job.entry, &mut self.unpacker)?;
        scratch.stats.end(Phase::Read);
        match world.parse(job.entry, bytes) {
            Ok(file) => verify_class(job, &file, scratch),
            Err(error) => {
                world.record(job.entry, Err(&error));
                let name =
                    decode(classfile::peek_name(bytes).unwrap_or(world.listed_name(job.entry)));
                let answers = answers_for_format_error(&error, &name, job.entry, scratch);
                let report = answers.into_report(world, job.entry, name.into());
                Some(JobResult { report, supertypes: SmallVec::new() })
            }
        }
    }

    /// Like [`Worker::verify`], for a prefetched class, which has already been read and parsed.
    pub(super) fn verify_parsed(&mut self, job: &Job, file: &ClassFile) -> Option<JobResult> {
        verify_class(job, file, &mut self.scratch)
    }
}

fn verify_class(job: &Job, file: &ClassFile, scratch: &mut Scratch) -> Option<JobResult> {
    let class = scratch.enter_class(job.scope, job.entry, file)?;
    if let Some(outlines) = &scratch.options.outlines {
        outlines.record(job.entry, file);
        scratch.stats.end(Phase::Outline);
    }
    let mut answers = Answers::CLEAN;
    let outdated = scratch.types.classes.outdated_release(job.entry, file.version);
    let wanted = if outdated.is_some() { Wanted::Verdict } else { Wanted::BothAnswers };
    let is_loadable = class_level::check(class, wanted, scratch, &mut answers);
    let supertypes = if is_loadable {
        scratch.types.classes.supertype_entries(class.name)
    } else {
        SmallVec::new()
    };
    scratch.stats.end(Phase::Supertypes);
    let mut answers = verify_methods(class, job.task, wanted, scratch, answers);
    let name = decode(file.name);
    if let Some(release) = outdated {
        class_version::refuse_as_too_new(
            &mut answers,
            &name,
            file.version,
            release,
            scratch.options,
        );
    }
    for finding in &mut answers.findings {
        finding.source_file = file.source_file.map(|name| decode(name).into());
    }
    let report = answers.into_report(scratch.world, job.entry, name.into());
    Some(JobResult { report, supertypes })
}

fn answers_for_format_error(
    error: &FormatError,
    name: &str,
    entry: EntryId,
    scratch: &Scratch,
) -> Answers {
    let mut answers = Answers::CLEAN;
    match error.version.filter(|version| version.is_newer_than_bcmc()) {
        Some(version) => {
            let finding = class_version::unreadable(version, &error.message, Severity::Undecided);
            answers.add(
                Verdict::Undecided,
                Jvm::Unknown,
                Finding { byte: Some(error.byte), ..finding },
            );
        }
        None => answers.add(Verdict::Malformed, Jvm::Refuses, format_finding(error, name)),
    }
    if let Some(version) = error.version
        && let Some(release) = scratch.types.classes.outdated_release(entry, version)
    {
        class_version::refuse_as_too_new(&mut answers, name, version, release, scratch.options);
    }
    answers
}

fn format_finding(error: &FormatError, class: &str) -> Finding {
    let finding =
        Finding::new(error.rule, Severity::Error, &error.message).hotspot(error.hotspot(class));
    let help = (error.rule == RuleId::Truncated)
        .then(|| "the file was cut short, or a length in it is wrong".into());
    let finding = Finding { method: error.method.clone(), byte: Some(error.byte), help, ..finding };
    finding.in_metadata(error.metadata_fault)
}

/// Verifies the methods with the verifier that HotSpot tries first. Where HotSpot would fall back to
/// type inference, this starts again from the answers `so_far`.
fn verify_methods(
    class: CurrentClass,
    task: Task,
    wanted: Wanted,
    scratch: &mut Scratch,
    mut so_far: Answers,
) -> Answers {
    let evidence = match scratch.options.certificate.as_deref() {
        _ if task == Task::Link => Evidence::None,
        None => Evidence::Search,
        Some(certificate) => match certificate.class(class.file) {
            Ok(claim) => Evidence::Claim(claim),
            Err(mismatch) => {
                so_far.add(Verdict::Undecided, Jvm::Accepts, *certified::refused(mismatch));
                Evidence::None
            }
        },
    };
    let counts = scratch.stats.counts;
    let mut attempt = |dialect: Dialect, retry: Option<RetryWithInference>| {
        scratch.stats.counts = counts;
        let mut verifier =
            MethodVerifier::new(class, dialect, retry, evidence, wanted, scratch, so_far.clone());
        for (position, method) in class.file.methods.iter().enumerate() {
            if task.includes_method(position) {
                verifier.verify(method)?;
            }
        }
        Ok::<_, RetryWithInference>(verifier.into_answers())
    };
    attempt(hotspot::first_verifier(class.file.version), None)
        .or_else(|retry| attempt(Dialect::Inference, Some(retry)))
        .expect("HotSpot has no fallback after type inference")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::testing::world;

    #[test]
    fn answers_stay_the_same_when_the_tables_are_reset() {
        let class = |name: &str, superclass: &str, descriptor: &str| {
            format!(
                "{{name: t/{name}, super: {superclass}, methods: [{{name: run, flags: [static], descriptor: '{descriptor}', code: \"aload_0\\nareturn\"}}]}}"
            )
        };
        let classes = [
            class("A", "java/lang/Object", "([Lt/B;)[Lt/A;"),
            class("B", "t/A", "([[Lt/A;)[[Lt/B;"),
            class("C", "t/B", "(Lt/Gone;)Lt/A;"),
        ];
        let world = world(&format!("{{version: 1, classes: [{}]}}", classes.join(", ")));
        let options = Options::default();
        let mut worker = Worker::new(&world, &options);
        let marker = |worker: &mut Worker| worker.scratch.types.classes.intern(b"t/Marker");
        let first_marker = marker(&mut worker);
        let mut round = || -> Vec<_> {
            let verify = |entry| {
                let job = Job { entry, scope: world.scope(entry), task: Task::Class };
                let report = worker.verify(&job).unwrap().report;
                (report.verdict, serde_json::to_string(&report).unwrap())
            };
            world.input_classes().into_iter().map(verify).collect()
        };
        let first = round();
        let verdicts: Vec<_> = first.iter().map(|(verdict, _)| *verdict).collect();
        assert_eq!(verdicts, [Verdict::Safe, Verdict::Unsafe, Verdict::Undecided]);
        (0..10_000).for_each(|_| assert_eq!(round(), first));
        assert_ne!(marker(&mut worker), first_marker, "the tables were never cleared");
    }
}
