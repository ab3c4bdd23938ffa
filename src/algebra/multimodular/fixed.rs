//! Integers that fit 64 bits: checked, wrapping and modular.

use std::marker::PhantomData;
use std::num::Wrapping;

use num_bigint::BigInt;

use super::integers::{Integers, Limbs};
use super::reduction::{CHUNK, Reduction};
use crate::algebra::Modular;

/// A primitive integer type whose values all fit `i64`.
pub(crate) trait FixedWidth: Copy + Send + Sync + Into<BigInt> {
    const BITS: u32;

    fn widen(self) -> i64;

    /// Keeps the low bits.
    fn truncate(value: i64) -> Self;
}

macro_rules! fixed_width {
    ($integer:ident) => {
        impl FixedWidth for $integer {
            const BITS: u32 = $integer::BITS;

            #[inline(always)]
            fn widen(self) -> i64 {
                self.into()
            }

            #[inline(always)]
            fn truncate(value: i64) -> Self {
                value as Self
            }
        }
    };
}

// One line gives a type its checked and its wrapping products, and the oracle for both.
fixed_width!(i32);
fixed_width!(i64);

/// Integers of type `T`, where a result that does not fit is an error.
pub(crate) struct Checked<T>(PhantomData<T>);

impl<T> Checked<T> {
    pub const INTEGERS: Self = Self(PhantomData);
}

impl<T: FixedWidth> Integers for Checked<T> {
    type Element = T;

    fn checked_bits(&self) -> Option<u32> {
        Some(T::BITS)
    }

    #[inline(always)]
    fn to_i64(&self, entries: &[T], out: &mut [i64]) {
        out.iter_mut().zip(entries).for_each(|(out, entry)| *out = entry.widen());
    }

    #[inline(always)]
    fn store_i32(&self, value: i32, entry: &mut T, accumulate: bool) -> bool {
        let (sum, overflowed) = i64::from(value).overflowing_add(if accumulate { entry.widen() } else { 0 });
        *entry = T::truncate(sum);
        !overflowed && entry.widen() == sum
    }

    #[inline(always)]
    fn store(&self, limbs: impl Limbs, entry: &mut T, accumulate: bool) -> bool {
        let mut limbs = limbs.normalised();
        let low = limbs.by_ref().take(4).enumerate();
        let value = low.fold(0, |value, (index, limb)| value | i128::from(limb) << (32 * index));
        // The higher limbs may only extend the sign.
        if !limbs.all(|limb| limb == (value >> 127) as u32) {
            return false;
        }
        let sum = value.saturating_add(if accumulate { entry.widen().into() } else { 0 });
        *entry = T::truncate(sum as i64);
        i128::from(entry.widen()) == sum
    }
}

/// Integers of type `Wrapping<T>`.
pub(crate) struct Wrapped<T>(PhantomData<T>);

impl<T> Wrapped<T> {
    pub const INTEGERS: Self = Self(PhantomData);
}

#[inline(always)]
fn store_wrapping<T: FixedWidth>(value: i64, entry: &mut Wrapping<T>, accumulate: bool) -> bool {
    entry.0 = T::truncate(value.wrapping_add(if accumulate { entry.0.widen() } else { 0 }));
    true
}

impl<T: FixedWidth> Integers for Wrapped<T> {
    type Element = Wrapping<T>;

    fn modulus(&self) -> Option<u128> {
        Some(1 << T::BITS)
    }

    #[inline(always)]
    fn to_i64(&self, entries: &[Wrapping<T>], out: &mut [i64]) {
        out.iter_mut().zip(entries).for_each(|(out, entry)| *out = entry.0.widen());
    }

    #[inline(always)]
    fn store_i32(&self, value: i32, entry: &mut Wrapping<T>, accumulate: bool) -> bool {
        store_wrapping(value.into(), entry, accumulate)
    }

    #[inline(always)]
    fn store(&self, limbs: impl Limbs, entry: &mut Wrapping<T>, accumulate: bool) -> bool {
        store_wrapping(limbs.value_of_two() as i64, entry, accumulate)
    }
}

#[inline(always)]
fn store_residue(ring: Modular, residue: u64, entry: &mut u64, accumulate: bool) -> bool {
    *entry = if accumulate { ring.sum(ring.reduced(*entry), residue) } else { residue };
    true
}

impl Integers for Modular {
    type Element = u64;

    fn modulus(&self) -> Option<u128> {
        Some(Modular::modulus(*self).into())
    }

    #[inline(always)]
    fn to_i64(&self, entries: &[u64], out: &mut [i64]) {
        let modulus = Modular::modulus(*self);
        let balanced = |entry: u64| entry.wrapping_sub(if entry > modulus / 2 { modulus } else { 0 }) as i64;
        let mut any_unreduced = false;
        for (out, &entry) in out.iter_mut().zip(entries) {
            *out = balanced(entry);
            any_unreduced |= entry >= modulus;
        }
        if any_unreduced {
            out.iter_mut().zip(entries).for_each(|(out, &entry)| *out = balanced(entry % modulus));
        }
    }

    /// In a pass modulo the modulus itself, reduced entries only need narrowing.
    #[inline(always)]
    fn residues(&self, entries: &[u64], reduction: &Reduction, out: &mut [u16]) {
        let modulus = Modular::modulus(*self);
        if !reduction.keeps_residues_of(modulus) {
            let values = &mut [0; CHUNK][..entries.len()];
            self.to_i64(entries, values);
            return reduction.apply(values, out);
        }
        // The top bit is set by any entry that is the modulus or more.
        let mut unreduced = 0;
        for (out, &entry) in out.iter_mut().zip(entries) {
            *out = entry as u16;
            unreduced |= entry | (modulus - 1).wrapping_sub(entry);
        }
        if unreduced >> 63 == 1 {
            out.iter_mut().zip(entries).for_each(|(out, &entry)| *out = (entry % modulus) as u16);
        }
    }

    #[inline(always)]
    fn store_i32(&self, value: i32, entry: &mut u64, accumulate: bool) -> bool {
        let modulus = Modular::modulus(*self);
        let low_bits = value as u64 & (modulus - 1);
        let residue = if modulus.is_power_of_two() { low_bits } else { self.reduce_signed(value.into()) };
        store_residue(*self, residue, entry, accumulate)
    }

    #[inline(always)]
    fn store(&self, limbs: impl Limbs, entry: &mut u64, accumulate: bool) -> bool {
        let residue = limbs.value_of_two() % u128::from(Modular::modulus(*self));
        store_residue(*self, residue as u64, entry, accumulate)
    }
}
