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
use crate::cpu::Adder;
use crate::error::Result;
use crate::leaves::{BatchLeaves, Leaves};
use crate::matrix::{MatMut, MatRef, Rect, Sum, Target, scratch_len};
use crate::plan::{Batching, Recursion};
use crate::progress::Meter;
use crate::scheme::Carry;

/// The steps that write results, which take effect in the order they are given.
trait Schedule<T> {
    fn leaf(&mut self, left: Sum<'_, T>, right: Sum<'_, T>, out: Destination<'_>) -> Result<()>;

    /// A thin product that peeling left over.
    fn strip(&mut self, left: Sum<'_, T>, right: Sum<'_, T>, out: Destination<'_>);

    /// Sends a block of the result matrix `from` to its places.
    fn fold(&mut self, from: usize, block: Rect, out: Destination<'_>);

    /// Does a carry between the blocks, of these rows and columns, of a product's only place.
    fn carry(&mut self, carry: &'static Carry, block: (usize, usize), out: Destination<'_>);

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
    pub adder: Adder<'a, R>,
    pub recursion: &'a Recursion,
    pub meter: &'a Meter<'a>,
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
                self.adder.clear(c);
            }
            return Ok(());
        }
        if !self.recursion.is_padded() {
            return self.walk([a, b], c, accumulate, scratch, backends);
        }
        let padded = self.recursion.padded;
        let a = self.pad(a, carve(&mut scratch, padded.m, padded.k, a.is_by_columns()));
        let b = self.pad(b, carve(&mut scratch, padded.k, padded.n, b.is_by_columns()));
        let mut product = carve(&mut scratch, padded.m, padded.n, c.view().is_by_columns());
        self.walk([a, b], product.view_mut(), false, scratch, backends)?;
        let cropped = product.view().window(Rect::sized(c.rows(), c.cols()));
        self.adder.assign(c, Sum::of(cropped), accumulate);
        Ok(())
    }

    fn pad<'p>(
        &self,
        matrix: MatRef<'_, R::Element>,
        mut padded: MatMut<'p, R::Element>,
    ) -> MatRef<'p, R::Element> {
        let (rows, cols) = (matrix.rows(), matrix.cols());
        self.adder.assign(padded.view_mut().window(Rect::sized(rows, cols)), Sum::of(matrix), false);
        for margin in
            [Rect::new(0..rows, cols..padded.cols()), Rect::new(rows..padded.rows(), 0..padded.cols())]
        {
            self.adder.clear(padded.view_mut().window(margin));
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
            if accumulate { &[Target::ADD] } else { &[Target::REPLACE] },
            c.rows(),
            c.cols(),
        );
        let results = Results::new(self.adder, c.view_mut(), self.recursion, &mut scratch);
        let (mut immediate, mut deferred);
        let schedule: &mut dyn Schedule<R::Element> = match backends.batched {
            None => {
                immediate = Immediate { results, leaves: backends.cpu, meter: self.meter };
                &mut immediate
            }
            Some((leaves, batching)) => {
                deferred = Deferred::new(results, leaves, backends.cpu, batching, self.meter)?;
                &mut deferred
            }
        };
        Walk { adder: self.adder, recursion: self.recursion, schedule }.run(
            Sum::of(a),
            Sum::of(b),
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
    by_columns: bool,
) -> MatMut<'a, T> {
    let entries = scratch.split_off_mut(..scratch_len(rows, cols) as usize).expect("planned scratch memory");
    MatMut::scratch(entries, rows, cols, by_columns)
}
