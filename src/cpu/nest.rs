//! A float leaf's tasks: packing what is worth it, and calling the kernel.

use super::kernel::{Block, Grid, Kernel, Output};
use super::tasks::{FEWEST_TASK_ROWS, PackedRight, Shared, Task, place, tasks};
use crate::algebra::Float;
use crate::matrix::{BlockSum, MatRef, OutputBlocks, Rect, Shape};
use crate::plan::{BlockSizes, MAX_TERMS, panel_depth};
use crate::support::ProgressMeter;
use crate::support::Threads;

/// One product of blocks that is packed as far as that pays.
pub(super) struct Nest<'a, T> {
    pub kernel: &'a Kernel<T>,
    pub blocks: BlockSizes,
    pub left: BlockSum<'a, T>,
    pub right: BlockSum<'a, T>,
    pub progress: &'a ProgressMeter<'a>,
}

impl<'a, T: Float> Nest<'a, T> {
    /// Vectors run along the rows of `out`. `packed_left` has room for a block of A, unless that is
    /// read in place, and there is a buffer for a block of B for each thread.
    pub fn run<'b>(
        &self,
        mut out: OutputBlocks<'_, T>,
        threads: Threads<'_>,
        packed_left: &mut [T],
        buffers: impl Iterator<Item = &'b mut [T]>,
    ) {
        let first = out.block(0).0.into_view();
        assert_eq!(
            (self.left.rows(), self.left.cols(), self.right.cols()),
            (first.rows(), self.right.rows(), first.cols())
        );
        let (c_steps, shape) =
            (first.strides(), Shape { m: first.rows(), k: self.left.cols(), n: first.cols() });
        let mut outputs = [Output { offset: 0, sign: T::ONE, replace: false }; MAX_TERMS];
        let outputs = &mut outputs[..out.targets.len()];
        for (index, output) in outputs.iter_mut().enumerate() {
            let (offset, negated, replace) = place(&mut out, index);
            *output = Output { offset, sign: T::sign(negated), replace };
        }
        let left_in_place = self.left_in_place();
        assert!(left_in_place.is_some() || packed_left.len() >= self.blocks.left_len());
        let work = Work {
            nest: self,
            left_in_place,
            right_in_place: self.right_in_place(),
            packed_left: Shared(packed_left.as_mut_ptr()),
            c: Shared(out.matrix.as_mut_ptr()),
            c_steps,
            outputs,
        };
        let buffers = buffers.map(|entries| PackedRight { entries, holds: None });
        let tasks = tasks(shape, self.kernel.sizes, self.blocks, left_in_place.is_none(), threads.count());
        threads.in_phases(buffers, tasks, |buffer, task| work.run(&task, buffer));
    }

    /// A copy of A pays when it is read for many blocks of B, or saves striding through memory.
    pub fn left_in_place(&self) -> Option<MatRef<'a, T>> {
        self.left.as_view().filter(|left| match left.strides().1 {
            1 => self.right.cols() <= 3 * self.blocks.cols,
            _ => self.is_compact(left.transposed()),
        })
    }

    /// A copy of B is aligned and in order, which pays unless few rows read it.
    fn right_in_place(&self) -> Option<MatRef<'a, T>> {
        self.right.as_view().filter(|right| {
            self.left.rows() < FEWEST_TASK_ROWS && right.strides().1 == 1 && self.is_compact(*right)
        })
    }

    /// Whether walking down the columns of a block stays within a part of the core's cache.
    fn is_compact(&self, matrix: MatRef<'_, T>) -> bool {
        let span = matrix.strides().0.unsigned_abs().saturating_mul(matrix.rows().min(self.blocks.depth));
        span <= self.kernel.sizes.cache_bytes / 4 / size_of::<T>()
    }
}

struct Work<'a, T> {
    nest: &'a Nest<'a, T>,
    left_in_place: Option<MatRef<'a, T>>,
    right_in_place: Option<MatRef<'a, T>>,
    /// A block of A that all threads share.
    packed_left: Shared<T>,
    c: Shared<T>,
    c_steps: (isize, isize),
    outputs: &'a [Output<T>],
}

impl<T: Float> Work<'_, T> {
    fn run(&self, Task { block, rows, cols }: &Task, buffer: &mut PackedRight<'_, T>) {
        let Nest { kernel, left, right, progress, .. } = *self.nest;
        if progress.cancel.is_cancelled() {
            return;
        }
        let (depth, width) = (block.cols, kernel.sizes.nr);
        let (of_a, stride) =
            (Rect::new(rows.clone(), 0..depth).shifted(block.row, block.col), self.nest.blocks.stride);
        let packed_left = self.packed_left.0.wrapping_add(rows.start * stride);
        let Some(cols) = cols else {
            // SAFETY: the block is within `BlockSizes::left_len`, and these rows are this task's alone.
            let out = unsafe { std::slice::from_raw_parts_mut(packed_left, rows.len() * stride) };
            return kernel.pack(left.window(of_a), Grid::by_rows(stride as isize, width), out);
        };
        let (left, left_steps) = match self.left_in_place {
            Some(left) => (left.window(of_a).as_ptr(), left.strides()),
            None => (packed_left.cast_const(), (stride as isize, 1)),
        };
        let of_b = Rect::new(block.col..block.col + depth, cols.clone());
        let right = match self.right_in_place {
            Some(right) => Grid::by_rows(right.strides().0, width).at(right.window(of_b).as_ptr()),
            None => {
                let layout = Grid::by_panels(panel_depth(depth), width);
                if buffer.holds.replace(of_b) != Some(of_b) {
                    kernel.pack(right.window(of_b), layout, buffer.entries);
                }
                layout.at(buffer.entries.as_ptr())
            }
        };
        let block = Block {
            rows: rows.len(),
            depth,
            cols: cols.len(),
            left,
            left_steps,
            right,
            c: self
                .c
                .0
                .wrapping_offset(of_a.row as isize * self.c_steps.0 + cols.start as isize * self.c_steps.1),
            c_steps: self.c_steps,
            outputs: self.outputs,
            begun: block.col > 0,
            is_cached: false,
        };
        // SAFETY: each operand is a view, or was just packed; A's copy is only read in this phase.
        // The outputs were checked to lie in C, and no other task of the phase has these entries.
        unsafe { kernel.multiply(&block) };
        progress.advance(block.rows * depth * block.cols);
    }
}
