//! Evaluates a bound again from its distributions alone. It shares no code with the search.

use std::collections::HashMap;

use super::{Component, PowerBound};
use crate::error::{Error, Result};

impl PowerBound {
    /// The bound that the listed distributions prove, whatever the listed values say.
    pub fn reevaluate(&self) -> Result<f64> {
        let wrong = || {
            Error::WrongResult(
                "a distribution is not one of the largest entropy for its marginals".to_owned(),
            )
        };
        // With the distributions fixed, the logarithm of every value is linear in the exponent.
        let ((power, at_two), (_, at_three)) =
            self.log_value(2.0).zip(self.log_value(3.0)).ok_or_else(wrong)?;
        Ok(2.0 + (f64::from(power) * f64::from(self.q + 2).ln() - at_two) / (at_three - at_two))
    }

    fn log_value(&self, rho: f64) -> Option<(u32, f64)> {
        let (mut values, mut last) = (HashMap::new(), None);
        for component @ Component { power, indices, distribution, .. } in &self.components {
            let of = |mut indices: [u32; 3]| {
                indices.sort_unstable();
                values.get(&indices).copied()
            };
            let value = match *indices {
                Some([0, j, _]) => rho / 3.0 * self.count_terms(*power, j).ln(),
                _ => distribution.iter().try_fold(mean_entropy(component)?, |sum, &(part, share)| {
                    let rest = indices.map_or(Some(0.0), |whole| {
                        of([0, 1, 2].map(|axis| whole[axis].wrapping_sub(part[axis])))
                    })?;
                    Some(sum + share * (of(part)? + rest))
                })?,
            };
            values.extend(indices.map(|indices| (indices, value)));
            last = indices.is_none().then_some((*power, value));
        }
        last
    }

    /// The coefficient of x^j in (1 + q x + x²)^power.
    fn count_terms(&self, power: u32, j: u32) -> f64 {
        match power {
            0 => f64::from(j == 0),
            _ => (0..=j.min(2))
                .map(|own| self.count_terms(power - 1, j - own) * if own == 1 { self.q.into() } else { 1.0 })
                .sum(),
        }
    }
}

/// `None` unless the shares add up to 1 and follow the potentials.
fn mean_entropy(Component { distribution, potentials, .. }: &Component) -> Option<f64> {
    let weight = |part: &[u32; 3]| {
        (0..3).map(|axis| potentials[axis].get(part[axis] as usize)).sum::<Option<f64>>().map(f64::exp)
    };
    let (total, mut marginals) =
        (distribution.iter().map(|(part, _)| weight(part)).sum::<Option<f64>>()?, HashMap::new());
    for (part, share) in distribution {
        ((weight(part)? / total - share).abs() < 1e-12).then_some(())?;
        part.iter().enumerate().for_each(|slot| *marginals.entry(slot).or_insert(0.0) += share);
    }
    Some(
        marginals
            .into_values()
            .filter(|&share: &f64| share > 0.0)
            .map(|share| -share * share.ln() / 3.0)
            .sum(),
    )
}
