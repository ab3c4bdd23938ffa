//! How large and how even the rows of A, or the columns of B, are.

use crate::algebra::Float;
use crate::cpu::Kernel;
use crate::cpu::Moments;
use crate::error::Result;
use crate::matrix::{MatRef, Rect, ranges};
use crate::support::Threads;
use crate::support::memory;

/// One operand, by its lines: those of its rows or columns that run along the inner size.
pub(crate) struct OperandStatistics {
    lines: Vec<Moments>,
    length: f64,
    /// The largest root mean square of a line.
    pub(super) largest_size: f64,
}

impl OperandStatistics {
    /// The lines are the rows of `matrix`, which is not empty.
    pub fn of<T: Float>(matrix: MatRef<'_, T>, kernel: &Kernel<T>, threads: Threads<'_>) -> Result<Self> {
        let mut lines: Vec<Moments> = memory::zeroed(matrix.rows() as u128, || "the inspection".to_owned())?;
        // Stretches of a stored column are kept long, for the hardware prefetchers.
        let band = if matrix.is_col_major() {
            (matrix.rows() / threads.count()).clamp(256, Moments::BAND)
        } else {
            64
        };
        threads.for_each(ranges(matrix.rows(), band).zip(lines.chunks_mut(band)), |(rows, lines)| {
            kernel.add_moments(matrix.window(Rect::new(rows, 0..matrix.cols())), lines);
        });
        let mut survey = Self { lines, length: matrix.cols() as f64, largest_size: 0.0 };
        survey.largest_size = survey.most(|line| survey.size(line));
        Ok(survey)
    }

    fn most(&self, measure: impl Fn(&Moments) -> f64) -> f64 {
        self.lines.iter().map(measure).fold(0.0, f64::max)
    }

    fn least(&self, measure: impl Fn(&Moments) -> f64) -> f64 {
        self.lines.iter().map(measure).fold(f64::INFINITY, f64::min)
    }

    fn size(&self, line: &Moments) -> f64 {
        (line.squares / self.length).sqrt()
    }

    fn line_floor(&self, line: &Moments) -> f64 {
        (line.roots / self.length).powi(2)
    }

    /// The standard deviation of the roots of a line's magnitudes, over their mean.
    fn variation(&self, line: &Moments) -> f64 {
        (line.sizes / line.roots * self.length / line.roots - 1.0).max(0.0).sqrt()
    }

    /// The power of two that brings a line within a factor 2 of the largest.
    fn scale(&self, line: &Moments) -> f64 {
        2f64.powi((self.largest_size / self.size(line)).log2().floor() as i32)
    }

    pub fn scales<T: Float>(&self) -> Vec<T> {
        self.lines.iter().map(|line| T::rounded(self.scale(line))).collect()
    }

    pub(super) fn is_finite(&self) -> bool {
        self.lines.iter().all(|line| line.roots.is_finite())
    }

    pub(super) fn is_whole(&self) -> bool {
        !self.lines.iter().any(|line| line.has_fractions)
    }

    pub(super) fn has_zero_line(&self) -> bool {
        self.lines.iter().any(|line| line.largest == 0.0)
    }

    pub(super) fn largest_entry(&self) -> f64 {
        self.most(|line| line.largest)
    }

    pub(super) fn smallest_size(&self) -> f64 {
        self.least(|line| self.size(line))
    }

    pub(super) fn most_variation(&self) -> f64 {
        self.most(|line| self.variation(line))
    }

    /// The least size that a line is sure to have against any other, perhaps after scaling.
    pub(super) fn floor(&self, scaled: bool) -> f64 {
        self.least(|line| self.line_floor(line) * if scaled { self.scale(line) } else { 1.0 })
    }

    /// [`Self::floor`] of the lines of whole numbers: infinite if there are none.
    pub(super) fn whole_floor(&self) -> f64 {
        self.least(|line| if line.has_fractions { f64::INFINITY } else { self.line_floor(line) })
    }

    /// Recursion into `blocks` blocks of `block_len` lines mixes the lines that have the same place
    /// in their blocks. These are the places of the flattest and of the most varied such lines.
    pub fn extreme_places(&self, blocks: usize, block_len: usize) -> [usize; 2] {
        let variation = |place: usize| {
            (0..blocks).map(|block| self.variation(&self.lines[block * block_len + place])).sum::<f64>()
        };
        let places = || (0..block_len).map(|place| (variation(place), place));
        let by_variation = |one: &(f64, usize), other: &(f64, usize)| one.0.total_cmp(&other.0);
        [places().min_by(by_variation), places().max_by(by_variation)]
            .map(|found| found.map_or(0, |(_, place)| place))
    }
}
