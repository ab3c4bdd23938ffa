//! Blocks of a view, and every so many of its rows and columns.

use std::ops::Range;

use super::layout::{Layout, Rect};
use super::{MatMut, MatRef};
use crate::error::{Error, Result};

impl Layout {
    fn block(self, rows: Range<usize>, cols: Range<usize>) -> Result<Self> {
        if rows.start > rows.end || rows.end > self.rows || cols.start > cols.end || cols.end > self.cols {
            return Err(Error::Layout(format!(
                "a {}x{} matrix has no block of rows {rows:?} and columns {cols:?}",
                self.rows, self.cols
            )));
        }
        Ok(self.window(Rect::new(rows, cols)))
    }

    fn step_by(self, row_step: isize, col_step: isize) -> Result<Self> {
        if row_step == 0 || col_step == 0 {
            return Err(Error::Layout("a step of 0 never reaches the next row or column".to_owned()));
        }
        let [(rows, first_row, row_stride), (cols, first_col, col_stride)] =
            [(self.rows, self.row_stride, row_step), (self.cols, self.col_stride, col_step)].map(
                |(len, stride, step)| {
                    let kept = len.div_ceil(step.unsigned_abs());
                    (
                        kept,
                        if step < 0 { len.saturating_sub(1) } else { 0 },
                        if kept > 1 { stride * step } else { 1 },
                    )
                },
            );
        let origin = self.checked_index(first_row, first_col);
        Ok(origin.map_or(Self::by_rows(rows, cols, 0), |origin| Self {
            origin,
            rows,
            cols,
            row_stride,
            col_stride,
        }))
    }
}

impl<T> MatRef<'_, T> {
    /// These rows and columns, without copying.
    pub fn block(self, rows: Range<usize>, cols: Range<usize>) -> Result<Self> {
        Ok(Self { layout: self.layout.block(rows, cols)?, ..self })
    }

    /// Every so many rows and columns, without copying. A negative step starts from the last.
    ///
    /// ```
    /// let a = matmult::Matrix::from([[1, 2, 3], [4, 5, 6]]);
    /// let part = a.view().step_by(-1, 2)?;
    /// assert_eq!([part[(0, 0)], part[(0, 1)], part[(1, 0)]], [4, 6, 1]);
    /// # Ok::<(), matmult::Error>(())
    /// ```
    pub fn step_by(self, row_step: isize, col_step: isize) -> Result<Self> {
        Ok(Self { layout: self.layout.step_by(row_step, col_step)?, ..self })
    }
}

impl<T> MatMut<'_, T> {
    /// See [`MatRef::block`].
    pub fn block(self, rows: Range<usize>, cols: Range<usize>) -> Result<Self> {
        Ok(Self { layout: self.layout.block(rows, cols)?, ..self })
    }

    /// See [`MatRef::step_by`].
    pub fn step_by(self, row_step: isize, col_step: isize) -> Result<Self> {
        Ok(Self { layout: self.layout.step_by(row_step, col_step)?, ..self })
    }
}
