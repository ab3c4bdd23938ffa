//! `--type`: its names, its default for given files, and the dispatch from a name to an algebra.

use std::fmt;
use std::str::FromStr;

use matmult::Modular;
use matmult::io::EntryKind;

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

/// `with_algebra!(entry_type, function(x, y))` calls `function(&algebra, x, y)` with the algebra of a [`Type`].
/// It is a macro because a closure cannot be generic.
macro_rules! with_algebra {
    ($entry_type:expr, $function:ident($($argument:expr),*)) => {{
        use std::num::Wrapping;

        use matmult::{BigInt, Complex, MaxPlus, MinPlus, Usual};
        use $crate::args::Width::{Double, Single};

        match $entry_type {
            Type::Real(Single) => $function(&Usual::<f32>::new(), $($argument),*),
            Type::Real(Double) => $function(&Usual::<f64>::new(), $($argument),*),
            Type::Complex(Single) => $function(&Usual::<Complex<f32>>::new(), $($argument),*),
            Type::Complex(Double) => $function(&Usual::<Complex<f64>>::new(), $($argument),*),
            Type::Exact(Single) => $function(&Usual::<i32>::new(), $($argument),*),
            Type::Exact(Double) => $function(&Usual::<i64>::new(), $($argument),*),
            Type::Wrapping(Single) => $function(&Usual::<Wrapping<i32>>::new(), $($argument),*),
            Type::Wrapping(Double) => $function(&Usual::<Wrapping<i64>>::new(), $($argument),*),
            Type::BigInt => $function(&Usual::<BigInt>::new(), $($argument),*),
            Type::Modular(modular) => $function(&modular, $($argument),*),
            Type::Bool => $function(&Usual::<bool>::new(), $($argument),*),
            Type::MinPlus(Single) => $function(&MinPlus::<f32>::new(), $($argument),*),
            Type::MinPlus(Double) => $function(&MinPlus::<f64>::new(), $($argument),*),
            Type::MaxPlus(Single) => $function(&MaxPlus::<f32>::new(), $($argument),*),
            Type::MaxPlus(Double) => $function(&MaxPlus::<f64>::new(), $($argument),*),
        }
    }};
}
pub(crate) use with_algebra;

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
}

impl FromStr for Type {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some(modulus) = text.strip_prefix("mod:") {
            let modular = modulus.parse().ok().and_then(|modulus| Modular::new(modulus).ok());
            let cause = "the modulus is a whole number from 2 to 2^64 - 1, in digits";
            return modular.map(Self::Modular).ok_or_else(|| cause.to_owned());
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
            _ => out.write_str(NAMES.iter().find(|(_, other)| other == self).expect("a named type").0),
        }
    }
}
