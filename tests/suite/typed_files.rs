//! Reading and writing integers, Booleans, complex numbers and min-plus weights.

use std::fmt::Debug;
use std::num::Wrapping;

use matmult::io::{Entry, EntryKind, Format, MatrixFile, ReadOptions};
use matmult::{BigInt, Complex, Gf2, Matrix, MinPlus, Modular};

fn open(text: &str) -> MatrixFile<'_> {
    MatrixFile::from_reader("m", text.as_bytes(), &ReadOptions::new()).unwrap()
}

fn assert_refused<T: Entry + Debug>(text: &str, cause: &str) {
    let message = open(text).read::<T>().unwrap_err().to_string();
    assert!(message.contains(cause), "{cause:?} in {message:?}");
}

#[test]
fn no_integer_passes_through_a_float() {
    let text = "9007199254740993,9.007199254740993e15,-90071992547409930D-1,0.0e999999999999,1200e-2\n";
    let exact = (1 << 53) + 1;
    assert_eq!(open(text).read::<i64>(), Ok(Matrix::from([[exact, exact, -exact, 0, 12]])));
    assert_eq!(open("1e40\n").read(), Ok(Matrix::from([[BigInt::from(10).pow(40)]])));
    assert_refused::<i64>("9007199254740993.5\n", "not a whole number");
    assert_refused::<i64>("1e-400\n", "not a whole number");
    assert_refused::<i64>("inf\n", "not a whole number");
    assert_refused::<i64>("9223372036854775808\n", "bigint");
    assert_refused::<BigInt>("1e99999999999\n", "exponent");
    assert_refused::<bool>("nan\n", "bool");
}

#[test]
fn integers_of_any_size_and_sign_are_reduced() {
    let text = "-1,18446744073709551618,-340282366920938463463374607431768211457\n";
    assert_eq!(
        open(text).read_over(&Modular::new(u64::MAX).unwrap()),
        Ok(Matrix::from([[u64::MAX - 1, 3, u64::MAX - 2]]))
    );
    assert_eq!(open(text).read(), Ok(Matrix::from([[-1i32, 2, -1].map(Wrapping)])));
    assert_eq!(open(text).read_over(&Gf2), Ok(Matrix::from([[true, false, true]])));
    assert_eq!(open("0,-0.0,2,0.5\n").read(), Ok(Matrix::from([[false, false, true, true]])));
}

#[test]
fn a_sparse_file_uses_the_zero_and_addition_of_the_algebra() {
    let text = "%%MatrixMarket matrix coordinate integer skew-symmetric\n2 2 2\n2 1 3\n2 1 5\n";
    let inf = f64::INFINITY;
    assert_eq!(open(text).read_over(&MinPlus::new()), Ok(Matrix::from([[inf, -5.0], [3.0, inf]])));
    assert_eq!(open(text).read_over(&Modular::new(7).unwrap()), Ok(Matrix::from([[0, 6], [1, 0]])));
    assert_eq!(open(text).read_over(&Gf2), Ok(Matrix::from([[false; 2]; 2])));
    assert_eq!(open(text).read(), Ok(Matrix::from([[false, true], [true, false]])));
    let dense = "%%MatrixMarket matrix array real skew-symmetric\n2 2\n3\n";
    assert_eq!(open(dense).read_over(&MinPlus::new()), Ok(Matrix::from([[0.0, -3.0], [3.0, 0.0]])));
    let twice = |a, b| format!("%%MatrixMarket matrix coordinate real general\n1 1 2\n1 1 {a}\n1 1 {b}\n");
    assert_refused::<i32>(&twice("2147483647", "1"), "duplicates");
    assert_refused::<f32>(&twice("3e38", "3e38"), "duplicates");
    assert!(open(&twice("1", "nan")).read_over(&MinPlus::<f64>::new()).unwrap()[(0, 0)].is_nan());
}

#[test]
fn spellings_of_complex_numbers_agree() {
    let expected = Matrix::from(
        [[(1.5, 0.0), (0.0, 0.02)], [(0.0, -0.02), (-3.0, 0.0)]]
            .map(|row| row.map(|(re, im)| Complex::new(re, im))),
    );
    for text in [
        "1.5,0.02j\n-0.02j,-3\n",
        " (1.5e+00+0.0e+00j)  (0.0e+00+2.0e-02j)\n (0.0e+00+-2.0e-02j)  (-3.0e+00-0.0e+00j)\n",
        "i;j\n1,5;0+0,02i\n0 - 0,02i;-3\n",
        "%%MatrixMarket matrix coordinate complex hermitian\n2 2 3\n1 1 1.5 0\n2 1 0 -0.02\n2 2 -3 0\n",
        "%%MatrixMarket matrix array complex general\n2 2\n1.5 0\n0 -0.02\n0 0.02\n-3 0\n",
    ] {
        assert_eq!(open(text).kind(), EntryKind::Complex128, "{text}");
        assert_eq!(open(text).read(), Ok(expected.clone()), "{text}");
        assert_refused::<f64>(text, "imaginary");
    }
    let incomplete = "%%MatrixMarket matrix coordinate complex general\n1 1 1\n1 1 2\n";
    assert_refused::<Complex<f64>>(incomplete, "imaginary part is missing");
    assert_refused::<Complex<f64>>("1,2\n3,1+2+3j\n", "not a number");
}

fn assert_round_trip<T: Entry + Debug + 'static>(entries: [T; 2]) {
    let matrix = Matrix::from([entries.clone(), entries]);
    for (format, view) in [Format::Npy, Format::MatrixMarket, Format::Csv, Format::Tsv]
        .into_iter()
        .flat_map(|format| [(format, matrix.view()), (format, matrix.view().transposed())])
    {
        let mut bytes = Vec::new();
        format.write(view, &mut bytes).unwrap();
        let read: Matrix<T> =
            MatrixFile::from_reader("m", bytes.as_slice(), &ReadOptions::new()).unwrap().read().unwrap();
        let expected = Matrix::from_fn(2, 2, |row, col| view[(row, col)].clone()).unwrap();
        assert_eq!(format!("{read:?}"), format!("{expected:?}"), "{format:?}");
    }
}

#[test]
fn every_type_reads_back_what_it_wrote() {
    assert_round_trip([i32::MIN, i32::MAX]);
    assert_round_trip([i64::MIN, i64::MAX].map(Wrapping));
    assert_round_trip([u64::MAX, 0]);
    assert_round_trip([i64::MIN, 100].map(BigInt::from));
    assert_round_trip([true, false]);
    assert_round_trip([Complex::new(-0.0, 1e-40f32), Complex::new(f32::INFINITY, f32::NAN)]);
    assert_round_trip([Complex::new(100.0, -0.0), Complex::new(-1e300, -0.1f64)]);
}
