//! Linear forms whose coefficients are Laurent polynomials in e.

use std::borrow::Borrow;
use std::ops::{Add, Neg, Sub};

use num_traits::{CheckedAdd, Zero};

use super::fraction::{Fraction, multiply, or_overflow};
use super::limits::invalid;
use crate::error::Result;

const MAX_POWER: u32 = 64;

/// `value` times e^`power` times a variable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Term {
    pub variable: u32,
    pub power: i32,
    pub value: Fraction,
}

/// A sum of terms. Addition only concatenates them; the forms of a scheme are [normalised](Self::normalised).
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Form(pub Vec<Term>);

impl Term {
    /// Multiplies by `value` e^`power`.
    pub fn times(self, value: Fraction, power: i32) -> Result<Self> {
        Ok(Self { value: multiply(self.value, value)?, power: self.power.saturating_add(power), ..self })
    }
}

impl Form {
    pub fn variable(index: usize) -> Self {
        Self(vec![Term { variable: index as u32, power: 0, value: 1.into() }])
    }

    /// Multiplies by e^`power`.
    pub fn e(mut self, power: i32) -> Self {
        self.0.iter_mut().for_each(|term| term.power += power);
        self
    }

    /// Multiplies without a check for overflow, so it is only for the small numbers of the built-in schemes.
    pub fn times(mut self, scalar: impl Into<Fraction>) -> Self {
        let scalar = scalar.into();
        self.0.iter_mut().for_each(|term| term.value *= scalar);
        self
    }

    pub fn renamed(&self, rename: impl Fn(u32) -> u32) -> Self {
        Self(self.0.iter().map(|term| Term { variable: rename(term.variable), ..*term }).collect())
    }

    /// Sorts the terms by variable and power, merges like terms and drops zeros.
    pub fn normalised(mut self) -> Result<Self> {
        let key = |term: &Term| (term.variable, term.power);
        self.0.sort_by_key(key);
        let mut merged = Vec::with_capacity(self.0.len());
        for like in self.0.chunk_by(|one, other| key(one) == key(other)) {
            let Term { variable, power, value } = like[0];
            let value =
                or_overflow(like[1..].iter().try_fold(value, |sum, term| sum.checked_add(&term.value)))?;
            if power.unsigned_abs() > MAX_POWER {
                return invalid(format!("e has the power {power}, and the limit is {MAX_POWER}"));
            }
            merged.extend((!value.is_zero()).then_some(Term { variable, power, value }));
        }
        merged.shrink_to_fit();
        Ok(Self(merged))
    }
}

impl<F: Borrow<Form>> Add<F> for Form {
    type Output = Self;

    fn add(mut self, other: F) -> Self {
        self.0.extend(&other.borrow().0);
        self
    }
}

impl Neg for Form {
    type Output = Self;

    fn neg(self) -> Self {
        self.times(-1)
    }
}

impl<F: Borrow<Form>> Sub<F> for Form {
    type Output = Self;

    fn sub(self, other: F) -> Self {
        self.add(-other.borrow().clone())
    }
}

impl std::iter::Sum for Form {
    fn sum<I: Iterator<Item = Self>>(forms: I) -> Self {
        forms.fold(Self::default(), Add::add)
    }
}
