//! What the blocked gemm asks of a kernel.

use super::cblas::Cblas;
use crate::matrix::{BlockSum, MatMut, MatRef, Shape};
use crate::plan::KernelSizes;

/// The part of a gemm that depends on the number type and the instruction set: packing, and the
/// macro-kernel. A value of such a type exists only on a CPU that has its instructions.
///
/// The packed formats are the kernel's own. The driver knows only their sizes, and lends buffers
/// that start on a cache line and hold anything at first.
///
/// A kernel that rounds must sum each entry in the order of the inner index, wherever in a tile
/// the entry lies. Results then do not depend on how the work was cut between threads.
///
/// # Safety
/// [`Self::macro_kernel`] must touch no entry of C outside the block that it is given, because
/// other threads are writing the others.
pub(crate) unsafe trait Kernel<T>: Sync {
    /// MR and NR, and the bytes of a packed entry. The block sizes follow from them.
    fn sizes(&self) -> KernelSizes;

    /// Whether the product of two entries commutes, so that C may be computed as (Bᵀ Aᵀ)ᵀ.
    fn commutes(&self) -> bool;

    /// Adds up `a`, which has at most KC columns, into rows that are `packed_a_stride` apart.
    /// `out` has room for a whole number of tiles' rows.
    fn pack_a(&self, a: BlockSum<'_, T>, out: &mut [T]);

    /// Adds up `b`, which is at most KC by NC, into panels of NR columns.
    fn pack_b(&self, b: BlockSum<'_, T>, out: &mut [T]);

    /// Loops 2 and 1: multiplies one block of A by one block of B, and sends that to every output.
    ///
    /// # Safety
    /// The first `m` by `n` entries of every output can be read and written, and nothing else
    /// touches them during the call.
    unsafe fn macro_kernel(&self, block: &Block<'_, T>);

    /// Whether it can compute with entries as they lie in the caller's matrices. Only then is it
    /// given an [`Operand::Unpacked`], or asked for a [`Self::gemv`].
    fn reads_unpacked(&self) -> bool {
        false
    }

    /// Multiplies a matrix by a vector, on this thread.
    fn gemv(&self, _: Gemv<'_, T>) {
        unreachable!("a kernel that reads only packed operands is given no gemv")
    }

    /// The linked library's gemm for the same entries, which a plan may run in this kernel's place.
    fn cblas(&self) -> Option<Cblas<T>> {
        None
    }
}

/// One call of the macro-kernel. No size is 0, and `shape.k` is at most KC.
pub(crate) struct Block<'a, T> {
    pub shape: Shape,
    pub a: Operand<'a, T>,
    pub b: Operand<'a, T>,
    pub c: Outputs<'a, T>,
}

#[derive(Clone, Copy)]
pub(crate) enum Operand<'a, T> {
    /// What [`Kernel::pack_a`] or [`Kernel::pack_b`] has written.
    Packed(&'a [T]),
    /// The block itself. In a block of B, the entries of a row are adjacent.
    Unpacked(MatRef<'a, T>),
}

/// The places in C that a product goes to. Strassen's products go to more than one.
#[derive(Clone, Copy)]
pub(crate) struct Outputs<'a, T> {
    /// The address from which the outputs' offsets count.
    pub base: *mut T,
    pub row_stride: isize,
    pub col_stride: isize,
    pub list: &'a [Output],
    /// The outputs hold earlier terms of the product, so none is replaced.
    pub accumulate: bool,
}

// SAFETY: it is only an address. Whoever writes through it does so in an unsafe block.
unsafe impl<T: Send> Sync for Outputs<'_, T> {}

#[derive(Clone, Copy, Default)]
pub(crate) struct Output {
    pub offset: isize,
    /// The product is subtracted.
    pub negated: bool,
    /// The old entries are not read.
    pub replace: bool,
}

impl<T> Outputs<'_, T> {
    /// The same outputs from this row and column on.
    #[inline(always)]
    pub fn shifted(self, row: usize, col: usize) -> Self {
        let offset = row as isize * self.row_stride + col as isize * self.col_stride;
        Self { base: self.base.wrapping_offset(offset), ..self }
    }

    /// The address of the first entry in a row of one output.
    #[inline(always)]
    pub fn row(&self, output: &Output, row: usize) -> *mut T {
        self.base.wrapping_offset(output.offset + row as isize * self.row_stride)
    }

    #[inline(always)]
    pub fn replaces(&self, output: &Output) -> bool {
        output.replace && !self.accumulate
    }
}

/// `y = a x`, or `y += a x` with `accumulate`, where `x` and `y` are columns.
pub(crate) struct Gemv<'a, T> {
    pub a: MatRef<'a, T>,
    pub x: MatRef<'a, T>,
    pub y: MatMut<'a, T>,
    pub accumulate: bool,
}

impl<'a, T> Gemv<'a, T> {
    /// The product `a b`, if one of them is a vector and the other can be read along memory.
    #[inline]
    pub fn of(a: MatRef<'a, T>, b: MatRef<'a, T>, c: MatMut<'a, T>, accumulate: bool) -> Option<Self> {
        let (a, x, y) = match (c.rows(), c.cols()) {
            (_, 1) => (a, b, c),
            (1, _) => (b.transposed(), a.transposed(), c.transposed()),
            _ => return None,
        };
        let gemv = Self { a, x, y, accumulate };
        (gemv.is_by_rows() || (a.strides().0 == 1 && a.rows() > 1)).then_some(gemv)
    }

    /// Whether each entry of `y` is a dot product of two slices. Otherwise the columns of `a` are slices.
    pub fn is_by_rows(&self) -> bool {
        self.a.strides().1 == 1 && self.x.strides().0 == 1 && self.a.cols() > 1
    }
}
