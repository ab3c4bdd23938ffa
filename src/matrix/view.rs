//! A borrowed matrix.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Index, Range};

use num_complex::Complex;

use super::layout::Layout;
use super::partition::Rect;
use crate::error::Result;

/// A borrowed matrix with any strides. It borrows its entries only, and not the gaps between them.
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
pub struct MatRef<'a, T> {
    /// Entry (0, 0). See [`Self::from_raw`] for the invariant.
    start: *const T,
    layout: Layout,
    borrow: PhantomData<&'a T>,
}

// SAFETY: a view is a shared reference to each of its entries.
unsafe impl<T: Sync> Send for MatRef<'_, T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Sync> Sync for MatRef<'_, T> {}

impl<T> Clone for MatRef<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for MatRef<'_, T> {}

impl<'a, T> MatRef<'a, T> {
    /// # Safety
    /// `start` is aligned and not null. For `'a`, every entry that `layout` reaches from it can be
    /// read, and nothing writes to it.
    #[inline]
    pub(super) unsafe fn from_raw(start: *const T, layout: Layout) -> Self {
        Self { start, layout, borrow: PhantomData }
    }

    /// Views `data` as one row after another. It must hold exactly `rows * cols` entries.
    #[inline]
    pub fn from_row_major(data: &'a [T], rows: usize, cols: usize) -> Result<Self> {
        let layout = Layout::dense(data.len(), rows, cols)?;
        // SAFETY: the layout's entries are those of `data`.
        Ok(unsafe { Self::from_raw(data.as_ptr(), layout) })
    }

    /// Views `data` as one column after another. It must hold exactly `rows * cols` entries.
    pub fn from_col_major(data: &'a [T], rows: usize, cols: usize) -> Result<Self> {
        // The error names the shape as it was given.
        Layout::dense(data.len(), rows, cols)?;
        Ok(Self::from_row_major(data, cols, rows)?.transposed())
    }

    /// Views `data` with the given steps, in entries, to the next row and to the next column.
    ///
    /// A negative stride reverses an axis and a zero stride repeats it. `data[0]` is the entry
    /// at the lowest address, which is entry (0, 0) unless a stride is negative.
    pub fn from_strided(data: &'a [T], shape: (usize, usize), strides: (isize, isize)) -> Result<Self> {
        let (offset, layout) = Layout::in_slice(data.len(), shape, strides)?;
        // SAFETY: `in_slice` has checked that every entry is inside `data`.
        Ok(unsafe { Self::from_raw(data.as_ptr().wrapping_offset(offset), layout) })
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
        // SAFETY: the offset is that of an entry of this view.
        self.layout.offset(row, col).map(|offset| unsafe { &*self.start.offset(offset) })
    }

    /// The transpose, without copying.
    #[must_use]
    pub fn transposed(self) -> Self {
        Self { layout: self.layout.transposed(), ..self }
    }

    /// These rows and columns, without copying.
    pub fn block(self, rows: Range<usize>, cols: Range<usize>) -> Result<Self> {
        Ok(self.part(self.layout.block(rows, cols)?))
    }

    /// Every `row_step`-th row and `col_step`-th column, without copying. A negative step starts from the last.
    ///
    /// ```
    /// let a = matmult::Matrix::from([[1, 2, 3], [4, 5, 6]]);
    /// let part = a.view().step_by(-1, 2)?;
    /// assert_eq!([part[(0, 0)], part[(0, 1)], part[(1, 0)]], [4, 6, 1]);
    /// # Ok::<(), matmult::Error>(())
    /// ```
    pub fn step_by(self, row_step: isize, col_step: isize) -> Result<Self> {
        Ok(self.part(self.layout.step_by(row_step, col_step)?))
    }

    /// Like [`Self::block`], but it panics outside the matrix.
    #[inline]
    pub(crate) fn window(self, rect: Rect) -> Self {
        self.part(self.layout.window(rect))
    }

    /// The argument comes from a method of this view's layout, so it has only entries of this view.
    #[inline]
    fn part(self, (offset, layout): (isize, Layout)) -> Self {
        Self { start: self.start.wrapping_offset(offset), layout, ..self }
    }

    /// The row as a slice, if its entries are adjacent and in order.
    #[inline]
    pub(crate) fn row_slice(self, row: usize) -> Option<&'a [T]> {
        let offset = self.layout.contiguous_row(row)?;
        // SAFETY: these are the entries of one row of this view.
        Some(unsafe { std::slice::from_raw_parts(self.start.offset(offset), self.cols()) })
    }

    /// Some columns of a row as a slice. They are copied to `buffer` unless they are adjacent.
    #[inline]
    pub(crate) fn row_segment<'s>(self, row: usize, cols: Range<usize>, buffer: &'s mut Vec<T>) -> &'s [T]
    where
        'a: 's,
        T: Clone,
    {
        if let Some(entries) = self.row_slice(row) {
            return &entries[cols];
        }
        buffer.clear();
        buffer.extend(cols.map(|col| self[(row, col)].clone()));
        buffer
    }

    #[inline]
    pub(crate) fn row(self, row: usize) -> impl Iterator<Item = &'a T> + Clone {
        assert!(row < self.rows());
        (0..self.cols()).map(move |col| self.get(row, col).expect("an index inside the matrix"))
    }

    /// The row and column of the first entry, in reading order, for which `predicate` holds.
    pub(crate) fn position(self, predicate: impl Fn(&T) -> bool) -> Option<(usize, usize)> {
        (0..self.rows()).find_map(|row| Some((row, self.row(row).position(&predicate)?)))
    }

    /// Whether walking down a column is the shorter step through memory.
    pub(crate) fn is_col_major(self) -> bool {
        self.layout.is_col_major()
    }

    #[inline]
    pub(crate) fn transposed_if(self, condition: bool) -> Self {
        if condition { self.transposed() } else { self }
    }

    /// This matrix or its transpose, whichever has its rows along memory.
    pub(crate) fn in_memory_order(self) -> Self {
        self.transposed_if(self.is_col_major())
    }

    /// The address of entry (0, 0), from which every entry may be read.
    pub(crate) fn as_ptr(self) -> *const T {
        self.start
    }

    /// The steps, in entries, to the next row and to the next column.
    pub(crate) fn strides(self) -> (isize, isize) {
        (self.layout.row_stride, self.layout.col_stride)
    }
}

impl<'a, T> MatRef<'a, Complex<T>> {
    /// A real matrix with twice the columns, if the entries of a row are adjacent and in order.
    pub(crate) fn as_reals(self) -> Option<MatRef<'a, T>> {
        // SAFETY: `Complex<T>` is laid out as `[T; 2]`, so these are the parts of this view's entries.
        Some(unsafe { MatRef::from_raw(self.start.cast(), self.layout.split_complex()?) })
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

/// Shows a list of rows.
impl<T: fmt::Debug> fmt::Debug for MatRef<'_, T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |row| fmt::from_fn(move |out| out.debug_list().entries(self.row(row)).finish());
        out.debug_list().entries((0..self.rows()).map(row)).finish()
    }
}
