//! Asks the cost model how deep to recurse, and whether a GPU is worth it.

use super::context::Context;
use crate::algebra::Arithmetic;
use crate::error::{Error, Result};
use crate::plan::Backend;
use crate::plan::{Candidate, Device, DeviceKind, LeafKernel, Request};

/// No GPU is weighed against a product of fewer seconds: that would take a good part of them.
const WORTH_WEIGHING: f64 = 3e-4;
/// A product that would save fewer seconds never opens a device, however often it comes.
const WORTH_COUNTING: f64 = 5e-3;

impl Context<'_> {
    /// The fastest of the request's candidates, which the plan will list.
    pub(super) fn fastest(
        &self,
        request: &Request<'_>,
        arithmetic: Arithmetic,
        passes: usize,
    ) -> Option<Candidate> {
        let weighed = request.candidates(arithmetic, self.multiplier.rates.cpu, passes);
        let (fastest, mut listed) = (Candidate::fastest(&weighed)?, self.candidates.borrow_mut());
        listed.retain(|candidate| candidate.backend != fastest.backend);
        listed.extend(weighed);
        listed.sort_by_key(|candidate| candidate.backend == Backend::Gpu);
        Some(fastest)
    }

    pub(super) fn fastest_levels(&self, request: &Request<'_>, arithmetic: Arithmetic, passes: usize) -> u32 {
        self.fastest(request, arithmetic, passes).map_or(0, |fastest| fastest.levels)
    }

    fn seconds(&self, device: Option<&Device>, arithmetic: Arithmetic) -> f64 {
        let leaves = LeafKernel::Simd(self.multiplier.kernels.get::<f32>().sizes);
        let request = self.request(leaves, device.map(|device| (device, arithmetic)));
        self.fastest(&request, arithmetic, 1).map_or(f64::INFINITY, |fastest| fastest.time.as_secs_f64())
    }

    /// Why `auto` stays on the CPU, or `None` if it should not. An adapter is looked for only if the
    /// best that could turn up would repay opening it, in this product and those before it together.
    pub(super) fn why_no_gpu(
        &self,
        arithmetic: Arithmetic,
        is_computed: bool,
    ) -> Result<Option<&'static str>> {
        let (rates, slot, on_cpu) =
            (&self.multiplier.rates, &self.multiplier.device, self.seconds(None, arithmetic));
        if on_cpu < WORTH_WEIGHING {
            return Ok(Some("the product is too small for a GPU"));
        }
        let open = slot.if_open();
        let weigh = |device: &Device| match on_cpu - self.seconds(Some(device), arithmetic) {
            ..=0.0 => Some("the CPU is predicted to be faster than a GPU"),
            _ if open.is_some() => None,
            saving if saving >= WORTH_COUNTING && saving + slot.forgone() > device.rates.opening => None,
            saving => {
                slot.forgo(if is_computed && saving >= WORTH_COUNTING { saving } else { 0.0 });
                Some("a GPU would not repay opening it")
            }
        };
        if let Some(gpu) = open.as_ref().filter(|gpu| gpu.facts.info.kind != DeviceKind::Software) {
            return Ok(weigh(&rates.applied_to(gpu.facts.clone())));
        }
        let hoped = weigh(&rates.hoped_for());
        // That device may not exist.
        self.candidates.borrow_mut().retain(|candidate| candidate.backend == Backend::Cpu);
        if hoped.is_some() {
            return Ok(hoped);
        }
        let info = self.setting_up(|| slot.info())?;
        if info.kind == DeviceKind::Software {
            return Err(Error::NoAdapter(format!(
                "{} is a software adapter, slower than the CPU kernels",
                info.name
            )));
        }
        Ok(weigh(&rates.applied_to(Device::typical(info.clone()))))
    }
}
