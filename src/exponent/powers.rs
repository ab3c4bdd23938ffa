//! The laser method on tensor powers of the Coppersmith-Winograd tensor, as analysed by
//! Vassilevska Williams (2012) and Le Gall (2014).
//!
//! Power m splits into components (i, j, k) with i + j + k = 2m. For a candidate exponent rho, the *value*
//! of a tensor measures how much matrix multiplication its high powers can do. Each component's value is
//! bounded below from those of power m/2. If the value of the whole power reaches its border rank,
//! (q + 2)^m, then omega is at most rho.

use std::collections::BTreeMap;

use super::bfgs::maximise;
use crate::error::{Error, Result};

/// A component of a power of the tensor, and the distribution that bounds its value from below.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Component {
    /// The tensor power that the component belongs to.
    pub power: u32,
    /// Its indices, in increasing order. They add up to twice the power. `None` for the whole power.
    pub indices: Option<[u32; 3]>,
    /// The natural logarithm of its value, when the exponent equals the bound.
    pub log_value: f64,
    /// A probability for each way to split the component in two, named by the indices of the first half.
    /// For the whole power, a probability for each component. Empty for a component with an index of 0,
    /// which is a matrix product.
    pub distribution: Vec<([u32; 3], f64)>,
    /// The potentials f, g and h. The probability of (i, j, k) is proportional to `exp(f[i] + g[j] + h[k])`,
    /// which gives the distribution the maximum entropy for its marginals.
    pub potentials: [Vec<f64>; 3],
}

/// The bound from one power of the tensor.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PowerBound {
    /// The tensor's parameter.
    pub q: u32,
    /// Omega is at most this.
    pub bound: f64,
    /// The components in order of increasing power, followed by the whole power.
    pub components: Vec<Component>,
}

/// The indices of every component of a power.
fn triples(power: u32) -> impl Iterator<Item = [u32; 3]> {
    (0..=2 * power).flat_map(move |i| (0..=2 * power - i).map(move |j| [i, j, 2 * power - i - j]))
}

fn sorted(mut indices: [u32; 3]) -> [u32; 3] {
    indices.sort_unstable();
    indices
}

impl PowerBound {
    /// Finds the best bound by bisection. `power` must be 1, 2, 4 or 8, and `q` from 2 to 1000.
    pub fn optimise(power: u32, q: u32) -> Result<Self> {
        if ![1, 2, 4, 8].contains(&power) || !(2..=1000).contains(&q) {
            return Err(Error::Undefined(format!(
                "the power must be 1, 2, 4 or 8 and q from 2 to 1000, not {power} and {q}"
            )));
        }
        // At the true exponent, no value exceeds the border rank, which is (q + 2)^power.
        let log_border_rank = f64::from(power) * f64::from(q + 2).ln();
        let mut low = 2.0;
        let mut best = Self { q, bound: 3.0, components: component_values(power, q, 3.0) };
        while best.bound - low > 1e-9 {
            let bound = f64::midpoint(low, best.bound);
            let components = component_values(power, q, bound);
            if components.last().is_some_and(|whole| whole.log_value >= log_border_rank) {
                best = Self { q, bound, components };
            } else {
                low = bound;
            }
        }
        Ok(best)
    }
}

/// Bounds the value of each component of the powers 1, 2, 4, ..., `max_power`, and last of the whole power,
/// for the exponent `rho`. A value does not depend on the order of the indices.
fn component_values(max_power: u32, q: u32, rho: f64) -> Vec<Component> {
    let mut components = Vec::new();
    let mut log_values = BTreeMap::new();
    for power in (0..=max_power.ilog2()).map(|doublings| 1 << doublings) {
        for indices @ [i, j, k] in triples(power).filter(|indices| indices.is_sorted()) {
            let component = if i == 0 {
                let log_value = rho / 3.0 * product_size(power, q, j, k).ln();
                Component { log_value, ..best_distribution(power, &[]) }
            } else {
                let splits = triples(power / 2).filter_map(|half| {
                    let rest = [i.checked_sub(half[0])?, j.checked_sub(half[1])?, k.checked_sub(half[2])?];
                    Some((half, log_values[&sorted(half)] + log_values[&sorted(rest)]))
                });
                best_distribution(power, &splits.collect::<Vec<_>>())
            };
            log_values.insert(indices, component.log_value);
            components.push(Component { indices: Some(indices), ..component });
        }
    }
    let parts: Vec<_> = triples(max_power).map(|indices| (indices, log_values[&sorted(indices)])).collect();
    components.push(best_distribution(max_power, &parts));
    components
}

/// Component (0, j, k), with j <= k, is a matrix product. This is its number of scalar multiplications.
fn product_size(power: u32, q: u32, j: u32, k: u32) -> f64 {
    let factorial = |n: u32| (1..=n).map(f64::from).product::<f64>();
    let ways = |t: u32| {
        factorial(power) * f64::from(q).powi(t as i32)
            / (factorial(t) * factorial((j - t) / 2) * factorial((k - t) / 2))
    };
    (j % 2..=j).step_by(2).map(ways).sum()
}

/// Finds the distribution on `parts` that maximises the laser method's bound on the logarithm of the value:
/// the mean entropy of the three marginals plus the expected log-value. Each part has indices and a log-value.
fn best_distribution(power: u32, parts: &[([u32; 3], f64)]) -> Component {
    // Potentials, marginals and gradients are flat vectors with `len` slots for each of the three axes.
    let len = parts.iter().flat_map(|(indices, _)| *indices).max().map_or(0, |largest| largest as usize + 1);
    let slots: Vec<[usize; 3]> =
        parts.iter().map(|(indices, _)| [0, 1, 2].map(|axis| axis * len + indices[axis] as usize)).collect();
    let gather = |vector: &[f64], part: usize| slots[part].iter().map(|&slot| vector[slot]).sum::<f64>();
    let marginals = |by_part: &[f64]| {
        let mut sums = vec![0.0; 3 * len];
        for (slots, amount) in slots.iter().zip(by_part) {
            slots.iter().for_each(|&slot| sums[slot] += amount);
        }
        sums
    };
    let probabilities = |potentials: &[f64]| -> Vec<f64> {
        let weights: Vec<f64> = (0..parts.len()).map(|part| gather(potentials, part).exp()).collect();
        let total: f64 = weights.iter().sum();
        weights.into_iter().map(|weight| weight / total).collect()
    };
    // The objective is the expectation of a score: a part's log-value minus the mean log of its marginals.
    let value_and_gradient = |potentials: &[f64]| {
        let p = probabilities(potentials);
        let logs: Vec<f64> = marginals(&p).into_iter().map(|marginal| marginal.max(1e-300).ln()).collect();
        let scores: Vec<f64> =
            (0..parts.len()).map(|part| parts[part].1 - gather(&logs, part) / 3.0).collect();
        let value: f64 = p.iter().zip(&scores).map(|(p, score)| p * score).sum();
        let deviations: Vec<f64> = p.iter().zip(&scores).map(|(p, score)| p * (score - value)).collect();
        (value, marginals(&deviations))
    };
    let mut potentials = vec![0.0; 3 * len];
    // Rare indices have tiny gradients, so each restart preconditions by the inverses of the latest marginals.
    for _ in 0..4 {
        let latest = marginals(&probabilities(&potentials));
        let scales: Vec<f64> = latest.iter().map(|marginal| 1.0 / (marginal + 1e-12)).collect();
        maximise(&mut potentials, &scales, value_and_gradient);
    }
    Component {
        power,
        indices: None,
        log_value: value_and_gradient(&potentials).0,
        distribution: parts.iter().map(|(indices, _)| *indices).zip(probabilities(&potentials)).collect(),
        potentials: [0, 1, 2].map(|axis| potentials[axis * len..][..len].to_vec()),
    }
}
