//! SciPy's sparse matrices, as `save_npz` stores them.

use super::archive::Archive;
use super::entry::{Entry, Reading};
use super::file::Outline;
use super::npy::Npy;
use super::problem::{Parsed, Problem, excerpt};
use crate::matrix::Matrix;

pub(super) struct Sparse {
    values: Npy<'static>,
    /// The shape of the values.
    sizes: Vec<usize>,
    layout: Layout,
}

enum Layout {
    /// CSR, CSC and BSR: where each line of blocks starts, and each block's place in its line.
    Compressed {
        starts: Vec<i64>,
        places: Vec<i64>,
        col_major: bool,
    },
    Coordinates {
        rows: Vec<i64>,
        cols: Vec<i64>,
    },
    Diagonals {
        offsets: Vec<i64>,
    },
}

fn damaged(what: &str) -> Problem {
    Problem::new(format!("the sparse matrix is damaged: {what}"))
}

impl Sparse {
    pub fn is_in(archive: &Archive) -> bool {
        ["format", "shape", "data"].into_iter().all(|name| archive.has(name))
    }

    pub fn open(archive: &mut Archive) -> Parsed<(Outline, Self)> {
        let format = archive.member(Some("format"))?;
        let after_header = format.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        let format: String = after_header
            .iter()
            .filter(|byte| byte.is_ascii_alphabetic())
            .map(|&byte| char::from(byte))
            .collect();
        let (values, kind, sizes) = Npy::of_bytes(archive.member(Some("data"))?)?;
        let has_coords = archive.has("coords");
        let mut integers = |name| -> Parsed<Vec<i64>> {
            Npy::of_bytes(archive.member(Some(name))?)?.0.read_all(&i64::reading(), true)
        };
        let shape: Option<Vec<usize>> =
            integers("shape")?.into_iter().map(|size| size.try_into().ok()).collect();
        let Some(&[rows, cols]) = shape.as_deref() else {
            return Err(Problem::new("the sparse array does not have two dimensions"));
        };
        let layout = match (format.as_str(), sizes.len()) {
            ("csr" | "csc", 1) | ("bsr", 3) => Layout::Compressed {
                starts: integers("indptr")?,
                places: integers("indices")?,
                col_major: format == "csc",
            },
            ("coo", 1) if has_coords => {
                let mut rows = integers("coords")?;
                Layout::Coordinates { cols: rows.split_off(rows.len() / 2), rows }
            }
            ("coo", 1) => Layout::Coordinates { rows: integers("row")?, cols: integers("col")? },
            ("dia", 2) => Layout::Diagonals { offsets: integers("offsets")? },
            _ => {
                return Err(Problem::new(format!(
                    "the sparse format {} with values of shape {sizes:?} is unknown; save it as CSR",
                    excerpt(&format)
                )));
            }
        };
        Ok((Outline { is_sparse: true, ..Outline::new(rows, cols, kind) }, Self { values, sizes, layout }))
    }

    pub fn read<R: Reading>(self, reading: &R, matrix: &mut Matrix<R::Entry>, exact: bool) -> Parsed<()> {
        let (values, zero, shape) =
            (self.values.read_all(reading, exact)?, reading.zero(), (matrix.rows(), matrix.cols()));
        let nought = reading.of_integer(0, true).map_err(Problem::new)?;
        let is_dense_within = self.sizes.len() > 1;
        self.layout.visit(&self.sizes, shape, &mut |index, place| {
            // Blocks and diagonals are padded with zeros, which nobody chose to store.
            if !(is_dense_within && values[index] == nought) {
                let (old, new) = (&matrix[place], &values[index]);
                matrix[place] =
                    if *old == zero { new.clone() } else { reading.sum(old, new).map_err(Problem::new)? };
            }
            Ok(())
        })
    }
}

/// Gets a value's index and its place.
type Visitor<'a> = &'a mut dyn FnMut(usize, (usize, usize)) -> Parsed<()>;

impl Layout {
    fn visit(&self, sizes: &[usize], (rows, cols): (usize, usize), visit: Visitor<'_>) -> Parsed<()> {
        let inside = |row: i128, col: i128| {
            let within = |index: i128, len| usize::try_from(index).ok().filter(|&index| index < len);
            within(row, rows).zip(within(col, cols))
        };
        let mut put = |index, row, col| {
            visit(
                index,
                inside(row, col).ok_or_else(|| {
                    damaged(&format!("the index ({row}, {col}) is outside its {rows}x{cols}"))
                })?,
            )
        };
        match self {
            Self::Coordinates { rows, cols } if [rows.len(), cols.len()] == [sizes[0]; 2] => {
                (0..sizes[0]).try_for_each(|index| put(index, rows[index].into(), cols[index].into()))
            }
            Self::Diagonals { offsets } if offsets.len() == sizes[0] => (0..sizes[0] * sizes[1])
                .try_for_each(|index| {
                    let col = (index % sizes[1]) as i128;
                    let row = col - i128::from(offsets[index / sizes[1]]);
                    inside(row, col).map_or(Ok(()), |_| put(index, row, col))
                }),
            Self::Compressed { starts, places, col_major } if places.len() == sizes[0] => {
                let (height, width) = if let [_, height, width] = *sizes { (height, width) } else { (1, 1) };
                let is_whole = matches!(starts[..], [0, .., last] if last as usize == places.len())
                    || (starts[..] == [0] && places.is_empty());
                if !is_whole
                    || !starts.is_sorted()
                    || (starts.len() - 1).checked_mul(height) != Some(if *col_major { cols } else { rows })
                {
                    return Err(damaged("indptr does not fit its shape and its values"));
                }
                let blocks = starts.windows(2).enumerate().flat_map(|(line, ends)| {
                    (ends[0] as usize..ends[1] as usize).map(move |block| (line, block))
                });
                blocks
                    .flat_map(|(line, block)| (0..height * width).map(move |at| (line, block, at)))
                    .try_for_each(|(line, block, at)| {
                        let (along, across) = (
                            (line * height + at / width) as i128,
                            i128::from(places[block]) * width as i128 + (at % width) as i128,
                        );
                        let (row, col) = if *col_major { (across, along) } else { (along, across) };
                        put(block * height * width + at, row, col)
                    })
            }
            _ => Err(damaged("its indices and its values differ in number")),
        }
    }
}
