//! The two outer loops of a packed leaf, cut into tasks for the threads.

use std::ops::Range;

use crate::matrix::{OutputBlocks, Rect, Shape, balanced_step, ranges};
use crate::plan::{BlockSizes, KernelSizes};

/// Tiles' worth of rows that one task packs.
const PACK_PANELS: usize = 16;
/// A task that packs its own block of B does not repay that with fewer rows.
pub(super) const FEWEST_TASK_ROWS: usize = 48;

pub(super) struct Task {
    /// The block of A that is in use, or being packed.
    pub block: Rect,
    /// Rows of that block. They start at a whole number of tiles.
    pub rows: Range<usize>,
    /// The columns of B to multiply them by, or `None` to pack them.
    pub cols: Option<Range<usize>>,
}

/// Every task in order, each with its phase. The tasks of a phase write disjoint parts of A's copy
/// or of C.
pub(super) fn tasks(
    Shape { m, k, n }: Shape,
    KernelSizes { mr, nr, .. }: KernelSizes,
    blocks: BlockSizes,
    packs_left: bool,
    threads: usize,
) -> impl Iterator<Item = ((Rect, bool), Task)> {
    let inner_ranges = ranges(k, balanced_step(k, blocks.depth, 1));
    // Many threads get narrower blocks, so that few of them pack the same one.
    let share = if threads == 1 { n } else { n.div_ceil(2 * threads).next_multiple_of(2 * nr) };
    // The narrow block comes first: at the end, it could not make up for a wide one that is under way.
    let col_ranges = ranges(n, balanced_step(n, blocks.cols.min(share), nr)).rev();
    // Loop 1: blocks of A that fit the shared cache, by rows and then along the inner size.
    let blocks = ranges(m, balanced_step(m, blocks.rows, 1))
        .flat_map(move |rows| inner_ranges.clone().map(move |inner| Rect::new(rows.clone(), inner)));
    let tasks =
        blocks.flat_map(move |block| {
            let packs = ranges(if packs_left { block.rows } else { 0 }, PACK_PANELS * mr)
                .map(move |rows| Task { block, rows, cols: None });
            // Loop 2: blocks of B that fit one core's L2. The last ones are cut by rows as well,
            // so that threads of any speed finish together.
            let count = col_ranges.len();
            let products = col_ranges.clone().enumerate().flat_map(move |(index, cols)| {
                let to_go = count - index;
                let pieces = if to_go < threads { (4 * threads).div_ceil(to_go) } else { 1 };
                let height = block.rows.div_ceil(pieces).max(FEWEST_TASK_ROWS).next_multiple_of(mr);
                let row_ranges = ranges(block.rows, balanced_step(block.rows, height, mr));
                row_ranges.map(move |rows| Task { block, rows, cols: Some(cols.clone()) })
            });
            packs.chain(products)
        });
    tasks.map(|task| ((task.block, task.cols.is_some()), task))
}

/// An address whose users keep to their own parts of the memory behind it.
pub(super) struct Shared<T>(pub *mut T);

// SAFETY: `tasks` gives the tasks of a phase disjoint parts to write, and phases do not overlap.
unsafe impl<T: Send> Sync for Shared<T> {}

/// One thread's copy of a block of B.
pub(super) struct PackedRight<'a, T> {
    pub entries: &'a mut [T],
    pub holds: Option<Rect>,
}

/// Where a target starts, in entries from the matrix's start; whether the product is subtracted;
/// and whether it replaces. It checks that the block lies inside the matrix.
pub(super) fn place<T>(out: &mut OutputBlocks<'_, T>, index: usize) -> (isize, bool, bool) {
    let (block, steps) = (out.targets[index].block, out.matrix.view().strides());
    let corner = out.part.shifted(block.row, block.col);
    let (_, negated, replace) = out.block(index);
    (corner.row as isize * steps.0 + corner.col as isize * steps.1, negated, replace)
}
