//! Covariance and correlation of columns.

use crate::algebra::{Float, Usual};
use crate::api::{Multiplier, Over};
use crate::apps::{Computed, ProductSequence};
use crate::cpu::for_rows;
use crate::error::{Error, Result};
use crate::matrix::{MatRef, Matrix, Rect, ranges};
use crate::plan::Options;
use crate::support::Threads;

/// The rows of the result in one product, so that columns left of the diagonal block are skipped.
/// With `auto` on the CPU, one product of a matrix and its transpose skips them by itself.
const BLOCK_ROWS: usize = 1024;

impl Multiplier {
    /// The sample covariances of the columns of `x`: sums over its n rows are divided by n - 1.
    /// The result is exactly symmetric. The columns are centred first, so a large mean loses no digits.
    ///
    /// ```
    /// use matmult::{Matrix, Multiplier, Options};
    ///
    /// let x = Matrix::from([[1e9 + 1.0, 6.0], [1e9 + 2.0, 4.0], [1e9 + 3.0, 2.0]]);
    /// let covariance = Multiplier::new()?.covariance(&x, &Options::new())?.value;
    /// assert_eq!(covariance, Matrix::from([[1.0, -2.0], [-2.0, 4.0]]));
    /// # Ok::<(), matmult::Error>(())
    /// ```
    pub fn covariance<'a, T: Float>(
        &self,
        x: impl Into<MatRef<'a, T>>,
        options: &Options,
    ) -> Result<Computed<Matrix<T>>> {
        second_moments(self.over(&Usual::new()), x.into(), false, options)
    }

    /// Pearson's correlations of the columns of `x`. Those of a constant column are NaN.
    pub fn correlation<'a, T: Float>(
        &self,
        x: impl Into<MatRef<'a, T>>,
        options: &Options,
    ) -> Result<Computed<Matrix<T>>> {
        second_moments(self.over(&Usual::new()), x.into(), true, options)
    }
}

/// The two-pass algorithm: centre the columns, then normalise their Gram matrix.
fn second_moments<T: Float>(
    over: Over<'_, Usual<T>>,
    x: MatRef<'_, T>,
    is_correlation: bool,
    options: &Options,
) -> Result<Computed<Matrix<T>>> {
    let (m, n) = (x.rows(), x.cols());
    if m < 2 {
        return Err(Error::Undefined(format!("a covariance needs two rows or more, not {m}")));
    }
    let block_rows = if options.is_auto() && !options.asks_for_gpu() { n } else { BLOCK_ROWS.min(n) };
    let volume = m as f64 * n as f64 * (n + block_rows) as f64 / 2.0;
    let mut products = ProductSequence::new(over, options, volume);
    products.options.verify = options.verify;
    let mut centred = products.zeros(m, n)?;
    let scales = centre(x, &mut centred, products.cpu().1);
    let columns = |cols| centred.view().window(Rect::new(0..m, cols));
    let mut gram = products.zeros(n, n)?;
    for rows in ranges(n, block_rows) {
        let block = gram.view_mut().window(Rect::new(rows.clone(), rows.start..n));
        products.multiply([columns(rows.clone()).transposed(), columns(rows.start..n)], block, false)?;
    }
    let diagonal: Vec<f64> = (0..n).map(|index| gram[(index, index)].into()).collect();
    for (row, col) in (0..n).flat_map(|row| (row..n).map(move |col| (row, col))) {
        let sum: f64 = gram[(row, col)].into();
        gram[(row, col)] = T::rounded(match is_correlation {
            true => (sum / (diagonal[row] * diagonal[col]).sqrt()).clamp(-1.0, 1.0),
            false => sum / (m - 1) as f64 * scales[row] * scales[col],
        });
        gram[(col, row)] = gram[(row, col)];
    }
    products.finish(gram, |_| Ok(()))
}

/// Writes each column's deviations from its mean, divided by a power of two that keeps their
/// squares in range. Returns those divisors.
fn centre<T: Float>(x: MatRef<'_, T>, centred: &mut Matrix<T>, threads: Threads<'_>) -> Vec<f64> {
    // Subtracting the first row is exact for entries close to it, and makes a constant column zero.
    let shifts: Vec<f64> = x.row(0).map(|&entry| entry.into()).collect();
    let shifted = |row: usize| x.row(row).zip(&shifts).map(|(&entry, shift)| entry.into() - shift);
    let mut means = vec![0.0; x.cols()];
    let mut maxima = vec![f64::MIN_POSITIVE; x.cols()];
    for row in 0..x.rows() {
        for ((entry, sum), max) in shifted(row).zip(&mut means).zip(&mut maxima) {
            *sum += entry;
            *max = max.max(entry.abs());
        }
    }
    means.iter_mut().for_each(|sum| *sum /= x.rows() as f64);
    let scales: Vec<f64> = maxima.iter().map(|max| 2f64.powi(max.log2().min(1023.0) as i32)).collect();
    for_rows(centred.view_mut(), threads, |row, out| {
        for (((out, entry), mean), scale) in out.iter_mut().zip(shifted(row)).zip(&means).zip(&scales) {
            *out = T::rounded((entry - mean) / scale);
        }
    });
    scales
}
