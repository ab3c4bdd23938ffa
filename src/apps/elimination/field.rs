//! What elimination asks of a number system.

use super::lu::Lu;
use crate::apps::ProductSequence;
use crate::dispatch::Algebra;
use crate::error::Result;
use crate::matrix::MatRef;

/// An [`Algebra`] that divides: [`Usual`](crate::Usual) of real or complex floats, and
/// [`Modular`](crate::Modular) with a prime. No other type can implement it.
pub trait Field: Algebra<Element: Copy> + Pivoting {}

/// How far a result in floats can be trusted.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conditioning {
    /// An estimate from below of the condition number in the 1-norm.
    pub condition: f64,
    /// The relative error to expect, from that, the precision, and the growth of entries in elimination.
    pub likely_error: f64,
}

impl Conditioning {
    /// Whether fewer than three digits can be trusted, as when the matrix is nearly singular.
    pub fn is_poor(&self) -> bool {
        self.likely_error > 1e-3
    }
}

/// A determinant, also where it is beyond the range of floats.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Determinant<T> {
    /// The determinant. In floats it may have overflowed or underflowed.
    pub value: T,
    /// The determinant over its absolute value, or 0. In a prime field, 1 or 0.
    pub sign: T,
    /// The natural logarithm of its absolute value. In a prime field, that of `sign`.
    pub log_abs: f64,
    /// For floats, unless the matrix is singular.
    pub conditioning: Option<Conditioning>,
}

/// It cannot be named from outside.
#[doc(hidden)]
#[allow(private_interfaces, reason = "nothing outside can call these")]
pub trait Pivoting: Algebra<Element: Copy> + Sync + Sized {
    /// The size of block below which products cost more than they save.
    const BASE_SIZE: usize;

    /// Refuses a field that is none, or an entry that is not in it.
    fn admit(&self, matrix: MatRef<'_, Self::Element>, name: &'static str) -> Result<()>;

    fn reduce(&self, _: &mut [Self::Element]) {}

    /// The best pivot among these, unless all are zero.
    fn pivot(&self, entries: &[Self::Element]) -> Option<usize>;

    fn negate(&self, entries: &mut [Self::Element]);

    fn divide(&self, entries: &mut [Self::Element], divisor: Self::Element);

    fn add_multiple(&self, out: &mut [Self::Element], entries: &[Self::Element], factor: Self::Element);

    /// Fails with `Error::Singular` if only rounding has kept the pivots from zero.
    fn examine(
        &self,
        _: &ProductSequence<'_, Self>,
        _: MatRef<'_, Self::Element>,
        _: &Lu<Self::Element>,
    ) -> Result<Option<Conditioning>> {
        Ok(None)
    }

    /// The product of these, none of which is zero.
    fn product_of(&self, pivots: &[Self::Element]) -> Determinant<Self::Element>;

    /// An entry of moderate size, made of random bits.
    fn example(&self, bits: u64) -> Self::Element;

    /// That `a x` is `b`, or else the identity.
    fn check(
        &self,
        factors: [MatRef<'_, Self::Element>; 2],
        b: Option<MatRef<'_, Self::Element>>,
    ) -> Result<()>;
}
