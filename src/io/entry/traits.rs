//! The traits that an entry type implements.

use std::io::{self, Write};

use crate::algebra::Usual;
use crate::dispatch::{Algebra, Scalar};
use crate::error::Result;
use crate::io::number::{Decimal, complex_parts, parse_float};
use crate::matrix::{MatRef, Matrix};

/// A type that matrix files can hold: any [`Scalar`], and `u64`. No other type can implement it.
pub trait Entry: Clone + PartialEq + Writing {
    /// With `exact`, the converter refuses an integer that it would have to round.
    #[doc(hidden)]
    fn converter(exact: bool) -> impl Converter<Entry = Self>;
}

/// A built-in [`Algebra`], which says what a file's numbers mean. No other type can implement it.
pub trait Readable: Algebra<Element: Entry> {
    #[doc(hidden)]
    fn converter(&self, exact: bool) -> impl Converter<Entry = Self::Element>;
}

impl<T: Scalar + Entry> Readable for Usual<T> {
    fn converter(&self, exact: bool) -> impl Converter<Entry = T> {
        T::converter(exact)
    }
}

/// A converted number, or an error message.
pub(crate) type Converted<T> = Result<T, String>;

const NOT_REAL: &str = "a number has an imaginary part, which only the types complex64 and complex128 hold";

/// Converts a file's numbers to the entries of one algebra. It cannot be named from outside.
pub trait Converter {
    type Entry: Clone + PartialEq;

    /// The algebra's zero, which is the value of entries that a sparse file omits.
    fn zero(&self) -> Self::Entry;

    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<Self::Entry>> {
        Matrix::from_fn(rows, cols, |_, _| self.zero())
    }

    fn integer(&self, value: i128) -> Converted<Self::Entry>;

    fn real(&self, value: f64) -> Converted<Self::Entry>;

    fn complex(&self, re: f64, im: f64) -> Converted<Self::Entry> {
        if im == 0.0 { self.real(re) } else { Err(NOT_REAL.to_owned()) }
    }

    fn parse_real(&self, cell: &str, decimal: Decimal) -> Converted<Self::Entry>;

    fn parse_complex(&self, re: &str, im: &str, decimal: Decimal) -> Converted<Self::Entry> {
        let is_real = parse_float::<f64>(im, decimal, false)? == 0.0;
        if is_real { self.parse_real(re, decimal) } else { Err(NOT_REAL.to_owned()) }
    }

    /// Parses a cell of a table, real or complex.
    #[inline]
    fn parse(&self, cell: &str, decimal: Decimal) -> Converted<Self::Entry> {
        self.parse_real(cell, decimal).or_else(|cause| match complex_parts(cell, decimal) {
            Some([re, im]) => self.parse_complex(&re, &im, decimal),
            None => Err(cause),
        })
    }

    /// Adds in the algebra, for an entry that a sparse file lists twice.
    fn sum(&self, old: &Self::Entry, new: &Self::Entry) -> Converted<Self::Entry>;

    /// Adds `value` to `entry`. A zero is overwritten, since adding to it would lose the sign of -0.
    fn accumulate(&self, entry: &mut Self::Entry, value: Self::Entry) -> Converted<()> {
        *entry = if *entry == self.zero() { value } else { self.sum(entry, &value)? };
        Ok(())
    }

    /// Negates the number that `entry` was converted from, for a skew-symmetric file.
    fn negated(&self, entry: &Self::Entry) -> Converted<Self::Entry>;

    fn conjugate(&self, entry: &Self::Entry) -> Self::Entry {
        entry.clone()
    }

    /// Returns the entries' memory if a `.npy` file of this letter and width needs no conversion.
    fn as_bytes<'a>(&self, _: (char, usize), _: &'a mut [Self::Entry]) -> Option<&'a mut [u8]> {
        None
    }
}

/// How a type is written. It cannot be named from outside.
pub trait Writing: Sized {
    /// The letter and the width in bytes of NumPy's type.
    #[doc(hidden)]
    const NPY_TYPE: (char, usize);

    /// The field of a Matrix Market banner.
    #[doc(hidden)]
    fn market_field(_: MatRef<'_, Self>) -> &'static str {
        "integer"
    }

    #[doc(hidden)]
    fn write_binary(entries: &[Self], out: &mut dyn Write) -> io::Result<()>;

    /// Writes digits that read back exactly.
    #[doc(hidden)]
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()>;

    #[doc(hidden)]
    fn write_market(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_text(out)
    }
}
