//! The schedule for CPU leaves: every step is done as it comes.

use super::{Destination, Results, Schedule};
use crate::algebra::Additive;
use crate::cpu::Leaves;
use crate::error::Result;
use crate::matrix::{BlockSum, Rect};
use crate::plan::tables::QuadrantSum;
use crate::support::ProgressMeter;

pub(super) struct Immediate<'a, R: Additive> {
    pub results: Results<'a, R>,
    pub leaves: &'a mut dyn Leaves<R::Element>,
    pub progress: &'a ProgressMeter<'a>,
}

impl<R: Additive> Schedule<R::Element> for Immediate<'_, R> {
    fn leaf(
        &mut self,
        left: BlockSum<'_, R::Element>,
        right: BlockSum<'_, R::Element>,
        out: Destination<'_>,
    ) -> Result<()> {
        self.leaves.multiply(left, right, self.results.targets(out), self.progress);
        self.progress.cancel.check()
    }

    fn strip(
        &mut self,
        left: BlockSum<'_, R::Element>,
        right: BlockSum<'_, R::Element>,
        out: Destination<'_>,
    ) {
        self.leaves.multiply(left, right, self.results.targets(out), &ProgressMeter::silent());
    }

    fn fold(&mut self, from: usize, block: Rect, out: Destination<'_>) {
        self.results.fold(from, block, out);
    }

    fn carry(&mut self, carry: &'static QuadrantSum, block: (usize, usize), out: Destination<'_>) {
        self.results.carry(carry, block, out);
    }

    fn spread(&mut self, from: usize, product: usize, out: Destination<'_>) {
        self.results.spread(from, product, out);
    }

    fn finish(&mut self) -> Result<()> {
        Ok(())
    }
}
