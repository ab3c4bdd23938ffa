//! Integers of any kind as residues of small moduli, and back by the Chinese remainder theorem.
//!
//! A vector multiplier does four times as many 16-bit products as 32-bit ones, so several products
//! modulo 13-bit primes are faster than one in wide words. They need no wide arithmetic in
//! shaders either, and whatever wraps around on the way is harmless.

mod big;
mod fixed;
mod join;
mod moduli;
mod split;

pub(crate) use fixed::{Exact, Wrapped};
pub(crate) use join::Join;
pub(crate) use moduli::Moduli;
pub(crate) use split::{Reduction, convert};

use crate::matrix::MatRef;
use crate::support::Isa;
use crate::support::Threads;

/// Upper bounds on one operand.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Magnitude {
    /// The base-2 logarithm of the Euclidean norm of any row of A, or column of B.
    pub norm_bits: f64,
    /// Every entry is from minus this to just below it. It is a power of two.
    pub range: f64,
}

/// A kind of integer. Under a modulus, an entry stands for any integer of its class.
pub(crate) trait Integers: Sync {
    type Element: Clone + Send + Sync;

    /// Results are taken modulo this, if at all.
    fn modulus(&self) -> Option<u128>;

    /// The width of a type in which a result may not fit.
    fn checked_bits(&self) -> Option<u32> {
        None
    }

    /// Of the rows of `lines`.
    fn magnitude(&self, lines: MatRef<'_, Self::Element>, isa: Isa, threads: Threads<'_>) -> Magnitude;

    /// The entries modulo 2^32.
    fn low_words(&self, entries: &[Self::Element], out: &mut [u32]);

    fn residues(&self, entries: &[Self::Element], reduction: &Reduction, out: &mut [u16]);

    /// Writes or adds a result to its entry, and returns whether that fits.
    fn put_small(&self, value: i32, entry: &mut Self::Element, accumulate: bool) -> bool;

    /// Likewise for a result given as the sum of `digits[i]` times 2^(32 i). There are two under a
    /// modulus. Otherwise there are at least four, and the sum wraps around to two's complement.
    fn put(
        &self,
        digits: impl ExactSizeIterator<Item = u64>,
        entry: &mut Self::Element,
        accumulate: bool,
    ) -> bool;
}

/// Passes on the carries.
#[inline(always)]
fn carried(digits: impl Iterator<Item = u64>) -> impl Iterator<Item = u32> {
    digits.scan(0u64, |carry, digit| {
        let sum = *carry + digit;
        *carry = sum >> 32;
        Some(sum as u32)
    })
}
