//! Delimited text, Matrix Market and `.npy`. The first byte chooses the options.

#![no_main]

use matmult::io::{Format, MatrixFile, ReadOptions};
use matmult::{BigInt, Complex, Modular};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((choice, bytes)) = data.split_first() else { return };
    let options = match choice % 8 {
        0 => ReadOptions::new().fill("0"),
        1 => ReadOptions::new().decimal(',').header(true),
        2 => ReadOptions::new().drop_columns([1]).labels(true).skip_rows(1),
        _ => ReadOptions::new(),
    };
    let open = || MatrixFile::from_reader("fuzzed", bytes, &options).ok();
    // A few bytes can declare a huge sparse matrix. Filling it is slow, but not a bug.
    let Some(file) = open().filter(|file| file.shape().0.max(file.shape().1) < 300) else { return };
    let _ = open().map(|file| file.read::<BigInt>());
    let _ = open().map(|file| file.read_over(&Modular::new(97).expect("a modulus")));
    let _ = open().map(MatrixFile::read_edges);
    let Some(matrix) = file.read::<Complex<f64>>().ok().filter(|matrix| !matrix.as_slice().is_empty()) else {
        return;
    };
    for format in [Format::Csv, Format::MatrixMarket, Format::Npy] {
        let mut written = Vec::new();
        format.write(&matrix, &mut written).expect("writing to memory");
        let back =
            MatrixFile::from_reader("written", &written[..], &ReadOptions::new()).and_then(MatrixFile::read);
        let agree = |one: f64, other: f64| one == other || (one.is_nan() && other.is_nan());
        let back: matmult::Matrix<Complex<f64>> = back.expect("our own output");
        assert_eq!((back.rows(), back.cols()), (matrix.rows(), matrix.cols()));
        for (read, original) in back.as_slice().iter().zip(matrix.as_slice()) {
            assert!(agree(read.re, original.re) && agree(read.im, original.im));
        }
    }
});
