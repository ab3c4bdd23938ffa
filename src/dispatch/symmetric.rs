//! A matrix times its own transpose, as in syrk. One triangle is computed, and copied to the other.

use crate::algebra::{Float, Floats};
use crate::cpu::BlockOps;
use crate::error::Result;
use crate::matrix::{BlockSum, MatMut, MatRef, Rect};

/// A block on the diagonal that is no larger than this is computed whole.
const DIAGONAL_BLOCK: usize = 192;
/// With a shorter inner size, copying an entry takes as long as computing it.
const MIN_INNER_SIZE: usize = 64;

/// Whether A and the transpose of B are one view of one matrix, and large enough to gain by that.
pub(super) fn is_symmetric<T>([a, b]: [MatRef<'_, T>; 2]) -> bool {
    let identity = |view: MatRef<'_, T>| (view.as_ptr(), view.rows(), view.cols(), view.strides());
    identity(a) == identity(b) && a.rows() > DIAGONAL_BLOCK && a.cols() >= MIN_INNER_SIZE
}

/// Computes `c = a aᵀ`. `multiply` gets two operands and an output, and for its progress report,
/// how many blocks of `c` that output stands for.
pub(super) fn multiply_by_transpose<T: Float>(
    ops: BlockOps<'_, Floats<T>>,
    a: MatRef<'_, T>,
    mut c: MatMut<'_, T>,
    multiply: &mut impl FnMut([MatRef<'_, T>; 2], MatMut<'_, T>, usize) -> Result<()>,
) -> Result<()> {
    let size = a.rows();
    if size <= DIAGONAL_BLOCK {
        return multiply([a, a.transposed()], c, 1);
    }
    // Every kernel's tile divides 48 columns.
    let half = (size / 2).next_multiple_of(48);
    let [first, second] = [0..half, half..size];
    let rows = |range| a.window(Rect::new(range, 0..a.cols()));
    let upper = Rect::new(first.clone(), second.clone());
    multiply([rows(first.clone()), rows(second.clone()).transposed()], c.view_mut().window(upper), 2)?;
    let (lower, others) = c.view_mut().split_off_window(upper.transposed_if(true));
    ops.assign(lower, BlockSum::of(others(upper).transposed()), false);
    drop(others);
    for range in [first, second] {
        let diagonal = c.view_mut().window(Rect::new(range.clone(), range.clone()));
        multiply_by_transpose(ops, rows(range), diagonal, multiply)?;
    }
    Ok(())
}
