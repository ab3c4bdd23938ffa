//! Covariance and correlation of columns.

use crate::algebra::{Float, Usual};
use crate::api::Multiplier;
use crate::apps::Computed;
use crate::apps::ProductSequence;
use crate::cpu::for_rows;
use crate::error::{Error, Result};
use crate::matrix::{MatRef, Matrix, Rect, ranges};
use crate::plan::Options;

/// Rows of the result that are computed at a time, from the diagonal on.
const STRIPE: usize = 1024;

impl Multiplier {
    /// The covariances of the columns of `x`, over n - 1 for n rows, exactly symmetric.
    /// The columns are centred first, so a large mean costs no digits.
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
        self.moments(x.into(), false, options)
    }

    /// Pearson's correlations of the columns of `x`. Those of a constant column are NaN.
    pub fn correlation<'a, T: Float>(
        &self,
        x: impl Into<MatRef<'a, T>>,
        options: &Options,
    ) -> Result<Computed<Matrix<T>>> {
        self.moments(x.into(), true, options)
    }

    fn moments<T: Float>(
        &self,
        x: MatRef<'_, T>,
        is_correlation: bool,
        options: &Options,
    ) -> Result<Computed<Matrix<T>>> {
        let (n, size, floats) = (x.rows(), x.cols(), Usual::new());
        if n < 2 {
            return Err(Error::Undefined(format!("a covariance needs two rows or more, not {n}")));
        }
        let mut products = ProductSequence::new(
            self.over(&floats),
            options,
            n as f64 * size as f64 * (size + STRIPE.min(size)) as f64 / 2.0,
        );
        products.options.verify = options.verify;
        let (centred, scales) = centre(&products, x)?;
        let mut moments = products.zeros(size, size)?;
        for rows in ranges(size, STRIPE) {
            let [left, right] =
                [rows.clone(), rows.start..size].map(|cols| centred.view().window(Rect::new(0..n, cols)));
            products.multiply(
                [left.transposed(), right],
                moments.view_mut().window(Rect::new(rows.clone(), rows.start..size)),
                false,
            )?;
        }
        let squares: Vec<f64> = (0..size).map(|index| moments[(index, index)].into()).collect();
        for (row, col) in (0..size).flat_map(|row| (row..size).map(move |col| (row, col))) {
            let sum: f64 = moments[(row, col)].into();
            let moment = T::rounded(match is_correlation {
                true => (sum / (squares[row] * squares[col]).sqrt()).clamp(-1.0, 1.0),
                false => sum / (n - 1) as f64 * scales[row] * scales[col],
            });
            (moments[(row, col)], moments[(col, row)]) = (moment, moment);
        }
        products.finish(moments, |_| Ok(()))
    }
}

/// The deviations from each column's mean, over a power of two that keeps their squares in range.
fn centre<T: Float>(
    products: &ProductSequence<'_, Usual<T>>,
    x: MatRef<'_, T>,
) -> Result<(Matrix<T>, Vec<f64>)> {
    // Offsets from the first row are exact where it matters, and all zero in a constant column.
    let firsts: Vec<f64> = x.row(0).map(|&entry| entry.into()).collect();
    let offsets = |row: usize| x.row(row).zip(&firsts).map(|(&entry, first)| entry.into() - first);
    let (mut means, mut spans) = (vec![0.0; x.cols()], vec![f64::MIN_POSITIVE; x.cols()]);
    for row in 0..x.rows() {
        for ((offset, mean), span) in offsets(row).zip(&mut means).zip(&mut spans) {
            (*mean, *span) = (*mean + offset, span.max(offset.abs()));
        }
    }
    means.iter_mut().for_each(|sum| *sum /= x.rows() as f64);
    let scales: Vec<f64> = spans.iter().map(|span| 2f64.powi(span.log2().min(1023.0) as i32)).collect();
    let mut centred = products.zeros(x.rows(), x.cols())?;
    for_rows(centred.view_mut(), products.cpu().1, |row, out| {
        for (out, (offset, (mean, scale))) in out.iter_mut().zip(offsets(row).zip(means.iter().zip(&scales)))
        {
            *out = T::rounded((offset - mean) / scale);
        }
    });
    Ok((centred, scales))
}
