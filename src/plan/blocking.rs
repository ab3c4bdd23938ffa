//! Cache blocks and packing buffers for CPU leaves.

use crate::matrix::{Shape, balanced_step};

/// Bytes of multiplications, one factor each, that repay waking one more thread.
const THREAD_WORK: usize = 2 << 20;
/// Reading an entry from beyond the core's cache takes as long as this many multiplications.
const READ_COST: f64 = 2.0;

/// See [`KernelSizes::depth`].
const DEPTH_BYTES: usize = 2048;
/// B is packed again for each block of A, so it is as large as a laptop's shared cache allows.
const LEFT_BLOCK_BYTES: usize = 4 << 20;

/// Entries from one row of packed A to the next. The spare cache lines keep rows in different sets.
pub(crate) const fn packed_a_stride(entry_bytes: usize) -> usize {
    (DEPTH_BYTES + 128) / entry_bytes
}

/// The sizes of a CPU kernel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct KernelSizes {
    pub name: &'static str,
    pub entry_bytes: usize,
    /// What an entry of A, and one of B, takes once it is packed.
    pub packed_bytes: [usize; 2],
    pub mr: usize,
    pub nr: usize,
    /// The cache that a core has to itself.
    pub cache_bytes: usize,
}

impl KernelSizes {
    /// The longest sum that stays in registers: a tile's rows of A then take half of L1 at most.
    /// It decides how sums are grouped, so neither threads, caches nor memory ever change it.
    #[inline]
    pub fn depth(&self) -> usize {
        DEPTH_BYTES / self.packed_bytes[0]
    }

    #[inline]
    pub fn useful_threads(&self, shape: Shape) -> usize {
        let Shape { m, k, n } = shape;
        let entries = m as f64 * k as f64 + k as f64 * n as f64 + m as f64 * n as f64;
        (shape.volume().max(READ_COST * entries) * self.packed_bytes[0] as f64 / THREAD_WORK as f64) as usize
    }
}

/// The largest blocks that are packed at a time: `rows` by `depth` of A, `depth` by `cols` of B.
/// `cols` is a whole number of tiles.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct BlockSizes {
    pub rows: usize,
    /// See [`packed_a_stride`].
    pub stride: usize,
    pub depth: usize,
    pub cols: usize,
    /// The room for a packed column of B, in entries.
    pub column_len: usize,
}

impl BlockSizes {
    pub fn left_len(&self) -> usize {
        self.rows * self.stride
    }

    pub fn right_len(&self) -> usize {
        self.cols * self.column_len
    }
}

/// The room that a packed line of this depth takes: an odd number of cache lines, so that
/// neighbouring lines fall into different cache sets.
pub(crate) fn panel_depth(depth: usize) -> usize {
    (depth.div_ceil(16) | 1) * 16
}

/// One shared block of A, and a block of B for each thread.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Packing {
    pub blocks: BlockSizes,
    pub threads: usize,
}

impl Packing {
    /// Products of slabs that wait to be added up, for each thread.
    pub const SLABS_PER_THREAD: usize = 8;

    /// The room that one such product takes, in whole cache lines.
    pub fn slot_len(m: usize, n: usize) -> usize {
        (m * n).next_multiple_of(16)
    }

    /// Whether threads had better share out the inner size than the result.
    pub fn splits_inner_size(Shape { m, k, n }: Shape, depth: usize) -> bool {
        m.saturating_mul(n) <= 128 * 128 && k >= 4 * depth
    }

    /// The best packing for products up to `shape` within `room` entries, or else the smallest.
    pub fn fit(kernel: &KernelSizes, shape: Shape, threads: usize, room: u128) -> Self {
        let KernelSizes { mr, nr, entry_bytes, packed_bytes, cache_bytes, .. } = *kernel;
        let threads = threads.min(kernel.useful_threads(shape)).max(1);
        let depth = shape.k.clamp(1, kernel.depth());
        // A product may be computed transposed, so either side may end up as rows.
        let side = shape.m.max(shape.n).max(1);
        // A's block is in the shared cache. B's takes part of a core's own, for A and C pass through too.
        let line_bytes = balanced_step(shape.k, depth, 1) * packed_bytes[1];
        let mut rows = side.min(LEFT_BLOCK_BYTES / DEPTH_BYTES);
        let cols = (cache_bytes * 3 / 8 / line_bytes.max(256) / nr).max(1) * nr;
        if threads > 1 && Self::splits_inner_size(shape, depth) {
            let slabs = Self::SLABS_PER_THREAD * threads * Self::slot_len(shape.m, shape.n);
            rows = rows.max(slabs.div_ceil(packed_a_stride(entry_bytes)));
        }
        let blocks = BlockSizes {
            rows: rows.next_multiple_of(mr),
            stride: packed_a_stride(entry_bytes),
            depth,
            cols: side.min(cols).next_multiple_of(nr),
            column_len: panel_depth(depth) * packed_bytes[1] / entry_bytes,
        };
        let mut packing = Self { blocks, threads };
        while packing.len() as u128 > room {
            let BlockSizes { rows, cols, .. } = &mut packing.blocks;
            if *rows > mr && (*rows >= *cols * packing.threads || (*cols, packing.threads) == (nr, 1)) {
                *rows = (*rows / mr / 2) * mr;
            } else if *cols > nr {
                *cols = (*cols / nr / 2) * nr;
            } else if packing.threads > 1 {
                packing.threads -= 1;
            } else {
                break;
            }
        }
        packing
    }

    pub fn len(&self) -> usize {
        self.blocks.left_len() + self.threads * self.blocks.right_len()
    }
}
