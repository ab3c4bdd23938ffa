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

    /// N.
    pub fn modulus(self) -> u64 {
        self.0
    }

    #[inline]
    pub(crate) fn reduced(self, value: u64) -> u64 {
        if value < self.0 { value } else { value % self.0 }
    }

    #[inline]
    pub(crate) fn of_signed(self, value: i64) -> u64 {
        let size = self.reduced(value.unsigned_abs());
        if value < 0 { self.negated(size) } else { size }
    }

    /// Of a reduced value.
    #[inline]
    pub(crate) fn negated(self, value: u64) -> u64 {
        if value == 0 { 0 } else { self.0 - value }
    }

    /// Of reduced values.
    #[inline]
    pub(crate) fn sum(self, left: u64, right: u64) -> u64 {
        let room = self.0 - right;
        if left < room { left + right } else { left - room }
    }
}
