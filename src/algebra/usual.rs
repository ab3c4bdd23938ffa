//! The arithmetic that an entry type has by itself.

use std::marker::PhantomData;

use num_bigint::BigInt;

use super::{Ring, Semiring};

/// The [`Algebra`](crate::Algebra) of a [`Scalar`](crate::Scalar) type's ordinary arithmetic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Usual<T>(PhantomData<T>);

impl<T> Usual<T> {
    /// The one value of this type.
    pub const fn new() -> Self {
        Self(PhantomData)
    }
}

impl<T> Default for Usual<T> {
    fn default() -> Self {
        Self::new()
    }
}

/// The integers of any size.
pub(crate) struct BigIntegers;

impl Semiring for BigIntegers {
    type Element = BigInt;

    fn zero(&self) -> BigInt {
        BigInt::ZERO
    }

    fn one(&self) -> BigInt {
        1.into()
    }

    fn add(&self, left: &BigInt, right: &BigInt) -> BigInt {
        left + right
    }

    fn mul(&self, left: &BigInt, right: &BigInt) -> BigInt {
        left * right
    }
}

impl Ring for BigIntegers {
    fn sub(&self, left: &BigInt, right: &BigInt) -> BigInt {
        left - right
    }

    fn is_exact(&self) -> bool {
        true
    }
}
