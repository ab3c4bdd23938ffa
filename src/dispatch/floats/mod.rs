//! Real and complex floats.

mod complex;
mod guarded;
mod job;
mod shader_safety;
mod trial;

#[cfg(test)]
mod tests;

use job::Job;

use super::Multiplier;
use super::context::Context;
use super::method::Method;
use crate::algebra::{Float, Floats};
use crate::dispatch::Report;
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Matrix, Shape};
use crate::plan::Options;
use crate::verify::{ErrorModel, Oracle, Verdict};

impl<T: Float> Method for Floats<T> {
    type Element = T;

    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<T>> {
        Matrix::zeros(rows, cols)
    }

    fn one(&self) -> T {
        T::ONE
    }

    /// Planning these, or reading the clock, would take as long as they do.
    #[inline]
    fn try_small(
        &self,
        multiplier: &Multiplier,
        [a, b]: [MatRef<'_, T>; 2],
        c: &mut MatMut<'_, T>,
        shape: Shape,
        options: &Options,
    ) -> Option<Report> {
        let kernel = multiplier.kernels.get::<T>();
        let is_small = kernel.sizes.useful_threads(shape) < 2 && options.allows_small_path();
        let done = is_small && kernel.try_small(a, b, c, options.accumulate);
        done.then(|| Report::of_small(shape, kernel.sizes))
    }

    fn run(
        &self,
        context: &Context<'_>,
        operands: [MatRef<'_, T>; 2],
        c: Option<MatMut<'_, T>>,
    ) -> Result<Report> {
        context.finish(Job::new(context, operands, 0), c)
    }

    fn verify(&self, context: &Context<'_>, [a, b, c]: [MatRef<'_, T>; 3]) -> Result<Verdict> {
        oracle(context, context.options.error_model.unwrap_or(ErrorModel::schoolbook(a.cols())))
            .check(a, b, c)
    }
}

fn oracle<'a>(context: &Context<'a>, error_model: ErrorModel) -> Oracle<'a> {
    Oracle { error_model, threads: context.threads, observer: context.options.observer.as_deref() }
}
