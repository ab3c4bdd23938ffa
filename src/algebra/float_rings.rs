//! Real and complex floats as rings, which they are up to rounding.

use std::marker::PhantomData;

use num_complex::Complex;

use super::float::{Float, Precision};
use super::traits::{Additive, Arithmetic, Coefficient, NativeRing};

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

    #[inline]
    fn scale(&self, entry: &T, factor: &T) -> T {
        *entry * *factor
    }

    fn scaler(&self, coefficient: Coefficient) -> impl Fn(&T) -> T + Sync {
        let factor = T::rounded(coefficient.real);
        move |entry| *entry * factor
    }
}

impl<T: Float> NativeRing for Floats<T> {
    fn arithmetic(&self) -> Arithmetic {
        Arithmetic::Float(T::PRECISION)
    }

    #[inline]
    fn add_product(&self, sum: T, left: T, right: T) -> T {
        sum + left * right
    }

    /// A shader may round either way, in any order, and flush subnormal numbers to zero.
    fn tolerance(&self, row: &[T], col: &[T]) -> f64 {
        let Precision { unit_roundoff, smallest_normal, .. } = T::PRECISION;
        let mut terms = 0.0;
        let mut factors = 0.0;
        for (left, right) in row.iter().zip(col) {
            let [left, right]: [f64; 2] = [left.magnitude().into(), right.magnitude().into()];
            terms += left * right;
            factors += left + right + 4.0;
        }
        3.0 * (row.len() + 2) as f64 * unit_roundoff * terms + smallest_normal * factors
    }

    /// Any result passes if a term is Inf or NaN.
    fn agrees(&self, found: T, expected: T, tolerance: f64) -> bool {
        !tolerance.is_finite() || (found.into() - expected.into()).abs() <= tolerance
    }

    /// A number from -1 to 1 with more digits than half precision holds.
    fn test_entry(&self, bits: u64) -> T {
        T::rounded(f64::from(bits as i32) / f64::from(i32::MAX))
    }
}

pub(crate) struct Complexes<T>(PhantomData<T>);

impl<T> Complexes<T> {
    pub const FIELD: Self = Self(PhantomData);
}

impl<T: Float> Additive for Complexes<T> {
    type Element = Complex<T>;

    #[inline]
    fn zero(&self) -> Complex<T> {
        Complex { re: T::ZERO, im: T::ZERO }
    }

    #[inline]
    fn add(&self, left: &Complex<T>, right: &Complex<T>) -> Complex<T> {
        Complex { re: left.re + right.re, im: left.im + right.im }
    }

    #[inline]
    fn sub(&self, left: &Complex<T>, right: &Complex<T>) -> Complex<T> {
        Complex { re: left.re - right.re, im: left.im - right.im }
    }
}
