//! Complex products, checked as real ones.
//!
//! The product under test doubles B's rows and columns. This doubles A's instead, so that a
//! mistake in either way of writing complex numbers out shows.

use num_complex::Complex;

use super::{Oracle, Verdict};
use crate::algebra::Float;
use crate::error::{Error, Result};
use crate::matrix::{MatRef, Matrix};

impl Oracle<'_> {
    /// The allowance is that of the real product, whose inner size is twice as large.
    pub fn check_complex<T: Float>(&self, [a, b, c]: [MatRef<'_, Complex<T>>; 3]) -> Result<Verdict> {
        let left = Matrix::from_fn(2 * a.rows(), 2 * a.cols(), |row, col| {
            let Complex { re, im } = a[(row / 2, col / 2)];
            [[re, -im], [im, re]][row % 2][col % 2]
        })?;
        let stacked = |matrix: MatRef<'_, Complex<T>>| {
            Matrix::from_fn(2 * matrix.rows(), matrix.cols(), |row, col| {
                let Complex { re, im } = matrix[(row / 2, col)];
                if row % 2 == 0 { re } else { im }
            })
        };
        self.check(left.view(), stacked(b)?.view(), stacked(c)?.view()).map_err(|error| match error {
            Error::WrongEntry { row, col, found, expected, tolerance } => {
                let part = if row % 2 == 0 { "real" } else { "imaginary" };
                Error::WrongEntry {
                    row: row / 2,
                    col,
                    found: format!("the {part} part {found}"),
                    expected,
                    tolerance,
                }
            }
            other => other,
        })
    }
}
