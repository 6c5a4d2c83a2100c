//! Opening one input: telling its kind by its contents, and listing its classes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::archive::{self, Member};
use super::entry::{self, Blob, Entry, InputError, Location, Unpacker};
use super::image::{self, Image};
use crate::classfile::{self, MAGIC, OBJECT};
use crate::{assembler, limits, text};

const JMOD_MAGIC: &[u8] = b"JM\x01\0";
const MANIFEST: &str = "META-INF/MANIFEST.MF";
const MODULE_INFO: &str = "module-info.class";
const CLASS_ROOTS: [&str; 2] = ["WEB-INF/classes/", "BOOT-INF/classes/"];
const LIBRARY_ROOTS: [&str; 3] = ["WEB-INF/lib/", "WEB-INF/lib-provided/", "BOOT-INF/lib/"];

/// Something to verify, or to find classes in.
#[derive(Clone, Debug)]
pub(crate) enum Input {
    Path(PathBuf),
    /// The contents of a file, with a name for reports.
    Bytes(String, Arc<[u8]>),
}

/// What an input is to the names in its own classes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Application,
    /// A jmod. It may be part of another platform than the chosen one.
    Module,
    /// A whole platform, in which its classes find each other.
    Platform,
}

/// An input's classes, not yet read.
pub(super) struct Source {
    pub(super) label: Arc<str>,
    pub(super) kind: Kind,
    pub(super) entries: Vec<Entry>,
    pub(super) errors: Vec<InputError>,
    /// The descriptor of a jmod.
    pub(super) module_info: Option<Location>,
}

/// How to open an input.
#[derive(Clone, Copy)]
pub(super) struct Purpose {
    /// Whether its classes will be verified, and so will all be read.
    pub(super) verified: bool,
    /// The Java release that chooses among the versions in a multi-release jar.
    pub(super) release: u16,
}

struct Lister {
    source: Source,
    purpose: Purpose,
    /// Grows with each archive and misplaced file, so that earlier ones are found first.
    next_rank: u32,
}

/// The files that hold the classes of the JDK at `home`, if it is one.
pub(super) fn platform_files(home: &Path) -> Option<Vec<PathBuf>> {
    [home.into(), home.join("jre"), home.join("Contents/Home")].iter().find_map(|home: &PathBuf| {
        let (lib, jmods) = (home.join("lib"), home.join("jmods"));
        if lib.join("modules").is_file() {
            Some(vec![lib.join("modules")])
        } else if jmods.join("java.base.jmod").is_file() {
            Some(files_in(&jmods, "jmod"))
        } else {
            lib.join("rt.jar")
                .is_file()
                .then(|| [files_in(&lib, "jar"), files_in(&lib.join("ext"), "jar")].concat())
        }
    })
}

/// The files directly in `folder` that have an extension, sorted.
pub(super) fn files_in(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let mut paths: Vec<_> = paths
        .filter(|path| {
            has_extension(&file_name(path), &[extension]) && !is_litter(&file_name(path))
        })
        .collect();
    paths.sort();
    paths
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into()
}

fn has_extension(path: &str, extensions: &[&str]) -> bool {
    path.rsplit_once('.').is_some_and(|(_, found)| {
        extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted))
    })
}

fn is_archive(path: &str) -> bool {
    has_extension(path, &["jar", "war", "ear", "jmod"])
}

fn is_model(path: &str) -> bool {
    has_extension(path, &["yaml", "yml"])
}

fn last_part(path: &str) -> &str {
    path.rsplit_once('/').map_or(path, |(_, last)| last)
}

/// What macOS leaves in archives and on shared disks.
fn is_litter(path: &str) -> bool {
    last_part(path).starts_with("._")
        || path.starts_with("__MACOSX/")
        || path.contains("/__MACOSX/")
}

fn is_class(path: &str) -> bool {
    path.ends_with(".class") && last_part(path) != MODULE_INFO && !is_litter(path)
}

/// The class name that a path suggests.
fn name_at(path: &str) -> Box<[u8]> {
    text::encode(path.strip_suffix(".class").unwrap_or(path)).into()
}

impl Source {
    pub(super) fn open(input: &Input, purpose: Purpose) -> Self {
        let label: Arc<str> = match input {
            Input::Path(path) => path.to_string_lossy().into(),
            Input::Bytes(name, _) => name.as_str().into(),
        };
        let source = Self {
            label,
            kind: Kind::Application,
            entries: Vec::new(),
            errors: Vec::new(),
            module_info: None,
        };
        let mut lister = Lister { source, purpose, next_rank: 0 };
        let outcome = match input {
            Input::Path(path) if path.is_dir() => {
                lister.folder(path);
                Ok(())
            }
            Input::Path(path) => lister.file(path, ""),
            Input::Bytes(name, bytes) => lister.contents(Blob::new(bytes.clone()), name, ""),
        };
        lister.note("", outcome);
        if lister.source.entries.iter().any(|entry| *entry.name == *OBJECT)
            && lister.source.kind == Kind::Application
        {
            lister.source.kind = Kind::Platform;
        }
        lister.source
    }
}

impl Lister {
    fn note(&mut self, entry: &str, outcome: Result<(), String>) {
        if let Err(message) = outcome {
            let entry = Some(entry.trim_end_matches("!/"))
                .filter(|entry| !entry.is_empty())
                .map(String::from);
            self.source.errors.push(InputError {
                input: self.source.label.clone(),
                entry,
                message,
            });
        }
    }

    fn add(&mut self, path: impl Into<Arc<str>>, name: Box<[u8]>, location: Location) {
        self.source.entries.push(Entry {
            path: path.into(),
            name,
            location,
            rank: self.next_rank,
            release: 0,
        });
    }

    fn folder(&mut self, folder: &Path) {
        let relative = |path: &Path| {
            let parts: Vec<_> = path
                .strip_prefix(folder)
                .unwrap_or(path)
                .iter()
                .map(|part| part.to_string_lossy())
                .collect();
            parts.join("/")
        };
        let containers = if let Some(files) = platform_files(folder) {
            files
        } else {
            let mut files = Vec::new();
            for found in walkdir::WalkDir::new(folder).follow_links(true).sort_by_file_name() {
                match found {
                    Ok(found) if found.file_type().is_dir() => {}
                    Ok(found) => files.push((relative(found.path()), found.into_path())),
                    Err(error) => {
                        self.unwalkable(&error.path().map(relative).unwrap_or_default(), error)
                    }
                }
            }
            files.retain(|(inner, _)| !is_litter(inner));
            let (classes, others): (Vec<_>, Vec<_>) =
                files.into_iter().partition(|(inner, _)| is_class(inner));
            // Beside classes or jars, a YAML file is some program's resource.
            let models_only =
                classes.is_empty() && !others.iter().any(|(inner, _)| is_archive(inner));
            self.loose_classes(classes);
            let wanted = |inner: &str| {
                self.purpose.verified
                    && if models_only { is_model(inner) } else { is_archive(inner) }
            };
            others.into_iter().filter(|(inner, _)| wanted(inner)).map(|(_, path)| path).collect()
        };
        let is_home = platform_files(folder).is_some();
        for path in containers {
            let prefix = relative(&path) + "!/";
            let outcome = self.file(&path, &prefix);
            self.note(&prefix, outcome);
        }
        if is_home {
            self.source.kind = Kind::Platform;
        }
    }

    /// A link that loops, or that dangles and names no class or archive, hides nothing.
    fn unwalkable(&mut self, inner: &str, error: walkdir::Error) {
        if let Some(cause) = error.into_io_error()
            && (cause.kind() != std::io::ErrorKind::NotFound
                || is_class(inner)
                || is_archive(inner))
        {
            self.note(inner, Err(entry::describe(cause)));
        }
    }

    fn loose_classes(&mut self, files: Vec<(String, PathBuf)>) {
        let verified = self.purpose.verified;
        // A folder that is not the root of its packages is common, and these files are cheap to read.
        let entries = files.into_par_iter().enumerate().map_init(
            Unpacker::default,
            |unpacker, (position, (inner, path))| {
                let (location, suggested) = (Location::File(path), name_at(&inner));
                let bytes = verified.then(|| location.read(unpacker).ok()).flatten();
                let name = bytes
                    .and_then(classfile::peek_name)
                    .map_or_else(|| suggested.clone(), Box::from);
                let rank = if name == suggested { 0 } else { 1 + position as u32 };
                Entry { path: inner.into(), name, location, rank, release: 0 }
            },
        );
        self.source.entries.par_extend(entries);
        self.next_rank = 1 + self.source.entries.len() as u32;
    }

    fn file(&mut self, path: &Path, prefix: &str) -> Result<(), String> {
        let name = file_name(path);
        let bytes = if is_model(&name) {
            Blob::new(entry::read_model(path)?)
        } else if name.ends_with(".class") {
            let mut bytes = Vec::new();
            entry::read_file(path, limits::CLASS_BYTES, "a class", &mut bytes)?;
            Blob::new(bytes)
        } else {
            Blob::map(path)?
        };
        self.contents(bytes, &name, prefix)
    }

    fn contents(&mut self, bytes: Blob, name: &str, prefix: &str) -> Result<(), String> {
        self.next_rank += 1;
        let mut allowance =
            limits::INFLATION_ALLOWANCE.max(limits::INFLATION_RATIO * bytes.len() as u64);
        if bytes.starts_with(&MAGIC) || name.ends_with(".class") {
            if last_part(name) != MODULE_INFO {
                let own_name =
                    classfile::peek_name(&bytes).map_or_else(|| name_at(name), Box::from);
                self.add(
                    if prefix.is_empty() { name } else { prefix.trim_end_matches("!/") },
                    own_name,
                    Location::Memory(bytes),
                );
            }
        } else if is_model(name) {
            for class in assembler::assemble(&bytes).map_err(|error| error.to_string())? {
                let location = Location::Memory(Blob::new(class.bytes));
                self.add(
                    format!("{prefix}{}.class", class.name),
                    text::encode(&class.name).into(),
                    location,
                );
            }
        } else if image::is_image(&bytes) {
            self.image(Arc::new(Image::open(bytes)?))?;
        } else {
            let is_zip =
                is_archive(name) || bytes.starts_with(b"PK") || bytes.starts_with(JMOD_MAGIC);
            let listed = self.source.entries.len();
            return self.archive(bytes, name, prefix, 1, &mut allowance).map_err(
                |cause| match is_zip || self.source.entries.len() > listed {
                    true => cause,
                    false => {
                        "is not a class file, an archive, a runtime image or a model (.yaml)".into()
                    }
                },
            );
        }
        Ok(())
    }

    fn image(&mut self, image: Arc<Image>) -> Result<(), String> {
        self.source.kind = Kind::Platform;
        let start = self.source.entries.len();
        let mut allowance =
            limits::INFLATION_ALLOWANCE.max(limits::INFLATION_RATIO * image.size() as u64);
        let listed = image.list(|module, path, size, resource| {
            let (module, path) = (text::decode(module), text::decode(path));
            take(&mut allowance, size.saturating_add(3 * (module.len() + path.len()) as u64))?;
            if is_class(&path) {
                self.add(
                    format!("{module}/{path}"),
                    name_at(&path),
                    Location::Image(image.clone(), resource),
                );
            }
            Ok(())
        });
        if listed.is_err() {
            self.source.entries.truncate(start);
        }
        self.source.entries[start..].sort_by(|a, b| a.path.cmp(&b.path));
        listed
    }

    fn archive(
        &mut self,
        bytes: Blob,
        name: &str,
        prefix: &str,
        depth: usize,
        allowance: &mut u64,
    ) -> Result<(), String> {
        let is_jmod = bytes.starts_with(JMOD_MAGIC);
        if is_jmod && self.source.kind == Kind::Application {
            self.source.kind = Kind::Module;
        }
        let is_ear = has_extension(name, &["ear"]);
        let (mut classes, mut libraries, mut manifest) = (Vec::new(), Vec::new(), None);
        let wanted = |path: &[u8]| {
            [&b".class"[..], b"ar", b"AR", b".MF"].iter().any(|end| path.ends_with(end))
        };
        let listed = archive::list(bytes, wanted, |path, member| {
            if is_class(path) {
                classes.push((
                    Arc::<str>::from(if prefix.is_empty() {
                        path.into()
                    } else {
                        [prefix, path].concat()
                    }),
                    member,
                ));
            } else if path == MANIFEST {
                manifest = Some(member);
            } else if is_jmod && last_part(path) == MODULE_INFO {
                self.source.module_info = Some(Location::Archive(member));
            } else if is_archive(path)
                && !is_litter(path)
                && (is_ear || LIBRARY_ROOTS.iter().any(|root| path.starts_with(root)))
            {
                libraries.push((path.to_owned(), member));
            }
        });
        // A class above its own limit is refused alone, and never inflated.
        let sizes = classes
            .iter()
            .map(|(_, member)| member.size())
            .filter(|&size| size <= limits::CLASS_BYTES as u64);
        take(allowance, sizes.sum())?;
        self.archived_classes(classes, prefix.len(), is_jmod, manifest);
        for (path, member) in libraries {
            let prefix = format!("{prefix}{path}!/");
            let outcome = self.library(&member, &path, &prefix, depth + 1, allowance);
            self.note(&prefix, outcome);
        }
        listed
    }

    fn library(
        &mut self,
        member: &Member,
        name: &str,
        prefix: &str,
        depth: usize,
        allowance: &mut u64,
    ) -> Result<(), String> {
        if depth > limits::ARCHIVE_DEPTH {
            return Err(format!("archives are nested more than {} deep", limits::ARCHIVE_DEPTH));
        }
        if member.size() > member.packed_size() {
            entry::check_size(
                member.size(),
                limits::NESTED_ARCHIVE_BYTES,
                "a compressed archive within another",
            )?;
            take(
                &mut (limits::INFLATION_RATIO * member.packed_size()).max(1 << 24),
                member.size(),
            )?;
        }
        take(allowance, member.size())?;
        self.archive(member.unpack()?, name, prefix, depth, allowance)
    }

    fn archived_classes(
        &mut self,
        classes: Vec<(Arc<str>, Member)>,
        prefix_length: usize,
        is_jmod: bool,
        manifest: Option<Member>,
    ) {
        const RELEASES: u32 = 256;
        let multi_release = std::cell::LazyCell::new(|| manifest.is_some_and(is_multi_release));
        let base_rank = self.next_rank.saturating_add(RELEASES);
        self.next_rank = base_rank.saturating_add(2);
        self.source.entries.reserve(classes.len());
        for (path, member) in classes {
            let inner = &path[prefix_length..];
            let roots: &[&str] = if is_jmod { &["classes/"] } else { &CLASS_ROOTS };
            let inner = roots.iter().find_map(|root| inner.strip_prefix(root)).unwrap_or(inner);
            let versioned =
                inner.strip_prefix("META-INF/versions/").and_then(|rest| rest.split_once('/'));
            let (release, inner) = versioned
                .and_then(|(n, rest)| Some((n.parse::<u8>().ok()?, rest)))
                .unwrap_or((0, inner));
            let rank = match release {
                0 => base_rank,
                _ if u16::from(release) <= self.purpose.release && *multi_release => {
                    base_rank - u32::from(release)
                }
                _ => base_rank.saturating_add(1),
            };
            let (name, location) = (name_at(inner), Location::Archive(member));
            self.source.entries.push(Entry { path, name, location, rank, release: release.into() });
        }
    }
}

fn take(allowance: &mut u64, size: u64) -> Result<(), String> {
    *allowance = allowance.checked_sub(size).ok_or_else(|| {
        format!(
            "would inflate to more than {} times its size, and is refused as a zip bomb",
            limits::INFLATION_RATIO
        )
    })?;
    Ok(())
}

fn is_multi_release(manifest: Member) -> bool {
    let (location, mut unpacker) = (Location::Archive(manifest), Unpacker::default());
    let text = String::from_utf8_lossy(location.read(&mut unpacker).unwrap_or_default());
    text.lines()
        .take_while(|line| !line.is_empty())
        .any(|line| line.trim_end().eq_ignore_ascii_case("Multi-Release: true"))
}
