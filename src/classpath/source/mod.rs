//! Opening one input: telling its kind by its contents, and listing its classes.

mod packaging;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use self::packaging::{JMOD_MAGIC, take};
use super::entry::{self, Blob, Entry, InputError, Location, Unpacker};
use super::file_names::{
    MODULE_INFO, file_name, inner_path, is_archive, is_class, is_litter, is_model, is_model_path,
    last_part, name_at, platform_files,
};
use super::image::{self, Image};
use crate::classfile::{self, MAGIC, OBJECT};
use crate::{assembler, limits, plain, text};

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

/// The bytes of the file at `path`, if it is a plain Kripke structure.
pub(crate) fn plain_structure(path: &Path) -> Option<Vec<u8>> {
    let bytes = is_model_path(path).then(|| entry::read_model(path).ok()).flatten();
    bytes.filter(|bytes| plain::is_plain(bytes))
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
        let relative = |path: &Path| inner_path(path.strip_prefix(folder).unwrap_or(path));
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
            let classes = match assembler::assemble(&bytes) {
                Ok(classes) => classes,
                Err(error) if !plain::is_plain(&bytes) => return Err(error.to_string()),
                Err(_) if prefix.is_empty() => {
                    return Err("is a plain Kripke structure, which only `bcmc check` reads".into());
                }
                // In a folder of models, it is one more file that holds no class.
                Err(_) => Vec::new(),
            };
            for class in classes {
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
}
