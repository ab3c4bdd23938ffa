//! Freivalds' check modulo a number: `C x` against `A (B x)` for random vectors `x`.
//!
//! A wrong row passes one vector with a chance of at most 1/p, for the modulus' least prime factor p.

use std::hash::{BuildHasher, RandomState};

use super::{Claim, SCREEN_BITS};
use crate::error::Result;
use crate::matrix::{MatRef, ranges};
use crate::support::memory;

/// Rows that are walked together, which suits a matrix stored either way.
const BAND: usize = 16;
const STRETCH: usize = 64;

/// A sum of products of 64-bit numbers that cannot overflow.
#[derive(Clone, Copy)]
pub(super) struct WideSum {
    low: u128,
    carries: u64,
}

impl WideSum {
    pub fn of(value: u64) -> Self {
        Self { low: value.into(), carries: 0 }
    }

    #[inline]
    pub fn add_product(&mut self, left: u64, right: u64) {
        let (low, carry) = self.low.overflowing_add(u128::from(left) * u128::from(right));
        (self.low, self.carries) = (low, self.carries + u64::from(carry));
    }

    /// The modulus is at most 2^64.
    pub fn reduced(self, modulus: u128) -> u64 {
        let words = [self.carries, (self.low >> 64) as u64, self.low as u64];
        words.into_iter().fold(0, |rest, word| (rest << 64 | u128::from(word)) % modulus) as u64
    }
}

impl<T: Clone + Send + Sync> Claim<'_, T> {
    /// The first row that is wrong modulo `modulus`, if one shows.
    pub(super) fn screen(
        &self,
        modulus: u128,
        least_factor: u64,
        lift: impl Fn(&T) -> u64 + Sync,
    ) -> Result<Option<usize>> {
        let vectors = (f64::from(SCREEN_BITS) / (least_factor as f64).log2()).ceil() as usize;
        let random = RandomState::new();
        let mut x: Vec<u64> = zeroed(self.c.cols(), vectors)?;
        for (index, entry) in x.iter_mut().enumerate() {
            // Twice the modulus' bits leave no bias to speak of.
            let [high, low] = [0, 1].map(|half| u128::from(random.hash_one((index, half))));
            *entry = ((high << 64 | low) % modulus) as u64;
        }
        let apply = |matrix: MatRef<'_, T>, x: &[u64]| -> Result<Vec<u64>> {
            let mut products: Vec<u64> = zeroed(matrix.rows(), vectors)?;
            self.threads.for_each(
                ranges(matrix.rows(), BAND).zip(products.chunks_mut(BAND * vectors)),
                |(rows, products)| {
                    let mut sums = vec![WideSum::of(0); products.len()];
                    for cols in ranges(matrix.cols(), STRETCH) {
                        for (row, sums) in rows.clone().zip(sums.chunks_exact_mut(vectors)) {
                            for col in cols.clone() {
                                let entry = lift(&matrix[(row, col)]);
                                sums.iter_mut()
                                    .zip(&x[col * vectors..])
                                    .for_each(|(sum, &x)| sum.add_product(entry, x));
                            }
                        }
                    }
                    products.iter_mut().zip(sums).for_each(|(product, sum)| *product = sum.reduced(modulus));
                },
            );
            Ok(products)
        };
        let (found, mut expected) = (apply(self.c, &x)?, apply(self.a, &apply(self.b, &x)?)?);
        if let Some(old) = self.old {
            for (expected, old) in expected.iter_mut().zip(apply(old, &x)?) {
                *expected = ((u128::from(*expected) + u128::from(old)) % modulus) as u64;
            }
        }
        Ok(found
            .iter()
            .zip(&expected)
            .position(|(found, expected)| found != expected)
            .map(|index| index / vectors))
    }
}

fn zeroed(rows: usize, vectors: usize) -> Result<Vec<u64>> {
    memory::zeroed(rows as u128 * vectors as u128, || "the oracle's vectors".to_owned())
}

/// One of the 2^57 or so primes above 2^63.
pub(super) fn random_prime() -> u64 {
    let random = RandomState::new();
    let mut candidates = (0u64..).map(|attempt| random.hash_one(attempt) | 1 << 63 | 1);
    candidates.find(|&candidate| is_prime(candidate)).expect("an endless search")
}

/// Miller and Rabin's test, for odd numbers above 37. These twelve bases make it certain in 64 bits.
fn is_prime(number: u64) -> bool {
    let times = |left: u64, right: u64| (u128::from(left) * u128::from(right) % u128::from(number)) as u64;
    let twos = (number - 1).trailing_zeros();
    [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37].into_iter().all(|base| {
        let bits = (twos..64).rev().map(|place| (number - 1) >> place & 1 == 1);
        let odd_power = bits.fold(1, |power, bit| times(times(power, power), if bit { base } else { 1 }));
        let mut squares =
            std::iter::successors(Some(odd_power), |&power| Some(times(power, power))).take(twos as usize);
        odd_power == 1 || squares.any(|power| power == number - 1)
    })
}

#[cfg(test)]
mod tests {
    use super::is_prime;

    #[test]
    fn primes_are_told_from_strong_pseudoprimes() {
        assert!([41, 65521, (1 << 61) - 1, u64::MAX - 58].into_iter().all(is_prime));
        assert!(![561, 3_215_031_751, 3_825_123_056_546_413_051, u64::MAX].into_iter().any(is_prime));
    }
}
