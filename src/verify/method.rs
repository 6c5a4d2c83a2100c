//! Verifies one method: with the model checker for the verdict, and with HotSpot's verifier for the
//! JVM's answer.

use super::answers::{Answers, Wanted};
use super::certified::{self, ClaimCheck};
use super::explain::Explainer;
use super::reporter::{HotSpotResult, MethodReporter};
use super::scratch::Scratch;
use super::{Finding, Jvm, Phase, Policy, Severity, Verdict, class_version};
use crate::abstraction::{Outcome, Tracer};
use crate::classfile::{Code, Method};
use crate::typing::certificate::ClassClaim;
use crate::typing::hotspot::{self, Cause, Conflict, Refusal, Stop};
use crate::typing::rules::{Body, CurrentClass, Rules, StaticFault};
use crate::typing::types::Dialect;

/// Where the verdicts of a class's methods come from.
#[derive(Clone, Copy)]
pub(super) enum Evidence<'c> {
    Search,
    /// The witnesses of a certificate.
    Claim(&'c ClassClaim),
    /// Only the JVM's answer is wanted.
    None,
}

/// What the [`Evidence`] shows about one method.
enum Shown {
    Search(Outcome),
    Claim(ClaimCheck),
    Nothing,
}

/// HotSpot's type checker has refused a class of version 50. HotSpot then starts the class again
/// with type inference.
#[derive(Debug)]
pub(super) struct RetryWithInference {
    /// The type checker's message. HotSpot still prints this one if type inference refuses too.
    message: String,
}

/// Verifies the methods of one class, with one of HotSpot's two verifiers.
pub(super) struct MethodVerifier<'m, 'w> {
    class: CurrentClass<'m>,
    /// Which of HotSpot's verifiers to run.
    dialect: Dialect,
    /// Why the first attempt on the class ended, if this is the second.
    retry: Option<RetryWithInference>,
    evidence: Evidence<'w>,
    wanted: Wanted,
    scratch: &'m mut Scratch<'w>,
    tracer: Tracer,
    answers: Answers,
}

impl<'m, 'w> MethodVerifier<'m, 'w> {
    pub(super) fn new(
        class: CurrentClass<'m>,
        dialect: Dialect,
        retry: Option<RetryWithInference>,
        evidence: Evidence<'w>,
        wanted: Wanted,
        scratch: &'m mut Scratch<'w>,
        answers: Answers,
    ) -> Self {
        let tracer = Tracer::default();
        Self { class, dialect, retry, evidence, wanted, scratch, tracer, answers }
    }

    pub(super) fn into_answers(self) -> Answers {
        self.answers
    }

    #[inline]
    pub(super) fn verify(&mut self, method: &Method) -> Result<(), RetryWithInference> {
        let Some(code) = &method.code else { return Ok(()) };
        self.scratch.stats.counts.methods += 1;
        let decoding = self.scratch.decode(self.class, method, code);
        self.scratch.stats.end(Phase::Decode);
        if let Err(fault) = decoding {
            return self.report_undecodable(method, code, fault);
        }
        let Scratch { options, types, signatures, decoded, search, verifiers, stats, .. } =
            &mut *self.scratch;
        let body = Body { class: self.class, method, code, decoded, signatures };

        let find_uneven = options.policy == Policy::UniformStack;
        let (shown, straight_pass) = match self.evidence {
            Evidence::Search => {
                let (outcome, pass) =
                    search.check(body, types, options.reduce.reduction(), find_uneven);
                (Shown::Search(outcome), pass)
            }
            Evidence::Claim(claim) => {
                let rules = Rules::new(body, types, Dialect::ModelChecking, options.budget);
                (Shown::Claim(certified::check(claim, rules, find_uneven)), None)
            }
            Evidence::None => (Shown::Nothing, None),
        };
        stats.end(Phase::Search);

        let mut rules = Rules::new(body, types, self.dialect, options.budget);
        let mut outcome = match straight_pass {
            Some(pass) => verifiers.verify_after(&mut rules, pass),
            None => verifiers.verify(&mut rules),
        };
        let mut message = None;
        if let Err(Stop::Refused(refusal)) = &outcome {
            if !hotspot::falls_back(self.class.file.version, self.dialect) {
                message = Some(refusal_message(refusal, self.retry.as_ref(), &mut rules));
            } else if rules.unknown.is_empty() {
                return Err(RetryWithInference { message: refusal.hotspot(&mut rules) });
            } else {
                // HotSpot fails to load a class before it reaches the fault, and does not fall back.
                outcome = Err(Stop::Blocked);
            }
        }
        let hotspot = HotSpotResult { outcome, unknown: rules.unknown, message };
        stats.end(Phase::Jvm);

        let explainer = Explainer::new(body, options, types, search, &mut self.tracer);
        let mut reporter = MethodReporter::new(explainer, stats, &mut self.answers);
        let verdict = match shown {
            Shown::Search(outcome) => reporter.report_search(outcome, &hotspot),
            Shown::Claim(check) => reporter.report_claim(check, &hotspot),
            Shown::Nothing => Verdict::Undecided,
        };
        if !hotspot.is_well_typing() && self.wanted == Wanted::BothAnswers {
            reporter.report_hotspot_result(hotspot, verdict, self.dialect);
        }
        Ok(())
    }

    /// Reports a method that could not be decoded, because it breaks a static constraint.
    #[cold]
    fn report_undecodable(
        &mut self,
        method: &Method,
        code: &Code,
        fault: StaticFault,
    ) -> Result<(), RetryWithInference> {
        let Scratch { options, types, signatures, decoded, verifiers, .. } = &mut *self.scratch;
        let body = Body { class: self.class, method, code, decoded, signatures };
        let (rule, description) = fault.describe(self.class, code, types);
        let version = self.class.file.version;
        if version.is_newer_than_bcmc() {
            let finding = class_version::unreadable(version, &description, Severity::Undecided);
            let finding = finding.in_method(body, Some(fault.offset));
            self.answers.add(Verdict::Undecided, Jvm::Unknown, finding);
            return Ok(());
        }
        let mut rules = Rules::new(body, types, self.dialect, options.budget);
        let message = verifiers.first_message(&mut rules, fault);
        if hotspot::falls_back(version, self.dialect) {
            return Err(RetryWithInference { message });
        }
        let message = self.retry.as_ref().map_or(message, |retry| retry.message.clone());
        let finding = Finding::new(rule, Severity::Error, description).hotspot(message);
        let finding = finding.in_metadata(fault.constraint.metadata_fault());
        let finding = finding.in_method(body, Some(fault.offset));
        self.answers.add(Verdict::Malformed, Jvm::Refuses, finding);
        Ok(())
    }
}

/// The message that HotSpot prints for a final refusal.
fn refusal_message(
    refusal: &Refusal,
    retry: Option<&RetryWithInference>,
    rules: &mut Rules,
) -> String {
    // HotSpot finds these faults outside its verifiers, so they have their own message.
    let is_found_outside_verifier = matches!(
        refusal.cause,
        Cause::Conflict(Conflict::AfterUnreachedCall | Conflict::JsrAtEnd) | Cause::Table(_)
    );
    match retry {
        Some(retry) if !is_found_outside_verifier => retry.message.clone(),
        _ => refusal.hotspot(rules),
    }
}
