//! How large an error rounding explains. `docs/accuracy.md` gives the reasoning.

use super::norms;
use crate::algebra::{Float, Precision};
use crate::matrix::MatRef;
use crate::plan::Plan;
use crate::support::Threads;
use crate::verify::ErrorModel;

/// However deep the recursion, an error above this part of an ordinary entry is refused.
const LARGEST_SHARE: f64 = 1.0 / 64.0;

impl ErrorModel {
    pub fn of(plan: &Plan) -> Self {
        let (growth, levels) = (plan.recursion.scheme.error_growth(), plan.levels() as i32);
        let plain = Self { chain: plan.longest_sum(), ..Self::schoolbook(plan.recursion.shape.k) };
        if levels == 0 || growth == 0.0 {
            return plain;
        }
        let noise = growth.sqrt().powi(levels);
        if plan.guarantee.is_some() {
            return Self { noise, ..Self::schoolbook(plan.recursion.shape.k) };
        }
        Self { mixing: growth.powi(levels), leaf_depth: plan.recursion.leaf().k, noise, ..plain }
    }
}

/// An entry may be off by `relative * (|A||B|) + absolute`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tolerance {
    pub error_model: ErrorModel,
    pub relative: f64,
    pub absolute: f64,
}

impl Tolerance {
    pub fn new<T: Float>(
        error_model: ErrorModel,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
        c: MatRef<'_, T>,
        threads: Threads<'_>,
    ) -> Self {
        let Precision { unit_roundoff, smallest_normal, .. } = T::PRECISION;
        let k = a.cols();
        let mut absolute = k as f64 * smallest_normal;
        if error_model.mixing > 0.0 {
            let norms = |length| [a, b.transposed()].map(|side| norms::largest(side, length, threads));
            let ([a_leaf, b_leaf], [a_whole, b_whole]) = (norms(error_model.leaf_depth), norms(k));
            let roundings = error_model.chain.min(error_model.leaf_depth) as f64 / 2.0 + 8.0;
            let mixed = unit_roundoff * error_model.mixing * roundings * a_leaf * b_leaf;
            let ordinary_entry = (a_whole / (k as f64).sqrt() * b_whole).max(largest_finite_entry(c));
            let mixed = mixed.min(LARGEST_SHARE * ordinary_entry);
            // An operand with Inf or NaN earns no allowance.
            absolute += if mixed.is_finite() { mixed + absolute * error_model.mixing } else { 0.0 };
        }
        // Past a few million terms the worst case would excuse anything, zeros included.
        let relative = ((error_model.chain as f64 + 2.0) * unit_roundoff).min(0.25);
        Self { error_model, relative, absolute }
    }

    #[inline]
    pub fn for_magnitude(&self, magnitude: f64) -> f64 {
        self.relative * magnitude + self.absolute
    }
}

fn largest_finite_entry<T: Float>(matrix: MatRef<'_, T>) -> f64 {
    let matrix = matrix.in_memory_order();
    let sizes = (0..matrix.rows()).flat_map(|row| matrix.row(row)).map(|&entry| entry.into().abs());
    sizes.fold(0.0, |largest: f64, size: f64| if size > largest && size.is_finite() { size } else { largest })
}
