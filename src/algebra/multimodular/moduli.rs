//! The choice of moduli for a product.

use std::sync::LazyLock;

use crate::algebra::Residues;

/// A larger prime would carry more bits, but a kernel would have to reduce its accumulators too often.
const PRIMES_BELOW: u16 = 1 << 13;
/// A margin that keeps results away from half the product of the moduli, and covers rounding in the bound.
const SPARE_BITS: f64 = 0.002;

/// The odd primes, largest first.
static PRIMES: LazyLock<Vec<u16>> = LazyLock::new(|| {
    let is_prime =
        |number: &u16| (3..=number.isqrt()).step_by(2).all(|factor| !number.is_multiple_of(factor));
    (3..PRIMES_BELOW).rev().step_by(2).filter(is_prime).collect()
});

/// Pairwise coprime moduli.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Moduli {
    /// Whether 2^32 is among them. It has the lowest cost per bit.
    pub has_words: bool,
    /// The other moduli.
    pub residues: Vec<Residues>,
}

impl Moduli {
    /// A single pass, whose words are the results.
    pub const WORDS: Self = Self { has_words: true, residues: Vec::new() };

    /// The single modulus that is enough for a product modulo `modulus`, if there is one.
    pub fn direct(modulus: u128, max_modulus: u16) -> Option<Self> {
        if (3..=max_modulus.into()).contains(&modulus) && !modulus.is_power_of_two() {
            return Some(Self { has_words: false, residues: vec![Residues::new(modulus as u16)] });
        }
        (1u128 << 32).is_multiple_of(modulus).then_some(Self::WORDS)
    }

    /// Enough usable moduli to distinguish all integers of magnitude up to 2^`bits`, unless the primes run out.
    pub fn covering(bits: f64, is_usable: impl Fn(u128) -> bool) -> Option<Self> {
        let has_words = is_usable(1 << 32);
        let mut primes = PRIMES.iter().filter(|&&prime| is_usable(prime.into()));
        let mut residues = Vec::new();
        let mut missing = bits + 1.0 + SPARE_BITS - if has_words { 32.0 } else { 0.0 };
        // With a single prime, reconstruction would take it for the product's own modulus.
        while missing > 0.0 || (!has_words && residues.len() < 2) {
            let prime = *primes.next()?;
            residues.push(Residues::new(prime));
            missing -= f64::from(prime).log2();
        }
        Some(Self { has_words, residues })
    }

    pub fn count(&self) -> usize {
        usize::from(self.has_words) + self.residues.len()
    }
}
