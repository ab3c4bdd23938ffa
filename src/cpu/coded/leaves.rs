//! A coded leaf's tasks: packing both operands, and calling the coder.

use bytemuck::Pod;

use super::block::{Block, Coder, Place};
use crate::cpu::Leaves;
use crate::cpu::tasks::{PackedRight, Shared, Task, place, tasks};
use crate::matrix::{BlockSum, OutputBlocks, Rect, Shape};
use crate::plan::{MAX_TERMS, Packing};
use crate::support::ProgressMeter;
use crate::support::Threads;

pub(crate) struct CodedLeaves<'a, T> {
    pub coder: &'a dyn Coder<T>,
    pub threads: Threads<'a>,
    pub packing: Packing,
    /// It has `packing.len()` entries, and starts on a cache line.
    pub buffer: &'a mut [T],
}

impl<T: Pod + Send + Sync> Leaves<T> for CodedLeaves<'_, T> {
    fn multiply(
        &mut self,
        left: BlockSum<'_, T>,
        right: BlockSum<'_, T>,
        mut out: OutputBlocks<'_, T>,
        progress: &ProgressMeter<'_>,
    ) {
        let (coder, sizes, blocks) = (self.coder, self.coder.sizes(), self.packing.blocks);
        let first = out.block(0).0.into_view();
        // Vectors run along C's rows, so a C stored by columns is computed as Bᵀ Aᵀ.
        let (left, right, mut out) = match coder.commutes() && first.cols() > 1 && first.is_col_major() {
            true => (right.transposed(), left.transposed(), out.transposed()),
            false => (left, right, out),
        };
        let first = out.block(0).0.into_view();
        let (shape, c_steps) = (Shape { m: first.rows(), k: left.cols(), n: first.cols() }, first.strides());
        assert_eq!((left.rows(), right.rows(), right.cols()), (shape.m, shape.k, shape.n));
        let mut places = [Place::default(); MAX_TERMS];
        let places = &mut places[..out.targets.len()];
        for (index, slot) in places.iter_mut().enumerate() {
            let (offset, negated, replace) = place(&mut out, index);
            *slot = Place { offset, negated, replace };
        }
        let (shared, own) = self.buffer.split_at_mut(blocks.left_len());
        let (shared, c) = (&Shared(shared.as_mut_ptr()), &Shared(out.matrix.as_mut_ptr()));
        let threads = self.threads.at_most(self.packing.threads.min(sizes.useful_threads(shape)));
        let buffers =
            own.chunks_exact_mut(blocks.right_len()).map(|entries| PackedRight { entries, holds: None });
        let tasks = tasks(shape, sizes, blocks, true, threads.count());

        threads.in_phases(buffers, tasks, |buffer, Task { block, rows, cols }| {
            if progress.cancel.is_cancelled() {
                return;
            }
            let of_a = Rect::new(rows.clone(), 0..block.cols).shifted(block.row, block.col);
            let whole_rows = rows.len().next_multiple_of(sizes.mr);
            assert!(rows.start + whole_rows <= blocks.rows);
            let (start, len) =
                (shared.0.wrapping_add(rows.start * blocks.stride), whole_rows * blocks.stride);
            let Some(cols) = cols else {
                // SAFETY: these whole tiles of rows are within A's copy, and are this task's alone.
                let packed = unsafe { std::slice::from_raw_parts_mut(start, len) };
                return coder.pack_left(left.window(of_a), packed);
            };
            let of_b = Rect::new(block.col..block.col + block.cols, cols.clone());
            if buffer.holds.replace(of_b) != Some(of_b) {
                coder.pack_right(right.window(of_b), buffer.entries);
            }
            let shape = Shape { m: rows.len(), k: block.cols, n: cols.len() };
            let c = c.0.wrapping_offset(of_a.row as isize * c_steps.0 + cols.start as isize * c_steps.1);
            // SAFETY: A's copy is only read in this phase. The places were checked to lie in C, and
            // no other task of the phase has these entries.
            unsafe {
                let (left, right) = (std::slice::from_raw_parts(start, len), &*buffer.entries);
                coder.multiply(&Block { shape, left, right, c, c_steps, places, begun: block.col > 0 });
            }
            progress.advance(shape.m * shape.k * shape.n);
        });
    }
}
