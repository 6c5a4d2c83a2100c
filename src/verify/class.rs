//! One class, from its bytes to its two answers.

use smallvec::SmallVec;

use super::class_level;
use super::method::{Methods, Tools};
use super::{ClassReport, Finding, Jvm, Options, Phase, Severity, Stats, Verdict};
use crate::classfile::{self, ClassFile, FormatError};
use crate::classpath::{EntryId, Scope, Unpacker, World};
use crate::jvm;
use crate::rule_id::RuleId;
use crate::rules::Subject;
use crate::text::decode;
use crate::types::Dialect;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Task {
    Class,
    /// The method at this position alone.
    Method(usize),
    /// Only whether a JVM links it: for a supertype on the class path.
    Link,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Job {
    pub(super) entry: EntryId,
    pub(super) scope: Scope,
    pub(super) task: Task,
}

pub(super) struct Outcome {
    pub(super) report: ClassReport,
    /// Those that a JVM links first, less the platform's.
    pub(super) supertypes: SmallVec<[EntryId; 4]>,
}

/// A class's answers so far.
#[derive(Clone, Debug)]
pub(super) struct Answers {
    pub(super) verdict: Verdict,
    pub(super) jvm: Jvm,
    pub(super) findings: Vec<Finding>,
}

impl Answers {
    pub(super) const CLEAN: Self =
        Self { verdict: Verdict::Safe, jvm: Jvm::Accepts, findings: Vec::new() };

    /// Adds a finding, which makes the answers at least this bad.
    pub(super) fn add(&mut self, verdict: Verdict, jvm: Jvm, finding: Finding) {
        (self.verdict, self.jvm) = (self.verdict.max(verdict), self.jvm.max(jvm));
        // Each missing class is told once, at its greatest weight.
        let is_same = |known: &&mut Finding| known.missing_class == finding.missing_class;
        match finding.missing_class.as_ref().and_then(|_| self.findings.iter_mut().find(is_same)) {
            Some(known) => {
                let hotspot = known.hotspot.take().or(finding.hotspot.clone());
                if known.severity < finding.severity {
                    *known = finding;
                }
                known.hotspot = hotspot;
            }
            None => self.findings.push(finding),
        }
    }
}

/// All that one thread needs.
pub(super) struct Worker<'w> {
    world: &'w World,
    unpacker: Unpacker,
    tools: Tools<'w>,
}

impl<'w> Worker<'w> {
    pub(super) fn new(world: &'w World, options: &'w Options) -> Self {
        Self { world, unpacker: Unpacker::default(), tools: Tools::new(world, options) }
    }

    pub(super) fn into_stats(self) -> Stats {
        self.tools.stats
    }

    /// `None` if the class cannot be read, which the world records.
    pub(super) fn verify(&mut self, job: &Job) -> Option<Outcome> {
        let (world, tools) = (self.world, &mut self.tools);
        let (bytes, trust) = world.read(job.entry, &mut self.unpacker)?;
        tools.stats.end(Phase::Read);
        let parsed = ClassFile::parse_with(bytes, trust);
        let summary = world.record(job.entry, parsed.as_ref());
        tools.stats.end(Phase::Parse);

        let (mut answers, mut supertypes) = (Answers::CLEAN, SmallVec::new());
        let name = match &parsed {
            Ok(file) => {
                let class = tools.enter(job.scope, job.entry, summary?, file);
                if class_level::check(class, tools, &mut answers) {
                    supertypes = tools.types.classes.supertype_entries(class.name);
                }
                tools.stats.end(Phase::Supertypes);
                answers = verify_methods(class, job.task, tools, answers);
                decode(file.name).into_owned()
            }
            Err(error) => {
                let name =
                    decode(classfile::peek_name(bytes).unwrap_or(world.listed_name(job.entry)))
                        .into_owned();
                answers.add(Verdict::Malformed, Jvm::Refuses, format_finding(error, &name));
                name
            }
        };
        let ((input, entry), Answers { verdict, jvm, findings }) =
            (world.place(job.entry), answers);
        Some(Outcome {
            report: ClassReport { input, entry, name, verdict, jvm, findings },
            supertypes,
        })
    }
}

fn format_finding(error: &FormatError, class: &str) -> Finding {
    let finding =
        Finding::new(error.rule, Severity::Error, &error.message).hotspot(error.hotspot(class));
    let help = (error.rule == RuleId::Truncated)
        .then(|| "the file was cut short, or a length in it is wrong".into());
    Finding { method: error.method.clone(), byte: Some(error.byte), help, ..finding }
}

/// Tries the verifier that HotSpot tries first, and the other one where HotSpot would go on to it.
fn verify_methods(class: Subject, task: Task, tools: &mut Tools, so_far: Answers) -> Answers {
    let counts = tools.stats.counts;
    let mut attempt = |verifier: Dialect, first_message| {
        tools.stats.counts = counts;
        let mut methods = Methods::new(class, verifier, task == Task::Link, tools, so_far.clone());
        methods.first_message = first_message;
        for (position, method) in class.file.methods.iter().enumerate() {
            if !matches!(task, Task::Method(only) if only != position) {
                methods.verify(method)?;
            }
        }
        Ok(methods.answers)
    };
    attempt(jvm::first_verifier(class.file.version), None)
        .or_else(|message: String| attempt(Dialect::Inference, Some(message)))
        .expect("nothing follows type inference")
}
