//! A C that is added to must be unchanged after an error. These are the two ways to ensure that.

use super::context::Context;
use crate::algebra::Additive;
use crate::cpu::BlockOps;
use crate::error::Result;
use crate::matrix::{BlockSum, MatMut, MatRef, Matrix};
use crate::plan::Plan;
use crate::support::memory;
use crate::verify::{Claim, Verdict};

/// Checks an exact product.
pub(super) type ExactOracle<'a, T> = &'a dyn Fn(&Claim<'_, T>) -> Result<Verdict>;

/// A matrix like `c` off the front of `scratch`, if the plan builds its product in one.
pub(super) fn take_buffer<'a, T>(
    plan: &Plan,
    c: &MatMut<'_, T>,
    scratch: &mut &'a mut [T],
) -> Option<MatMut<'a, T>> {
    plan.buffers_output.then(|| MatMut::take_like(scratch, c.view()))
}

/// Calls `compute` with an output and with whether to add to it. That is `c` itself, unless there
/// is a `buffer`. The buffer goes to `c` only if `compute` succeeds.
pub(super) fn through_buffer<R: Additive, V>(
    ops: BlockOps<'_, R>,
    buffer: Option<MatMut<'_, R::Element>>,
    c: MatMut<'_, R::Element>,
    accumulate: bool,
    compute: impl FnOnce(MatMut<'_, R::Element>, bool) -> Result<V>,
) -> Result<V> {
    let Some(mut buffer) = buffer else { return compute(c, accumulate) };
    let value = compute(buffer.view_mut(), false)?;
    ops.assign(c, BlockSum::of(buffer.view()), accumulate);
    Ok(value)
}

/// The last step of a product that was computed in other entries than the caller's, such as bits
/// or residues. If that step can fail after writing, it works on a copy of C.
#[derive(Clone, Copy)]
pub(super) struct WriteBack<'a> {
    pub context: Context<'a>,
    pub may_overflow: bool,
}

impl WriteBack<'_> {
    fn copies_c(self) -> bool {
        self.context.options.accumulate && (self.context.options.verify || self.may_overflow)
    }

    /// The memory that it takes, for entries of type `T`.
    pub fn bytes<T>(self) -> u128 {
        let entries = self.context.shape.m as u128 * self.context.shape.n as u128;
        if self.copies_c() { memory::bytes_of::<T>(entries) } else { 0 }
    }

    /// Calls `write` to put the product into a matrix or add it, and then the oracle if it is asked for.
    pub fn run<T: Clone>(
        self,
        [a, b]: [MatRef<'_, T>; 2],
        mut c: MatMut<'_, T>,
        write: impl FnOnce(MatMut<'_, T>) -> Result<()>,
        oracle: ExactOracle<'_, T>,
    ) -> Result<Option<Verdict>> {
        let context = self.context;
        if !self.copies_c() {
            write(c.view_mut())?;
            return context.verify_if_asked(|| oracle(&context.claim([a, b, c.view()], None)));
        }
        let old = c.view().in_memory_order();
        let (rows, cols) = (old.rows(), old.cols());
        let mut copy = Matrix::from_fn(rows, cols, |row, col| old[(row, col)].clone())?;
        let mut sum = copy.view_mut().transposed_if(c.is_col_major());
        write(sum.view_mut())?;
        let verdict =
            context.verify_if_asked(|| oracle(&context.claim([a, b, sum.view()], Some(c.view()))))?;
        let mut c = c.in_memory_order();
        for row in 0..rows {
            c.visit(row, 0..cols, |col, entry| std::mem::swap(entry, &mut copy[(row, col)]));
        }
        Ok(verdict)
    }
}
