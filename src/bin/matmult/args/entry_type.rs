//! `--type`: its names, its default for given files, and the dispatch from a name to an algebra.

use std::fmt;
use std::num::Wrapping;
use std::str::FromStr;

use matmult::io::{EntryKind, Readable};
use matmult::{BigInt, Complex, MaxPlus, MinPlus, Modular, Usual};

use crate::output::Result;

pub const TYPE_HELP: &str =
    "f32, f64, complex64, complex128, i32, i64, wrap32, wrap64, bigint, mod:N, bool, min-plus or max-plus";

/// Whether a number, or each part of a complex number, has 32 or 64 bits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Width {
    Single,
    Double,
}

/// The type that a command computes in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    Real(Width),
    Complex(Width),
    /// Integers whose overflow is an error.
    Exact(Width),
    Wrapping(Width),
    BigInt,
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
    ("bigint", Type::BigInt),
    ("bool", Type::Bool),
    ("min-plus", Type::MinPlus(Width::Double)),
    ("max-plus", Type::MaxPlus(Width::Double)),
];

/// Work that is generic over the algebra. It is a trait because a closure cannot be generic.
pub trait Task {
    fn run<A: Readable>(self, algebra: &A) -> Result;
}

impl Type {
    /// The requested type, or else the one to which NumPy would promote files of these kinds.
    /// Min-plus and max-plus always take their width from the files.
    pub fn choose(requested: Option<Self>, kinds: &[EntryKind]) -> Self {
        use EntryKind::{Bool, Complex64, Complex128, F32, F64, Integer};

        let has = |wanted: &[EntryKind]| kinds.iter().any(|kind| wanted.contains(kind));
        let fits_single =
            kinds.iter().all(|kind| matches!(kind, F32 | Complex64 | Bool | Integer { bits: ..=16, .. }));
        let width = if fits_single && has(&[F32, Complex64]) { Width::Single } else { Width::Double };
        match requested {
            Some(Self::MinPlus(_)) => Self::MinPlus(width),
            Some(Self::MaxPlus(_)) => Self::MaxPlus(width),
            Some(requested) => requested,
            None if has(&[Complex64, Complex128]) => Self::Complex(width),
            None if has(&[F32, F64]) => Self::Real(width),
            None if kinds.iter().all(|kind| *kind == Bool) => Self::Bool,
            None => Self::Exact(Width::Double),
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::Real(_) | Self::Complex(_))
    }

    /// Runs `task` in the algebra of this type.
    pub fn dispatch(self, task: impl Task) -> Result {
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
            Self::BigInt => task.run(&Usual::<BigInt>::new()),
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
        let found = NAMES.into_iter().find(|(name, _)| *name == text);
        found.map(|(_, entry_type)| entry_type).ok_or_else(|| format!("expected {TYPE_HELP}"))
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Modular(modular) => write!(out, "mod:{}", modular.modulus()),
            Self::MinPlus(_) => out.write_str("min-plus"),
            Self::MaxPlus(_) => out.write_str("max-plus"),
            _ => {
                out.write_str(NAMES.iter().find(|(_, other)| other == self).expect("a name for every type").0)
            }
        }
    }
}
