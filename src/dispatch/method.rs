//! The algebras that a multiplier computes in, and the method for each.

use std::num::Wrapping;

use num_bigint::BigInt;
use num_complex::Complex;

use super::context::Context;
use super::{Multiplier, compiled, power};
use crate::algebra::multimodular::{Exact, Wrapped};
use crate::algebra::{
    BigIntegers, Booleans, CustomSemiring, Float, Gf2, MaxPlus, MinPlus, Modular, Ring, Semiring,
    SemiringOnly, Usual,
};
use crate::dispatch::Report;
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Matrix, Shape};
use crate::plan::Options;
use crate::verify::Verdict;

/// A number system to multiply over, for [`Multiplier::over`].
///
/// | Algebra | Entries |
/// |---|---|
/// | [`Usual`] | Any [`Scalar`] |
/// | [`Modular`] | `u64` |
/// | [`Gf2`] | `bool` |
/// | [`MinPlus`], [`MaxPlus`] | `f32`, `f64` |
/// | Any [`Ring`]; any [`Semiring`] in [`SemiringOnly`] | Your own |
///
/// It cannot be implemented in any other way.
pub trait Algebra {
    /// The type of a matrix entry.
    type Element: Clone + Send + Sync;

    #[doc(hidden)]
    fn method(&self) -> impl Method<Element = Self::Element>;
}

/// An entry type whose arithmetic goes without saying. No other type can implement it.
///
/// | Type | Arithmetic |
/// |---|---|
/// | `f32`, `f64`, and [`Complex`] of either | Rounded, with the schoolbook's accuracy by default |
/// | `i32`, `i64` | Exact; a result that does not fit is [`Error::Overflow`](crate::Error::Overflow) |
/// | [`Wrapping`] of `i32` or `i64` | Modulo 2^32 or 2^64 |
/// | [`BigInt`] | Exact |
/// | `bool` | Or and and |
pub trait Scalar: Clone + Send + Sync + 'static {
    #[doc(hidden)]
    fn method() -> impl Method<Element = Self>;
}

/// How one algebra is multiplied. It cannot be named from outside.
pub trait Method {
    type Element: Clone + Send + Sync;

    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<Self::Element>>;

    fn one(&self) -> Self::Element;

    /// An operand's entry as a result would hold it.
    fn normalised(&self, entry: &Self::Element) -> Self::Element {
        entry.clone()
    }

    /// Does the product if it is too small to plan.
    #[inline]
    fn try_small(
        &self,
        _: &Multiplier,
        _: [MatRef<'_, Self::Element>; 2],
        _: &mut MatMut<'_, Self::Element>,
        _: Shape,
        _: &Options,
    ) -> Option<Report> {
        None
    }

    /// Runs the product, or without an output only plans it. The shapes agree.
    fn run(
        &self,
        context: &Context<'_>,
        operands: [MatRef<'_, Self::Element>; 2],
        c: Option<MatMut<'_, Self::Element>>,
    ) -> Result<Report>;

    fn verify(&self, context: &Context<'_>, matrices: [MatRef<'_, Self::Element>; 3]) -> Result<Verdict>;

    /// Of a square matrix.
    fn power(
        &self,
        multiplier: &Multiplier,
        a: MatRef<'_, Self::Element>,
        exponent: u64,
        options: &Options,
    ) -> Result<power::Power<Self::Element>> {
        power::by_squaring(self, multiplier, a, exponent, options, |_, _| Ok(()))
    }
}

impl<T: Scalar> Algebra for Usual<T> {
    type Element = T;

    #[inline]
    fn method(&self) -> impl Method<Element = T> {
        T::method()
    }
}

impl<T: Float> Scalar for T {
    #[inline]
    fn method() -> impl Method<Element = T> {
        compiled::real()
    }
}

impl<T: Float> Scalar for Complex<T> {
    fn method() -> impl Method<Element = Self> {
        compiled::complex()
    }
}

macro_rules! scalars {
    ($($scalar:ty => $method:expr,)*) => {$(
        impl Scalar for $scalar {
            fn method() -> impl Method<Element = Self> {
                $method
            }
        }
    )*};
}

scalars! {
    i32 => Exact::<i32>::INTEGERS,
    i64 => Exact::<i64>::INTEGERS,
    Wrapping<i32> => Wrapped::<i32>::INTEGERS,
    Wrapping<i64> => Wrapped::<i64>::INTEGERS,
    BigInt => BigIntegers,
    bool => Booleans,
}

macro_rules! algebras {
    ($([$($parameters:tt)*] $algebra:ty: $element:ty = |$this:pat_param| $method:expr,)*) => {$(
        impl<$($parameters)*> Algebra for $algebra {
            type Element = $element;

            fn method(&self) -> impl Method<Element = Self::Element> {
                let $this = self;
                $method
            }
        }
    )*};
}

algebras! {
    [] Modular: u64 = |modular| *modular,
    [] Gf2: bool = |_| Gf2,
    [T: Float] MinPlus<T>: T = |_| compiled::min_plus(),
    [T: Float] MaxPlus<T>: T = |_| compiled::max_plus(),
    [R: Ring] R: R::Element = |ring| CustomSemiring::ring(ring),
    [S: Semiring] SemiringOnly<S>: S::Element = |SemiringOnly(semiring)| CustomSemiring::semiring(semiring),
}
