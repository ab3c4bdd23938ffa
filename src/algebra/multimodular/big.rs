//! Integers of any size.

use num_bigint::{BigInt, Sign};

use super::integers::{Integers, Limbs, Magnitude};
use super::reduction::Reduction;
use crate::algebra::BigIntegers;
use crate::matrix::MatRef;
use crate::support::{Isa, Threads};

impl Integers for BigIntegers {
    type Element = BigInt;

    fn to_i64(&self, entries: &[BigInt], out: &mut [i64]) {
        for (out, entry) in out.iter_mut().zip(entries) {
            let low = entry.iter_u64_digits().next().unwrap_or(0) as i64;
            *out = if entry.sign() == Sign::Minus { low.wrapping_neg() } else { low };
        }
    }

    fn store_i32(&self, value: i32, entry: &mut BigInt, accumulate: bool) -> bool {
        store_big(value.into(), entry, accumulate)
    }

    fn store(&self, limbs: impl Limbs, entry: &mut BigInt, accumulate: bool) -> bool {
        let mut words = Vec::with_capacity(limbs.len());
        words.extend(limbs.normalised());
        let sign = if words.last().is_some_and(|top| top >> 31 == 1) { Sign::Minus } else { Sign::Plus };
        if sign == Sign::Minus {
            // Negate the two's complement.
            let mut carry = true;
            words.iter_mut().for_each(|word| (*word, carry) = (!*word).overflowing_add(carry.into()));
        }
        store_big(BigInt::from_slice(sign, &words), entry, accumulate)
    }

    #[inline(always)]
    fn residues(&self, entries: &[BigInt], reduction: &Reduction, out: &mut [u16]) {
        reduction.apply_big(entries, out);
    }

    fn magnitude(&self, matrix: MatRef<'_, BigInt>, _: Isa, _: Threads<'_>) -> Magnitude {
        let stored = matrix.in_memory_order();
        let entries = (0..stored.rows()).flat_map(|row| stored.row(row));
        let bits = entries.map(BigInt::bits).max().unwrap_or(0) as f64;
        Magnitude { norm_bits: bits + (matrix.cols() as f64).log2() / 2.0, range: bits.exp2() }
    }
}

fn store_big(value: BigInt, entry: &mut BigInt, accumulate: bool) -> bool {
    *entry = if accumulate { std::mem::take(entry) + value } else { value };
    true
}
