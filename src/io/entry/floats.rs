//! Real and complex floats, and the weights of min-plus and max-plus.

use std::io::{self, Write};

use num_complex::Complex;

use super::traits::{Converted, Converter, Entry, Readable, Writing};
use crate::algebra::{Additive, Float, Floats, MaxPlus, MinPlus, Tropical};
use crate::error::Result;
use crate::io::number::{Decimal, inexact, parse_float, too_large};
use crate::matrix::{MatRef, Matrix};

impl<T: Float> Entry for T {
    fn converter(exact: bool) -> impl Converter<Entry = T> {
        RealConverter { algebra: Floats::RING, exact }
    }
}

impl<T: Float> Entry for Complex<T> {
    fn converter(exact: bool) -> impl Converter<Entry = Self> {
        ComplexConverter(RealConverter { algebra: Floats::RING, exact })
    }
}

impl<T: Float> Readable for MinPlus<T> {
    fn converter(&self, exact: bool) -> impl Converter<Entry = T> {
        RealConverter { algebra: Tropical::MIN, exact }
    }
}

impl<T: Float> Readable for MaxPlus<T> {
    fn converter(&self, exact: bool) -> impl Converter<Entry = T> {
        RealConverter { algebra: Tropical::MAX, exact }
    }
}

struct RealConverter<A> {
    algebra: A,
    exact: bool,
}

impl<T: Float, A: Additive<Element = T>> Converter for RealConverter<A> {
    type Entry = T;

    fn zero(&self) -> T {
        self.algebra.zero()
    }

    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<T>> {
        let zero = self.zero();
        if zero == T::ZERO { Matrix::zeros(rows, cols) } else { Matrix::from_fn(rows, cols, |_, _| zero) }
    }

    #[inline]
    fn integer(&self, value: i128) -> Converted<T> {
        let entry = T::rounded(value as f64);
        let is_refused = self.exact && entry.into() as i128 != value;
        if is_refused { Err(inexact::<T>(&value.to_string())) } else { Ok(entry) }
    }

    #[inline]
    fn real(&self, value: f64) -> Converted<T> {
        let entry = T::rounded(value);
        let overflows = entry.into().is_infinite() && value.is_finite();
        if overflows { Err(too_large::<T>(&format!("{value:e}"))) } else { Ok(entry) }
    }

    #[inline]
    fn parse_real(&self, cell: &str, decimal: Decimal) -> Converted<T> {
        parse_float(cell, decimal, self.exact)
    }

    fn sum(&self, &old: &T, &new: &T) -> Converted<T> {
        // Min and max would drop a NaN. It is kept, so that the product reports it.
        let sum = if new.into().is_nan() { new } else { self.algebra.add(&old, &new) };
        let overflows = sum.into().is_infinite() && old.into().is_finite() && new.into().is_finite();
        if overflows { Err(too_large::<T>("the sum of this entry's duplicates")) } else { Ok(sum) }
    }

    fn negated(&self, entry: &T) -> Converted<T> {
        Ok(T::ZERO - *entry)
    }

    fn as_bytes<'a>(&self, stored: (char, usize), entries: &'a mut [T]) -> Option<&'a mut [u8]> {
        (stored == T::NPY_TYPE).then(|| bytemuck::cast_slice_mut(entries))
    }
}

struct ComplexConverter<T>(RealConverter<Floats<T>>);

impl<T: Float> Converter for ComplexConverter<T> {
    type Entry = Complex<T>;

    fn zero(&self) -> Complex<T> {
        Complex::new(T::ZERO, T::ZERO)
    }

    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<Complex<T>>> {
        Matrix::zeros(rows, cols)
    }

    fn integer(&self, value: i128) -> Converted<Complex<T>> {
        Ok(Complex::new(self.0.integer(value)?, T::ZERO))
    }

    fn real(&self, value: f64) -> Converted<Complex<T>> {
        self.complex(value, 0.0)
    }

    fn complex(&self, re: f64, im: f64) -> Converted<Complex<T>> {
        Ok(Complex::new(self.0.real(re)?, self.0.real(im)?))
    }

    fn parse_real(&self, cell: &str, decimal: Decimal) -> Converted<Complex<T>> {
        Ok(Complex::new(self.0.parse_real(cell, decimal)?, T::ZERO))
    }

    fn parse_complex(&self, re: &str, im: &str, decimal: Decimal) -> Converted<Complex<T>> {
        Ok(Complex::new(self.0.parse_real(re, decimal)?, self.0.parse_real(im, decimal)?))
    }

    fn sum(&self, old: &Complex<T>, new: &Complex<T>) -> Converted<Complex<T>> {
        Ok(Complex::new(self.0.sum(&old.re, &new.re)?, self.0.sum(&old.im, &new.im)?))
    }

    fn negated(&self, entry: &Complex<T>) -> Converted<Complex<T>> {
        Ok(Complex::new(T::ZERO - entry.re, T::ZERO - entry.im))
    }

    fn conjugate(&self, entry: &Complex<T>) -> Complex<T> {
        Complex::new(entry.re, T::ZERO - entry.im)
    }

    fn as_bytes<'a>(&self, stored: (char, usize), entries: &'a mut [Complex<T>]) -> Option<&'a mut [u8]> {
        (stored == Complex::<T>::NPY_TYPE).then(|| bytemuck::cast_slice_mut(entries))
    }
}

impl<T: Float> Writing for T {
    const NPY_TYPE: (char, usize) = ('f', size_of::<T>());

    fn market_field(_: MatRef<'_, T>) -> &'static str {
        "real"
    }

    fn write_binary(entries: &[T], out: &mut dyn Write) -> io::Result<()> {
        out.write_all(bytemuck::cast_slice(entries))
    }

    /// `Debug` always writes a point or an exponent, so the number is read back as a float.
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        write!(out, "{self:?}")
    }
}

impl<T: Float> Writing for Complex<T> {
    const NPY_TYPE: (char, usize) = ('c', size_of::<Self>());

    fn market_field(_: MatRef<'_, Self>) -> &'static str {
        "complex"
    }

    fn write_binary(entries: &[Self], out: &mut dyn Write) -> io::Result<()> {
        out.write_all(bytemuck::cast_slice(entries))
    }

    /// The `j` shows that these are floats, so `.0` is left out.
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let [real, imaginary] = [self.re, self.im].map(|part| format!("{part:?}"));
        let plus = if imaginary.starts_with('-') { "" } else { "+" };
        write!(out, "{}{plus}{}j", real.trim_end_matches(".0"), imaginary.trim_end_matches(".0"))
    }

    fn write_market(&self, out: &mut dyn Write) -> io::Result<()> {
        write!(out, "{:?} {:?}", self.re, self.im)
    }
}
