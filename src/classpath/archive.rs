//! Zip files: jars, wars, ears and jmods.

use std::sync::Arc;

use rawzip::{CompressionMethod, ZipArchive, ZipArchiveEntryWayfinder, ZipSliceArchive};

use super::entry::{Blob, Unpacker};

/// One file in an archive.
pub(super) struct Member {
    pub(super) archive: Arc<ZipSliceArchive<Blob>>,
    wayfinder: ZipArchiveEntryWayfinder,
    /// The position of its local header.
    pub(super) at: u64,
    pub(super) method: CompressionMethod,
    pub(super) checksum: u32,
    encrypted: bool,
}

/// Calls `visit` with the path of each file for which `wanted` holds, in the archive's order.
///
/// The files before a fault in the directory are still visited.
pub(super) fn list(
    bytes: Blob,
    wanted: impl Fn(&[u8]) -> bool,
    mut visit: impl FnMut(&str, Member),
) -> Result<(), String> {
    let size = bytes.len();
    let archive = Arc::new(ZipArchive::from_slice(bytes).map_err(|cause| {
        format!("the archive is truncated or corrupt: it ends at byte {size} without a readable directory ({cause})")
    })?);
    let (mut entries, mut count, mut at) = (archive.entries(), 0u64, archive.directory_offset());
    let corrupt = |at: u64, count: u64, cause: &dyn std::fmt::Display| {
        format!("the archive's directory is corrupt after {count} entries, near byte {at}: {cause}")
    };
    while let Some(entry) = entries.next_entry().map_err(|cause| corrupt(at, count, &cause))? {
        (count, at) = (count + 1, entry.central_directory_offset());
        let path = entry.file_path();
        if wanted(path.as_ref()) {
            let member = Member {
                archive: archive.clone(),
                wayfinder: entry.wayfinder(),
                at: entry.local_header_offset(),
                method: entry.compression_method(),
                checksum: entry.crc32(),
                encrypted: entry.flags().is_encrypted(),
            };
            match str::from_utf8(path.as_ref()) {
                Ok(path) => visit(path, member),
                Err(_) => visit(&String::from_utf8_lossy(path.as_ref()), member),
            }
        }
    }
    // Tools without zip64 let the count wrap or stick at 65,535, so more entries are no fault.
    match archive.entries_hint() {
        stated if stated > count => {
            Err(corrupt(at, count, &format_args!("it should have {stated}")))
        }
        _ => Ok(()),
    }
}

impl Member {
    /// The size that the directory states. Reading never gives more.
    pub(super) fn size(&self) -> u64 {
        self.wayfinder.uncompressed_size_hint()
    }

    pub(super) fn packed_size(&self) -> u64 {
        self.wayfinder.compressed_size_hint()
    }

    fn fault(&self, cause: impl std::fmt::Display) -> String {
        format!("the entry at byte {} of the archive {cause}", self.at)
    }

    pub(super) fn data_range(&self) -> Result<std::ops::Range<usize>, String> {
        let entry = self.archive.get_entry(self.wayfinder);
        let (start, end) = entry
            .map_err(|cause| self.fault(format_args!("is corrupt: {cause}")))?
            .compressed_data_range();
        Ok(start as usize..end as usize)
    }

    /// The caller has held [`Member::size`] against a limit.
    pub(super) fn read<'a>(&'a self, unpacker: &'a mut Unpacker) -> Result<&'a [u8], String> {
        let (archive, range) = (self.archive.get_ref(), self.data_range()?);
        let contents = match self.method {
            _ if self.encrypted => return Err(self.fault("is encrypted")),
            CompressionMethod::STORE => &archive[range],
            CompressionMethod::DEFLATE => {
                // With slack after both, the inflater's fast loop runs to the very end.
                const SLACK: usize = 512;
                let (room, inflater) = unpacker.room(self.size() as usize + SLACK);
                match inflater.deflate_decompress(
                    &archive[range.start..archive.len().min(range.end + SLACK)],
                    room,
                ) {
                    Ok(size) => &room[..size],
                    Err(libdeflater::DecompressionError::BadData) => {
                        return Err(self.fault("does not inflate"));
                    }
                    Err(_) => return Err(self.fault("inflates to more than its stated size")),
                }
            }
            other => {
                return Err(
                    self.fault(format_args!("is compressed with {other}, which no JVM reads"))
                );
            }
        };
        if contents.len() as u64 != self.size() || libdeflater::crc32(contents) != self.checksum {
            return Err(self.fault("is corrupt: its size or checksum is not the stated one"));
        }
        Ok(contents)
    }

    /// The contents, to keep. A stored file is not copied.
    pub(super) fn unpack(&self) -> Result<Blob, String> {
        if self.method == CompressionMethod::STORE && !self.encrypted {
            return Ok(self.archive.get_ref().part(self.data_range()?));
        }
        let mut unpacker = Unpacker::default();
        self.read(&mut unpacker)?;
        Ok(Blob::new(unpacker.buffer).part(0..self.size() as usize))
    }
}
