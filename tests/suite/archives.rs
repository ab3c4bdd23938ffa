//! NumPy's archives, and SciPy's sparse matrices in them.

use std::io::{Cursor, Write};

use matmult::Matrix;
use matmult::io::{MatrixFile, ReadOptions};

use crate::files::{assert_refused, npy, read};

pub fn npz(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        zip.start_file(format!("{name}.npy"), zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub fn integers(shape: &str, values: &[i32]) -> Vec<u8> {
    npy("<i4", false, shape, &values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>())
}

fn sparse(format: &str, data: (&str, &[i32]), indices: &[(&str, &[i32])]) -> Vec<u8> {
    let mut members = vec![
        ("format", npy("|S3", false, "()", format.as_bytes())),
        ("shape", integers("(2,)", &[2, 3])),
        ("data", integers(data.0, data.1)),
    ];
    members.extend(
        indices.iter().map(|&(name, values)| (name, integers(&format!("({},)", values.len()), values))),
    );
    npz(&members)
}

#[test]
fn every_sparse_layout_gives_the_same_matrix() {
    for archive in [
        sparse("csr", ("(3,)", &[1, 2, 3]), &[("indptr", &[0, 2, 3]), ("indices", &[0, 2, 1])]),
        sparse("csc", ("(3,)", &[1, 3, 2]), &[("indptr", &[0, 1, 2, 3]), ("indices", &[0, 1, 0])]),
        sparse("coo", ("(4,)", &[1, 2, 5, -2]), &[("row", &[0, 0, 1, 1]), ("col", &[0, 2, 1, 1])]),
        sparse("dia", ("(2, 3)", &[1, 3, 9, 9, 9, 2]), &[("offsets", &[0, 2])]),
        sparse("bsr", ("(3, 2, 1)", &[1, 0, 0, 3, 2, 0]), &[("indptr", &[0, 3]), ("indices", &[0, 1, 2])]),
    ] {
        assert_eq!(read("a.npz", archive), Ok(Matrix::from([[1.0, 0.0, 2.0], [0.0, 3.0, 0.0]])));
    }
    assert_refused("a.npz", sparse("coo", ("(1,)", &[1]), &[("row", &[2]), ("col", &[0])]), "outside");
    let unsorted = sparse("csr", ("(1,)", &[1]), &[("indptr", &[0, 5, 1]), ("indices", &[0])]);
    assert_refused("a.npz", unsorted, "indptr");
}

#[test]
fn a_member_is_chosen_by_name() {
    let archive = npz(&[("x", integers("(1,)", &[1])), ("y", integers("(1,)", &[2]))]);
    assert_refused("a.npz", &archive, "'x', 'y'");
    assert_refused("a.npz", &archive[..archive.len() - 30], "damaged");
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.npz"), archive).unwrap();
    let file = MatrixFile::open(folder.path().join("a.npz:y"), &ReadOptions::new());
    assert_eq!(file.unwrap().read(), Ok(Matrix::from([[2i64]])));
}
