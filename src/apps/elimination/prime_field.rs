//! Elimination modulo a prime.

use super::field::{Determinant, Field, Pivoting};
use crate::algebra::Modular;
use crate::error::{Error, Result};
use crate::matrix::MatRef;
use crate::verify::systems;

impl Field for Modular {}

impl Modular {
    /// Calls `update` with each of `out` and the product of `factor` and its entry. Shoup's
    /// precomputed quotient is off by one at most, so nothing divides.
    #[inline(always)]
    fn with_products(self, out: &mut [u64], entry: impl Fn(usize, u64) -> u64, factor: u64, keeps: bool) {
        let modulus = self.modulus();
        if let Ok(narrow) = u32::try_from(modulus) {
            let (quotient, factor) = (((factor << 32) / modulus) as u32, factor as u32);
            let wide = |left: u32, right: u32| u64::from(left) * u64::from(right);
            let settle = |sum: u64| if (sum as i64) < modulus as i64 { sum } else { sum - modulus };
            for (index, out) in out.iter_mut().enumerate() {
                let entry = entry(index, *out) as u32;
                let product =
                    settle(wide(entry, factor) - wide((wide(entry, quotient) >> 32) as u32, narrow));
                *out = if keeps { settle(*out + product) } else { product };
            }
            return;
        }
        let (factor, modulus) = (u128::from(factor), u128::from(modulus));
        let quotient = u128::from(((factor << 64) / modulus) as u64);
        for (index, out) in out.iter_mut().enumerate() {
            let entry = u128::from(entry(index, *out));
            let product = entry * factor - ((entry * quotient) >> 64) * modulus;
            let product = product.min(product.wrapping_sub(modulus)) as u64;
            *out = if keeps { self.sum(*out, product) } else { product };
        }
    }
}

impl Pivoting for Modular {
    /// Each product converts its operands to residues and back.
    const BASE_SIZE: usize = 64;

    fn admit(&self, _: MatRef<'_, u64>, _: &'static str) -> Result<()> {
        let refusal = || {
            Error::Undefined(format!(
                "the modulus {} is not prime, so not every number can be divided by",
                self.modulus()
            ))
        };
        self.is_prime().then_some(()).ok_or_else(refusal)
    }

    fn reduce(&self, entries: &mut [u64]) {
        entries.iter_mut().for_each(|entry| *entry = self.reduced(*entry));
    }

    fn pivot(&self, entries: &[u64]) -> Option<usize> {
        entries.iter().position(|&entry| entry != 0)
    }

    #[inline(always)]
    fn negate(&self, entries: &mut [u64]) {
        entries.iter_mut().for_each(|entry| *entry = self.negated(*entry));
    }

    #[inline(always)]
    fn divide(&self, entries: &mut [u64], divisor: u64) {
        self.with_products(
            entries,
            |_, entry| entry,
            self.inverse(divisor).expect("a pivot in a field"),
            false,
        );
    }

    #[inline(always)]
    fn add_multiple(&self, out: &mut [u64], entries: &[u64], factor: u64) {
        let entries = &entries[..out.len()];
        self.with_products(out, |index, _| entries[index], factor, true);
    }

    fn product_of(&self, pivots: &[u64]) -> Determinant<u64> {
        let value = pivots.iter().fold(1, |product, &pivot| self.product(product, pivot));
        Determinant { value, sign: 1, log_abs: 0.0, conditioning: None }
    }

    fn example(&self, bits: u64) -> u64 {
        self.reduced(bits)
    }

    fn check(&self, factors: [MatRef<'_, u64>; 2], b: Option<MatRef<'_, u64>>) -> Result<()> {
        systems::check_modulo(factors, b, self.modulus())
    }
}
