//! One method, through the model checker and through HotSpot's verifier.

use std::sync::Arc;

use smallvec::SmallVec;

use super::class::Answers;
use super::options::Answer;
use super::stats::CostlyMethod;
use super::{
    Finding, Jvm, Options, Phase, Policy, Severity, Stats, Verdict, certified, class_level, explain,
};
use crate::abstraction::{Arrival, Checker, Outcome, Reduction, Tracer, Uneven};
use crate::certificate::ClassClaim;
use crate::classfile::{ClassFile, Code, Method, Offset};
use crate::classpath::{EntryId, Hierarchy, LoadFailure, Scope, Summary, World};
use crate::jvm::{self, Cause, Conflict, Stop, Verifiers};
use crate::meter::OutOfBudget;
use crate::rule_id::RuleId;
use crate::rules::{Body, Description, Program, Rules, Signatures, StaticFault, Subject};
use crate::text::decode;
use crate::types::{Dialect, Types};
use crate::witness;

/// One thread's tables and buffers.
pub(super) struct Tools<'w> {
    pub(super) options: &'w Options,
    pub(super) types: Types<'w>,
    pub(super) signatures: Signatures,
    pub(super) program: Program,
    pub(super) checker: Checker,
    verifiers: Verifiers,
    pub(super) stats: Stats,
    /// How many constants the classes have had since the types were cleared.
    constants: usize,
}

impl<'w> Tools<'w> {
    pub(super) fn new(world: &'w World, options: &'w Options) -> Self {
        Self {
            options,
            types: Types::new(Hierarchy::new(world)),
            signatures: Signatures::default(),
            program: Program::default(),
            checker: Checker::new(options.budget),
            verifiers: Verifiers::default(),
            stats: Stats::new(options.stats),
            constants: 0,
        }
    }

    /// To be called before each class, while no type is in use. Tables of all the names so far would
    /// outgrow the processor's caches, so they start afresh now and then: seldom enough that looking
    /// the classes up again is a small part of the work.
    pub(super) fn age(&mut self, file: &ClassFile) {
        const FEWEST_CONSTANTS: usize = 100_000;
        if self.constants > self.types.classes.effort().max(FEWEST_CONSTANTS) {
            self.types.clear();
            self.constants = 0;
        }
        self.constants += file.pool.count();
    }

    /// Makes a class the one whose methods are verified.
    pub(super) fn enter<'a>(
        &mut self,
        scope: Scope,
        entry: EntryId,
        summary: Arc<Summary>,
        file: &'a ClassFile<'a>,
    ) -> Subject<'a> {
        self.verifiers.enter_class();
        let name = self.types.classes.enter(scope, entry, summary);
        let class = Subject { file, name, superclass: self.types.classes.superclass(name) };
        self.signatures.enter(class);
        class
    }
}

/// What HotSpot's verifier makes of a method.
struct Judgement {
    outcome: Result<(), Stop>,
    unknown: SmallVec<[(LoadFailure, Offset); 2]>,
    /// The message of a refusal.
    hotspot: Option<String>,
}

impl Judgement {
    /// Whether the JVM's frames, or its fixpoint, are a well-typing.
    fn is_typing(&self) -> bool {
        self.outcome.is_ok() && self.unknown.is_empty()
    }
}

/// What the verdicts of a class's methods rest on.
#[derive(Clone, Copy)]
pub(super) enum Evidence<'c> {
    Search,
    Claim(&'c ClassClaim),
    /// Only the JVM's answer is wanted.
    None,
}

/// The methods of one class, under one of HotSpot's verifiers.
pub(super) struct Methods<'m, 'w> {
    class: Subject<'m>,
    verifier: Dialect,
    /// After a fall-back HotSpot still prints what its first verifier said.
    pub(super) first_message: Option<String>,
    evidence: Evidence<'w>,
    tools: &'m mut Tools<'w>,
    tracer: Tracer,
    pub(super) answers: Answers,
}

/// One decoded method, and where its findings go.
pub(super) struct Examination<'e, 'w> {
    pub(super) body: Body<'e>,
    pub(super) options: &'e Options,
    pub(super) types: &'e mut Types<'w>,
    pub(super) checker: &'e mut Checker,
    pub(super) tracer: &'e mut Tracer,
    stats: &'e mut Stats,
    answers: &'e mut Answers,
}

/// Says in which method a finding is, and where.
fn placed(
    finding: Finding,
    file: &ClassFile,
    method: &Method,
    code: &Code,
    offset: Option<Offset>,
) -> Finding {
    let offset = finding.offset.or(offset);
    let line = offset.and_then(|offset| code.lines(&file.pool).at(offset));

    Finding { method: Some(method.title()), offset, line, ..finding }
}

impl<'m, 'w> Methods<'m, 'w> {
    pub(super) fn new(
        class: Subject<'m>,
        verifier: Dialect,
        evidence: Evidence<'w>,
        tools: &'m mut Tools<'w>,
        answers: Answers,
    ) -> Self {
        Self {
            class,
            verifier,
            first_message: None,
            evidence,
            tools,
            tracer: Tracer::default(),
            answers,
        }
    }

    /// Fails, with HotSpot's message, where that would start the class again with its other verifier.
    #[inline]
    pub(super) fn verify(&mut self, method: &Method) -> Result<(), String> {
        let Some(code) = &method.code else { return Ok(()) };
        let Tools { options, types, signatures, program, checker, verifiers, stats, .. } =
            &mut *self.tools;
        let (class, may_fall_back) =
            (self.class, jvm::falls_back(self.class.file.version, self.verifier));
        stats.counts.methods += 1;
        types.forget_unions();
        let decoded = program.decode(class, method, code, signatures, types);
        let body = Body { class, method, code, program, signatures };
        stats.end(Phase::Decode);
        if let Err(fault) = decoded {
            let (rule, message) = fault.describe(class, code, types);
            let hotspot = verifiers
                .first_message(&mut Rules::new(body, types, self.verifier, options.budget), fault);
            if may_fall_back {
                return Err(hotspot);
            }
            let finding = Finding::new(rule, Severity::Error, message)
                .hotspot(self.first_message.clone().unwrap_or(hotspot));
            self.answers.add(
                Verdict::Malformed,
                Jvm::Refuses,
                placed(finding, class.file, method, code, Some(fault.offset)),
            );
            return Ok(());
        }

        let find_uneven = options.policy == Policy::UniformStack;
        let searched = match self.evidence {
            Evidence::Search => {
                Ok(Some(checker.check(body, types, options.reduce.reduction(), find_uneven)))
            }
            Evidence::Claim(claim) => certified::check(
                claim,
                Rules::new(body, types, Dialect::Paths, options.budget),
                find_uneven,
            ),
            Evidence::None => Ok(None),
        };
        stats.end(Phase::Search);

        let mut rules = Rules::new(body, types, self.verifier, options.budget);
        let outcome = match &searched {
            Ok(Some(Outcome { fault: Ok(None), steps, .. })) => {
                verifiers.verify_searched(&mut rules, *steps, &checker.checks)
            }
            _ => verifiers.verify(&mut rules),
        };
        let (outcome, hotspot) = match outcome {
            // A class that HotSpot could not load has stopped it before the fault, for good.
            Err(Stop::Refused(_)) if may_fall_back && !rules.unknown.is_empty() => {
                (Err(Stop::Blocked), None)
            }
            Err(Stop::Refused(refusal)) if may_fall_back => return Err(refusal.hotspot(&mut rules)),
            Err(Stop::Refused(refusal)) => {
                let is_verifiers =
                    !matches!(refusal.cause, Cause::Conflict(Conflict::AfterUnreachedCall));
                let hotspot = self
                    .first_message
                    .clone()
                    .filter(|_| is_verifiers)
                    .unwrap_or_else(|| refusal.hotspot(&mut rules));
                (Err(Stop::Refused(refusal)), Some(hotspot))
            }
            other => (other, None),
        };
        let judgement = Judgement { outcome, unknown: rules.unknown, hotspot };
        stats.end(Phase::Jvm);

        let mut examination = Examination {
            body,
            options,
            types,
            checker,
            tracer: &mut self.tracer,
            stats,
            answers: &mut self.answers,
        };
        let verdict = match (searched, self.evidence) {
            (searched, Evidence::Claim(_)) => examination.report_claim(searched, &judgement),
            (Ok(Some(searched)), _) => examination.report_search(searched, &judgement),
            _ => Verdict::Undecided,
        };
        if !judgement.is_typing() {
            examination.report_judgement(judgement, verdict, self.verifier);
        }
        Ok(())
    }
}

impl Examination<'_, '_> {
    fn add(&mut self, verdict: Verdict, jvm: Jvm, offset: Option<Offset>, finding: Finding) {
        let Body { class, method, code, .. } = self.body;
        self.answers.add(verdict, jvm, placed(finding, class.file, method, code, offset));
    }

    /// Reports what the search has found, and returns the method's verdict.
    #[inline(always)]
    fn report_search(&mut self, outcome: Outcome, judgement: &Judgement) -> Verdict {
        let (body, options) = (self.body, self.options);
        let uneven = outcome.uneven;
        let instructions = body.program.instructions().len() as u64;
        self.stats.counts.instructions += instructions;
        self.stats.counts.states += outcome.steps;
        self.stats.rank(outcome.work, || {
            let name = format!("{}.{}", decode(body.class.file.name), body.method.title());
            CostlyMethod { work: outcome.work, states: outcome.steps, instructions, name }
        });
        let mut rules = Rules::new(body, self.types, Dialect::Paths, options.budget);
        rules.unknown = outcome.unknown;
        let references = rules.check_catch_types().and_then(|()| rules.check_special_owners());
        let unknown = rules.unknown;

        let verdict = match (outcome.fault, references) {
            (Ok(None), Ok(()))
                if unknown.is_empty() && uneven.is_none() && !options.check_witnesses =>
            {
                return Verdict::Safe;
            }
            (Ok(Some(fault)), _) => self.report_fault(*fault, judgement),
            (_, Err(fault)) => self.report_static(fault, judgement),
            (Ok(None), Ok(())) if unknown.is_empty() => self.report_safe(uneven),
            (searched, Ok(())) if judgement.is_typing() => {
                let why =
                    if searched.is_err() { "ran out of budget" } else { "needs a missing class" };
                self.report_fallback(
                    Finding::new(
                        RuleId::JvmTyping,
                        Severity::Note,
                        format!("safe by a JVM's own typing; the search {why}"),
                    ),
                    None,
                )
            }
            (searched, Ok(())) => {
                if searched.is_err() {
                    self.add(
                        Verdict::Undecided,
                        Jvm::Accepts,
                        None,
                        Finding::out_of_budget(
                            options.open(Answer::Verdict),
                            "the search",
                            options.budget,
                        ),
                    );
                }
                for (failure, offset) in unknown {
                    let LoadFailure::Missing(class) = failure else {
                        unreachable!("the model checker loads no class")
                    };
                    let finding =
                        class_level::of_unknown_class(class, &mut self.types.classes, options);
                    self.add(Verdict::Undecided, Jvm::Accepts, Some(offset), finding);
                }
                if let Some(uneven) = uneven {
                    self.report_uneven(uneven);
                }
                Verdict::Undecided
            }
        };
        self.stats.end(Phase::Explain);
        verdict
    }

    /// The same for what the check of a certificate has found.
    #[inline(never)]
    fn report_claim(
        &mut self,
        checked: Result<Option<Outcome>, Box<Finding>>,
        judgement: &Judgement,
    ) -> Verdict {
        let refusal = match checked {
            Ok(Some(outcome)) => {
                self.stats.counts.witnesses += u64::from(outcome.fault.is_ok());
                return self.report_search(outcome, judgement);
            }
            Ok(None) if judgement.is_typing() => {
                let message = "safe by a JVM's own typing, as the certificate says";
                return self.report_fallback(
                    Finding::new(RuleId::JvmTyping, Severity::Note, message),
                    None,
                );
            }
            Ok(None) => {
                certified::refused("it has no witness, and a JVM's own typing does not serve")
            }
            Err(refusal) => refusal,
        };
        self.add(Verdict::Undecided, Jvm::Accepts, None, *refusal);
        Verdict::Undecided
    }

    fn report_safe(&mut self, uneven: Option<Uneven>) -> Verdict {
        if let Some(uneven) = uneven {
            self.report_uneven(uneven);
        }
        if !self.options.check_witnesses {
            return Verdict::Safe;
        }
        match self.witness(self.options.budget) {
            Ok(_) => {
                self.stats.counts.witnesses += 1;
                Verdict::Safe
            }
            Err(refusal) => {
                let finding = match refusal {
                    witness::Refusal::OutOfBudget => Finding::out_of_budget(
                        Severity::Undecided,
                        "the witness",
                        self.options.budget,
                    ),
                    _ => Finding::new(
                        RuleId::WitnessRefused,
                        Severity::Undecided,
                        format!("the checker refuses the witness: {refusal}"),
                    )
                    .help("this is a fault in bcmc; please report it with the class"),
                };
                self.add(Verdict::Undecided, Jvm::Accepts, None, finding);
                Verdict::Undecided
            }
        }
    }

    pub(super) fn witness(&mut self, budget: u64) -> Result<witness::Proof, witness::Refusal> {
        witness::prove(self.body, self.types, self.checker, Reduction::ALL, budget)
    }

    fn report_uneven(&mut self, Uneven { at, heights }: Uneven) {
        let offset = self.body.program[at].offset;
        let message = format!(
            "paths reach offset {offset} with stacks of height {} and {}",
            heights[0], heights[1]
        );
        let finding = Finding::new(RuleId::StackHeight, Severity::Error, message);
        let finding = explain::with_two_paths(self, finding, at, heights.map(Arrival::Height));
        self.add(Verdict::Safe, Jvm::Accepts, Some(offset), finding);
    }

    fn report_fallback(&mut self, finding: Finding, offset: Option<Offset>) -> Verdict {
        self.stats.counts.fallbacks += 1;
        self.add(Verdict::Safe, Jvm::Accepts, offset, finding);
        Verdict::Safe
    }

    fn report_static(&mut self, fault: StaticFault, judgement: &Judgement) -> Verdict {
        let (rule, message) = fault.describe(self.body.class, self.body.code, self.types);
        let finding = Finding {
            hotspot: judgement.hotspot.clone(),
            ..Finding::new(rule, Severity::Error, message)
        };
        self.add(Verdict::Malformed, Jvm::Accepts, Some(fault.offset), finding);
        Verdict::Malformed
    }

    /// The search has found `fault`. The shortest path may lead to another.
    fn report_fault(&mut self, fault: (Offset, Description), judgement: &Judgement) -> Verdict {
        let mut finding = Finding::new(fault.1.rule, Severity::Error, "");
        let (offset, description) = match self.checker.counterexample(
            self.body,
            self.types,
            self.tracer,
        ) {
            Ok(Some(found)) => {
                (finding.trace, finding.origin, finding.states) =
                    (found.trace, found.origin, found.states);
                (found.offset, found.description)
            }
            Ok(None) | Err(OutOfBudget) => {
                finding.help = Some("the path to this fault was not found within the budget; raise it with --budget".into());
                fault
            }
        };
        let Description { rule, message, expected, found, variable, is_overlooked, local } =
            description;
        if is_overlooked && judgement.is_typing() {
            let message =
                format!("safe only by a JVM's own typing, which overlooks that {message}");
            let finding = Finding {
                rule: RuleId::JvmLeniency,
                severity: Severity::Warning,
                message,
                ..finding
            };
            return self.report_fallback(finding, Some(offset));
        }
        let finding = Finding {
            rule,
            message,
            expected,
            found,
            local,
            variable,
            hotspot: judgement.hotspot.clone(),
            ..finding
        };
        self.add(Verdict::Unsafe, Jvm::Accepts, Some(offset), finding);
        Verdict::Unsafe
    }

    /// Reports why a JVM does not simply accept a method whose verdict is `verdict`.
    #[cold]
    fn report_judgement(
        &mut self,
        Judgement { outcome, unknown, hotspot }: Judgement,
        verdict: Verdict,
        verifier: Dialect,
    ) {
        let options = self.options;
        match outcome {
            // The fault has been told, with HotSpot's words beside it.
            Err(Stop::Refused(_)) if verdict >= Verdict::Unsafe => self.answers.jvm = Jvm::Refuses,
            Err(Stop::Refused(refusal)) => {
                // A full explanation takes a search, which a certificate is there to spare.
                let may_search = verdict == Verdict::Safe && options.certificate.is_none();
                let finding = explain::refusal(self, &refusal, verifier, may_search);
                self.add(
                    Verdict::Safe,
                    Jvm::Refuses,
                    Some(refusal.offset),
                    Finding { hotspot, ..finding },
                );
            }
            Err(Stop::OutOfBudget) => {
                self.add(
                    Verdict::Safe,
                    Jvm::Unknown,
                    None,
                    Finding::out_of_budget(
                        options.open(Answer::Jvm),
                        "predicting the JVM",
                        options.budget,
                    ),
                );
            }
            Ok(()) | Err(Stop::Blocked) => {}
        }
        let own_failure = self.types.classes.load(self.body.class.name).err();
        for (failure, offset) in
            unknown.into_iter().filter(|(failure, _)| Some(*failure) != own_failure)
        {
            let (jvm, finding) = class_level::of_load_failure(
                failure,
                "to verify this class",
                &mut self.types.classes,
                options,
            );
            let is_told = finding.missing_class.is_none()
                && self.answers.findings.iter().any(|known| known.message == finding.message);
            if !is_told {
                self.add(Verdict::Safe, jvm, Some(offset), finding);
            }
        }
        self.stats.end(Phase::Explain);
    }
}
