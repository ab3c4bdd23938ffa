//! Primes of up to 64 bits.

use crate::algebra::Modular;
use crate::support::SplitMix64;

impl Modular {
    /// The Miller-Rabin test. These twelve bases make it exact below 2^64.
    pub(crate) fn is_prime(self) -> bool {
        const BASES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];
        let number = self.modulus();
        let twos = (number - 1).trailing_zeros();
        if let Some(factor) = BASES.into_iter().find(|&base| number.is_multiple_of(base)) {
            return number == factor;
        }
        BASES.into_iter().all(|base| {
            let odd_power = self.pow(base, (number - 1) >> twos);
            let squares = std::iter::successors(Some(odd_power), |&power| Some(self.product(power, power)));
            odd_power == 1 || squares.take(twos as usize).any(|power| power == number - 1)
        })
    }
}

/// The primes among these numbers.
pub(crate) fn among(numbers: impl Iterator<Item = u64>) -> impl Iterator<Item = Modular> {
    numbers.filter_map(|number| Modular::new(number).ok()).filter(|field| field.is_prime())
}

/// Random primes of `bits` bits. They are 1 modulo 4, so that -1 has a square root.
pub(crate) fn random(bits: u32) -> impl Iterator<Item = Modular> {
    let mut rng = SplitMix64::unpredictable();
    among(std::iter::repeat_with(move || (rng.bits() | 1 << 63) >> (64 - bits) & !3 | 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn miller_rabin_rejects_strong_pseudoprimes() {
        assert_eq!(among(0..10_000).count(), 1229);
        let hard = [3_215_031_751, 3_825_123_056_546_413_051, u64::MAX, (1 << 61) - 1, u64::MAX - 58];
        assert!(among(hard.into_iter()).map(Modular::modulus).eq([(1 << 61) - 1, u64::MAX - 58]));
        for field in random(64).take(5) {
            assert_eq!(field.product(field.inverse(12345).unwrap(), 12345), 1);
        }
        assert_eq!([3, 4].map(|value| Modular::new(10).unwrap().inverse(value)), [Some(7), None]);
    }
}
