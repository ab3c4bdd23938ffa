//! Decides whether a product's leaves go to a GPU.

use std::sync::Arc;

use super::Job;
use crate::algebra::Float;
use crate::error::{Error, Result};
use crate::gpu::Gpu;
use crate::inspect::Extremes;
use crate::options::Backend;
use crate::plan::{DeviceKind, GpuKernel, Plan};
use crate::report::timed;

/// Below these sizes, opening a device and moving the data take longer than the CPU's product.
const GPU_VOLUME: f64 = (1u64 << 33) as f64;
const GPU_SMALLEST_SIZE: usize = 512;

/// A plan, and the device it was made for.
pub(super) struct Route<T> {
    pub plan: Plan,
    pub gpu: Option<Arc<Gpu>>,
    /// The factors for A's rows and for B's columns, where the plan scales them.
    pub scales: [Option<Vec<T>>; 2],
}

impl<T> Route<T> {
    pub fn of(plan: Plan) -> Self {
        Self { plan, gpu: None, scales: [None, None] }
    }
}

impl<T: Float> Job<'_, T> {
    pub fn route(&mut self) -> Result<Route<T>> {
        // A misspelt name is an error whichever backend runs.
        self.options.gpu_kernel.as_deref().map(GpuKernel::named).transpose()?;
        let reason = match self.options.backend {
            Backend::Cpu => None,
            Backend::Auto
                if self.shape.volume() < GPU_VOLUME || self.shape.smallest() < GPU_SMALLEST_SIZE =>
            {
                Some("a GPU would not repay its transfers at this size")
            }
            Backend::Auto if T::PRECISION.bytes > 4 => Some("most GPUs are slower than the CPU in f64"),
            Backend::Auto | Backend::Gpu | Backend::PreferGpu => {
                return self.via_gpu().or_else(|error| self.fall_back(error));
            }
        };
        let mut route = self.choose(None)?;
        route.plan.reasons.extend(reason.map(Into::into));
        Ok(route)
    }

    /// The CPU's route in place of a GPU that failed with `error`, if the options allow one.
    pub fn fall_back(&mut self, error: Error) -> Result<Route<T>> {
        if self.options.backend == Backend::Gpu {
            return Err(error);
        }
        let mut route = self.choose(None)?;
        route.plan.fallback = Some(error.to_string());
        Ok(route)
    }

    fn via_gpu(&mut self) -> Result<Route<T>> {
        let slot = &self.multiplier.device;
        let info = &timed(&mut self.timings.setup, || slot.adapter())?.info;
        if self.options.backend == Backend::Auto && info.kind == DeviceKind::Software {
            return Err(Error::NoAdapter(format!(
                "{} is a software adapter, slower than the CPU kernels",
                info.name
            )));
        }
        if T::PRECISION.bytes > 4 && !info.supports_f64 {
            return Err(Error::GpuUnsupported(format!("{} has no f64 shaders on {}", info.name, info.api)));
        }
        let gpu = timed(&mut self.timings.setup, || slot.gpu())?;
        let route = self.choose(Some(&gpu.facts))?;
        self.require_shader_safe_values(&route.plan)?;
        Ok(Route { gpu: Some(gpu), ..route })
    }

    /// WGSL lets a driver assume that nothing is Inf or NaN, and flush subnormal numbers to zero.
    fn require_shader_safe_values(&self, plan: &Plan) -> Result<()> {
        // The accuracy rule asks for more than this.
        if plan.leaves() == 0 || plan.guard.is_some() {
            return Ok(());
        }
        let [a, b] = [self.a, self.b].map(|operand| Extremes::of(operand, self.threads));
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
