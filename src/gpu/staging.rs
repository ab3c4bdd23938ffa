//! Forms operand sums into staging memory.

use std::mem::MaybeUninit;

use bytemuck::Zeroable;

use crate::algebra::NativeRing;
use crate::cpu::assign_serial;
use crate::matrix::{BlockSum, MatMut, Rect, ranges};
use crate::support::Threads;

/// Entries that are added up at a time, on the stack. Staging memory may be uncached, so it is
/// written once and never read.
const PATCH: usize = 4096;
/// Rows in a patch of a large operand: a cache line's worth, in case it is stored by columns.
const PATCH_ROWS: usize = 16;
/// Entries that repay waking a thread.
const THREAD_ENTRIES: usize = 1 << 16;

pub(super) struct Stager<'a, R: NativeRing> {
    ring: &'a R,
    threads: Threads<'a>,
    /// For operands too small to share out, which would not repay clearing a new patch.
    patch: [R::Element; PATCH],
}

impl<'a, R: NativeRing> Stager<'a, R> {
    pub fn new(ring: &'a R, threads: Threads<'a>) -> Self {
        Self { ring, threads, patch: [R::Element::zeroed(); PATCH] }
    }

    /// Fills `out`, whose rows have `cols` entries, with `sum` and the algebra's zeros around it.
    pub fn write(&mut self, sum: BlockSum<'_, R::Element>, cols: usize, out: &mut [MaybeUninit<u8>]) {
        let (ring, row_bytes) = (self.ring, cols * size_of::<R::Element>());
        let threads = self.threads.at_most(sum.rows() * cols / THREAD_ENTRIES);
        let ((filled, margin), height) =
            (out.split_at_mut(sum.rows() * row_bytes), PATCH_ROWS.max(PATCH / cols));
        pad(ring, margin);
        let sums = ranges(sum.rows(), height).map(|rows| sum.window(Rect::new(rows, 0..sum.cols())));
        let bands = sums.zip(filled.chunks_mut(height * row_bytes));
        if threads.count() == 1 {
            return bands.for_each(|(sum, band)| write_band(ring, sum, cols, band, &mut self.patch));
        }
        let patches = std::iter::repeat([R::Element::zeroed(); PATCH]);
        threads.for_each_with(patches, bands, |patch, (sum, band)| write_band(ring, sum, cols, band, patch));
    }
}

fn write_band<R: NativeRing>(
    ring: &R,
    sum: BlockSum<'_, R::Element>,
    cols: usize,
    out: &mut [MaybeUninit<u8>],
    patch: &mut [R::Element],
) {
    let at = |row: usize, col: usize| (row * cols + col) * size_of::<R::Element>();
    for part in ranges(sum.cols(), PATCH / sum.rows()) {
        let patch = &mut patch[..sum.rows() * part.len()];
        let formed = MatMut::with_row_stride(patch, sum.rows(), part.len(), part.len());
        assign_serial(ring, formed, sum.window(Rect::new(0..sum.rows(), part.clone())), false);
        patch.iter_mut().for_each(|entry| *entry = ring.staged(*entry));
        for (row, entries) in patch.chunks_exact(part.len()).enumerate() {
            out[at(row, part.start)..at(row, part.end)].write_copy_of_slice(bytemuck::cast_slice(entries));
        }
    }
    if sum.cols() < cols {
        (0..sum.rows()).for_each(|row| pad(ring, &mut out[at(row, sum.cols())..at(row, cols)]));
    }
}

fn pad<R: NativeRing>(ring: &R, out: &mut [MaybeUninit<u8>]) {
    let zeros = [ring.staged(ring.zero()); 64];
    let zeros: &[u8] = bytemuck::cast_slice(&zeros);
    for run in out.chunks_mut(zeros.len()) {
        run.write_copy_of_slice(&zeros[..run.len()]);
    }
}
