//! The vector operations of Gaussian elimination.

use crate::dispatch::Algebra;

/// What LU factorisation needs beside products. It cannot be named from outside, which seals `Field`.
#[doc(hidden)]
pub trait Pivoting: Algebra<Element: Copy> + Sync + Sized {
    /// Blocks up to this size are eliminated directly, because products would cost more than they save.
    const BASE_SIZE: usize;

    /// Reduces a caller's entries by the modulus, if there is one.
    fn reduce(&self, _: &mut [Self::Element]) {}

    /// The index of the best pivot, or `None` if all entries are zero.
    fn pivot(&self, entries: &[Self::Element]) -> Option<usize>;

    fn negate(&self, entries: &mut [Self::Element]);

    fn divide(&self, entries: &mut [Self::Element], divisor: Self::Element);

    /// `y += alpha * x`
    fn axpy(&self, alpha: Self::Element, x: &[Self::Element], y: &mut [Self::Element]);
}
