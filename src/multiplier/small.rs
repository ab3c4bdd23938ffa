//! Products so small that planning them, or reading the clock, would take as long as they do.

use super::Multiplier;
use crate::algebra::Float;
use crate::matrix::{MatMut, MatRef, Shape};
use crate::options::Options;
use crate::report::Report;

impl Multiplier {
    /// Does the product if it is small.
    #[inline]
    pub(super) fn try_small<T: Float>(
        &self,
        [a, b]: [MatRef<'_, T>; 2],
        c: &mut MatMut<'_, T>,
        shape: Shape,
        options: &Options,
    ) -> Option<Report> {
        let kernel = self.kernels.get::<T>();
        let is_small = kernel.sizes.useful_threads(shape) < 2 && options.are_plain();
        let done = is_small && kernel.try_small(a, b, c, options.accumulate);
        done.then(|| Report::of_small(shape, kernel.sizes))
    }
}
