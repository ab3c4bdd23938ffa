//! The shape and strides of a view. This is index arithmetic only: nothing here touches memory.

use std::ops::Range;

use super::partition::Rect;
use crate::error::{Error, Result};
use crate::support::memory::aligned_bytes;

/// Entry (i, j) lies `i * row_stride + j * col_stride` entries after entry (0, 0).
///
/// A method that makes a new layout also returns the offset of its entry (0, 0), which is 0 if
/// the new layout is empty.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub rows: usize,
    pub cols: usize,
    pub row_stride: isize,
    pub col_stride: isize,
}

impl Layout {
    #[inline]
    pub fn row_major(rows: usize, cols: usize, row_stride: usize) -> Self {
        Self { rows, cols, row_stride: row_stride as isize, col_stride: 1 }
    }

    /// A row-major layout that fills a slice of `len` entries exactly.
    #[inline]
    pub fn dense(len: usize, rows: usize, cols: usize) -> Result<Self> {
        if rows.checked_mul(cols) != Some(len) {
            return Err(wrong_length(len, rows, cols));
        }
        Ok(Self::row_major(rows, cols, cols))
    }

    /// Strides that are never used are replaced, so that they neither overflow nor hide a fast path.
    pub fn strided((rows, cols): (usize, usize), strides: (isize, isize)) -> Self {
        if rows == 0 || cols == 0 {
            return Self::row_major(rows, cols, 0);
        }
        let row_stride = if rows == 1 { 1 } else { strides.0 };
        let col_stride = if cols == 1 { 1 } else { strides.1 };
        Self { rows, cols, row_stride, col_stride }
    }

    /// A layout inside a slice of `len` entries, whose entry at the lowest address is the slice's first.
    pub fn in_slice(len: usize, shape: (usize, usize), strides: (isize, isize)) -> Result<(isize, Self)> {
        let layout @ Self { rows, cols, row_stride, col_stride } = Self::strided(shape, strides);
        if layout.is_empty() {
            return Ok((0, layout));
        }
        let down = (rows as i128 - 1) * row_stride as i128;
        let across = (cols as i128 - 1) * col_stride as i128;
        let needed = down.unsigned_abs() + across.unsigned_abs() + 1;
        if needed > len.min(isize::MAX as usize) as u128 {
            return Err(Error::Layout(format!(
                "a {rows}x{cols} matrix with strides {strides:?} spans {needed} entries, but the slice has {len}"
            )));
        }
        Ok((-(down.min(0) + across.min(0)) as isize, layout))
    }

    pub fn is_empty(self) -> bool {
        self.rows == 0 || self.cols == 0
    }

    /// Whether no two entries share an address. It is judged by whether each row, or each column,
    /// lies in a range of addresses that no other enters.
    pub fn has_distinct_entries(self) -> bool {
        let rows_are_apart = |Self { rows, cols, row_stride, col_stride }| {
            (rows == 1 || row_stride.unsigned_abs() > (cols - 1) * col_stride.unsigned_abs())
                && (cols == 1 || col_stride != 0)
        };
        self.is_empty() || rows_are_apart(self) || rows_are_apart(self.transposed())
    }

    /// Whether walking down a column is the shorter step through memory.
    #[inline]
    pub fn is_col_major(self) -> bool {
        match (self.rows, self.cols) {
            (0 | 1, _) => false,
            (_, 1) => true,
            _ => self.row_stride.unsigned_abs() < self.col_stride.unsigned_abs(),
        }
    }

    /// `None` outside the matrix.
    #[inline]
    pub fn offset(self, row: usize, col: usize) -> Option<isize> {
        (row < self.rows && col < self.cols)
            .then(|| row as isize * self.row_stride + col as isize * self.col_stride)
    }

    /// The offset of a row, if its entries are adjacent and in order.
    #[inline]
    pub fn contiguous_row(self, row: usize) -> Option<isize> {
        assert!(row < self.rows);
        (self.col_stride == 1 || self.cols <= 1).then(|| self.offset(row, 0).unwrap_or(0))
    }

    pub fn transposed(self) -> Self {
        Self { rows: self.cols, cols: self.rows, row_stride: self.col_stride, col_stride: self.row_stride }
    }

    /// The part inside `rect`, which must lie within the matrix.
    #[inline]
    pub fn window(self, Rect { row, col, rows, cols }: Rect) -> (isize, Self) {
        assert!(row.saturating_add(rows) <= self.rows && col.saturating_add(cols) <= self.cols);
        let window = Self { rows, cols, ..self };
        (self.offset(row, col).filter(|_| !window.is_empty()).unwrap_or(0), window)
    }

    /// Like [`Self::window`], for ranges that a user gives.
    pub fn block(self, rows: Range<usize>, cols: Range<usize>) -> Result<(isize, Self)> {
        if rows.start > rows.end || rows.end > self.rows || cols.start > cols.end || cols.end > self.cols {
            let block = format!("rows {rows:?} and columns {cols:?}");
            return Err(Error::Layout(format!(
                "a {}x{} matrix has no block of {block}",
                self.rows, self.cols
            )));
        }
        Ok(self.window(Rect::new(rows, cols)))
    }

    pub fn step_by(self, row_step: isize, col_step: isize) -> Result<(isize, Self)> {
        if row_step == 0 || col_step == 0 {
            return Err(Error::Layout("a step of 0 never reaches the next row or column".to_owned()));
        }
        let first = |len: usize, step: isize| if step < 0 { len.saturating_sub(1) } else { 0 };
        let offset = self.offset(first(self.rows, row_step), first(self.cols, col_step));
        let shape =
            (self.rows.div_ceil(row_step.unsigned_abs()), self.cols.div_ceil(col_step.unsigned_abs()));
        // A product that wraps around belongs to an axis of one entry, whose stride is replaced.
        let strides = (self.row_stride.wrapping_mul(row_step), self.col_stride.wrapping_mul(col_step));
        Ok((offset.unwrap_or(0), Self::strided(shape, strides)))
    }

    /// The same entries as pairs of real numbers, if those of a row are adjacent and in order.
    pub fn split_complex(self) -> Option<Self> {
        let cols = self.cols.checked_mul(2)?;
        let reals =
            Self { rows: self.rows, cols, row_stride: self.row_stride.wrapping_mul(2), col_stride: 1 };
        (self.col_stride == 1 || self.cols <= 1 || self.rows == 0).then_some(reals)
    }
}

#[cold]
fn wrong_length(len: usize, rows: usize, cols: usize) -> Error {
    Error::Layout(format!("{len} entries do not make a {rows}x{cols} matrix"))
}

/// The leading dimension of a matrix in the workspace: whole cache lines, and never a large power
/// of two, which would put a column's entries into one cache set.
pub(crate) fn scratch_stride(len: usize) -> usize {
    match len {
        0..128 => len,
        _ => (len.div_ceil(16) | 1).saturating_mul(16),
    }
}

/// The entries that a matrix takes in the workspace, whether it is row-major or column-major.
pub(crate) fn scratch_len(rows: usize, cols: usize) -> u128 {
    let row_major = rows as u128 * scratch_stride(cols) as u128;
    let col_major = cols as u128 * scratch_stride(rows) as u128;
    row_major.max(col_major).next_multiple_of(16)
}

/// The bytes that [`MatMut::take_from_bytes`](super::MatMut::take_from_bytes) takes.
pub(crate) fn scratch_bytes<T>(rows: usize, cols: usize) -> u128 {
    aligned_bytes::<T>(scratch_len(rows, cols))
}
