//! The exponent that a border rank implies.

use crate::error::{Error, Result};

/// Schönhage's tau theorem: the bound on omega from a border rank for independent products of these
/// sizes, each m k n. It is 3τ, where the sizes to the power τ add up to the rank.
pub fn tau_bound(rank: f64, sizes: &[f64]) -> Result<f64> {
    let is_size = |size: &f64| (1.0..f64::INFINITY).contains(size);
    if !(sizes.iter().all(is_size)
        && sizes.iter().any(|&size| size > 1.0)
        && rank.is_finite()
        && rank > sizes.len() as f64)
    {
        return Err(Error::Undefined(
            "the tau theorem needs sizes of 1 or more, one above 1, and a rank above their number".to_owned(),
        ));
    }
    let (mut low, mut high) =
        (0.0, rank.ln() / sizes.iter().fold(1.0f64, |largest, &size| largest.max(size)).ln());
    for _ in 0..100 {
        let tau = f64::midpoint(low, high);
        *(if sizes.iter().map(|size| size.powf(tau)).sum::<f64>() < rank { &mut low } else { &mut high }) =
            tau;
    }
    Ok(3.0 * high)
}
