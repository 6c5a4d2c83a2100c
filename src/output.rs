//! Writing files so that no reader, and no crash, ever sees half of one.

use std::io::{self, Write};
use std::path::Path;

/// Writes a temporary file beside `path`, and renames it. Makes the folders on the way.
pub(crate) fn write_file(path: &Path, contents: &[u8]) -> io::Result<()> {
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    let mut builder = tempfile::Builder::new();
    // A temporary file is private by default. This one gets what the umask allows.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder.prefix(".bcmc-").tempfile_in(folder)?;
    file.write_all(contents)?;
    file.persist(path).map(drop).map_err(|error| error.error)
}
