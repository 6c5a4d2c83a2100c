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
