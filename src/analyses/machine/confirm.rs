//! `verify --confirm`: looks for arguments with which the defensive machine reaches each type error.

use super::arguments::Argument;
use super::driver::{has_jdk, linker_for};
use super::search::{End, Failure, Goal, Target, search};
use super::stop::Stop;
use crate::abstraction::Flow;
use crate::classfile::descriptor;
use crate::loading::World;
use crate::loading::resolution::{Linker, MethodId, Store};
use crate::verify::{
    Confirmation, Finding, LazyVerifier, Options, Report, Unconfirmed, UnconfirmedReason, Verdict,
};

/// A run of a method, in the words of the command line.
pub(crate) struct RunWords<'w> {
    pub(crate) input: &'w str,
    pub(crate) method: &'w str,
    pub(crate) receiver: Option<&'w str>,
    pub(crate) arguments: &'w [String],
}

/// Records in each finding about a type error the arguments that were found, or why there are none.
/// `run_command` makes the shell command that repeats a run.
pub(crate) fn confirm(
    report: &mut Report,
    world: &World,
    options: &Options,
    run_command: impl Fn(RunWords) -> String,
) {
    let mut verifier = LazyVerifier::new(world, options);
    for class in report.classes.iter_mut().filter(|class| class.verdict == Verdict::Unsafe) {
        let store = Store::default();
        let mut linker = linker_for(world, class.id, &store);
        let loaded = linker.load_entry(class.id);
        for finding in
            class.findings.iter_mut().filter(|finding| finding.rule.is_applicability_rule())
        {
            let outcome = match &loaded {
                Ok(loaded) => {
                    let id = linker.methods(*loaded).find(|&id| {
                        Some(linker.method(id).name_and_descriptor()) == finding.method
                    });
                    let Some(id) = id else { continue };
                    let command =
                        |words: RunWords| run_command(RunWords { input: &class.input, ..words });
                    confirm_finding(finding, id, &mut linker, &mut verifier, command)
                }
                Err(missing) => Err(stopped(&Stop::Missing(missing.clone()), world)),
            };
            finding.unconfirmed = outcome.as_ref().err().cloned();
            finding.confirmed = Some(outcome.ok());
        }
    }
}

fn confirm_finding(
    finding: &Finding,
    method: MethodId,
    linker: &mut Linker,
    verifier: &mut LazyVerifier,
    run_command: impl Fn(RunWords) -> String,
) -> Result<Confirmation, Unconfirmed> {
    let path = Vec::from_iter(finding.trace.iter().map(|step| step.offset));
    let target = Target {
        method,
        offset: finding.offset.unwrap_or_default(),
        goal: Goal::TypeError,
        path: &path,
        is_allowed: &|_| true,
        sets_up_objects: true,
    };
    let found = search(linker, &mut |entry| verifier.is_well_formed(entry), &target);
    let (receiver, arguments) = found.map_err(|failure| explain(&failure, finding, linker))?;
    let own_type = descriptor::of_class(linker[method.class].name);
    // A new object is the default.
    let receiver = receiver.map(|receiver| receiver.word(&own_type)).filter(|word| word != "new");
    let arguments = Argument::words(&arguments, linker.method(method));
    let command = run_command(RunWords {
        input: "",
        method: &linker.qualified_name(method),
        receiver: receiver.as_deref(),
        arguments: &arguments,
    });
    Ok(Confirmation { arguments, command })
}

fn explain(failure: &Failure, finding: &Finding, linker: &Linker) -> Unconfirmed {
    let throwing = finding.trace.iter().find(|step| matches!(step.flow, Some(Flow::Throws)));
    let (reason, message) = match &failure.end {
        end if let Some(step) = throwing
            && (failure.has_reached_offset || *end == End::Returned) =>
        {
            let path = format!("the path needs an exception at offset {}", step.offset);
            (
                UnconfirmedReason::NeedsException,
                path + ", and no run has met the fault by way of one",
            )
        }
        _ if failure.has_reached_offset => (
            UnconfirmedReason::ValuesFit,
            "runs reach the instruction, but only with values that fit it".into(),
        ),
        End::Returned => {
            (UnconfirmedReason::OtherPath, "the nearest run takes another path, and returns".into())
        }
        End::Goal => (
            UnconfirmedReason::OtherPath,
            "a run meets the fault, but only if its classes are initialised in advance".into(),
        ),
        End::Threw(class) => {
            (UnconfirmedReason::Exception, format!("the nearest run first throws {class}"))
        }
        End::OtherTypeError(method, offset) => (
            UnconfirmedReason::OtherFault,
            format!(
                "the nearest run first meets a type error at offset {offset} of {}",
                linker.qualified_name(*method)
            ),
        ),
        End::Limit => return stopped(&Stop::Steps, linker.world()),
        End::Stopped(stop) => return stopped(stop, linker.world()),
    };
    Unconfirmed { reason, message }
}

fn stopped(stop: &Stop, world: &World) -> Unconfirmed {
    let (reason, message) = match stop {
        Stop::Unsupported(what) | Stop::BadArgument(what) => {
            let advice = if has_jdk(world) { "" } else { " without --jdk" };
            (UnconfirmedReason::NotProvided, format!("the machines do not provide {what}{advice}"))
        }
        Stop::Missing(class) => (
            UnconfirmedReason::MissingClass,
            format!("the class {} is missing or cannot be loaded; see --class-path", class.0),
        ),
        Stop::NotAllowed(entry) => (
            UnconfirmedReason::MissingClass,
            format!("the class in {} is malformed", world.place(*entry).1),
        ),
        _ => (
            UnconfirmedReason::Limit,
            "the runs take more steps or memory than the search has".into(),
        ),
    };
    Unconfirmed { reason, message }
}
