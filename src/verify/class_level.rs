//! The findings about loading a class: a rule that it breaks with respect to its supertypes, or
//! another class that it needs and that cannot be loaded.

use super::answers::{Answers, Wanted};
use super::options::Answer;
use super::scratch::Scratch;
use super::{Finding, Jvm, Options, Severity, Verdict, class_version};
use crate::classfile::{ClassFile, JavaError, Quirk};
use crate::loading::{ClassName, Hierarchy, LoadFailure, Seal, Violation};
use crate::support::limits;
use crate::support::rule_id::RuleId;
use crate::support::text::dotted;
use crate::typing::rules::CurrentClass;

/// Checks a class against its supertypes, and returns whether a JVM can load it.
#[inline]
pub(super) fn check(
    class: CurrentClass,
    wanted: Wanted,
    scratch: &mut Scratch,
    answers: &mut Answers,
) -> bool {
    let classes = &mut scratch.types.classes;
    let options = scratch.options;
    let version = class.file.version;
    if version.is_newer_than_bcmc() {
        answers.findings.push(class_version::newer_than_bcmc(version));
    }
    let Err(failure) = classes.load(class.name) else { return true };
    if let Some(violation) = classes.violation(class.name) {
        let (verdict, finding) =
            explain_violation(violation, class.name, Some(class.file), classes, options);
        if verdict != Verdict::Safe || wanted == Wanted::BothAnswers {
            let depends_on = violation.supertype().map(|supertype| classes.text(supertype).into());
            answers.add(
                verdict,
                Jvm::Refuses,
                Finding { depends_on: Vec::from_iter(depends_on), ..finding },
            );
        }
    }
    match failure {
        LoadFailure::Refused(refused) if refused == class.name => {}
        LoadFailure::Circular => {
            let mut finding = Finding::new(
                RuleId::CircularHierarchy,
                Severity::Error,
                "the class's supertypes form a cycle",
            );
            finding.depends_on.push(classes.text(class.name).into());
            answers.add(
                Verdict::Malformed,
                Jvm::Refuses,
                finding.hotspot(JavaError::ClassCircularity.line(classes.text(class.name))),
            );
        }
        LoadFailure::TooDeep => {
            answers.add(Verdict::Undecided, Jvm::Unknown, too_deep(Severity::Undecided))
        }
        _ if wanted == Wanted::Verdict => {}
        _ => {
            let (jvm, finding) = explain_load_failure(failure, "as a supertype", classes, options);
            answers.add(Verdict::Safe, jvm, finding);
        }
    }
    false
}

fn too_deep(severity: Severity) -> Finding {
    Finding::new(
        RuleId::Limit,
        severity,
        format!(
            "a hierarchy is more than {} levels deep, which is bcmc's limit",
            limits::HIERARCHY_DEPTH
        ),
    )
}

/// The JVM's answer and the finding for a class that needs another one, which a JVM cannot load.
/// `purpose` is a phrase for the message, such as "as a supertype".
pub(super) fn explain_load_failure(
    failure: LoadFailure,
    purpose: &str,
    classes: &mut Hierarchy,
    options: &Options,
) -> (Jvm, Finding) {
    let refusal = |message: String| {
        Finding::new(RuleId::RefusedDependency, options.refusal_severity(), message)
    };
    match failure {
        LoadFailure::Missing(class) if classes.format_error(class).is_some() => {
            let name = classes.text(class);
            let message = format!("a JVM loads {name} {purpose}, and it is newer than bcmc");
            (
                Jvm::Unknown,
                Finding::new(RuleId::NewerVersion, options.limit_severity(Answer::Jvm), message),
            )
        }
        LoadFailure::Missing(class) => {
            let name = classes.text(class).into_owned();
            let finding = Finding::missing(
                name.clone(),
                options.missing_class_severity(Answer::Jvm),
                format!("a JVM loads {name} {purpose}, and it is missing"),
            );
            (Jvm::Unknown, finding.hotspot(JavaError::NoClassDefFound.line(name)))
        }
        LoadFailure::Refused(class) => {
            let name = classes.text(class).into_owned();
            let (why, hotspot) = match (classes.format_error(class), classes.violation(class)) {
                _ if let Some((version, release)) = classes.unread_version(class) => {
                    let finding = class_version::refusal(&name, version, release, options);
                    (finding.message, finding.hotspot)
                }
                (Some(error), _) => (error.message.clone(), Some(error.hotspot(&name))),
                (_, violation) => {
                    let finding = violation.map(|violation| {
                        explain_violation(violation, class, None, classes, options).1
                    });
                    finding
                        .map_or_else(Default::default, |finding| (finding.message, finding.hotspot))
                }
            };
            (
                Jvm::Refuses,
                Finding {
                    hotspot,
                    depends_on: vec![name.clone()],
                    ..refusal(format!("a JVM loads {name} {purpose}, and refuses it: {why}"))
                },
            )
        }
        LoadFailure::Circular => (
            Jvm::Refuses,
            refusal(format!("a JVM loads a class {purpose} whose supertypes form a cycle")),
        ),
        LoadFailure::TooDeep => (Jvm::Unknown, too_deep(options.limit_severity(Answer::Jvm))),
    }
}

/// The finding for a class that the model checker needs and cannot use.
pub(super) fn explain_unknown_class(
    class: ClassName,
    classes: &mut Hierarchy,
    options: &Options,
) -> Finding {
    let name = classes.text(class).into_owned();
    if classes.is_missing(class) {
        return Finding::missing(
            name.clone(),
            options.missing_class_severity(Answer::Verdict),
            format!("the verdict depends on {name}, which is missing"),
        );
    }
    let why = match classes.load(class) {
        Err(LoadFailure::TooDeep) => return too_deep(options.limit_severity(Answer::Verdict)),
        _ if classes.format_error(class).is_some_and(|error| error.may_be_new_feature()) => {
            "which is newer than bcmc"
        }
        Err(LoadFailure::Circular) => "whose supertypes form a cycle",
        Err(LoadFailure::Missing(_)) => "which cannot be read",
        _ => "which is malformed",
    };
    let message = format!("the verdict depends on {name}, {why}");
    let finding =
        Finding::new(RuleId::RefusedDependency, options.limit_severity(Answer::Verdict), message);
    Finding { depends_on: vec![name], ..finding }
}

fn explain_violation(
    violation: Violation,
    class: ClassName,
    file: Option<&ClassFile>,
    classes: &mut Hierarchy,
    options: &Options,
) -> (Verdict, Finding) {
    use JavaError::{IllegalAccess, IncompatibleClassChange as Incompatible, Verify};
    let is_verify_error =
        classes.release(class).is_some_and(|release| release.has(Quirk::FinalIsVerifyError));
    let final_error = if is_verify_error { Verify } else { Incompatible };
    // bcmc's messages write names with slashes, and HotSpot's write them with dots.
    let name = classes.text(class);
    let name_of = |other| classes.text(other);
    let this = dotted(&name);
    let dotted_name_of = |other| dotted(&classes.text(other));
    let (rule, message, error, hotspot) = match violation {
        Violation::ImplementsClass(other) => (
            RuleId::Supertype,
            format!("{name} lists {} as an interface, but that is a class", name_of(other)),
            Incompatible,
            format!(
                "class {this} can not implement {}, because it is not an interface",
                dotted_name_of(other)
            ),
        ),
        Violation::ExtendsInterface(other) => (
            RuleId::Supertype,
            format!("{name} extends {}, but that is an interface", name_of(other)),
            Incompatible,
            format!("class {this} has interface {} as super class", dotted_name_of(other)),
        ),
        Violation::ExtendsFinal(other) => (
            RuleId::FinalClass,
            format!("{name} extends {}, which is final", name_of(other)),
            final_error,
            if is_verify_error {
                "Cannot inherit from final class".into()
            } else {
                format!("class {this} cannot inherit from final class {}", dotted_name_of(other))
            },
        ),
        Violation::NotPermitted(other, seal) => {
            let (why, hotspot) = match seal {
                Seal::Module => (
                    "is in another module than",
                    format!("same module check: subclass {this} is in module"),
                ),
                Seal::Package => (
                    "is in another package than the non-public",
                    format!("same package check: non-public subclass {this} is in package"),
                ),
                Seal::List => (
                    "does not permit",
                    format!(
                        "listed permitted subclass check: class {this} is not a permitted subclass of {}",
                        dotted_name_of(other)
                    ),
                ),
            };
            (
                RuleId::SealedClass,
                format!("{} is sealed, and {why} {name}", name_of(other)),
                Incompatible,
                format!("Failed {hotspot}"),
            )
        }
        Violation::Inaccessible(other) => (
            RuleId::InaccessibleSupertype,
            format!(
                "the supertype {} is not public, and is in another package than {name}",
                name_of(other)
            ),
            IllegalAccess,
            format!(
                "class {this} cannot access its {} {}",
                classes.role_as_supertype(other),
                dotted_name_of(other)
            ),
        ),
        Violation::OverridesFinal(other, hash) => {
            let method = file
                .and_then(|file| file.methods.iter().find(|method| method.hash == hash))
                .map(|method| method.name_and_descriptor());
            let after = |separator| {
                method.as_ref().map(|method| format!("{separator}{method}")).unwrap_or_default()
            };
            let message =
                format!("{name} overrides a final method of {}{}", name_of(other), after(": "));
            (
                RuleId::FinalMethod,
                message,
                final_error,
                format!(
                    "class {this} overrides final method {}{}",
                    dotted_name_of(other),
                    after(".")
                ),
            )
        }
        Violation::NotExported(other) => {
            let message = format!(
                "the supertype {} is in a package that its module does not export",
                name_of(other)
            );
            let check = if classes.role_as_supertype(other) == "superinterface" {
                "superinterface"
            } else {
                "superclass access"
            };
            let hotspot = format!("{check} check failed: class {this} (in unnamed module");
            let finding = Finding::new(RuleId::NotExported, options.refusal_severity(), message)
                .hotspot(IllegalAccess.line(hotspot));
            return (
                Verdict::Safe,
                finding.help("a JVM loads it only when it is started with --add-exports"),
            );
        }
        Violation::Version { found, release } => {
            return (Verdict::Safe, class_version::refusal(&name, found, release, options));
        }
        Violation::ProhibitedPackage => {
            let package = this.rsplit_once('.').map_or("", |(package, _)| package);
            let message = format!(
                "{name} is in the package {package}, where only the JDK may define classes"
            );
            let finding =
                Finding::new(RuleId::ProhibitedPackage, options.refusal_severity(), message)
                    .hotspot(
                        JavaError::Security
                            .line(format_args!("Prohibited package name: {package}")),
                    );
            return (Verdict::Safe, finding.help("move the class to a package outside java.*"));
        }
    };
    (Verdict::Malformed, Finding::new(rule, Severity::Error, message).hotspot(error.line(hotspot)))
}
