//! Complex floats.

use std::marker::PhantomData;

use num_complex::Complex;

use super::{Additive, Float};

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
