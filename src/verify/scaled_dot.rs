//! Entries whose terms hold Inf or NaN, or come near overflow.

use super::Tolerance;
use crate::algebra::Float;

/// What a dot product may come to, in any order of summation.
pub(super) struct Exceptional {
    /// The sums of the positive and of the negative finite terms, in units of `unit` squared.
    positive: f64,
    negative: f64,
    /// The sum of the other terms: 0, an infinity or NaN.
    special: f64,
    unit: f64,
}

impl Exceptional {
    pub fn of<T: Float>(factors: impl Iterator<Item = (T, T)>) -> Self {
        // Large enough to bring any sum of f64 products into range.
        let unit = if T::PRECISION.bytes > 4 { 2f64.powi(544) } else { 1.0 };
        let mut dot = Self { positive: 0.0, negative: 0.0, special: 0.0, unit };
        for (left, right) in factors {
            let (left, right): (f64, f64) = (left.into(), right.into());
            if left.is_finite() && right.is_finite() {
                let term = dot.shrunk_product(left, right);
                *if term > 0.0 { &mut dot.positive } else { &mut dot.negative } += term.abs();
            } else {
                dot.special += left * right;
            }
        }
        dot
    }

    /// The larger factor takes both divisions, so that no term of any weight underflows.
    fn shrunk_product(&self, left: f64, right: f64) -> f64 {
        let (large, small) = if left.abs() > right.abs() { (left, right) } else { (right, left) };
        large / self.unit * small / self.unit
    }

    pub fn expected(&self) -> f64 {
        if self.special == 0.0 {
            (self.positive - self.negative) * self.unit * self.unit
        } else {
            self.special
        }
    }

    /// These sums are only as precise as the schoolbook's, hence the factor 2.
    pub fn tolerance(&self, tolerance: &Tolerance) -> f64 {
        2.0 * tolerance.relative * (self.positive + self.negative) * self.unit * self.unit
            + tolerance.absolute
    }

    pub fn admits<T: Float>(&self, found: f64, tolerance: &Tolerance) -> bool {
        let limit = T::PRECISION.largest / self.unit / self.unit * (1.0 - 2.0 * tolerance.relative);
        let may_rise = self.positive >= limit || self.special == f64::INFINITY;
        let may_fall = self.negative >= limit || self.special == f64::NEG_INFINITY;
        match found {
            _ if found.is_nan() => self.special.is_nan() || (may_rise && may_fall),
            _ if self.special != 0.0 => found == self.special,
            f64::INFINITY => may_rise,
            f64::NEG_INFINITY => may_fall,
            _ => {
                let error = found / self.unit / self.unit - (self.positive - self.negative);
                error.abs()
                    <= 2.0 * tolerance.relative * (self.positive + self.negative)
                        + tolerance.absolute / self.unit / self.unit
            }
        }
    }
}
