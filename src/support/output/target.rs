//! Finds out what an output path refers to: nothing yet, a regular file, or a stream.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::paths::{folder_of, is_same, windows_device};
use crate::support::limits;

/// What a path refers to. The paths in it have their final symbolic links resolved.
pub(super) enum Target {
    Absent(PathBuf),
    File(PathBuf),
    Stream(Stream),
}

pub(super) enum Stream {
    StandardOutput,
    StandardError,
    /// Another open file descriptor, such as `/dev/fd/3`. A regular file behind it is appended to,
    /// since whoever opened it has already emptied it, or wants it kept.
    Descriptor(PathBuf),
    /// A device or a named pipe.
    Special(PathBuf),
}

impl Target {
    pub(super) fn of(path: &Path) -> io::Result<Self> {
        let mut path = path.to_owned();
        // Follow one link at a time. A file descriptor is itself a link to the file that it has
        // open, so resolving the whole path at once would miss it.
        for _ in 0..=limits::OUTPUT_LINKS {
            if let Some(stream) = Stream::of_descriptor(&path) {
                return Ok(Self::Stream(stream));
            }
            if windows_device(&path).is_some() {
                return Ok(Self::Stream(Stream::Special(path)));
            }
            match path.symlink_metadata().map(|metadata| metadata.file_type()) {
                Ok(kind) if kind.is_symlink() => path = folder_of(&path).join(path.read_link()?),
                Ok(kind) if kind.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
                Ok(kind) if kind.is_file() => return Ok(Self::File(path)),
                Ok(_) => return Ok(Self::Stream(Stream::Special(path))),
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    return Ok(Self::Absent(path));
                }
                Err(error) => return Err(error),
            }
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }
}

impl Stream {
    fn of_descriptor(path: &Path) -> Option<Self> {
        let number: u32 = path.file_name()?.to_str()?.parse().ok()?;
        let folder = folder_of(path).canonicalize().ok()?;
        let is_own = ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"]
            .iter()
            .any(|own| is_same(own.as_ref(), &folder));
        let is_descriptor = is_own || folder.starts_with("/proc") && folder.ends_with("fd");
        match number {
            1 if is_own => Some(Self::StandardOutput),
            2 if is_own => Some(Self::StandardError),
            _ if is_descriptor && !path.is_dir() => Some(Self::Descriptor(path.into())),
            _ => None,
        }
    }

    pub(super) fn write(&self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::StandardOutput => {
                let mut out = io::stdout().lock();
                match out.write_all(bytes).and_then(|()| out.flush()) {
                    // It is not an error if the reader, such as `head`, closes the pipe.
                    Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
                    result => result,
                }
            }
            Self::StandardError => io::stderr().write_all(bytes),
            Self::Descriptor(path) => File::options().append(true).open(path)?.write_all(bytes),
            Self::Special(path) => File::options().write(true).open(path)?.write_all(bytes),
        }
    }
}

/// Whether `path` is a name for standard output, such as `/dev/stdout`.
pub(crate) fn is_standard_output(path: &Path) -> bool {
    matches!(Target::of(path), Ok(Target::Stream(Stream::StandardOutput)))
}

/// Whether `path` leads to a device, a pipe or an open file descriptor.
pub(crate) fn is_stream(path: &Path) -> bool {
    matches!(Target::of(path), Ok(Target::Stream(_)))
}

/// Whether `path` is the null device. It discards everything, so it may also be given as an output
/// folder.
#[cfg(unix)]
pub(crate) fn is_null_device(path: &Path) -> bool {
    use std::os::unix::fs::{FileTypeExt, MetadataExt};
    let device = |path: &Path| {
        let metadata = path.metadata().ok()?;
        metadata.file_type().is_char_device().then(|| metadata.rdev())
    };
    device(path).is_some_and(|found| Some(found) == device("/dev/null".as_ref()))
}

#[cfg(not(unix))]
pub(crate) fn is_null_device(path: &Path) -> bool {
    windows_device(path).is_some_and(|name| name.eq_ignore_ascii_case("NUL"))
}
