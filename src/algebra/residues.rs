//! The native rings that every product of integers is converted to.

use super::{Additive, Arithmetic, Coefficient, Modular, NativeRing};

/// Integers modulo a number from 3 to 65,535, always reduced. Nothing here branches or divides,
/// so that loops over it are vectorised.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Residues {
    modulus: u16,
    /// 2^32 over the modulus, rounded down.
    reciprocal: i32,
}

impl Residues {
    pub fn new(modulus: u16) -> Self {
        assert!(modulus >= 3);
        Self { modulus, reciprocal: ((1u64 << 32) / u64::from(modulus)) as i32 }
    }

    #[inline(always)]
    pub fn modulus(self) -> u16 {
        self.modulus
    }

    /// Barrett's reduction (1986). The estimated quotient is off by at most one, in either direction.
    #[inline(always)]
    pub fn reduced(self, value: i32) -> u16 {
        let modulus = i32::from(self.modulus);
        let quotient = (i64::from(value) * i64::from(self.reciprocal)) >> 32;
        let rest = value.wrapping_sub((quotient as i32).wrapping_mul(modulus));
        let rest = rest.wrapping_add((rest >> 31) & modulus) as u32;
        rest.min(rest.wrapping_sub(modulus as u32)) as u16
    }

    /// The balanced representative: the number congruent to `residue` that is nearest to zero.
    #[inline(always)]
    pub fn balanced(self, residue: u16) -> i16 {
        residue.wrapping_sub(if residue > self.modulus / 2 { self.modulus } else { 0 }) as i16
    }
}

impl Additive for Residues {
    type Element = u16;

    #[inline(always)]
    fn zero(&self) -> u16 {
        0
    }

    #[inline(always)]
    fn add(&self, left: &u16, right: &u16) -> u16 {
        self.sub(left, &self.modulus.wrapping_sub(*right))
    }

    #[inline(always)]
    fn sub(&self, left: &u16, right: &u16) -> u16 {
        left.wrapping_sub(*right).wrapping_add(u16::from(left < right).wrapping_neg() & self.modulus)
    }

    fn scaler(&self, coefficient: Coefficient) -> impl Fn(&u16) -> u16 + Sync {
        let ring = Modular::new(self.modulus.into()).expect("3 or more");
        let factor = self.balanced(coefficient.modulo(ring) as u16);
        move |&entry| self.reduced(i32::from(entry) * i32::from(factor))
    }
}

impl NativeRing for Residues {
    fn arithmetic(&self) -> Arithmetic {
        Arithmetic::Residues { modulus: self.modulus }
    }

    #[inline]
    fn add_product(&self, sum: u16, left: u16, right: u16) -> u16 {
        self.add(&sum, &((u32::from(left) * u32::from(right) % u32::from(self.modulus)) as u16))
    }

    fn test_entry(&self, bits: u64) -> u16 {
        self.reduced(bits as i32)
    }
}

/// Integers modulo a number of 17 to 26 bits, always reduced. An `f64` holds a sum of several of
/// their products exactly. Only the CPU computes with them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct WideResidues(u32);

/// Adding it to a float below 2^51 rounds that to an integer, which is then in the low bits.
/// Unlike `round` and casts, this is vectorised on every CPU.
const ROUNDING_SHIFT: f64 = (3u64 << 51) as f64;

/// The integer `value` less a multiple of `modulus`, which leaves little more than half the modulus.
/// It is exact if `value` stays a modulus away from ±2^53.
#[inline(always)]
pub(crate) fn float_remainder(value: f64, modulus: f64) -> f64 {
    value - (value * modulus.recip() + ROUNDING_SHIFT - ROUNDING_SHIFT) * modulus
}

impl WideResidues {
    pub fn new(modulus: u128) -> Option<Self> {
        (1 << 16..1 << 26).contains(&modulus).then_some(Self(modulus as u32))
    }

    #[inline(always)]
    pub fn modulus(self) -> u32 {
        self.0
    }

    /// The residue of an integer that [`float_remainder`] takes.
    #[inline(always)]
    pub fn reduced(self, value: f64) -> u32 {
        self.unbalanced((float_remainder(value, self.0.into()) + ROUNDING_SHIFT).to_bits() as i32)
    }

    /// The number congruent to `residue` that is nearest to zero.
    #[inline(always)]
    pub fn balanced(self, residue: u32) -> i32 {
        residue.wrapping_sub(if residue > self.0 / 2 { self.0 } else { 0 }) as i32
    }

    /// The residue of a number whose magnitude is below the modulus.
    #[inline(always)]
    pub fn unbalanced(self, value: i32) -> u32 {
        (value as u32).min((value as u32).wrapping_add(self.0))
    }
}

impl Additive for WideResidues {
    type Element = u32;

    #[inline(always)]
    fn zero(&self) -> u32 {
        0
    }

    #[inline(always)]
    fn add(&self, left: &u32, right: &u32) -> u32 {
        self.sub(&left.wrapping_add(*right), &self.0)
    }

    #[inline(always)]
    fn sub(&self, left: &u32, right: &u32) -> u32 {
        let difference = left.wrapping_sub(*right);
        difference.wrapping_add((difference as i32 >> 31) as u32 & self.0)
    }

    fn scaler(&self, coefficient: Coefficient) -> impl Fn(&u32) -> u32 + Sync {
        let factor = coefficient.modulo(Modular::new(self.0.into()).expect("2 or more")) as u32;
        move |&entry| self.add_product(0, entry, factor)
    }
}

impl NativeRing for WideResidues {
    fn arithmetic(&self) -> Arithmetic {
        Arithmetic::WideResidues
    }

    #[inline]
    fn add_product(&self, sum: u32, left: u32, right: u32) -> u32 {
        self.reduced(f64::from(sum) + f64::from(left) * f64::from(right))
    }

    fn test_entry(&self, bits: u64) -> u32 {
        bits as u32 % self.0
    }
}

/// Integers modulo 2^32.
pub(crate) struct Words;

impl Additive for Words {
    type Element = u32;

    #[inline(always)]
    fn zero(&self) -> u32 {
        0
    }

    #[inline(always)]
    fn add(&self, left: &u32, right: &u32) -> u32 {
        left.wrapping_add(*right)
    }

    #[inline(always)]
    fn sub(&self, left: &u32, right: &u32) -> u32 {
        left.wrapping_sub(*right)
    }

    fn scaler(&self, coefficient: Coefficient) -> impl Fn(&u32) -> u32 + Sync {
        let factor = coefficient.modulo(Modular::new(1 << 32).expect("2 or more")) as u32;
        move |entry| entry.wrapping_mul(factor)
    }
}

impl NativeRing for Words {
    fn arithmetic(&self) -> Arithmetic {
        Arithmetic::Words
    }

    #[inline]
    fn add_product(&self, sum: u32, left: u32, right: u32) -> u32 {
        sum.wrapping_add(left.wrapping_mul(right))
    }

    fn test_entry(&self, bits: u64) -> u32 {
        bits as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    #[test]
    fn reduction_is_right_up_to_the_ends_of_the_range() {
        let mut random = Random(70);
        for modulus in (3..=u16::MAX).step_by(7).chain([4, 32768, u16::MAX]) {
            let ring = Residues::new(modulus);
            let wide = i32::from(modulus);
            let top = i32::MAX / wide * wide;
            for value in [i32::MIN, i32::MAX, top, top - 1, -top, -top - 1, -1, 0, random.bits() as i32] {
                assert_eq!(i32::from(ring.reduced(value)), value.rem_euclid(wide), "{value} mod {modulus}");
            }
            let last = modulus - 1;
            let found = [ring.add(&last, &last), ring.add(&last, &0), ring.sub(&0, &last)];
            assert_eq!(found, [last - 1, last, 1]);
        }
    }
}
