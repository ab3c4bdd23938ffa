//! From entries to residues.

use crate::algebra::Residues;
use crate::matrix::{MatMut, MatRef, ranges};
use crate::support::Isa;
use crate::support::Threads;

/// Entries that are converted at a time, in L1.
pub(super) const STRETCH: usize = 256;
/// Entries that repay waking a thread.
pub(super) const TASK_ENTRIES: usize = 1 << 15;

/// Multiplies integers by a factor and reduces them.
pub(crate) struct Reduction {
    pub(super) ring: Residues,
    /// The factor times each power of 2^16, balanced.
    pub(super) weights: Vec<i16>,
}

impl Reduction {
    /// For integers up to 2^`bits`, or of 64 bits.
    pub fn new(ring: Residues, factor: u16, bits: f64) -> Self {
        let next = |weight: &u16| Some(ring.reduced(i32::from(ring.balanced(*weight)) << 16));
        let count = (bits as usize / 64 + 1) * 4;
        let weights = std::iter::successors(Some(factor), next).take(count);
        Self { ring, weights: weights.map(|weight| ring.balanced(weight)).collect() }
    }

    /// With a modulus above 2^14, the values must be below it in size. Either way the sum of
    /// their four quarters' terms fits 31 bits.
    #[inline(always)]
    pub(super) fn apply(&self, values: &[i64], out: &mut [u16]) {
        let (ring, weights) = (self.ring, [0, 1, 2, 3].map(|quarter| i32::from(self.weights[quarter])));
        if ring.modulus() > 1 << 14 {
            debug_assert_eq!(weights[0], 1);
            return out.iter_mut().zip(values).for_each(|(out, &value)| *out = ring.reduced(value as i32));
        }
        for (out, &value) in out.iter_mut().zip(values) {
            let (low, high) = (value as u32, (value >> 32) as i32);
            let quarters = [(low & 0xffff) as i32, (low >> 16) as i32, high & 0xffff, high >> 16];
            let term = |quarter: usize| quarters[quarter].wrapping_mul(weights[quarter]);
            *out = ring.reduced(term(0).wrapping_add(term(1)).wrapping_add(term(2)).wrapping_add(term(3)));
        }
    }
}

/// Fills `plane`, which is stored the same way as `source`, a stretch at a time.
pub(crate) fn convert<T: Clone + Send + Sync, W: Send>(
    source: MatRef<'_, T>,
    plane: MatMut<'_, W>,
    (isa, threads): (Isa, Threads<'_>),
    fill: impl Fn(&[T], &mut [W]) + Sync,
) {
    let (source, plane) =
        if source.is_col_major() { (source.transposed(), plane.transposed()) } else { (source, plane) };
    let threads = threads.at_most(source.rows() * source.cols() / TASK_ENTRIES);
    let bands = plane.row_chunks(TASK_ENTRIES.div_ceil(source.cols().max(1)));
    threads.for_each_with(std::iter::repeat_with(Vec::new), bands, |spare, (first, mut band)| {
        isa.compiled(
            #[inline(always)]
            || {
                for row in 0..band.rows() {
                    let out = band.row_slice(row).expect("adjacent entries");
                    for cols in ranges(out.len(), STRETCH) {
                        fill(source.row_segment(first + row, cols.clone(), spare), &mut out[cols]);
                    }
                }
            },
        );
    });
}
