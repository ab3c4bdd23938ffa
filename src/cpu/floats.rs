//! Float leaves: chooses how to share out a product, by its shape.

use super::kernel::{Kernel, Line};
use super::nest::Nest;
use super::sums::assign_serial;
use crate::algebra::{Float, Floats};
use crate::cpu::Leaves;
use crate::matrix::{BlockSum, MatMut, MatRef, OutputBlocks, Rect, Shape, balanced_step, ranges};
use crate::plan::Packing;
use crate::support::ProgressMeter;
use crate::support::Threads;

/// Packed, cache-blocked and threaded leaves. No result depends on the number of threads.
pub(crate) struct SimdLeaves<'a, T> {
    kernel: &'a Kernel<T>,
    threads: Threads<'a>,
    packing: Packing,
    buffer: &'a mut [T],
}

impl<T: Float> Leaves<T> for SimdLeaves<'_, T> {
    fn multiply(
        &mut self,
        left: BlockSum<'_, T>,
        right: BlockSum<'_, T>,
        mut out: OutputBlocks<'_, T>,
        progress: &ProgressMeter<'_>,
    ) {
        let shape = Shape { m: left.rows(), k: left.cols(), n: right.cols() };
        let threads = self.threads.at_most(self.kernel.sizes.useful_threads(shape));
        if let Some((a, b)) = left.as_view().zip(right.as_view())
            && let Some((c, accumulate)) = out.as_view()
            && let Some(line) = Line::of(a, b, c, accumulate, self.kernel.sizes.depth())
        {
            return self.by_lines(line, threads, progress);
        }
        // Vectors run along C's rows, so a C stored by columns is computed as Bᵀ Aᵀ. A single
        // row or column suits either way, and is computed so that the large operand is read by rows.
        let transposes = match (shape.m, shape.n) {
            (1, _) => right.is_col_major(),
            (_, 1) => left.is_col_major(),
            _ => out.block(0).0.view().is_col_major(),
        };
        let (left, right, mut out) = if transposes {
            (right.transposed(), left.transposed(), out.transposed())
        } else {
            (left, right, out)
        };
        let nest = Nest { kernel: self.kernel, blocks: self.packing.blocks, left, right, progress };
        let (shared, own) = self.buffer.split_at_mut(self.packing.blocks.left_len());
        let slot_len = Packing::slot_len(shape.m, shape.n);
        let slots = (shared.len() / slot_len).min(Packing::SLABS_PER_THREAD * threads.count());
        if threads.count() > 1
            && Packing::splits_inner_size(shape, nest.blocks.depth)
            && slots >= threads.count()
            && nest.left_in_place().is_some()
            && let Some((c, accumulate)) = out.as_view().filter(|(c, _)| !c.view().is_col_major())
        {
            let slots = &mut shared[..slots * slot_len];
            return by_slabs(&nest, c, accumulate, threads, slots, own);
        }
        nest.run(out, threads, shared, own.chunks_exact_mut(nest.blocks.right_len()));
    }
}

impl<'a, T: Float> SimdLeaves<'a, T> {
    /// `buffer` has `packing.len()` entries.
    pub fn new(kernel: &'a Kernel<T>, threads: Threads<'a>, packing: Packing, buffer: &'a mut [T]) -> Self {
        Self { kernel, threads: threads.at_most(packing.threads), packing, buffer }
    }

    fn by_lines(&self, line: Line<'_, T>, threads: Threads<'_>, progress: &ProgressMeter<'_>) {
        // Pieces of columns are kept long, for the hardware prefetchers.
        let pieces = threads.count() * if threads.count() > 1 && line.is_by_dots() { 4 } else { 1 };
        let Line { matrix, x, y, accumulate, depth } = line;
        threads.for_each(y.row_chunks(matrix.rows().div_ceil(pieces).next_multiple_of(16)), |(first, y)| {
            let matrix = matrix.window(Rect::sized(y.rows(), matrix.cols()).shifted(first, 0));
            self.kernel.multiply_line(Line { matrix, x, y, accumulate, depth });
            progress.advance(matrix.rows() * matrix.cols());
        });
    }
}

/// For a result too small to share out: threads take slabs of the inner size, and their products
/// are added up in order, exactly as one thread would have.
fn by_slabs<T: Float>(
    nest: &Nest<'_, T>,
    mut c: MatMut<'_, T>,
    accumulate: bool,
    threads: Threads<'_>,
    slots: &mut [T],
    buffers: &mut [T],
) {
    let (m, k, n) = (c.rows(), nest.left.cols(), c.cols());
    let (slot_len, depth) = (Packing::slot_len(m, n), balanced_step(k, nest.blocks.depth, 1));
    for wave in ranges(k, depth * (slots.len() / slot_len)) {
        let slabs = ranges(wave.len(), depth).map(|slab| wave.start + slab.start..wave.start + slab.end);
        let count = slabs.len();
        let buffers = buffers.chunks_exact_mut(nest.blocks.right_len());
        threads.for_each_with(
            buffers,
            slabs.zip(slots.chunks_exact_mut(slot_len)),
            |buffer, (inner, slot)| {
                let (left, right) = (
                    nest.left.window(Rect::new(0..m, inner.clone())),
                    nest.right.window(Rect::new(inner, 0..n)),
                );
                let out = OutputBlocks::whole(MatMut::with_row_stride(slot, m, n, n), false);
                Nest { left, right, ..*nest }.run(out, Threads::ONE, &mut [], std::iter::once(&mut **buffer));
            },
        );
        threads.for_each(c.view_mut().row_chunks(m.div_ceil(threads.count())), |(first, mut band)| {
            for (index, slot) in slots.chunks_exact(slot_len).take(count).enumerate() {
                let part = MatRef::from_row_major(&slot[first * n..][..band.rows() * n], band.rows(), n)
                    .expect("whole rows");
                assign_serial(
                    &Floats::RING,
                    band.view_mut(),
                    BlockSum::of(part),
                    accumulate || wave.start > 0 || index > 0,
                );
            }
        });
    }
}
