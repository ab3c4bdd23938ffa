//! Whether a scheme computes its tensor, and what follows if it does.

use std::fmt;

use super::expand::{Findings, Mismatch};
use super::tensor::Kind;
use super::{Scheme, refusal, tau_bound};
use crate::error::Result;
use crate::matrix::Shape;

/// Terms that are multiplied out in a few seconds.
const MOST_EXPANDED: f64 = 3e7;

/// The numbers over which a scheme holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Domain {
    /// The integers, and so every ring.
    Integers,
    /// The rationals, and any ring that can divide by its denominators.
    Rationals,
    /// The field of two elements alone.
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
    /// Where it holds.
    pub over: Domain,
    /// The lowest and the highest power of e in the error, if the scheme is approximate.
    pub error_powers: Option<(i32, i32)>,
    /// Additions, if no partial sum is shared between forms.
    pub additions: usize,
    /// The most that an entry of the result gathers of the sizes of coefficients, at e = 1. Each
    /// level multiplies the bound on rounding errors by it: 12 for Strassen's, and k for the schoolbook.
    pub error_growth: f64,
    /// The bound on the exponent that follows, for a valid scheme of a full or partial product or a direct sum.
    pub exponent: Option<f64>,
}

impl Scheme {
    /// Proves the identity by multiplying it out. A scheme too large for that is tested at random points.
    pub fn check(&self) -> Result<Check> {
        self.check_within(MOST_EXPANDED)
    }

    /// Fails unless the scheme is valid.
    pub(super) fn checked(&self) -> Result<Check> {
        let check = self.check()?;
        check.failure.as_ref().map_or(Ok(()), |failure| {
            Err(refusal(format!("{} is wrong: {failure}", self.name).trim_start()))
        })?;
        Ok(check)
    }

    pub(super) fn is_in_e(&self) -> bool {
        self.products.iter().flatten().flat_map(|form| &form.0).any(|term| term.power != 0)
    }

    fn check_within(&self, most_expanded: f64) -> Result<Check> {
        let expanded = (self.expansion_size() <= most_expanded).then(|| self.expand(|_| true)).flatten();
        let (findings, is_whole, miss_chance) = match expanded {
            Some(findings) => (findings, true, 0.0),
            None => self.by_sampling(most_expanded)?,
        };
        let denominators =
            || self.products.iter().flatten().flat_map(|form| &form.0).map(|term| *term.value.denom());
        let is_binary = is_whole
            && findings.odd_mismatch.is_none()
            && !self.is_in_e()
            && denominators().all(|under| under % 2 == 1);
        let (over, mismatch) = match findings.odd_mismatch.or(findings.mismatch) {
            Some(_) if is_binary => (Domain::Gf2, None),
            mismatch => (
                if denominators().all(|under| under == 1) { Domain::Integers } else { Domain::Rationals },
                mismatch,
            ),
        };
        let (target, exponent) = self.target_and_exponent();
        let table = self.table(None, false);
        Ok(Check {
            exponent: exponent.filter(|_| mismatch.is_none()),
            failure: mismatch.map(|mismatch| self.describe(&mismatch)),
            miss_chance,
            target,
            over,
            error_powers: findings.powers.first().copied().zip(findings.powers.last().copied()),
            additions: table.additions.iter().sum(),
            error_growth: table.error_growth(),
        })
    }

    /// With whether every equation was seen, and the chance of having missed an error.
    fn by_sampling(&self, most_expanded: f64) -> Result<(Findings, bool, f64)> {
        let fails =
            |powers: &std::collections::BTreeSet<i32>| powers.first().is_some_and(|&power| power <= 0);
        let powers = self.sample(u32::MAX);
        if !fails(&powers) {
            return Ok((Findings { powers, ..Findings::default() }, false, self.miss_chance()));
        }
        // Bisection finds a variable at fault, whose equations alone are few enough.
        let (mut good, mut bad) = (0, (self.tensor.grids[0].rows * self.tensor.grids[0].cols) as u32);
        while bad - good > 1 {
            let middle = good.midpoint(bad);
            *(if fails(&self.sample(middle)) { &mut bad } else { &mut good }) = middle;
        }
        let too_large = || refusal("it is wrong, in an equation whose numbers do not fit 127 bits");
        let findings = self
            .expand(|variable| variable == good)
            .filter(|findings| findings.mismatch.is_some())
            .ok_or_else(too_large)?;
        // Only the whole expansion can show that it holds modulo 2.
        let may_be_binary = findings.odd_mismatch.is_none() && self.expansion_size() <= 30.0 * most_expanded;
        Ok(may_be_binary
            .then(|| self.expand(|_| true))
            .flatten()
            .map_or((findings, false, 0.0), |whole| (whole, true, 0.0)))
    }

    fn describe(&self, Mismatch { term, power, excess }: &Mismatch) -> String {
        let names = [0, 1, 2].map(|side| self.variable_name(side, term[side])).join(" ");
        let wanted = i128::from(*power == 0 && self.tensor.terms.binary_search(term).is_ok());
        let of_e = if *power == 0 { String::new() } else { format!(" e^{power}") };
        let found = num_traits::CheckedAdd::checked_add(excess, &wanted.into()).unwrap_or(*excess);
        format!("the products give {names}{of_e} the coefficient {found}, and it should be {wanted}")
    }

    fn target_and_exponent(&self) -> (String, Option<f64>) {
        let (rank, terms) = (self.rank() as f64, self.tensor.terms.len());
        match self.tensor.kind() {
            Kind::Products(shapes) => {
                let (names, sizes): (Vec<_>, Vec<_>) =
                    shapes.iter().map(|&shape| (shape.to_string(), Shape::volume(shape))).unzip();
                let words = match &names[..] {
                    [only] => format!("the product {only}"),
                    _ if names.len() <= 8 => format!("the direct sum of the products {}", names.join(", ")),
                    _ => format!("a direct sum of {} products", names.len()),
                };
                (words, tau_bound(rank, &sizes).ok())
            }
            Kind::Partial => {
                (format!("a partial product of {terms} terms"), tau_bound(rank, &[terms as f64]).ok())
            }
            Kind::Other => (format!("a tensor of {terms} terms that is no matrix product"), None),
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
            let (whole, sampled) = (scheme.check().unwrap(), scheme.check_within(0.0).unwrap());
            assert!(whole.failure.is_none() && (1e-60..1e-20).contains(&sampled.miss_chance), "{spec}");
            assert_eq!(Check { miss_chance: 0.0, ..sampled }, whole);
            for product in [0, scheme.rank() / 2] {
                scheme.products[product][1].0[0].value += 1;
                let (whole, sampled) = (scheme.check().unwrap(), scheme.check_within(0.0).unwrap());
                assert!(
                    whole.failure.is_some() && whole.exponent.is_none() && sampled.failure.is_some(),
                    "{spec}"
                );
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
