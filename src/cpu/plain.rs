//! Schoolbook leaves over any semiring.

use super::sums::{BlockOps, assign_serial};
use crate::algebra::{Additive, Semiring};
use crate::cpu::Leaves;
use crate::matrix::{BlockSum, MatMut, MatRef, OutputBlocks, Rect, ranges};
use crate::support::ProgressMeter;

/// The block of the product that is built at a time. Each stretch of a row of B serves all its rows.
pub(crate) const PLAIN_BLOCK: usize = 32;
/// Multiplications that repay waking a thread.
const THREAD_WORK: usize = 1 << 16;

/// Leaves for rings without kernels of their own. It does exactly the textbook's operations, and
/// takes plain operands and one target, which a plan that stores every level gives it.
pub(crate) struct PlainLeaves<'a, R, S> {
    pub ops: BlockOps<'a, R>,
    pub semiring: &'a S,
}

impl<R: Additive, S: Semiring<Element = R::Element>> Leaves<R::Element> for PlainLeaves<'_, R, S> {
    fn multiply(
        &mut self,
        left: BlockSum<'_, R::Element>,
        right: BlockSum<'_, R::Element>,
        mut out: OutputBlocks<'_, R::Element>,
        progress: &ProgressMeter<'_>,
    ) {
        let Self { ops: BlockOps { ring, threads }, semiring } = *self;
        let (a, b) = left.as_view().zip(right.as_view()).expect("stored operands");
        assert_eq!(out.targets.len(), 1);
        let (c, negated, replace) = out.block(0);
        // Threads take bands of whichever way C is stored. The factors never change places.
        let col_major = c.view().is_col_major();
        let c = if col_major { c.transposed() } else { c };
        let threads = threads.at_most((c.rows() * c.cols()).saturating_mul(a.cols()) / THREAD_WORK);
        let buffers = std::iter::repeat_with(|| Vec::with_capacity(PLAIN_BLOCK * PLAIN_BLOCK));
        threads.for_each_with(
            buffers,
            c.row_chunks(PLAIN_BLOCK),
            |buffer, (first, mut band): (usize, MatMut<'_, _>)| {
                for cols in ranges(band.cols(), PLAIN_BLOCK).take_while(|_| !progress.cancel.is_cancelled()) {
                    let part = Rect::new(0..band.rows(), cols);
                    let in_c = part.shifted(first, 0);
                    let product = multiply_block(
                        semiring,
                        a,
                        b,
                        if col_major { in_c.transposed() } else { in_c },
                        buffer,
                    );
                    let product = if col_major { product.transposed() } else { product };
                    assign_serial(
                        ring,
                        band.view_mut().window(part),
                        BlockSum::signed(product, negated),
                        !replace,
                    );
                }
                progress.advance(band.rows() * band.cols() * a.cols());
            },
        );
    }
}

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
            sums.iter_mut()
                .zip(b.row(inner))
                .for_each(|(sum, right)| *sum = ring.add(sum, &ring.mul(left, right)));
        }
    }
    MatMut::with_row_stride(buffer, block.rows, block.cols, block.cols).into_view()
}
