//! Decides whether a product's leaves go to a GPU, and falls back to the CPU.

use std::sync::Arc;

use super::context::Context;
use crate::error::{Error, Result};
use crate::gpu::Gpu;
use crate::matrix::{MatMut, Shape};
use crate::options::Backend;
use crate::plan::{Device, DeviceKind, GpuKernel, Plan};
use crate::report::Report;
use crate::verify::Verdict;

/// Below these sizes, opening a device and moving the data take longer than the CPU's product.
const GPU_VOLUME: f64 = (1u64 << 33) as f64;
const GPU_SMALLEST_SIZE: usize = 512;

/// How an algebra stands to GPUs.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum GpuFit {
    Single,
    Double,
    Integer,
    None,
}

impl GpuFit {
    pub fn of_float<T>() -> Self {
        if size_of::<T>() > 4 { Self::Double } else { Self::Single }
    }
}

/// A plan, the device it was made for, and whatever else planning has found out.
pub(super) struct Route<D> {
    pub plan: Plan,
    pub gpu: Option<Arc<Gpu>>,
    pub details: D,
}

impl<D> Route<D> {
    pub fn new(plan: Plan, details: D) -> Self {
        Self { plan, gpu: None, details }
    }
}

/// Two operands in some algebra.
pub(super) trait Product {
    type Element;
    type Details;

    fn gpu_fit(&self) -> GpuFit;

    /// A route without its device, for leaves on `device` or else on the CPU.
    fn plan(&mut self, device: Option<&Device>) -> Result<Route<Self::Details>>;

    /// Computes and checks as the options say. If it fails, a `c` that is added to is unchanged.
    fn compute(&self, route: &Route<Self::Details>, c: MatMut<'_, Self::Element>) -> Result<Option<Verdict>>;
}

impl Context<'_> {
    /// Runs the product, or without an output only plans it.
    pub(super) fn finish<P: Product>(
        &self,
        mut product: P,
        c: Option<MatMut<'_, P::Element>>,
    ) -> Result<Report> {
        let (mut route, mut verdict) = (self.route(&mut product)?, None);
        if let Some(mut c) = c {
            verdict = match product.compute(&route, c.view_mut()) {
                Err(error) if self.blames_gpu(&route.plan, &error) => {
                    route = self.fall_back(&mut product, error)?;
                    self.gpu_submissions.set(0);
                    product.compute(&route, c)?
                }
                outcome => outcome?,
            };
        }
        Ok(Report::new(route.plan, self.gpu_submissions.get(), verdict, self.timings()))
    }

    /// Whether the GPU may be the cause of this error, and the CPU is allowed another try.
    pub(super) fn blames_gpu(&self, plan: &Plan, error: &Error) -> bool {
        let is_suspect = match error {
            Error::GpuFailed(_) | Error::GpuUnsupported(_) | Error::WrongEntry { .. } => true,
            // One wrong residue makes a huge integer.
            Error::Overflow { .. } => self.options.verify,
            _ => false,
        };
        is_suspect && plan.backend() == Backend::Gpu && self.options.backend != Backend::Gpu
    }

    fn route<P: Product>(&self, product: &mut P) -> Result<Route<P::Details>> {
        // A misspelt name is an error whichever backend runs.
        self.options.gpu_kernel.as_deref().map(GpuKernel::named).transpose()?;
        let reason = match (self.options.backend, product.gpu_fit()) {
            (Backend::Cpu, _) | (Backend::Auto, GpuFit::None) => None,
            (Backend::Auto, _) if is_small_for_gpus(self.shape) => {
                Some("a GPU would not repay its transfers at this size")
            }
            (Backend::Auto, GpuFit::Double) => Some("most GPUs are slower than the CPU in f64"),
            (Backend::Auto, GpuFit::Integer) => {
                Some("GPUs differ too much in integer arithmetic to choose one unasked")
            }
            _ => return self.via_gpu(product).or_else(|error| self.fall_back(product, error)),
        };
        let mut route = product.plan(None)?;
        route.plan.reasons.extend(reason.map(Into::into));
        Ok(route)
    }

    /// The CPU's route in place of a GPU that failed with `error`, if the options allow one.
    fn fall_back<P: Product>(&self, product: &mut P, error: Error) -> Result<Route<P::Details>> {
        if self.options.backend == Backend::Gpu || error == Error::Cancelled {
            return Err(error);
        }
        let mut route = product.plan(None)?;
        route.plan.fallback = Some(fallback_reason(&error));
        Ok(route)
    }

    fn via_gpu<P: Product>(&self, product: &mut P) -> Result<Route<P::Details>> {
        if product.gpu_fit() == GpuFit::None {
            return Err(Error::GpuUnsupported(
                "there is no shader for a caller's own algebra, or for integers of thousands of bits"
                    .to_owned(),
            ));
        }
        let slot = &self.multiplier.device;
        let info = self.setting_up(|| slot.info())?;
        if self.options.backend == Backend::Auto && info.kind == DeviceKind::Software {
            return Err(Error::NoAdapter(format!(
                "{} is a software adapter, slower than the CPU kernels",
                info.name
            )));
        }
        info.require_precision(product.gpu_fit() == GpuFit::Double)?;
        let gpu = self.setting_up(|| slot.gpu())?;
        gpu.facts.require_shaders(product.gpu_fit() == GpuFit::Double)?;
        let mut facts = gpu.facts.clone();
        if let Some(limit) = self.options.submission_time {
            // Other shapes and kernels run slower than the one that was timed.
            facts.rate = self.setting_up(|| gpu.measured_rate(self.patience(&gpu)))? / 2.0;
            facts.submission_time = limit;
        }
        let route = product.plan(Some(&facts))?;
        Ok(Route { gpu: Some(gpu), ..route })
    }
}

pub(super) fn fallback_reason(error: &Error) -> String {
    match error {
        Error::WrongEntry { .. } | Error::Overflow { .. } => format!("the GPU's result was wrong: {error}"),
        _ => error.to_string(),
    }
}

fn is_small_for_gpus(shape: Shape) -> bool {
    shape.volume() < GPU_VOLUME || shape.smallest() < GPU_SMALLEST_SIZE
}
