//! Chooses the recursion, and fits its workspace into the budget.

use super::{Batching, CpuKernel, Device, GpuKernel, Packing, Plan, Reason, Recursion};
use crate::error::{Error, Result};
use crate::matrix::Shape;
use crate::memory::Arena;
use crate::options::{Algorithm, Depth, Options};

/// Default cutoffs for named algorithms. Below them, a level's additions and transfers cost more
/// than the multiplications it saves.
const SIMD_CUTOFF: usize = 1024;
const GPU_CUTOFF: usize = 2048;
const PLAIN_CUTOFF: usize = 32;

/// The CPU's way of multiplying this element type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum CpuLeaves {
    Simd(CpuKernel),
    Plain { entries_per_thread: usize },
}

/// Everything a plan depends on.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub shape: Shape,
    pub entry_bytes: usize,
    pub options: &'a Options,
    pub budget: u128,
    pub threads: usize,
    pub cpu: CpuLeaves,
    /// The device for the leaves, unless they are to run on the CPU.
    pub device: Option<&'a Device>,
}

impl Request<'_> {
    pub fn plan(&self) -> Result<Plan> {
        let (recursion, reason) = self.recursion();
        let mut plan = match self.cpu {
            CpuLeaves::Plain { .. } => self.first_that_fits([recursion])?,
            CpuLeaves::Simd(_) => self.first_that_fits(recursion.fused_variants())?,
        };
        plan.reasons.extend(reason);
        Ok(plan)
    }

    fn recursion(&self) -> (Recursion, Option<Reason>) {
        let cutoff = match (self.device, self.cpu) {
            (Some(_), _) => GPU_CUTOFF,
            (None, CpuLeaves::Simd(_)) => SIMD_CUTOFF,
            (None, CpuLeaves::Plain { .. }) => PLAIN_CUTOFF,
        };
        let (algorithm, reason) = match (self.options.algorithm, self.options.depth, self.cpu) {
            (Algorithm::Auto, Some(_), _) => {
                (Algorithm::Matmult, Some("a depth without an algorithm means matmult".into()))
            }
            (Algorithm::Auto, None, _) => (
                Algorithm::Schoolbook,
                Some("auto takes the schoolbook, which is accurate in every entry".into()),
            ),
            (Algorithm::Schoolbook, ..) | (_, Some(_), _) => (self.options.algorithm, None),
            (named, None, _) => {
                (named, Some(format!("the default cutoff for these leaves is {cutoff}").into()))
            }
        };
        (Recursion::new(self.shape, algorithm, self.options.depth.unwrap_or(Depth::Cutoff(cutoff))), reason)
    }

    /// The first of `variants` that fits at its ease, or else the one that is cramped least.
    fn first_that_fits(&self, variants: impl IntoIterator<Item = Recursion>) -> Result<Plan> {
        let (mut cramped, mut needed) = (None, u128::MAX);
        for (index, recursion) in variants.into_iter().enumerate() {
            let mut plan = self.fit(recursion.clone(), u128::MAX)?;
            plan.squeezed = index > 0;
            if plan.workspace_bytes <= self.budget {
                return Ok(plan);
            }
            plan = Plan { squeezed: true, ..self.fit(recursion, self.budget)? };
            needed = needed.min(plan.workspace_bytes);
            if plan.workspace_bytes <= self.budget {
                cramped = Some(plan);
            }
        }
        cramped.ok_or(Error::Budget { needed, budget: self.budget })
    }

    /// The best plan for this recursion within `budget`, or else the smallest.
    fn fit(&self, recursion: Recursion, budget: u128) -> Result<Plan> {
        // What is added to the output cannot be taken back, so it must be complete and checked first.
        let must_complete = recursion.needs_clean_output() || self.options.verify || self.device.is_some();
        let mut plan = Plan {
            detour: self.options.accumulate && must_complete,
            recursion,
            cpu: self.cpu,
            packing: Packing::default(),
            gpu: None,
            workspace_bytes: 0,
            squeezed: false,
            reasons: Vec::new(),
            fallback: None,
        };
        let entry_bytes = self.entry_bytes as u128;
        let mut used = plan.scratch_len().saturating_mul(entry_bytes).saturating_add(Arena::SLACK as u128);
        match self.cpu {
            CpuLeaves::Plain { entries_per_thread } => {
                used = used.saturating_add((self.threads * entries_per_thread) as u128 * entry_bytes);
            }
            CpuLeaves::Simd(kernel) if self.device.is_none() || plan.recursion.peeled_levels() > 0 => {
                let mut room = budget.saturating_sub(used);
                if let Some(device) = self.device {
                    // Beside a GPU it only serves peeled strips.
                    room = room.saturating_sub(self.batching(&plan.recursion, device, 0)?.bytes()) / 8;
                }
                plan.packing = Packing::fit(&kernel, plan.recursion.padded, self.threads, room / entry_bytes);
                used = used.saturating_add(plan.packing.len() as u128 * entry_bytes);
            }
            CpuLeaves::Simd(_) => {}
        }
        if let Some(device) = self.device {
            let batching = self.batching(&plan.recursion, device, budget.saturating_sub(used))?;
            used = used.saturating_add(batching.bytes());
            plan.gpu = Some((device.clone(), batching));
        }
        Ok(Plan { workspace_bytes: used, ..plan })
    }

    fn batching(&self, recursion: &Recursion, device: &Device, room: u128) -> Result<Batching> {
        let kernels: Vec<GpuKernel> =
            match self.options.gpu_kernel.as_deref().map(GpuKernel::named).transpose()? {
                Some(kernel) if kernel.runs_on(device, self.entry_bytes) => vec![kernel],
                Some(kernel) => {
                    return Err(Error::GpuUnsupported(format!(
                        "the kernel {kernel} exceeds the workgroup limits of {}",
                        device.name
                    )));
                }
                None => GpuKernel::ranked(device, recursion.leaf(), self.entry_bytes).collect(),
            };
        let candidates = kernels
            .into_iter()
            .filter_map(|kernel| Batching::fit(recursion, kernel, device, self.entry_bytes, room));
        // All that fit are equal here, so the first of them wins.
        let best = candidates.min_by_key(|batching| batching.bytes().max(room));
        best.ok_or_else(|| {
            Error::GpuUnsupported(format!("the buffers of {} are too small for one tile", device.name))
        })
    }
}

#[cfg(test)]
impl<'a> Request<'a> {
    pub fn for_test(
        shape: Shape,
        entry_bytes: usize,
        options: &'a Options,
        cpu: CpuLeaves,
        device: Option<&'a Device>,
    ) -> Self {
        let budget = options.memory.map_or(u128::MAX, u128::from);
        Self { shape, entry_bytes, options, budget, threads: 4, cpu, device }
    }
}
