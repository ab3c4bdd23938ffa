//! The members of an `.npz`: SciPy's sparse layouts, and AlphaTensor's arrays and pickles.
//! The input is split into members at a marker byte, and zipped here so that the checksums are valid.

#![no_main]

use std::io::{Cursor, Write};

use matmult::io::{MatrixFile, ReadOptions};
use matmult::schemes::Scheme;
use zip::write::{SimpleFileOptions, ZipWriter};

const NAMES: [&str; 9] = ["data", "format", "shape", "indices", "indptr", "row", "col", "offsets", "coords"];
const MARKER: u8 = 0xf7;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, member) in
        NAMES.iter().zip(bytes.split(|&byte| byte == MARKER)).filter(|(_, member)| !member.is_empty())
    {
        let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        zip.start_file(format!("{name}.npy"), stored).expect("writing to memory");
        zip.write_all(member).expect("writing to memory");
    }
    let archive = zip.finish().expect("writing to memory").into_inner();
    let _ = Scheme::from_reader("fuzzed", &archive[..]);
    let file = MatrixFile::from_reader("fuzzed", &archive[..], &ReadOptions::new()).ok();
    let _ = file.filter(|file| file.shape().0.max(file.shape().1) < 300).map(MatrixFile::read::<f64>);
});
