//! Whether `auto` sends a product of floats to a GPU, by the cost model.

use super::context::Context;
use crate::algebra::Arithmetic;
use crate::error::{Error, Result};
use crate::plan::{Backend, Device, DeviceKind};
use crate::support::lock;

/// A product that takes the CPU fewer seconds stays there, because deciding would take a good part of them.
const MIN_SECONDS: f64 = 3e-4;
/// A product that would save fewer seconds never opens a device, however often it comes.
const MIN_SAVING: f64 = 5e-3;

/// Why the product stays on the CPU, or `None` if it should go to the GPU.
///
/// Looking for an adapter and opening it take time. So it looks only if the best GPU that could turn
/// up would repay that, in this product and in the earlier ones together.
pub(super) fn why_no_gpu(
    context: Context<'_>,
    arithmetic: Arithmetic,
    will_compute: bool,
) -> Result<Option<&'static str>> {
    let rates = &context.resources.rates;
    let slot = &context.resources.device;
    let seconds_on = |device: Option<&Device>| {
        let fastest = context.fastest(&context.timing_request(device, arithmetic), arithmetic, 1);
        fastest.map_or(f64::INFINITY, |fastest| fastest.time.as_secs_f64())
    };
    let on_cpu = seconds_on(None);
    if on_cpu < MIN_SECONDS {
        return Ok(Some("the product is too small for a GPU"));
    }
    let open_gpu = slot.if_open();
    let missed_savings = *lock(&slot.missed_savings);
    let why_not = |device: &Device| match on_cpu - seconds_on(Some(device)) {
        ..=0.0 => Some("the CPU is predicted to be faster than a GPU"),
        _ if open_gpu.is_some() => None,
        saving if saving >= MIN_SAVING && saving + missed_savings > device.rates.startup => None,
        saving => {
            if will_compute && saving >= MIN_SAVING {
                *lock(&slot.missed_savings) += saving;
            }
            Some("starting a GPU would take more time than it saves")
        }
    };
    if let Some(gpu) = open_gpu.as_ref().filter(|gpu| gpu.facts.info.kind != DeviceKind::Software) {
        return Ok(why_not(&rates.applied_to(gpu.facts.clone())));
    }
    let against_best_case = why_not(&rates.best_case_device());
    // That device may not exist, so the plan does not list it.
    context.counters.candidates.borrow_mut().retain(|candidate| candidate.backend == Backend::Cpu);
    if against_best_case.is_some() {
        return Ok(against_best_case);
    }
    let info = context.counters.time_setup(|| slot.info())?;
    if info.kind == DeviceKind::Software {
        let name = &info.name;
        return Err(Error::NoAdapter(format!("{name} is a software adapter, slower than the CPU kernels")));
    }
    Ok(why_not(&rates.applied_to(Device::typical(info.clone()))))
}
