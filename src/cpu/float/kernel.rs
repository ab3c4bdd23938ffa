//! The float [`Kernel`], and its macro-kernel: loops 2 and 1.

use super::gemv;
use super::micro_kernel::{RawBlock, is_packed, micro_kernel, packed_micro_kernels};
use super::pack::{Panels, pack};
use super::vector::{FloatVector, with_constant};
use crate::algebra::Float;
use crate::cpu::cache;
use crate::cpu::cblas::Cblas;
use crate::cpu::kernel::{Block, Gemv, Kernel, Operand};
use crate::matrix::{BlockSum, Shape};
use crate::plan::{KernelSizes, packed_a_stride, padded_kc};

/// The routines of one instruction set for one float type.
#[derive(Clone, Copy)]
pub(crate) struct FloatKernel<T> {
    pub sizes: KernelSizes,
    pub(super) pack: unsafe fn(BlockSum<'_, T>, Panels, *mut T),
    pub(super) macro_kernel: unsafe fn(&RawBlock<'_, T>),
    gemv: unsafe fn(Gemv<'_, T>, usize),
}

impl<T: Float> FloatKernel<T> {
    /// The kernel with a tile of `MR` rows of `NV` registers. It panics if the CPU lacks the instructions.
    pub(in crate::cpu) fn new<V: FloatVector<Lane = T>, const MR: usize, const NV: usize>(
        name: &'static str,
    ) -> Self {
        assert!(V::is_supported());
        let entry_bytes = size_of::<T>();
        let nr = NV * V::LANES;
        let l2_bytes = cache::l2_bytes();
        let sizes = KernelSizes { name, entry_bytes, packed_bytes: [entry_bytes; 2], mr: MR, nr, l2_bytes };
        Self { sizes, pack: pack::<V, NV>, macro_kernel: macro_kernel::<V, MR, NV>, gemv: gemv::gemv::<V> }
    }

    fn a_layout(&self) -> Panels {
        Panels::row_major(packed_a_stride(size_of::<T>()) as isize, self.sizes.nr)
    }

    fn b_layout(&self, kc: usize) -> Panels {
        Panels::contiguous(padded_kc(kc), self.sizes.nr)
    }

    fn pack_into(&self, sum: BlockSum<'_, T>, layout: Panels, out: &mut [T]) {
        assert!(layout.span(sum.rows(), sum.cols(), self.sizes.nr) <= out.len());
        // SAFETY: `new` has checked for the instructions, and `out` has room.
        unsafe { (self.pack)(sum, layout, out.as_mut_ptr()) }
    }
}

// SAFETY: the micro-kernels cut their tiles to the block's size.
unsafe impl<T: Float> Kernel<T> for FloatKernel<T> {
    fn sizes(&self) -> KernelSizes {
        self.sizes
    }

    fn commutes(&self) -> bool {
        true
    }

    fn pack_a(&self, a: BlockSum<'_, T>, out: &mut [T]) {
        self.pack_into(a, self.a_layout(), out);
    }

    fn pack_b(&self, b: BlockSum<'_, T>, out: &mut [T]) {
        self.pack_into(b, self.b_layout(b.rows()), out);
    }

    unsafe fn macro_kernel(&self, block: &Block<'_, T>) {
        let shape @ Shape { m, k, n } = block.shape;
        let (a, a_strides) = match block.a {
            Operand::Unpacked(a) if (a.rows(), a.cols()) == (m, k) => (a.as_ptr(), a.strides()),
            Operand::Packed(a) if self.a_layout().span(m, k, self.sizes.nr) <= a.len() => {
                (a.as_ptr(), (self.a_layout().row_stride, 1))
            }
            _ => unreachable!("a block of A of the block's shape"),
        };
        let (b, b_layout) = match block.b {
            Operand::Unpacked(b) if (b.rows(), b.cols(), b.strides().1) == (k, n, 1) => {
                (b.as_ptr(), Panels::row_major(b.strides().0, self.sizes.nr))
            }
            Operand::Packed(b) if self.b_layout(k).span(k, n, self.sizes.nr) <= b.len() => {
                (b.as_ptr(), self.b_layout(k))
            }
            _ => unreachable!("a block of B of the block's shape"),
        };
        let block = RawBlock { shape, a, a_strides, b, b_layout, c: block.c, prefetches_c: true };
        // SAFETY: `new` has checked for the instructions, the operands' sizes have just been
        // checked, and the outputs are the caller's.
        unsafe { (self.macro_kernel)(&block) }
    }

    fn reads_unpacked(&self) -> bool {
        true
    }

    fn gemv(&self, gemv: Gemv<'_, T>) {
        // SAFETY: `new` has checked for the instructions.
        unsafe { (self.gemv)(gemv, self.sizes.kc()) }
    }

    fn cblas(&self) -> Option<Cblas<T>> {
        Cblas::linked()
    }
}

/// # Safety
/// The CPU has `V`'s instructions, and `block` keeps the contract of [`RawBlock`].
unsafe fn macro_kernel<V: FloatVector, const MR: usize, const NV: usize>(block: &RawBlock<'_, V::Lane>) {
    let nr = NV * V::LANES;
    let panels = block.shape.n / nr;
    let edge_cols = block.shape.n % nr;
    let is_packed = is_packed::<V, MR, NV>(block);
    // Loop 2: MR rows of A stay in L1, while the whole block of B streams past them from L2.
    let mut ir = 0;
    while ir < block.shape.m {
        // Few rows have too few accumulators to hide the FMA latency, so the last two tiles share theirs evenly.
        let rows = match block.shape.m - ir {
            left if left <= MR => left,
            left if left < MR + MR / 2 => left / 2,
            _ => MR,
        };
        with_constant!(ROWS = rows, at most MR of [1 2 3 4 5 6 7 8], {
            // SAFETY: these rows and panels are inside the block.
            unsafe {
                // Loop 1: NR columns at a time, along the rows of C as hardware prefetchers expect.
                if panels > 0 && ROWS == MR && is_packed {
                    V::with_features(#[inline(always)] move || packed_micro_kernels::<V, MR, NV>(block, ir, panels));
                } else if panels > 0 {
                    V::with_features(#[inline(always)] move || {
                        for panel in 0..panels {
                            // Otherwise every address is hoisted and spilled, which slows small products.
                            let block = std::hint::black_box(block);
                            micro_kernel::<V, ROWS, NV, false>(block, ir, panel, panel * nr, V::LANES);
                        }
                    });
                }
                if edge_cols > 0 {
                    with_constant!(VECTORS = edge_cols.div_ceil(V::LANES), at most NV of [1 2 3 4], {
                        let last_lanes = edge_cols - (VECTORS - 1) * V::LANES;
                        V::with_features(#[inline(always)] move || {
                            micro_kernel::<V, ROWS, VECTORS, true>(block, ir, panels, panels * nr, last_lanes);
                        });
                    });
                }
            }
        });
        ir += rows;
    }
}
