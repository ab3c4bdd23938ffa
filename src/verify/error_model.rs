//! What the oracle is told about how a result was computed.

use crate::plan::Plan;

/// The properties of an algorithm on which its rounding errors depend.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ErrorModel {
    /// The most additions that any one term passes through.
    pub longest_sum: usize,
    /// The growth factor of errors that reach an entry from the terms of other entries, as they do in
    /// Strassen's recursion. It is 0 if the result must meet the componentwise bound.
    pub normwise_growth: f64,
    /// The inner size of the leaves.
    pub leaf_k: usize,
    /// The size of typical errors, as a multiple of the schoolbook's.
    pub typical_growth: f64,
}

impl ErrorModel {
    /// The schoolbook product, with any order of summation.
    pub fn schoolbook(k: usize) -> Self {
        Self { longest_sum: k, normwise_growth: 0.0, leaf_k: k, typical_growth: 1.0 }
    }

    pub fn of(plan: &Plan) -> Self {
        let schoolbook = Self::schoolbook(plan.recursion.shape.k);
        let longest_sum = plan.longest_sum();
        let growth = plan.recursion.scheme.error_growth();
        let levels = plan.levels() as i32;
        if levels == 0 || growth == 0.0 {
            return Self { longest_sum, ..schoolbook };
        }
        let typical_growth = growth.sqrt().powi(levels);
        // Where `auto` chose to recurse, it has promised the schoolbook's bound.
        if plan.guarantee.is_some() {
            return Self { typical_growth, ..schoolbook };
        }
        let leaf_k = plan.recursion.leaf().k;
        Self { longest_sum, normwise_growth: growth.powi(levels), leaf_k, typical_growth }
    }
}
