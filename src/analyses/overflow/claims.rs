//! Proves that nothing overflows, and checks the claims that a certificate makes about that.
//!
//! These are the entry points of `prove`, `certify --overflow` and `verify --certificate`. All three
//! run the same [`Prover`]. The producer of a certificate lets it infer the bounds in loops, and
//! stores them as claims. The consumer gives it those claims instead, and proves everything again.

use super::method_prover::Scope;
use super::outcome::Failure;
use super::platform::{self, Kind, PlatformMethod};
use super::{
    Accepted, Annotations, Claims, Coverage, Outcome, Prover, Site, Solver, find_examples,
};
use crate::loading::World;
use crate::loading::resolution::Store;
use crate::verify::{CertificateRefusal, LazyVerifier, Options, Report, Selection, Status};

/// What the user gives the prover besides the code.
pub(crate) struct ProverInput {
    pub(crate) annotations: Annotations,
    pub(crate) solver: Solver,
    pub(crate) coverage: Coverage,
    /// Whether the contracts of the platform's overridable methods may be assumed.
    pub(crate) assumes_platform: bool,
}

fn assumable() -> impl Iterator<Item = &'static PlatformMethod> {
    platform::METHODS.iter().filter(|method| method.kind == Kind::Assumed)
}

impl ProverInput {
    fn prover<'a>(
        &self,
        world: &'a World,
        store: &'a Store<'a>,
        options: &Options,
    ) -> Result<Prover<'a>, String> {
        let mut prover = Prover::new(world, store, &self.annotations)?;
        prover.session.solver = self.solver;
        prover.methods.budget = options.budget;
        prover.methods.coverage = self.coverage;
        if self.assumes_platform {
            prover.methods.knowledge.assumable = assumable().collect();
        }
        Ok(prover)
    }
}

/// Adds a failure for each assumption that the user does not accept.
fn refuse_unaccepted(outcome: &mut Outcome, accepted: Option<&Accepted>, world: &World) {
    let Some(accepted) = accepted else { return };
    let anywhere = Selection { entry: world.input_classes()[0], method: 0 };
    for assumption in outcome.assumptions.iter().filter(|&one| !accepted.includes(one)) {
        outcome.failures.push(Failure {
            method: assumption.method.clone(),
            offset: None,
            message: format!(
                "the proof assumes {assumption}, which is not accepted; to accept it, list {}",
                assumption.entry()
            ),
            undecided: false,
            selection: assumption.selection.unwrap_or(anywhere),
        });
    }
}

/// What `bcmc prove` should report.
pub(crate) struct ProofRequest<'r> {
    pub(crate) scope: Scope,
    /// The only assumptions that the proof may make, if the user has listed them.
    pub(crate) accepted: Option<&'r Accepted>,
    /// Whether to keep the open conditions as SMT-LIB scripts.
    pub(crate) keeps_scripts: bool,
    /// Makes the shell command that runs a method with some arguments.
    pub(crate) run_command: &'r dyn Fn(&str, &[String]) -> String,
}

/// Proves what it can, and looks for arguments that make the other instructions overflow. The inputs
/// must be safe. The error is a mistake in the annotations.
pub(crate) fn prove(
    world: &World,
    options: &Options,
    input: &ProverInput,
    request: ProofRequest,
) -> Result<Outcome, String> {
    let store = Store::default();
    let mut prover = input.prover(world, &store, options)?;
    prover.methods.scope = request.scope;
    prover.session.scripts = request.keeps_scripts.then(Vec::new);
    let mut outcome = prover.prove();
    refuse_unaccepted(&mut outcome, request.accepted, world);
    let mut verifier = LazyVerifier::new(world, options);
    let may_run = &mut |entry| verifier.is_well_formed(entry);
    let command =
        |site: &Site, arguments: &[String]| (request.run_command)(&site.method, arguments);
    find_examples(&mut prover, &mut outcome, may_run, command);
    Ok(outcome)
}

/// Proves what it can for a certificate, whose claims also carry the annotations. The inputs must be
/// safe. The error is a mistake in the annotations.
pub(crate) fn make(
    world: &World,
    options: &Options,
    input: ProverInput,
) -> Result<Outcome, String> {
    let store = Store::default();
    let mut outcome = input.prover(world, &store, options)?.prove();
    outcome.claims.annotations = input.annotations.contracts;
    Ok(outcome)
}

/// What a run of `verify` asks of a certificate's claims about overflow.
pub(crate) struct CheckRequest<'r> {
    /// What the claims must cover. With `None`, a certificate need not have any.
    pub(crate) required: Option<Coverage>,
    /// The only assumptions that the proof may make, if the user has listed them.
    pub(crate) accepted: Option<&'r Accepted>,
    /// Whether the run has verified all of the inputs, as one program.
    pub(crate) is_whole_input: bool,
}

#[derive(PartialEq, Eq)]
pub(crate) enum CheckResult {
    /// The report has the answer, if there was anything to check.
    Done,
    /// There are claims, but they can be checked only together with the whole input.
    NeedsWholeInput,
}

/// Checks the claims about overflow in the certificate of `options`, provided that `report` has found
/// the code safe. Each class about which they prove too little gets a finding.
pub(crate) fn check(
    report: &mut Report,
    world: &World,
    options: &Options,
    request: CheckRequest,
) -> CheckResult {
    let Some(certificate) = &options.certificate else { return CheckResult::Done };
    if report.status() != Status::Holds {
        return CheckResult::Done;
    }
    let proof = match (&certificate.overflow, request.required) {
        (Some(claims), required) if request.is_whole_input => {
            prove_from_claims(world, options, claims, required)
        }
        (Some(_), _) => return CheckResult::NeedsWholeInput,
        (None, Some(_)) => Err("it says nothing of overflow".into()),
        (None, None) => return CheckResult::Done,
    };
    match proof {
        Ok(mut outcome) => {
            refuse_unaccepted(&mut outcome, request.accepted, world);
            add_to_report(report, &outcome);
        }
        Err(reason) => {
            let refusal = CertificateRefusal { reason, ..CertificateRefusal::default() };
            report.refuse_certificate(world.input_classes()[0], refusal);
        }
    }
    CheckResult::Done
}

/// The error says why the claims cannot be used at all.
fn prove_from_claims(
    world: &World,
    options: &Options,
    claims: &serde_json::Value,
    required: Option<Coverage>,
) -> Result<Outcome, String> {
    let claims: Claims =
        serde::Deserialize::deserialize(claims).map_err(|cause| cause.to_string())?;
    if required == Some(Coverage::Narrowing) && !claims.narrowing {
        return Err("it says nothing of narrowing casts and shifts".into());
    }
    let input = ProverInput {
        annotations: Annotations::of(claims.annotations),
        solver: Solver::Z3,
        coverage: Coverage::with_narrowing_if(claims.narrowing),
        assumes_platform: false,
    };
    let store = Store::default();
    let mut prover = input.prover(world, &store, options)?;
    for name in &claims.platform {
        let method = assumable().find(|method| method.qualified_name() == *name);
        let method = method.ok_or_else(|| {
            format!("it assumes a contract of `{name}`, which bcmc does not know")
        })?;
        prover.methods.knowledge.assumable.insert(method);
    }
    prover.methods.claimed = Some(claims.loops);
    prover.session.needs_every_answer = true;
    Ok(prover.prove())
}

fn add_to_report(report: &mut Report, outcome: &Outcome) {
    let why_undecided = outcome
        .solver_failure
        .as_deref()
        .unwrap_or("a precondition is not known to be satisfiable");
    let mut refuse =
        |selection: Selection, qualified_name: &str, offset, reason, is_undecided: bool| {
            // The name in a class file has slashes, so the first dot ends the class.
            let method = qualified_name.split_once('.').map(|(_, method)| method.to_owned());
            let undecided = is_undecided.then(|| why_undecided.into());
            report.refuse_certificate(
                selection.entry,
                CertificateRefusal { method, offset, reason, undecided },
            );
        };
    for failure in &outcome.failures {
        let Failure { selection, method, offset, message, undecided } = failure;
        refuse(*selection, method, *offset, message.clone(), *undecided);
    }
    for site in outcome.unproved() {
        let reason = format!("it does not prove that {} cannot overflow", site.instruction);
        refuse(site.selection, &site.method, Some(site.offset), reason, site.undecided);
    }
    report.overflow = Some(outcome.in_brief());
}
