//! Which moduli a product needs.

use std::sync::LazyLock;

use crate::algebra::Residues;

/// A larger prime would carry more bits, but a kernel would have to settle its totals too often.
const PRIMES_BELOW: u16 = 1 << 13;
/// Keeps a result clear of half the moduli's product, and covers the rounding of the bound.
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
    /// Whether 2^32 is one. It is the cheapest for its bits.
    pub has_words: bool,
    pub residues: Vec<Residues>,
}

impl Moduli {
    /// The one modulus that serves a product modulo `modulus`, if there is one.
    pub fn direct(modulus: u128, largest_residues: u16) -> Option<Self> {
        if (3..=largest_residues.into()).contains(&modulus) && !modulus.is_power_of_two() {
            return Some(Self { has_words: false, residues: vec![Residues::new(modulus as u16)] });
        }
        (1u128 << 32).is_multiple_of(modulus).then_some(Self { has_words: true, residues: Vec::new() })
    }

    /// Enough of those that `suit` to tell apart all integers up to 2^`bits` in size, unless the primes run out.
    pub fn covering(bits: f64, suit: impl Fn(u128) -> bool) -> Option<Self> {
        let (has_words, mut primes, mut residues) =
            (suit(1 << 32), PRIMES.iter().filter(|&&prime| suit(prime.into())), Vec::new());
        let mut missing = bits + 1.0 + SPARE_BITS - if has_words { 32.0 } else { 0.0 };
        // A lone prime would be taken for the product's own modulus.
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
