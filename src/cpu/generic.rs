//! Schoolbook leaves over any semiring, for which there is no SIMD kernel.

use super::Leaves;
use super::block_ops::{BlockOps, assign_serial};
use crate::algebra::{Additive, Semiring};
use crate::matrix::{BlockSum, MatMut, MatRef, OutputBlocks, Rect, ranges};
use crate::support::ProgressMeter;

/// The side of the block of C that is built at a time.
pub(crate) const GENERIC_BLOCK: usize = 32;
/// Multiplications that repay waking a thread.
const THREAD_WORK: usize = 1 << 16;

/// It does exactly the textbook's operations. Each operand must be one block, and so must the
/// output, as they are under a plan that stores the sums and products of every level.
pub(crate) struct GenericLeaves<'a, R, S> {
    pub ops: BlockOps<'a, R>,
    pub semiring: &'a S,
}

impl<R: Additive, S: Semiring<Element = R::Element>> Leaves<R::Element> for GenericLeaves<'_, R, S> {
    fn multiply(
        &mut self,
        a: BlockSum<'_, R::Element>,
        b: BlockSum<'_, R::Element>,
        mut c: OutputBlocks<'_, R::Element>,
        progress: &ProgressMeter<'_>,
    ) {
        let Self { ops: BlockOps { ring, isa, threads }, semiring } = *self;
        let (a, b) = a.as_view().zip(b.as_view()).expect("stored operands");
        assert_eq!(c.blocks.len(), 1);
        let (c, negated, replace) = c.block(0);
        // Threads take rows or columns, whichever way C is stored. The factors never change places.
        let is_col_major = c.is_col_major();
        let threads = threads.at_most((c.rows() * c.cols()).saturating_mul(a.cols()) / THREAD_WORK);
        let buffers = std::iter::repeat_with(|| Vec::with_capacity(GENERIC_BLOCK * GENERIC_BLOCK));
        let chunks = c.in_memory_order().row_chunks(GENERIC_BLOCK);
        threads.for_each_with(buffers, chunks, |buffer, (first, mut chunk)| {
            for cols in ranges(chunk.cols(), GENERIC_BLOCK).take_while(|_| !progress.cancel.is_cancelled()) {
                let in_chunk = Rect::new(0..chunk.rows(), cols);
                let in_c = in_chunk.shifted(first, 0).transposed_if(is_col_major);
                let product = multiply_block(semiring, a, b, in_c, buffer).transposed_if(is_col_major);
                let out = chunk.view_mut().window(in_chunk);
                assign_serial(ring, isa, out, BlockSum::signed(product, negated), !replace);
            }
            progress.advance(chunk.rows() * chunk.cols() * a.cols());
        });
    }
}

/// One block of the product `a b`, in `buffer`.
fn multiply_block<'a, R: Semiring>(
    ring: &R,
    a: MatRef<'_, R::Element>,
    b: MatRef<'_, R::Element>,
    block: Rect,
    buffer: &'a mut Vec<R::Element>,
) -> MatRef<'a, R::Element> {
    let a = a.window(Rect { col: 0, cols: a.cols(), ..block });
    let b = b.window(Rect { row: 0, rows: b.rows(), ..block });
    buffer.clear();
    for row in 0..block.rows {
        buffer.extend(b.row(0).map(|right| ring.mul(&a[(row, 0)], right)));
    }
    for inner in 1..a.cols() {
        for (row, sums) in buffer.chunks_exact_mut(block.cols).enumerate() {
            let left = &a[(row, inner)];
            let terms = b.row(inner).map(|right| ring.mul(left, right));
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum = ring.add(sum, &term));
        }
    }
    MatMut::with_row_stride(buffer, block.rows, block.cols, block.cols).into_view()
}
