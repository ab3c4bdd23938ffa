//! The schoolbook product in higher precision: f64 for f32, and double-double for f64.

use std::ops::Range;

use crate::algebra::Float;
use crate::matrix::{MatRef, ranges};

/// The most rows and columns in a block of the result.
pub(super) const BLOCK_SIZE: usize = 64;
/// Rows of B that are converted to f64 at a time.
const PANEL_ROWS: usize = 32;

/// One row of a block. An entry's value is `high + low`; `magnitude` is that entry of |A||B|.
#[derive(Clone)]
pub(super) struct Sums {
    pub high: [f64; BLOCK_SIZE],
    pub low: [f64; BLOCK_SIZE],
    pub magnitude: [f64; BLOCK_SIZE],
}

/// Computes blocks of the reference, reusing its memory.
#[derive(Default)]
pub(super) struct Reference {
    sums: Vec<Sums>,
    b_panel: Vec<[f64; BLOCK_SIZE]>,
}

impl Reference {
    pub fn block<T: Float>(
        &mut self,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
        rows: &[usize],
        cols: Range<usize>,
    ) -> &[Sums] {
        let zeros = [0.0; BLOCK_SIZE];
        self.b_panel.resize(PANEL_ROWS, zeros);
        self.sums.clear();
        self.sums.resize(rows.len(), Sums { high: zeros, low: zeros, magnitude: zeros });
        for inner in ranges(a.cols(), PANEL_ROWS) {
            let mut is_finite = true;
            for (b_row, p) in self.b_panel.iter_mut().zip(inner.clone()) {
                for (entry, col) in b_row.iter_mut().zip(cols.clone()) {
                    *entry = b[(p, col)].into();
                    is_finite &= entry.is_finite();
                }
            }
            for (sums, &row) in self.sums.iter_mut().zip(rows) {
                for (b_row, p) in self.b_panel.iter().zip(inner.clone()) {
                    match Into::<f64>::into(a[(row, p)]) {
                        // A zero can be skipped unless it meets Inf or NaN.
                        0.0 if is_finite => {}
                        left if T::PRECISION.is_double => sums.add_compensated(left, &b_row[..cols.len()]),
                        left => sums.add(left, &b_row[..cols.len()]),
                    }
                }
            }
        }
        &self.sums
    }
}

impl Sums {
    /// Adds products of f32 values, which are exact in f64.
    #[inline]
    fn add(&mut self, left: f64, right: &[f64]) {
        for ((high, magnitude), right) in self.high.iter_mut().zip(&mut self.magnitude).zip(right) {
            let product = left * right;
            *high += product;
            *magnitude += product.abs();
        }
    }

    /// Adds products of f64 values. As in Dekker's product (1971), that of the factors' upper halves
    /// is exact, and Knuth's TwoSum finds the exact error of adding it. The rest of the product is
    /// 2^-25 of the whole, so its rounding does not matter.
    #[inline]
    fn add_compensated(&mut self, left: f64, right: &[f64]) {
        let (left_upper, left_lower) = split(left);
        let sums = self.high.iter_mut().zip(&mut self.low).zip(&mut self.magnitude);
        for (((high, low), magnitude), &right) in sums.zip(right) {
            let (right_upper, right_lower) = split(right);
            let product = left_upper * right_upper;
            let sum = *high + product;
            let added = sum - *high;
            let error = (*high - (sum - added)) + (product - added);
            *high = sum;
            *low += error + (left_upper * right_lower + left_lower * right);
            *magnitude += (left * right).abs();
        }
    }
}

/// The leading 26 bits of the significand, and the rest. Unlike Veltkamp's splitting, a mask cannot overflow.
#[inline]
fn split(value: f64) -> (f64, f64) {
    let upper = f64::from_bits(value.to_bits() & (u64::MAX << 27));
    (upper, value - upper)
}
