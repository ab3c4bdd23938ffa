//! The algebras that a multiplier computes in, and the entry points that all of them share.

use std::ops::Deref;

use num_bigint::BigInt;

use super::context::{Context, Outcome};
use super::report::{Counters, Report};
use super::resources::Resources;
use crate::algebra::{Float, PerFloat, Usual};
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Matrix, Shape};
use crate::plan::{Options, Plan};
use crate::verify::Verdict;

/// A number system to multiply over, for [`Multiplier::over`](crate::Multiplier::over).
///
/// | Algebra | Entries |
/// |---|---|
/// | [`Usual`] | Any [`Scalar`] |
/// | [`Modular`](crate::Modular) | `u64` |
/// | [`Gf2`](crate::Gf2) | `bool` |
/// | [`MinPlus`](crate::MinPlus), [`MaxPlus`](crate::MaxPlus) | `f32`, `f64` |
/// | Any [`Ring`](crate::Ring); any [`Semiring`](crate::Semiring) in [`SemiringOnly`](crate::SemiringOnly) | Your own |
///
/// It cannot be implemented in any other way.
pub trait Algebra {
    /// The type of a matrix entry.
    type Element: Clone + Send + Sync;

    #[doc(hidden)]
    fn method(&self) -> impl Deref<Target = dyn Method<Self::Element> + '_>;
}

/// An entry type that has one obvious arithmetic. No other type can implement it.
///
/// | Type | Arithmetic |
/// |---|---|
/// | `f32`, `f64`, and [`Complex`](crate::Complex) of either | Rounded, with the schoolbook's accuracy by default |
/// | `i32`, `i64` | Exact; a result that does not fit is [`Error::Overflow`](crate::Error::Overflow) |
/// | [`Wrapping`](std::num::Wrapping) of `i32` or `i64` | Modulo 2^32 or 2^64 |
/// | [`BigInt`] | Exact |
/// | `bool` | Addition is "or", and multiplication is "and" |
pub trait Scalar: Clone + Send + Sync + 'static {
    #[doc(hidden)]
    fn method() -> &'static dyn Method<Self>;
}

impl<T: Scalar> Algebra for Usual<T> {
    type Element = T;

    #[inline]
    fn method(&self) -> impl Deref<Target = dyn Method<T> + '_> {
        T::method() as &dyn Method<T>
    }
}

/// How matrices over one algebra are multiplied. It cannot be named from outside. Callers get it as
/// a trait object, so the built-in methods are compiled once, here, and not in every caller's crate.
pub trait Method<T>: Sync {
    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<T>>;

    fn one(&self) -> T;

    /// An operand's entry as a result would hold it, such as reduced by the modulus.
    fn normalised(&self, entry: T) -> T {
        entry
    }

    fn growth(&self) -> Growth<T> {
        Growth::Bounded
    }

    /// Computes the product if it is too small to be worth planning. The shapes agree.
    fn try_small(
        &self,
        _: &Resources,
        _: [MatRef<'_, T>; 2],
        _: &mut MatMut<'_, T>,
        _: Shape,
        _: &Options,
    ) -> Option<Report> {
        None
    }

    /// Computes the product, or without `c` only plans it. The shapes agree.
    fn run(
        &self,
        context: Context<'_>,
        operands: [MatRef<'_, T>; 2],
        c: Option<MatMut<'_, T>>,
    ) -> Result<Outcome>;

    /// Checks that the third matrix is the product of the first two. The shapes agree.
    fn verify(&self, context: Context<'_>, matrices: [MatRef<'_, T>; 3]) -> Result<Verdict>;
}

/// What becomes of entries that keep growing, as they do in a power.
pub enum Growth<T> {
    /// They wrap around, round or stay small.
    Bounded,
    /// They are integers, and overflow is an error.
    Checked { widen: fn(&T) -> BigInt, narrow: fn(&BigInt) -> Option<T> },
    /// They are integers that take ever more memory.
    Unbounded(fn(&T) -> &BigInt),
}

/// Lets `select_by_type` choose between a method for `f32` and one for `f64`.
pub(super) struct FloatMethod;

impl PerFloat for FloatMethod {
    type Of<T: Float> = &'static dyn Method<T>;
}

#[inline]
pub(crate) fn multiply_into<T>(
    method: &dyn Method<T>,
    resources: &Resources,
    [a, b]: [MatRef<'_, T>; 2],
    mut c: MatMut<'_, T>,
    options: &Options,
) -> Result<Report> {
    let shape = Shape::with_output(a, b, c.view())?;
    if let Some(report) = method.try_small(resources, [a, b], &mut c, shape, options) {
        return Ok(report);
    }
    let counters = Counters::start();
    let Outcome { plan, verdict } =
        method.run(Context::new(resources, shape, options, &counters), [a, b], Some(c))?;
    Ok(counters.report(plan, verdict))
}

pub(crate) fn plan<T>(
    method: &dyn Method<T>,
    resources: &Resources,
    [a, b]: [MatRef<'_, T>; 2],
    options: &Options,
) -> Result<Plan> {
    let counters = Counters::start();
    Ok(method.run(Context::new(resources, Shape::of(a, b)?, options, &counters), [a, b], None)?.plan)
}

/// Floats may have the rounding errors of the plan that `c` was `computed_by`, or else the schoolbook's.
pub(crate) fn verify<T>(
    method: &dyn Method<T>,
    resources: &Resources,
    [a, b, c]: [MatRef<'_, T>; 3],
    options: &Options,
    computed_by: Option<&Plan>,
) -> Result<Verdict> {
    let counters = Counters::start();
    let context = Context::new(resources, Shape::with_output(a, b, c)?, options, &counters);
    method.verify(Context { computed_by, ..context }, [a, b, c])
}
