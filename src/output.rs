//! Writing files so that no reader, and no crash, ever sees half of one.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use tempfile::TempPath;

/// What a file is to hold.
#[derive(Clone, Copy)]
pub(crate) enum Contents<'a> {
    New(&'a [u8]),
    /// These bytes, with the permissions of the file that they revise.
    Revised(&'a [u8], &'a Path),
    /// Another file's bytes, permissions and time.
    CopyOf(&'a Path),
}

fn cannot_write(path: &Path, cause: &io::Error) -> String {
    format!("{}: cannot be written: {cause}", path.display())
}

/// Whether two paths lead to one file or folder.
pub(crate) fn is_same(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A file that is written, and waits under a temporary name to be renamed.
struct Staged(TempPath, PathBuf);

impl Staged {
    /// `folder` must be on the file system of `path`. A link at `path` stays, and leads to the file.
    fn new(path: &Path, contents: Contents, folder: Option<&Path>) -> io::Result<Self> {
        let (path, folder) = match path.canonicalize() {
            Ok(real) if real.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            Ok(real) if real.is_file() => (real, None),
            _ => (path.into(), folder),
        };
        let folder = folder.unwrap_or(folder_of(&path));
        std::fs::create_dir_all(folder)?;
        let mut builder = tempfile::Builder::new();
        // A temporary file is private by default. This one gets what the umask allows.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let (mut file, temporary) = builder.prefix(".bcmc-").tempfile_in(folder)?.into_parts();
        match contents {
            Contents::New(bytes) => file.write_all(bytes)?,
            Contents::Revised(bytes, original) => {
                file.write_all(bytes)?;
                file.set_permissions(original.metadata()?.permissions())?;
                // It may replace the only copy of the original.
                file.sync_data()?;
            }
            Contents::CopyOf(original) => {
                io::copy(&mut File::open(original)?, &mut file)?;
                let metadata = original.metadata()?;
                file.set_modified(metadata.modified()?)?;
                file.set_permissions(metadata.permissions())?;
            }
        }
        Ok(Self(temporary, path))
    }

    fn commit(self) -> io::Result<()> {
        self.0.persist(self.1).map_err(|error| error.error)
    }
}

/// Writes a temporary file beside `path`, and renames it. Makes the folders on the way.
pub(crate) fn write_file(path: &Path, contents: Contents) -> Result<(), String> {
    Staged::new(path, contents, None)
        .and_then(Staged::commit)
        .map_err(|cause| cannot_write(path, &cause))
}

/// Files for a folder, of which none takes its place before all are written. What else the folder
/// holds stays.
pub(crate) struct StagedFolder<'p> {
    root: &'p Path,
    folders: Vec<PathBuf>,
    files: Vec<Staged>,
}

impl<'p> StagedFolder<'p> {
    pub(crate) fn new(root: &'p Path) -> Self {
        Self { root, folders: Vec::new(), files: Vec::new() }
    }

    pub(crate) fn add_folder(&mut self, inner: &Path) {
        self.folders.push(self.root.join(inner));
    }

    pub(crate) fn add(&mut self, inner: &Path, contents: Contents) -> Result<(), String> {
        let path = self.root.join(inner);
        let file = Staged::new(&path, contents, Some(self.root))
            .map_err(|cause| cannot_write(&path, &cause))?;
        self.folders.push(folder_of(&path).into());
        self.files.push(file);
        Ok(())
    }

    pub(crate) fn commit(mut self) -> Result<(), String> {
        self.folders.dedup();
        for folder in &self.folders {
            std::fs::create_dir_all(folder).map_err(|cause| cannot_write(folder, &cause))?;
        }
        self.files.into_iter().try_for_each(|file| {
            let path = file.1.clone();
            file.commit().map_err(|cause| cannot_write(&path, &cause))
        })
    }
}

/// Whether a class's name is a path that stays inside a folder, and means the same on any system.
fn stays_inside(name: &str) -> bool {
    let is_plain = |part: &str| {
        !part.contains(['\\', '\0'])
            && matches!(
                Path::new(part).components().collect::<Vec<_>>()[..],
                [Component::Normal(_)]
            )
    };
    name.split('/').all(is_plain)
}

/// Writes each class of `model` under its name in `folder`, and returns the paths.
pub(crate) fn write_classes(
    folder: &Path,
    classes: &[(String, Vec<u8>)],
    model: &Path,
) -> Result<Vec<PathBuf>, String> {
    if let Some((name, _)) = classes.iter().find(|(name, _)| !stays_inside(name)) {
        return Err(format!(
            "{}: the class name `{name}` is no path within the output folder",
            model.display()
        ));
    }
    let (mut staged, mut paths) = (StagedFolder::new(folder), Vec::new());
    for (name, bytes) in classes {
        let inner = PathBuf::from(format!("{name}.class"));
        staged.add(&inner, Contents::New(bytes))?;
        paths.push(folder.join(inner));
    }
    staged.commit().map(|()| paths)
}
