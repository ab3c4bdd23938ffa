//! The bound on the exponent that a border rank implies.

use crate::error::{Error, Result};

/// The tau theorem of Schönhage (1981): the bound on omega from the border rank of a direct sum of matrix
/// products. Each size is a product's m k n. The bound is 3τ, where the sizes to the power τ add up to `rank`.
pub fn tau_bound(rank: f64, sizes: &[f64]) -> Result<f64> {
    let largest = sizes.iter().copied().fold(1.0, f64::max);
    let are_valid = sizes.iter().all(|size| (1.0..f64::INFINITY).contains(size));
    if !(are_valid && largest > 1.0 && rank.is_finite() && rank > sizes.len() as f64) {
        let cause = "the tau theorem needs sizes of 1 or more, one above 1, and a rank above their number";
        return Err(Error::Undefined(cause.to_owned()));
    }
    let mut low = 0.0;
    let mut high = rank.ln() / largest.ln();
    for _ in 0..100 {
        let tau = f64::midpoint(low, high);
        if sizes.iter().map(|size| size.powf(tau)).sum::<f64>() < rank { low = tau } else { high = tau }
    }
    Ok(3.0 * high)
}
