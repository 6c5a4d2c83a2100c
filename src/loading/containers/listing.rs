//! What one argument holds: its containers and their entries.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use ahash::AHashMap;

use super::entry::{ContainerId, Entry, Location};
use super::manifest::Manifest;
use super::metadata::{self, Metadata, Service};
use super::signature::SignatureFiles;
use super::supplied::SuppliedClasses;
use crate::classfile::Release;
use crate::loading::problem::{InputError, Warning, WarningKind};
use crate::support::{limits, text};

/// Why an argument is opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// Its classes are verified.
    Input,
    /// The user has put it on the class path.
    ClassPath,
    /// A manifest or an empty entry has put it on the class path. Such a folder may be as large as
    /// a home folder, so it is not walked.
    Implied,
    /// It is a part of the platform.
    Platform,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    #[default]
    Application,
    /// A jmod. It may be part of another platform than the chosen one.
    Module,
    /// A whole Java runtime or a part of one, in which the classes find each other.
    Runtime,
}

/// Whether a JVM looks into a container.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Reach {
    #[default]
    Searched,
    /// It lies within a jar of the class path.
    Nested,
    /// It is a class file that stands on the class path by itself.
    LoneClass,
    /// It is a jar that a JVM cannot open.
    Unopenable,
}

/// One root of class names: a folder, an archive, `WEB-INF/classes` in an archive, and so on.
#[derive(Default)]
pub(crate) struct Container {
    pub(crate) parent: Option<ContainerId>,
    /// Its path inside the argument. For the argument itself it is empty.
    pub(crate) path: String,
    /// The file or folder that it is, unless it lies within another file.
    pub(crate) file: Option<PathBuf>,
    pub(crate) kind: Kind,
    pub(crate) reach: Reach,
    pub(crate) is_folder: bool,
    /// Whether its classes have not been listed, and are looked for by their names.
    pub(crate) is_unlisted: bool,
    /// The classes of an unlisted container that is no folder.
    pub(crate) supplied: Option<Arc<SuppliedClasses>>,
    /// Whether it brings its own libraries, as a war does.
    pub(crate) is_bundle: bool,
    pub(crate) is_multi_release: bool,
    /// The releases for which it has versioned classes.
    pub(crate) releases: BTreeSet<Release>,
    pub(crate) manifest: Option<Manifest>,
    pub(crate) signatures: Vec<SignatureFiles>,
    pub(crate) metadata: Metadata,
    pub(crate) module_info: Option<Location>,
    /// Why a JVM loads nothing, or nearly nothing, from it.
    pub(crate) defect: Option<(WarningKind, String)>,
}

impl Container {
    pub(super) fn new(parent: Option<ContainerId>, path: &str) -> Self {
        Self { parent, path: path.into(), ..Self::default() }
    }

    pub(crate) fn services(&self) -> Vec<Service> {
        match &self.file {
            Some(folder) if self.is_folder => metadata::services_in_folder(folder),
            _ => self.metadata.services(),
        }
    }

    /// The version that its pom or its manifest states. `place` ends in the name of its file.
    pub(crate) fn version(&self, place: &str) -> Option<String> {
        let file_name = place.rsplit(['/', '\\']).next().unwrap_or(place);
        self.metadata.version(file_name, self.manifest.as_ref())
    }

    /// What the paths of its entries begin with, if it is a file.
    pub(crate) fn prefix(&self) -> String {
        if self.path.is_empty() { String::new() } else { format!("{}!/", self.path) }
    }
}

/// The classes of one argument, not yet read.
pub(crate) struct Listing {
    /// The argument as it was given.
    pub(crate) label: Arc<str>,
    pub(crate) role: Role,
    /// Each comes after its parent. The first is the argument itself.
    pub(crate) containers: Vec<Container>,
    pub(crate) entries: Vec<Entry>,
    pub(crate) errors: Vec<InputError>,
    pub(crate) warnings: Vec<Warning>,
}

impl Listing {
    pub(super) fn new(label: &str, role: Role) -> Self {
        Self {
            label: label.into(),
            role,
            containers: Vec::new(),
            entries: Vec::new(),
            errors: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// A container has the kind and the reach of its parent, until they are found to differ.
    pub(super) fn add_container(&mut self, mut container: Container) -> ContainerId {
        if let Some(parent) = container.parent {
            container.kind = self.containers[parent.index()].kind;
            container.reach = self.containers[parent.index()].reach;
        }
        self.containers.push(container);
        ContainerId(self.containers.len() as u32 - 1)
    }

    pub(super) fn container(&mut self, id: ContainerId) -> &mut Container {
        &mut self.containers[id.index()]
    }

    pub(super) fn add(&mut self, entry: Entry) {
        if let Some(release) = entry.release {
            self.container(entry.container).releases.insert(release);
        }
        self.entries.push(entry);
    }

    pub(super) fn error(&mut self, path: &str, message: String) {
        self.errors.push(InputError::new(self.label.clone(), path, message));
    }

    pub(super) fn warn(&mut self, kind: WarningKind, path: &str, message: String) {
        self.warnings.push(InputError::new(self.label.clone(), path, message).into_warning(kind));
    }

    /// Reports a file that a JVM cannot use either. On the class path, `java` passes over it.
    pub(super) fn unusable(&mut self, path: &str, cause: String) {
        match self.role {
            Role::Input | Role::Platform => self.error(path, cause),
            Role::ClassPath | Role::Implied => {
                let message = format!("{cause}; like `java`, bcmc leaves it off the class path");
                self.warn(WarningKind::Ignored, path, message);
            }
        }
    }

    /// Reports files that are classes by their bytes, and have names that no class loader asks for.
    pub(super) fn warn_of_disguised_classes(&mut self, container_path: &str, paths: &[String]) {
        if !paths.is_empty() {
            let message = format!(
                "class files whose names do not end in .class are not verified: {}",
                text::list_first_few(paths)
            );
            self.warn(WarningKind::NotVerified, container_path, message);
        }
    }

    /// Each copy of a class is ranked against all the others, which takes quadratic time.
    pub(super) fn refuse_if_too_many_copies(&mut self) {
        if self.entries.len() <= limits::COPIES {
            return;
        }
        let mut copies = AHashMap::<&[u8], u64>::with_capacity(self.entries.len());
        self.entries.iter().for_each(|entry| *copies.entry(&entry.name).or_default() += 1);
        let pairs: u64 = copies.values().map(|count| count * (count - 1)).sum();
        if pairs > (limits::COPIES as u64).pow(2) {
            let most = text::grouped(limits::COPIES as u64);
            self.entries.clear();
            self.error(
                "",
                format!(
                    "has too many classes with the same names; the limit is {most} of one name"
                ),
            );
        }
    }

    /// Whether the entries from `start` on are the core of a Java runtime, and not just a few stubs.
    pub(super) fn has_runtime_classes(&self, start: usize) -> bool {
        const CORE: [&[u8]; 7] =
            [b"Object", b"Class", b"ClassLoader", b"String", b"System", b"Thread", b"Throwable"];
        CORE.into_iter().all(|core| {
            let is_core = |entry: &Entry| entry.name.strip_prefix(b"java/lang/") == Some(core);
            self.entries[start..].iter().any(is_core)
        })
    }
}
