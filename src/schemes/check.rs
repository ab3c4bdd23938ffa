//! Checks that a scheme computes its tensor, and reports what follows if it does.

use std::collections::BTreeSet;
use std::fmt;

use super::expand::{Mismatch, Residual};
use super::limits::invalid;
use super::scheme::Scheme;
use super::tau::tau_bound;
use super::tensor::Kind;
use crate::error::Result;

/// This many terms can be multiplied out in a few seconds.
const MAX_EXPANDED: f64 = 3e7;

/// The numbers over which a scheme holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Domain {
    /// The integers, and so every ring.
    Integers,
    /// The rationals, and any ring that can divide by its denominators.
    Rationals,
    /// Only the field of two elements.
    Gf2,
}

impl fmt::Display for Domain {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Integers => "Z",
            Self::Rationals => "Q",
            Self::Gf2 => "GF(2)",
        })
    }
}

/// What [`Scheme::check`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// An equation that fails, in words. `None` if the scheme is valid.
    pub failure: Option<String>,
    /// The chance that a scheme which passed is wrong: 0 unless it was too large to multiply out.
    pub miss_chance: f64,
    /// The tensor, in words.
    pub target: String,
    /// The numbers over which the scheme holds.
    pub over: Domain,
    /// The lowest and the highest power of e in the error, if the scheme is approximate.
    pub error_powers: Option<(i32, i32)>,
    /// The number of additions, if no partial sum is shared between forms.
    pub additions: usize,
    /// The factor by which each level multiplies the bound on rounding errors: 12 for Strassen's, and k for the
    /// schoolbook. It is the largest sum of the magnitudes of the terms in an entry of the result, at e = 1.
    pub error_growth: f64,
    /// The bound on the exponent that follows, for a valid scheme of a full or partial product or a direct sum.
    pub exponent: Option<f64>,
}

/// What a [`Residual`] was computed from.
#[derive(PartialEq)]
enum Coverage {
    AllEquations,
    OneVariable,
    RandomPoints,
}

impl Scheme {
    /// Proves the identity by multiplying it out. A scheme too large for that is tested at random points.
    pub fn check(&self) -> Result<Check> {
        self.check_within(MAX_EXPANDED)
    }

    /// Like [`check`](Self::check), but a wrong scheme is an error.
    pub(super) fn require_valid(&self) -> Result<Check> {
        let check = self.check()?;
        let Some(failure) = &check.failure else { return Ok(check) };
        invalid(format!("{} is wrong: {failure}", self.name).trim_start())
    }

    fn check_within(&self, max_expanded: f64) -> Result<Check> {
        let expanded = if self.expansion_size() <= max_expanded { self.expand(|_| true) } else { None };
        let (residual, coverage) = match expanded {
            Some(residual) => (residual, Coverage::AllEquations),
            None => self.check_by_sampling(max_expanded)?,
        };
        let mut mismatch = residual.odd_mismatch.or(residual.mismatch);
        let holds_mod_two = coverage == Coverage::AllEquations
            && residual.odd_mismatch.is_none()
            && self.terms().all(|term| term.power == 0 && term.value.denom() % 2 == 1);
        let over = match mismatch.take_if(|_| holds_mod_two) {
            Some(_) => Domain::Gf2,
            None if self.terms().all(|term| term.value.is_integer()) => Domain::Integers,
            None => Domain::Rationals,
        };
        let (target, sizes) = self.describe_target();
        let table = self.table(None, false);
        Ok(Check {
            exponent: tau_bound(self.rank() as f64, &sizes).ok().filter(|_| mismatch.is_none()),
            failure: mismatch.map(|mismatch| self.describe_mismatch(mismatch)),
            miss_chance: if coverage == Coverage::RandomPoints { self.miss_chance() } else { 0.0 },
            target,
            over,
            error_powers: residual.powers.first().copied().zip(residual.powers.last().copied()),
            additions: table.additions.iter().sum(),
            error_growth: table.error_growth(),
        })
    }

    fn check_by_sampling(&self, max_expanded: f64) -> Result<(Residual, Coverage)> {
        let fails = |powers: &BTreeSet<i32>| powers.first().is_some_and(|&power| power <= 0);
        let powers = self.sample(u32::MAX);
        if !fails(&powers) {
            return Ok((Residual { powers, ..Residual::default() }, Coverage::RandomPoints));
        }
        // Bisect for a variable of A that is at fault. Its equations are few enough to multiply out.
        let mut good = 0;
        let mut bad = (self.tensor.grids[0].rows * self.tensor.grids[0].cols) as u32;
        while bad - good > 1 {
            let middle = good.midpoint(bad);
            if fails(&self.sample(middle)) { bad = middle } else { good = middle }
        }
        let Some(residual @ Residual { mismatch: Some(_), .. }) = self.expand(|variable| variable == good)
        else {
            return invalid("it is wrong, in an equation whose numbers do not fit 127 bits");
        };
        // Only the whole expansion can show that the scheme holds modulo 2.
        let is_worth_expanding =
            residual.odd_mismatch.is_none() && self.expansion_size() <= 30.0 * max_expanded;
        let whole = if is_worth_expanding { self.expand(|_| true) } else { None };
        Ok(whole.map_or((residual, Coverage::OneVariable), |whole| (whole, Coverage::AllEquations)))
    }

    fn describe_mismatch(&self, Mismatch { term, power, excess }: Mismatch) -> String {
        let names = [0, 1, 2].map(|factor| self.variable_name(factor, term[factor])).join(" ");
        let wanted = i128::from(power == 0 && self.tensor.terms.binary_search(&term).is_ok());
        let e = if power == 0 { String::new() } else { format!(" e^{power}") };
        let found = num_traits::CheckedAdd::checked_add(&excess, &wanted.into()).unwrap_or(excess);
        format!("the products give {names}{e} the coefficient {found}, and it should be {wanted}")
    }

    /// The tensor in words, and the sizes that it has in the tau theorem, if that applies.
    fn describe_target(&self) -> (String, Vec<f64>) {
        let terms = self.tensor.terms.len();
        match self.tensor.kind() {
            Kind::DirectSum(shapes) => {
                let names: Vec<String> = shapes.iter().map(ToString::to_string).collect();
                let words = match names.len() {
                    1 => format!("the product {}", names[0]),
                    2..=8 => format!("the direct sum of the products {}", names.join(", ")),
                    count => format!("a direct sum of {count} products"),
                };
                (words, shapes.iter().map(|shape| shape.volume()).collect())
            }
            Kind::Partial => (format!("a partial product of {terms} terms"), vec![terms as f64]),
            Kind::Other => (format!("a tensor of {terms} terms that is no matrix product"), Vec::new()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sampling_finds_what_expanding_finds() {
        for spec in ["pan-transform:4", "bini", "cw:3", "schoenhage-sum:3,4"] {
            let mut scheme = Scheme::from_spec(spec).unwrap();
            let whole = scheme.check().unwrap();
            let sampled = scheme.check_within(0.0).unwrap();
            assert!(whole.failure.is_none() && (1e-60..1e-20).contains(&sampled.miss_chance), "{spec}");
            assert_eq!(Check { miss_chance: 0.0, ..sampled }, whole);
            for product in [0, scheme.rank() / 2] {
                scheme.products[product][1].0[0].value += 1;
                for check in [scheme.check().unwrap(), scheme.check_within(0.0).unwrap()] {
                    assert!(check.failure.is_some() && check.exponent.is_none(), "{spec}");
                }
            }
        }
    }

    #[test]
    fn a_wrong_sign_leaves_only_gf2_and_a_wrong_term_is_named() {
        let mut scheme = Scheme::from_spec("strassen").unwrap();
        scheme.products[0][0].0[0].value *= -1;
        assert_eq!(scheme.check().map(|check| (check.over, check.failure)), Ok((Domain::Gf2, None)));
        scheme.products[4][0].0[0].value *= 2;
        let failure = scheme.check().unwrap().failure.unwrap();
        assert_eq!(failure, "the products give a11 b12 c21 the coefficient 2, and it should be 1");
    }
}
