//! The largest error that rounding explains. `docs/accuracy.md` gives the reasoning.
//!
//! The relative part is the componentwise bound on a dot product (Higham, 2002, chapter 3). The
//! absolute part covers underflow, and the normwise error of Strassen's recursion. For that, a measured
//! growth factor replaces the proved one, which would accept a result of all zeros.

use super::error_model::ErrorModel;
use super::norms;
use crate::algebra::{Float, Precision};
use crate::error::Result;
use crate::matrix::MatRef;
use crate::support::Threads;

/// However deep the recursion, its normwise error may not exceed this fraction of a typical entry.
const MAX_NORMWISE_ERROR: f64 = 1.0 / 64.0;

/// An entry may be off by `relative * (|A||B|) + absolute`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tolerance {
    pub relative: f64,
    pub absolute: f64,
}

impl Tolerance {
    pub fn new<T: Float>(
        model: ErrorModel,
        [a, b, c]: [MatRef<'_, T>; 3],
        threads: Threads<'_>,
    ) -> Result<Self> {
        let Precision { unit_roundoff, smallest_normal, .. } = T::PRECISION;
        let ErrorModel { longest_sum, normwise_growth: growth, leaf_k, .. } = model;
        let k = a.cols();
        let mut absolute = k as f64 * smallest_normal;
        if growth > 0.0 {
            let a_norm = |len| norms::max_segment_norm(a, len, threads);
            let b_norm = |len| norms::max_segment_norm(b.transposed(), len, threads);
            let roundings = longest_sum.min(leaf_k) as f64 / 2.0 + 8.0;
            let normwise = unit_roundoff * growth * roundings * a_norm(leaf_k)? * b_norm(leaf_k)?;
            let typical_entry = (a_norm(k)? / (k as f64).sqrt() * b_norm(k)?).max(max_finite_entry(c));
            let normwise = normwise.min(MAX_NORMWISE_ERROR * typical_entry);
            // Inf or NaN in an operand must not make the tolerance infinite.
            absolute += if normwise.is_finite() { normwise + absolute * growth } else { 0.0 };
        }
        // Without the cap, sums of a few million terms would be allowed any result, even zero.
        let relative = ((longest_sum as f64 + 2.0) * unit_roundoff).min(0.25);
        Ok(Self { relative, absolute })
    }
}

fn max_finite_entry<T: Float>(matrix: MatRef<'_, T>) -> f64 {
    let matrix = matrix.in_memory_order();
    let magnitudes = (0..matrix.rows()).flat_map(|row| matrix.row(row)).map(|&entry| entry.into().abs());
    magnitudes.fold(0.0, |max: f64, abs: f64| if abs > max && abs.is_finite() { abs } else { max })
}
