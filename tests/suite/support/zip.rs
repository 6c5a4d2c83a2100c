//! Archives for tests.

use std::io::Write;

use rawzip::{CompressionMethod, ZipArchiveWriter};

fn write(files: &[(impl AsRef<str>, impl AsRef<[u8]>)], method: CompressionMethod) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut archive = ZipArchiveWriter::new(&mut bytes);
    let mut compressor = libdeflater::Compressor::default();
    for (name, contents) in files {
        let contents = contents.as_ref();
        let (mut entry, config) =
            archive.new_file(name.as_ref()).compression_method(method).start().unwrap();
        let mut measure = config.wrap(std::io::sink());
        measure.write_all(contents).unwrap();
        if method == CompressionMethod::STORE {
            entry.write_all(contents).unwrap();
        } else {
            let mut packed = vec![0; compressor.deflate_compress_bound(contents.len())];
            let size = compressor.deflate_compress(contents, &mut packed).unwrap();
            entry.write_all(&packed[..size]).unwrap();
        }
        entry.finish(measure.finish().unwrap().1).unwrap();
    }
    archive.finish().unwrap();
    bytes
}

pub(crate) fn deflated(files: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> Vec<u8> {
    write(files, CompressionMethod::DEFLATE)
}

pub(crate) fn stored(files: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> Vec<u8> {
    write(files, CompressionMethod::STORE)
}

/// Each entry's name and contents, whose checksum must be right.
pub(crate) fn read(jar: &[u8]) -> Vec<(String, Vec<u8>)> {
    let archive = rawzip::ZipArchive::from_slice(jar).unwrap();
    let (mut entries, mut listed) = (archive.entries(), Vec::new());
    while let Some(entry) = entries.next_entry().unwrap() {
        let found = archive.get_entry(entry.wayfinder()).unwrap();
        let mut contents = found.data().to_vec();
        if entry.compression_method() != CompressionMethod::STORE {
            contents.resize(entry.uncompressed_size_hint() as usize, 0);
            libdeflater::Decompressor::new()
                .deflate_decompress(found.data(), &mut contents)
                .unwrap();
        }
        assert_eq!(libdeflater::crc32(&contents), entry.crc32());
        listed.push((String::from_utf8_lossy(entry.file_path().as_ref()).into_owned(), contents));
    }
    listed
}
