//! Decides the answers for one method, from the results of the search and of HotSpot's verifier.
//!
//! Only the reporter changes the class's answers. For findings that take more work, such as a
//! shortest path to a fault, it asks the [`Explainer`].

use smallvec::SmallVec;

use super::answers::Answers;
use super::certified::{self, ClaimCheck};
use super::explain::Explainer;
use super::options::Answer;
use super::stats::CostlyMethod;
use super::{Finding, Jvm, Phase, Severity, Stats, Verdict};
use super::{class_level, class_version, refusal_text};
use crate::abstraction::{Outcome, UnevenJoin};
use crate::classfile::{MetadataFault, Offset};
use crate::loading::LoadFailure;
use crate::support::rule_id::RuleId;
use crate::support::text::decode;
use crate::typing::hotspot::{Cause, Stop, TableFault};
use crate::typing::rules::{Description, StaticFault};
use crate::typing::types::Dialect;
use crate::typing::witness;

/// The classes that a check needed and could not load, each with the first offset that needed it.
type UnknownClasses = SmallVec<[(LoadFailure, Offset); 2]>;

/// The result of HotSpot's verifier for one method.
pub(super) struct HotSpotResult {
    pub(super) outcome: Result<(), Stop>,
    pub(super) unknown: UnknownClasses,
    /// What HotSpot prints, if it refuses the method.
    pub(super) message: Option<String>,
}

impl HotSpotResult {
    /// Whether the frames that HotSpot has checked or inferred are a well-typing of the method.
    pub(super) fn is_well_typing(&self) -> bool {
        self.outcome.is_ok() && self.unknown.is_empty()
    }
}

/// Adds the findings of one method to the answers of its class.
pub(super) struct MethodReporter<'e, 'w> {
    explainer: Explainer<'e, 'w>,
    stats: &'e mut Stats,
    answers: &'e mut Answers,
}

impl<'e, 'w> MethodReporter<'e, 'w> {
    #[inline]
    pub(super) fn new(
        explainer: Explainer<'e, 'w>,
        stats: &'e mut Stats,
        answers: &'e mut Answers,
    ) -> Self {
        Self { explainer, stats, answers }
    }

    fn add(&mut self, verdict: Verdict, jvm: Jvm, offset: Option<Offset>, finding: Finding) {
        self.answers.add(verdict, jvm, finding.in_method(self.explainer.body(), offset));
    }

    /// Reports what the search has found, and returns the method's verdict.
    #[inline(always)]
    pub(super) fn report_search(&mut self, outcome: Outcome, hotspot: &HotSpotResult) -> Verdict {
        let body = self.explainer.body();
        let options = self.explainer.options();
        let uneven = outcome.uneven;
        let instructions = body.decoded.instructions().len() as u64;
        self.stats.counts.instructions += instructions;
        self.stats.counts.states += outcome.steps;
        self.stats.rank(outcome.work, || {
            let name =
                format!("{}.{}", decode(body.class.file.name), body.method.name_and_descriptor());
            CostlyMethod { work: outcome.work, states: outcome.steps, instructions, name }
        });
        // These static constraints need the hierarchy, so decoding has not checked them.
        let mut rules = self.explainer.rules();
        rules.unknown = outcome.unknown;
        let constraints = rules.check_catch_types().and_then(|()| rules.check_special_owners());
        let unknown = rules.unknown;

        let verdict = match (outcome.fault, constraints) {
            (Ok(None), Ok(()))
                if unknown.is_empty() && uneven.is_none() && !options.check_witnesses =>
            {
                return Verdict::Safe;
            }
            (Ok(Some(fault)), _) => self.report_fault(*fault, hotspot),
            (_, Err(fault)) => self.report_static_fault(fault, hotspot),
            (Ok(None), Ok(())) if unknown.is_empty() => self.report_safe(uneven),
            (searched, Ok(())) if hotspot.is_well_typing() => {
                let why =
                    if searched.is_err() { "ran out of budget" } else { "needs a missing class" };
                let message = format!("safe by a JVM's own typing; the search {why}");
                self.report_fallback(Finding::new(RuleId::JvmTyping, Severity::Note, message), None)
            }
            (searched, Ok(())) => {
                if searched.is_err() {
                    let severity = options.limit_severity(Answer::Verdict);
                    let finding = Finding::out_of_budget(severity, "the search", options.budget);
                    self.add(Verdict::Undecided, Jvm::Accepts, None, finding);
                }
                self.report_unknown_classes(unknown);
                self.report_uneven(uneven);
                Verdict::Undecided
            }
        };
        self.stats.end(Phase::Explain);
        verdict
    }

    /// Reports what the check of a certificate has found, and returns the method's verdict.
    #[inline(never)]
    pub(super) fn report_claim(&mut self, check: ClaimCheck, hotspot: &HotSpotResult) -> Verdict {
        let refusal = match check {
            ClaimCheck::Witness(outcome) => {
                self.stats.counts.witnesses += u64::from(outcome.fault.is_ok());
                return self.report_search(outcome, hotspot);
            }
            ClaimCheck::JvmTyping if hotspot.is_well_typing() => {
                let message = "safe by a JVM's own typing, as the certificate says";
                let finding = Finding::new(RuleId::JvmTyping, Severity::Note, message);
                return self.report_fallback(finding, None);
            }
            ClaimCheck::JvmTyping => {
                certified::refused("it has no witness, and a JVM's own typing does not suffice")
            }
            ClaimCheck::Refused(refusal) => refusal,
        };
        self.add(Verdict::Undecided, Jvm::Accepts, None, *refusal);
        Verdict::Undecided
    }

    fn report_safe(&mut self, uneven: Option<UnevenJoin>) -> Verdict {
        self.report_uneven(uneven);
        let options = self.explainer.options();
        if !options.check_witnesses {
            return Verdict::Safe;
        }
        let finding = match self.explainer.witness(options.budget) {
            Ok(_) => {
                self.stats.counts.witnesses += 1;
                return Verdict::Safe;
            }
            Err(witness::Refusal::OutOfBudget) => {
                Finding::out_of_budget(Severity::Undecided, "the witness", options.budget)
            }
            Err(refusal) => {
                let message = format!("the checker refuses the witness: {refusal}");
                Finding::new(RuleId::WitnessRefused, Severity::Undecided, message)
                    .help("this is a fault in bcmc; please report it with the class")
            }
        };
        self.add(Verdict::Undecided, Jvm::Accepts, None, finding);
        Verdict::Undecided
    }

    fn report_unknown_classes(&mut self, unknown: UnknownClasses) {
        let options = self.explainer.options();
        for (failure, offset) in unknown {
            let LoadFailure::Missing(class) = failure else {
                unreachable!("the model checker loads no class")
            };
            let finding =
                class_level::explain_unknown_class(class, self.explainer.classes(), options);
            self.add(Verdict::Undecided, Jvm::Accepts, Some(offset), finding);
        }
    }

    fn report_uneven(&mut self, uneven: Option<UnevenJoin>) {
        if let Some(uneven) = uneven {
            let finding = self.explainer.uneven_heights(uneven);
            self.add(Verdict::Safe, Jvm::Accepts, None, finding);
        }
    }

    /// Reports a method that is safe by HotSpot's typing, although the search could not show that.
    fn report_fallback(&mut self, finding: Finding, offset: Option<Offset>) -> Verdict {
        self.stats.counts.fallbacks += 1;
        self.add(Verdict::Safe, Jvm::Accepts, offset, finding);
        Verdict::Safe
    }

    fn report_static_fault(&mut self, fault: StaticFault, hotspot: &HotSpotResult) -> Verdict {
        let finding =
            Finding { hotspot: hotspot.message.clone(), ..self.explainer.static_fault(fault) };
        self.add(Verdict::Malformed, Jvm::Accepts, Some(fault.offset), finding);
        Verdict::Malformed
    }

    /// The search has found `fault`. The one that is reported is the one with the shortest path,
    /// which may be another.
    fn report_fault(&mut self, fault: (Offset, Description), hotspot: &HotSpotResult) -> Verdict {
        let (path, (offset, description)) = self.explainer.shortest_path(fault);
        let Description { rule, message, expected, found, variable, is_overlooked, local } =
            description;
        if is_overlooked && hotspot.is_well_typing() {
            let message =
                format!("safe only by a JVM's own typing, which overlooks that {message}");
            let finding =
                Finding { rule: RuleId::JvmLeniency, severity: Severity::Warning, message, ..path };
            return self.report_fallback(finding, Some(offset));
        }
        let hotspot = hotspot.message.clone();
        let finding = Finding { rule, message, expected, found, local, variable, hotspot, ..path };
        let finding =
            finding.in_metadata((rule == RuleId::StackOverflow).then_some(MetadataFault::MaxStack));
        self.add(Verdict::Unsafe, Jvm::Accepts, Some(offset), finding);
        Verdict::Unsafe
    }

    /// Reports why a JVM refuses the method, or why its answer is unknown.
    #[cold]
    pub(super) fn report_hotspot_result(
        &mut self,
        hotspot: HotSpotResult,
        verdict: Verdict,
        dialect: Dialect,
    ) {
        let options = self.explainer.options();
        let version = self.explainer.body().class.file.version;
        let severity_if_unknown = options.limit_severity(Answer::Jvm);
        match hotspot.outcome {
            // The fault has already been reported, together with HotSpot's message.
            Err(Stop::Refused(_)) if verdict >= Verdict::Unsafe => self.answers.jvm = Jvm::Refuses,
            Err(Stop::Refused(refusal))
                if version.is_newer_than_bcmc()
                    && let Cause::Table(fault @ TableFault::Unreadable(_)) = refusal.cause =>
            {
                let fault = refusal_text::of_table(fault);
                let finding = class_version::unreadable(version, &fault, severity_if_unknown);
                self.add(Verdict::Safe, Jvm::Unknown, None, finding);
            }
            Err(Stop::Refused(refusal)) => {
                // A full explanation needs a search, and the point of a certificate is to avoid one.
                let may_search = verdict == Verdict::Safe && options.certificate.is_none();
                let finding = self.explainer.refusal(&refusal, dialect, may_search);
                let finding = Finding { hotspot: hotspot.message, ..finding };
                self.add(Verdict::Safe, Jvm::Refuses, Some(refusal.offset), finding);
            }
            Err(Stop::OutOfBudget) => {
                let finding = Finding::out_of_budget(
                    severity_if_unknown,
                    "predicting the JVM",
                    options.budget,
                );
                self.add(Verdict::Safe, Jvm::Unknown, None, finding);
            }
            Ok(()) | Err(Stop::Blocked) => {}
        }
        self.report_load_failures(hotspot.unknown);
        self.stats.end(Phase::Explain);
    }

    /// Reports the classes that HotSpot's verifier needs and cannot load.
    fn report_load_failures(&mut self, unknown: UnknownClasses) {
        let options = self.explainer.options();
        let this_class = self.explainer.body().class.name;
        // A failure to load this very class has been reported with its supertypes.
        let own_failure = self.explainer.classes().load(this_class).err();
        for (failure, offset) in unknown {
            if Some(failure) == own_failure {
                continue;
            }
            let classes = self.explainer.classes();
            let (jvm, finding) = class_level::explain_load_failure(
                failure,
                "to verify this class",
                classes,
                options,
            );
            let is_reported = finding.missing_class.is_none()
                && self.answers.findings.iter().any(|earlier| earlier.message == finding.message);
            if !is_reported {
                self.add(Verdict::Safe, jvm, Some(offset), finding);
            }
        }
    }
}
