//! Which copy of a class a name means. This is the one place that decides it.
//!
//! For most classes the answer is that of `java -cp`: the platform, and then the containers in their
//! [order](SearchOrder), each with the newest version that the release can use. A class that would
//! never meet those copies has another [`Scope`]. After all that a JVM finds come the
//! [last resorts](LastResort).

use std::cmp::Reverse;
use std::sync::Arc;

use ahash::AHashMap;
use smallvec::SmallVec;

use super::catalog::{Catalog, EntryId, EntryIds, SourceId};
use super::class_path::SearchOrder;
use super::containers::{ContainerId, Kind, Placement, Reach, Unpacker};
use super::platform::{Platform, Resolved};
use super::summary::{Summary, package_of};
use crate::classfile::{self, Quirk, Release};

/// The classes that one class meets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Scope {
    /// Under isolation, the only input that is searched.
    pub(super) isolated: Option<SourceId>,
    /// It chooses among the versions in multi-release jars.
    pub(crate) release: Release,
    /// This container is searched first, and then each that holds it.
    home: Option<ContainerId>,
    trust: Trust,
    ahead: Ahead,
}

impl Default for Scope {
    fn default() -> Self {
        let release = Release::NEWEST;
        Self { isolated: None, release, home: None, trust: Trust::Nothing, ahead: Ahead::Nothing }
    }
}

/// Which entries of a scope's home count although a JVM would not find them there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Trust {
    Nothing,
    Unversioned,
    Everything,
}

/// What is searched before the platform.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Ahead {
    Nothing,
    /// For a copy of a platform class: its own container, except for `java/*`.
    HomeOutsideJava,
    /// For a copy of a class in `java/*`: its own container.
    Home,
    /// For a class of a runtime: that runtime.
    Runtime,
    /// For a class of a jmod: all jmods.
    Modules,
}

/// Why no JVM finds an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum LastResort {
    /// Its path is not its name.
    WrongPath,
    /// It is a versioned entry, and its container is no multi-release jar.
    NotMultiRelease,
    /// It lies in a folder or a jar within a jar of the class path.
    Nested,
    LoneClass,
    Unopenable,
    /// A module of the platform has its package, so a JVM looks only there.
    PlatformPackage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Tier {
    BeforePlatform,
    ClassPath,
    LastResort(LastResort),
}

/// An entry that a name may mean.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub(super) entry: EntryId,
    pub(super) tier: Tier,
}

pub(super) struct Lookup {
    pub(super) platform: Arc<Platform>,
    pub(super) modules: Resolved,
    pub(super) catalog: Catalog,
    pub(super) order: SearchOrder,
    pub(super) isolate: bool,
    /// The entries that are known to be at a wrong path, by the names in their bytes.
    aliases: AHashMap<Box<[u8]>, EntryIds>,
    /// Those names, by entry.
    true_names: AHashMap<EntryId, Box<[u8]>>,
}

impl Lookup {
    pub(super) fn new(
        platform: Arc<Platform>,
        modules: Resolved,
        (catalog, order): (Catalog, SearchOrder),
        isolate: bool,
    ) -> Self {
        let aliases = AHashMap::new();
        let true_names = AHashMap::new();
        Self { platform, modules, catalog, order, isolate, aliases, true_names }
    }

    /// Lets an entry at a wrong path be found by its own name, as a last resort.
    pub(super) fn add_alias(&mut self, id: EntryId, name: Box<[u8]>) {
        self.aliases.entry(name.clone()).or_default().push(id);
        self.true_names.insert(id, name);
    }

    pub(super) fn has_alias(&self, id: EntryId) -> bool {
        self.true_names.contains_key(&id)
    }

    /// The name of an entry, as far as it is known without reading it.
    pub(super) fn name(&self, id: EntryId) -> &[u8] {
        self.true_names.get(&id).unwrap_or(&self.catalog.entry(id).name)
    }

    /// Every entry that has this name by its path or by its bytes.
    pub(super) fn copies(&self, name: &[u8]) -> EntryIds {
        let mut copies = self.catalog.named(name);
        if !self.aliases.is_empty() {
            copies.retain(|id| !self.has_alias(*id));
            copies.extend(self.aliases.get(name).into_iter().flatten().copied());
        }
        copies
    }

    /// The name of the platform's module that has the package of a class, and whether it is resolved.
    pub(super) fn module_of(&self, class: &[u8]) -> Option<(&str, bool)> {
        let module = self.platform.modules.package(package_of(class))?.module;
        Some((self.platform.modules.name(module), self.modules.contains(module)))
    }

    /// The class of this name in the platform, as code on the class path sees that.
    pub(super) fn platform_class(&self, name: &[u8]) -> Option<Arc<Summary>> {
        let class = self.platform.find(name)?;
        self.module_of(name).is_none_or(|(_, is_resolved)| is_resolved).then_some(class)
    }

    /// The same for the classes of `scope`. A module sees whichever others it requires.
    pub(super) fn platform_class_in(&self, name: &[u8], scope: Scope) -> Option<Arc<Summary>> {
        match scope.ahead {
            Ahead::Runtime | Ahead::Modules => self.platform.find(name),
            _ => self.platform_class(name),
        }
    }

    /// The entries that `name` may mean in `scope`, the best first.
    pub(super) fn candidates(&self, name: &[u8], scope: Scope) -> SmallVec<[Candidate; 2]> {
        let mut candidates: SmallVec<_> = self.unsorted_candidates(name, scope).collect();
        if candidates.len() > 1 {
            candidates.sort_by_cached_key(|&candidate| self.rank(candidate, scope));
        }
        candidates
    }

    /// The first of [`Lookup::candidates`].
    pub(super) fn best(&self, name: &[u8], scope: Scope) -> Option<Candidate> {
        self.unsorted_candidates(name, scope).min_by_key(|&candidate| self.rank(candidate, scope))
    }

    fn unsorted_candidates(&self, name: &[u8], scope: Scope) -> impl Iterator<Item = Candidate> {
        let candidate =
            move |entry| Some(Candidate { entry, tier: self.tier(entry, name, scope)? });
        self.copies(name).into_iter().filter_map(candidate)
    }

    /// `None` if the entry is not to be used at all.
    fn tier(&self, id: EntryId, name: &[u8], scope: Scope) -> Option<Tier> {
        let entry = self.catalog.entry(id);
        let container = self.catalog.container(entry.container);
        self.order.position(entry.container, scope.isolated)?;
        if entry.release.is_some_and(|release| first_loading(release) > scope.release) {
            return None;
        }
        let is_home = scope.home == Some(entry.container);
        let is_ahead = match scope.ahead {
            Ahead::Nothing => false,
            Ahead::HomeOutsideJava => is_home && !name.starts_with(b"java/"),
            Ahead::Home => is_home,
            Ahead::Runtime => {
                container.kind == Kind::Runtime && self.distance(entry.container, scope) == 0
            }
            Ahead::Modules => container.kind == Kind::Module,
        };
        let is_trusted = match scope.trust {
            Trust::Nothing => false,
            Trust::Unversioned => is_home && !self.catalog.is_ignored_version(id),
            Trust::Everything => is_home,
        };
        Some(match self.last_resort(id, name) {
            _ if is_ahead => Tier::BeforePlatform,
            Some(reason) if !is_trusted => Tier::LastResort(reason),
            _ => Tier::ClassPath,
        })
    }

    /// Why a JVM does not find an entry by this name, if it does not.
    pub(super) fn last_resort(&self, id: EntryId, name: &[u8]) -> Option<LastResort> {
        let entry = self.catalog.entry(id);
        let container = self.catalog.container(entry.container);
        let is_application = container.kind == Kind::Application;
        // A JVM notes the releases of a jar's files, and takes a path with a slash for a folder.
        let is_versioned_folder =
            entry.release.is_some() && entry.placement == Placement::TrailingSlash;
        Some(match container.reach {
            Reach::Nested => LastResort::Nested,
            Reach::LoneClass => LastResort::LoneClass,
            Reach::Unopenable => LastResort::Unopenable,
            Reach::Searched if *entry.name != *name || is_versioned_folder => LastResort::WrongPath,
            Reach::Searched if self.catalog.is_ignored_version(id) => LastResort::NotMultiRelease,
            Reach::Searched
                if is_application && matches!(self.module_of(name), Some((_, true))) =>
            {
                LastResort::PlatformPackage
            }
            Reach::Searched => return None,
        })
    }

    /// How many containers one must go up from the home of `scope` to reach one that holds `container`.
    fn distance(&self, container: ContainerId, scope: Scope) -> usize {
        let holds = |outer| self.catalog.ancestors(container).any(|ancestor| ancestor == outer);
        scope
            .home
            .and_then(|home| self.catalog.ancestors(home).position(holds))
            .unwrap_or(usize::MAX)
    }

    /// The lowest is found first.
    fn rank(&self, Candidate { entry: id, tier }: Candidate, scope: Scope) -> impl Ord + use<> {
        let entry = self.catalog.entry(id);
        // Which of two entries with one path `java.util.zip` finds.
        let finds_later = match entry.placement {
            Placement::Exact => true,
            Placement::TrailingSlash => self.platform.release.has(Quirk::LastSlashEntry),
            Placement::Dumped => false,
        };
        (
            tier != Tier::BeforePlatform,
            matches!(tier, Tier::LastResort(_)),
            self.distance(entry.container, scope),
            self.order.position(entry.container, scope.isolated),
            self.has_alias(id),
            Reverse(entry.release),
            entry.placement,
            finds_later.then_some(Reverse(id)),
            id,
        )
    }

    /// Whether the name of an entry means that entry in `scope`.
    ///
    /// Most entries have no copies, and then nothing is ranked. The reference path is [`Lookup::best`].
    pub(super) fn is_chosen(&self, id: EntryId, scope: Scope) -> bool {
        let name = self.name(id);
        let tier = if self.catalog.may_have_copies(id) || self.aliases.contains_key(name) {
            let best = self.best(name, scope);
            best.filter(|best| best.entry == id).map(|best| best.tier)
        } else {
            self.tier(id, name, scope)
        };
        tier.is_some_and(|tier| {
            tier == Tier::BeforePlatform || self.platform_class_in(name, scope).is_none()
        })
    }

    /// The scope of the program that a container is part of, on the platform's release.
    pub(super) fn program_scope(&self, container: ContainerId) -> Scope {
        let (home, ahead) = match self.catalog.container(container).kind {
            Kind::Application => (self.catalog.enclosing_bundle(container), Ahead::Nothing),
            Kind::Module => (None, Ahead::Modules),
            Kind::Runtime => {
                let is_runtime =
                    |outer: &ContainerId| self.catalog.container(*outer).kind == Kind::Runtime;
                (self.catalog.ancestors(container).filter(is_runtime).last(), Ahead::Runtime)
            }
        };
        let isolated = self.isolate.then(|| self.catalog.source_id(container));
        Scope { isolated, release: self.platform.release, home, trust: Trust::Nothing, ahead }
    }

    /// The scope in which a class of the inputs is checked.
    pub(super) fn scope(&self, id: EntryId) -> Scope {
        let is_loaded_now = self.catalog.container_of(id).releases.is_empty()
            || self.is_own_choice(id, self.platform.release);
        self.scope_at(
            id,
            if is_loaded_now { self.platform.release } else { self.lowest_release(id) },
        )
    }

    /// A second scope for a class of a multi-release jar, if the lowest release that loads it gives
    /// it other neighbours than the platform's does.
    pub(super) fn older_scope(&self, id: EntryId) -> Option<Scope> {
        let container = self.catalog.container_of(id);
        let newest = self.platform.release;
        if !container.is_multi_release
            || container.releases.is_empty()
            || !self.is_own_choice(id, newest)
        {
            return None;
        }
        let lowest = self.lowest_release(id);
        let lies_between =
            |&release: &Release| lowest < first_loading(release) && release <= newest;
        container.releases.iter().any(lies_between).then(|| self.scope_at(id, lowest))
    }

    fn scope_at(&self, id: EntryId, release: Release) -> Scope {
        let entry = self.catalog.entry(id);
        let scope = Scope { release, ..self.program_scope(entry.container) };
        let is_ignored_version = self.catalog.is_ignored_version(id);
        if scope.ahead == Ahead::Runtime || !is_ignored_version && self.is_chosen(id, scope) {
            return scope;
        }
        let name = self.name(id);
        let ahead = match scope.ahead {
            Ahead::Nothing if self.platform_class(name).is_none() => Ahead::Nothing,
            Ahead::Nothing if name.starts_with(b"java/") => Ahead::Home,
            Ahead::Nothing => Ahead::HomeOutsideJava,
            other => other,
        };
        let trust = if is_ignored_version { Trust::Everything } else { Trust::Unversioned };
        Scope { home: Some(entry.container), trust, ahead, ..scope }
    }

    /// Whether, among the versions in its own container, `release` loads the one of this entry.
    fn is_own_choice(&self, id: EntryId, release: Release) -> bool {
        let entry = self.catalog.entry(id);
        if entry.release.is_none() && !self.catalog.container(entry.container).is_multi_release {
            return true;
        }
        let copies = self.catalog.named(&entry.name);
        let versions = copies.iter().map(|&copy| self.catalog.entry(copy));
        let usable = versions.filter(|copy| {
            copy.container == entry.container
                && copy.release.is_none_or(|own| first_loading(own) <= release)
        });
        usable.map(|copy| copy.release).max() == Some(entry.release)
    }

    /// The lowest release that chooses an entry, and knows its class version.
    fn lowest_release(&self, id: EntryId) -> Release {
        let entry = self.catalog.entry(id);
        let by_path = entry.release.map_or(Release::BASE_OF_JARS, first_loading);
        let major = match self.catalog.summary(id) {
            Some(summary) => Some(summary.version.major),
            None => {
                entry.location.read(&mut Unpacker::default()).ok().and_then(classfile::peek_major)
            }
        };
        let by_version = major.map(Release::of_major).filter(|&release| release > by_path);
        by_version.filter(|&release| self.is_own_choice(id, release)).unwrap_or(by_path)
    }
}

/// The first release that uses the entries below `META-INF/versions/N`. Java 8 uses none.
fn first_loading(folder: Release) -> Release {
    folder.max(Release(Release::BASE_OF_JARS.0 + 1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::loading::class_path;
    use crate::loading::containers::Input;
    use crate::support::testing::random_lists;

    const NAMES: [&str; 4] = ["a/A", "a/B", "java/lang/String", "javax/naming/New"];

    /// A lookup with one model as an input for each list of names.
    fn lookup(platform: &Arc<Platform>, models: &[Vec<&str>], isolate: bool) -> Lookup {
        let input = |names: &Vec<&str>| {
            let names = std::collections::BTreeSet::from_iter(names);
            let classes = Vec::from_iter(names.iter().map(|name| format!("{{name: {name}}}")));
            let model = format!("{{version: 1, classes: [{}]}}", classes.join(", "));
            Input::Bytes("model.yaml".into(), model.as_bytes().into())
        };
        let listed = class_path::open_all(&Vec::from_iter(models.iter().map(input)), &[], isolate);
        Lookup::new(platform.clone(), platform.modules.resolve(&[]), listed, isolate)
    }

    #[test]
    fn an_entry_is_chosen_exactly_if_it_ranks_first_and_the_platform_does_not_hide_it() {
        let platform = Arc::new(Platform::built_in());
        let models = Vec::from_iter(random_lists(&NAMES, 3).take(180));
        let mut answers = [0, 0];
        for (number, models) in models.chunks(3).enumerate() {
            let lookup = lookup(&platform, models, number % 2 == 0);
            let scopes = Vec::from_iter(lookup.catalog.listed_ids().map(|id| lookup.scope(id)));
            for (id, &scope) in
                lookup.catalog.listed_ids().flat_map(|id| std::iter::repeat(id).zip(&scopes))
            {
                let name = lookup.name(id);
                let is_hidden = lookup.platform_class_in(name, scope).is_some();
                let expected = lookup.best(name, scope).is_some_and(|best| {
                    best.entry == id && (best.tier == Tier::BeforePlatform || !is_hidden)
                });
                assert_eq!(lookup.is_chosen(id, scope), expected, "{models:?}");
                answers[usize::from(expected)] += 1;
            }
        }
        assert!(answers.iter().all(|&count| count > 50), "{answers:?}");
    }
}
