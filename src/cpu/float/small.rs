//! Small products: one call of the macro-kernel, without threads or a workspace.

use std::mem::MaybeUninit;

use super::kernel::FloatKernel;
use super::micro_kernel::RawBlock;
use super::pack::Panels;
use crate::algebra::Float;
use crate::cpu::kernel::{Gemv, Kernel, Output, Outputs};
use crate::matrix::{BlockSum, MatMut, MatRef, Rect, Shape, ranges};

/// Room on the stack for packed panels of B. They stay in L1.
#[repr(align(64))]
struct StackBuffer([MaybeUninit<u8>; 16 << 10]);

/// `c = a b`, or `c += a b`, rounded as the blocked gemm would round it. It does nothing, and
/// returns false, if the product is empty or its inner size exceeds KC.
#[inline]
pub(crate) fn try_small_gemm<T: Float>(
    kernel: &FloatKernel<T>,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
    c: &mut MatMut<'_, T>,
    accumulate: bool,
) -> bool {
    assert!(a.rows() == c.rows() && a.cols() == b.rows() && b.cols() == c.cols());
    if a.rows() == 0 || a.cols() == 0 || b.cols() == 0 {
        return false;
    }
    if let Some(gemv) = Gemv::of(a, b, c.view_mut(), accumulate) {
        kernel.gemv(gemv);
        return true;
    }
    if a.cols() > kernel.sizes.kc() {
        return false;
    }
    let (a, b) = if c.is_col_major() { (b.transposed(), a.transposed()) } else { (a, b) };
    let mut c = c.view_mut().in_memory_order();
    let (row_stride, col_stride) = c.view().strides();
    let list = &[Output { offset: 0, negated: false, replace: true }];
    let block = RawBlock {
        shape: Shape { m: a.rows(), k: a.cols(), n: b.cols() },
        a: a.as_ptr(),
        a_strides: a.strides(),
        b: b.as_ptr(),
        b_layout: Panels::row_major(b.strides().0, kernel.sizes.nr),
        c: Outputs { base: c.as_mut_ptr(), row_stride, col_stride, list, accumulate },
        prefetches_c: false,
    };
    // SAFETY: the block is exactly the three views, of which C is borrowed exclusively.
    unsafe {
        if b.strides().1 != 1 {
            return try_with_packed_b(kernel, block, b);
        }
        (kernel.macro_kernel)(&block);
    }
    true
}

/// For a B whose rows are not contiguous. It returns false if not even one panel fits the stack buffer.
///
/// # Safety
/// `block` keeps its contract, except that `b` stands for its B.
#[inline(never)]
unsafe fn try_with_packed_b<T: Float>(
    kernel: &FloatKernel<T>,
    block: RawBlock<'_, T>,
    b: MatRef<'_, T>,
) -> bool {
    let Shape { m, k, n } = block.shape;
    let mut buffer = StackBuffer([MaybeUninit::uninit(); _]);
    let packed = buffer.0.as_mut_ptr().cast::<T>();
    let b_layout = Panels::contiguous(k, kernel.sizes.nr);
    let panels = size_of::<StackBuffer>() / (k * kernel.sizes.nr * size_of::<T>());
    if panels == 0 {
        return false;
    }
    for cols in ranges(n, panels * kernel.sizes.nr) {
        let shape = Shape { m, k, n: cols.len() };
        let c = block.c.shifted(0, cols.start);
        // SAFETY: there is room for these panels, and the kernel reads only what has just been packed.
        unsafe {
            (kernel.pack)(BlockSum::of(b.window(Rect::new(0..k, cols))), b_layout, packed);
            (kernel.macro_kernel)(&RawBlock { shape, b: packed, b_layout, c, ..block });
        }
    }
    true
}
