//! The IEEE 754 types `f32` and `f64`.

use std::fmt::{Debug, Display, LowerExp};
use std::ops::{Add, Mul, Neg, Sub};
use std::str::FromStr;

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

    /// Picks the one of two values that belongs to this type, so that generic code can reach
    /// what exists once for each type, such as a kernel.
    #[doc(hidden)]
    fn select_by_type<F: PerFloat>(single: F::Of<f32>, double: F::Of<f64>) -> F::Of<Self>
    where
        Self: Float;

    /// The float that is nearest to `value`.
    #[doc(hidden)]
    fn rounded(value: f64) -> Self;

    /// The absolute value.
    #[doc(hidden)]
    fn magnitude(self) -> Self;

    /// The maximum, in a form that compiles to one instruction. It gives `self` if either is NaN.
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

/// Names a type for each float type. See [`Sealed::select_by_type`].
pub trait PerFloat {
    type Of<T: Float>;
}

/// The properties of a floating-point format.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Precision {
    /// The type's name, in both Rust and WGSL.
    pub name: &'static str,
    pub bytes: usize,
    /// Whether it is `f64`, which many GPUs lack.
    pub is_double: bool,
    /// Half the gap between 1 and the next number.
    pub unit_roundoff: f64,
    pub smallest_normal: f64,
    pub largest: f64,
}

impl Precision {
    /// Shaders need not respect infinity, so min-plus and max-plus give them this value instead.
    /// Two of them add up without overflow.
    pub const fn infinity_stand_in(self) -> f64 {
        self.largest / 4.0
    }
}

macro_rules! float {
    ($float:ident, is_double: $is_double:literal, |$single:ident, $double:ident| $selected:ident) => {
        impl Float for $float {}

        impl Sealed for $float {
            const PRECISION: Precision = Precision {
                name: stringify!($float),
                bytes: size_of::<$float>(),
                is_double: $is_double,
                unit_roundoff: $float::EPSILON as f64 / 2.0,
                smallest_normal: $float::MIN_POSITIVE as f64,
                largest: $float::MAX as f64,
            };
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;

            #[inline]
            fn select_by_type<F: PerFloat>($single: F::Of<f32>, $double: F::Of<f64>) -> F::Of<Self> {
                $selected
            }

            #[inline]
            fn rounded(value: f64) -> Self {
                value as $float
            }

            #[inline]
            fn magnitude(self) -> Self {
                self.abs()
            }
        }
    };
}

float!(f32, is_double: false, |single, _double| single);
float!(f64, is_double: true, |_single, double| double);
