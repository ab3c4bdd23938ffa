//! References for bits: a row of the product is the sum of the rows of B that a row of A picks.

use std::hash::{BuildHasher, RandomState};
use std::ops::Range;

use super::{Claim, screened, wrong_entry};
use crate::error::Result;
use crate::matrix::{MatRef, ranges};
use crate::support::memory;
use crate::support::{ProgressMeter, Stage};
use crate::verify::Verdict;

/// Over GF(2), every entry is compared up to about 4096 cubed.
const FULL_VOLUME: f64 = 7e10;
/// Rows of the product that share each row of B while it is in cache.
const BAND: usize = 32;

impl<T: Clone + Send + Sync> Claim<'_, T> {
    /// With `cancels`, over GF(2). No screen is known for Boolean products, so all of one is compared.
    pub fn check_bits(&self, cancels: bool, bit: impl Fn(&T) -> bool + Sync) -> Result<Verdict> {
        if !cancels || self.volume() <= FULL_VOLUME {
            return self.compare_bits(0..self.c.rows(), cancels, &bit);
        }
        // Freivalds' check, with a vector for each bit of a word.
        let random = RandomState::new();
        let x: Vec<u64> = (0..self.c.cols()).map(|col| random.hash_one(col)).collect();
        let apply = |matrix: MatRef<'_, T>, x: &[u64]| {
            self.by_rows(matrix, 1, |entries, product| {
                product[0] = entries
                    .iter()
                    .zip(x)
                    .fold(0, |sum, (entry, x)| sum ^ (u64::from(bit(entry)).wrapping_neg() & x));
            })
        };
        let (found, expected) = (apply(self.c, &x)?, apply(self.a, &apply(self.b, &x)?)?);
        let old = self.old.map(|old| apply(old, &x)).transpose()?;
        let suspect = (0..found.len())
            .find(|&row| found[row] != expected[row] ^ old.as_ref().map_or(0, |old| old[row]));
        screened(suspect.map(|row| self.compare_bits(row..row + 1, true, &bit)))
    }

    /// `width` words for each row of the matrix, which `fill` finds as zeros.
    fn by_rows(
        &self,
        matrix: MatRef<'_, T>,
        width: usize,
        fill: impl Fn(&[T], &mut [u64]) + Sync,
    ) -> Result<Vec<u64>> {
        let mut words: Vec<u64> =
            memory::zeroed(matrix.rows() as u128 * width as u128, || "the oracle's bits".to_owned())?;
        let threads = self.threads.at_most(matrix.rows().saturating_mul(matrix.cols()) >> 16);
        threads.for_each(ranges(matrix.rows(), BAND).zip(words.chunks_mut(BAND * width)), |(rows, words)| {
            let mut spare = Vec::new();
            rows.zip(words.chunks_mut(width))
                .for_each(|(row, words)| fill(matrix.row_segment(row, 0..matrix.cols(), &mut spare), words));
        });
        Ok(words)
    }

    fn compare_bits(
        &self,
        rows: Range<usize>,
        cancels: bool,
        bit: &(impl Fn(&T) -> bool + Sync),
    ) -> Result<Verdict> {
        let width = self.c.cols().div_ceil(64).max(1);
        let b = self.by_rows(self.b, width, |entries, words| {
            entries
                .iter()
                .enumerate()
                .for_each(|(col, entry)| words[col / 64] |= u64::from(bit(entry)) << (col % 64));
        })?;
        let plus = |left: u64, right: u64| if cancels { left ^ right } else { left | right };
        let progress = ProgressMeter::new(self.observer, Stage::Verify, rows.len() as f64);
        self.first_failure(rows, BAND, |rows| {
            let mut sums = vec![0u64; rows.len() * width];
            for (inner, words) in b.chunks_exact(width).enumerate() {
                for (_, sums) in rows
                    .clone()
                    .zip(sums.chunks_exact_mut(width))
                    .filter(|&(row, _)| bit(&self.a[(row, inner)]))
                {
                    sums.iter_mut().zip(words).for_each(|(sum, &word)| *sum = plus(*sum, word));
                }
            }
            progress.advance(rows.len());
            rows.zip(sums.chunks_exact(width)).find_map(|(row, sums)| {
                self.c.row(row).enumerate().find_map(|(col, entry)| {
                    let old = self.old.is_some_and(|old| bit(&old[(row, col)]));
                    let (found, expected) =
                        (u64::from(bit(entry)), plus(sums[col / 64] >> (col % 64) & 1, old.into()));
                    (found != expected)
                        .then(|| wrong_entry((row, col), found.to_string(), expected.to_string()))
                })
            })
        })
    }
}
