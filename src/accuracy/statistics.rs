//! How large and how even the rows of an operand are. B is given transposed, so its "rows" are its columns.

use super::moments::{MAX_ROWS, Moments, add_moments};
use crate::algebra::Float;
use crate::error::Result;
use crate::matrix::{MatRef, Rect, ranges};
use crate::support::{Isa, Threads, memory};

/// The powers of two for A's rows and for B's columns, where the plan scales them.
pub(crate) type Scales<T> = [Option<Vec<T>>; 2];

pub(crate) struct OperandStatistics {
    rows: Vec<Moments>,
    /// The length of a row.
    k: f64,
    /// The largest root mean square of any row.
    pub(super) max_rms: f64,
}

impl OperandStatistics {
    /// `matrix` is not empty.
    pub fn of<T: Float>(matrix: MatRef<'_, T>, (isa, threads): (Isa, Threads<'_>)) -> Result<Self> {
        let mut rows: Vec<Moments> = memory::zeroed(matrix.rows() as u128, || "the inspection".to_owned())?;
        // A column-major matrix is cut into few tasks, because hardware prefetchers like long runs.
        let height =
            if matrix.is_col_major() { (matrix.rows() / threads.count()).clamp(256, MAX_ROWS) } else { 64 };
        threads.for_each(ranges(matrix.rows(), height).zip(rows.chunks_mut(height)), |(rows, moments)| {
            add_moments(isa, matrix.window(Rect::new(rows, 0..matrix.cols())), moments);
        });
        let unfinished = Self { rows, k: matrix.cols() as f64, max_rms: 0.0 };
        Ok(Self { max_rms: unfinished.max(|row| unfinished.rms(row)), ..unfinished })
    }

    fn max(&self, measure: impl Fn(&Moments) -> f64) -> f64 {
        self.rows.iter().map(measure).fold(0.0, f64::max)
    }

    fn min(&self, measure: impl Fn(&Moments) -> f64) -> f64 {
        self.rows.iter().map(measure).fold(f64::INFINITY, f64::min)
    }

    fn rms(&self, row: &Moments) -> f64 {
        (row.sum_of_squares / self.k).sqrt()
    }

    /// The power mean with exponent 1/2: the square of the mean of the magnitudes' square roots.
    fn power_mean(&self, row: &Moments) -> f64 {
        (row.sum_of_roots / self.k).powi(2)
    }

    /// The coefficient of variation of those square roots: their standard deviation over their mean.
    fn variation(&self, row: &Moments) -> f64 {
        (row.sum / row.sum_of_roots * self.k / row.sum_of_roots - 1.0).max(0.0).sqrt()
    }

    /// The power of two that brings a row within a factor 2 of the largest.
    fn scale(&self, row: &Moments) -> f64 {
        2f64.powi((self.max_rms / self.rms(row)).log2().floor() as i32)
    }

    pub fn scales<T: Float>(&self) -> Vec<T> {
        self.rows.iter().map(|row| T::rounded(self.scale(row))).collect()
    }

    pub(super) fn is_finite(&self) -> bool {
        self.rows.iter().all(|row| row.sum_of_roots.is_finite())
    }

    pub(super) fn has_only_integers(&self) -> bool {
        !self.rows.iter().any(|row| row.has_fractions)
    }

    pub(super) fn has_zero_row(&self) -> bool {
        self.rows.iter().any(|row| row.max == 0.0)
    }

    pub(super) fn max_entry(&self) -> f64 {
        self.max(|row| row.max)
    }

    pub(super) fn min_rms(&self) -> f64 {
        self.min(|row| self.rms(row))
    }

    pub(super) fn max_variation(&self) -> f64 {
        self.max(|row| self.variation(row))
    }

    pub(super) fn min_power_mean(&self, is_scaled: bool) -> f64 {
        self.min(|row| self.power_mean(row) * if is_scaled { self.scale(row) } else { 1.0 })
    }

    /// Over the rows that hold only integers. It is infinite if there are none.
    pub(super) fn min_power_mean_of_integers(&self) -> f64 {
        self.min(|row| if row.has_fractions { f64::INFINITY } else { self.power_mean(row) })
    }

    /// Recursion into `blocks` blocks of `height` rows mixes the rows that have the same offset in
    /// their blocks. These are the offsets whose rows have the least and the most variation.
    pub(super) fn extreme_offsets(&self, blocks: usize, height: usize) -> [usize; 2] {
        let variation = |offset: usize| {
            (0..blocks).map(|block| self.variation(&self.rows[block * height + offset])).sum::<f64>()
        };
        let offsets = || (0..height).map(|offset| (variation(offset), offset));
        let by_variation = |one: &(f64, usize), other: &(f64, usize)| one.0.total_cmp(&other.0);
        [offsets().min_by(by_variation), offsets().max_by(by_variation)]
            .map(|found| found.map_or(0, |(_, offset)| offset))
    }
}
