//! Where the entries of a matrix lie in a slice.

use std::ops::Range;

use crate::error::{Error, Result};

/// A rectangle of entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rect {
    pub row: usize,
    pub col: usize,
    pub rows: usize,
    pub cols: usize,
}

impl Rect {
    pub fn new(rows: Range<usize>, cols: Range<usize>) -> Self {
        Self { row: rows.start, col: cols.start, rows: rows.len(), cols: cols.len() }
    }

    pub fn sized(rows: usize, cols: usize) -> Self {
        Self { row: 0, col: 0, rows, cols }
    }

    pub fn shifted(self, rows: usize, cols: usize) -> Self {
        Self { row: self.row + rows, col: self.col + cols, ..self }
    }

    pub fn transposed(self) -> Self {
        Self { row: self.col, col: self.row, rows: self.cols, cols: self.rows }
    }
}

/// Cuts `0..len` into ranges of `step`, the last one shorter.
pub(crate) fn ranges(
    len: usize,
    step: usize,
) -> impl ExactSizeIterator<Item = Range<usize>> + DoubleEndedIterator + Clone {
    let step = step.max(1);
    (0..len.div_ceil(step)).map(move |index| index * step..len.min((index + 1) * step))
}

/// A step that cuts `len` into as few pieces as `most` would, but of nearly equal size.
/// It is a multiple of `unit`, and within `most` if that is one too.
pub(crate) fn balanced_step(len: usize, most: usize, unit: usize) -> usize {
    len.div_ceil(len.div_ceil(most).max(1)).max(1).next_multiple_of(unit)
}

/// A row stride for scratch matrices: whole cache lines, and never a large power of two,
/// which would put a column's entries into one cache set.
pub(crate) fn scratch_stride(len: usize) -> usize {
    match len {
        0..128 => len,
        _ => (len.div_ceil(16) | 1).saturating_mul(16),
    }
}

/// Entries that a scratch matrix needs, in row or column order.
pub(crate) fn scratch_len(rows: usize, cols: usize) -> u128 {
    let by_rows = rows as u128 * scratch_stride(cols) as u128;
    by_rows.max(cols as u128 * scratch_stride(rows) as u128).next_multiple_of(16)
}

/// Every entry of a layout lies inside the slice that it was checked against.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    /// The index of entry (0, 0).
    pub origin: usize,
    pub rows: usize,
    pub cols: usize,
    pub row_stride: isize,
    pub col_stride: isize,
}

impl Layout {
    pub fn dense(len: usize, rows: usize, cols: usize) -> Result<Self> {
        if rows.checked_mul(cols) != Some(len) {
            return Err(Error::Layout(format!("{len} entries do not make a {rows}x{cols} matrix")));
        }
        Ok(Self::by_rows(rows, cols, cols))
    }

    pub fn by_rows(rows: usize, cols: usize, stride: usize) -> Self {
        Self { origin: 0, rows, cols, row_stride: stride as isize, col_stride: 1 }
    }

    /// The entry at the lowest address is the first of the slice.
    pub fn strided(len: usize, (rows, cols): (usize, usize), strides: (isize, isize)) -> Result<Self> {
        if rows == 0 || cols == 0 {
            return Ok(Self::by_rows(rows, cols, 0));
        }
        // The stride of an axis of one entry is never used, and so may be anything.
        let row_stride = if rows == 1 { 1 } else { strides.0 };
        let col_stride = if cols == 1 { 1 } else { strides.1 };
        let spans = [(rows, row_stride), (cols, col_stride)]
            .map(|(count, stride)| (count as i128 - 1) * stride as i128);
        let needed = spans[0].unsigned_abs() + spans[1].unsigned_abs() + 1;
        if needed > len.min(isize::MAX as usize) as u128 {
            return Err(Error::Layout(format!(
                "a {rows}x{cols} matrix with strides {strides:?} spans {needed} entries, but the slice has {len}"
            )));
        }
        let origin = (spans[0].min(0) + spans[1].min(0)).unsigned_abs() as usize;
        Ok(Self { origin, rows, cols, row_stride, col_stride })
    }

    pub fn is_empty(self) -> bool {
        self.rows == 0 || self.cols == 0
    }

    /// Whether each row lies in a stretch of the slice that no other row enters.
    pub fn rows_are_apart(self) -> bool {
        self.is_empty()
            || self.rows == 1
            || self.row_stride.unsigned_abs() > (self.cols - 1) * self.col_stride.unsigned_abs()
    }

    /// Whether no two entries share a place, judged as nested rows or columns.
    pub fn is_writable(self) -> bool {
        let nested = |layout: Self| layout.rows_are_apart() && (layout.cols == 1 || layout.col_stride != 0);
        self.is_empty() || nested(self) || nested(self.transposed())
    }

    /// Whether walking down a column is the shorter step through memory.
    pub fn is_col_major(self) -> bool {
        match (self.rows, self.cols) {
            (0 | 1, _) => false,
            (_, 1) => true,
            _ => self.row_stride.unsigned_abs() < self.col_stride.unsigned_abs(),
        }
    }

    #[inline]
    pub fn index(self, row: usize, col: usize) -> usize {
        self.origin.wrapping_add_signed(row as isize * self.row_stride + col as isize * self.col_stride)
    }

    #[inline]
    pub fn checked_index(self, row: usize, col: usize) -> Option<usize> {
        (row < self.rows && col < self.cols).then(|| self.index(row, col))
    }

    /// The row's place in the slice, if its entries are adjacent and in order.
    #[inline]
    pub fn row_range(self, row: usize) -> Option<Range<usize>> {
        assert!(row < self.rows);
        let start = if self.cols == 0 { 0 } else { self.index(row, 0) };
        (self.col_stride == 1 || self.cols <= 1).then_some(start..start + self.cols)
    }

    /// The lowest index of any entry.
    pub fn lowest_index(self) -> usize {
        let last_if_reversed = |count: usize, stride: isize| if stride < 0 { count - 1 } else { 0 };
        self.index(last_if_reversed(self.rows, self.row_stride), last_if_reversed(self.cols, self.col_stride))
    }

    pub fn transposed(self) -> Self {
        Self {
            rows: self.cols,
            cols: self.rows,
            row_stride: self.col_stride,
            col_stride: self.row_stride,
            ..self
        }
    }

    #[inline]
    pub fn window(self, rect: Rect) -> Self {
        assert!(rect.row + rect.rows <= self.rows && rect.col + rect.cols <= self.cols);
        let origin = if rect.rows == 0 || rect.cols == 0 { 0 } else { self.index(rect.row, rect.col) };
        Self { origin, rows: rect.rows, cols: rect.cols, ..self }
    }
}
