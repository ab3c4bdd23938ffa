//! The oracle's own arithmetic modulo a number of at most 2^64.

use std::hash::{BuildHasher, RandomState};

use crate::error::Result;
use crate::matrix::{MatRef, ranges};
use crate::support::Threads;
use crate::verify::parallel::{TILE_COLS, TILE_ROWS, zeroed};

/// A 192-bit sum of products of 64-bit numbers, which cannot overflow.
#[derive(Clone, Copy)]
pub(super) struct WideSum {
    low: u128,
    carries: u64,
}

impl WideSum {
    pub fn new(value: u64) -> Self {
        Self { low: value.into(), carries: 0 }
    }

    #[inline]
    pub fn add_product(&mut self, left: u64, right: u64) {
        let (low, carry) = self.low.overflowing_add(u128::from(left) * u128::from(right));
        *self = Self { low, carries: self.carries + u64::from(carry) };
    }

    pub fn reduced(self, modulus: u128) -> u64 {
        let words = [self.carries, (self.low >> 64) as u64, self.low as u64];
        words.into_iter().fold(0, |rest, word| (rest << 64 | u128::from(word)) % modulus) as u64
    }
}

/// Random vectors of `len` residues, as the columns of a row-major matrix.
pub(super) fn random_vectors(len: usize, vectors: usize, modulus: u128) -> Result<Vec<u64>> {
    let random = RandomState::new();
    let mut x: Vec<u64> = zeroed(len, vectors)?;
    for (index, entry) in x.iter_mut().enumerate() {
        // With twice as many random bits as the modulus has, the bias is negligible.
        let [high, low] = [0, 1].map(|half| u128::from(random.hash_one((index, half))));
        *entry = ((high << 64 | low) % modulus) as u64;
    }
    Ok(x)
}

/// The matrix times the vectors `x`. `lift` gives a number that is congruent to an entry.
pub(super) fn multiply<T: Sync>(
    matrix: MatRef<'_, T>,
    lift: impl Fn(&T) -> u64 + Sync,
    x: &[u64],
    vectors: usize,
    modulus: u128,
    threads: Threads<'_>,
) -> Result<Vec<u64>> {
    let mut products: Vec<u64> = zeroed(matrix.rows(), vectors)?;
    let tasks = ranges(matrix.rows(), TILE_ROWS).zip(products.chunks_mut(TILE_ROWS * vectors));
    threads.for_each(tasks, |(rows, products)| {
        let mut sums = vec![WideSum::new(0); products.len()];
        for cols in ranges(matrix.cols(), TILE_COLS) {
            for (row, sums) in rows.clone().zip(sums.chunks_exact_mut(vectors)) {
                for col in cols.clone() {
                    let entry = lift(&matrix[(row, col)]);
                    sums.iter_mut().zip(&x[col * vectors..]).for_each(|(sum, &x)| sum.add_product(entry, x));
                }
            }
        }
        products.iter_mut().zip(sums).for_each(|(product, sum)| *product = sum.reduced(modulus));
    });
    Ok(products)
}

/// One of the 2^57 or so primes between 2^63 and 2^64.
pub(super) fn random_prime() -> u64 {
    let random = RandomState::new();
    let mut candidates = (0u64..).map(|attempt| random.hash_one(attempt) | 1 << 63 | 1);
    candidates.find(|&candidate| is_prime(candidate)).expect("an endless iterator")
}

/// The Miller-Rabin test, for odd numbers above 37. These twelve bases make it exact below 2^64.
/// `Modular::is_prime` is not used, because products under test use its arithmetic.
fn is_prime(number: u64) -> bool {
    let mul = |left: u64, right: u64| (u128::from(left) * u128::from(right) % u128::from(number)) as u64;
    let twos = (number - 1).trailing_zeros();
    [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37].into_iter().all(|base| {
        let bits = (twos..64).rev().map(|shift| (number - 1) >> shift & 1 == 1);
        let odd_power = bits.fold(1, |power, bit| mul(mul(power, power), if bit { base } else { 1 }));
        let squares = std::iter::successors(Some(odd_power), |&power| Some(mul(power, power)));
        odd_power == 1 || squares.take(twos as usize).any(|power| power == number - 1)
    })
}

#[cfg(test)]
mod tests {
    use super::is_prime;

    #[test]
    fn miller_rabin_rejects_strong_pseudoprimes() {
        assert!([41, 65521, (1 << 61) - 1, u64::MAX - 58].into_iter().all(is_prime));
        assert!(![561, 3_215_031_751, 3_825_123_056_546_413_051, u64::MAX].into_iter().any(is_prime));
    }
}
