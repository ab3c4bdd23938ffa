//! Cache blocks and packing buffers for CPU leaves.

use crate::matrix::Shape;

/// Multiplications that repay waking one more thread.
const THREAD_WORK: f64 = (1 << 20) as f64;

/// The largest blocks that are packed at a time: `rows` by `depth` of A, `depth` by `cols` of B.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Blocks {
    pub rows: usize,
    /// It decides how sums are grouped, so neither threads nor memory ever change it.
    pub depth: usize,
    pub cols: usize,
}

/// The sizes of a CPU kernel. Its blocks are whole numbers of tiles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CpuKernel {
    pub name: &'static str,
    pub tile_rows: usize,
    pub tile_cols: usize,
    pub blocks: Blocks,
}

/// The room that a packed line of this depth takes: an odd number of cache lines, so that
/// neighbouring lines fall into different cache sets.
pub(crate) fn panel_depth(depth: usize) -> usize {
    (depth.div_ceil(16) | 1) * 16
}

/// One shared block of A, and a block of B for each thread.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Packing {
    pub blocks: Blocks,
    pub threads: usize,
}

impl Packing {
    pub fn useful_threads(shape: Shape) -> usize {
        (shape.volume() / THREAD_WORK) as usize
    }

    /// The best packing for products up to `shape` within `room` entries, or else the smallest.
    pub fn fit(kernel: &CpuKernel, shape: Shape, threads: usize, room: u128) -> Self {
        let CpuKernel { tile_rows, tile_cols, blocks: most, .. } = *kernel;
        // A product may be computed transposed, so either side may end up as rows.
        let side = shape.m.max(shape.n).max(1);
        let blocks = Blocks {
            rows: side.min(most.rows).next_multiple_of(tile_rows),
            depth: shape.k.clamp(1, most.depth),
            cols: side.min(most.cols).next_multiple_of(tile_cols),
        };
        let mut packing = Self { blocks, threads: threads.min(Self::useful_threads(shape)).max(1) };
        while packing.len() as u128 > room {
            let Blocks { rows, cols, .. } = &mut packing.blocks;
            if *rows > tile_rows
                && (*rows >= *cols * packing.threads || (*cols, packing.threads) == (tile_cols, 1))
            {
                *rows = (*rows / tile_rows / 2) * tile_rows;
            } else if *cols > tile_cols {
                *cols = (*cols / tile_cols / 2) * tile_cols;
            } else if packing.threads > 1 {
                packing.threads -= 1;
            } else {
                break;
            }
        }
        packing
    }

    pub fn left_len(&self) -> usize {
        self.blocks.rows * panel_depth(self.blocks.depth)
    }

    pub fn right_len(&self) -> usize {
        self.blocks.cols * panel_depth(self.blocks.depth)
    }

    pub fn len(&self) -> usize {
        self.left_len() + self.threads * self.right_len()
    }
}
