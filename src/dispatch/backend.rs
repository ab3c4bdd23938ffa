//! Plans a product for the GPU or the CPU, computes it, and falls back to the CPU if the GPU fails.

use std::sync::Arc;

use super::context::{Context, Outcome};
use super::cpu_choice;
use super::gpu_choice::why_no_gpu;
use crate::algebra::{Arithmetic, Floats};
use crate::error::{Error, Result};
use crate::gpu::Gpu;
use crate::matrix::MatMut;
use crate::plan::{Algorithm, Backend, CoefficientRing, Device, GpuKernel, Plan, Style};
use crate::verify::Verdict;

/// Two operands over some algebra, which can plan and compute their product.
pub(super) trait Product {
    type Element;
    /// What planning has found out beyond the [`Plan`], such as scale factors or moduli.
    type Details;

    fn shader_support(&self) -> ShaderSupport;

    /// The ring that a scheme's coefficients must lie in. A semiring has none, and takes no scheme.
    fn coefficient_ring(&self) -> Option<CoefficientRing>;

    /// Plans for leaves on `device`, or else on the CPU.
    fn plan(&mut self, device: Option<&Device>) -> Result<(Plan, Self::Details)>;

    /// Computes, and verifies if the options ask for it. If it fails, a `c` that is added to is unchanged.
    fn compute(
        &mut self,
        planned: &Planned<Self::Details>,
        c: MatMut<'_, Self::Element>,
    ) -> Result<Option<Verdict>>;
}

/// Whether an algebra can run in a shader, and under which conditions.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ShaderSupport {
    /// It can, and `auto` sends it there if the cost model favours that.
    Floats(Arithmetic),
    /// It can, but only when the caller asks for the GPU.
    Integers,
    None,
}

pub(super) struct Planned<D> {
    pub plan: Plan,
    pub details: D,
    /// The open device that the plan was made for.
    pub gpu: Option<Arc<Gpu>>,
}

/// Computes `product`, or without `c` only plans it.
pub(super) fn run<P: Product>(
    context: Context<'_>,
    mut product: P,
    c: Option<MatMut<'_, P::Element>>,
) -> Result<Outcome> {
    let mut planned = plan(context, &mut product, c.is_some())?;
    let mut verdict = None;
    if let Some(mut c) = c {
        verdict = match product.compute(&planned, c.view_mut()) {
            Err(error) if planned.gpu.is_some() && may_come_from_gpu(&error, context.options.verify) => {
                planned = fall_back(context, &mut product, error)?;
                context.counters.gpu_usage.take();
                context.counters.repairs.set(None);
                product.compute(&planned, c)?
            }
            outcome => outcome?,
        };
    }
    let mut plan = planned.plan;
    plan.candidates = context.counters.candidates.take();
    plan.reasons.extend(context.counters.repairs.take().map(Into::into));
    plan.notes.extend(context.resources.rates.note.clone());
    Ok(Outcome { plan, verdict })
}

fn may_come_from_gpu(error: &Error, is_verified: bool) -> bool {
    match error {
        Error::GpuFailed(_) | Error::GpuUnsupported(_) | Error::WrongEntry { .. } => true,
        // One wrong residue makes a huge integer.
        Error::Overflow { .. } => is_verified,
        _ => false,
    }
}

fn plan<P: Product>(
    context: Context<'_>,
    product: &mut P,
    will_compute: bool,
) -> Result<Planned<P::Details>> {
    let options = context.options;
    match (&options.scheme, product.coefficient_ring()) {
        (Some(table), Some(ring)) => table.require_in(ring)?,
        (None, _) if options.algorithm == Algorithm::Scheme => {
            let cause = "the algorithm 'scheme' is chosen by giving a scheme";
            return Err(Error::InvalidOption(cause.to_owned()));
        }
        _ => {}
    }
    // A misspelt name is an error whichever backend runs.
    options.gpu_kernel.as_deref().map(GpuKernel::named).transpose()?;
    cpu_choice::require_kernel(options)?;

    let reason_for_cpu = match (options.backend, product.shader_support()) {
        (Backend::Cpu, _) | (Backend::Auto, ShaderSupport::None) => return plan_for_cpu(product),
        (Backend::Auto, ShaderSupport::Floats(arithmetic)) => why_no_gpu(context, arithmetic, will_compute),
        (Backend::Auto, ShaderSupport::Integers) => {
            Ok(Some("integers go to a GPU only on request, because GPUs vary widely in integer speed"))
        }
        (Backend::Gpu | Backend::PreferGpu, _) => Ok(None),
    };
    let for_gpu = match reason_for_cpu {
        Ok(Some(reason)) => {
            let mut planned = plan_for_cpu(product)?;
            planned.plan.reasons.push(reason.into());
            return Ok(planned);
        }
        Ok(None) => plan_for_gpu(context, product),
        Err(error) => Err(error),
    };
    for_gpu.or_else(|error| fall_back(context, product, error))
}

fn plan_for_cpu<P: Product>(product: &mut P) -> Result<Planned<P::Details>> {
    let (plan, details) = product.plan(None)?;
    Ok(Planned { plan, details, gpu: None })
}

fn plan_for_gpu<P: Product>(context: Context<'_>, product: &mut P) -> Result<Planned<P::Details>> {
    let needs_f64 = match product.shader_support() {
        ShaderSupport::Floats(arithmetic) => arithmetic.needs_f64(),
        ShaderSupport::Integers => false,
        ShaderSupport::None => {
            let cause = "there is no shader for a caller's own algebra, or for integers of thousands of bits";
            return Err(Error::GpuUnsupported(cause.to_owned()));
        }
    };
    let Context { resources, counters, .. } = context;
    // An adapter that cannot do the work is not opened.
    counters.time_setup(|| resources.device.info())?.require_precision(needs_f64)?;
    let gpu = counters.time_setup(|| resources.device.gpu())?;
    gpu.facts.require_shaders(needs_f64)?;
    let mut device = resources.rates.applied_to(gpu.facts.clone());
    if let Some(limit) = context.options.submission_time {
        // Other shapes and kernels run slower than the one that is timed.
        device.conservative_rate = counters.time_setup(|| gpu.measured_rate(context.timeout(&gpu)))? / 2.0;
        device.submission_time = limit;
    }
    let (mut plan, mut details) = product.plan(Some(&device))?;
    if let Some(error) = cooperative_failure(context, &gpu, &plan) {
        device.cooperative_side = None;
        (plan, details) = product.plan(Some(&device))?;
        plan.notes.push(format!("the matrix units are not used, as {error}"));
    }
    if resources.rates.are_measured && resources.rates.of_adapter(&device.info).is_none() {
        let name = &device.info.name;
        plan.notes
            .push(format!("the profile was not tuned for {name} with this driver, so its defaults apply"));
    }
    Ok(Planned { plan, details, gpu: Some(gpu) })
}

/// Why the cooperative kernel that the planner has chosen cannot be trusted. Those kernels are
/// experimental, so their self-test runs while another kernel can still be chosen.
fn cooperative_failure(context: Context<'_>, gpu: &Gpu, plan: &Plan) -> Option<Error> {
    let (_, batching) = plan.gpu.as_ref()?;
    let is_chosen = batching.kernel.style == Style::Cooperative && context.options.gpu_kernel.is_none();
    let test = || gpu.program(&Floats::<f32>::RING, batching, context.timeout(gpu));
    is_chosen.then(|| context.counters.time_setup(test))?.err()
}

/// A plan for the CPU in place of a GPU that has failed with `error`, if the options allow one.
fn fall_back<P: Product>(context: Context<'_>, product: &mut P, error: Error) -> Result<Planned<P::Details>> {
    if context.options.backend == Backend::Gpu || error == Error::Cancelled {
        return Err(error);
    }
    let mut planned = plan_for_cpu(product)?;
    planned.plan.fallback = Some(match error {
        Error::WrongEntry { .. } | Error::Overflow { .. } => format!("the GPU's result was wrong: {error}"),
        _ => error.to_string(),
    });
    Ok(planned)
}
