//! Writes a tile's operands, which are sums of blocks, into a staging buffer, with padding.

use std::mem::MaybeUninit;

use bytemuck::Zeroable;
use half::f16;
use half::slice::HalfFloatSliceExt;

use crate::algebra::NativeRing;
use crate::cpu::assign_serial;
use crate::matrix::{BlockSum, MatMut, Rect, ranges};
use crate::plan::TileLayout;
use crate::support::{Isa, Threads};

/// A staging buffer may be uncached, so it is written once and never read. Sums are formed in a
/// scratch array of this many entries on the stack, and then copied.
const SCRATCH_LEN: usize = 4096;
/// At least this many rows are formed together, to use whole cache lines of a column-major operand.
const MIN_BAND_ROWS: usize = 16;
/// Waking a thread pays only if it gets this many entries.
const MIN_ENTRIES_PER_THREAD: usize = 1 << 16;

pub(super) struct Stager<'a, R: NativeRing> {
    ring: &'a R,
    threads: Threads<'a>,
    /// Reused by operands that get one thread, for which clearing a new array would cost too much.
    scratch: [R::Element; SCRATCH_LEN],
}

impl<'a, R: NativeRing> Stager<'a, R> {
    pub fn new(ring: &'a R, threads: Threads<'a>) -> Self {
        Self { ring, threads, scratch: [R::Element::zeroed(); SCRATCH_LEN] }
    }

    /// Fills `out`, a matrix of this layout, with `sum` padded by the algebra's zero.
    pub fn write(&mut self, sum: BlockSum<'_, R::Element>, layout: TileLayout, out: &mut [MaybeUninit<u8>]) {
        let ring = self.ring;
        let sum = if layout.is_col_major { sum.transposed() } else { sum };
        let cols = layout.pitch;
        let row_bytes = cols * layout.entry_bytes;
        let threads = self.threads.at_most(sum.rows() * cols / MIN_ENTRIES_PER_THREAD);
        let height = MIN_BAND_ROWS.max(SCRATCH_LEN / cols);
        let (filled, padding) = out.split_at_mut(sum.rows() * row_bytes);
        pad(ring, padding);
        let sums = ranges(sum.rows(), height).map(|rows| sum.window(Rect::new(rows, 0..sum.cols())));
        let bands = sums.zip(filled.chunks_mut(height * row_bytes));
        if threads.count() == 1 {
            return bands.for_each(|(sum, band)| write_band(ring, sum, layout, band, &mut self.scratch));
        }
        let scratches = std::iter::repeat([R::Element::zeroed(); SCRATCH_LEN]);
        threads.for_each_with(scratches, bands, |scratch, (sum, band)| {
            write_band(ring, sum, layout, band, scratch)
        });
    }
}

/// Writes a band of whole rows, as many columns at a time as fit in `scratch`.
fn write_band<R: NativeRing>(
    ring: &R,
    sum: BlockSum<'_, R::Element>,
    TileLayout { pitch: cols, entry_bytes, .. }: TileLayout,
    out: &mut [MaybeUninit<u8>],
    scratch: &mut [R::Element],
) {
    let at = |row: usize, col: usize| (row * cols + col) * entry_bytes;
    for part in ranges(sum.cols(), SCRATCH_LEN / sum.rows()) {
        let scratch = &mut scratch[..sum.rows() * part.len()];
        let formed = MatMut::with_row_stride(scratch, sum.rows(), part.len(), part.len());
        assign_serial(ring, Isa::PORTABLE, formed, sum.window(Rect::new(0..sum.rows(), part.clone())), false);
        scratch.iter_mut().for_each(|entry| *entry = ring.encode_for_shader(*entry));
        for (row, entries) in scratch.chunks_exact(part.len()).enumerate() {
            let out = &mut out[at(row, part.start)..at(row, part.end)];
            if entry_bytes == size_of::<R::Element>() {
                out.write_copy_of_slice(bytemuck::cast_slice(entries));
            } else {
                write_halves(bytemuck::cast_slice(entries), out);
            }
        }
    }
    if sum.cols() < cols {
        (0..sum.rows()).for_each(|row| pad(ring, &mut out[at(row, sum.cols())..at(row, cols)]));
    }
}

/// Nothing is rounded, because the plan has found that `f16` holds every entry.
fn write_halves(entries: &[f32], out: &mut [MaybeUninit<u8>]) {
    let mut buffer = [f16::ZERO; 256];
    for (entries, out) in entries.chunks(buffer.len()).zip(out.chunks_mut(size_of_val(&buffer))) {
        let halves = &mut buffer[..entries.len()];
        halves.convert_from_f32_slice(entries);
        out.write_copy_of_slice(bytemuck::cast_slice(halves));
    }
}

fn pad<R: NativeRing>(ring: &R, out: &mut [MaybeUninit<u8>]) {
    let zeros = [ring.encode_for_shader(ring.zero()); 64];
    let zeros: &[u8] = bytemuck::cast_slice(&zeros);
    for run in out.chunks_mut(zeros.len()) {
        run.write_copy_of_slice(&zeros[..run.len()]);
    }
}
