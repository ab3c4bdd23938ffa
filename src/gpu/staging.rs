//! Forms operand sums into staging memory.

use bytemuck::Zeroable;
use wgpu::WriteOnly;

use crate::algebra::Machine;
use crate::cpu::assign_serially;
use crate::matrix::{MatMut, Rect, Sum, cut};
use crate::threads::Threads;

/// Entries that are added up at a time, on the stack. Staging memory may be uncached, so it is
/// written once and never read.
const PATCH: usize = 4096;
/// Rows in a patch of a large operand: a cache line's worth, in case it is stored by columns.
const PATCH_ROWS: usize = 16;
/// Entries that repay waking a thread.
const THREAD_ENTRIES: usize = 1 << 16;

pub(super) struct Stager<'a, R: Machine> {
    ring: &'a R,
    threads: Threads<'a>,
    /// For operands too small to share out, which would not repay clearing a new patch.
    patch: [R::Element; PATCH],
}

impl<'a, R: Machine> Stager<'a, R> {
    pub fn new(ring: &'a R, threads: Threads<'a>) -> Self {
        Self { ring, threads, patch: [R::Element::zeroed(); PATCH] }
    }

    /// Fills `out`, whose rows have `cols` entries, with `sum` and the algebra's zeros around it.
    pub fn write(&mut self, sum: Sum<'_, R::Element>, cols: usize, mut out: WriteOnly<'_, [u8]>) {
        let (ring, row_bytes) = (self.ring, cols * size_of::<R::Element>());
        let threads = self.threads.at_most(sum.rows() * cols / THREAD_ENTRIES);
        pad(ring, out.slice(sum.rows() * row_bytes..));
        let mut rest = Sendable(out);
        let bands = cut(sum.rows(), PATCH_ROWS.max(PATCH / cols)).map(move |rows| {
            (sum.window(Rect::new(rows.clone(), 0..sum.cols())), rest.take(rows.len() * row_bytes))
        });
        if threads.count() == 1 {
            return bands.for_each(|(sum, band)| write_band(ring, sum, cols, band, &mut self.patch));
        }
        let patches = std::iter::repeat([R::Element::zeroed(); PATCH]);
        threads.for_each_with(patches, bands, |patch, (sum, band)| write_band(ring, sum, cols, band, patch));
    }
}

struct Sendable<'a>(WriteOnly<'a, [u8]>);

// SAFETY: it is an exclusive borrow of bytes. wgpu's own `Send` leaves out slices only by its bound.
#[allow(unsafe_code)]
unsafe impl Send for Sendable<'_> {}

impl Sendable<'_> {
    fn take(&mut self, bytes: usize) -> Self {
        Self(self.0.split_off(..bytes).expect("a tile's worth of memory"))
    }
}

fn write_band<R: Machine>(
    ring: &R,
    sum: Sum<'_, R::Element>,
    cols: usize,
    Sendable(mut out): Sendable<'_>,
    patch: &mut [R::Element],
) {
    let at = |row: usize, col: usize| (row * cols + col) * size_of::<R::Element>();
    for part in cut(sum.cols(), PATCH / sum.rows()) {
        let patch = &mut patch[..sum.rows() * part.len()];
        let formed = MatMut::with_row_stride(patch, sum.rows(), part.len(), part.len());
        assign_serially(ring, formed, sum.window(Rect::new(0..sum.rows(), part.clone())), false);
        patch.iter_mut().for_each(|entry| *entry = ring.staged(*entry));
        for (row, entries) in patch.chunks_exact(part.len()).enumerate() {
            out.slice(at(row, part.start)..at(row, part.end)).copy_from_slice(bytemuck::cast_slice(entries));
        }
    }
    if sum.cols() < cols {
        (0..sum.rows()).for_each(|row| pad(ring, out.slice(at(row, sum.cols())..at(row, cols))));
    }
}

fn pad<R: Machine>(ring: &R, mut out: WriteOnly<'_, [u8]>) {
    let zeros = [ring.staged(ring.zero()); 64];
    let zeros: &[u8] = bytemuck::cast_slice(&zeros);
    cut(out.len(), zeros.len()).for_each(|run| out.slice(run.clone()).copy_from_slice(&zeros[..run.len()]));
}
