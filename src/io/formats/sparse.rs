//! SciPy's sparse matrices, as `save_npz` stores them.

use super::npy::Npy;
use crate::io::archive::Archive;
use crate::io::entry::{Converter, Entry};
use crate::io::metadata::Metadata;
use crate::io::problem::{Parsed, Problem, bail, excerpt};
use crate::matrix::Matrix;

const DAMAGED: &str = "the sparse matrix is damaged";

pub(crate) struct Sparse {
    data: Npy<'static>,
    data_shape: Vec<usize>,
    layout: Layout,
}

/// The index arrays, under SciPy's names. `Compressed` is CSR, CSC or BSR.
enum Layout {
    Compressed { indptr: Vec<i64>, indices: Vec<i64>, is_csc: bool },
    Coo { row: Vec<i64>, col: Vec<i64> },
    Dia { offsets: Vec<i64> },
}

/// Whether the archive holds a sparse matrix.
pub(super) fn is_in(archive: &Archive) -> bool {
    ["format", "shape", "data"].into_iter().all(|name| archive.has(name))
}

impl Sparse {
    pub(super) fn open(archive: &mut Archive) -> Parsed<(Metadata, Self)> {
        // The format is a string array, in bytes or UTF-32. A line break ends its header.
        let format = archive.member(Some("format"))?;
        let string = format.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        let format: String = string.iter().copied().filter(u8::is_ascii_alphabetic).map(char::from).collect();
        let (data, kind, data_shape) = Npy::of_bytes(archive.member(Some("data"))?)?;
        let has_coords = archive.has("coords");
        let mut integers =
            |name| Npy::of_bytes(archive.member(Some(name))?)?.0.read_all(&i64::converter(true));
        let shape: Result<Vec<usize>, _> = integers("shape")?.into_iter().map(usize::try_from).collect();
        let Ok(&[rows, cols]) = shape.as_deref() else {
            bail!("the sparse array does not have two dimensions")
        };
        let layout = match (format.as_str(), data_shape.len()) {
            ("csr" | "csc", 1) | ("bsr", 3) => {
                let is_csc = format == "csc";
                Layout::Compressed { indptr: integers("indptr")?, indices: integers("indices")?, is_csc }
            }
            ("coo", 1) if has_coords => {
                let mut row = integers("coords")?;
                Layout::Coo { col: row.split_off(row.len() / 2), row }
            }
            ("coo", 1) => Layout::Coo { row: integers("row")?, col: integers("col")? },
            ("dia", 2) => Layout::Dia { offsets: integers("offsets")? },
            _ => bail!(
                "the sparse format {} with values of shape {data_shape:?} is unknown; save it as CSR",
                excerpt(&format)
            ),
        };
        let metadata = Metadata { is_sparse: true, ..Metadata::new((rows, cols), kind) };
        Ok((metadata, Self { data, data_shape, layout }))
    }

    pub fn read<C: Converter>(self, converter: &C, matrix: &mut Matrix<C::Entry>) -> Parsed<()> {
        let values = self.data.read_all(converter)?;
        let padding = converter.integer(0).map_err(Problem::new)?;
        self.layout.visit(&self.data_shape, (matrix.rows(), matrix.cols()), &mut |index, position| {
            // BSR's blocks and DIA's diagonals are padded with zeros, which are not stored entries.
            if self.data_shape.len() > 1 && values[index] == padding {
                return Ok(());
            }
            converter.accumulate(&mut matrix[position], values[index].clone()).map_err(Problem::new)
        })
    }
}

/// Receives a value's index in the flattened data, and its row and column in the matrix.
type Visitor<'a> = &'a mut dyn FnMut(usize, (usize, usize)) -> Parsed<()>;

impl Layout {
    fn visit(&self, data_shape: &[usize], (rows, cols): (usize, usize), visit: Visitor<'_>) -> Parsed<()> {
        let within = |index: i128, len| usize::try_from(index).ok().filter(|&index| index < len);
        let position = |row, col| within(row, rows).zip(within(col, cols));
        let mut put = |index, row, col| match position(row, col) {
            Some(position) => visit(index, position),
            None => bail!("{DAMAGED}: the index ({row}, {col}) is outside its {rows}x{cols}"),
        };
        let len = data_shape[0];
        match self {
            Self::Coo { row, col } if row.len() == len && col.len() == len => {
                (0..len).try_for_each(|index| put(index, row[index].into(), col[index].into()))
            }
            Self::Dia { offsets } if offsets.len() == len => (0..len * data_shape[1]).try_for_each(|index| {
                let col = (index % data_shape[1]) as i128;
                let row = col - i128::from(offsets[index / data_shape[1]]);
                position(row, col).map_or(Ok(()), |_| put(index, row, col))
            }),
            Self::Compressed { indptr, indices, is_csc } if indices.len() == len => {
                // CSR and CSC are read as BSR with blocks of one entry.
                let (height, width) =
                    if let [_, height, width] = *data_shape { (height, width) } else { (1, 1) };
                let spans_data = indptr.first() == Some(&0) && indptr.last() == Some(&(len as i64));
                let major_len = if *is_csc { cols } else { rows };
                let spans_matrix = || (indptr.len() - 1).checked_mul(height) == Some(major_len);
                if !(spans_data && indptr.is_sorted() && spans_matrix()) {
                    bail!("{DAMAGED}: indptr does not fit its shape and its values");
                }
                for (block_row, ends) in indptr.windows(2).enumerate() {
                    let blocks = ends[0] as usize..ends[1] as usize;
                    for (block, &block_col) in blocks.clone().zip(&indices[blocks]) {
                        for offset in 0..height * width {
                            let major = (block_row * height + offset / width) as i128;
                            let minor = i128::from(block_col) * width as i128 + (offset % width) as i128;
                            let (row, col) = if *is_csc { (minor, major) } else { (major, minor) };
                            put(block * height * width + offset, row, col)?;
                        }
                    }
                }
                Ok(())
            }
            _ => bail!("{DAMAGED}: its indices and its values differ in number"),
        }
    }
}
