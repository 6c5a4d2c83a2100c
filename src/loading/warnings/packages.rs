//! Warnings about whole packages.

use std::collections::{BTreeMap, BTreeSet};

use ahash::{AHashMap, AHashSet};

use super::signatures::Signers;
use super::unloadable::Flaw;
use super::usage::Usage;
use crate::classfile::ModuleInfo;
use crate::loading::catalog::EntryId;
use crate::loading::containers::{ContainerId, Kind, Role, Unpacker};
use crate::loading::lookup::{Lookup, Tier};
use crate::loading::problem::{Warning, WarningKind};
use crate::loading::summary::package_of;
use crate::support::text::{decode, dotted, list_first_few};

fn package_name(package: &[u8]) -> String {
    dotted(&decode(package))
}

/// The classes that a JVM looks for only in the platform, which lacks them.
pub(super) fn of_platform(lookup: &Lookup, usage: &Usage) -> Vec<Flaw> {
    let catalog = &lookup.catalog;
    if catalog.container(usage.container).kind != Kind::Application {
        return Vec::new();
    }
    let mut by_module = BTreeMap::<&str, Vec<_>>::new();
    for (id, class) in usage.read.iter().filter_map(|&id| Some((id, catalog.summary(id)?))) {
        // A class in `java/*` has a finding of its own.
        if let Some((module, true)) = lookup.module_of(class.name())
            && !class.in_platform
            && !class.name().starts_with(b"java/")
        {
            by_module.entry(module).or_default().push((id, decode(class.name())));
        }
    }
    let warning = |(module, found): (&str, Vec<_>)| {
        let (classes, names): (Vec<_>, Vec<_>) = found.into_iter().unzip();
        let message = format!(
            "a JVM does not find classes on the class path if the module {module} has their package: {}",
            list_first_few(names)
        );
        Flaw {
            warning: catalog.warning(usage.container, WarningKind::PlatformPackage, message),
            classes,
        }
    };
    by_module.into_iter().map(warning).collect()
}

/// The packages that a module's descriptor leaves out.
pub(super) fn unlisted_in_module(lookup: &Lookup, usage: &Usage) -> Option<Warning> {
    let catalog = &lookup.catalog;
    let descriptor = catalog.container(usage.container).module_info.as_ref()?;
    let listed = ModuleInfo::parse(descriptor.read(&mut Unpacker::default()).ok()?)?.packages?;
    let listed: AHashSet<_> = listed.iter().map(String::as_str).collect();
    let is_found = |id: &&EntryId| {
        let container = catalog.container_of(**id);
        let release = catalog.entry(**id).release;
        release.is_none_or(|own| container.is_multi_release && own <= lookup.platform.release)
    };
    let packages = usage.all.iter().filter(is_found).map(|&id| package_of(&catalog.entry(id).name));
    let unlisted: BTreeSet<_> =
        packages.filter(|package| !listed.contains(&*decode(package))).collect();
    (!unlisted.is_empty()).then(|| {
        let message = format!(
            "on the module path, a JVM finds no class in a package that ModulePackages in module-info.class lacks: {}",
            list_first_few(unlisted.into_iter().map(package_name))
        );
        catalog.warning(usage.container, WarningKind::ModulePackages, message)
    })
}

/// The classes of one package that come from one container with the same signers.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Part {
    container: ContainerId,
    signers: Option<Signers>,
}

/// The packages whose classes cannot all be loaded, because of a seal or of their signers.
pub(super) fn split(
    lookup: &Lookup,
    usages: &[Usage],
    signers: &AHashMap<EntryId, Signers>,
) -> Vec<Flaw> {
    let catalog = &lookup.catalog;
    let manifest = |id: ContainerId| catalog.container(id).manifest.as_ref();
    let is_in_use = |id: ContainerId| !usages[id.index()].read.is_empty();
    let mut conflicts = BTreeMap::<_, BTreeSet<String>>::new();
    for (package, parts) in guarded_packages(lookup, usages, signers) {
        let is_sealed = |id| manifest(id).is_some_and(|manifest| manifest.seals(&decode(package)));
        for &own in parts.iter().filter(|own| own.signers.is_some() || is_sealed(own.container)) {
            let conflict = |other: &Part| {
                let kind = if own.container != other.container && is_sealed(own.container) {
                    WarningKind::SplitSeal
                } else if own.signers != other.signers {
                    WarningKind::MixedSigners
                } else {
                    return None;
                };
                let matters = is_in_use(own.container) && is_in_use(other.container)
                    || usages[other.container.index()].is_input;
                (matters && share_loader(lookup, own.container, other.container)).then_some((
                    own.container,
                    other.container,
                    kind,
                ))
            };
            if let Some(conflict) = parts.iter().find_map(conflict) {
                conflicts.entry(conflict).or_default().insert(package_name(package));
            }
        }
    }
    let warning =
        |((own, other, kind), packages): ((ContainerId, ContainerId, _), BTreeSet<String>)| {
            // Whichever part a JVM loads first makes it refuse the other.
            let both = usages[own.index()].read.iter().chain(&usages[other.index()].read);
            let is_in_conflict =
                |id: &EntryId| packages.contains(&package_name(package_of(lookup.name(*id))));
            let classes = both.copied().filter(is_in_conflict).collect();
            let place =
                if own == other { "this jar".into() } else { catalog.describe_container(other) };
            let cause = match kind {
                WarningKind::SplitSeal => {
                    format!("it seals packages that also have classes in {place}")
                }
                _ => {
                    format!(
                        "its signed packages also have classes in {place} without the same signers"
                    )
                }
            };
            let message = format!(
                "{cause}, so a JVM that loads both throws SecurityException: {}",
                list_first_few(packages)
            );
            Flaw { warning: catalog.warning(own, kind, message), classes }
        };
    conflicts.into_iter().map(warning).collect()
}

/// The parts of each package that some jar seals or signs. Only the classes that a JVM loads count.
fn guarded_packages<'l>(
    lookup: &'l Lookup,
    usages: &[Usage],
    signers: &AHashMap<EntryId, Signers>,
) -> AHashMap<&'l [u8], Vec<Part>> {
    let catalog = &lookup.catalog;
    let package = |id: &EntryId| package_of(&catalog.entry(*id).name);
    let may_seal = |usage: &&Usage| {
        catalog
            .container(usage.container)
            .manifest
            .as_ref()
            .is_some_and(|manifest| manifest.may_seal())
    };
    let guarded = usages.iter().filter(may_seal).flat_map(|usage| &usage.all).chain(signers.keys());
    let mut packages: AHashMap<_, Vec<Part>> =
        guarded.map(|id| (package(id), Vec::new())).collect();
    if packages.is_empty() {
        return packages;
    }
    for usage in usages {
        let mut scope = lookup.program_scope(usage.container);
        scope.isolated = scope.isolated.filter(|_| usage.is_input);
        for id in &usage.all {
            let Some(parts) = packages.get_mut(package(id)) else { continue };
            let part = Part { container: usage.container, signers: signers.get(id).copied() };
            let is_loaded = || {
                let best = lookup.best(&catalog.entry(*id).name, scope);
                best.is_some_and(|best| best.entry == *id && best.tier == Tier::ClassPath)
            };
            let mut own_parts =
                parts.iter().rev().take_while(|known| known.container == part.container);
            if !own_parts.any(|known| *known == part) && is_loaded() {
                parts.push(part);
            }
        }
    }
    packages
}

/// Whether one class loader would have both containers.
fn share_loader(lookup: &Lookup, a: ContainerId, b: ContainerId) -> bool {
    let catalog = &lookup.catalog;
    let is_input = |id| catalog.source_of(id).role == Role::Input;
    let are_isolated = lookup.isolate
        && is_input(a)
        && is_input(b)
        && catalog.source_id(a) != catalog.source_id(b);
    catalog.enclosing_bundle(a) == catalog.enclosing_bundle(b) && !are_isolated
}
