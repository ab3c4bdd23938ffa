//! Linear forms whose coefficients are Laurent polynomials in e.

use std::ops::{Add, Neg, Sub};

use num_rational::Ratio;
use num_traits::{CheckedAdd, CheckedMul, Zero};

use super::refusal;
use crate::error::{Error, Result};

const MOST_POWER: u32 = 64;

pub(super) type Fraction = Ratio<i64>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Term {
    pub variable: u32,
    pub power: i32,
    pub value: Fraction,
}

/// Adding only lists the terms. In a scheme they are merged, in order, and none is zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Form(pub Vec<Term>);

pub(super) fn overflow() -> Error {
    refusal("a coefficient's numerator or denominator does not fit 63 bits")
}

/// `None` for a zero denominator, and for the one integer that cannot be negated.
pub(super) fn fraction(numerator: i64, denominator: i64) -> Option<Fraction> {
    (denominator != 0 && numerator.min(denominator) != i64::MIN)
        .then(|| Fraction::new(numerator, denominator))
}

impl Term {
    pub fn times(self, value: Fraction, power: i32) -> Result<Self> {
        let value =
            self.value.checked_mul(&value).filter(|value| *value.numer() != i64::MIN).ok_or_else(overflow)?;
        Ok(Self { value, power: self.power.saturating_add(power), ..self })
    }
}

impl Form {
    pub fn of(variable: usize) -> Self {
        Self(vec![Term { variable: variable as u32, power: 0, value: 1.into() }])
    }

    /// Times this power of e.
    pub fn e(mut self, power: i32) -> Self {
        self.0.iter_mut().for_each(|term| term.power += power);
        self
    }

    /// For the small numbers of the constructions.
    pub fn times(mut self, factor: impl Into<Fraction>) -> Self {
        let factor = factor.into();
        self.0.iter_mut().for_each(|term| term.value *= factor);
        self
    }

    pub fn renamed(&self, rename: impl Fn(u32) -> u32) -> Self {
        Self(self.0.iter().map(|term| Term { variable: rename(term.variable), ..*term }).collect())
    }

    pub fn normalised(mut self) -> Result<Self> {
        self.0.sort_by_key(|term| (term.variable, term.power));
        let mut merged = Vec::with_capacity(self.0.len());
        for alike in self.0.chunk_by(|one, other| (one.variable, one.power) == (other.variable, other.power))
        {
            let sum = alike[1..].iter().try_fold(alike[0].value, |sum, term| sum.checked_add(&term.value));
            let value = sum.filter(|value| *value.numer() != i64::MIN).ok_or_else(overflow)?;
            if alike[0].power.unsigned_abs() > MOST_POWER {
                return Err(refusal(format!(
                    "e has the power {}, and the limit is {MOST_POWER}",
                    alike[0].power
                )));
            }
            merged.extend((!value.is_zero()).then_some(Term { value, ..alike[0] }));
        }
        merged.shrink_to_fit();
        Ok(Self(merged))
    }

    /// The terms of each variable.
    pub fn coefficients(&self) -> impl Iterator<Item = &[Term]> {
        self.0.chunk_by(|one, other| one.variable == other.variable)
    }
}

impl<F: std::borrow::Borrow<Form>> Add<F> for Form {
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

impl<F: std::borrow::Borrow<Form>> Sub<F> for Form {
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
