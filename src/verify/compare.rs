//! Compares rows of a result with the reference, entry by entry.

use std::ops::Range;
use std::sync::Mutex;

use super::exceptional::Exceptional;
use super::reference::{Reference, SIDE};
use super::{Tolerance, Verdict};
use crate::algebra::Float;
use crate::error::{Error, Result};
use crate::matrix::{MatRef, ranges};
use crate::support::ProgressMeter;
use crate::support::Threads;
use crate::support::lock;

/// Multiplications that repay waking a thread.
const THREAD_WORK: f64 = 1e5;

#[derive(Clone, Copy)]
pub(super) struct Comparison<'a, T> {
    pub a: MatRef<'a, T>,
    pub b: MatRef<'a, T>,
    pub c: MatRef<'a, T>,
    pub tolerance: Tolerance,
    pub threads: Threads<'a>,
    /// It advances by one for each entry.
    pub progress: &'a ProgressMeter<'a>,
}

impl<T: Float> Comparison<'_, T> {
    pub fn rows(&self, mut rows: impl ExactSizeIterator<Item = usize> + Send) -> Result<Verdict> {
        let n = self.c.cols();
        if n == 0 {
            return Ok(Verdict::NOTHING);
        }
        let threads = self
            .threads
            .at_most((rows.len() as f64 * self.a.cols() as f64 * n as f64 / THREAD_WORK) as usize);
        let bands = std::iter::from_fn(|| {
            Some(rows.by_ref().take(SIDE).collect::<Vec<_>>()).filter(|band| !band.is_empty())
        });
        let blocks = bands.flat_map(|band| ranges(n, SIDE).map(move |cols| (band.clone(), cols)));
        let verdict = Mutex::new(Verdict::NOTHING);
        // The earliest block's error is kept, so that the same entry is named every time.
        let failure: Mutex<Option<(usize, Error)>> = Mutex::new(None);
        let blocks = blocks.enumerate().take_while(|_| lock(&failure).is_none());
        threads.for_each_with(
            std::iter::repeat_with(Reference::new),
            blocks,
            |reference, (index, (rows, cols))| match self.block(reference, &rows, cols) {
                Ok(part) => {
                    let mut verdict = lock(&verdict);
                    *verdict = verdict.and(part);
                }
                Err(error) => {
                    let mut failure = lock(&failure);
                    if failure.as_ref().is_none_or(|(earliest, _)| index < *earliest) {
                        *failure = Some((index, error));
                    }
                }
            },
        );
        let failure = lock(&failure).take();
        failure.map_or(Ok(*lock(&verdict)), |(_, error)| Err(error))
    }

    pub fn cols(&self, cols: impl ExactSizeIterator<Item = usize> + Send) -> Result<Verdict> {
        let transposed =
            Self { a: self.b.transposed(), b: self.a.transposed(), c: self.c.transposed(), ..*self };
        transposed.rows(cols).map_err(|error| match error {
            Error::WrongEntry { row, col, found, expected, tolerance } => {
                Error::WrongEntry { row: col, col: row, found, expected, tolerance }
            }
            other => other,
        })
    }

    fn block(&self, reference: &mut Reference, rows: &[usize], cols: Range<usize>) -> Result<Verdict> {
        let mut verdict = Verdict::NOTHING;
        for (sums, &row) in reference.block(self.a, self.b, rows, cols.clone()).iter().zip(rows) {
            for (index, col) in cols.clone().enumerate() {
                let found: f64 = self.c[(row, col)].into();
                let (high, low, magnitude) = (sums.high[index], sums.low[index], sums.magnitude[index]);
                if magnitude.is_nan() || magnitude > T::PRECISION.largest / 2.0 {
                    verdict = verdict.and(self.exceptional_entry(row, col, found)?);
                    continue;
                }
                let (error, tolerance) =
                    (((found - high) - low).abs(), self.tolerance.for_magnitude(magnitude));
                if error.is_nan() || error > tolerance {
                    return Err(wrong_entry((row, col), found, high + low, tolerance));
                }
                verdict =
                    verdict.and(Verdict { largest_error: error, resolution: tolerance, miss_chance: 0.0 });
            }
        }
        self.progress.advance(rows.len() * cols.len());
        Ok(verdict)
    }

    fn exceptional_entry(&self, row: usize, col: usize, found: f64) -> Result<Verdict> {
        let dot = Exceptional::of(self.a.row(row).copied().zip(self.b.transposed().row(col).copied()));
        let (expected, tolerance) = (dot.expected(), dot.tolerance(&self.tolerance));
        if !dot.admits::<T>(found, &self.tolerance) {
            return Err(wrong_entry((row, col), found, expected, tolerance));
        }
        let rounded =
            Verdict { largest_error: (found - expected).abs(), resolution: tolerance, miss_chance: 0.0 };
        Ok(if found.is_finite() { rounded } else { Verdict::NOTHING })
    }
}

fn wrong_entry((row, col): (usize, usize), found: f64, expected: f64, tolerance: f64) -> Error {
    Error::WrongEntry { row, col, found: format!("{found:e}"), expected: format!("{expected:e}"), tolerance }
}
