//! Tables, Matrix Market and `.npy`: a file gives the right matrix, or an error that names the cause.

use std::io::Write;

use matmult::io::{EntryKind, Format, MatrixFile, Output, ReadOptions};
use matmult::{Float, Matrix, Result};

use crate::common::Random;

const BANNER: &str = "%%MatrixMarket matrix coordinate real general\n";

fn read_with<T: Float>(name: &str, bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Matrix<T>> {
    MatrixFile::from_reader(name, bytes.as_ref(), options)?.read()
}

pub fn read(name: &str, bytes: impl AsRef<[u8]>) -> Result<Matrix<f64>> {
    read_with(name, bytes, &ReadOptions::new())
}

pub fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, cause: &str) {
    match read(name, &bytes).map_err(|error| error.to_string()) {
        Err(message) => {
            assert!(message.contains(name) && message.contains(cause), "{cause:?} in {message:?}")
        }
        Ok(matrix) => panic!("{:?} was read as {matrix:?}", String::from_utf8_lossy(bytes.as_ref())),
    }
}

pub fn npy(descr: &str, fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header = format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': {shape}, }}\n");
    npy_with_header(1, &header, data)
}

fn npy_with_header(version: u8, header: &str, data: &[u8]) -> Vec<u8> {
    let length = (header.len() as u32).to_le_bytes();
    let length = &length[..if version == 1 { 2 } else { 4 }];
    [b"\x93NUMPY", &[version, 0][..], length, header.as_bytes(), data].concat()
}

#[test]
fn spellings_of_a_table_agree() {
    let expected = Ok(Matrix::from([[1.5, -2.0], [0.0125, 4000.0]]));
    let spellings = [
        "1.5,-2\n0.0125,4000",
        "\u{feff}1.5,-2\r\n0.0125,4e3\r\n\x1a",
        "1.5,-2\r.0125,+4000.\r",
        "1.5, \u{2212}2,\n0.0125, 4000,\n",
        "1.5,\t-2\n0.0125,\t4000\n",
        "\"1.5\",\"-2\"\n\"0.0125\",\"4,000\"\n",
        "\"1,5\",-2\n\"0,0125\",4000\n",
        "1,5;-2\n0,0125;4.000,00\n",
        "sep=;\n1.5;-2\n0.0125;4'000\n",
        "1,5\t-2\n0,0125\t4\u{a0}000\n",
        "1,5 -2\n0,0125 4000\n",
        "1.5|-2\n0.0125|4000\n",
        "# step 1\n  1.5D+00  -2.0d0 # first\n\n  0.125-001  +4.0E+003\n",
        "% rows\n1.5 -2;\n0.0125 4000;\n",
        "Run 3\n\nx,y\n1.5,-2\n\n0.0125,4000\n,\n",
        "Results of run 3\nx y\n1.5 -2\n0.0125 4000\n",
        ",0,1\n0,1.5,-2.0\n1,0.0125,4000.0\n",
        "\"\",\"V1\",\"V2\"\n\"1\",1.5,-2\n\"2\",0.0125,4000\n",
        "\"V1\" \"V2\"\n\"1\" 1.5 -2\n\"2\" 0.0125 4000\n",
        "A = [1.5 -2; 0.0125 4000];\n",
        "[[1.5, -2],\n [0.0125,\n  4000]]\n",
        "array([[1.5, -2.], [0.0125, 4000.]], dtype=float32)",
        "# name: a\n# type: matrix\n# rows: 2\n# columns: 2\n 1.5 -2\n 0.0125 4000\n",
        "period,x,y\n1974Q1,1.5,-2\n1974Q2,0.0125,4000\n",
        "2024-01-01,1.5,-2\n2024-01-02,0.0125,4000\n",
        "\"Smith, \"\"J\"\"\",1.5,-2\nJones,0.0125,4000\n",
    ];
    for text in spellings {
        assert_eq!(read("a.csv", text), expected, "{text:?}");
    }
    let text = "Größe\tHöhe\n1.5\t-2\n0.0125\t4000\n";
    let latin_1: Vec<u8> = text.chars().map(|char| char as u8).collect();
    let utf_16_le = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let utf_16_be = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [latin_1, utf_16_le, utf_16_be] {
        assert_eq!(read("a.txt", bytes), expected);
    }
}

#[test]
fn broken_and_ambiguous_tables_are_refused() {
    let refusals = [
        ("", "empty"),
        ("# nothing\n\n", "empty"),
        ("x,y\n", "no rows of numbers"),
        ("1,2\n3,4\n5\n", "line 3"),
        ("1,2\n3,4,5\n", "line 2"),
        ("1,2\n3,oops\n", "'oops'"),
        ("1,2x\n3,4\n", "line 1"),
        ("l,2\n3,4\n", "line 1"),
        ("1.5x\n2\n3\n", "line 1"),
        (",2\n3,4\n", "missing"),
        ("NA,NA\n3,4\n", "missing"),
        ("1\t\t3\n4\t5\t\n", "missing"),
        ("x,y,z\n1,2,\n3,4,\n", "missing"),
        ("Report, final, v2\n1.5,-2\n0.0125,4000\n", "--skip-rows"),
        ("1,2\n#N/A,4\n5,6\n", "line 2"),
        ("5%,1\n6%,2\n", "'5%'"),
        ("1,234;5\n6;7\n", "--decimal"),
        ("1,5;2.5\n", "'2.5'"),
        ("0,1\n0.5,2.0\n", "--header"),
        ("country,2019,2020\nFR,1,2\n", "--header"),
        ("1e999,1\n", "too large"),
        ("9007199254740993,1\n", "--type"),
        ("# name: a\n# type: sparse matrix\n1 1 5\n", "Octave"),
        ("[[1, 2], [3, 4]\n", "never closed"),
        ("[[[1]]]", "three dimensions"),
        ("\x7fELF\0\0\0\0\0", "binary"),
    ];
    refusals.into_iter().for_each(|(text, cause)| assert_refused("a.csv", text, cause));
}

#[test]
fn options_override_detection() {
    let with = |text: &str, options: ReadOptions| read_with::<f64>("a", text, &options).unwrap().into_vec();
    assert_eq!(with("1,234;5\n", ReadOptions::new().decimal(',')), [1.234, 5.0]);
    assert_eq!(with("1,234;5\n", ReadOptions::new().decimal('.')), [1234.0, 5.0]);
    assert_eq!(with("1,5\n2,5\n", ReadOptions::new().decimal(',')), [1.5, 2.5]);
    assert_eq!(with("0,1\n0.5,2.0\n", ReadOptions::new().header(true)), [0.5, 2.0]);
    assert_eq!(with("0,1\n0.5,2.0\n", ReadOptions::new().header(false)), [0.0, 1.0, 0.5, 2.0]);
    assert_eq!(with("7,1\n8,2\n", ReadOptions::new().labels(true)), [1.0, 2.0]);
    assert_eq!(with("1 3\n4:5:6\n", ReadOptions::new().skip_rows(1).delimiter(':')), [4.0, 5.0, 6.0]);
    assert_eq!(with("1,,3\nNA,5,\n", ReadOptions::new().fill("-1")), [1.0, -1.0, 3.0, -1.0, 5.0, -1.0]);
    assert_eq!(with("1,red,3\n4,blue,6\n", ReadOptions::new().drop_columns([1])), [1.0, 3.0, 4.0, 6.0]);
    assert_eq!(with("TRUE,FALSE\nfalse,True\n", ReadOptions::new()), [1.0, 0.0, 0.0, 1.0]);
    assert_eq!(with("9007199254740993\n", ReadOptions::new().round_integers(true)), [9007199254740992.0]);
}

#[test]
fn a_table_reports_its_type_and_skipped_lines() {
    let file = MatrixFile::from_reader("a", &b"id,x\na,1\nb,-2\n"[..], &ReadOptions::new()).unwrap();
    assert!(matches!(file.kind(), EntryKind::Integer { .. }) && file.shape() == (2, 1));
    let notes: Vec<&str> = file.notes().collect();
    assert!(notes.len() == 2 && notes[0].contains("'id,x'") && notes[1].contains("'a'"), "{notes:?}");
}

#[test]
fn matrix_market_symmetries_are_expanded() {
    let entries = |header: &str, body: &str| {
        read("a.mtx", format!("%%MatrixMarket matrix {header}\n{body}")).unwrap().into_vec()
    };
    assert_eq!(entries("array real general", "2 2\n1\n2\n3\n4\n"), [1.0, 3.0, 2.0, 4.0]);
    assert_eq!(entries("array integer symmetric", "2 2\n1 2 3\n"), [1.0, 2.0, 2.0, 3.0]);
    assert_eq!(entries("array double skew-symmetric", "2 2\n5\n"), [0.0, -5.0, 5.0, 0.0]);
    assert_eq!(entries("coordinate pattern symmetric", "2 2 1\n2 1\n"), [0.0, 1.0, 1.0, 0.0]);
    assert_eq!(
        entries("COORDINATE Real General", "% note\n\n 1 2 3\r\n1 2 1\r\n1\t2 .5D0\r\n1 1 7"),
        [7.0, 1.5]
    );
}

#[test]
fn broken_matrix_market_is_refused() {
    let refusals = [
        ("2 2 37\n1 1 1\n", "37"),
        ("2 2 1\n1 1 1\n2 2 1\n", "line 4"),
        ("2 2 1\n3 1 1\n", "line 3"),
        ("2 2 1\n0 1 1\n", "from 1 to 2"),
        ("2 2 1\n1 1\n", "missing"),
        ("2 2 1\n1 1 1 2\n", "'2' follows"),
        ("2 2 1\n1 1 1,500\n", "comma"),
        ("2 2\n", "line 2"),
        ("3000000 3000000 0\n", "3000000x3000000"),
    ];
    refusals.into_iter().for_each(|(body, cause)| assert_refused("a.mtx", format!("{BANNER}{body}"), cause));
    assert_refused("a.mtx", "2 2 1\n1 1 1\n", "banner");
    let both_triangles = "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 2 5\n2 1 5\n";
    assert_refused("a.mtx", both_triangles, "both halves");
}

#[test]
fn npy_is_read_in_every_real_type_and_order() {
    let expected = Ok(Matrix::from([[1.0, 0.0, 1.0], [1.0, 1.0, 0.0]]));
    let ones: [(&str, &[u8]); 7] = [
        ("|b1", &[1]),
        ("|i1", &[1]),
        (">u2", &[0, 1]),
        ("<i8", &1i64.to_le_bytes()),
        ("<f2", &[0, 0x3c]),
        (">f4", &1f32.to_be_bytes()),
        ("<f8", &1f64.to_le_bytes()),
    ];
    for (descr, one) in ones {
        for (fortran, shape, bits) in
            [(false, "(2, 3)", [1, 0, 1, 1, 1, 0]), (true, "(2L, 3L)", [1, 1, 0, 1, 1, 0])]
        {
            let data: Vec<u8> = bits.iter().flat_map(|bit| one.iter().map(move |byte| byte * bit)).collect();
            assert_eq!(read("a.npy", npy(descr, fortran, shape, &data)), expected, "{descr}");
        }
    }
}

#[test]
fn spellings_of_an_npy_header_agree() {
    let as_numpy_writes = format!("{:117}\n", "{'descr': '|u1', 'fortran_order': False, 'shape': (1, 2), }");
    for header in [
        as_numpy_writes.as_str(),
        r#"{"shape":[1,2],"fortran_order":False,"descr":"<u1"}"#,
        " { 'descr' :\t'|u1' , 'fortran_order' : False , 'shape' : ( 2L , ) }",
        r"{'descr': '<f8', 'fortran_order': True, 'shape': (+1, 2,), 'd\145scr': '\x7c\u00751'}",
        r"{'by': 'Zoë\'s, }', 'n': -1.5, 'id': b'1', 'descr': '|u1', 'fortran_order': False, 'shape': (2,)}",
    ] {
        for version in 1..=3 {
            let bytes = npy_with_header(version, header, &[3, 4]);
            assert_eq!(read("a.npy", bytes), Ok(Matrix::from([[3.0, 4.0]])), "{header}");
        }
    }
}

#[test]
fn broken_npy_headers_are_refused() {
    let good = "{'descr': '|u1', 'fortran_order': False, 'shape': (1, 2), }";
    let deep = "[(".repeat(30_000);
    for (old, new, cause) in [
        ("'|u1'", "[('x', '<f8'), ('y', '<f8')]", "records"),
        ("'|u1'", &deep, "records"),
        ("(1, 2)", &deep, "damaged"),
        ("{", &"{".repeat(60_000), "damaged"),
        ("'|u1'", "1", "'descr'"),
        ("|u1", "<M8[us]", "not supported"),
        ("|u1", "|O", "not supported"),
        ("|u1", "|f8", "not supported"),
        ("|u1", "é1", "not supported"),
        ("False", "0", "'fortran_order'"),
        ("'shape'", "'size'", "'shape'"),
        ("(1, 2)", "(1, -2)", "impossible shape"),
        ("(1, 2)", "(1 2)", "impossible shape"),
        ("(1, 2)", "(1,, 2)", "damaged"),
        ("}", "} 1", "damaged"),
    ] {
        assert_refused("a.npy", npy_with_header(2, &good.replace(old, new), &[3, 4]), cause);
    }
    for len in 0..good.len() {
        assert_refused("a.npy", npy_with_header(1, &good[..len], &[3, 4]), "damaged");
    }
    assert_refused("a.npy", npy_with_header(4, good, &[3, 4]), "version 4.0");
}

#[test]
fn broken_npy_is_refused() {
    assert_refused("a.npy", npy("<f8", false, "(2, 2)", &[0; 31]), "cut short");
    assert_refused("a.npy", npy("<f8", false, "(2, 2)", &[0; 33]), "more data");
    assert_refused("a.npy", npy("<f8", false, "(1, 1, 1)", &[0; 8]), "3 dimensions");
    assert_refused("a.npy", npy("<c8", false, "(1,)", &[1; 8]), "imaginary");
    assert_refused("a.npy", npy("<f8", false, "(99999999999, 99999999999)", &[]), "shape");
    assert_refused("a.npy", npy("<i8", false, "(1,)", &i64::MAX.to_le_bytes()), "--type");
    assert_refused("a.npy", b"\x93NUMPY\x02\x00\xff\xff\xff\xff", "limit");
    assert_refused("a.npy", "1,2\n", "does not begin");
}

#[test]
fn damaged_files_never_panic() {
    let mut zipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    zipped.write_all(b"1,2\n3,4\n").unwrap();
    let market = format!("{BANNER}2 2 2\n1 1 1.5\n2 1 -2e3\n").into_bytes();
    let table = "Title\n,x,y\n\"a\",1.5,\u{2212}2 # c\nb,1 000,4;\n".as_bytes().to_vec();
    let mut random = Random(60);
    let mut refused = 0;
    for sample in [npy("<i2", true, "(2, 2)", &[1; 8]), market, table, zipped.finish().unwrap()] {
        assert!(read("a", &sample).is_ok() || sample.starts_with(b"Title"));
        for _ in 0..5000 {
            let mut bytes = sample.clone();
            for _ in 0..=random.below(4) {
                let at = random.below(bytes.len());
                let from = random.below(bytes.len());
                match random.below(4) {
                    0 => bytes[at] = random.bits() as u8,
                    1 => bytes.insert(at, bytes[from]),
                    2 => bytes[at] = bytes[from],
                    _ => drop(bytes.remove(at)),
                }
            }
            refused += usize::from(read("a", &bytes).is_err());
        }
    }
    assert!((10_000..20_000).contains(&refused), "{refused}");
}

fn round_trips<T: Float>(from_bits: impl Fn(u64) -> f64) {
    let folder = tempfile::tempdir().unwrap();
    let mut random = Random(61);
    let specials = [0.0, -0.0, 1.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN, 1.234];
    for name in ["c.npy", "c.mtx", "c.csv", "c.tsv", "c.CSV.gz", "c.npy.gz"].repeat(20) {
        let (rows, cols) = (1 + random.below(6), 1 + random.below(6));
        let matrix = random.matrix::<T>(rows, cols, |random| {
            specials.get(random.below(20)).copied().unwrap_or(from_bits(random.bits()))
        });
        let path = folder.path().join(name);
        Output::new(&path).unwrap().write(&matrix).unwrap();
        let back = MatrixFile::open(&path, &ReadOptions::new()).unwrap().read::<T>().unwrap();
        assert_eq!(format!("{back:?}"), format!("{matrix:?}"), "{name}");
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 6, "a temporary file was left");
}

#[test]
fn what_is_written_reads_back_exactly() {
    round_trips::<f64>(f64::from_bits);
    round_trips::<f32>(|bits| f32::from_bits(bits as u32).into());
    let mut text = Vec::new();
    Format::Csv.write(Matrix::from([[1.0f32, 0.1], [1e30, -2.5]]).view().transposed(), &mut text).unwrap();
    assert_eq!(text, b"1.0,1e30\n0.1,-2.5\n");
}

#[test]
#[cfg(unix)]
fn an_output_keeps_its_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let target = folder.path().join("private.csv");
    let link = folder.path().join("link.csv");
    std::fs::write(&target, "old").unwrap();
    std::fs::set_permissions(&target, PermissionsExt::from_mode(0o640)).unwrap();
    symlink("private.csv", &link).unwrap();
    Output::new(&link).unwrap().write(&Matrix::from([[2.0]])).unwrap();
    assert!(link.is_symlink() && std::fs::read(&target).unwrap() == b"2.0\n");
    assert_eq!(target.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}
