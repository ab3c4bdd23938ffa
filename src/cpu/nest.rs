//! The two outer loops of a float leaf, cut into tasks for the threads.

use std::ops::Range;

use super::kernel::{Block, Grid, Kernel, Output};
use crate::algebra::Float;
use crate::matrix::{MatRef, Rect, Sum, Targets, cut, even_step};
use crate::plan::{Blocks, MOST_TERMS, panel_depth};
use crate::progress::Meter;
use crate::threads::Threads;

/// Tiles' worth of rows that one task packs.
const PACK_PANELS: usize = 16;
/// A task that packs its own block of B does not repay that with fewer rows.
const FEWEST_TASK_ROWS: usize = 48;

/// One product of blocks that is packed as far as that pays.
pub(super) struct Nest<'a, T> {
    pub kernel: &'a Kernel<T>,
    pub blocks: Blocks,
    pub left: Sum<'a, T>,
    pub right: Sum<'a, T>,
    pub meter: &'a Meter<'a>,
}

impl<'a, T: Float> Nest<'a, T> {
    /// Vectors run along the rows of `out`. `packed_left` has room for a block of A, unless that is
    /// read in place, and there is a buffer for a block of B for each thread.
    pub fn run<'b>(
        &self,
        mut out: Targets<'_, T>,
        threads: Threads<'_>,
        packed_left: &mut [T],
        buffers: impl Iterator<Item = &'b mut [T]>,
    ) {
        let first = out.block(0).0.into_view();
        assert_eq!(
            (self.left.rows(), self.left.cols(), self.right.cols()),
            (first.rows(), self.right.rows(), first.cols())
        );
        let (c_steps, steps) = (first.strides(), out.matrix.view().strides());
        let mut outputs = [Output { offset: 0, sign: T::ONE, replace: false }; MOST_TERMS];
        let outputs = &mut outputs[..out.targets.len()];
        for (index, output) in outputs.iter_mut().enumerate() {
            let corner = out.part.shifted(out.targets[index].block.row, out.targets[index].block.col);
            // This also checks that the block lies inside the matrix.
            let (_, negated, replace) = out.block(index);
            let offset = corner.row as isize * steps.0 + corner.col as isize * steps.1;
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
        threads.in_phases(buffers, work.tasks(threads.count()), |buffer, task| work.run(&task, buffer));
    }

    /// A copy of A pays when it is read for many blocks of B, or saves striding through memory.
    pub fn left_in_place(&self) -> Option<MatRef<'a, T>> {
        self.left.as_plain().filter(|left| match left.strides().1 {
            1 => self.right.cols() <= 3 * self.blocks.cols,
            _ => self.is_compact(left.transposed()),
        })
    }

    /// A copy of B is aligned and in order, which pays unless few rows read it.
    fn right_in_place(&self) -> Option<MatRef<'a, T>> {
        self.right.as_plain().filter(|right| {
            self.left.rows() < FEWEST_TASK_ROWS && right.strides().1 == 1 && self.is_compact(*right)
        })
    }

    /// Whether walking down the columns of a block stays within a part of the core's cache.
    fn is_compact(&self, matrix: MatRef<'_, T>) -> bool {
        let span = matrix.strides().0.unsigned_abs().saturating_mul(matrix.rows().min(self.blocks.depth));
        span <= self.kernel.sizes.cache_bytes / 4 / size_of::<T>()
    }
}

/// An address whose users keep to their own parts of the memory behind it.
struct Shared<T>(*mut T);

// SAFETY: `Work::tasks` gives the tasks of a phase disjoint parts to write, and phases do not overlap.
unsafe impl<T: Send> Sync for Shared<T> {}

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

/// One thread's copy of a block of B.
struct PackedRight<'a, T> {
    entries: &'a mut [T],
    holds: Option<Rect>,
}

struct Task {
    /// The block of A that is in use, or being packed.
    block: Rect,
    /// Rows of that block.
    rows: Range<usize>,
    /// The columns of B to multiply them by, or `None` to pack them.
    cols: Option<Range<usize>>,
}

impl<T: Float> Work<'_, T> {
    /// Every task in order, each with its phase.
    fn tasks(&self, threads: usize) -> impl Iterator<Item = ((Rect, bool), Task)> + use<T> {
        let Nest { kernel, blocks, left, right, .. } = *self.nest;
        let (m, k, n) = (left.rows(), left.cols(), right.cols());
        let (tile_rows, tile_cols) = (kernel.sizes.tile_rows, kernel.sizes.tile_cols);
        let packs_left = self.left_in_place.is_none();
        let inner_ranges = cut(k, even_step(k, blocks.depth, 1));
        // Many threads get narrower blocks, so that few of them pack the same one.
        let share = if threads == 1 { n } else { n.div_ceil(2 * threads).next_multiple_of(2 * tile_cols) };
        let col_ranges = cut(n, even_step(n, blocks.cols.min(share), tile_cols));
        // Loop 1: blocks of A that fit the shared cache, by rows and then along the inner size.
        let blocks = cut(m, even_step(m, blocks.rows, 1))
            .flat_map(move |rows| inner_ranges.clone().map(move |inner| Rect::new(rows.clone(), inner)));
        let tasks = blocks.flat_map(move |block| {
            let packs = cut(if packs_left { block.rows } else { 0 }, PACK_PANELS * tile_rows)
                .map(move |rows| Task { block, rows, cols: None });
            // Loop 2: blocks of B that fit one core's L2. The last ones are cut by rows as well,
            // so that threads of any speed finish together.
            let count = col_ranges.len();
            let products = col_ranges.clone().enumerate().flat_map(move |(index, cols)| {
                let to_go = count - index;
                let pieces = if to_go < threads { (4 * threads).div_ceil(to_go) } else { 1 };
                let height = block.rows.div_ceil(pieces).max(FEWEST_TASK_ROWS).next_multiple_of(tile_rows);
                let row_ranges = cut(block.rows, even_step(block.rows, height, tile_rows));
                row_ranges.map(move |rows| Task { block, rows, cols: Some(cols.clone()) })
            });
            packs.chain(products)
        });
        tasks.map(|task| ((task.block, task.cols.is_some()), task))
    }

    fn run(&self, Task { block, rows, cols }: &Task, buffer: &mut PackedRight<'_, T>) {
        let Nest { kernel, left, right, meter, .. } = *self.nest;
        let (depth, width) = (block.cols, kernel.sizes.tile_cols);
        let (of_a, stride) =
            (Rect::new(rows.clone(), 0..depth).shifted(block.row, block.col), self.nest.blocks.stride);
        let packed_left = self.packed_left.0.wrapping_add(rows.start * stride);
        let Some(cols) = cols else {
            // SAFETY: the block is within `Blocks::left_len`, and these rows are this task's alone.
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
        meter.advance(block.rows * depth * block.cols);
    }
}
