//! A borrowed matrix.

use std::ops::{Index, Range};

use super::layout::{Layout, Rect};
use crate::error::Result;

/// A borrowed matrix with any strides.
///
/// ```
/// use matmult::MatRef;
///
/// let entries = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
/// let a = MatRef::from_row_major(&entries, 2, 3)?;
/// assert_eq!(a[(1, 0)], 4.0);
/// assert_eq!(a.transposed()[(1, 0)], 2.0);
/// # Ok::<(), matmult::Error>(())
/// ```
#[derive(Debug)]
pub struct MatRef<'a, T> {
    pub(super) data: &'a [T],
    pub(super) layout: Layout,
}

impl<T> Clone for MatRef<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for MatRef<'_, T> {}

impl<'a, T> MatRef<'a, T> {
    /// Views `data` as one row after another. It must hold exactly `rows * cols` entries.
    pub fn from_row_major(data: &'a [T], rows: usize, cols: usize) -> Result<Self> {
        Ok(Self { data, layout: Layout::dense(data.len(), rows, cols)? })
    }

    /// Views `data` as one column after another. It must hold exactly `rows * cols` entries.
    pub fn from_col_major(data: &'a [T], rows: usize, cols: usize) -> Result<Self> {
        Layout::dense(data.len(), rows, cols)?;
        Ok(Self::from_row_major(data, cols, rows)?.transposed())
    }

    /// Views `data` with the given steps, in entries, to the next row and to the next column.
    ///
    /// A negative stride reverses an axis and a zero stride repeats it. `data[0]` is the entry
    /// at the lowest address, which is entry (0, 0) unless a stride is negative.
    pub fn from_strided(data: &'a [T], shape: (usize, usize), strides: (isize, isize)) -> Result<Self> {
        Ok(Self { data, layout: Layout::strided(data.len(), shape, strides)? })
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.layout.rows
    }

    /// The number of columns.
    pub fn cols(&self) -> usize {
        self.layout.cols
    }

    /// The entry at `row` and `col`, or `None` outside the matrix.
    #[inline]
    pub fn get(&self, row: usize, col: usize) -> Option<&'a T> {
        self.layout.checked_index(row, col).map(|index| &self.data[index])
    }

    /// The transpose, without copying.
    #[must_use]
    pub fn transposed(self) -> Self {
        Self { layout: self.layout.transposed(), ..self }
    }

    #[inline]
    pub(crate) fn window(self, rect: Rect) -> Self {
        Self { layout: self.layout.window(rect), ..self }
    }

    /// The row as a slice, if its entries are adjacent and in order.
    #[inline]
    pub(crate) fn row_slice(self, row: usize) -> Option<&'a [T]> {
        self.layout.row_range(row).map(|range| &self.data[range])
    }

    /// A stretch of a row as a slice, copied to `spare` unless its entries are adjacent.
    #[inline]
    pub(crate) fn row_segment<'s>(self, row: usize, cols: Range<usize>, spare: &'s mut Vec<T>) -> &'s [T]
    where
        'a: 's,
        T: Clone,
    {
        self.row_slice(row).map(|entries| &entries[cols.clone()]).unwrap_or_else(|| {
            spare.clear();
            spare.extend(cols.map(|col| self[(row, col)].clone()));
            spare
        })
    }

    #[inline]
    pub(crate) fn row(self, row: usize) -> impl Iterator<Item = &'a T> + Clone {
        assert!(row < self.rows());
        (0..self.cols()).map(move |col| &self.data[self.layout.index(row, col)])
    }

    pub(crate) fn is_col_major(self) -> bool {
        self.layout.is_col_major()
    }

    /// This matrix or its transpose, whichever has its rows along memory.
    pub(crate) fn in_memory_order(self) -> Self {
        if self.is_col_major() { self.transposed() } else { self }
    }

    /// The address of entry (0, 0), good for reading every entry.
    pub(crate) fn as_ptr(self) -> *const T {
        self.data.as_ptr().wrapping_add(self.layout.origin)
    }

    pub(crate) fn strides(self) -> (isize, isize) {
        (self.layout.row_stride, self.layout.col_stride)
    }
}

/// Panics outside the matrix, as a slice does; [`MatRef::get`] does not.
impl<T> Index<(usize, usize)> for MatRef<'_, T> {
    type Output = T;

    #[inline]
    fn index(&self, (row, col): (usize, usize)) -> &T {
        self.get(row, col).expect("an index inside the matrix")
    }
}
