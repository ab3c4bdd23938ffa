//! Checks a bound by evaluating it again from its distributions alone, sharing no code with the optimiser.

use std::collections::BTreeMap;

use super::powers::{Component, PowerBound};
use crate::error::{Error, Result};

impl PowerBound {
    /// The bound that the listed distributions prove, whatever the listed values say.
    pub fn reevaluate(&self) -> Result<f64> {
        // With the distributions fixed, the logarithm of every value is linear in the exponent.
        let (Some((power, at_two)), Some((_, at_three))) = (self.log_value(2.0), self.log_value(3.0)) else {
            let cause = "a distribution is not one of the largest entropy for its marginals";
            return Err(Error::WrongResult(cause.to_owned()));
        };
        Ok(2.0 + (f64::from(power) * f64::from(self.q + 2).ln() - at_two) / (at_three - at_two))
    }

    /// The whole power and its log-value for the exponent `rho`. `None` if a component is invalid.
    fn log_value(&self, rho: f64) -> Option<(u32, f64)> {
        let mut log_values = BTreeMap::new();
        let mut whole = None;
        for component @ Component { power, indices, distribution, .. } in &self.components {
            let look_up = |mut indices: [u32; 3]| {
                indices.sort_unstable();
                log_values.get(&indices).copied()
            };
            let value = if let Some([0, j, _]) = *indices {
                rho / 3.0 * self.count_terms(*power, j).ln()
            } else {
                distribution.iter().try_fold(mean_entropy(component)?, |sum, &(part, probability)| {
                    let rest =
                        indices.map(|whole| [0, 1, 2].map(|axis| whole[axis].wrapping_sub(part[axis])));
                    Some(sum + probability * (look_up(part)? + rest.map_or(Some(0.0), look_up)?))
                })?
            };
            log_values.extend(indices.map(|indices| (indices, value)));
            whole = indices.is_none().then_some((*power, value));
        }
        whole
    }

    /// The number of terms of component (0, j, k), which is the coefficient of x^j in (1 + q x + x²)^power.
    fn count_terms(&self, power: u32, j: u32) -> f64 {
        if power == 0 {
            return f64::from(j == 0);
        }
        let coefficients = (0..=j).zip([1.0, self.q.into(), 1.0]);
        coefficients.map(|(degree, coefficient)| self.count_terms(power - 1, j - degree) * coefficient).sum()
    }
}

/// The mean entropy of the three marginals. `None` unless the probabilities are those that the potentials give.
fn mean_entropy(Component { distribution, potentials, .. }: &Component) -> Option<f64> {
    let weight = |part: &[u32; 3]| {
        (0..3).map(|axis| potentials[axis].get(part[axis] as usize)).sum::<Option<f64>>().map(f64::exp)
    };
    let total = distribution.iter().map(|(part, _)| weight(part)).sum::<Option<f64>>()?;
    let mut marginals: BTreeMap<(usize, u32), f64> = BTreeMap::new();
    for (part, probability) in distribution {
        let follows_potentials = (weight(part)? / total - probability).abs() < 1e-12;
        if !follows_potentials {
            return None;
        }
        for (axis, &index) in part.iter().enumerate() {
            *marginals.entry((axis, index)).or_default() += probability;
        }
    }
    Some(marginals.into_values().filter(|&p| p > 0.0).map(|p| -p * p.ln() / 3.0).sum())
}
