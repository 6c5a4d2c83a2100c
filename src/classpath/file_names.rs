//! What the name of a file says about it, and where a JDK keeps its classes.

use std::path::{Path, PathBuf};

use crate::text;

pub(super) const MODULE_INFO: &str = "module-info.class";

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

pub(super) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into()
}

pub(super) fn has_extension(path: &str, extensions: &[&str]) -> bool {
    path.rsplit_once('.').is_some_and(|(_, found)| {
        extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted))
    })
}

pub(super) fn is_archive(path: &str) -> bool {
    has_extension(path, &["jar", "war", "ear", "jmod"])
}

pub(super) fn is_model(path: &str) -> bool {
    has_extension(path, &["yaml", "yml"])
}

pub(crate) fn is_model_path(path: &Path) -> bool {
    is_model(&file_name(path))
}

/// A relative path as reports give it.
pub(super) fn inner_path(relative: &Path) -> String {
    relative.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
}

pub(super) fn last_part(path: &str) -> &str {
    &path[memchr::memrchr(b'/', path.as_bytes()).map_or(0, |slash| slash + 1)..]
}

/// What macOS leaves in archives and on shared disks.
pub(super) fn is_litter(path: &str) -> bool {
    memchr::memchr(b'_', path.as_bytes()).is_some()
        && (last_part(path).starts_with("._")
            || path.starts_with("__MACOSX/")
            || path.contains("/__MACOSX/"))
}

pub(super) fn is_class(path: &str) -> bool {
    path.ends_with(".class") && last_part(path) != MODULE_INFO && !is_litter(path)
}

/// The class name that a path suggests.
pub(super) fn name_at(path: &str) -> Box<[u8]> {
    text::encode(path.strip_suffix(".class").unwrap_or(path)).into()
}
