//! A mutably borrowed matrix.

use std::ops::Range;

use super::layout::{Layout, Rect, scratch_stride};
use super::view::MatRef;
use crate::error::{Error, Result};

/// A mutably borrowed matrix, with any strides that keep its rows or its columns apart.
#[derive(Debug)]
pub struct MatMut<'a, T> {
    pub(super) data: &'a mut [T],
    pub(super) layout: Layout,
}

impl<'a, T> MatMut<'a, T> {
    /// Views `data` as one row after another. It must hold exactly `rows * cols` entries.
    pub fn from_row_major(data: &'a mut [T], rows: usize, cols: usize) -> Result<Self> {
        Ok(Self { layout: Layout::dense(data.len(), rows, cols)?, data })
    }

    /// Views `data` as one column after another. It must hold exactly `rows * cols` entries.
    pub fn from_col_major(data: &'a mut [T], rows: usize, cols: usize) -> Result<Self> {
        Ok(Self { layout: MatRef::from_col_major(data, rows, cols)?.layout, data })
    }

    /// Like [`MatRef::from_strided`], but strides under which entries could overlap are an error.
    pub fn from_strided(data: &'a mut [T], shape: (usize, usize), strides: (isize, isize)) -> Result<Self> {
        let layout = Layout::strided(data.len(), shape, strides)?;
        if !layout.is_writable() {
            let (rows, cols) = shape;
            return Err(Error::Layout(format!(
                "with strides {strides:?}, both the rows and the columns of a {rows}x{cols} output overlap"
            )));
        }
        Ok(Self { data, layout })
    }

    /// A matrix in `scratch_len(rows, cols)` entries of workspace.
    pub(crate) fn scratch(data: &'a mut [T], rows: usize, cols: usize, col_major: bool) -> Self {
        if col_major {
            return Self::scratch(data, cols, rows, false).transposed();
        }
        Self::with_row_stride(data, rows, cols, scratch_stride(cols))
    }

    pub(crate) fn with_row_stride(data: &'a mut [T], rows: usize, cols: usize, stride: usize) -> Self {
        assert!(cols <= stride && rows * stride <= data.len());
        Self { data, layout: Layout::by_rows(rows, cols, stride) }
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
        self.layout.checked_index(row, col).map(|index| &mut self.data[index])
    }

    /// A read-only view of the same entries.
    pub fn view(&self) -> MatRef<'_, T> {
        MatRef { data: self.data, layout: self.layout }
    }

    /// A shorter borrow of the same entries, to pass on while keeping this one.
    pub fn view_mut(&mut self) -> MatMut<'_, T> {
        MatMut { data: self.data, layout: self.layout }
    }

    /// The transpose, without copying.
    #[must_use]
    pub fn transposed(self) -> Self {
        Self { layout: self.layout.transposed(), ..self }
    }

    pub(crate) fn into_view(self) -> MatRef<'a, T> {
        MatRef { data: self.data, layout: self.layout }
    }

    #[inline]
    pub(crate) fn window(self, rect: Rect) -> Self {
        Self { layout: self.layout.window(rect), ..self }
    }

    #[inline]
    pub(crate) fn entry(&mut self, row: usize, col: usize) -> &mut T {
        self.get_mut(row, col).expect("an index inside the matrix")
    }

    /// The row as a slice, if its entries are adjacent and in order.
    #[inline]
    pub(crate) fn row_slice(&mut self, row: usize) -> Option<&mut [T]> {
        self.layout.row_range(row).map(|range| &mut self.data[range])
    }

    /// The rows of a matrix whose entries are adjacent in them.
    pub(crate) fn into_rows(self) -> impl Iterator<Item = &'a mut [T]> {
        self.row_chunks(1).map(|(_, row)| &mut row.data[row.layout.row_range(0).expect("adjacent entries")])
    }

    /// Calls `visit` with each entry of a stretch of a row, and its index in that stretch.
    #[inline(always)]
    pub(crate) fn visit(&mut self, row: usize, cols: Range<usize>, mut visit: impl FnMut(usize, &mut T)) {
        match self.row_slice(row) {
            Some(entries) => {
                entries[cols].iter_mut().enumerate().for_each(|(index, entry)| visit(index, entry))
            }
            None => cols.enumerate().for_each(|(index, col)| visit(index, self.entry(row, col))),
        }
    }

    /// The address of entry (0, 0), good for reading and writing every entry.
    pub(crate) fn as_mut_ptr(&mut self) -> *mut T {
        self.data.as_mut_ptr().wrapping_add(self.layout.origin)
    }

    /// The rows before `row` and the rest. Both must have entries, and the matrix must not be
    /// stored by columns.
    pub(crate) fn split_rows(self, row: usize) -> (Self, Self) {
        assert!(self.layout.rows_are_apart());
        let mut top = self.layout.window(Rect::new(0..row, 0..self.cols()));
        let mut bottom = self.layout.window(Rect::new(row..self.rows(), 0..self.cols()));
        let reversed = self.layout.row_stride < 0;
        let later = if reversed { &mut top } else { &mut bottom };
        let boundary = later.lowest_index();
        later.origin -= boundary;
        let (low, high) = self.data.split_at_mut(boundary);
        let (top_data, bottom_data) = if reversed { (high, low) } else { (low, high) };
        (Self { data: top_data, layout: top }, Self { data: bottom_data, layout: bottom })
    }

    /// Some rows for writing, between those above and below for reading, which may be none.
    /// The matrix must not be stored by columns.
    pub(crate) fn split_around(self, rows: Range<usize>) -> (MatRef<'a, T>, Self, MatRef<'a, T>) {
        let none = MatRef { data: &[], layout: Layout::by_rows(0, self.cols(), 0) };
        let (rest, below) = match rows.end < self.rows() {
            true => {
                let (rest, below) = self.split_rows(rows.end);
                (rest, below.into_view())
            }
            false => (self, none),
        };
        if rows.start == 0 {
            return (none, rest, below);
        }
        let (above, own) = rest.split_rows(rows.start);
        (above.into_view(), own, below)
    }

    /// Bands of `height` rows, each with its first row's index, for a matrix not stored by columns.
    pub(crate) fn row_chunks(self, height: usize) -> impl Iterator<Item = (usize, Self)> {
        let mut rest = (!self.layout.is_empty()).then_some(self);
        (0..).step_by(height).map_while(move |first_row| {
            let mut band = rest.take()?;
            if band.rows() > height {
                let (top, bottom) = band.split_rows(height);
                (band, rest) = (top, Some(bottom));
            }
            Some((first_row, band))
        })
    }
}
