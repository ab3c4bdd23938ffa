//! A matrix that owns its entries.

use std::ops::{Index, IndexMut};

use super::layout::Layout;
use super::{MatMut, MatRef};
use crate::error::Result;
use crate::support::memory;

/// A matrix that owns its entries, stored row after row.
///
/// ```
/// use matmult::Matrix;
///
/// let a = Matrix::from_fn(2, 3, |row, col| (10 * row + col) as f32)?;
/// assert_eq!(a, Matrix::from([[0.0, 1.0, 2.0], [10.0, 11.0, 12.0]]));
/// assert_eq!(a[(1, 2)], 12.0);
/// # Ok::<(), matmult::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Matrix<T> {
    entries: Vec<T>,
    rows: usize,
    cols: usize,
}

impl<T> Matrix<T> {
    /// A matrix of zeros, or an error if it does not fit in memory. The entries may be of any
    /// type for which all bits zero is a value.
    pub fn zeros(rows: usize, cols: usize) -> Result<Self>
    where
        T: bytemuck::Zeroable,
    {
        let entries = memory::zeroed(rows as u128 * cols as u128, || format!("a {rows}x{cols} matrix"))?;
        Ok(Self { entries, rows, cols })
    }

    /// Fails unless matrices with these rows and columns fit in memory together.
    pub fn check_room(shapes: &[(usize, usize)]) -> Result<()> {
        let entries =
            shapes.iter().map(|&(rows, cols)| rows as u128 * cols as u128).fold(0, u128::saturating_add);
        memory::require(memory::bytes_of::<T>(entries), || {
            let shapes: Vec<String> = shapes.iter().map(|(rows, cols)| format!("{rows}x{cols}")).collect();
            format!("a job with matrices of {}", shapes.join(", "))
        })
    }

    /// Takes over `entries`, given row after row. There must be exactly `rows * cols`.
    pub fn from_row_major(entries: Vec<T>, rows: usize, cols: usize) -> Result<Self> {
        Layout::dense(entries.len(), rows, cols)?;
        Ok(Self { entries, rows, cols })
    }

    /// Calls `entry(row, col)` for each entry, row after row. Fails if they do not fit in memory.
    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> T) -> Result<Self> {
        let mut entries =
            memory::reserved(rows as u128 * cols as u128, || format!("a {rows}x{cols} matrix"))?;
        for row in 0..if cols == 0 { 0 } else { rows } {
            entries.extend((0..cols).map(|col| entry(row, col)));
        }
        Ok(Self { entries, rows, cols })
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// The entries, row after row.
    pub fn as_slice(&self) -> &[T] {
        &self.entries
    }

    /// The entries, row after row, for writing.
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.entries
    }

    /// Gives up the entries, row after row.
    pub fn into_vec(self) -> Vec<T> {
        self.entries
    }

    /// A read-only view.
    #[inline]
    pub fn view(&self) -> MatRef<'_, T> {
        MatRef::from_row_major(&self.entries, self.rows, self.cols).expect("as many entries as the shape has")
    }

    /// A view for writing.
    #[inline]
    pub fn view_mut(&mut self) -> MatMut<'_, T> {
        MatMut::with_row_stride(&mut self.entries, self.rows, self.cols, self.cols)
    }

    fn position(&self, (row, col): (usize, usize)) -> usize {
        assert!(row < self.rows && col < self.cols, "the index is outside the matrix");
        row * self.cols + col
    }
}

impl<T, const ROWS: usize, const COLS: usize> From<[[T; COLS]; ROWS]> for Matrix<T> {
    fn from(rows: [[T; COLS]; ROWS]) -> Self {
        Self { entries: rows.into_iter().flatten().collect(), rows: ROWS, cols: COLS }
    }
}

impl<'a, T> From<&'a Matrix<T>> for MatRef<'a, T> {
    fn from(matrix: &'a Matrix<T>) -> Self {
        matrix.view()
    }
}

impl<'a, T> From<&'a mut Matrix<T>> for MatMut<'a, T> {
    fn from(matrix: &'a mut Matrix<T>) -> Self {
        matrix.view_mut()
    }
}

/// Panics outside the matrix, as a slice does.
impl<T> Index<(usize, usize)> for Matrix<T> {
    type Output = T;

    fn index(&self, index: (usize, usize)) -> &T {
        &self.entries[self.position(index)]
    }
}

impl<T> IndexMut<(usize, usize)> for Matrix<T> {
    fn index_mut(&mut self, index: (usize, usize)) -> &mut T {
        let position = self.position(index);
        &mut self.entries[position]
    }
}
