//! The three sizes of a product.

use std::fmt;

use super::MatRef;
use crate::error::{Error, Result};

/// The sizes of a product of an `m` x `k` matrix and a `k` x `n` matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    /// Rows of the left operand and of the result.
    pub m: usize,
    /// The inner size.
    pub k: usize,
    /// Columns of the right operand and of the result.
    pub n: usize,
}

impl Shape {
    /// The shape of the product of two matrices with these rows and columns, if they have one.
    pub fn of_product(left: (usize, usize), right: (usize, usize)) -> Result<Self> {
        if left.1 != right.0 {
            return Err(Error::ShapeMismatch { left, right });
        }
        Ok(Self { m: left.0, k: left.1, n: right.1 })
    }

    pub(crate) fn of<A, B>(a: MatRef<'_, A>, b: MatRef<'_, B>) -> Result<Self> {
        Self::of_product((a.rows(), a.cols()), (b.rows(), b.cols()))
    }

    /// The shape of `a b`, if `c` has the rows and columns of that product.
    pub(crate) fn with_output<A, B, C>(a: MatRef<'_, A>, b: MatRef<'_, B>, c: MatRef<'_, C>) -> Result<Self> {
        let shape = Self::of(a, b)?;
        let expected = (shape.m, shape.n);
        let found = (c.rows(), c.cols());
        if expected != found {
            return Err(Error::OutputShape { expected, found });
        }
        Ok(shape)
    }

    pub(crate) fn smallest(self) -> usize {
        self.m.min(self.k).min(self.n)
    }

    /// Multiplications in the schoolbook product.
    pub(crate) fn volume(self) -> f64 {
        self.m as f64 * self.k as f64 * self.n as f64
    }

    /// The shape of the transposed product, B' A'.
    pub(crate) fn transposed(self) -> Self {
        Self { m: self.n, k: self.k, n: self.m }
    }

    pub(crate) fn map(self, resize: impl Fn(usize) -> usize) -> Self {
        Self { m: resize(self.m), k: resize(self.k), n: resize(self.n) }
    }

    pub(crate) fn zip(self, other: Self, combine: impl Fn(usize, usize) -> usize) -> Self {
        Self { m: combine(self.m, other.m), k: combine(self.k, other.k), n: combine(self.n, other.n) }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}x{}x{}", self.m, self.k, self.n)
    }
}
