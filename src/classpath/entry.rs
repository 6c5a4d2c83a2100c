//! One class of an input, and how to get at its bytes.

use std::fs::File;
use std::io::{self, Read};
use std::ops::{Deref, Range};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::archive::Member;
use super::image::{Image, Resource};
use crate::limits;

/// A file, or a part of one, that cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub(crate) struct InputError {
    /// The argument as it was given.
    pub(crate) input: Arc<str>,
    /// The path inside the input.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) entry: Option<String>,
    pub(crate) message: String,
}

impl std::fmt::Display for InputError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.entry {
            Some(entry) => write!(f, "{}!/{entry}: {}", self.input, self.message),
            None => write!(f, "{}: {}", self.input, self.message),
        }
    }
}

/// Shared bytes: a mapped file, a buffer, or a part of either.
#[derive(Clone)]
pub(super) struct Blob {
    whole: Arc<dyn AsRef<[u8]> + Send + Sync>,
    range: Range<usize>,
}

impl Blob {
    pub(super) fn new(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Self {
        Self { range: 0..bytes.as_ref().len(), whole: Arc::new(bytes) }
    }

    pub(super) fn map(path: &Path) -> Result<Self, String> {
        let file = open(path)?;
        // SAFETY: the map is only read. If another process changes the file meanwhile, we see
        // other bytes, and every reader checks its bounds against a length that stays fixed.
        #[allow(unsafe_code)]
        let map = unsafe { memmap2::Mmap::map(&file) };
        map.map(Self::new).map_err(describe)
    }

    /// `range` must lie within this blob.
    pub(super) fn part(&self, range: Range<usize>) -> Self {
        let start = self.range.start;
        Self { whole: self.whole.clone(), range: start + range.start..start + range.end }
    }
}

impl Deref for Blob {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &(*self.whole).as_ref()[self.range.clone()]
    }
}

impl AsRef<[u8]> for Blob {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

/// An I/O error without the number that the system gives it.
pub(super) fn describe(error: io::Error) -> String {
    let text = error.to_string();
    format!("cannot be read: {}", text.split(" (os error").next().unwrap_or_default())
}

/// Opens a regular file. A pipe or a device could make us wait, or never end.
fn open(path: &Path) -> Result<File, String> {
    if !path.metadata().map_err(describe)?.is_file() {
        return Err("is not a regular file".into());
    }
    File::open(path).map_err(describe)
}

pub(crate) fn check_size(size: u64, limit: usize, what: &str) -> Result<usize, String> {
    let too_large = || format!("has {size} bytes, and the limit for {what} is {} MiB", limit >> 20);
    usize::try_from(size).ok().filter(|&size| size <= limit).ok_or_else(too_large)
}

/// Replaces the contents of `buffer` with a file of at most `limit` bytes.
pub(crate) fn read_file(
    path: &Path,
    limit: usize,
    what: &str,
    buffer: &mut Vec<u8>,
) -> Result<(), String> {
    let file = open(path)?;
    let size = check_size(file.metadata().map_err(describe)?.len(), limit, what)?;
    buffer.clear();
    buffer.reserve(size);
    file.take(size as u64).read_to_end(buffer).map(drop).map_err(describe)
}

pub(super) enum Location {
    File(PathBuf),
    Memory(Blob),
    Archive(Member),
    Image(Arc<Image>, Resource),
}

pub(super) struct Entry {
    /// The path inside the input.
    pub(super) path: Arc<str>,
    /// The name that the class should have. Its bytes have the last word.
    pub(super) name: Box<[u8]>,
    pub(super) location: Location,
    /// Among the classes of one name in one input, the lowest rank is found first.
    pub(super) rank: u32,
    /// In a multi-release jar, the Java release that the class is meant for. Otherwise 0.
    pub(super) release: u16,
}

/// A decompressor and a buffer, to be reused from class to class.
#[derive(Default)]
pub(crate) struct Unpacker {
    pub(super) inflater: libdeflater::Decompressor,
    pub(super) buffer: Vec<u8>,
}

impl Unpacker {
    /// The first `size` bytes of the buffer, whatever they hold, and the decompressor.
    pub(super) fn room(&mut self, size: usize) -> (&mut [u8], &mut libdeflater::Decompressor) {
        if self.buffer.len() < size {
            self.buffer = vec![0; size];
        }
        (&mut self.buffer[..size], &mut self.inflater)
    }
}

impl Location {
    pub(super) fn read<'a>(&'a self, unpacker: &'a mut Unpacker) -> Result<&'a [u8], String> {
        const CLASS: &str = "a class";
        match self {
            Self::File(path) => read_file(path, limits::CLASS_BYTES, CLASS, &mut unpacker.buffer)
                .map(|()| &*unpacker.buffer),
            Self::Memory(bytes) => {
                check_size(bytes.len() as u64, limits::CLASS_BYTES, CLASS).map(|_| &**bytes)
            }
            Self::Archive(member) => {
                check_size(member.size(), limits::CLASS_BYTES, CLASS)?;
                member.read(unpacker)
            }
            Self::Image(image, resource) => image.read(resource, unpacker),
        }
    }
}

/// The bytes of a YAML file, within the limit for models.
pub(crate) fn read_model(path: &Path) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    read_file(path, limits::MODEL_BYTES, "a model", &mut bytes).map(|()| bytes)
}
