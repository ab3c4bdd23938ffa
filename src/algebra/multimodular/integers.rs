//! What a multimodular product needs from a type of integer.

use std::sync::Mutex;

use super::reduction::{CHUNK, Reduction, TASK_ENTRIES};
use crate::matrix::{MatRef, Rect, ranges};
use crate::support::{Isa, Threads, lock, vectorised};

/// Upper bounds on one operand.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Magnitude {
    /// The base-2 logarithm of the largest Euclidean norm of a row of A, or of a column of B.
    pub norm_bits: f64,
    /// A power of two such that every entry is in `-range..range`.
    pub range: f64,
}

/// A type of integer, with or without a modulus. Methods that take a slice get at most [`CHUNK`] entries.
/// A type whose entries may not fit `i64` must override `magnitude` and `residues`.
pub(crate) trait Integers: Sync {
    type Element: Clone + Send + Sync;

    /// The modulus of the results, if they have one.
    fn modulus(&self) -> Option<u128> {
        None
    }

    /// The width of the type, if a result that does not fit it is an error.
    fn checked_bits(&self) -> Option<u32> {
        None
    }

    /// The low 64 bits of each entry. Under a modulus, it is the congruent number nearest to zero.
    fn to_i64(&self, entries: &[Self::Element], out: &mut [i64]);

    /// Writes the result of a single pass to `entry`, or adds it. Returns whether the outcome fits.
    fn store_i32(&self, value: i32, entry: &mut Self::Element, accumulate: bool) -> bool;

    /// Likewise for the sum of `limbs[i]` times 2^(32 i). Under a modulus there are two limbs.
    /// Otherwise there are at least four, and the sum wraps around to two's complement.
    fn store(&self, limbs: impl Limbs, entry: &mut Self::Element, accumulate: bool) -> bool;

    /// The entries modulo 2^32.
    #[inline(always)]
    fn low_words(&self, entries: &[Self::Element], out: &mut [u32]) {
        let values = &mut [0; CHUNK][..entries.len()];
        self.to_i64(entries, values);
        out.iter_mut().zip(values).for_each(|(out, value)| *out = *value as u32);
    }

    #[inline(always)]
    fn residues(&self, entries: &[Self::Element], reduction: &Reduction, out: &mut [u16]) {
        let values = &mut [0; CHUNK][..entries.len()];
        self.to_i64(entries, values);
        reduction.apply(values, out);
    }

    /// Bounds on the rows of `matrix`.
    fn magnitude(&self, matrix: MatRef<'_, Self::Element>, isa: Isa, threads: Threads<'_>) -> Magnitude {
        let col_major = matrix.is_col_major();
        let total = Mutex::new((0f64, 0i64));
        let threads = threads.at_most(matrix.rows() * matrix.cols() / TASK_ENTRIES);
        let tasks = ranges(matrix.rows(), CHUNK);
        threads.for_each_with(std::iter::repeat_with(Vec::new), tasks, |buffer, rows| {
            let block = matrix.window(Rect::new(rows, 0..matrix.cols())).transposed_if(col_major);
            // Column-major, each sum of squares belongs to a row. Row-major, they are partial sums of one.
            let mut squares = [0f64; CHUNK];
            let mut max_squares = 0f64;
            let mut used_bits = 0i64;
            vectorised!(isa, {
                for row in 0..block.rows() {
                    for cols in ranges(block.cols(), CHUNK) {
                        let values = &mut [0; CHUNK][..cols.len()];
                        self.to_i64(block.row_segment(row, cols, buffer), values);
                        used_bits |= values.iter().fold(0, |bits, &value| bits | (value ^ value >> 63));
                        for (sum, &value) in squares.iter_mut().zip(&*values) {
                            *sum += value as f64 * value as f64;
                        }
                    }
                    if !col_major {
                        let squares = &mut squares[..block.cols().min(CHUNK)];
                        max_squares = max_squares.max(squares.iter().sum());
                        squares.fill(0.0);
                    }
                }
            });
            let mut total = lock(&total);
            *total = (squares.into_iter().fold(max_squares.max(total.0), f64::max), total.1 | used_bits);
        });
        let (squares, used_bits) = *lock(&total);
        Magnitude { norm_bits: squares.log2() / 2.0, range: 2f64.powi(64 - used_bits.leading_zeros() as i32) }
    }
}

/// The base-2^32 digits of a number, lowest first, each with a carry in its upper half.
pub(crate) trait Limbs: ExactSizeIterator<Item = u64> + Sized {
    /// Propagates the carries.
    #[inline(always)]
    fn normalised(self) -> impl Iterator<Item = u32> {
        self.scan(0u64, |carry, limb| {
            let sum = *carry + limb;
            *carry = sum >> 32;
            Some(sum as u32)
        })
    }

    /// The value of the two limbs that a result has under a modulus.
    #[inline(always)]
    fn value_of_two(mut self) -> u128 {
        let mut next = || u128::from(self.next().expect("two limbs"));
        next() + (next() << 32)
    }
}

impl<I: ExactSizeIterator<Item = u64>> Limbs for I {}
