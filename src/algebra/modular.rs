//! Integers modulo any number that fits 64 bits.

use crate::error::{Error, Result};

/// Integers modulo N, prime or not, as `u64`. Operands may be N or more; results never are.
///
/// ```
/// use matmult::{Matrix, Modular, Multiplier, Options};
///
/// let a = Matrix::from([[5, 6], [7, 8]]);
/// let (c, _) = Multiplier::new()?.over(&Modular::new(7)?).multiply(&a, &a, &Options::new())?;
/// assert_eq!(c, Matrix::from([[4, 1], [0, 1]]));
/// # Ok::<(), matmult::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Modular(u64);

impl Modular {
    /// Fails for a modulus of 0 or 1.
    pub fn new(modulus: u64) -> Result<Self> {
        match modulus {
            2.. => Ok(Self(modulus)),
            _ => Err(Error::InvalidOption(format!("a modulus is at least 2, not {modulus}"))),
        }
    }

    /// The modulus N.
    pub fn modulus(self) -> u64 {
        self.0
    }

    #[inline]
    pub(crate) fn reduced(self, value: u64) -> u64 {
        if value < self.0 { value } else { value % self.0 }
    }

    #[inline]
    pub(crate) fn reduce_signed(self, value: i64) -> u64 {
        let size = self.reduced(value.unsigned_abs());
        if value < 0 { self.negated(size) } else { size }
    }

    pub(crate) fn product(self, left: u64, right: u64) -> u64 {
        match left.checked_mul(right) {
            Some(product) => product % self.modulus(),
            None => (u128::from(left) * u128::from(right) % u128::from(self.modulus())) as u64,
        }
    }

    /// `base` to the power `exponent`, by repeated squaring.
    pub(crate) fn pow(self, base: u64, exponent: u64) -> u64 {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, |power, bit| {
            self.product(self.product(power, power), if exponent >> bit & 1 == 1 { base } else { 1 })
        })
    }

    /// The inverse, if there is one, by the extended Euclidean algorithm. The modulus need not be prime.
    pub(crate) fn inverse(self, value: u64) -> Option<u64> {
        let mut rests = [self.modulus(), self.reduced(value)];
        let mut factors = [0i128, 1];
        while let Some(quotient) = rests[0].checked_div(rests[1]) {
            rests = [rests[1], rests[0] % rests[1]];
            factors = [factors[1], factors[0] - i128::from(quotient) * factors[1]];
        }
        (rests[0] == 1).then(|| factors[0].rem_euclid(self.modulus().into()) as u64)
    }

    /// `value` must be below the modulus.
    #[inline]
    pub(crate) fn negated(self, value: u64) -> u64 {
        if value == 0 { 0 } else { self.0 - value }
    }

    /// Both values must be below the modulus.
    #[inline]
    pub(crate) fn sum(self, left: u64, right: u64) -> u64 {
        let room = self.0 - right;
        if left < room { left + right } else { left - room }
    }
}
