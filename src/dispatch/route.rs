//! Decides whether a product's leaves go to a GPU, and falls back to the CPU.

use std::sync::Arc;

use super::context::Context;
use crate::algebra::Arithmetic;
use crate::dispatch::Report;
use crate::error::{Error, Result};
use crate::gpu::Gpu;
use crate::matrix::MatMut;
use crate::plan::tables::weighted::CoefficientRing;
use crate::plan::{Algorithm, Backend};
use crate::plan::{Device, GpuKernel, Plan};
use crate::verify::Verdict;

/// How an algebra stands to GPUs.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum GpuFit {
    Floats(Arithmetic),
    Integer,
    None,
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

    /// `None` for a mere semiring, whose plan refuses every scheme.
    fn numbers(&self) -> Option<CoefficientRing>;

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
        let (mut route, mut verdict) = (self.route(&mut product, c.is_some())?, None);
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
        route.plan.candidates = self.candidates.take();
        route.plan.notes.extend(self.multiplier.rates.note.clone());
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

    fn route<P: Product>(&self, product: &mut P, is_computed: bool) -> Result<Route<P::Details>> {
        match (&self.options.scheme, product.numbers()) {
            (Some(table), Some(numbers)) => table.require_in(numbers)?,
            (None, _) if self.options.algorithm == Algorithm::Scheme => {
                return Err(Error::InvalidOption(
                    "the algorithm 'scheme' is chosen by giving a scheme".to_owned(),
                ));
            }
            _ => {}
        }
        // A misspelt name is an error whichever backend runs.
        self.options.gpu_kernel.as_deref().map(GpuKernel::named).transpose()?;
        let reason = match (self.options.backend, product.gpu_fit()) {
            (Backend::Cpu, _) | (Backend::Auto, GpuFit::None) => None,
            (Backend::Auto, GpuFit::Floats(arithmetic)) => match self.why_no_gpu(arithmetic, is_computed) {
                Ok(Some(reason)) => Some(reason),
                wanted => {
                    return wanted
                        .and_then(|_| self.via_gpu(product))
                        .or_else(|error| self.fall_back(product, error));
                }
            },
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
        let (slot, rates) = (&self.multiplier.device, &self.multiplier.rates);
        let is_double =
            matches!(product.gpu_fit(), GpuFit::Floats(arithmetic) if arithmetic.entry_bytes() > 4);
        self.setting_up(|| slot.info())?.require_precision(is_double)?;
        let gpu = self.setting_up(|| slot.gpu())?;
        gpu.facts.require_shaders(is_double)?;
        let mut facts = rates.applied_to(gpu.facts.clone());
        if let Some(limit) = self.options.submission_time {
            // Other shapes and kernels run slower than the one that was timed.
            facts.assured_rate = self.setting_up(|| gpu.measured_rate(self.timeout(&gpu)))? / 2.0;
            facts.submission_time = limit;
        }
        let mut route = product.plan(Some(&facts))?;
        if rates.are_measured && rates.of_adapter(&facts.info).is_none() {
            let name = &facts.info.name;
            route.plan.notes.push(format!(
                "the profile was not tuned for {name} with this driver, so its defaults apply"
            ));
        }
        Ok(Route { gpu: Some(gpu), ..route })
    }
}

pub(super) fn fallback_reason(error: &Error) -> String {
    match error {
        Error::WrongEntry { .. } | Error::Overflow { .. } => format!("the GPU's result was wrong: {error}"),
        _ => error.to_string(),
    }
}
