//! Compares rows or columns of a float result with the reference, entry by entry.

use std::ops::Range;
use std::sync::Mutex;

use super::parallel::{THREAD_WORK, try_for_each};
use super::reference::{BLOCK_SIZE, Reference};
use super::scaled_dot::ScaledDot;
use super::tolerance::Tolerance;
use super::verdict::{Verdict, wrong_entry};
use crate::algebra::Float;
use crate::error::{Error, Result};
use crate::matrix::{MatRef, ranges};
use crate::support::{ProgressMeter, Threads, lock};

pub(super) struct Comparison<'a, T> {
    pub a: MatRef<'a, T>,
    pub b: MatRef<'a, T>,
    pub c: MatRef<'a, T>,
    pub tolerance: Tolerance,
    pub threads: Threads<'a>,
    /// Counts the entries compared.
    pub progress: &'a ProgressMeter<'a>,
}

impl<T: Float> Comparison<'_, T> {
    pub fn rows(&self, mut rows: impl ExactSizeIterator<Item = usize> + Send) -> Result<Verdict> {
        let n = self.c.cols();
        if n == 0 {
            return Ok(Verdict::EXACT);
        }
        let work = rows.len() as f64 * self.a.cols() as f64 * n as f64;
        let threads = self.threads.at_most((work / THREAD_WORK) as usize);
        let chunks = std::iter::from_fn(|| {
            Some(rows.by_ref().take(BLOCK_SIZE).collect::<Vec<_>>()).filter(|chunk| !chunk.is_empty())
        });
        let blocks = chunks.flat_map(|rows| ranges(n, BLOCK_SIZE).map(move |cols| (rows.clone(), cols)));
        let total = Mutex::new(Verdict::EXACT);
        try_for_each(threads, blocks, |reference, (rows, cols)| {
            let verdict = self.block(reference, &rows, cols)?;
            let mut total = lock(&total);
            *total = total.and(verdict);
            Ok(())
        })?;
        Ok(*lock(&total))
    }

    pub fn cols(&self, cols: impl ExactSizeIterator<Item = usize> + Send) -> Result<Verdict> {
        let [a, b, c] = [self.b, self.a, self.c].map(MatRef::transposed);
        let mut outcome = Self { a, b, c, ..*self }.rows(cols);
        if let Err(Error::WrongEntry { row, col, .. }) = &mut outcome {
            std::mem::swap(row, col);
        }
        outcome
    }

    fn block(&self, reference: &mut Reference, rows: &[usize], cols: Range<usize>) -> Result<Verdict> {
        let mut verdict = Verdict::EXACT;
        for (sums, &row) in reference.block(self.a, self.b, rows, cols.clone()).iter().zip(rows) {
            for (index, col) in cols.clone().enumerate() {
                let found: f64 = self.c[(row, col)].into();
                let magnitude = sums.magnitude[index];
                if magnitude.is_nan() || magnitude > T::PRECISION.largest / 2.0 {
                    verdict = verdict.and(self.extreme_entry(row, col, found)?);
                    continue;
                }
                let error = ((found - sums.high[index]) - sums.low[index]).abs();
                let tolerance = self.tolerance.relative * magnitude + self.tolerance.absolute;
                if error.is_nan() || error > tolerance {
                    let expected = sums.high[index] + sums.low[index];
                    return Err(wrong_float((row, col), found, expected, tolerance));
                }
                verdict = verdict.and(Verdict::within(error, tolerance));
            }
        }
        self.progress.advance(rows.len() * cols.len());
        Ok(verdict)
    }

    /// Checks an entry whose terms include Inf or NaN, or come near overflow.
    fn extreme_entry(&self, row: usize, col: usize, found: f64) -> Result<Verdict> {
        let dot = ScaledDot::new(self.a.row(row).copied().zip(self.b.transposed().row(col).copied()));
        let expected = dot.expected();
        let tolerance = dot.allowed_error(self.tolerance);
        if !dot.accepts::<T>(found, self.tolerance) {
            return Err(wrong_float((row, col), found, expected, tolerance));
        }
        let error = (found - expected).abs();
        Ok(if found.is_finite() { Verdict::within(error, tolerance) } else { Verdict::EXACT })
    }
}

fn wrong_float(index: (usize, usize), found: f64, expected: f64, tolerance: f64) -> Error {
    wrong_entry(index, format!("{found:e}"), format!("{expected:e}"), tolerance)
}
