//! Integers of every kind, and truth values. No integer passes through a float.

use std::io::{self, Write};
use std::marker::PhantomData;
use std::num::Wrapping;

use num_bigint::BigInt;

use super::{Converted, Entry, Readable, Reading, Writing};
use crate::algebra::{Gf2, Modular};
use crate::io::number::{MOST_DIGITS, Numbers, Written};
use crate::io::problem::excerpt;
use crate::matrix::MatRef;

/// An algebra whose entries stand for integers.
trait Kind {
    type Entry: Clone + PartialEq + Default;
    /// Every number but 0 is the same entry.
    const IS_TRUTH: bool = false;

    fn name(&self) -> String;
    /// `None` if it does not fit.
    fn of_small(&self, value: i128) -> Option<Self::Entry>;
    fn of_big(&self, value: &BigInt) -> Option<Self::Entry>;
    fn value(&self, entry: &Self::Entry) -> BigInt;
}

struct Whole<K>(K);

impl<K: Kind> Whole<K> {
    fn misfit(&self, shown: &str) -> String {
        format!("{shown} does not fit {}; --type bigint holds integers of any size", self.0.name())
    }

    fn of_written(&self, written: Written, shown: impl Fn() -> String) -> Converted<K::Entry> {
        match written {
            Written::Integer(value) => self.0.of_big(&value).ok_or_else(|| self.misfit(&shown())),
            Written::Fraction | Written::Infinite if K::IS_TRUTH => self.of_integer(1, true),
            _ => Err(format!("{} is not a whole number, as {} needs", shown(), self.0.name())),
        }
    }
}

impl<K: Kind> Reading for Whole<K> {
    type Entry = K::Entry;

    fn zero(&self) -> K::Entry {
        K::Entry::default()
    }

    #[inline]
    fn of_integer(&self, value: i128, _: bool) -> Converted<K::Entry> {
        self.0.of_small(value).ok_or_else(|| self.misfit(&value.to_string()))
    }

    #[inline]
    fn of_real(&self, value: f64) -> Converted<K::Entry> {
        if value.abs() < 9e18 && value as i64 as f64 == value {
            return self.of_integer((value as i64).into(), true);
        }
        self.of_written(Written::of_float(value), || format!("{value:?}"))
    }

    #[inline]
    fn parse_real(&self, cell: &str, numbers: Numbers) -> Converted<K::Entry> {
        match cell.parse::<i64>() {
            Ok(value) => self.of_integer(value.into(), true),
            Err(_) => self.of_written(numbers.parse_exactly(cell)?, || excerpt(cell)),
        }
    }

    fn sum(&self, old: &K::Entry, new: &K::Entry) -> Converted<K::Entry> {
        self.0
            .of_big(&(self.0.value(old) + self.0.value(new)))
            .ok_or_else(|| self.misfit("the sum of this entry's duplicates"))
    }

    fn negated(&self, entry: &K::Entry) -> Converted<K::Entry> {
        self.0.of_big(&-self.0.value(entry)).ok_or_else(|| self.misfit("this entry's negative"))
    }
}

/// The kind that a type is by itself.
struct Natural<T>(PhantomData<T>);

macro_rules! natural {
    ($entry:ty, $name:expr, |$small:ident| $of_small:expr, |$big:ident| $of_big:expr, |$own:ident| $value:expr $(, is_truth: $is_truth:literal)?) => {
        impl Kind for Natural<$entry> {
            type Entry = $entry;
            $(const IS_TRUTH: bool = $is_truth;)?

            fn name(&self) -> String {
                $name.to_owned()
            }

            #[inline]
            fn of_small(&self, $small: i128) -> Option<$entry> {
                $of_small
            }

            fn of_big(&self, $big: &BigInt) -> Option<$entry> {
                $of_big
            }

            fn value(&self, $own: &$entry) -> BigInt {
                $value
            }
        }

        impl Entry for $entry {
            fn reading() -> impl Reading<Entry = Self> {
                Whole(Natural::<Self>(PhantomData))
            }
        }
    };
}

natural!(i32, "i32", |small| small.try_into().ok(), |big| big.try_into().ok(), |entry| (*entry).into());
natural!(i64, "i64", |small| small.try_into().ok(), |big| big.try_into().ok(), |entry| (*entry).into());
natural!(u64, "u64", |small| small.try_into().ok(), |big| big.try_into().ok(), |entry| (*entry).into());
natural!(
    Wrapping<i32>,
    "wrap32",
    |small| Some(Wrapping(small as i32)),
    |big| Some(Wrapping(low_bits(big) as i32)),
    |entry| entry.0.into()
);
natural!(
    Wrapping<i64>,
    "wrap64",
    |small| Some(Wrapping(small as i64)),
    |big| Some(Wrapping(low_bits(big) as i64)),
    |entry| entry.0.into()
);
natural!(BigInt, "bigint", |small| Some(small.into()), |big| Some(big.clone()), |entry| entry.clone());
natural!(bool, "bool", |small| Some(small != 0), |big| Some(big.bits() > 0), |entry| u8::from(*entry).into(), is_truth: true);

fn low_bits(value: &BigInt) -> u64 {
    let low = value.iter_u64_digits().next().unwrap_or(0);
    if *value < BigInt::ZERO { low.wrapping_neg() } else { low }
}

impl Kind for Modular {
    type Entry = u64;

    fn name(&self) -> String {
        format!("mod:{}", self.modulus())
    }

    #[inline]
    fn of_small(&self, value: i128) -> Option<u64> {
        Some(
            i64::try_from(value).map_or_else(
                |_| value.rem_euclid(self.modulus().into()) as u64,
                |value| self.of_signed(value),
            ),
        )
    }

    fn of_big(&self, value: &BigInt) -> Option<u64> {
        self.of_small((value % self.modulus()).try_into().ok()?)
    }

    fn value(&self, entry: &u64) -> BigInt {
        (*entry).into()
    }
}

impl Readable for Modular {
    fn reading(&self) -> impl Reading<Entry = u64> {
        Whole(*self)
    }
}

impl Kind for Gf2 {
    type Entry = bool;

    fn name(&self) -> String {
        "GF(2)".to_owned()
    }

    #[inline]
    fn of_small(&self, value: i128) -> Option<bool> {
        Some(value & 1 == 1)
    }

    fn of_big(&self, value: &BigInt) -> Option<bool> {
        Some(value.bit(0))
    }

    fn value(&self, entry: &bool) -> BigInt {
        u8::from(*entry).into()
    }
}

impl Readable for Gf2 {
    fn reading(&self) -> impl Reading<Entry = bool> {
        Whole(Gf2)
    }
}

macro_rules! writing {
    ($($entry:ty: $letter:literal),*) => {$(
        impl Writing for $entry {
            const NPY_TYPE: (char, usize) = ($letter, size_of::<Self>());

            /// SciPy reads a plain `integer` as 64 signed bits.
            fn market_field(matrix: MatRef<'_, Self>) -> &'static str {
                let is_huge = |entry: &Self| bytemuck::try_cast::<Self, i64>(*entry).is_ok_and(i64::is_negative);
                let is_unsigned = $letter == 'u' && (0..matrix.rows()).any(|row| matrix.row(row).any(is_huge));
                if is_unsigned { "unsigned-integer" } else { "integer" }
            }

            fn write_binary(entries: &[Self], out: &mut dyn Write) -> io::Result<()> {
                out.write_all(bytemuck::cast_slice(entries))
            }

            fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
                write!(out, "{self}")
            }
        }
    )*};
}

writing!(i32: 'i', i64: 'i', Wrapping<i32>: 'i', Wrapping<i64>: 'i', u64: 'u');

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
        // What is written must read back.
        if self.bits() as f64 * std::f64::consts::LOG10_2 > MOST_DIGITS as f64 {
            let cause = format!("an entry has more digits than the limit of {MOST_DIGITS}");
            return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
        }
        write!(out, "{self}")
    }
}
