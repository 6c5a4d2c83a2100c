//! Words the findings about references.
//!
//! A message states the cause, and never the class that makes the reference. So the findings that have
//! one cause have one message, and the text report shows them together.

use std::sync::Arc;

use super::fault::{Failure, Fault, Target, Unselectable};
use super::resolver::Resolver;
use super::unlinkable::LinkFailure;
use super::{causes, hotspot, locations};
use crate::classfile::{Flags, JavaError, Quirk, Release};
use crate::loading::resolution::{ClassId, ClassTable, LoadError, MethodId, Operation, Signature};
use crate::loading::{Library, LoadFailure};
use crate::support::rule_id::RuleId;
use crate::support::text::{decode, dotted};
use crate::verify::class_level::explain_load_failure;
use crate::verify::finding::Reference;
use crate::verify::{Finding, Options, Severity};

/// The jar or folder that has a class, or else the platform.
pub(super) fn library(table: &ClassTable, class: ClassId) -> Arc<Library> {
    let world = table.program.world;
    world.library(table[table.element(class)].entry)
}

/// `owner.name:descriptor`.
fn spell(table: &ClassTable, owner: &[u8], signature: Signature) -> String {
    let [name, descriptor] =
        [signature.name, signature.descriptor].map(|part| table.symbols().text(part));
    format!("{}.{name}:{descriptor}", decode(owner))
}

fn method_name(table: &ClassTable, method: MethodId) -> String {
    table.symbols().member(table.method(method).signature).within(table.name(method.class))
}

/// The finding for a failing reference of the current class. It has no place yet.
pub(super) fn failure(resolver: &mut Resolver, failure: &Failure, options: &Options) -> Finding {
    let current = resolver.current;
    let link_failure =
        class_linked_first(resolver.table, failure).and_then(|class| resolver.link_failure(class));
    let table = &mut *resolver.table;
    let symbols = table.symbols();
    let target = match failure.target {
        Target::Class(name) => symbols.text(name).into(),
        Target::Member(member) => spell(table, symbols.bytes(member.owner), member.signature),
    };
    let (mut finding, mut throws, provider) = match failure.fault {
        Fault::Unloadable(error) => unloadable(table, current, failure.target, error, options),
        Fault::Unlinkable(class) if let Some(cause) = link_failure => (
            cause.finding.clone(),
            cause.throws.unwrap_or(JavaError::Linkage),
            Some(library(table, class)),
        ),
        _ => {
            let (rule, message, culprit) = wording(table, current, failure);
            let throws = error(failure, table.release());
            let hotspot =
                hotspot::message(table, current, failure).map(|message| throws.line(message));
            let finding = Finding { hotspot, ..Finding::new(rule, Severity::Error, message) };
            (finding, throws, culprit.map(|class| library(table, class)))
        }
    };
    if let Some(LinkFailure { finding: cause, throws: Some(first) }) = link_failure
        && !matches!(failure.fault, Fault::Unlinkable(_))
    {
        finding.notes.push(format!("before it can throw {}, {}", throws.name(), cause.message));
        finding.hotspot = cause.hotspot.clone();
        throws = *first;
    }
    let is_wrapped = failure.is_in_call_site && !failure.is_thrown_by_lambda();
    if is_wrapped && table.release().has(Quirk::WrappedCallSiteErrors) {
        throws = JavaError::BootstrapMethod;
    }
    causes::explain(table, current, failure, &mut finding);
    finding.with_reference(Reference::new(throws, target, library(table, current), provider))
}

/// The class that a JVM must have linked by the time that it meets a failure. An instruction that is not
/// static needs an object, and a method handle links its class before it looks for the member.
fn class_linked_first(table: &ClassTable, failure: &Failure) -> Option<ClassId> {
    match (&failure.fault, failure.target) {
        (&Fault::Unlinkable(class), _) => Some(class),
        (
            Fault::NoMember(_)
            | Fault::InheritedConstructor(_)
            | Fault::Inaccessible { .. }
            | Fault::BrokenNest { .. }
            | Fault::WrongStatic { .. }
            | Fault::FinalField { .. },
            Target::Member(member),
        ) if failure.usage.is_handle || !failure.usage.operation.is_static() => {
            table.loaded(member.owner)
        }
        _ => None,
    }
}

fn unloadable(
    table: &mut ClassTable,
    current: ClassId,
    target: Target,
    error: LoadError,
    options: &Options,
) -> (Finding, JavaError, Option<Arc<Library>>) {
    let world = table.program.world;
    let failure = match error {
        LoadError::Class(failure) => failure,
        LoadError::Location(id) => {
            let flaw = table.program.unloadable.flaw(id);
            return (
                locations::finding(flaw),
                flaw.error(),
                Some(world.library(flaw.classes.first().copied())),
            );
        }
    };
    let (_, mut finding) =
        explain_load_failure(failure, "for a reference", &mut table.hierarchy, options);
    let named = match target {
        Target::Class(name) => name,
        Target::Member(member) => member.owner,
    };
    let named = table.symbols().text(named);
    if let Some(missing) = finding
        .missing_class
        .as_ref()
        .filter(|missing| !named.starts_with('[') && **missing != named)
    {
        finding.message =
            format!("the code refers to {named}, whose supertype {missing} is missing");
    }
    let (throws, provider) = match failure {
        LoadFailure::Refused(class) => {
            let throws = finding.hotspot.as_deref().and_then(JavaError::of_line);
            // If the class does not fit its supertype, it is the supertype that has changed.
            let supertype =
                table.hierarchy.violation(class).and_then(|violation| violation.supertype());
            let culprit = table.hierarchy.entry(supertype.unwrap_or(class));
            (throws.unwrap_or(JavaError::Linkage), Some(world.library(culprit)))
        }
        LoadFailure::Circular => (JavaError::ClassCircularity, None),
        LoadFailure::Missing(class) => {
            let neighbour = table[current]
                .entry
                .and_then(|user| world.neighbour_of_missing(table.hierarchy.bytes(class), user));
            (JavaError::NoClassDefFound, neighbour.map(|entry| world.library(Some(entry))))
        }
        LoadFailure::TooDeep => (JavaError::NoClassDefFound, None),
    };
    (finding, throws, provider)
}

/// What a JVM throws for any fault but an unloadable class.
fn error(failure: &Failure, release: Release) -> JavaError {
    let operation = failure.usage.operation;
    match failure.fault {
        Fault::BrokenNest { .. } if release.has(Quirk::StrictNests) => {
            JavaError::IncompatibleClassChange
        }
        Fault::BrokenNest { .. }
        | Fault::ClassNotPublic(_)
        | Fault::NotExported(_)
        | Fault::Inaccessible { .. }
        | Fault::FinalField { .. } => JavaError::IllegalAccess,
        // For a handle of a field, it is the JDK's library that makes this check.
        Fault::WrongStatic { .. } if failure.usage.is_handle && operation.is_on_field() => {
            JavaError::IllegalAccess
        }
        Fault::WrongStatic { .. } | Fault::WrongClassKind(_) | Fault::IndirectInterface(_) => {
            JavaError::IncompatibleClassChange
        }
        Fault::AbstractClass(_) => JavaError::Instantiation,
        Fault::NoMember(_) if operation.is_on_field() => JavaError::NoSuchField,
        Fault::NoMember(_) | Fault::InheritedConstructor(_) => JavaError::NoSuchMethod,
        Fault::Unselectable(why) => why.error(operation, release),
        Fault::Bootstrap(_) => JavaError::BootstrapMethod,
        Fault::SealedInterface(_) => JavaError::Internal,
        Fault::CircularConstant => JavaError::StackOverflow,
        Fault::Unloadable(_) | Fault::Unlinkable(_) | Fault::AlreadyReported => {
            JavaError::NoClassDefFound
        }
    }
}

/// The rule, the message, and the class that is not as the code expects.
fn wording(
    table: &ClassTable,
    current: ClassId,
    failure: &Failure,
) -> (RuleId, String, Option<ClassId>) {
    let symbols = table.symbols();
    let operation = failure.usage.operation;
    let name = |class: ClassId| decode(table.name(class));
    let kind = if operation.is_on_field() { "field" } else { "method" };
    let (named, member) = match failure.target {
        Target::Class(class) => (class, None),
        Target::Member(member) => (member.owner, Some(symbols.member(member.signature))),
    };
    let member_of = |class: &[u8]| member.map(|member| member.within(class)).unwrap_or_default();
    let (rule, message, culprit) = match failure.fault {
        Fault::ClassNotPublic(class) => (
            RuleId::InaccessibleClass,
            format!("{} is not public, and is used from another package", name(class)),
            class,
        ),
        Fault::NotExported(class) => {
            let package = dotted(&decode(crate::loading::package_of(table.name(class))));
            (
                RuleId::NotExported,
                format!("the platform does not export the package {package}"),
                class,
            )
        }
        Fault::AbstractClass(class) => {
            let what = if table[class].is_interface() { "an interface" } else { "abstract" };
            (
                RuleId::AbstractClass,
                format!("the code creates an object of {}, which is {what}", name(class)),
                class,
            )
        }
        Fault::WrongClassKind(class) => {
            let [is, expected] = if table[class].is_interface() {
                ["an interface", "a class"]
            } else {
                ["a class", "an interface"]
            };
            (
                RuleId::InterfaceMismatch,
                format!("{} is {is}, and the code calls it as {expected}", name(class)),
                class,
            )
        }
        Fault::IndirectInterface(class) => (
            RuleId::InterfaceMismatch,
            format!("a super call names {}, which is not a direct superinterface", name(class)),
            class,
        ),
        Fault::NoMember(owner) | Fault::InheritedConstructor(owner) => {
            let rule =
                if operation.is_on_field() { RuleId::MissingField } else { RuleId::MissingMethod };
            (rule, format!("there is no {kind} {}", member_of(table.name(owner))), owner)
        }
        Fault::Inaccessible { holder, flags } => {
            let why = match flags {
                _ if flags.has(Flags::PRIVATE) => "is private, and is used from outside its nest",
                _ if flags.has(Flags::PUBLIC) => {
                    "is called as a super method by a class that does not inherit it"
                }
                _ if flags.has(Flags::PROTECTED) => {
                    "is protected, and is used from another package other than by inheritance"
                }
                _ => "is package-private, and is used from another package",
            };
            (
                RuleId::InaccessibleMember,
                format!("the {kind} {} {why}", member_of(table.name(holder))),
                holder,
            )
        }
        Fault::BrokenNest { holder, claimant } => {
            let host = table[claimant]
                .outline
                .nest_host
                .map(|host| symbols.text(host))
                .unwrap_or_default();
            let message = format!(
                "the {kind} {} is private, and {} is not in the nest that it names: {host} is missing, is in another package, or does not list it",
                member_of(table.name(holder)),
                name(claimant)
            );
            (RuleId::InaccessibleMember, message, holder)
        }
        Fault::WrongStatic { holder } => {
            let how = if operation.is_static() {
                "is not static, and the code uses it as static"
            } else {
                "is static, and the code uses it on an object"
            };
            (
                RuleId::StaticMismatch,
                format!("the {kind} {} {how}", member_of(table.name(holder))),
                holder,
            )
        }
        Fault::FinalField { holder } => {
            let writer = match holder == current {
                _ if failure.usage.is_handle => "a method handle",
                true if operation == Operation::PutStatic => {
                    "a method other than the class initialiser"
                }
                true => "a method other than a constructor",
                false => "another class",
            };
            (
                RuleId::FinalField,
                format!(
                    "the field {} is final, and {writer} writes it",
                    member_of(table.name(holder))
                ),
                holder,
            )
        }
        Fault::Unselectable(Unselectable::Abstract(method)) => (
            RuleId::AbstractMethod,
            format!("a super call runs {}, which is abstract", method_name(table, method)),
            method.class,
        ),
        Fault::Unselectable(why) => unselectable(table, why),
        Fault::SealedInterface(class) => (
            RuleId::SealedClass,
            format!("{} is sealed, so no lambda can implement it", name(class)),
            class,
        ),
        Fault::Bootstrap(ref reason) => {
            let message = format!(
                "a dynamic call or constant with {} cannot be linked: {reason}",
                member_of(symbols.bytes(named))
            );
            return (RuleId::BootstrapCall, message, table.loaded(named));
        }
        Fault::CircularConstant
        | Fault::Unloadable(_)
        | Fault::Unlinkable(_)
        | Fault::AlreadyReported => {
            return (RuleId::BootstrapCall, "a dynamic constant needs its own value".into(), None);
        }
    };
    (rule, message, Some(culprit))
}

fn unselectable(table: &ClassTable, why: Unselectable) -> (RuleId, String, ClassId) {
    let name = |method| method_name(table, method);
    match why {
        Unselectable::Abstract(method) => (
            RuleId::AbstractMethod,
            format!("the abstract method {} has no implementation", name(method)),
            method.class,
        ),
        Unselectable::Conflict(first, second) => {
            let message =
                format!("the default methods {} and {} conflict", name(first), name(second));
            (RuleId::ConflictingDefaults, message, first.class)
        }
        Unselectable::Hidden(method) => {
            let kind =
                if table.method(method).flags.has(Flags::STATIC) { "static" } else { "private" };
            let message =
                format!("the {kind} method {} hides a default method from HotSpot", name(method));
            (RuleId::AbstractMethod, message, method.class)
        }
        Unselectable::NotPublic(method) => {
            let message =
                format!("{} implements a method of an interface, and is not public", name(method));
            (RuleId::InaccessibleMember, message, method.class)
        }
    }
}

/// The finding for a concrete class, or a lambda in it, on which a call selects no method.
pub(super) fn gap(table: &ClassTable, class: ClassId, why: Unselectable) -> Finding {
    let (rule, message, culprit) = unselectable(table, why);
    let method = why.method();
    let expected = Some(spell(table, table.name(method.class), table.method(method).signature));
    let throws = why.error(Operation::InvokeInterface, table.release());
    let target = decode(table.name(class)).into();
    let reference =
        Reference::new(throws, target, library(table, class), Some(library(table, culprit)));
    let notes = causes::for_gap(table, class, method);
    Finding { expected, notes, ..Finding::new(rule, Severity::Error, message) }
        .with_reference(reference)
}
