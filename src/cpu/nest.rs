//! The two outer loops of a float leaf, cut into tasks for the threads.

use std::ops::Range;

use super::kernel::{Block, Kernel, Output};
use super::pack;
use crate::algebra::Float;
use crate::leaves::Leaves;
use crate::matrix::{Rect, Shape, Sum, Targets, cut, even_step};
use crate::plan::{Packing, panel_depth};
use crate::progress::Meter;
use crate::threads::Threads;

/// Tiles' worth of rows that one task packs.
const PACK_PANELS: usize = 16;
/// Each task packs its own block of B, which fewer rows than this would not repay.
const FEWEST_TASK_ROWS: usize = 96;

/// Packed, cache-blocked and threaded leaves.
pub(crate) struct SimdLeaves<'a, T> {
    kernel: &'a Kernel<T>,
    threads: Threads<'a>,
    packing: Packing,
    buffer: &'a mut [T],
    outputs: Vec<Output<T>>,
}

impl<'a, T: Float> SimdLeaves<'a, T> {
    /// `buffer` has `packing.len()` entries.
    pub fn new(kernel: &'a Kernel<T>, threads: Threads<'a>, packing: Packing, buffer: &'a mut [T]) -> Self {
        Self { kernel, threads: threads.at_most(packing.threads), packing, buffer, outputs: Vec::new() }
    }
}

impl<T: Float> Leaves<T> for SimdLeaves<'_, T> {
    fn multiply(&mut self, left: Sum<'_, T>, right: Sum<'_, T>, mut out: Targets<'_, T>, meter: &Meter<'_>) {
        assert_eq!((left.rows(), left.cols(), right.cols()), (out.part.rows, right.rows(), out.part.cols));
        let (row_stride, col_stride) = out.matrix.view().strides();
        self.outputs.clear();
        for index in 0..out.targets.len() {
            let corner = out.part.shifted(out.targets[index].block.row, out.targets[index].block.col);
            // This also checks that the block lies inside the matrix.
            let (_, negated, replace) = out.block(index);
            let offset = corner.row as isize * row_stride + corner.col as isize * col_stride;
            self.outputs.push(Output { offset, sign: T::sign(negated), replace });
        }
        // Vectors run along C's rows, so a C stored by columns is computed as Bᵀ Aᵀ.
        let (left, right, strides) = match out.block(0).0.view().is_by_columns() {
            true => (right.transposed(), left.transposed(), (col_stride, row_stride)),
            false => (left, right, (row_stride, col_stride)),
        };
        let shape = Shape { m: left.rows(), k: left.cols(), n: right.cols() };
        let threads = self.threads.at_most(Packing::useful_threads(shape));
        let (packed_left, packed_right) = self.buffer.split_at_mut(self.packing.left_len());
        let nest = Nest {
            kernel: self.kernel,
            left,
            right,
            packed_left: Shared(packed_left.as_mut_ptr()),
            c: Shared(out.matrix.as_mut_ptr()),
            strides,
            outputs: &self.outputs,
            meter,
        };
        let buffers = packed_right.chunks_exact_mut(self.packing.right_len());
        threads.in_phases(buffers, nest.tasks(self.packing, threads.count()), |buffer, task| {
            nest.run(&task, buffer)
        });
    }
}

/// An address whose users keep to their own parts of the memory behind it.
struct Shared<T>(*mut T);

// SAFETY: `Nest::tasks` gives the tasks of a phase disjoint parts to write, and phases do not overlap.
unsafe impl<T: Send> Sync for Shared<T> {}

struct Nest<'a, T> {
    kernel: &'a Kernel<T>,
    left: Sum<'a, T>,
    right: Sum<'a, T>,
    /// A block of A that all threads share.
    packed_left: Shared<T>,
    c: Shared<T>,
    strides: (isize, isize),
    outputs: &'a [Output<T>],
    meter: &'a Meter<'a>,
}

struct Task {
    /// The block of A that is packed, or being packed.
    block: Rect,
    /// Rows of that block, starting at a tile's edge.
    rows: Range<usize>,
    /// The columns of B to multiply them by, or `None` to pack them.
    cols: Option<Range<usize>>,
}

impl<T: Float> Nest<'_, T> {
    /// Every task in order, each with its phase.
    fn tasks(&self, packing: Packing, threads: usize) -> impl Iterator<Item = ((Rect, bool), Task)> + use<T> {
        let (m, k, n) = (self.left.rows(), self.left.cols(), self.right.cols());
        let (tile_rows, tile_cols) = (self.kernel.sizes.tile_rows, self.kernel.sizes.tile_cols);
        let inner_ranges = cut(k, even_step(k, packing.blocks.depth, 1));
        let col_ranges = cut(n, even_step(n, packing.blocks.cols, tile_cols));
        // Loop 1: blocks of A that fit the shared cache, by rows and then along the inner size.
        let blocks = cut(m, even_step(m, packing.blocks.rows, tile_rows))
            .flat_map(move |rows| inner_ranges.clone().map(move |inner| Rect::new(rows.clone(), inner)));
        let tasks = blocks.flat_map(move |block| {
            let packs =
                cut(block.rows, PACK_PANELS * tile_rows).map(move |rows| Task { block, rows, cols: None });
            // Loop 2: blocks of B that fit one core's L2. The last ones are cut by rows as well,
            // so that threads of any speed finish together.
            let count = col_ranges.len();
            let products = col_ranges.clone().enumerate().flat_map(move |(index, cols)| {
                let pieces = if threads == 1 { 1 } else { (2 * threads).div_ceil(count - index) };
                let height = block.rows.div_ceil(pieces).max(FEWEST_TASK_ROWS).next_multiple_of(tile_rows);
                let row_ranges = cut(block.rows, even_step(block.rows, height, tile_rows));
                row_ranges.map(move |rows| Task { block, rows, cols: Some(cols.clone()) })
            });
            packs.chain(products)
        });
        tasks.map(|task| ((task.block, task.cols.is_some()), task))
    }

    fn run(&self, Task { block, rows, cols }: &Task, packed_right: &mut [T]) {
        let sizes = &self.kernel.sizes;
        let (whole, depth) = (self.left.window(*block), block.cols);
        let packed_left = self.packed_left.0.wrapping_add(rows.start * panel_depth(depth));
        let left = pack::left_panels(packed_left, &whole, sizes.tile_rows);
        let Some(cols) = cols else {
            let len = rows.len().next_multiple_of(sizes.tile_rows) * panel_depth(depth);
            // SAFETY: the block is within `Packing::left_len`, and these panels are this task's alone.
            let out = unsafe { std::slice::from_raw_parts_mut(packed_left, len) };
            return self.kernel.pack_left(whole.window(Rect::new(rows.clone(), 0..depth)), out);
        };
        self.kernel.pack_right(
            self.right.window(Rect::new(block.col..block.col + depth, cols.clone())),
            packed_right,
        );
        let (row_stride, col_stride) = self.strides;
        let corner = (block.row + rows.start) as isize * row_stride + cols.start as isize * col_stride;
        let block = Block {
            rows: rows.len(),
            depth,
            cols: cols.len(),
            left,
            right: pack::right_panels(packed_right.as_ptr(), depth, sizes.tile_cols),
            c: self.c.0.wrapping_offset(corner),
            row_stride,
            col_stride,
            outputs: self.outputs,
            begun: block.col > 0,
        };
        // SAFETY: both operands were just packed in whole panels, and A's is only read in this phase.
        // The outputs were checked to lie in C, and no other task of the phase has these entries.
        unsafe { self.kernel.multiply(&block) };
        self.meter.advance(block.rows * depth * block.cols);
    }
}
