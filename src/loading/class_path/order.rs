//! Opening the inputs and the class path, and putting their containers in a JVM's order.
//!
//! A JVM goes through its class path from left to right. What a jar's `Class-Path` names comes
//! directly after that jar, and a file that has had its turn gets no second one.

use std::ops::Range;
use std::path::{Path, PathBuf};

use ahash::{AHashMap, AHashSet};
use rayon::prelude::*;

use super::manifest_url::{self, Target};
use crate::loading::catalog::{Catalog, SourceId};
use crate::loading::containers::{self, ContainerId, Input, Listing, Reach, Role};
use crate::loading::problem::WarningKind;
use crate::support::text;

/// A container's place in a search. The lowest is searched first.
pub(crate) type Position = u32;

pub(crate) struct SearchOrder {
    /// By container. Under isolation it has only the class path.
    shared: Vec<Option<Position>>,
    /// Under isolation, by input: the containers that come before the class path.
    own: Vec<AHashMap<ContainerId, Position>>,
}

impl SearchOrder {
    /// `None` if the container is not searched. `isolated` names the only input that is.
    pub(crate) fn position(
        &self,
        container: ContainerId,
        isolated: Option<SourceId>,
    ) -> Option<Position> {
        let shared = self.shared[container.index()];
        // A class of the class path belongs to no input, so it meets only the class path.
        let Some(own) = isolated.and_then(|input| self.own.get(input.0)) else { return shared };
        own.get(&container).copied().or(shared.map(|position| own.len() as Position + position))
    }
}

/// Lists the inputs, the class path, and all that their manifests name.
pub(crate) fn open_all(
    inputs: &[Input],
    class_path: &[Input],
    isolate: bool,
) -> (Catalog, SearchOrder) {
    let arguments: Vec<_> = (inputs.iter().map(|input| (input.clone(), Role::Input)))
        .chain(class_path.iter().map(class_path_entry))
        .collect();
    let mut opener = Opener::default();
    let sources = opener.open(&arguments);
    let (inputs, class_path) = sources.split_at(inputs.len());
    let (own, shared) = if isolate {
        (inputs.iter().map(|&input| opener.walk(&[input])).collect(), opener.walk(class_path))
    } else {
        (Vec::new(), opener.walk(&sources))
    };
    let shared = opener.catalog.container_ids().map(|id| shared.get(&id).copied()).collect();
    opener.catalog.index_names();
    (opener.catalog, SearchOrder { shared, own })
}

fn class_path_entry(entry: &Input) -> (Input, Role) {
    match entry {
        Input::Path(path) if path.as_os_str().is_empty() => {
            (Input::Path(".".into()), Role::Implied)
        }
        _ => (entry.clone(), Role::ClassPath),
    }
}

/// A file or folder on its way onto the class path.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Visit {
    container: ContainerId,
    /// The folder against which its `Class-Path` is resolved. One jar may have several, by links.
    folder: Option<PathBuf>,
}

#[derive(Default)]
struct Opener {
    catalog: Catalog,
    /// The first container of each file, by its path without links.
    by_file: AHashMap<PathBuf, ContainerId>,
    /// That path, by container.
    real_paths: AHashMap<ContainerId, PathBuf>,
    /// What the manifests name, once it has been opened.
    targets: AHashMap<Visit, Vec<Visit>>,
}

impl Opener {
    fn open(&mut self, arguments: &[(Input, Role)]) -> Vec<SourceId> {
        let list = |(input, role): &(Input, Role)| containers::list(input, *role);
        let listings: Vec<Listing> = match arguments {
            // One file is not worth waking the other threads.
            [] | [_] => arguments.iter().map(list).collect(),
            _ => arguments.par_iter().map(list).collect(),
        };
        self.catalog.reserve(listings.iter().map(|listing| listing.entries.len()).sum());
        listings.into_iter().map(|listing| self.add(listing)).collect()
    }

    fn add(&mut self, listing: Listing) -> SourceId {
        let source = self.catalog.add(listing);
        for id in self.catalog.source(source).containers() {
            let file = self.catalog.container(id).file.as_ref();
            if let Some(real) = file.and_then(|file| file.canonicalize().ok()) {
                self.by_file.entry(real.clone()).or_insert(id);
                self.real_paths.insert(id, real);
            }
        }
        source
    }

    /// The positions of all that is searched if the class path consists of `sources`.
    fn walk(&mut self, sources: &[SourceId]) -> AHashMap<ContainerId, Position> {
        let mut pending: Vec<Visit> = sources.iter().flat_map(|&id| self.files_of(id)).collect();
        pending.reverse();
        let mut positions = AHashMap::new();
        let mut seen = AHashSet::new();
        while let Some(visit) = pending.pop() {
            let real_folder = visit.folder.as_ref().and_then(|folder| folder.canonicalize().ok());
            if !seen.insert((visit.container, real_folder)) {
                continue;
            }
            for id in self.parts_of(visit.container).map(ContainerId) {
                let next = positions.len() as Position;
                positions.entry(id).or_insert(next);
            }
            pending.extend(self.targets_of(visit).into_iter().rev());
        }
        positions
    }

    /// The argument itself, and the archives in it if it is a folder.
    fn files_of(&self, source: SourceId) -> impl Iterator<Item = Visit> {
        let containers = self.catalog.source(source).containers();
        containers.filter(|&id| self.is_whole_file(id)).map(|container| {
            // `java` follows the links in its own arguments before it looks for their neighbours.
            let folder = self.real_paths.get(&container).and_then(|real| real.parent());
            // On Windows a canonical path begins with `\\?\`, which would show in reports.
            Visit { container, folder: folder.map(|folder| dunce::simplified(folder).into()) }
        })
    }

    fn is_whole_file(&self, id: ContainerId) -> bool {
        let container = self.catalog.container(id);
        container.parent.is_none() || container.file.is_some()
    }

    /// The numbers of a file's own container and of those within it, which follow it directly.
    fn parts_of(&self, file: ContainerId) -> Range<u32> {
        let end = self.catalog.source_of(file).containers.end;
        file.0..(file.0 + 1..end).find(|&next| self.is_whole_file(ContainerId(next))).unwrap_or(end)
    }

    fn targets_of(&mut self, visit: Visit) -> Vec<Visit> {
        if let Some(known) = self.targets.get(&visit) {
            return known.clone();
        }
        let paths = self.resolve_class_path(&visit);
        let mut is_new = AHashSet::new();
        let unopened: Vec<_> = (paths.iter())
            .filter(|(_, real)| !self.by_file.contains_key(real) && is_new.insert(real))
            .map(|(path, _)| (Input::Path(shortened(path)), Role::Implied))
            .collect();
        self.open(&unopened);
        let visit_of = |(path, real): &(PathBuf, PathBuf)| {
            Some(Visit {
                container: *self.by_file.get(real)?,
                folder: path.parent().map(PathBuf::from),
            })
        };
        let targets: Vec<_> = paths.iter().filter_map(visit_of).collect();
        self.targets.insert(visit, targets.clone());
        targets
    }

    /// What exists of a jar's `Class-Path`: each path as the URL gives it, and without links.
    fn resolve_class_path(&mut self, visit: &Visit) -> Vec<(PathBuf, PathBuf)> {
        let jar = self.catalog.container(visit.container);
        let (Some(manifest), Some(folder), Reach::Searched) =
            (&jar.manifest, &visit.folder, jar.reach)
        else {
            return Vec::new();
        };
        let mut found = Vec::new();
        let mut ignored = Vec::new();
        let mut malformed = None;
        for url in Vec::from_iter(manifest.class_path()) {
            let path = match manifest_url::resolve(folder, url) {
                Target::Folder(path) => Some(path).filter(|path| path.is_dir()),
                Target::Jar(path) => Some(path).filter(|path| path.is_file()),
                Target::Ignored => None,
                Target::Malformed => {
                    malformed = Some(url);
                    break;
                }
            };
            match path.and_then(|path| Some((path.canonicalize().ok()?, path))) {
                Some((real, path)) => found.push((path, real)),
                None => ignored.push(url),
            }
        }
        if let Some(url) = malformed {
            let message = format!(
                "a JVM loads nothing from this jar: `{url}` in its Class-Path is not a URL"
            );
            let jar = self.catalog.container_mut(visit.container);
            jar.reach = Reach::Unopenable;
            jar.defect = Some((WarningKind::BadManifest, message));
            return Vec::new();
        }
        if !ignored.is_empty() {
            let message = format!(
                "its Class-Path names what `java` does not find, and ignores: {}",
                text::list_first_few(ignored)
            );
            let warning = self.catalog.warning(visit.container, WarningKind::Ignored, message);
            self.catalog.warnings.push(warning);
        }
        found
    }
}

/// A path as reports give it: relative to the current folder, if it lies below that.
fn shortened(path: &Path) -> PathBuf {
    let current = std::env::current_dir().unwrap_or_default();
    match path.strip_prefix(current) {
        Ok(rest) if rest.as_os_str().is_empty() => ".".into(),
        Ok(rest) => rest.into(),
        Err(_) => path.into(),
    }
}
