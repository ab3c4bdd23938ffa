//! The type that a command computes in.

use std::fmt;
use std::num::Wrapping;
use std::str::FromStr;

use matmult::io::{EntryKind, Readable};
use matmult::{BigInt, Complex, MaxPlus, MinPlus, Modular, Usual};

use crate::failure::Outcome;

pub const HELP: &str =
    "f32, f64, complex64, complex128, i32, i64, wrap32, wrap64, bigint, mod:N, bool, min-plus or max-plus";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Width {
    Single,
    Double,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    Real(Width),
    Complex(Width),
    Exact(Width),
    Wrapping(Width),
    Big,
    Modular(Modular),
    Bool,
    MinPlus(Width),
    MaxPlus(Width),
}

const NAMES: [(&str, Type); 12] = [
    ("f32", Type::Real(Width::Single)),
    ("f64", Type::Real(Width::Double)),
    ("complex64", Type::Complex(Width::Single)),
    ("complex128", Type::Complex(Width::Double)),
    ("i32", Type::Exact(Width::Single)),
    ("i64", Type::Exact(Width::Double)),
    ("wrap32", Type::Wrapping(Width::Single)),
    ("wrap64", Type::Wrapping(Width::Double)),
    ("bigint", Type::Big),
    ("bool", Type::Bool),
    ("min-plus", Type::MinPlus(Width::Double)),
    ("max-plus", Type::MaxPlus(Width::Double)),
];

/// Work that can be done in any algebra.
pub trait Task {
    type Output;

    fn run<A: Readable>(self, algebra: &A) -> Outcome<Self::Output>;
}

impl Type {
    /// The type for files of these kinds: the one asked for, or else NumPy's promotion.
    pub fn choose(asked: Option<Self>, kinds: &[EntryKind]) -> Self {
        use EntryKind::{Bool, Complex64, Complex128, F32, F64, Integer};

        let has = |wanted: &[EntryKind]| kinds.iter().any(|kind| wanted.contains(kind));
        let is_narrow =
            kinds.iter().all(|kind| matches!(kind, F32 | Complex64 | Bool | Integer { bits: ..=16, .. }));
        let width = if is_narrow && has(&[F32, Complex64]) { Width::Single } else { Width::Double };
        match asked {
            Some(Self::MinPlus(_)) => Self::MinPlus(width),
            Some(Self::MaxPlus(_)) => Self::MaxPlus(width),
            Some(asked) => asked,
            None if has(&[Complex64, Complex128]) => Self::Complex(width),
            None if has(&[F32, F64]) => Self::Real(width),
            None if kinds.iter().all(|kind| *kind == Bool) => Self::Bool,
            None => Self::Exact(Width::Double),
        }
    }

    pub fn rounds(self) -> bool {
        matches!(self, Self::Real(_) | Self::Complex(_))
    }

    pub fn run<T: Task>(self, task: T) -> Outcome<T::Output> {
        use Width::{Double, Single};

        match self {
            Self::Real(Single) => task.run(&Usual::<f32>::new()),
            Self::Real(Double) => task.run(&Usual::<f64>::new()),
            Self::Complex(Single) => task.run(&Usual::<Complex<f32>>::new()),
            Self::Complex(Double) => task.run(&Usual::<Complex<f64>>::new()),
            Self::Exact(Single) => task.run(&Usual::<i32>::new()),
            Self::Exact(Double) => task.run(&Usual::<i64>::new()),
            Self::Wrapping(Single) => task.run(&Usual::<Wrapping<i32>>::new()),
            Self::Wrapping(Double) => task.run(&Usual::<Wrapping<i64>>::new()),
            Self::Big => task.run(&Usual::<BigInt>::new()),
            Self::Modular(modular) => task.run(&modular),
            Self::Bool => task.run(&Usual::<bool>::new()),
            Self::MinPlus(Single) => task.run(&MinPlus::<f32>::new()),
            Self::MinPlus(Double) => task.run(&MinPlus::<f64>::new()),
            Self::MaxPlus(Single) => task.run(&MaxPlus::<f32>::new()),
            Self::MaxPlus(Double) => task.run(&MaxPlus::<f64>::new()),
        }
    }
}

impl FromStr for Type {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some(modulus) = text.strip_prefix("mod:") {
            let modular = modulus.parse().ok().and_then(|modulus| Modular::new(modulus).ok());
            return modular
                .map(Self::Modular)
                .ok_or_else(|| "the modulus is a whole number from 2 to 2^64 - 1, in digits".to_owned());
        }
        NAMES
            .into_iter()
            .find(|(name, _)| *name == text)
            .map(|(_, named)| named)
            .ok_or_else(|| format!("expected {HELP}"))
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = match *self {
            Self::Modular(modular) => return write!(out, "mod:{}", modular.modulus()),
            Self::MinPlus(_) => Self::MinPlus(Width::Double),
            Self::MaxPlus(_) => Self::MaxPlus(Width::Double),
            other => other,
        };
        out.write_str(NAMES.into_iter().find(|(_, other)| *other == named).expect("a name for every type").0)
    }
}
