//! The vector operations of elimination, in real and complex floats.

use num_complex::Complex;

use super::pivoting::Pivoting;
use crate::algebra::{Float, Usual};
use crate::dispatch::Scalar;

/// A real or complex float. It cannot be named from outside.
pub trait Rounded: Scalar + Copy {
    const UNIT_ROUNDOFF: f64;

    fn widen(self) -> Complex<f64>;

    fn narrow(value: Complex<f64>) -> Self;

    /// |re| + |im|, which is cheaper than the absolute value, and at most √2 times as large.
    fn abs1(self) -> f64;

    fn plus_product(self, left: Self, right: Self) -> Self;

    fn negated(self) -> Self;

    fn divide(entries: &mut [Self], divisor: Self);
}

impl<T: Float> Rounded for T {
    const UNIT_ROUNDOFF: f64 = T::PRECISION.unit_roundoff;

    fn widen(self) -> Complex<f64> {
        Complex::new(self.into(), 0.0)
    }

    fn narrow(value: Complex<f64>) -> T {
        T::rounded(value.re)
    }

    #[inline(always)]
    fn abs1(self) -> f64 {
        self.magnitude().into()
    }

    #[inline(always)]
    fn plus_product(self, left: T, right: T) -> T {
        self + left * right
    }

    #[inline(always)]
    fn negated(self) -> T {
        -self
    }

    #[inline(always)]
    fn divide(entries: &mut [T], divisor: T) {
        entries.iter_mut().for_each(|entry| *entry = T::rounded((*entry).into() / divisor.into()));
    }
}

impl<T: Float> Rounded for Complex<T> {
    const UNIT_ROUNDOFF: f64 = T::PRECISION.unit_roundoff;

    fn widen(self) -> Complex<f64> {
        Complex::new(self.re.into(), self.im.into())
    }

    fn narrow(value: Complex<f64>) -> Self {
        Self { re: T::rounded(value.re), im: T::rounded(value.im) }
    }

    #[inline(always)]
    fn abs1(self) -> f64 {
        self.re.magnitude().into() + self.im.magnitude().into()
    }

    #[inline(always)]
    fn plus_product(self, left: Self, right: Self) -> Self {
        Self {
            re: self.re + (left.re * right.re - left.im * right.im),
            im: self.im + (left.re * right.im + left.im * right.re),
        }
    }

    #[inline(always)]
    fn negated(self) -> Self {
        Self { re: -self.re, im: -self.im }
    }

    /// Rotates and then divides by the absolute value, whose square could overflow.
    #[inline(always)]
    fn divide(entries: &mut [Self], divisor: Self) {
        let abs = divisor.widen().norm();
        let rotation = divisor.widen().conj() / abs;
        entries.iter_mut().for_each(|entry| *entry = Self::narrow(entry.widen() * rotation / abs));
    }
}

/// The largest [`Rounded::abs1`], or NaN if any entry is not finite.
#[inline(always)]
pub(super) fn max_abs<T: Rounded>(entries: &[T]) -> f64 {
    let mut maxima = [0.0f64; 8];
    // Zero times Inf or NaN is NaN, so these sums find both without a branch.
    let mut zeros = [0.0; 8];
    let mut update = |lane: usize, abs: f64| {
        maxima[lane] = if abs > maxima[lane] { abs } else { maxima[lane] };
        zeros[lane] += abs * 0.0;
    };
    let (vectors, rest) = entries.as_chunks::<8>();
    vectors.iter().for_each(|vector| (0..8).for_each(|lane| update(lane, vector[lane].abs1())));
    rest.iter().for_each(|entry| update(0, entry.abs1()));
    maxima.into_iter().fold(0.0, f64::max) + zeros.iter().sum::<f64>()
}

impl<T: Rounded> Pivoting for Usual<T> {
    const BASE_SIZE: usize = 16;

    #[inline(always)]
    fn pivot(&self, entries: &[T]) -> Option<usize> {
        // After an overflow any pivot will do: `Field::conditioning` refuses the factors later.
        let max = max_abs(entries);
        (max != 0.0).then(|| entries.iter().position(|entry| entry.abs1() == max).unwrap_or(0))
    }

    #[inline(always)]
    fn negate(&self, entries: &mut [T]) {
        entries.iter_mut().for_each(|entry| *entry = entry.negated());
    }

    #[inline(always)]
    fn divide(&self, entries: &mut [T], divisor: T) {
        T::divide(entries, divisor);
    }

    #[inline(always)]
    fn axpy(&self, alpha: T, x: &[T], y: &mut [T]) {
        y.iter_mut().zip(x).for_each(|(y, &x)| *y = y.plus_product(x, alpha));
    }
}
