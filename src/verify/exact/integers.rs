//! References for integers, in arithmetic that is wide enough for any sum.

use std::num::Wrapping;

use num_bigint::BigInt;

use super::rows::Reference;
use super::screen::{WideSum, random_prime};
use super::{Claim, screened};
use crate::error::Result;
use crate::verify::Verdict;

/// Up to this many terms in 64 bits, every entry is compared.
const FULL_VOLUME: f64 = 1.4e8;

/// A signed integer that is never reduced.
pub(crate) trait Whole: Clone + Send + Sync + Into<BigInt> {
    type Sum: Default;
    /// The time for a term, against one in 64 bits.
    const COST: f64;

    fn add_product(sum: &mut Self::Sum, left: &Self, right: &Self);
    fn value(sum: &Self::Sum) -> BigInt;
    fn residue(&self, modulus: u64) -> u64;
}

macro_rules! whole {
    ($($integer:ident)*) => {$(
        impl Whole for $integer {
            /// The sums of the terms' upper and lower 64 bits.
            type Sum = (i128, u128);
            const COST: f64 = 1.0;

            #[inline]
            fn add_product((upper, lower): &mut Self::Sum, left: &Self, right: &Self) {
                let term = i128::from(*left) * i128::from(*right);
                (*upper, *lower) = (*upper + (term >> 64), *lower + u128::from(term as u64));
            }

            fn value((upper, lower): &Self::Sum) -> BigInt {
                (BigInt::from(*upper) << 64u32) + lower
            }

            #[inline]
            fn residue(&self, modulus: u64) -> u64 {
                // The screen needs it congruent, not reduced, and its moduli are above 2^63.
                let size = u64::from(self.unsigned_abs());
                if *self < 0 { modulus - size } else { size }
            }
        }
    )*};
}

whole!(i32 i64);

impl Whole for BigInt {
    type Sum = BigInt;
    const COST: f64 = 500.0;

    fn add_product(sum: &mut BigInt, left: &Self, right: &Self) {
        *sum += left * right;
    }

    fn value(sum: &BigInt) -> BigInt {
        sum.clone()
    }

    fn residue(&self, modulus: u64) -> u64 {
        let size = u64::try_from(self.magnitude() % modulus).expect("a residue");
        if *self < BigInt::ZERO { modulus - size } else { size }
    }
}

struct Unreduced;

impl<T: Whole> Reference<T> for Unreduced {
    type Sum = (T::Sum, BigInt);

    fn start(&self, old: Option<&T>) -> Self::Sum {
        (T::Sum::default(), old.cloned().map(Into::into).unwrap_or_default())
    }

    #[inline]
    fn add_product(&self, (sum, _): &mut Self::Sum, left: &T, right: &T) {
        T::add_product(sum, left, right);
    }

    fn mismatch(&self, found: &T, (sum, old): &Self::Sum) -> Option<[String; 2]> {
        let (found, expected): (BigInt, BigInt) = (found.clone().into(), T::value(sum) + old);
        (found != expected).then(|| [found, expected].map(|value| value.to_string()))
    }
}

/// Integers modulo at most 2^64. `lift` gives a member of an entry's class, and `show` prints one.
struct Reduced<Lift> {
    modulus: u128,
    lift: Lift,
    show: fn(u64) -> String,
}

impl<T, Lift: Fn(&T) -> u64 + Sync> Reference<T> for Reduced<Lift> {
    type Sum = WideSum;

    fn start(&self, old: Option<&T>) -> WideSum {
        WideSum::of(old.map_or(0, &self.lift))
    }

    #[inline]
    fn add_product(&self, sum: &mut WideSum, left: &T, right: &T) {
        sum.add_product((self.lift)(left), (self.lift)(right));
    }

    fn mismatch(&self, found: &T, sum: &WideSum) -> Option<[String; 2]> {
        let values = [WideSum::of((self.lift)(found)), *sum].map(|sum| sum.reduced(self.modulus));
        (values[0] != values[1]).then(|| values.map(self.show))
    }
}

impl<T: Clone + Send + Sync> Claim<'_, T> {
    /// Large results are screened modulo a random prime. An error of fewer than 2^20 bits is a
    /// multiple of so few such primes that the screen's own chance is what counts.
    pub fn check_whole(&self) -> Result<Verdict>
    where
        T: Whole,
    {
        if self.volume() * T::COST <= FULL_VOLUME {
            return self.compare(&Unreduced);
        }
        let prime = random_prime();
        let suspect = self.screen(prime.into(), prime, |entry| entry.residue(prime))?;
        screened(suspect.map(|row| self.compare_rows(&Unreduced, row..row + 1)))
    }

    fn check_reduced<Lift: Fn(&T) -> u64 + Sync>(&self, reference: &Reduced<Lift>) -> Result<Verdict> {
        if self.volume() <= FULL_VOLUME {
            return self.compare(reference);
        }
        // Factors are looked for only so far, and any other is taken to be just beyond.
        let least_factor =
            (2..1 << 14).find(|&factor| reference.modulus.is_multiple_of(factor)).unwrap_or(1 << 14);
        let suspect = self.screen(reference.modulus, least_factor as u64, &reference.lift)?;
        screened(suspect.map(|row| self.compare_rows(reference, row..row + 1)))
    }
}

impl Claim<'_, u64> {
    pub fn check_modulo(&self, modulus: u64) -> Result<Verdict> {
        self.check_reduced(&Reduced {
            modulus: modulus.into(),
            lift: |entry: &u64| *entry,
            show: |value| value.to_string(),
        })
    }
}

impl<T: Copy + Send + Sync + Into<i64>> Claim<'_, Wrapping<T>> {
    pub fn check_wrapping(&self) -> Result<Verdict> {
        let show = |value: u64| {
            if size_of::<T>() == 4 { (value as i32).to_string() } else { (value as i64).to_string() }
        };
        self.check_reduced(&Reduced {
            modulus: 1 << (8 * size_of::<T>()),
            lift: |entry: &Wrapping<T>| entry.0.into() as u64,
            show,
        })
    }
}
