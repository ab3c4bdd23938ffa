//! The plain product in higher precision: f64 for f32, and pairs of f64 for f64.

use std::ops::Range;

use crate::algebra::Float;
use crate::matrix::{MatRef, ranges};

/// The most rows and columns in a block.
pub(super) const SIDE: usize = 64;
/// Rows of B that are widened at a time.
const DEPTH: usize = 32;

/// One row of a block. An entry's value is `high + low`; `magnitude` is that entry of |A||B|.
#[derive(Clone)]
pub(super) struct Sums {
    pub high: [f64; SIDE],
    pub low: [f64; SIDE],
    pub magnitude: [f64; SIDE],
}

/// Computes blocks of the reference, reusing its memory.
pub(super) struct Reference {
    sums: Vec<Sums>,
    right: Vec<[f64; SIDE]>,
}

impl Reference {
    pub fn new() -> Self {
        Self { sums: Vec::new(), right: vec![[0.0; SIDE]; DEPTH] }
    }

    pub fn block<T: Float>(
        &mut self,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
        rows: &[usize],
        cols: Range<usize>,
    ) -> &[Sums] {
        self.sums.clear();
        self.sums.resize(rows.len(), Sums { high: [0.0; SIDE], low: [0.0; SIDE], magnitude: [0.0; SIDE] });
        for inner in ranges(a.cols(), DEPTH) {
            let mut finite = true;
            for (line, p) in self.right.iter_mut().zip(inner.clone()) {
                for (wide, col) in line.iter_mut().zip(cols.clone()) {
                    *wide = b[(p, col)].into();
                    finite &= wide.is_finite();
                }
            }
            for (sums, &row) in self.sums.iter_mut().zip(rows) {
                for (line, p) in self.right.iter().zip(inner.clone()) {
                    let left: f64 = a[(row, p)].into();
                    match (left == 0.0 && finite, T::PRECISION.bytes) {
                        (true, _) => {}
                        (false, 4) => sums.add_exact_products(left, &line[..cols.len()]),
                        (false, _) => sums.add_split_products(left, &line[..cols.len()]),
                    }
                }
            }
        }
        &self.sums
    }
}

impl Sums {
    /// The product of two f32 is exact in f64.
    #[inline]
    fn add_exact_products(&mut self, left: f64, right: &[f64]) {
        for ((high, magnitude), right) in self.high.iter_mut().zip(&mut self.magnitude).zip(right) {
            let product = left * right;
            *high += product;
            *magnitude += product.abs();
        }
    }

    /// The product of the factors' upper halves is exact, and so is Knuth's account of what adding
    /// it loses. The rest is 2^-25 of the whole, so its rounding does not matter.
    #[inline]
    fn add_split_products(&mut self, left: f64, right: &[f64]) {
        let (left_upper, left_lower) = halves(left);
        for (((high, low), magnitude), &right) in
            self.high.iter_mut().zip(&mut self.low).zip(&mut self.magnitude).zip(right)
        {
            let (right_upper, right_lower) = halves(right);
            let product = left_upper * right_upper;
            let sum = *high + product;
            let taken = sum - *high;
            let lost = (*high - (sum - taken)) + (product - taken);
            *high = sum;
            *low += lost + (left_upper * right_lower + left_lower * right);
            *magnitude += (left * right).abs();
        }
    }
}

/// The leading 26 bits of the significand, and the rest. Masking cannot overflow, as scaling could.
#[inline]
fn halves(value: f64) -> (f64, f64) {
    let upper = f64::from_bits(value.to_bits() & (u64::MAX << 27));
    (upper, value - upper)
}
