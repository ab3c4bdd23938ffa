//! A multiplier's methods for operands in half precision.

use super::Multiplier;
use crate::dispatch::{self, Report, Widen};
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Matrix, Shape};
use crate::plan::Options;

impl Multiplier {
    /// The product `a b` in `f32`, where either operand or both may be of [`f16`](struct@crate::f16).
    ///
    /// Terms are multiplied and added in `f32`, with the same accuracy as for `f32` operands. The
    /// workspace holds an `f32` copy of each `f16` operand. Without recursion, an operand of at
    /// least 16,384 entries goes to a GPU as `f16`.
    ///
    /// ```
    /// use matmult::{Matrix, Multiplier, Options, f16};
    ///
    /// let weights = Matrix::from([[f16::MAX, f16::MAX]]);
    /// let input = Matrix::from([[1.0f32], [2.0]]);
    /// let (output, _) = Multiplier::new()?.multiply_widened(&weights, &input, &Options::new())?;
    /// assert_eq!(output[(0, 0)], 3.0 * 65504.0);
    /// # Ok::<(), matmult::Error>(())
    /// ```
    pub fn multiply_widened<'a, A: Widen, B: Widen>(
        &self,
        a: impl Into<MatRef<'a, A>>,
        b: impl Into<MatRef<'a, B>>,
        options: &Options,
    ) -> Result<(Matrix<f32>, Report)> {
        let (a, b) = (a.into(), b.into());
        let Shape { m, n, .. } = Shape::of(a, b)?;
        let mut c = Matrix::zeros(m, n)?;
        let report = self.multiply_widened_into::<A, B>(a, b, &mut c, options)?;
        Ok((c, report))
    }

    /// Like [`multiply_widened`](Self::multiply_widened), into `c` as [`multiply_into`](Self::multiply_into) does.
    pub fn multiply_widened_into<'a, A: Widen, B: Widen>(
        &self,
        a: impl Into<MatRef<'a, A>>,
        b: impl Into<MatRef<'a, B>>,
        c: impl Into<MatMut<'a, f32>>,
        options: &Options,
    ) -> Result<Report> {
        let (a, b, c) = (a.into(), b.into(), c.into());
        let shape = Shape::with_output(a, b, c.view())?;
        dispatch::multiply_widened(&self.resources, shape, [A::operand(a), B::operand(b)], c, options)
    }
}
