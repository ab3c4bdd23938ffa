//! The cache block sizes MC, KC and NC of the CPU's gemm, and the buffers that packing needs.

use crate::matrix::{Shape, balanced_step};

/// The work that repays waking one more thread: multiplications times the bytes of a packed entry.
const THREAD_WORK: usize = 2 << 20;
/// Reading an entry from beyond L2 takes as long as this many multiplications.
const READ_COST: f64 = 2.0;

/// The bytes of KC packed entries. MR such rows of A take at most half of L1.
const KC_BYTES: usize = 2048;
/// B is packed again for each block of A, so that block is as large as a laptop's L3 allows.
const A_BLOCK_BYTES: usize = 4 << 20;

/// The largest m, k and n of one call of a BLAS. Such a call runs at the library's full speed, and
/// adding its product to C costs little beside it.
const MAX_CBLAS_SIZE: usize = 2048;
/// A tight memory budget halves no size of a call that is as small as this.
const MIN_CBLAS_SIZE: usize = 16;

/// Entries from one row of packed A to the next. The two spare cache lines put rows into different sets.
pub(crate) const fn packed_a_stride(entry_bytes: usize) -> usize {
    (KC_BYTES + 128) / entry_bytes
}

/// The rows that a panel of packed B has room for. It is an odd multiple of 16, so that
/// neighbouring panels fall into different cache sets.
pub(crate) fn padded_kc(kc: usize) -> usize {
    (kc.div_ceil(16) | 1) * 16
}

/// What planning needs to know about a CPU kernel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct KernelSizes {
    pub name: &'static str,
    pub entry_bytes: usize,
    /// The bytes of an entry of A, and of one of B, once it is packed.
    pub packed_bytes: [usize; 2],
    /// The rows of the micro-kernel's tile.
    pub mr: usize,
    /// The columns of that tile.
    pub nr: usize,
    pub l2_bytes: usize,
}

impl KernelSizes {
    /// The most terms that the micro-kernel sums in registers. It decides how sums are rounded,
    /// so it depends neither on threads nor on caches or memory.
    #[inline]
    pub fn kc(&self) -> usize {
        KC_BYTES / self.packed_bytes[0]
    }

    #[inline]
    pub fn useful_threads(&self, shape: Shape) -> usize {
        let Shape { m, k, n } = shape;
        let entries = m as f64 * k as f64 + k as f64 * n as f64 + m as f64 * n as f64;
        (shape.volume().max(READ_COST * entries) * self.packed_bytes[0] as f64 / THREAD_WORK as f64) as usize
    }
}

/// MC and NC for a long inner size and ample memory. They suit the caches, and change no result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CacheBlocks {
    pub mc: usize,
    pub nc: usize,
}

impl CacheBlocks {
    /// The block of B takes three eighths of L2, because A and C pass through it too, and so may the
    /// blocks of a second hyperthread.
    pub fn for_kernel(kernel: &KernelSizes) -> Self {
        Self { mc: A_BLOCK_BYTES / KC_BYTES, nc: kernel.l2_bytes * 3 / 8 / KC_BYTES }
    }
}

/// The largest blocks that are packed at a time: `mc` by `kc` of A, and `kc` by `nc` of B.
/// `mc` is a multiple of MR, and `nc` of NR.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct BlockSizes {
    pub mc: usize,
    pub kc: usize,
    pub nc: usize,
    /// See [`packed_a_stride`].
    pub a_stride: usize,
    /// The room for one packed column of B, in entries. For a BLAS, it includes a column of the product.
    pub b_column_len: usize,
}

impl BlockSizes {
    pub fn packed_a_len(&self) -> usize {
        self.mc * self.a_stride
    }

    pub fn packed_b_len(&self) -> usize {
        self.nc * self.b_column_len
    }
}

/// The packing buffers: one shared block of A, and a block of B for each thread.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Packing {
    pub blocks: BlockSizes,
    pub threads: usize,
}

impl Packing {
    /// How many partial products of split-K may wait to be added up. They lie in the buffer for A.
    pub const PARTIAL_PRODUCTS_PER_THREAD: usize = 8;

    /// The entries that one of them takes, in whole cache lines.
    pub fn partial_product_len(m: usize, n: usize) -> usize {
        (m * n).next_multiple_of(16)
    }

    /// Whether C is so small, and the inner size so long, that threads had better share out the latter.
    pub fn prefers_split_k(Shape { m, k, n }: Shape, kc: usize) -> bool {
        m.saturating_mul(n) <= 128 * 128 && k >= 4 * kc
    }

    /// The best packing for products up to `shape` within `room` entries, or else the smallest.
    pub fn fit(
        kernel: &KernelSizes,
        tuned: Option<CacheBlocks>,
        shape: Shape,
        max_kc: usize,
        threads: usize,
        room: u128,
    ) -> Self {
        let KernelSizes { mr, nr, entry_bytes, packed_bytes, .. } = *kernel;
        let largest = tuned.unwrap_or_else(|| CacheBlocks::for_kernel(kernel));
        let threads = threads.min(kernel.useful_threads(shape)).max(1);
        let kc = shape.k.clamp(1, kernel.kc().min(max_kc));
        // A product may be computed transposed, so either size may end up as the rows.
        let side = shape.m.max(shape.n).max(1);
        let mut mc = side.min(largest.mc);
        // Shorter columns leave room for more of them.
        let column_bytes = balanced_step(shape.k, kc, 1) * packed_bytes[1];
        let nc = (largest.nc * KC_BYTES / column_bytes.max(256) / nr).max(1) * nr;
        if threads > 1 && Self::prefers_split_k(shape, kc) {
            let partials =
                Self::PARTIAL_PRODUCTS_PER_THREAD * threads * Self::partial_product_len(shape.m, shape.n);
            mc = mc.max(partials.div_ceil(packed_a_stride(entry_bytes)));
        }
        let blocks = BlockSizes {
            mc: mc.next_multiple_of(mr),
            kc,
            nc: side.min(nc).next_multiple_of(nr),
            a_stride: packed_a_stride(entry_bytes),
            b_column_len: padded_kc(kc) * packed_bytes[1] / entry_bytes,
        };
        let mut packing = Self { blocks, threads };
        // Halves the larger buffer until they fit, and gives up threads last.
        while packing.len() as u128 > room {
            let BlockSizes { mc, nc, .. } = &mut packing.blocks;
            if *mc > mr && (*mc >= *nc * packing.threads || (*nc, packing.threads) == (nr, 1)) {
                *mc = (*mc / mr / 2) * mr;
            } else if *nc > nr {
                *nc = (*nc / nr / 2) * nr;
            } else if packing.threads > 1 {
                packing.threads -= 1;
            } else {
                break;
            }
        }
        packing
    }

    /// The largest calls of a BLAS for this leaf whose A, B and product fit in `room` entries, or else
    /// the smallest. A library's rounding may depend on these sizes, so they do not depend on threads.
    pub fn for_cblas(leaf: Shape, max_kc: usize, room: u128) -> Self {
        let leaf = Shape { k: balanced_step(leaf.k, max_kc, 1), ..leaf };
        let mut sizes = [leaf.k, leaf.m, leaf.n].map(|size| balanced_step(size, MAX_CBLAS_SIZE, 1));
        loop {
            let [kc, mc, nc] = sizes;
            let blocks = BlockSizes { mc, kc, nc, a_stride: kc, b_column_len: kc + mc };
            let packing = Self { blocks, threads: 1 };
            let largest = sizes.iter_mut().max().expect("three sizes");
            if packing.len() as u128 <= room || *largest <= MIN_CBLAS_SIZE {
                return packing;
            }
            *largest = largest.div_ceil(2);
        }
    }

    /// The entries of all buffers together.
    pub fn len(&self) -> usize {
        self.blocks.packed_a_len() + self.threads * self.blocks.packed_b_len()
    }
}
