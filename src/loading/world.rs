//! All the classes of one run, read as they are needed.
//!
//! Reading every class before verifying any would inflate each twice. So a name is looked up by
//! path, as a JVM does it, and confirmed by the bytes. When the pass is over,
//! [`World::correct_names`] says whether a class at a wrong path would have changed an answer. Only
//! then is there a second pass.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, OnceLock};

use ahash::{AHashMap, AHashSet};
use rayon::prelude::*;

use super::catalog::{Catalog, Contents, EntryId};
use super::class_path::{self, JavaOptions};
use super::containers::{
    ContainerId, Data, Input, Kind, Location, Role, Service, Substitutes, Unpacker,
};
use super::copies;
use super::exports::Exports;
use super::libraries::{self, Duplicates, Library};
use super::lookup::{Candidate, LastResort, Lookup, Scope, Tier};
use super::members::Declaration;
use super::platform::Platform;
use super::prefetch::Fetcher;
use super::problem::{InputError, Warning, WarningKind};
use super::summary::{Summary, package_of};
use super::warnings::{self, Flaw};
use crate::classfile::{self, ClassFile, FormatError, ModuleInfo, Release};

/// What the look-ups have found that matters after the pass.
#[derive(Default)]
struct Log {
    /// The names that have been looked for in vain, since [`World::correct_names`] and before it.
    missed: AHashSet<Box<[u8]>>,
    missed_earlier: AHashSet<Box<[u8]>>,
    /// The classes that have been read and are at a wrong path, each with its own name.
    misplaced: AHashMap<EntryId, Box<[u8]>>,
    last_resorts: AHashMap<EntryId, LastResort>,
    /// The classes that could be read once, and not a second time.
    changed: BTreeSet<EntryId>,
    /// The containers that have been described, which takes reading their metadata.
    libraries: AHashMap<Option<ContainerId>, Arc<Library>>,
}

pub(crate) struct World {
    lookup: Lookup,
    /// It is made when a class first turns out to be missing.
    packages: OnceLock<libraries::Packages>,
    exports: Exports,
    log: Mutex<Log>,
    /// Where the classes were that have substitutes.
    originals: BTreeMap<EntryId, Location>,
}

impl World {
    pub(crate) fn open(
        platform: Arc<Platform>,
        inputs: &[Input],
        options: &JavaOptions,
        isolate: bool,
    ) -> Self {
        let (mut catalog, order) = class_path::open_all(inputs, &options.class_path, isolate);
        let exports = Exports::new(&platform, &catalog, &options.exports);
        let unknown = options.modules.iter().filter(|word| !platform.modules.can_add(word));
        let unknown = unknown.map(|word| {
            InputError::new("--add-modules", "", format!("the platform has no module {word}"))
                .into_warning(WarningKind::Ignored)
        });
        let of_options = options.warnings.iter().cloned().chain(unknown);
        catalog.warnings.splice(..0, of_options.chain(exports.warnings.iter().cloned()));
        let modules = platform.resolve_modules(&options.modules);
        let lookup = Lookup::new(platform, modules, (catalog, order), isolate);
        Self {
            lookup,
            packages: OnceLock::new(),
            exports,
            log: Mutex::default(),
            originals: BTreeMap::new(),
        }
    }

    fn catalog(&self) -> &Catalog {
        &self.lookup.catalog
    }

    fn log(&self) -> std::sync::MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }

    /// The classes of the inputs, in order. They come before those of the class path.
    pub(crate) fn input_classes(&self) -> Vec<EntryId> {
        self.catalog().listed_ids().filter(|&id| self.catalog().is_input(id)).collect()
    }

    /// The inputs that could be read and hold no class.
    pub(crate) fn empty_inputs(&self) -> impl Iterator<Item = &Arc<str>> {
        let inputs = self.catalog().sources.iter().filter(|source| source.role == Role::Input);
        inputs.filter(|source| source.is_empty).map(|source| &source.label)
    }

    /// The argument that an entry came from, and its path inside that.
    pub(crate) fn place(&self, id: EntryId) -> (Arc<str>, Arc<str>) {
        let entry = self.catalog().entry(id);
        (self.catalog().source_of(entry.container).label.clone(), entry.path.clone())
    }

    /// The name of an entry, as far as it is known without reading it.
    pub(crate) fn listed_name(&self, id: EntryId) -> &[u8] {
        self.lookup.name(id)
    }

    /// Whether an entry is part of a whole JDK, whose own JVM loads it whatever its version.
    pub(crate) fn is_in_runtime(&self, id: EntryId) -> bool {
        self.catalog().container_of(id).kind == Kind::Runtime
    }

    /// Whether an entry is in a JDK or a jmod, and so is no part of a class path.
    pub(crate) fn is_in_module(&self, id: EntryId) -> bool {
        self.catalog().container_of(id).kind != Kind::Application
    }

    /// The release of the JVM that judges an entry.
    pub(crate) fn release(&self, id: EntryId) -> Release {
        let platform = self.lookup.platform.release;
        self.catalog().entry(id).release.map_or(platform, |own| own.max(platform))
    }

    /// Parses the bytes of an entry, as the JVM that judges it does.
    pub(crate) fn parse<'a>(
        &self,
        id: EntryId,
        bytes: &'a [u8],
    ) -> Result<ClassFile<'a>, FormatError> {
        ClassFile::parse(bytes, self.release(id))
    }

    /// Whether the class at `user` may use the package of `class`.
    pub(super) fn is_exported_to(&self, class: &Summary, user: EntryId) -> bool {
        let package = package_of(class.name());
        let user = self.catalog().source_id(self.catalog().entry(user).container);
        class.exported
            || self.lookup.platform.opens_by_default(package)
            || self.exports.has(package, self.lookup.isolate.then_some(user))
    }

    /// The scope in which a class of the inputs is checked.
    pub(crate) fn scope(&self, id: EntryId) -> Scope {
        self.lookup.scope(id)
    }

    /// A second scope, for a class of a multi-release jar that has other neighbours on an older Java.
    pub(crate) fn older_scope(&self, id: EntryId) -> Option<Scope> {
        self.lookup.older_scope(id)
    }

    /// The scope of the running program that an entry lies in, whether or not that loads the entry.
    pub(crate) fn program_scope(&self, id: EntryId) -> Scope {
        self.lookup.program_scope(self.catalog().entry(id).container)
    }

    /// Everything that could not be read so far, containers first.
    pub(crate) fn errors(&self) -> Vec<InputError> {
        let unreadable =
            self.catalog().ids().filter_map(|id| match self.catalog().contents(id).get()? {
                Contents::Unreadable(error) => Some((**error).clone()),
                _ => None,
            });
        let changed = self.log().changed.clone().into_iter().map(|id| {
            let (input, entry) = self.place(id);
            InputError::new(input, &entry, "has changed during the run")
        });
        self.catalog().errors.iter().cloned().chain(unreadable).chain(changed).collect()
    }

    /// What there is to say of the files, as far as their classes have been read.
    pub(crate) fn warnings(&self) -> Vec<Warning> {
        self.flaws().into_iter().map(|flaw| flaw.warning).collect()
    }

    /// The [warnings](World::warnings), each with the classes that it keeps a JVM from loading.
    pub(crate) fn flaws(&self) -> Vec<Flaw> {
        let log = self.log();
        warnings::all(&self.lookup, &log.misplaced, &log.last_resorts)
    }

    pub(crate) fn platform(&self) -> &Platform {
        &self.lookup.platform
    }

    /// Whether the running program that an entry lies in takes the entry's class from there.
    pub(crate) fn is_loaded(&self, id: EntryId) -> bool {
        self.lookup.is_chosen(id, self.program_scope(id)) && !self.catalog().is_ignored_version(id)
    }

    /// Whether an entry is among the inputs, and not only on the class path.
    pub(crate) fn is_input(&self, id: EntryId) -> bool {
        self.catalog().is_input(id)
    }

    /// The name of the platform's module that has the package of a class.
    pub(crate) fn module_of(&self, class: &[u8]) -> Option<&str> {
        self.lookup.module_of(class).map(|(module, _)| module)
    }

    /// The entries that have a class of this name, in the order in which they are searched.
    pub(crate) fn copies_in(&self, name: &[u8], scope: Scope) -> Vec<EntryId> {
        self.lookup.candidates(name, scope).iter().map(|candidate| candidate.entry).collect()
    }

    /// The jar or folder that has an entry. Without an entry, it is the platform.
    pub(crate) fn library(&self, id: Option<EntryId>) -> Arc<Library> {
        let container = id.map(|id| self.catalog().entry(id).container);
        let describe = || match container {
            Some(container) => Library::of(self.catalog(), container),
            None => Library { name: format!("Java {}", self.platform().release), version: None },
        };
        self.log().libraries.entry(container).or_insert_with(|| Arc::new(describe())).clone()
    }

    /// A class in the package of a `missing` one, from another library than that of `user`.
    pub(crate) fn neighbour_of_missing(&self, missing: &[u8], user: EntryId) -> Option<EntryId> {
        self.packages().neighbour(&self.lookup, missing, user)
    }

    /// Whether any library has a class in the package of this one.
    pub(crate) fn has_package_of(&self, class: &[u8]) -> bool {
        self.packages().contains(package_of(class))
    }

    fn packages(&self) -> &libraries::Packages {
        self.packages.get_or_init(|| libraries::Packages::new(self.catalog()))
    }

    pub(crate) fn duplicates(&self) -> Vec<Duplicates> {
        libraries::duplicates(&self.lookup)
    }

    /// The service files of the inputs and of the class path, each with the place of its jar or folder.
    pub(crate) fn services(&self) -> Vec<(String, Service)> {
        let catalog = self.catalog();
        let of_container = |id| {
            let services = catalog.container(id).services().into_iter();
            services.map(move |service| (catalog.describe_container(id), service))
        };
        catalog.container_ids().flat_map(of_container).collect()
    }

    /// Like [`World::services`], for the `provides` clauses of their module descriptors.
    pub(crate) fn module_services(&self) -> Vec<(String, Service)> {
        let catalog = self.catalog();
        let of_container = |id| {
            let descriptor = catalog.container(id).module_info.as_ref()?;
            let module = ModuleInfo::parse(descriptor.read(&mut Unpacker::default()).ok()?)?;
            let service = move |(name, providers)| {
                (catalog.describe_container(id), Service { name, providers: Ok(providers) })
            };
            Some(module.provides.into_iter().zip(module.providers).map(service))
        };
        catalog.container_ids().filter_map(of_container).flatten().collect()
    }

    /// A sentence on the other copies of a class, if the class at `user` might have met one instead.
    pub(crate) fn note_on_copies(
        &self,
        name: &[u8],
        user: EntryId,
        scope: Scope,
    ) -> Option<String> {
        copies::note(&self.lookup, name, user, scope.release)
    }

    fn unreadable(&self, id: EntryId, message: String) -> Contents {
        let (input, entry) = self.place(id);
        Contents::Unreadable(Box::new(InputError::new(input, &entry, message)))
    }

    /// The bytes of a class. A failure is kept for [`World::errors`].
    pub(crate) fn read<'a>(&'a self, id: EntryId, unpacker: &'a mut Unpacker) -> Option<&'a [u8]> {
        let outcome = self.catalog().entry(id).location.read(unpacker);
        outcome
            .map_err(|message| self.catalog().contents(id).set(self.unreadable(id, message)))
            .ok()
    }

    /// Like [`World::read`], for a class that may have been read before.
    pub(crate) fn read_again<'a>(
        &'a self,
        id: EntryId,
        unpacker: &'a mut Unpacker,
    ) -> Option<&'a [u8]> {
        let bytes = self.read(id, unpacker);
        if bytes.is_none() && self.catalog().summary(id).is_some() {
            self.log().changed.insert(id);
        }
        bytes
    }

    /// Puts `bytes` in the place of a class of the inputs.
    pub(crate) fn substitute(&mut self, id: EntryId, bytes: Vec<u8>) {
        let original = self.lookup.catalog.relocate(id, Location::Memory(Data::in_memory(bytes)));
        self.originals.entry(id).or_insert(original);
    }

    /// The bytes that an entry has now.
    pub(crate) fn copy_of(&self, id: EntryId) -> Option<Vec<u8>> {
        self.read(id, &mut Unpacker::default()).map(<[u8]>::to_vec)
    }

    /// Undoes [`World::substitute`].
    pub(crate) fn withdraw(&mut self, id: EntryId) {
        if let Some(original) = self.originals.remove(&id) {
            self.lookup.catalog.relocate(id, original);
        }
    }

    pub(crate) fn substitutes(&self) -> Substitutes {
        let mut substitutes = Substitutes::default();
        let mut unpacker = Unpacker::default();
        for (&id, original) in &self.originals {
            if let Some(bytes) = self.read(id, &mut unpacker) {
                substitutes.insert(&self.catalog().entry(id).path, original, bytes.to_vec());
            }
        }
        substitutes
    }

    /// Records what parsing an entry gave, and returns its summary.
    pub(crate) fn record(
        &self,
        id: EntryId,
        parsed: Result<&ClassFile, &FormatError>,
    ) -> Option<Arc<Summary>> {
        match self.catalog().contents(id).get_or_init(|| self.digest(id, parsed)) {
            Contents::Class(summary) => Some(summary.clone()),
            _ => None,
        }
    }

    fn digest(&self, id: EntryId, parsed: Result<&ClassFile, &FormatError>) -> Contents {
        let class = match parsed {
            Ok(class) => class,
            Err(error) => return Contents::Malformed(error.clone()),
        };
        if *class.name != *self.catalog().entry(id).name {
            self.log().misplaced.insert(id, class.name.into());
        }
        // A copy of a platform class is judged as if it stood in for the original.
        let in_platform = self.is_in_module(id) || self.lookup.platform_class(class.name).is_some();
        let summary = Arc::new(Summary::of(class, in_platform));
        if let Some(lasting) = self.catalog().lasting_summary(id)
            && *class.name == *self.catalog().entry(id).name
        {
            lasting.get_or_init(|| summary.clone());
        }
        Contents::Class(summary)
    }

    fn contents(&self, id: EntryId, Fetcher { unpacker, prefetched }: &mut Fetcher) -> &Contents {
        self.catalog().contents(id).get_or_init(|| {
            if let Some(summary) = self.catalog().lasting_summary(id).and_then(OnceLock::get) {
                return Contents::Class(summary.clone());
            }
            match self.catalog().entry(id).location.read(unpacker) {
                Err(message) => self.unreadable(id, message),
                Ok(bytes) if self.catalog().is_input(id) && prefetched.has_room() => {
                    self.digest(id, prefetched.keep(id, bytes, self.release(id)).as_ref().copied())
                }
                Ok(bytes) => self.digest(id, self.parse(id, bytes).as_ref()),
            }
        })
    }

    /// The class that `name` means in `scope`, and its entry unless it is the platform's.
    pub(super) fn resolve(
        &self,
        name: &[u8],
        scope: Scope,
        fetcher: &mut Fetcher,
    ) -> Option<(Contents, Option<EntryId>)> {
        let candidates = self.lookup.candidates(name, scope);
        let (ahead, behind) =
            candidates.split_at(candidates.partition_point(|one| one.tier == Tier::BeforePlatform));
        let mut confirm = |&Candidate { entry, tier }: &Candidate| {
            let contents = self.contents(entry, fetcher);
            if matches!(contents, Contents::Class(summary) if summary.name() != name) {
                return None;
            }
            if let Tier::LastResort(reason) = tier {
                self.log().last_resorts.insert(entry, reason);
            }
            Some((contents.clone(), Some(entry)))
        };
        let found = (ahead.iter().find_map(&mut confirm))
            .or_else(|| Some((Contents::Class(self.lookup.platform_class_in(name, scope)?), None)))
            .or_else(|| behind.iter().find_map(&mut confirm));
        if found.is_none() {
            self.log().missed.insert(name.into());
        }
        found
    }

    /// The entry of the well-formed class that `name` means, or else the platform's outline of it.
    pub(crate) fn locate(
        &self,
        name: &[u8],
        scope: Scope,
    ) -> Option<Result<EntryId, Arc<Summary>>> {
        match self.resolve(name, scope, &mut Fetcher::default())? {
            (Contents::Class(summary), entry) => Some(entry.ok_or(summary)),
            _ => None,
        }
    }

    /// The direct supertypes of the class that `name` means, if that has been read.
    pub(crate) fn known_supertypes(&self, name: &[u8], scope: Scope) -> Vec<Box<[u8]>> {
        let best = self.lookup.best(name, scope);
        let chosen = best.filter(|best| self.lookup.is_chosen(best.entry, scope));
        chosen.iter().flat_map(|chosen| self.supertypes_of(chosen.entry)).map(Box::from).collect()
    }

    /// The direct supertypes of an entry, if that has been read.
    pub(crate) fn supertypes_of(&self, id: EntryId) -> impl Iterator<Item = &[u8]> {
        let class = self.catalog().summary(id).into_iter();
        class.flat_map(|class| class.superclass().into_iter().chain(class.interfaces()))
    }

    /// Reads a class again, to give its summary the names of all its members.
    #[cold]
    pub(super) fn read_member_names(&self, id: EntryId, summary: &Summary) {
        let mut unpacker = Unpacker::default();
        match self.read(id, &mut unpacker).map(|bytes| self.parse(id, bytes)) {
            Some(Ok(class)) => summary.members.keep_names(Declaration::all_of(&class)),
            _ => _ = self.log().changed.insert(id),
        }
    }

    /// Whether the other classes in `scope` mean this entry when they use its name.
    pub(super) fn is_first(&self, id: EntryId, summary: &Summary, scope: Scope) -> bool {
        self.listed_name(id) == summary.name() && self.lookup.is_chosen(id, scope)
    }

    /// Lets the classes at wrong paths be found by their own names. Returns whether one of them has
    /// been looked for in vain.
    pub(crate) fn correct_names(&mut self) -> bool {
        let missed = std::mem::take(&mut self.log().missed);
        let mut misplaced = self.log().misplaced.clone();
        // The rest of the class path is read only when something is missing.
        if !missed.is_empty() {
            misplaced.extend(self.find_unread_misplaced());
        }
        misplaced.retain(|&id, _| !self.lookup.has_alias(id));
        let was_missed = misplaced.values().any(|name| missed.contains(name));
        self.log().missed_earlier.extend(missed);
        misplaced.into_iter().for_each(|(id, name)| self.lookup.add_alias(id, name));
        was_missed
    }

    /// Every name that has been looked for in vain.
    pub(crate) fn missed_names(&self) -> BTreeSet<Box<[u8]>> {
        let log = self.log();
        log.missed.union(&log.missed_earlier).cloned().collect()
    }

    /// With supplied classes on the class path, this is every name that has been looked for.
    pub(crate) fn probed_names(&self) -> Vec<Box<[u8]>> {
        self.catalog().probed_names()
    }

    /// Whether [`World::correct_names`] has found an entry at a wrong path.
    pub(crate) fn is_misplaced(&self, id: EntryId) -> bool {
        self.lookup.has_alias(id)
    }

    fn find_unread_misplaced(&self) -> Vec<(EntryId, Box<[u8]>)> {
        let catalog = self.catalog();
        let unread: Vec<_> =
            catalog.listed_ids().filter(|&id| catalog.contents(id).get().is_none()).collect();
        let misplaced_name = |unpacker: &mut Unpacker, id: EntryId| {
            let entry = catalog.entry(id);
            let name = classfile::peek_name(entry.location.read(unpacker).ok()?)?;
            (*name != *entry.name).then(|| (id, name.into()))
        };
        unread.into_par_iter().map_init(Unpacker::default, misplaced_name).flatten().collect()
    }
}
