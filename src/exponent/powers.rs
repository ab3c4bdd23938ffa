//! The laser method on powers of Coppersmith and Winograd's tensor, after Vassilevska Williams and Le Gall.

use std::collections::BTreeMap;

use super::optimiser::maximise;
use crate::error::{Error, Result};

/// Part of a power of the tensor, and the distribution that bounds its value from below.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Component {
    /// The power that it is part of.
    pub power: u32,
    /// Its indices, in rising order. They add up to twice the power. `None` for the whole power.
    pub indices: Option<[u32; 3]>,
    /// The natural logarithm of its value, at the bound.
    pub log_value: f64,
    /// The first halves that it splits into, or for the whole power its components, each with its
    /// probability. A component with an index of 0 is a matrix product, and has none.
    pub distribution: Vec<([u32; 3], f64)>,
    /// For each axis and index, a number. Each probability is in proportion to the exponential of the sum of its three.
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
    /// From the lowest power up, and last the whole.
    pub components: Vec<Component>,
}

fn triples(power: u32) -> impl Iterator<Item = [u32; 3]> + Clone {
    (0..=2 * power).flat_map(move |i| (0..=2 * power - i).map(move |j| [i, j, 2 * power - i - j]))
}

fn sorted(mut indices: [u32; 3]) -> [u32; 3] {
    indices.sort_unstable();
    indices
}

impl PowerBound {
    /// For the power 1, 2, 4 or 8, and q from 2 to 1000.
    pub fn optimise(power: u32, q: u32) -> Result<Self> {
        if ![1, 2, 4, 8].contains(&power) || !(2..=1000).contains(&q) {
            return Err(Error::Undefined(format!(
                "the power is 1, 2, 4 or 8 and q is from 2 to 1000, not {power} and {q}"
            )));
        }
        // The border rank of the power is (q + 2)^power, which no value at the true exponent exceeds.
        let suffices = |components: &[Component]| {
            components.last().is_some_and(|whole| whole.log_value >= f64::from(power) * f64::from(q + 2).ln())
        };
        let (mut low, mut best) = (2.0, Self { q, bound: 3.0, components: values(power, q, 3.0) });
        while best.bound - low > 1e-9 {
            let bound = f64::midpoint(low, best.bound);
            match values(power, q, bound) {
                components if suffices(&components) => best = Self { q, bound, components },
                _ => low = bound,
            }
        }
        Ok(best)
    }
}

/// Of every component up to this power, if the exponent were `rho`.
fn values(top: u32, q: u32, rho: f64) -> Vec<Component> {
    let (mut components, mut known) = (Vec::new(), BTreeMap::new());
    for power in (0..=top.ilog2()).map(|doublings| 1 << doublings) {
        for indices in triples(power).filter(|indices| indices.is_sorted()) {
            let complement = |half: [u32; 3]| {
                Some([
                    indices[0].checked_sub(half[0])?,
                    indices[1].checked_sub(half[1])?,
                    indices[2].checked_sub(half[2])?,
                ])
            };
            let component = match indices {
                [0, j, k] => Component {
                    log_value: rho / 3.0 * product_size(power, q, j, k).ln(),
                    ..best_distribution(power, &[])
                },
                _ => {
                    let splits = triples(power / 2).filter_map(|half| {
                        Some((half, known[&sorted(half)] + known[&sorted(complement(half)?)]))
                    });
                    best_distribution(power, &splits.collect::<Vec<_>>())
                }
            };
            known.insert(indices, component.log_value);
            components.push(Component { indices: Some(indices), ..component });
        }
    }
    components.push(best_distribution(
        top,
        &triples(top).map(|indices| (indices, known[&sorted(indices)])).collect::<Vec<_>>(),
    ));
    components
}

/// The terms of the matrix product that component (0, j, k) is, for j up to k.
fn product_size(power: u32, q: u32, j: u32, k: u32) -> f64 {
    let factorial = |n: u32| (1..=n).map(f64::from).product::<f64>();
    let ways = |t: u32| {
        factorial(power) * f64::from(q).powi(t as i32)
            / (factorial(t) * factorial((j - t) / 2) * factorial((k - t) / 2))
    };
    (j % 2..=j).step_by(2).map(ways).sum()
}

/// Maximises the mean entropy of the marginals plus the mean of the parts' logarithmic weights.
fn best_distribution(power: u32, parts: &[([u32; 3], f64)]) -> Component {
    let side = parts.iter().flat_map(|(indices, _)| *indices).max().map_or(0, |largest| largest as usize + 1);
    let slots = |indices: &[u32; 3]| [0, 1, 2].map(|axis| axis * side + indices[axis] as usize);
    let spread = |potentials: &[f64]| {
        let mut shares: Vec<f64> = parts
            .iter()
            .map(|(indices, _)| slots(indices).iter().map(|&slot| potentials[slot]).sum::<f64>().exp())
            .collect();
        let (total, mut marginals) = (shares.iter().sum::<f64>(), vec![0.0; 3 * side]);
        for (share, (indices, _)) in shares.iter_mut().zip(parts) {
            *share /= total;
            slots(indices).into_iter().for_each(|slot| marginals[slot] += *share);
        }
        (shares, marginals)
    };
    let evaluate = |potentials: &[f64]| {
        let (shares, marginals) = spread(potentials);
        let logs: Vec<f64> = marginals.iter().map(|marginal: &f64| marginal.max(1e-300).ln()).collect();
        let worth = |(indices, weight): &([u32; 3], f64)| {
            weight - slots(indices).iter().map(|&slot| logs[slot]).sum::<f64>() / 3.0
        };
        let value: f64 = shares.iter().zip(parts).map(|(share, part)| share * worth(part)).sum();
        let mut gradient = vec![0.0; 3 * side];
        for (share, part) in shares.iter().zip(parts) {
            slots(&part.0).into_iter().for_each(|slot| gradient[slot] += share * (worth(part) - value));
        }
        (value, gradient)
    };
    let mut potentials = vec![0.0; 3 * side];
    // Rare indices have tiny gradients, so each restart scales them by their latest rarity.
    for _ in 0..4 {
        let scales: Vec<f64> =
            spread(&potentials).1.iter().map(|marginal| 1.0 / (marginal + 1e-12)).collect();
        maximise(&mut potentials, &scales, evaluate);
    }
    Component {
        power,
        indices: None,
        log_value: evaluate(&potentials).0,
        distribution: parts.iter().map(|(indices, _)| *indices).zip(spread(&potentials).0).collect(),
        potentials: [0, 1, 2].map(|axis| potentials[axis * side..][..side].to_vec()),
    }
}
