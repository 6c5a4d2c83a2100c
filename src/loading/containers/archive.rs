//! Listing an archive: its classes, its manifest, and the archives within it.

use std::sync::Arc;

use super::data::{Data, Window};
use super::entry::{ContainerId, Entry, Location, Placement};
use super::file_names::{
    FirstBytes, JMOD_MAGIC, MODULE_INFO, has_archive_name, has_extension, is_doubtful_class,
    is_really_class, name_at, split_version, starts_like_archive, starts_like_class,
};
use super::files::Allowance;
use super::listing::{Container, Kind, Listing, Reach, Role};
use super::manifest::Manifest;
use super::metadata::Metadata;
use super::signature::SignatureFiles;
use super::zip::{Archive, Listed, Member};
use crate::loading::problem::WarningKind;
use crate::support::limits;

const MANIFEST: &str = "META-INF/MANIFEST.MF";
const JMOD_CLASSES: &str = "classes/";

/// The folders whose classes a launcher or a server puts on the class path.
const CLASS_FOLDERS: [&str; 2] = ["WEB-INF/classes/", "BOOT-INF/classes/"];

/// The folders whose jars a launcher or a server puts on the class path.
const LIBRARY_FOLDERS: [&str; 5] = [
    "WEB-INF/lib/",
    "WEB-INF/lib-provided/",
    "BOOT-INF/lib/",
    "META-INF/bundled-dependencies/",
    "NAR-INF/bundled-dependencies/",
];

/// The kinds of archive that exist to carry jars, wherever in them those lie.
const CARRIERS: [&str; 6] = ["ear", "rar", "aar", "sar", "kar", "zip"];

/// The files of an archive, by what they are to us.
#[derive(Default)]
struct Contents<'a> {
    classes: Vec<Listed<'a>>,
    archives: Vec<Listed<'a>>,
    /// A JVM takes the last, and honours no signature if there are several.
    manifests: Vec<Member>,
    signature_parts: Vec<Listed<'a>>,
    module_info: Option<Member>,
    metadata: Metadata,
    disguised_classes: Vec<String>,
    java_refusal: Option<String>,
    /// A fault in the directory. The files before it are listed.
    fault: Option<String>,
}

impl<'a> Contents<'a> {
    /// With `by_bytes`, the first bytes of each resource are read, to see what it really is.
    fn of(archive: &'a Archive, by_bytes: bool) -> Self {
        let mut contents = Self::default();
        let mut window = Window::default();
        contents.java_refusal = archive.layout.java_refusal.map(String::from);
        for file in archive.files() {
            match file {
                Ok(file) => contents.add(file, by_bytes.then_some(&mut window)),
                Err(fault) => contents.fault = Some(fault),
            }
        }
        contents
    }

    fn add(&mut self, file: Listed<'a>, window: Option<&mut Window>) {
        /// No class or archive is smaller.
        const SMALLEST_BYTES: u64 = 24;
        let path = &*file.path;
        if let (Some(cause), None) = (file.java_refusal, &self.java_refusal) {
            self.java_refusal = Some(format!("the entry {path} {cause}"));
        }
        if path.ends_with(".class") || path.ends_with(".class/") {
            self.add_class(file);
        } else if path.eq_ignore_ascii_case(MANIFEST) {
            self.manifests.push(file.member);
        } else if is_signature_part(path) {
            self.signature_parts.push(file);
        } else if has_archive_name(path) {
            self.archives.push(file);
        } else if Metadata::is_for(path) {
            self.metadata.add(file);
        } else if let Some(window) = window.filter(|_| file.member.size >= SMALLEST_BYTES) {
            let first: FirstBytes = file.member.first_bytes(window).unwrap_or_default();
            if starts_like_archive(&first) {
                self.archives.push(file);
            } else if starts_like_class(&first) {
                self.disguised_classes.push(path.into());
            }
        }
    }

    fn add_class(&mut self, file: Listed<'a>) {
        let path = file.path.trim_end_matches('/');
        let bytes = || file.member.read_within(limits::DOUBTFUL_CLASS_BYTES, "a class");
        let is_large = file.member.size > limits::DOUBTFUL_CLASS_BYTES as u64;
        if !is_doubtful_class(path) || is_large || bytes().is_ok_and(|b| is_really_class(&b)) {
            self.classes.push(file);
        } else if split_version(path.strip_prefix(JMOD_CLASSES).unwrap_or(path)).1 == MODULE_INFO {
            self.module_info = Some(file.member);
        }
    }
}

fn is_in_meta_inf(path: &str) -> bool {
    path.rsplit_once('/').is_some_and(|(folder, _)| folder.eq_ignore_ascii_case("META-INF"))
}

pub(super) fn is_signature_file(path: &str) -> bool {
    is_in_meta_inf(path) && has_extension(path, &["SF"])
}

fn is_signature_part(path: &str) -> bool {
    is_in_meta_inf(path) && has_extension(path, &["SF", "RSA", "DSA", "EC"])
}

/// Pairs each signature file with the block of the same name.
fn pair_signatures(parts: Vec<Listed>) -> Vec<SignatureFiles> {
    let stem = |path: &str| path.rsplit_once('.').map(|(stem, _)| stem.to_ascii_uppercase());
    let (files, blocks): (Vec<_>, Vec<_>) =
        parts.into_iter().partition(|part| is_signature_file(&part.path));
    let mut blocks: ahash::AHashMap<_, _> =
        blocks.into_iter().map(|block| (stem(&block.path), block.member)).collect();
    let pair = |file: Listed| {
        let block = blocks.remove(&stem(&file.path))?;
        Some(SignatureFiles { path: file.path.into(), file: file.member, block })
    };
    files.into_iter().filter_map(pair).take(limits::SIGNERS).collect()
}

/// Lists an archive and those within it, under one limit on what they inflate to.
pub(super) struct ArchiveLister<'l> {
    listing: &'l mut Listing,
    allowance: Allowance,
    /// The same for looking into the archives that are not verified.
    spare_allowance: Allowance,
}

impl<'l> ArchiveLister<'l> {
    pub(super) fn new(listing: &'l mut Listing, data: &Data) -> Self {
        let allowance = Allowance::new(data.size(), limits::INFLATION_ALLOWANCE);
        Self { listing, allowance, spare_allowance: allowance }
    }

    /// Fills the container `id`. The outermost archive has the `depth` 1.
    pub(super) fn list(
        &mut self,
        id: ContainerId,
        archive: &Archive,
        name: &str,
        depth: usize,
    ) -> Result<(), String> {
        let is_input = self.listing.role == Role::Input;
        let is_jmod = archive.data.copy(0..4)? == JMOD_MAGIC;
        let mut contents = Contents::of(archive, is_input && !is_jmod);
        // A class above its own limit is refused alone, and never inflated.
        let sizes = contents.classes.iter().map(|class| class.member.size);
        self.allowance.take(sizes.filter(|&size| size <= limits::CLASS_BYTES as u64).sum())?;

        let container = self.listing.container(id);
        if is_jmod && container.kind == Kind::Application {
            container.kind = Kind::Module;
        }
        describe(container, &mut contents);
        let path = container.path.clone();
        let carries_jars = contents.classes.is_empty() || has_extension(name, &CARRIERS);
        self.list_classes(id, contents.classes, is_jmod);
        self.listing.warn_of_disguised_classes(&path, &contents.disguised_classes);
        for nested in contents.archives {
            if carries_jars && !is_jmod || self.is_library(id, &nested.path) {
                self.list_nested(id, &nested, depth + 1);
            } else if is_input {
                self.warn_if_classes_within(id, &nested);
            }
        }
        if let Some(fault) = contents.fault {
            self.listing.container(id).reach = Reach::Unopenable;
            self.listing.unusable(&path, fault);
        }
        Ok(())
    }

    fn list_classes(&mut self, id: ContainerId, classes: Vec<Listed>, is_jmod: bool) {
        let prefix = self.listing.container(id).prefix();
        let start = self.listing.entries.len();
        let mut folders = [None; CLASS_FOLDERS.len()];
        self.listing.entries.reserve(classes.len());
        for Listed { path, member, .. } in classes {
            let mut container = id;
            let mut inner = path.strip_suffix('/').unwrap_or(&path);
            if is_jmod {
                inner = inner.strip_prefix(JMOD_CLASSES).unwrap_or(inner);
            }
            for (folder, known) in CLASS_FOLDERS.into_iter().zip(&mut folders) {
                if let Some(rest) = inner.strip_prefix(folder) {
                    container = *known.get_or_insert_with(|| self.add_class_folder(id, folder));
                    inner = rest;
                    break;
                }
            }
            let (release, inner) = split_version(inner);
            let has_slash = path.ends_with('/');
            let full_path: Arc<str> =
                if prefix.is_empty() { (*path).into() } else { [&prefix, &*path].concat().into() };
            self.listing.add(Entry {
                placement: if has_slash { Placement::TrailingSlash } else { Placement::Exact },
                release,
                is_folder: has_slash && member.size == 0,
                ..Entry::new(container, full_path, name_at(inner), Location::Archive(member))
            });
        }
        let is_runtime =
            self.listing.role == Role::Input && self.listing.has_runtime_classes(start);
        let container = self.listing.container(id);
        if is_runtime && container.kind == Kind::Application {
            container.kind = Kind::Runtime;
        }
    }

    fn add_class_folder(&mut self, parent: ContainerId, folder: &str) -> ContainerId {
        let is_multi_release = self.listing.container(parent).is_multi_release;
        let id = self.add_nested_container(parent, folder.trim_end_matches('/'));
        self.listing.container(id).is_multi_release = is_multi_release;
        id
    }

    fn add_nested_container(&mut self, parent: ContainerId, inner: &str) -> ContainerId {
        let outer = self.listing.container(parent);
        outer.is_bundle = true;
        let path = outer.prefix() + inner;
        let id = self.listing.add_container(Container::new(Some(parent), &path));
        // An input is taken to be started as it is meant to be, by its launcher or its server.
        if self.listing.role != Role::Input {
            self.listing.container(id).reach = Reach::Nested;
        }
        id
    }

    fn is_library(&mut self, id: ContainerId, path: &str) -> bool {
        let manifest = self.listing.container(id).manifest.as_ref();
        LIBRARY_FOLDERS.iter().any(|folder| path.starts_with(folder))
            || manifest.is_some_and(|manifest| manifest.nested_libraries().any(|jar| jar == path))
    }

    fn list_nested(&mut self, parent: ContainerId, nested: &Listed, depth: usize) {
        let id = self.add_nested_container(parent, &nested.path);
        let outcome = if depth > limits::ARCHIVE_DEPTH {
            Err(format!("archives are nested more than {} deep", limits::ARCHIVE_DEPTH))
        } else {
            open_nested(&nested.member, &mut self.allowance)
                .and_then(|archive| self.list(id, &archive, &nested.path, depth))
        };
        let Err(cause) = outcome else { return };
        let path = self.listing.container(id).path.clone();
        if has_archive_name(&path) {
            self.listing.unusable(&path, cause);
        } else {
            self.listing.warn(WarningKind::NotVerified, &path, format!("is not verified: {cause}"));
        }
    }

    fn warn_if_classes_within(&mut self, parent: ContainerId, nested: &Listed) {
        let may_hold_classes = |file: Result<Listed, String>| {
            file.map_or(true, |file| file.path.contains(".class") || has_archive_name(&file.path))
        };
        let archive = open_nested(&nested.member, &mut self.spare_allowance);
        if archive.map_or(true, |archive| archive.files().any(may_hold_classes)) {
            let path = self.listing.container(parent).prefix() + &nested.path;
            let message = "is not verified, since no class loader is known to look there; \
                           to verify it, extract it and name it as an input";
            self.listing.warn(WarningKind::NotVerified, &path, message.into());
        }
    }
}

fn open_nested(member: &Member, allowance: &mut Allowance) -> Result<Archive, String> {
    if member.size <= limits::NESTED_ARCHIVE_BYTES as u64 || member.is_stored() {
        Allowance::new(member.packed_size, limits::NESTED_ARCHIVE_ALLOWANCE).take(member.size)?;
        allowance.take(member.size)?;
    }
    Archive::open(member.unpack_archive()?)
}

/// Records what the directory and `META-INF` say of a jar as a whole.
fn describe(container: &mut Container, contents: &mut Contents) {
    container.module_info = contents.module_info.take().map(Location::Archive);
    container.metadata = std::mem::take(&mut contents.metadata);
    if contents.manifests.len() == 1 {
        container.signatures = pair_signatures(std::mem::take(&mut contents.signature_parts));
    }
    let read = |member: &Member| member.read_within(limits::MANIFEST_BYTES, "a manifest");
    match contents.manifests.last().map(read) {
        Some(Ok(bytes)) => container.manifest = Some(Manifest::parse(bytes)),
        Some(Err(cause)) => {
            contents.java_refusal.get_or_insert(format!("its manifest cannot be used ({cause})"));
        }
        None => {}
    }
    container.is_multi_release =
        container.manifest.as_ref().is_some_and(Manifest::is_multi_release);

    if let Some(cause) = &contents.java_refusal {
        container.reach = Reach::Unopenable;
        let message = format!("a JVM cannot open this archive, and loads nothing from it: {cause}");
        container.defect = Some((WarningKind::BadArchive, message));
    } else if let Some(manifest) = &container.manifest
        && let Some(fault) = manifest.fault
    {
        let loads = if manifest.makes_jvm_skip_jar() {
            container.reach = Reach::Unopenable;
            "nothing"
        } else {
            "no class in a package"
        };
        let message = format!(
            "a JVM cannot parse the manifest, and loads {loads} from this jar: line {}: {}",
            fault.line, fault.cause
        );
        container.defect = Some((WarningKind::BadManifest, message));
    }
}
