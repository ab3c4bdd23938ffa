//! The one recursion engine: it walks a plan, forms operands, hands out leaves and folds results.
//!
//! The walk only ever writes operand sums. Everything that touches a result is a step that it
//! hands to a [`Schedule`], which does it at once, or later when the leaves before it are back.

mod deferred;
mod immediate;
mod results;
mod walk;
mod weighted;

#[cfg(test)]
mod tests;

use deferred::Deferred;
use immediate::Immediate;
use results::{Destination, Results};
use walk::Walk;

use crate::algebra::Additive;
use crate::cpu::BlockOps;
use crate::cpu::Leaves;
use crate::error::Result;
use crate::gpu::BatchLeaves;
use crate::matrix::{BlockSum, MatMut, MatRef, OutputBlock, Rect, scratch_len};
use crate::plan::tables::QuadrantSum;
use crate::plan::{Batching, Recursion};
use crate::support::ProgressMeter;

/// The steps that write results, which take effect in the order they are given.
trait Schedule<T> {
    fn leaf(&mut self, left: BlockSum<'_, T>, right: BlockSum<'_, T>, out: Destination<'_>) -> Result<()>;

    /// A thin product that peeling left over.
    fn strip(&mut self, left: BlockSum<'_, T>, right: BlockSum<'_, T>, out: Destination<'_>);

    /// Sends a block of the result matrix `from` to its places.
    fn fold(&mut self, from: usize, block: Rect, out: Destination<'_>);

    /// Does a carry between the blocks, of these rows and columns, of a product's only place.
    fn carry(&mut self, carry: &'static QuadrantSum, block: (usize, usize), out: Destination<'_>);

    /// Sends the result matrix `from` to the blocks of `out` that a weighted scheme names for this product.
    fn spread(&mut self, from: usize, product: usize, out: Destination<'_>);

    fn finish(&mut self) -> Result<()>;
}

/// Where leaves run. Peeled strips always run on the CPU.
pub(crate) struct Backends<'a, T> {
    pub cpu: &'a mut dyn Leaves<T>,
    pub batched: Option<(&'a mut dyn BatchLeaves<T>, &'a Batching)>,
}

/// Runs one plan.
pub(crate) struct Engine<'a, R: Additive> {
    pub ops: BlockOps<'a, R>,
    pub recursion: &'a Recursion,
    pub progress: &'a ProgressMeter<'a>,
}

impl<R: Additive> Engine<'_, R> {
    /// `c = a b`, or `c += a b` with `accumulate`, in `recursion.scratch_len()` entries of `scratch`.
    pub fn run(
        &self,
        [a, b]: [MatRef<'_, R::Element>; 2],
        c: MatMut<'_, R::Element>,
        accumulate: bool,
        mut scratch: &mut [R::Element],
        backends: Backends<'_, R::Element>,
    ) -> Result<()> {
        if self.recursion.leaves() == 0 {
            if !accumulate {
                self.ops.clear(c);
            }
            return Ok(());
        }
        if !self.recursion.is_padded() {
            return self.walk([a, b], c, accumulate, scratch, backends);
        }
        let padded = self.recursion.padded;
        let a = self.pad(a, carve(&mut scratch, padded.m, padded.k, a.is_col_major()));
        let b = self.pad(b, carve(&mut scratch, padded.k, padded.n, b.is_col_major()));
        let mut product = carve(&mut scratch, padded.m, padded.n, c.view().is_col_major());
        self.walk([a, b], product.view_mut(), false, scratch, backends)?;
        let cropped = product.view().window(Rect::sized(c.rows(), c.cols()));
        self.ops.assign(c, BlockSum::of(cropped), accumulate);
        Ok(())
    }

    fn pad<'p>(
        &self,
        matrix: MatRef<'_, R::Element>,
        mut padded: MatMut<'p, R::Element>,
    ) -> MatRef<'p, R::Element> {
        let (rows, cols) = (matrix.rows(), matrix.cols());
        self.ops.assign(padded.view_mut().window(Rect::sized(rows, cols)), BlockSum::of(matrix), false);
        for margin in
            [Rect::new(0..rows, cols..padded.cols()), Rect::new(rows..padded.rows(), 0..padded.cols())]
        {
            self.ops.clear(padded.view_mut().window(margin));
        }
        padded.into_view()
    }

    fn walk(
        &self,
        [a, b]: [MatRef<'_, R::Element>; 2],
        mut c: MatMut<'_, R::Element>,
        accumulate: bool,
        mut scratch: &mut [R::Element],
        backends: Backends<'_, R::Element>,
    ) -> Result<()> {
        assert!(!(accumulate && self.recursion.needs_clean_output()));
        let whole = Destination::whole(
            0,
            if accumulate { &[OutputBlock::ADD] } else { &[OutputBlock::REPLACE] },
            c.rows(),
            c.cols(),
        );
        let results = Results::new(self.ops, c.view_mut(), self.recursion, &mut scratch);
        let (mut immediate, mut deferred);
        let schedule: &mut dyn Schedule<R::Element> = match backends.batched {
            None => {
                immediate = Immediate { results, leaves: backends.cpu, progress: self.progress };
                &mut immediate
            }
            Some((leaves, batching)) => {
                deferred = Deferred::new(results, leaves, backends.cpu, batching, self.progress)?;
                &mut deferred
            }
        };
        Walk { ops: self.ops, recursion: self.recursion, schedule }.run(
            BlockSum::of(a),
            BlockSum::of(b),
            whole,
            scratch,
        )?;
        schedule.finish()
    }
}

/// Takes a matrix off the front of the scratch memory.
pub(crate) fn carve<'a, T>(
    scratch: &mut &'a mut [T],
    rows: usize,
    cols: usize,
    col_major: bool,
) -> MatMut<'a, T> {
    let entries = scratch.split_off_mut(..scratch_len(rows, cols) as usize).expect("planned scratch memory");
    MatMut::scratch(entries, rows, cols, col_major)
}
