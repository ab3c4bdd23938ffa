//! Elimination modulo a prime.

use super::field::{Determinant, Field};
use super::pivoting::Pivoting;
use crate::algebra::Modular;
use crate::error::{Error, Result};
use crate::matrix::MatRef;
use crate::verify::systems;

/// Sets each `y[i]` to `alpha * x(i, y[i])`, or adds that if `accumulate`. This is Shoup's modular
/// multiplication: a precomputed quotient, which is off by at most one, replaces every division.
#[inline(always)]
fn scale(field: Modular, alpha: u64, x: impl Fn(usize, u64) -> u64, y: &mut [u64], accumulate: bool) {
    let modulus = field.modulus();
    // Products of 32-bit factors are vectorised.
    if let Ok(narrow) = u32::try_from(modulus) {
        let quotient = ((alpha << 32) / modulus) as u32;
        let mul = |left: u32, right: u32| u64::from(left) * u64::from(right);
        let reduce_once = |sum: u64| if (sum as i64) < modulus as i64 { sum } else { sum - modulus };
        for (index, y) in y.iter_mut().enumerate() {
            let x = x(index, *y) as u32;
            let product = reduce_once(mul(x, alpha as u32) - mul((mul(x, quotient) >> 32) as u32, narrow));
            *y = if accumulate { reduce_once(*y + product) } else { product };
        }
        return;
    }
    let modulus = u128::from(modulus);
    let quotient = u128::from(((u128::from(alpha) << 64) / modulus) as u64);
    for (index, y) in y.iter_mut().enumerate() {
        let x = u128::from(x(index, *y));
        let product = x * u128::from(alpha) - ((x * quotient) >> 64) * modulus;
        let product = product.min(product.wrapping_sub(modulus)) as u64;
        *y = if accumulate { field.sum(*y, product) } else { product };
    }
}

impl Pivoting for Modular {
    /// Larger than for floats, because each product converts its operands to residues and back.
    const BASE_SIZE: usize = 64;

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
        scale(*self, self.inverse(divisor).expect("a nonzero pivot"), |_, entry| entry, entries, false);
    }

    #[inline(always)]
    fn axpy(&self, alpha: u64, x: &[u64], y: &mut [u64]) {
        let x = &x[..y.len()];
        scale(*self, alpha, |index, _| x[index], y, true);
    }
}

impl Field for Modular {
    fn validate(&self, _: MatRef<'_, u64>, _: &'static str) -> Result<()> {
        let modulus = self.modulus();
        let message = || format!("the modulus {modulus} is not prime, so some numbers have no inverse");
        if self.is_prime() { Ok(()) } else { Err(Error::Undefined(message())) }
    }

    fn product_of_pivots(&self, pivots: &[u64]) -> Determinant<u64> {
        let value = pivots.iter().fold(1, |product, &pivot| self.product(product, pivot));
        Determinant { value, sign: 1, log_abs: 0.0, conditioning: None }
    }

    fn random_entry(&self, bits: u64) -> u64 {
        self.reduced(bits)
    }

    fn check_solution(
        &self,
        a: MatRef<'_, u64>,
        x: MatRef<'_, u64>,
        b: Option<MatRef<'_, u64>>,
    ) -> Result<()> {
        systems::check_modulo([a, x], b, self.modulus())
    }
}
