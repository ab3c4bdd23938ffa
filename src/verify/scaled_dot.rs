//! The reference for a dot product whose terms include Inf or NaN, or come near overflow.

use super::tolerance::Tolerance;
use crate::algebra::Float;

/// Enough about a dot product to tell which results some order of summation could give.
pub(super) struct ScaledDot {
    /// The sums of the magnitudes of the positive and the negative finite terms, divided by `scale` squared.
    positive: f64,
    negative: f64,
    /// The sum of the other terms: 0, an infinity or NaN.
    non_finite: f64,
    scale: f64,
}

impl ScaledDot {
    pub fn new<T: Float>(factors: impl Iterator<Item = (T, T)>) -> Self {
        // Large enough to bring any sum of f64 products into range.
        let scale = if T::PRECISION.is_double { 2f64.powi(544) } else { 1.0 };
        let mut dot = Self { positive: 0.0, negative: 0.0, non_finite: 0.0, scale };
        for (a, b) in factors {
            let [a, b]: [f64; 2] = [a, b].map(Into::into);
            if a.is_finite() && b.is_finite() {
                // Scaling the larger factor first keeps every term that matters from underflowing.
                let term = if a.abs() > b.abs() { a / scale * b } else { b / scale * a } / scale;
                *if term > 0.0 { &mut dot.positive } else { &mut dot.negative } += term.abs();
            } else {
                dot.non_finite += a * b;
            }
        }
        dot
    }

    pub fn expected(&self) -> f64 {
        let finite = (self.positive - self.negative) * self.scale * self.scale;
        if self.non_finite == 0.0 { finite } else { self.non_finite }
    }

    /// These sums are no more precise than the result under test, hence the factor 2.
    fn scaled_error(&self, tolerance: Tolerance) -> f64 {
        2.0 * tolerance.relative * (self.positive + self.negative)
    }

    pub fn allowed_error(&self, tolerance: Tolerance) -> f64 {
        self.scaled_error(tolerance) * self.scale * self.scale + tolerance.absolute
    }

    pub fn accepts<T: Float>(&self, found: f64, tolerance: Tolerance) -> bool {
        let scaled = |value: f64| value / self.scale / self.scale;
        let limit = scaled(T::PRECISION.largest) * (1.0 - 2.0 * tolerance.relative);
        let may_be_inf = self.positive >= limit || self.non_finite == f64::INFINITY;
        let may_be_neg_inf = self.negative >= limit || self.non_finite == f64::NEG_INFINITY;
        let error = (scaled(found) - (self.positive - self.negative)).abs();
        match found {
            _ if found.is_nan() => self.non_finite.is_nan() || (may_be_inf && may_be_neg_inf),
            _ if self.non_finite != 0.0 => found == self.non_finite,
            f64::INFINITY => may_be_inf,
            f64::NEG_INFINITY => may_be_neg_inf,
            _ => error <= self.scaled_error(tolerance) + scaled(tolerance.absolute),
        }
    }
}
