//! Cuts a leaf into calls of a BLAS, and forms the operands that it cannot read where they lie.

use super::ffi::{Cblas, is_addressable};
use crate::algebra::Additive;
use crate::cpu::{BlockOps, Leaves};
use crate::matrix::{BlockSum, MatMut, MatRef, OutputBlocks, Rect, balanced_step, ranges};
use crate::plan::BlockSizes;
use crate::support::ProgressMeter;

/// Leaves in a BLAS. The caller's thread makes every call, and the library shares it between threads
/// of its own. Ours only add blocks, so their number changes no call and no result.
pub(crate) struct CblasLeaves<'a, R: Additive> {
    pub ops: BlockOps<'a, R>,
    pub cblas: Cblas<R::Element>,
    /// The largest call. Between calls, progress is reported and cancelling takes effect.
    pub blocks: BlockSizes,
    /// Whether the library may add to C, with beta = 1. It may then carry C's old entry in its
    /// accumulator, so that cutting the inner size no longer bounds the length of a sum.
    pub adds_to_c: bool,
    /// Room for one call's A, B and product.
    pub buffer: &'a mut [R::Element],
}

impl<R: Additive<Element: Copy>> Leaves<R::Element> for CblasLeaves<'_, R> {
    fn multiply(
        &mut self,
        a: BlockSum<'_, R::Element>,
        b: BlockSum<'_, R::Element>,
        mut c: OutputBlocks<'_, R::Element>,
        progress: &ProgressMeter<'_>,
    ) {
        let Self { ops, cblas, blocks: BlockSizes { mc, kc, nc, .. }, adds_to_c, .. } = *self;
        let (a_buffer, rest) = self.buffer.split_at_mut(mc * kc);
        let (b_buffer, c_buffer) = rest.split_at_mut(kc * nc);
        let cut = |size, most| ranges(size, balanced_step(size, most, 1));
        for ic in cut(a.rows(), mc) {
            for pc in cut(a.cols(), kc) {
                let left = addressable(ops, a.window(Rect::new(ic.clone(), pc.clone())), a_buffer);
                for jc in cut(b.cols(), nc) {
                    if progress.cancel.is_cancelled() {
                        return;
                    }
                    let right = addressable(ops, b.window(Rect::new(pc.clone(), jc.clone())), b_buffer);
                    let mut out = window(&mut c, Rect::new(ic.clone(), jc.clone()), pc.start > 0);
                    match out.as_view() {
                        Some((c, accumulate)) if is_addressable(c.view()) && (adds_to_c || !accumulate) => {
                            cblas.gemm(left, right, c, accumulate)
                        }
                        _ => {
                            let mut product =
                                dense(c_buffer, ic.len(), jc.len(), out.block(0).0.is_col_major());
                            cblas.gemm(left, right, product.view_mut(), false);
                            ops.scatter(product.view(), out);
                        }
                    }
                    progress.advance((ic.len() * pc.len()).saturating_mul(jc.len()));
                }
            }
        }
    }
}

/// `sum` as a matrix that a BLAS can read. It is formed in `buffer`, unless it is one already.
fn addressable<'a, R: Additive>(
    ops: BlockOps<'_, R>,
    sum: BlockSum<'a, R::Element>,
    buffer: &'a mut [R::Element],
) -> MatRef<'a, R::Element> {
    sum.as_view().filter(|&view| is_addressable(view)).unwrap_or_else(|| {
        let mut formed = dense(buffer, sum.rows(), sum.cols(), sum.is_col_major());
        ops.assign(formed.view_mut(), sum, false);
        formed.into_view()
    })
}

fn dense<T>(buffer: &mut [T], rows: usize, cols: usize, is_col_major: bool) -> MatMut<'_, T> {
    let (major, minor) = if is_col_major { (cols, rows) } else { (rows, cols) };
    MatMut::with_row_stride(buffer, major, minor, minor).transposed_if(is_col_major)
}

/// The outputs of a part of the product. With `accumulate`, they hold some of its terms already.
fn window<'a, T>(c: &'a mut OutputBlocks<'_, T>, rect: Rect, accumulate: bool) -> OutputBlocks<'a, T> {
    let part = rect.transposed_if(c.transposed).shifted(c.part.row, c.part.col);
    let accumulate = c.accumulate || accumulate;
    OutputBlocks { matrix: c.matrix.view_mut(), blocks: c.blocks, part, accumulate, transposed: c.transposed }
}
