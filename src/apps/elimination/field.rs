//! The fields in which systems can be solved, and what is reported with a result.

use super::lu::Lu;
use super::pivoting::Pivoting;
use crate::apps::ProductSequence;
use crate::dispatch::Algebra;
use crate::error::Result;
use crate::matrix::MatRef;

/// An [`Algebra`] with division: [`Usual`](crate::Usual) of real or complex floats, and
/// [`Modular`](crate::Modular) with a prime. No other type can implement it.
#[allow(private_interfaces, reason = "the methods are for this crate only")]
pub trait Field: Algebra<Element: Copy> + Pivoting {
    /// Fails if the modulus is not prime, or if an entry is not finite.
    #[doc(hidden)]
    fn validate(&self, matrix: MatRef<'_, Self::Element>, operand: &'static str) -> Result<()>;

    /// Estimates the condition number of a matrix from its factors, if the field rounds.
    /// Fails with `Error::Singular` if rounding errors have hidden a zero pivot.
    #[doc(hidden)]
    fn conditioning(
        _: &ProductSequence<'_, Self>,
        _: MatRef<'_, Self::Element>,
        _: &Lu<Self>,
    ) -> Result<Option<Conditioning>> {
        Ok(None)
    }

    /// No pivot may be zero.
    #[doc(hidden)]
    fn product_of_pivots(&self, pivots: &[Self::Element]) -> Determinant<Self::Element>;

    /// An entry of moderate size, made from random bits.
    #[doc(hidden)]
    fn random_entry(&self, bits: u64) -> Self::Element;

    /// Has the oracle check that `a x` is `b`, or the identity if there is no `b`.
    #[doc(hidden)]
    fn check_solution(
        &self,
        a: MatRef<'_, Self::Element>,
        x: MatRef<'_, Self::Element>,
        b: Option<MatRef<'_, Self::Element>>,
    ) -> Result<()>;
}

/// How far a result in floats can be trusted.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conditioning {
    /// An estimate from below of the condition number in the 1-norm.
    pub condition: f64,
    /// The relative error to expect: the condition number times the unit roundoff and the pivot growth.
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
    /// The determinant divided by its absolute value, or 0. In a prime field, 1 or 0.
    pub sign: T,
    /// The natural logarithm of its absolute value. In a prime field, that of `sign`.
    pub log_abs: f64,
    /// Present for floats, unless the matrix is singular.
    pub conditioning: Option<Conditioning>,
}
