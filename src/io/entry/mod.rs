//! The types that a file's numbers can become, and how each is written.

mod edges;
mod floats;
mod whole;

use std::io::{self, Write};

pub(super) use edges::Edges;

use super::number::{Numbers, complex_parts};
use crate::algebra::Usual;
use crate::dispatch::Algebra;
use crate::dispatch::Scalar;
use crate::error::Result;
use crate::matrix::{MatRef, Matrix};

/// A type that matrix files can hold: any [`Scalar`], and `u64`. No other type can implement it.
pub trait Entry: Clone + PartialEq + Writing {
    #[doc(hidden)]
    fn reading() -> impl Reading<Entry = Self>;
}

/// A built-in [`Algebra`], which says what a file's numbers mean. No other type can implement it.
pub trait Readable: Algebra<Element: Entry> {
    #[doc(hidden)]
    fn reading(&self) -> impl Reading<Entry = Self::Element>;
}

impl<T: Scalar + Entry> Readable for Usual<T> {
    fn reading(&self) -> impl Reading<Entry = T> {
        T::reading()
    }
}

/// An entry, or why there is none.
pub(super) type Converted<T> = Result<T, String>;

/// Turns a file's numbers into the entries of one algebra. It cannot be named from outside.
pub trait Reading {
    type Entry: Clone + PartialEq;

    /// The algebra's zero, which is what a sparse file leaves out.
    fn zero(&self) -> Self::Entry;

    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<Self::Entry>> {
        Matrix::from_fn(rows, cols, |_, _| self.zero())
    }

    /// With `exact`, it must not be rounded.
    fn of_integer(&self, value: i128, exact: bool) -> Converted<Self::Entry>;

    fn of_real(&self, value: f64) -> Converted<Self::Entry>;

    fn parse_real(&self, cell: &str, numbers: Numbers) -> Converted<Self::Entry>;

    fn of_complex(&self, real: f64, imaginary: f64) -> Converted<Self::Entry> {
        if imaginary == 0.0 { self.of_real(real) } else { Err(NOT_REAL.to_owned()) }
    }

    fn parse_complex(&self, real: &str, imaginary: &str, numbers: Numbers) -> Converted<Self::Entry> {
        let is_real = numbers.parse::<f64>(imaginary)? == 0.0;
        if is_real { self.parse_real(real, numbers) } else { Err(NOT_REAL.to_owned()) }
    }

    /// A cell of a table, real or complex.
    #[inline]
    fn parse(&self, cell: &str, numbers: Numbers) -> Converted<Self::Entry> {
        self.parse_real(cell, numbers).or_else(|cause| match complex_parts(cell, numbers.decimal) {
            Some([real, imaginary]) => self.parse_complex(&real, &imaginary, numbers),
            None => Err(cause),
        })
    }

    /// The algebra's addition, for an entry that a sparse file lists twice.
    fn sum(&self, old: &Self::Entry, new: &Self::Entry) -> Converted<Self::Entry>;

    /// The entry that minus this one's number gives.
    fn negated(&self, entry: &Self::Entry) -> Converted<Self::Entry>;

    fn conjugate(&self, entry: &Self::Entry) -> Self::Entry {
        entry.clone()
    }

    /// The entries' memory, if a `.npy` file of this type can be read straight into it.
    fn as_bytes<'a>(&self, _: (char, usize), _: &'a mut [Self::Entry]) -> Option<&'a mut [u8]> {
        None
    }
}

const NOT_REAL: &str = "a number has an imaginary part, which only the types complex64 and complex128 hold";

/// How a type is written. It cannot be named from outside.
pub trait Writing: Sized {
    /// NumPy's letter and width.
    #[doc(hidden)]
    const NPY_TYPE: (char, usize);

    /// The field of a Matrix Market banner.
    #[doc(hidden)]
    fn market_field(_: MatRef<'_, Self>) -> &'static str {
        "integer"
    }

    #[doc(hidden)]
    fn write_binary(entries: &[Self], out: &mut dyn Write) -> io::Result<()>;

    /// In digits that read back exactly.
    #[doc(hidden)]
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()>;

    #[doc(hidden)]
    fn write_market(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_text(out)
    }
}
