//! From integers to residues.

use num_bigint::{BigInt, Sign};

use crate::algebra::{Additive, Residues};
use crate::matrix::{MatMut, MatRef, ranges};
use crate::support::{Isa, Threads, vectorised};

/// Entries that are converted at a time, few enough to stay in the L1 cache.
pub(super) const CHUNK: usize = 256;
/// The fewest entries that are worth waking a thread for.
pub(super) const TASK_ENTRIES: usize = 1 << 15;

/// Multiplies integers by a factor and reduces them, as a dot product of their digits with a table.
pub(crate) struct Reduction {
    ring: Residues,
    /// The balanced residues of the factor times each power of 2^16.
    powers: Vec<i16>,
}

impl Reduction {
    /// For integers of up to `bits` bits, and always for 64.
    pub fn new(ring: Residues, factor: u16, bits: f64) -> Self {
        let next = |power: &u16| Some(ring.reduced(i32::from(ring.balanced(*power)) << 16));
        let powers = std::iter::successors(Some(factor), next).take((bits as usize / 64 + 1) * 4);
        Self { ring, powers: powers.map(|power| ring.balanced(power)).collect() }
    }

    /// Whether it leaves residues modulo `modulus` as they are.
    #[inline(always)]
    pub(super) fn keeps_residues_of(&self, modulus: u64) -> bool {
        u64::from(self.ring.modulus()) == modulus && self.powers[0] == 1
    }

    /// The modulus is at most 2^14, so that the dot product with a value's four 16-bit digits fits 31 bits.
    #[inline(always)]
    pub(super) fn apply(&self, values: &[i64], out: &mut [u16]) {
        let ring = self.ring;
        let powers = [0, 1, 2, 3].map(|digit| i32::from(self.powers[digit]));
        debug_assert!(ring.modulus() <= 1 << 14);
        for (out, &value) in out.iter_mut().zip(values) {
            let low = value as u32;
            let high = (value >> 32) as i32;
            let digits = [(low & 0xffff) as i32, (low >> 16) as i32, high & 0xffff, high >> 16];
            let term = |digit: usize| digits[digit].wrapping_mul(powers[digit]);
            *out = ring.reduced(term(0).wrapping_add(term(1)).wrapping_add(term(2)).wrapping_add(term(3)));
        }
    }

    #[inline(always)]
    pub(super) fn apply_big(&self, values: &[BigInt], out: &mut [u16]) {
        let ring = self.ring;
        let (powers, _) = self.powers.as_chunks::<4>();
        let two_to_30 = i32::from(ring.balanced(ring.reduced(1 << 30)));
        // The sum cannot overflow: a term is below 2^44, and the moduli cover only a few hundred limbs.
        let term = |(limb, powers): (u64, &[i16; 4])| {
            (limb & 0xffff_ffff) as i64 * i64::from(powers[0]) + (limb >> 32) as i64 * i64::from(powers[2])
        };
        for (out, value) in out.iter_mut().zip(values) {
            let sum: i64 = value.iter_u64_digits().zip(powers).map(term).sum();
            let high = i32::from(ring.reduced((sum >> 30) as i32)) * two_to_30;
            let abs = ring.reduced(high + (sum & ((1 << 30) - 1)) as i32);
            *out = if value.sign() == Sign::Minus { ring.sub(&0, &abs) } else { abs };
        }
    }
}

/// Fills `out` from `source`, up to [`CHUNK`] entries at a time. Both must be row-major, or both column-major.
pub(crate) fn convert<T: Clone + Send + Sync, W: Send>(
    source: MatRef<'_, T>,
    out: MatMut<'_, W>,
    (isa, threads): (Isa, Threads<'_>),
    fill: impl Fn(&[T], &mut [W]) + Sync,
) {
    let out = if source.is_col_major() { out.transposed() } else { out };
    let source = source.in_memory_order();
    let threads = threads.at_most(source.rows() * source.cols() / TASK_ENTRIES);
    let tasks = out.row_chunks(TASK_ENTRIES.div_ceil(source.cols().max(1)));
    threads.for_each_with(std::iter::repeat_with(Vec::new), tasks, |buffer, (first, mut block)| {
        vectorised!(isa, {
            for row in 0..block.rows() {
                let out = block.row_slice(row).expect("contiguous rows");
                for cols in ranges(out.len(), CHUNK) {
                    fill(source.row_segment(first + row, cols.clone(), buffer), &mut out[cols]);
                }
            }
        });
    });
}
