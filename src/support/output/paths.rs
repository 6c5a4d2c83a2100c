//! Small helpers for paths.

use std::path::{Component, Path, Prefix};

/// Whether two paths lead to one file or folder.
pub(crate) fn is_same(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

/// The name of the Windows device that `path` means: `NUL` for `NUL`, and `pipe` for `\\.\pipe\x`.
/// Windows has no metadata for these.
pub(super) fn windows_device(path: &Path) -> Option<String> {
    if !cfg!(windows) {
        return None;
    }
    let absolute = std::path::absolute(path).ok()?;
    let Component::Prefix(prefix) = absolute.components().next()? else { return None };
    let Prefix::DeviceNS(name) = prefix.kind() else { return None };
    // `\\.\C:\file` is an ordinary file.
    Some(name.to_string_lossy().into_owned()).filter(|name| !name.ends_with(':'))
}

/// Returns the parent folder, which is `.` for a bare file name.
pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
