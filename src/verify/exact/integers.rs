//! References for integers, in arithmetic that is wide enough for any sum.

use num_bigint::BigInt;

use super::modular::WideSum;
use super::reference::Reference;
use crate::algebra::multimodular::FixedWidth;

/// An integer type whose products do not wrap around.
pub(crate) trait Integer: Clone + Send + Sync + Into<BigInt> {
    type Sum: Default;
    /// The time of a multiplication, as a multiple of one in 64 bits.
    const COST: f64;

    fn add_product(sum: &mut Self::Sum, left: &Self, right: &Self);
    fn value(sum: &Self::Sum) -> BigInt;
    /// A number that is congruent to this one, but not always reduced. The modulus is above 2^63.
    fn residue(&self, modulus: u64) -> u64;
}

impl<T: FixedWidth> Integer for T {
    /// The sums of the terms' upper and lower 64 bits.
    type Sum = (i128, u128);
    const COST: f64 = 1.0;

    #[inline]
    fn add_product((upper, lower): &mut Self::Sum, left: &T, right: &T) {
        let term = i128::from(left.widen()) * i128::from(right.widen());
        *upper += term >> 64;
        *lower += u128::from(term as u64);
    }

    fn value((upper, lower): &Self::Sum) -> BigInt {
        (BigInt::from(*upper) << 64u32) + lower
    }

    #[inline]
    fn residue(&self, modulus: u64) -> u64 {
        let abs = self.widen().unsigned_abs();
        if self.widen() < 0 { modulus - abs } else { abs }
    }
}

impl Integer for BigInt {
    type Sum = BigInt;
    const COST: f64 = 500.0;

    fn add_product(sum: &mut BigInt, left: &Self, right: &Self) {
        *sum += left * right;
    }

    fn value(sum: &BigInt) -> BigInt {
        sum.clone()
    }

    fn residue(&self, modulus: u64) -> u64 {
        let abs = u64::try_from(self.magnitude() % modulus).expect("a residue");
        if *self < BigInt::ZERO { modulus - abs } else { abs }
    }
}

/// The integers, with no modulus.
pub(super) struct Unreduced;

impl<T: Integer> Reference<T> for Unreduced {
    /// The sum of the terms, and the entry's old value.
    type Sum = (T::Sum, BigInt);

    fn start(&self, old: Option<&T>) -> Self::Sum {
        (T::Sum::default(), old.cloned().map(Into::into).unwrap_or_default())
    }

    #[inline]
    fn add_product(&self, (sum, _): &mut Self::Sum, left: &T, right: &T) {
        T::add_product(sum, left, right);
    }

    fn mismatch(&self, found: &T, (sum, old): &Self::Sum) -> Option<[String; 2]> {
        let values: [BigInt; 2] = [found.clone().into(), T::value(sum) + old];
        (values[0] != values[1]).then(|| values.map(|value| value.to_string()))
    }
}

/// The integers modulo a number of at most 2^64.
pub(super) struct Reduced<Lift> {
    pub modulus: u128,
    /// Gives a number that is congruent to an entry.
    pub lift: Lift,
    /// Formats a residue as the entry type would.
    pub show: fn(u64) -> String,
}

impl<T, Lift: Fn(&T) -> u64 + Sync> Reference<T> for Reduced<Lift> {
    type Sum = WideSum;

    fn start(&self, old: Option<&T>) -> WideSum {
        WideSum::new(old.map_or(0, &self.lift))
    }

    #[inline]
    fn add_product(&self, sum: &mut WideSum, left: &T, right: &T) {
        sum.add_product((self.lift)(left), (self.lift)(right));
    }

    fn mismatch(&self, found: &T, sum: &WideSum) -> Option<[String; 2]> {
        let values = [WideSum::new((self.lift)(found)), *sum].map(|sum| sum.reduced(self.modulus));
        (values[0] != values[1]).then(|| values.map(self.show))
    }
}
