//! The notes that lead from a failing reference to its cause: what the class has in place of the
//! member, which other copy of it would fit, and which releases of Java have it.

use std::collections::BTreeSet;

use super::fault::{Failure, Fault, Target};
use crate::classfile::descriptor::Parameters;
use crate::classfile::{INIT, Release};
use crate::loading::resolution::{ClassId, ClassTable, MethodId, Signature, Supertypes};
use crate::loading::{Platform, Releases, package_of};
use crate::support::limits;
use crate::support::text::{decode, dotted, encode, list_first_few};
use crate::verify::Finding;

const INTERNAL_PACKAGES: [&str; 3] = ["sun/", "com/sun/", "jdk/internal/"];

/// JDK 8 has these, but they were no part of Java SE 8, and `ct.sym` lists them only for later releases.
const UNLISTED_IN_8: [&str; 3] = ["javax/smartcardio/", "org/w3c/dom/", "jdk/"];

/// Adds notes and advice to the finding for a failure in the class `current`.
pub(super) fn explain(
    table: &ClassTable,
    current: ClassId,
    failure: &Failure,
    finding: &mut Finding,
) {
    match (&failure.fault, failure.target) {
        (&Fault::NoMember(owner) | &Fault::InheritedConstructor(owner), Target::Member(member)) => {
            let name = member.signature;
            finding.notes.extend(
                alternatives(table, owner, name).map(|others| format!("in its place is {others}")),
            );
            finding.notes.extend(
                fitting_copy(table, owner, name)
                    .or_else(|| copies(table, current, table.name(owner))),
            );
            add_releases(table, releases_with_member(table, owner, name), finding);
        }
        (&Fault::NotExported(class), _) => {
            let package = dotted(&decode(package_of(table.name(class))));
            let module = table.program.world.module_of(table.name(class)).unwrap_or("MODULE");
            finding.help = Some(format!(
                "if the JVM gets --add-exports {module}/{package}=ALL-UNNAMED, give that to bcmc too"
            ));
        }
        (
            &(Fault::ClassNotPublic(class)
            | Fault::AbstractClass(class)
            | Fault::WrongClassKind(class)
            | Fault::Inaccessible { holder: class, .. }
            | Fault::BrokenNest { holder: class, .. }
            | Fault::WrongStatic { holder: class }
            | Fault::FinalField { holder: class }),
            _,
        ) => finding.notes.extend(copies(table, current, table.name(class))),
        _ => {
            let Some(class) = finding.missing_class.as_ref().or(finding.depends_on.first()) else {
                return;
            };
            let class = encode(class).into_owned();
            finding.notes.extend(copies(table, current, &class));
            if finding.missing_class.is_some() {
                explain_absence_from_platform(table, &class, finding);
            }
        }
    }
}

/// The notes for a class that lacks an implementation of `method`.
pub(super) fn for_gap(table: &ClassTable, class: ClassId, method: MethodId) -> Vec<String> {
    let name = table.method(method).signature;
    let own = table[class].outline.methods.named(name.name).filter(|own| own.signature != name);
    let own = BTreeSet::from_iter(
        own.map(|own| table.symbols().member(own.signature).within(table.name(class))),
    );
    let own = (!own.is_empty()).then(|| format!("in its place is {}", list_first_few(own)));
    own.into_iter().chain(copies(table, class, table.name(method.class))).collect()
}

/// `owner` and its supertypes, with its superclasses first and in the same order in every run.
fn searched_classes(table: &ClassTable, owner: ClassId) -> Vec<ClassId> {
    let interfaces = table
        .supertypes(owner)
        .iter()
        .filter(|&&above| above != owner && table[above].is_interface());
    let mut interfaces = Vec::from_iter(interfaces.copied());
    interfaces.sort_by_key(|&interface| table.name(interface));
    table.superclass_chain(owner).chain(interfaces).take(limits::CAUSE_CLASSES).collect()
}

/// The members with the same name and another descriptor, with the most similar first.
fn alternatives(table: &ClassTable, owner: ClassId, wanted: Signature) -> Option<String> {
    let symbols = table.symbols();
    let member = symbols.member(wanted);
    let mut classes = searched_classes(table, owner);
    classes.truncate(if member.name == INIT { 1 } else { classes.len() });
    let mut found = Vec::new();
    for class in classes {
        let outline = &table[class].outline;
        let declared = if member.is_method() { &outline.methods } else { &outline.fields };
        found.extend(
            declared.named(wanted.name).map(|other| (class, symbols.member(other.signature))),
        );
    }
    let distance = |descriptor: &[u8]| {
        let [own, other] = [member.descriptor, descriptor].map(Parameters::of);
        let differences = own.clone().zip(other.clone()).filter(|(a, b)| a != b).count();
        differences + own.count().abs_diff(other.count())
    };
    found.sort_by_cached_key(|&(_, other)| (distance(other.descriptor), other.descriptor));
    found.dedup_by_key(|(_, other)| other.descriptor);
    let names = found.iter().map(|&(class, other)| other.within(table.name(class)));
    (!found.is_empty()).then(|| list_first_few(names))
}

/// A copy of `owner` or of a supertype that has the member, and that a JVM passes over.
fn fitting_copy(table: &ClassTable, owner: ClassId, wanted: Signature) -> Option<String> {
    let world = table.program.world;
    searched_classes(table, owner).into_iter().find_map(|class| {
        let taken = table[class].entry;
        let copies =
            world.copies_in(table.name(class), table.scope).into_iter().take(limits::CAUSE_CLASSES);
        let fitting = copies.filter(|&copy| Some(copy) != taken).find(|&copy| {
            let outline = table.program.outlines.of_entry(world, copy);
            outline
                .is_some_and(|own| own.methods.find(wanted).or(own.fields.find(wanted)).is_some())
        })?;
        Some(format!(
            "the copy of {} in {} has it, but a JVM takes that class from {}",
            decode(table.name(class)),
            world.library(Some(fitting)),
            world.library(taken)
        ))
    })
}

fn copies(table: &ClassTable, user: ClassId, class: &[u8]) -> Option<String> {
    table.program.world.note_on_copies(class, table[user].entry?, table.scope)
}

fn releases_with_member(table: &ClassTable, owner: ClassId, wanted: Signature) -> Releases {
    let member = table.symbols().member(wanted);
    let mut classes = searched_classes(table, owner);
    classes.truncate(if member.name == INIT { 1 } else { classes.len() });
    let of_platform = classes.into_iter().filter(|&class| table[class].entry.is_none());
    let releases =
        of_platform.map(|class| Platform::releases_with(table.name(class), Some(member)));
    releases.fold(Releases::default(), |all, more| all | more)
}

/// Says which releases have something that this one lacks. Returns whether there are any.
fn add_releases(table: &ClassTable, releases: Releases, finding: &mut Finding) -> bool {
    let release = table.release();
    let is_elsewhere = !releases.is_empty() && !releases.contains(release);
    if is_elsewhere {
        finding.notes.push(format!("Java {release} does not have it, unlike {releases}"));
    }
    is_elsewhere
}

fn explain_absence_from_platform(table: &ClassTable, class: &[u8], finding: &mut Finding) {
    let platform = table.program.world.platform();
    let is_in =
        |packages: &[&str]| packages.iter().any(|start| class.starts_with(start.as_bytes()));
    let may_be_unlisted =
        is_in(&INTERNAL_PACKAGES) || platform.release == Release(8) && is_in(&UNLISTED_IN_8);
    if platform.has_only_api() && may_be_unlisted {
        finding.notes.push(format!(
            "bcmc knows only the API that `javac --release {}` knows; --jdk gives it the other classes too",
            platform.release
        ));
    } else if add_releases(table, Platform::releases_with(class, None), finding) {
        // The text report shows the notes of all missing classes together, so each must name its own.
        let note = finding.notes.last_mut().expect("it has just been added");
        *note = note.replacen("have it", &format!("have {}", decode(class)), 1);
    }
}
