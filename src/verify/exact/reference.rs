//! Compares rows of a result with sums taken term by term.

use std::ops::Range;
use std::sync::Mutex;

use super::{Claim, wrong_entry};
use crate::algebra::{Float, Semiring};
use crate::error::{Error, Result};
use crate::matrix::ranges;
use crate::support::lock;
use crate::support::{ProgressMeter, Stage};
use crate::verify::Verdict;

/// A stretch of a row of B serves this many rows of sums, which stay in cache.
const BAND: usize = 16;
const STRETCH: usize = 256;
/// Terms that repay waking a thread.
const THREAD_WORK: f64 = 1e5;

/// One algebra's definition of an entry of a product.
pub(crate) trait Reference<T>: Sync {
    type Sum;

    /// The sum of no terms, or of an entry's old value.
    fn start(&self, old: Option<&T>) -> Self::Sum;

    fn add_product(&self, sum: &mut Self::Sum, left: &T, right: &T);

    /// What was found and what was expected, if they differ.
    fn mismatch(&self, found: &T, sum: &Self::Sum) -> Option<[String; 2]>;
}

impl<T: Clone + Send + Sync> Claim<'_, T> {
    pub fn compare(&self, reference: &impl Reference<T>) -> Result<Verdict> {
        self.compare_rows(reference, 0..self.c.rows())
    }

    pub(super) fn compare_rows(&self, reference: &impl Reference<T>, rows: Range<usize>) -> Result<Verdict> {
        let Self { a, b, c, old, .. } = *self;
        let progress = ProgressMeter::new(self.observer, Stage::Verify, rows.len() as f64 * c.cols() as f64);
        self.first_failure(rows, BAND, |rows| {
            let (mut spare, mut sums, mut wrong) = (Vec::new(), Vec::new(), Vec::new());
            for cols in ranges(c.cols(), STRETCH) {
                let places = || rows.clone().flat_map(|row| cols.clone().map(move |col| (row, col)));
                sums.clear();
                sums.extend(
                    places().map(|(row, col)| reference.start(old.and_then(|old| old.get(row, col)))),
                );
                for inner in 0..a.cols() {
                    let rights = b.row_segment(inner, cols.clone(), &mut spare);
                    for (row, sums) in rows.clone().zip(sums.chunks_exact_mut(cols.len())) {
                        let left = &a[(row, inner)].clone();
                        sums.iter_mut()
                            .zip(rights)
                            .for_each(|(sum, right)| reference.add_product(sum, left, right));
                    }
                }
                wrong.extend(
                    places()
                        .zip(&sums)
                        .find_map(|(place, sum)| Some((place, reference.mismatch(&c[place], sum)?))),
                );
                progress.advance(sums.len());
            }
            wrong.into_iter().min().map(|(place, [found, expected])| wrong_entry(place, found, expected))
        })
    }

    /// Checks bands of rows until one fails. The earliest band's error is kept, so that the same
    /// entry is named every time.
    pub(super) fn first_failure(
        &self,
        rows: Range<usize>,
        height: usize,
        check: impl Fn(Range<usize>) -> Option<Error> + Sync,
    ) -> Result<Verdict> {
        let failure: Mutex<Option<(usize, Error)>> = Mutex::new(None);
        let bands = ranges(if self.c.cols() == 0 { 0 } else { rows.len() }, height)
            .map(|band| rows.start + band.start..rows.start + band.end);
        let threads = self.threads.at_most((self.volume() / THREAD_WORK) as usize);
        threads.for_each(bands.take_while(|_| lock(&failure).is_none()), |band| {
            if let Some(error) = check(band.clone()) {
                let mut failure = lock(&failure);
                if failure.as_ref().is_none_or(|(earliest, _)| band.start < *earliest) {
                    *failure = Some((band.start, error));
                }
            }
        });
        lock(&failure).take().map_or(Ok(Verdict::NOTHING), |(_, error)| Err(error))
    }
}

/// A caller's semiring, by its own operations.
pub(crate) struct OwnReference<'a, S>(pub &'a S);

impl<S: Semiring> Reference<S::Element> for OwnReference<'_, S> {
    type Sum = S::Element;

    fn start(&self, old: Option<&S::Element>) -> S::Element {
        old.cloned().unwrap_or_else(|| self.0.zero())
    }

    fn add_product(&self, sum: &mut S::Element, left: &S::Element, right: &S::Element) {
        *sum = self.0.add(sum, &self.0.mul(left, right));
    }

    fn mismatch(&self, found: &S::Element, sum: &S::Element) -> Option<[String; 2]> {
        (!self.0.agree(found, sum)).then(|| [found, sum].map(|value| format!("{value:?}")))
    }
}

/// Min-plus, or max-plus with every sign turned. Each term is rounded once, whatever the order.
pub(crate) struct PathReference {
    pub is_max: bool,
}

impl<T: Float> Reference<T> for PathReference {
    type Sum = T;

    fn start(&self, old: Option<&T>) -> T {
        old.map_or(T::rounded(f64::INFINITY), |&old| old * T::sign(self.is_max))
    }

    #[inline]
    fn add_product(&self, sum: &mut T, left: &T, right: &T) {
        let length = (*left + *right) * T::sign(self.is_max);
        *sum = if length < *sum { length } else { *sum };
    }

    fn mismatch(&self, found: &T, sum: &T) -> Option<[String; 2]> {
        let expected = *sum * T::sign(self.is_max);
        (*found != expected).then(|| [*found, expected].map(|value| format!("{value:?}")))
    }
}
