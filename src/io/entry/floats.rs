//! Real and complex floats, and the weights of min-plus and max-plus.

use std::io::{self, Write};

use num_complex::Complex;

use super::{Converted, Entry, Readable, Reading, Writing};
use crate::algebra::{Additive, Complexes, Float, Floats, MaxPlus, MinPlus, Tropical};
use crate::error::Result;
use crate::io::number::{Numbers, inexact, too_large};
use crate::matrix::{MatRef, Matrix};

impl<T: Float> Entry for T {
    fn reading() -> impl Reading<Entry = T> {
        Floats::RING
    }
}

impl<T: Float> Entry for Complex<T> {
    fn reading() -> impl Reading<Entry = Self> {
        Complexes::FIELD
    }
}

impl<T: Float> Readable for MinPlus<T> {
    fn reading(&self) -> impl Reading<Entry = T> {
        Tropical::MIN
    }
}

impl<T: Float> Readable for MaxPlus<T> {
    fn reading(&self) -> impl Reading<Entry = T> {
        Tropical::MAX
    }
}

/// The methods that every algebra of real floats has alike.
macro_rules! real_numbers {
    () => {
        type Entry = T;

        fn zero(&self) -> T {
            Additive::zero(self)
        }

        #[inline]
        fn of_integer(&self, value: i128, exact: bool) -> Converted<T> {
            match T::rounded(value as f64) {
                entry if exact && entry.into() as i128 != value => Err(inexact::<T>(&value.to_string())),
                entry => Ok(entry),
            }
        }

        #[inline]
        fn of_real(&self, value: f64) -> Converted<T> {
            match T::rounded(value) {
                entry if entry.into().is_infinite() && value.is_finite() => {
                    Err(too_large::<T>(&format!("{value:e}")))
                }
                entry => Ok(entry),
            }
        }

        #[inline]
        fn parse_real(&self, cell: &str, numbers: Numbers) -> Converted<T> {
            numbers.parse(cell)
        }

        fn negated(&self, entry: &T) -> Converted<T> {
            Ok(T::ZERO - *entry)
        }

        fn as_bytes<'a>(&self, stored: (char, usize), entries: &'a mut [T]) -> Option<&'a mut [u8]> {
            (stored == T::NPY_TYPE).then(|| bytemuck::cast_slice_mut(entries))
        }
    };
}

impl<T: Float> Reading for Floats<T> {
    real_numbers!();

    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<T>> {
        Matrix::zeros(rows, cols)
    }

    fn sum(&self, &old: &T, &new: &T) -> Converted<T> {
        let overflows = (old + new).into().is_infinite() && old.into().is_finite() && new.into().is_finite();
        if overflows { Err(too_large::<T>("the sum of this entry's duplicates")) } else { Ok(old + new) }
    }
}

impl<T: Float> Reading for Tropical<T> {
    real_numbers!();

    /// A NaN stays, so that the product refuses it.
    fn sum(&self, old: &T, new: &T) -> Converted<T> {
        Ok(if (*new).into().is_nan() { *new } else { self.add(old, new) })
    }
}

impl<T: Float> Reading for Complexes<T> {
    type Entry = Complex<T>;

    fn zero(&self) -> Complex<T> {
        Additive::zero(self)
    }

    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<Complex<T>>> {
        Matrix::zeros(rows, cols)
    }

    fn of_integer(&self, value: i128, exact: bool) -> Converted<Complex<T>> {
        Ok(Complex { re: Floats::RING.of_integer(value, exact)?, im: T::ZERO })
    }

    fn of_real(&self, value: f64) -> Converted<Complex<T>> {
        self.of_complex(value, 0.0)
    }

    fn of_complex(&self, real: f64, imaginary: f64) -> Converted<Complex<T>> {
        Ok(Complex { re: Floats::RING.of_real(real)?, im: Floats::RING.of_real(imaginary)? })
    }

    fn parse_real(&self, cell: &str, numbers: Numbers) -> Converted<Complex<T>> {
        Ok(Complex { re: numbers.parse(cell)?, im: T::ZERO })
    }

    fn parse_complex(&self, real: &str, imaginary: &str, numbers: Numbers) -> Converted<Complex<T>> {
        Ok(Complex { re: numbers.parse(real)?, im: numbers.parse(imaginary)? })
    }

    fn sum(&self, old: &Complex<T>, new: &Complex<T>) -> Converted<Complex<T>> {
        Ok(Complex { re: Floats::RING.sum(&old.re, &new.re)?, im: Floats::RING.sum(&old.im, &new.im)? })
    }

    fn negated(&self, entry: &Complex<T>) -> Converted<Complex<T>> {
        Ok(self.sub(&Additive::zero(self), entry))
    }

    fn conjugate(&self, entry: &Complex<T>) -> Complex<T> {
        Complex { re: entry.re, im: T::ZERO - entry.im }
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

    /// It keeps a point or an exponent, so that it is read back as a float.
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

    /// The `j` shows that these are floats, so whole parts need no point.
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let [real, imaginary] = [self.re, self.im].map(|part| format!("{part:?}"));
        let plus = if imaginary.starts_with('-') { "" } else { "+" };
        write!(out, "{}{plus}{}j", real.trim_end_matches(".0"), imaginary.trim_end_matches(".0"))
    }

    fn write_market(&self, out: &mut dyn Write) -> io::Result<()> {
        write!(out, "{:?} {:?}", self.re, self.im)
    }
}
