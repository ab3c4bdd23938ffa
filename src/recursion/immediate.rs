//! The schedule for CPU leaves: every step is done as it comes.

use super::{Destination, Results, Schedule};
use crate::algebra::Additive;
use crate::error::Result;
use crate::leaves::Leaves;
use crate::matrix::{Rect, Sum};
use crate::progress::Meter;
use crate::scheme::Carry;

pub(super) struct Immediate<'a, R: Additive> {
    pub results: Results<'a, R>,
    pub leaves: &'a mut dyn Leaves<R::Element>,
    pub meter: &'a Meter<'a>,
}

impl<R: Additive> Schedule<R::Element> for Immediate<'_, R> {
    fn leaf(
        &mut self,
        left: Sum<'_, R::Element>,
        right: Sum<'_, R::Element>,
        out: Destination<'_>,
    ) -> Result<()> {
        self.leaves.multiply(left, right, self.results.targets(out), self.meter);
        self.meter.watch.check()
    }

    fn strip(&mut self, left: Sum<'_, R::Element>, right: Sum<'_, R::Element>, out: Destination<'_>) {
        self.leaves.multiply(left, right, self.results.targets(out), &Meter::silent());
    }

    fn fold(&mut self, from: usize, block: Rect, out: Destination<'_>) {
        self.results.fold(from, block, out);
    }

    fn carry(&mut self, carry: &'static Carry, block: (usize, usize), out: Destination<'_>) {
        self.results.carry(carry, block, out);
    }

    fn spread(&mut self, from: usize, product: usize, out: Destination<'_>) {
        self.results.spread(from, product, out);
    }

    fn finish(&mut self) -> Result<()> {
        Ok(())
    }
}
