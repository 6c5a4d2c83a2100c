//! Writes the classes of a model into a folder, each at the path that its name gives.

use std::path::{Component, Path, PathBuf};

use super::paths::windows_device;
use super::staged::{Contents, StagedFolder, write_file};
use super::target::{is_null_device, is_stream};

/// Whether a class's name is a path that stays inside a folder, and means the same on any system.
fn stays_inside(name: &str) -> bool {
    let is_file_name = |part: &str| {
        !part.contains(['\\', '\0'])
            && matches!(
                Path::new(part).components().collect::<Vec<_>>()[..],
                [Component::Normal(_)]
            )
    };
    name.split('/').all(is_file_name) && !is_reserved_by_windows(name)
}

/// On Windows `a:b` is a hidden stream of the file `a`, and before Windows 11 `nul.class` is a device.
fn is_reserved_by_windows(name: &str) -> bool {
    let is_reserved = |part: &str| part.contains(':') || windows_device(part.as_ref()).is_some();
    cfg!(windows) && name.split('/').any(is_reserved)
}

/// Writes each class of `model` under its name in `folder`, and returns the paths. If `folder` is a
/// stream, the model must have exactly one class, whose bytes are written to it. The null device
/// accepts any number.
pub(crate) fn write_classes(
    folder: &Path,
    classes: &[(String, Vec<u8>)],
    model: &Path,
) -> Result<Vec<PathBuf>, String> {
    if is_stream(folder) {
        return match classes {
            [(_, bytes)] => write_file(folder, Contents::New(bytes)).map(|()| Vec::new()),
            _ if is_null_device(folder) => Ok(Vec::new()),
            _ => Err(format!(
                "{}: is a device or a pipe, and the {} of {} need a folder",
                folder.display(),
                crate::support::text::count(classes.len(), "class"),
                model.display()
            )),
        };
    }
    if let Some((name, _)) = classes.iter().find(|(name, _)| !stays_inside(name)) {
        return Err(format!(
            "{}: the class name `{name}` is no path within the output folder",
            model.display()
        ));
    }
    let mut staged = StagedFolder::new(folder);
    let mut paths = Vec::new();
    for (name, bytes) in classes {
        let inner = PathBuf::from(format!("{name}.class"));
        staged.add(&inner, Contents::New(bytes))?;
        paths.push(folder.join(inner));
    }
    staged.commit().map(|()| paths)
}
