//! Writes files in two steps. Staging puts the output into a temporary file, and committing moves
//! it to its destination. Nearly every failure happens in the first step, when nothing has been
//! replaced.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use ahash::AHashMap;
use tempfile::TempPath;

use super::access;
use super::paths::folder_of;
use super::target::{Stream, Target};

const TEMPORARY_PREFIX: &str = ".bcmc-";

/// The contents of an output file. A file that already exists always keeps its own permissions.
#[derive(Clone, Copy)]
pub(crate) enum Contents<'a> {
    New(&'a [u8]),
    /// These bytes, with the permissions of the original file that they are derived from.
    Revised(&'a [u8], &'a Path),
    /// Another file's bytes, permissions and modification time.
    CopyOf(&'a Path),
}

impl<'a> Contents<'a> {
    fn original(self) -> Option<&'a Path> {
        match self {
            Self::New(_) => None,
            Self::Revised(_, original) | Self::CopyOf(original) => Some(original),
        }
    }

    fn write_to(self, out: &mut impl Write) -> io::Result<()> {
        match self {
            Self::New(bytes) | Self::Revised(bytes, _) => out.write_all(bytes),
            Self::CopyOf(original) => io::copy(&mut File::open(original)?, out).map(drop),
        }
    }
}

fn cannot_write(path: &Path, cause: &io::Error) -> String {
    format!("{}: cannot be written: {cause}", path.display())
}

/// Output that is complete, but not yet at its destination.
enum Staged {
    Rename {
        temporary: TempPath,
        path: PathBuf,
    },
    /// The old file is overwritten in place, because this process cannot give its owner or group to
    /// a new file.
    Overwrite {
        temporary: TempPath,
        path: PathBuf,
    },
    Stream(Stream, Vec<u8>),
}

impl Staged {
    /// Stages `contents` for `path`. If the file does not exist yet, its temporary file is created
    /// in `folder`, which must be on the same file system. A symbolic link at `path` is kept, and
    /// the file that it points to is written.
    fn new(path: &Path, contents: Contents, folder: Option<&Path>) -> io::Result<Self> {
        match Target::of(path)? {
            Target::Stream(stream) => {
                let mut bytes = Vec::new();
                contents.write_to(&mut bytes)?;
                Ok(Self::Stream(stream, bytes))
            }
            Target::Absent(real) => {
                let folder = folder.filter(|_| real == path).unwrap_or(folder_of(&real));
                std::fs::create_dir_all(folder)?;
                let (file, temporary) = write_temporary(folder, contents, contents.original())?;
                if let Some(original) = contents.original() {
                    access::copy_permissions(original, &file)?;
                }
                Ok(Self::Rename { temporary, path: real })
            }
            Target::File(path) => {
                let (file, temporary) = write_temporary(folder_of(&path), contents, Some(&path))?;
                if let Contents::Revised(..) = contents {
                    // It may replace the only copy of the original.
                    file.sync_data()?;
                }
                if access::copy_all(&path, &file).is_ok() {
                    return Ok(Self::Rename { temporary, path });
                }
                // Fail now if it cannot be written, before any other file is replaced.
                File::options().write(true).open(&path)?;
                Ok(Self::Overwrite { temporary, path })
            }
        }
    }

    fn commit(self) -> io::Result<()> {
        match self {
            Self::Rename { temporary, path } => rename(temporary, &path),
            Self::Overwrite { temporary, path } => {
                let mut new = File::open(&temporary)?;
                let mut old = File::options().write(true).truncate(true).open(path)?;
                io::copy(&mut new, &mut old).map(drop)
            }
            Self::Stream(stream, bytes) => stream.write(&bytes),
        }
    }
}

/// This does not use `TempPath::persist`, which on Windows fails if the path has more than 260
/// characters, or if the old file is open. It is open when the output replaces an input.
fn rename(mut temporary: TempPath, path: &Path) -> io::Result<()> {
    match std::fs::rename(&temporary, path) {
        Err(error) if cfg!(windows) && error.kind() == io::ErrorKind::PermissionDenied => {
            replace_in_two_steps(&temporary, path)?;
        }
        result => result?,
    }
    temporary.disable_cleanup(true);
    Ok(())
}

/// On FAT and on network drives, Windows cannot rename over an open file, but can move that file
/// aside. A crash between the steps leaves both files whole, under temporary names.
fn replace_in_two_steps(temporary: &Path, path: &Path) -> io::Result<()> {
    let aside = temporary.with_added_extension("old");
    std::fs::rename(path, &aside)?;
    if let Err(error) = std::fs::rename(temporary, path) {
        std::fs::rename(&aside, path)?;
        return Err(error);
    }
    std::fs::remove_file(aside)
}

/// Whether the file system of `folder` takes `a` and `A` for one name, as is usual on macOS and
/// Windows.
fn ignores_case(folder: &Path) -> io::Result<bool> {
    let probe = tempfile::Builder::new().prefix(TEMPORARY_PREFIX).tempfile_in(folder)?;
    let name = probe.path().file_name().unwrap_or_default();
    Ok(folder.join(name.to_ascii_uppercase()).exists())
}

/// Writes a temporary file. If it will get another file's permissions, it is private until then.
/// Otherwise it gets the permissions that the umask allows.
fn write_temporary(
    folder: &Path,
    contents: Contents,
    permissions_from: Option<&Path>,
) -> io::Result<(File, TempPath)> {
    // `tempfile_in` would mark the file as temporary on Windows, and a rename keeps that mark.
    let create = |path: &Path| access::create(path, permissions_from.is_some());
    let (mut file, temporary) =
        tempfile::Builder::new().prefix(TEMPORARY_PREFIX).make_in(folder, create)?.into_parts();
    contents.write_to(&mut file)?;
    if let Contents::CopyOf(original) = contents {
        file.set_modified(original.metadata()?.modified()?)?;
    }
    Ok((file, temporary))
}

/// Writes one file, and creates any missing parent folders.
pub(crate) fn write_file(path: &Path, contents: Contents) -> Result<(), String> {
    Staged::new(path, contents, None)
        .and_then(Staged::commit)
        .map_err(|cause| cannot_write(path, &cause))
}

/// A set of files for one folder. None is moved to its destination until all have been written.
/// Other files in the folder are left alone.
pub(crate) struct StagedFolder<'p> {
    root: &'p Path,
    folders: Vec<PathBuf>,
    files: Vec<(PathBuf, Staged)>,
    /// The paths of the files within the root, by their lower case.
    by_lower_case: AHashMap<String, PathBuf>,
}

impl<'p> StagedFolder<'p> {
    pub(crate) fn new(root: &'p Path) -> Self {
        Self { root, folders: Vec::new(), files: Vec::new(), by_lower_case: AHashMap::new() }
    }

    pub(crate) fn add_folder(&mut self, inner: &Path) {
        self.folders.push(self.root.join(inner));
    }

    pub(crate) fn add(&mut self, inner: &Path, contents: Contents) -> Result<(), String> {
        let path = self.root.join(inner);
        let file = Staged::new(&path, contents, Some(self.root))
            .map_err(|cause| cannot_write(&path, &cause))?;
        self.claim_name(inner).map_err(|cause| cannot_write(&path, &cause))?;
        self.folders.push(folder_of(&path).into());
        self.files.push((path, file));
        Ok(())
    }

    /// Fails if a file would replace another of the set. Obfuscated code often has both `a.class`
    /// and `A.class`.
    fn claim_name(&mut self, inner: &Path) -> io::Result<()> {
        match self.by_lower_case.insert(inner.to_string_lossy().to_lowercase(), inner.into()) {
            Some(other) if other != inner && ignores_case(self.root)? => {
                Err(io::Error::other(format!(
                    "it would replace {}, since this file system ignores case",
                    other.display()
                )))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn commit(mut self) -> Result<(), String> {
        self.folders.dedup();
        for folder in &self.folders {
            std::fs::create_dir_all(folder).map_err(|cause| cannot_write(folder, &cause))?;
        }
        self.files
            .into_iter()
            .try_for_each(|(path, file)| file.commit().map_err(|cause| cannot_write(&path, &cause)))
    }
}
