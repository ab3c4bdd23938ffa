//! Products of bit matrices, 64 entries to a word.

use crate::error::Result;
use crate::matrix::MatRef;
use crate::support::Threads;
use crate::verify::parallel::map_rows;

pub(super) struct PackedRows {
    words: Vec<u64>,
    /// Words in each row.
    width: usize,
}

impl PackedRows {
    pub fn new<T: Clone + Sync>(
        matrix: MatRef<'_, T>,
        bit: impl Fn(&T) -> bool + Sync,
        threads: Threads<'_>,
    ) -> Result<Self> {
        let width = matrix.cols().div_ceil(64).max(1);
        let words = map_rows(matrix, width, threads, |rows, words: &mut [u64]| {
            let mut buffer = Vec::new();
            for (row, words) in rows.zip(words.chunks_mut(width)) {
                let entries = matrix.row_segment(row, 0..matrix.cols(), &mut buffer);
                for (col, entry) in entries.iter().enumerate() {
                    words[col / 64] |= u64::from(bit(entry)) << (col % 64);
                }
            }
        })?;
        Ok(Self { words, width })
    }

    pub fn get(&self, row: usize, col: usize) -> u64 {
        self.words[row * self.width + col / 64] >> (col % 64) & 1
    }

    /// A times this matrix, where A has `m` rows. Each row of A selects the rows to add up.
    pub fn left_multiplied(
        &self,
        m: usize,
        a: impl Fn(usize, usize) -> bool,
        add: impl Fn(u64, u64) -> u64,
    ) -> Self {
        let mut words = vec![0; m * self.width];
        for (p, terms) in self.words.chunks_exact(self.width).enumerate() {
            for (_, sums) in words.chunks_exact_mut(self.width).enumerate().filter(|&(row, _)| a(row, p)) {
                sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum = add(*sum, term));
            }
        }
        Self { words, width: self.width }
    }
}

/// The matrix times 64 vectors over GF(2), one in each bit of `x`.
pub(super) fn multiply_gf2<T: Clone + Sync>(
    matrix: MatRef<'_, T>,
    x: &[u64],
    bit: impl Fn(&T) -> bool + Sync,
    threads: Threads<'_>,
) -> Result<Vec<u64>> {
    map_rows(matrix, 1, threads, |rows, products| {
        let mut buffer = Vec::new();
        for (row, product) in rows.zip(products) {
            let terms = matrix.row_segment(row, 0..matrix.cols(), &mut buffer).iter().zip(x);
            *product = terms.fold(0, |sum, (entry, x)| sum ^ (u64::from(bit(entry)).wrapping_neg() & x));
        }
    })
}
