//! Integers, residues and Booleans. No integer passes through a float.

use std::io::{self, Write};
use std::num::Wrapping;

use num_bigint::BigInt;

use super::traits::{Converted, Converter, Entry, Readable, Writing};
use crate::algebra::{Gf2, Modular};
use crate::io::number::{Decimal, Exact, MAX_DIGITS};
use crate::io::problem::excerpt;
use crate::matrix::MatRef;

/// `from_i128` is the fast path of `from_bigint`. Both return `None` for a value that does not fit.
struct IntegerConverter<T, Small, Big> {
    /// The type's name in messages.
    name: String,
    from_i128: Small,
    from_bigint: Big,
    to_bigint: fn(&T) -> BigInt,
    /// The entry for a fraction or an infinity. Only `bool` has one.
    non_integer: Option<T>,
}

impl<T: Clone, Small: Fn(i128) -> Option<T>, Big: Fn(&BigInt) -> Option<T>> IntegerConverter<T, Small, Big> {
    fn new(name: &str, from_i128: Small, from_bigint: Big, to_bigint: fn(&T) -> BigInt) -> Self {
        Self { name: name.to_owned(), from_i128, from_bigint, to_bigint, non_integer: None }
    }

    fn out_of_range(&self, number: &str) -> String {
        format!("{number} does not fit {}; --type bigint holds integers of any size", self.name)
    }

    /// `describe` names the number in a message.
    fn convert(&self, number: Exact, describe: impl Fn() -> String) -> Converted<T> {
        match (number, &self.non_integer) {
            (Exact::Integer(value), _) => {
                (self.from_bigint)(&value).ok_or_else(|| self.out_of_range(&describe()))
            }
            (Exact::FractionOrInfinite, Some(entry)) => Ok(entry.clone()),
            _ => Err(format!("{} is not a whole number, as {} needs", describe(), self.name)),
        }
    }
}

impl<T: Entry + Default, Small: Fn(i128) -> Option<T>, Big: Fn(&BigInt) -> Option<T>> Converter
    for IntegerConverter<T, Small, Big>
{
    type Entry = T;

    fn zero(&self) -> T {
        T::default()
    }

    #[inline]
    fn integer(&self, value: i128) -> Converted<T> {
        (self.from_i128)(value).ok_or_else(|| self.out_of_range(&value.to_string()))
    }

    #[inline]
    fn real(&self, value: f64) -> Converted<T> {
        if value.abs() < 9e18 && value as i64 as f64 == value {
            return self.integer((value as i64).into());
        }
        self.convert(Exact::from_f64(value), || format!("{value:?}"))
    }

    #[inline]
    fn parse_real(&self, cell: &str, decimal: Decimal) -> Converted<T> {
        match cell.parse::<i64>() {
            Ok(value) => self.integer(value.into()),
            Err(_) => self.convert(Exact::parse(cell, decimal)?, || excerpt(cell)),
        }
    }

    fn sum(&self, old: &T, new: &T) -> Converted<T> {
        let sum = (self.to_bigint)(old) + (self.to_bigint)(new);
        (self.from_bigint)(&sum).ok_or_else(|| self.out_of_range("the sum of this entry's duplicates"))
    }

    fn negated(&self, entry: &T) -> Converted<T> {
        let negative = -(self.to_bigint)(entry);
        (self.from_bigint)(&negative).ok_or_else(|| self.out_of_range("this entry's negative"))
    }
}

/// Implements the traits for a fixed-width type, given its NumPy letter, its converter and any method
/// of [`Writing`] that it overrides.
macro_rules! fixed_width {
    ($entry:ty, $letter:literal, $converter:expr $(, $method:item)?) => {
        impl Entry for $entry {
            fn converter(_: bool) -> impl Converter<Entry = Self> {
                $converter
            }
        }

        impl Writing for $entry {
            const NPY_TYPE: (char, usize) = ($letter, size_of::<Self>());

            $($method)?

            fn write_binary(entries: &[Self], out: &mut dyn Write) -> io::Result<()> {
                out.write_all(bytemuck::cast_slice(entries))
            }

            fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
                write!(out, "{self}")
            }
        }
    };
}

fixed_width!(i32, 'i', checked("i32"));
fixed_width!(i64, 'i', checked("i64"));
fixed_width! { u64, 'u', checked("u64"),
    /// SciPy reads a plain `integer` as 64 signed bits.
    fn market_field(matrix: MatRef<'_, u64>) -> &'static str {
        let fits = (0..matrix.rows()).flat_map(|row| matrix.row(row)).all(|&entry| entry <= i64::MAX as u64);
        if fits { "integer" } else { "unsigned-integer" }
    }
}
fixed_width!(Wrapping<i32>, 'i', wrapping("wrap32", |bits| Wrapping(bits as i32), |entry| entry.0.into()));
fixed_width!(Wrapping<i64>, 'i', wrapping("wrap64", |bits| Wrapping(bits as i64), |entry| entry.0.into()));

/// A converter that refuses values outside the range of `T`.
fn checked<T: Entry + Default + TryFrom<i128> + Into<BigInt>>(name: &str) -> impl Converter<Entry = T> {
    let narrow = |value: i128| T::try_from(value).ok();
    IntegerConverter::new(name, narrow, move |big| narrow(big.try_into().ok()?), |entry| entry.clone().into())
}

/// A converter that passes the low 64 bits of a value, in two's complement, to `wrap`.
fn wrapping<T: Entry + Default>(
    name: &str,
    wrap: impl Fn(u64) -> T + Copy,
    to_bigint: fn(&T) -> BigInt,
) -> impl Converter<Entry = T> {
    let from_bigint = move |value: &BigInt| {
        let low = value.iter_u64_digits().next().unwrap_or(0);
        Some(wrap(if *value < BigInt::ZERO { low.wrapping_neg() } else { low }))
    };
    IntegerConverter::new(name, move |value| Some(wrap(value as u64)), from_bigint, to_bigint)
}

impl Readable for Gf2 {
    fn converter(&self, _: bool) -> impl Converter<Entry = bool> {
        wrapping("GF(2)", |bits| bits & 1 == 1, |&entry| entry.into())
    }
}

impl Readable for Modular {
    fn converter(&self, _: bool) -> impl Converter<Entry = u64> {
        let modulus = self.modulus();
        let reduce = move |value: i128| match i64::try_from(value) {
            Ok(value) => Some(self.reduce_signed(value)),
            Err(_) => Some(value.rem_euclid(modulus.into()) as u64),
        };
        let reduce_big = move |value: &BigInt| reduce((value % modulus).try_into().ok()?);
        IntegerConverter::new(&format!("mod:{modulus}"), reduce, reduce_big, |&entry| entry.into())
    }
}

impl Entry for bool {
    fn converter(_: bool) -> impl Converter<Entry = bool> {
        let is_nonzero = |value: &BigInt| Some(value.bits() > 0);
        let integers = IntegerConverter::new("bool", |value| Some(value != 0), is_nonzero, |&bit| bit.into());
        IntegerConverter { non_integer: Some(true), ..integers }
    }
}

impl Entry for BigInt {
    fn converter(_: bool) -> impl Converter<Entry = BigInt> {
        IntegerConverter::new("bigint", |value| Some(value.into()), |big| Some(big.clone()), BigInt::clone)
    }
}

impl Writing for bool {
    const NPY_TYPE: (char, usize) = ('b', 1);

    fn write_binary(entries: &[bool], out: &mut dyn Write) -> io::Result<()> {
        out.write_all(bytemuck::cast_slice(entries))
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(if *self { b"1" } else { b"0" })
    }
}

impl Writing for BigInt {
    const NPY_TYPE: (char, usize) = i64::NPY_TYPE;

    fn write_binary(entries: &[BigInt], out: &mut dyn Write) -> io::Result<()> {
        let cause = "an entry does not fit the 64 bits of .npy; write text, such as .csv";
        entries.iter().try_for_each(|entry| {
            let narrow =
                i64::try_from(entry).map_err(|_| io::Error::new(io::ErrorKind::InvalidInput, cause))?;
            out.write_all(&narrow.to_ne_bytes())
        })
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        // The reader has the same limit, and must be able to read this back.
        if self.bits() as f64 * std::f64::consts::LOG10_2 > MAX_DIGITS as f64 {
            let cause = format!("an entry has more digits than the limit of {MAX_DIGITS}");
            return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
        }
        write!(out, "{self}")
    }
}
