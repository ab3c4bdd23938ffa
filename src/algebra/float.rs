//! IEEE 754 floating point.

use std::fmt::{Debug, Display, LowerExp};
use std::marker::PhantomData;
use std::ops::{Add, Mul, Neg, Sub};
use std::str::FromStr;

use super::{Additive, Arithmetic, Coefficient, NativeRing};

/// The built-in floating-point types, `f32` and `f64`. No other type can implement it.
pub trait Float: Sealed {}

/// What the crate needs from a float. It cannot be named from outside.
pub trait Sealed:
    bytemuck::Pod
    + Send
    + Sync
    + Debug
    + Display
    + LowerExp
    + PartialOrd
    + FromStr
    + Into<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
{
    #[doc(hidden)]
    const PRECISION: Precision;
    #[doc(hidden)]
    const ZERO: Self;
    #[doc(hidden)]
    const ONE: Self;

    /// The nearest value.
    #[doc(hidden)]
    fn rounded(value: f64) -> Self;

    /// The absolute value.
    #[doc(hidden)]
    fn magnitude(self) -> Self;

    /// The square root.
    #[doc(hidden)]
    fn square_root(self) -> Self;

    /// The maximum as one instruction: `self` if either is NaN.
    #[doc(hidden)]
    #[inline]
    fn larger(self, other: Self) -> Self {
        if other > self { other } else { self }
    }

    /// -1 if `negated`, else 1.
    #[doc(hidden)]
    #[inline]
    fn sign(negated: bool) -> Self {
        if negated { -Self::ONE } else { Self::ONE }
    }
}

/// The facts of a float format.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Precision {
    /// The type's name, in both Rust and WGSL.
    pub name: &'static str,
    pub bytes: usize,
    /// Half the gap between 1 and the next number.
    pub unit_roundoff: f64,
    pub smallest_normal: f64,
    pub largest: f64,
}

macro_rules! float {
    ($float:ident) => {
        impl Float for $float {}

        impl Sealed for $float {
            const PRECISION: Precision = Precision {
                name: stringify!($float),
                bytes: size_of::<$float>(),
                unit_roundoff: $float::EPSILON as f64 / 2.0,
                smallest_normal: $float::MIN_POSITIVE as f64,
                largest: $float::MAX as f64,
            };
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;

            #[inline]
            fn rounded(value: f64) -> Self {
                value as $float
            }

            #[inline]
            fn magnitude(self) -> Self {
                self.abs()
            }

            #[inline]
            fn square_root(self) -> Self {
                self.sqrt()
            }
        }
    };
}

float!(f32);
float!(f64);

/// Floats as a ring, which they are up to rounding.
pub(crate) struct Floats<T>(PhantomData<T>);

impl<T> Floats<T> {
    pub const RING: Self = Self(PhantomData);
}

impl<T: Float> Additive for Floats<T> {
    type Element = T;

    #[inline]
    fn zero(&self) -> T {
        T::ZERO
    }

    #[inline]
    fn add(&self, left: &T, right: &T) -> T {
        *left + *right
    }

    #[inline]
    fn sub(&self, left: &T, right: &T) -> T {
        *left - *right
    }

    fn scaler(&self, factor: Coefficient) -> impl Fn(&T) -> T + Sync {
        let factor = T::rounded(factor.real);
        move |entry| *entry * factor
    }
}

impl<T: Float> NativeRing for Floats<T> {
    fn arithmetic(&self) -> Arithmetic {
        Arithmetic::Float(T::PRECISION)
    }

    #[inline]
    fn add_term(&self, sum: T, left: T, right: T) -> T {
        sum + left * right
    }

    /// A shader may round either way, in any order, and flush subnormal numbers to zero.
    fn slack(&self, row: &[T], col: &[T]) -> f64 {
        let Precision { unit_roundoff, smallest_normal, .. } = T::PRECISION;
        let (mut terms, mut factors) = (0.0, 0.0);
        for (left, right) in row.iter().zip(col) {
            let [left, right]: [f64; 2] = [left.magnitude().into(), right.magnitude().into()];
            (terms, factors) = (terms + left * right, factors + (left + right + 4.0));
        }
        3.0 * (row.len() + 2) as f64 * unit_roundoff * terms + smallest_normal * factors
    }

    /// Nothing can be said of terms that are not finite.
    fn is_within(&self, found: T, expected: T, slack: f64) -> bool {
        !slack.is_finite() || (found.into() - expected.into()).abs() <= slack
    }

    /// Too fine for half precision to hold.
    fn example(&self, bits: u64) -> T {
        T::rounded(f64::from(bits as i32) / f64::from(i32::MAX))
    }
}
