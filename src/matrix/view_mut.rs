//! A mutably borrowed matrix.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Range;

use num_complex::Complex;

use super::layout::{Layout, scratch_len, scratch_stride};
use super::partition::Rect;
use super::view::MatRef;
use crate::error::{Error, Result};
use crate::support::memory;

/// A mutably borrowed matrix, with any strides that keep its rows or its columns apart.
/// It borrows its entries only, and not the gaps between them.
pub struct MatMut<'a, T> {
    /// Entry (0, 0). See [`Self::from_raw`] for the invariant.
    start: *mut T,
    layout: Layout,
    borrow: PhantomData<&'a mut T>,
}

// SAFETY: a view is an exclusive reference to each of its entries.
unsafe impl<T: Send> Send for MatMut<'_, T> {}
// SAFETY: a shared reference to a view only reads its entries.
unsafe impl<T: Sync> Sync for MatMut<'_, T> {}

impl<'a, T> MatMut<'a, T> {
    /// # Safety
    /// `start` is aligned and not null. The entries that `layout` reaches from it are all
    /// distinct. For `'a` they can be read and written, and nothing else touches them.
    #[inline]
    pub(super) unsafe fn from_raw(start: *mut T, layout: Layout) -> Self {
        Self { start, layout, borrow: PhantomData }
    }

    /// Views `data` as one row after another. It must hold exactly `rows * cols` entries.
    pub fn from_row_major(data: &'a mut [T], rows: usize, cols: usize) -> Result<Self> {
        Layout::dense(data.len(), rows, cols)?;
        Ok(Self::with_row_stride(data, rows, cols, cols))
    }

    /// Views `data` as one column after another. It must hold exactly `rows * cols` entries.
    pub fn from_col_major(data: &'a mut [T], rows: usize, cols: usize) -> Result<Self> {
        Layout::dense(data.len(), rows, cols)?;
        Ok(Self::with_row_stride(data, cols, rows, rows).transposed())
    }

    /// Like [`MatRef::from_strided`], but strides under which entries could overlap are an error.
    pub fn from_strided(data: &'a mut [T], shape: (usize, usize), strides: (isize, isize)) -> Result<Self> {
        let (offset, layout) = Layout::in_slice(data.len(), shape, strides)?;
        if !layout.has_distinct_entries() {
            let (rows, cols) = shape;
            return Err(Error::Layout(format!(
                "with strides {strides:?}, both the rows and the columns of a {rows}x{cols} output overlap"
            )));
        }
        // SAFETY: the entries have been checked to be distinct, and inside `data`.
        Ok(unsafe { Self::from_raw(data.as_mut_ptr().wrapping_offset(offset), layout) })
    }

    #[inline]
    pub(crate) fn with_row_stride(data: &'a mut [T], rows: usize, cols: usize, stride: usize) -> Self {
        assert!(cols <= stride && rows.checked_mul(stride).is_some_and(|len| len <= data.len()));
        // SAFETY: by the assertion, the rows are apart and inside `data`.
        unsafe { Self::from_raw(data.as_mut_ptr(), Layout::row_major(rows, cols, stride)) }
    }

    /// Takes a matrix, of [`scratch_len`] entries, off the front of the workspace.
    pub(crate) fn take_from(scratch: &mut &'a mut [T], rows: usize, cols: usize, col_major: bool) -> Self {
        let data = scratch.split_off_mut(..scratch_len(rows, cols) as usize).expect("planned workspace");
        let (major, minor) = if col_major { (cols, rows) } else { (rows, cols) };
        Self::with_row_stride(data, major, minor, scratch_stride(minor)).transposed_if(col_major)
    }

    /// Like [`Self::take_from`], with the shape and the storage order of `model`.
    pub(crate) fn take_like(scratch: &mut &'a mut [T], model: MatRef<'_, T>) -> Self {
        Self::take_from(scratch, model.rows(), model.cols(), model.is_col_major())
    }

    /// Like [`Self::take_from`], for a workspace that holds matrices of several types.
    pub(crate) fn take_from_bytes(bytes: &mut &'a mut [u8], rows: usize, cols: usize, col_major: bool) -> Self
    where
        T: bytemuck::Pod,
    {
        Self::take_from(&mut memory::take(bytes, scratch_len(rows, cols)), rows, cols, col_major)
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
    pub fn get_mut(&mut self, row: usize, col: usize) -> Option<&mut T> {
        // SAFETY: the offset is that of an entry of this view, which is borrowed exclusively.
        self.layout.offset(row, col).map(|offset| unsafe { &mut *self.start.offset(offset) })
    }

    /// A read-only view of the same entries.
    pub fn view(&self) -> MatRef<'_, T> {
        // SAFETY: nothing writes to the entries while this view is borrowed.
        unsafe { MatRef::from_raw(self.start, self.layout) }
    }

    /// A shorter borrow of the same entries, to pass on while keeping this one.
    pub fn view_mut(&mut self) -> MatMut<'_, T> {
        MatMut { ..*self }
    }

    /// The transpose, without copying.
    #[must_use]
    pub fn transposed(self) -> Self {
        Self { layout: self.layout.transposed(), ..self }
    }

    /// See [`MatRef::block`].
    pub fn block(self, rows: Range<usize>, cols: Range<usize>) -> Result<Self> {
        self.layout.block(rows, cols).map(|part| self.part(part))
    }

    /// See [`MatRef::step_by`].
    pub fn step_by(self, row_step: isize, col_step: isize) -> Result<Self> {
        self.layout.step_by(row_step, col_step).map(|part| self.part(part))
    }

    /// Like [`Self::block`], but it panics outside the matrix.
    #[inline]
    pub(crate) fn window(self, rect: Rect) -> Self {
        let part = self.layout.window(rect);
        self.part(part)
    }

    /// The window at `rect`, and a function that gives read-only windows which do not overlap it.
    pub(crate) fn split_off_window(self, rect: Rect) -> (Self, impl Fn(Rect) -> MatRef<'a, T>) {
        // SAFETY: `self` is given up, and every other window is checked to lie outside this one.
        let window = unsafe { self.aliasing_window(rect) };
        let elsewhere = move |other: Rect| {
            assert!(!rect.overlaps(other));
            // SAFETY: these entries are only read, here and in any other window that has them.
            unsafe { self.aliasing_window(other) }.into_view()
        };
        (window, elsewhere)
    }

    /// The argument comes from a method of this view's layout, so it has only entries of this view.
    #[inline]
    fn part(self, (offset, layout): (isize, Layout)) -> Self {
        Self { start: self.start.wrapping_offset(offset), layout, ..self }
    }

    /// # Safety
    /// For `'a`, no entry of the window is written through one view and used through another.
    #[inline]
    unsafe fn aliasing_window(&self, rect: Rect) -> Self {
        Self { ..*self }.window(rect)
    }

    /// The rows before `row`, and the rest.
    pub(crate) fn split_rows(self, row: usize) -> (Self, Self) {
        let top = Rect::new(0..row, 0..self.cols());
        let bottom = Rect::new(row..self.rows(), 0..self.cols());
        // SAFETY: `self` is given up, and the two windows share no row.
        unsafe { (self.aliasing_window(top), self.aliasing_window(bottom)) }
    }

    /// Chunks of `height` rows, each with the index of its first row. An empty matrix has none.
    pub(crate) fn row_chunks(self, height: usize) -> impl Iterator<Item = (usize, Self)> {
        let rows = if self.layout.is_empty() { 0 } else { self.rows() };
        (0..rows).step_by(height).map(move |first| {
            let chunk = Rect::sized(height.min(rows - first), self.cols()).shifted(first, 0);
            // SAFETY: `self` is given up, and no two chunks share a row.
            (first, unsafe { self.aliasing_window(chunk) })
        })
    }

    /// The rows of a matrix in which the entries of a row are adjacent and in order.
    pub(crate) fn into_rows(self) -> impl Iterator<Item = &'a mut [T]> {
        self.row_chunks(1).map(|(_, row)| row.into_row_slice(0).expect("adjacent entries"))
    }

    /// The row as a slice, if its entries are adjacent and in order.
    #[inline]
    pub(crate) fn row_slice(&mut self, row: usize) -> Option<&mut [T]> {
        self.view_mut().into_row_slice(row)
    }

    #[inline]
    fn into_row_slice(self, row: usize) -> Option<&'a mut [T]> {
        let offset = self.layout.contiguous_row(row)?;
        // SAFETY: these are the entries of one row of this view, which is given up.
        Some(unsafe { std::slice::from_raw_parts_mut(self.start.offset(offset), self.cols()) })
    }

    #[inline]
    pub(crate) fn entry(&mut self, row: usize, col: usize) -> &mut T {
        self.get_mut(row, col).expect("an index inside the matrix")
    }

    /// Calls `visit` with each entry in some columns of a row, and with its index among them.
    #[inline(always)]
    pub(crate) fn visit(&mut self, row: usize, cols: Range<usize>, mut visit: impl FnMut(usize, &mut T)) {
        match self.row_slice(row) {
            Some(entries) => entries[cols].iter_mut().enumerate().for_each(|(at, entry)| visit(at, entry)),
            None => cols.enumerate().for_each(|(at, col)| visit(at, self.entry(row, col))),
        }
    }

    pub(crate) fn into_view(self) -> MatRef<'a, T> {
        // SAFETY: this view is given up, so nothing writes to the entries for `'a`.
        unsafe { MatRef::from_raw(self.start, self.layout) }
    }

    /// See [`MatRef::is_col_major`].
    pub(crate) fn is_col_major(&self) -> bool {
        self.layout.is_col_major()
    }

    #[inline]
    pub(crate) fn transposed_if(self, condition: bool) -> Self {
        if condition { self.transposed() } else { self }
    }

    /// This matrix or its transpose, whichever has its rows along memory.
    pub(crate) fn in_memory_order(self) -> Self {
        if self.is_col_major() { self.transposed() } else { self }
    }

    /// The address of entry (0, 0), from which every entry may be read and written.
    pub(crate) fn as_mut_ptr(&mut self) -> *mut T {
        self.start
    }
}

impl<'a, T> MatMut<'a, Complex<T>> {
    /// A real matrix with twice the columns. The entries of a row must be adjacent and in order.
    pub(crate) fn into_reals(self) -> MatMut<'a, T> {
        let layout = self.layout.split_complex().expect("adjacent entries");
        // SAFETY: `Complex<T>` is laid out as `[T; 2]`, so these are the parts of this view's entries.
        unsafe { MatMut::from_raw(self.start.cast(), layout) }
    }
}

/// Shows a list of rows.
impl<T: fmt::Debug> fmt::Debug for MatMut<'_, T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.view().fmt(out)
    }
}
