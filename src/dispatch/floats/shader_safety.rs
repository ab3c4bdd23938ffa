//! Which floats a shader may be given.

use super::Job;
use crate::accuracy::Extremes;
use crate::algebra::Float;
use crate::error::{Error, Result};
use crate::plan::Plan;

impl<T: Float> Job<'_, T> {
    /// WGSL lets a driver assume that nothing is Inf or NaN, and flush subnormal numbers to zero.
    pub fn require_shader_safe_values(&self, plan: &Plan) -> Result<()> {
        // The accuracy rule asks for more than this.
        if plan.leaves() == 0 || plan.guarantee.is_some() {
            return Ok(());
        }
        let [a, b] = [self.a, self.b].map(|operand| Extremes::of(operand, self.context.threads));
        let sum_growth = plan.recursion.operand_growth();
        let [a_sum, b_sum] = [a.largest * sum_growth, b.largest * sum_growth];
        let largest_value = (a_sum * b_sum * plan.leaf_shape().k as f64).max(a_sum).max(b_sum);
        let obstacle = if a.largest.max(b.largest).is_infinite() {
            "an operand holds Inf or NaN, which shaders need not respect"
        } else if largest_value > T::PRECISION.largest / 2.0 {
            "a sum may overflow, which shaders need not report"
        } else if (a.has_subnormals && b.largest > 1.0) || (b.has_subnormals && a.largest > 1.0) {
            "an operand holds subnormal numbers, which shaders may take for zero"
        } else {
            return Ok(());
        };
        Err(Error::GpuUnsupported(obstacle.to_owned()))
    }
}
