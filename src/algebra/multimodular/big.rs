//! Integers of any size.

use num_bigint::{BigInt, Sign};

use super::{Integers, Magnitude, Reduction, carried};
use crate::algebra::{Additive, BigIntegers};
use crate::matrix::MatRef;
use crate::support::Isa;
use crate::support::Threads;

impl Integers for BigIntegers {
    type Element = BigInt;

    fn modulus(&self) -> Option<u128> {
        None
    }

    fn magnitude(&self, lines: MatRef<'_, BigInt>, _: Isa, _: Threads<'_>) -> Magnitude {
        let stored = lines.in_memory_order();
        let bits =
            (0..stored.rows()).flat_map(|row| stored.row(row)).map(BigInt::bits).max().unwrap_or(0) as f64;
        Magnitude { norm_bits: bits + (lines.cols() as f64).log2() / 2.0, range: bits.exp2() }
    }

    fn low_words(&self, entries: &[BigInt], out: &mut [u32]) {
        for (out, entry) in out.iter_mut().zip(entries) {
            let low = entry.iter_u32_digits().next().unwrap_or(0);
            *out = if entry.sign() == Sign::Minus { low.wrapping_neg() } else { low };
        }
    }

    #[inline(always)]
    fn residues(&self, entries: &[BigInt], Reduction { ring, weights }: &Reduction, out: &mut [u16]) {
        let (weights, upper_weight) =
            (weights.as_chunks::<4>().0, i32::from(ring.balanced(ring.reduced(1 << 30))));
        for (out, entry) in out.iter_mut().zip(entries) {
            // A term is below 2^44, and the moduli cover only a few hundred digits.
            let sum: i64 = entry
                .iter_u64_digits()
                .zip(weights)
                .map(|(digit, weights)| {
                    (digit & 0xffff_ffff) as i64 * i64::from(weights[0])
                        + (digit >> 32) as i64 * i64::from(weights[2])
                })
                .sum();
            let upper = i32::from(ring.reduced((sum >> 30) as i32)) * upper_weight;
            let size = ring.reduced(upper + (sum & ((1 << 30) - 1)) as i32);
            *out = if entry.sign() == Sign::Minus { ring.sub(&0, &size) } else { size };
        }
    }

    fn put_small(&self, value: i32, entry: &mut BigInt, accumulate: bool) -> bool {
        put(value.into(), entry, accumulate)
    }

    fn put(&self, digits: impl ExactSizeIterator<Item = u64>, entry: &mut BigInt, accumulate: bool) -> bool {
        let mut words = Vec::with_capacity(digits.len());
        words.extend(carried(digits));
        let is_negative = words.last().is_some_and(|top| top >> 31 == 1);
        if is_negative {
            let mut carry = true;
            words.iter_mut().for_each(|word| (*word, carry) = (!*word).overflowing_add(carry.into()));
        }
        put(BigInt::from_slice(if is_negative { Sign::Minus } else { Sign::Plus }, &words), entry, accumulate)
    }
}

fn put(value: BigInt, entry: &mut BigInt, accumulate: bool) -> bool {
    if accumulate {
        *entry += value
    } else {
        *entry = value
    }
    true
}
