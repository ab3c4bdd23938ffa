//! Chooses the recursion, and fits its workspace into the budget.

use super::{Batching, Device, GpuKernel, Guarantee, KernelSizes, Packing, Plan, Reason, Recursion};
use crate::algebra::Arithmetic;
use crate::error::{Error, Result};
use crate::matrix::Shape;
use crate::plan::tables::RecursionTable;
use crate::plan::{Algorithm, Depth, Options};
use crate::support::memory::Arena;

/// Default cutoffs for named algorithms. Below them, a level's additions and transfers cost more
/// than the multiplications it saves.
const SIMD_CUTOFF: usize = 1024;
const GPU_CUTOFF: usize = 2048;
pub(crate) const GENERIC_CUTOFF: usize = 32;

/// The CPU's way of multiplying this element type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum LeafKernel {
    Simd(KernelSizes),
    Generic { entry_bytes: usize, entries_per_thread: usize },
}

impl LeafKernel {
    pub fn entry_bytes(self) -> usize {
        match self {
            Self::Simd(KernelSizes { entry_bytes, .. }) | Self::Generic { entry_bytes, .. } => entry_bytes,
        }
    }
}

/// Everything a plan depends on.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub shape: Shape,
    pub options: &'a Options,
    pub budget: u128,
    /// Bytes of the budget that go to copies made outside the engine.
    pub reserved_bytes: u128,
    pub threads: usize,
    pub cpu: LeafKernel,
    /// The device for the leaves, and what it computes in, unless they are to run on the CPU.
    pub device: Option<(&'a Device, Arithmetic)>,
    /// The levels that `auto` has found safe, and why.
    pub auto_depth: Option<(u32, Guarantee)>,
}

impl Request<'_> {
    pub fn plan(&self) -> Result<Plan> {
        let (recursion, reason) = self.recursion();
        let mut plan = match self.cpu {
            LeafKernel::Generic { .. } => self.first_that_fits([recursion])?,
            LeafKernel::Simd(_) if self.device.is_some() => {
                self.first_that_fits(recursion.fused_variants())?
            }
            LeafKernel::Simd(_) => {
                let is_clean = !self.options.accumulate || self.buffers_output(&recursion);
                self.first_that_fits(recursion.in_place(is_clean).fused_variants())?
            }
        };
        plan.reasons.extend(reason);
        if let RecursionTable::Weighted(weighted) = &plan.recursion.scheme {
            let note = match (plan.levels(), weighted.approximation) {
                (0, _) => Some(format!("the scheme was not used: no level of {} fits this product and depth", weighted.table.grid)),
                (_, approximation) => approximation.map(|(e, error)| {
                    format!("the scheme is approximate: with e = 2^{}, expect errors of about {error:.0e} of the largest entries", e.log2())
                }),
            };
            plan.notes.extend(note);
        }
        Ok(plan)
    }

    pub fn recursion(&self) -> (Recursion, Option<Reason>) {
        if let Some((levels, guarantee)) = self.auto_depth {
            let recursion = Recursion::new(self.shape, Algorithm::Matmult, Depth::Levels(levels));
            return (recursion.peeled_at_once(), Some(guarantee.reason().into()));
        }
        if let Some(table) = &self.options.scheme {
            let roundoff = if self.cpu.entry_bytes() == 4 { f32::EPSILON.into() } else { f64::EPSILON } / 2.0;
            let recursion = Recursion::asked(
                self.shape,
                self.options,
                self.options.depth.unwrap_or(Depth::Levels(1)),
                roundoff,
            );
            return (
                recursion,
                Some(
                    format!(
                        "the scheme {} takes {} products for {}",
                        table.name,
                        table.products.len(),
                        table.grid
                    )
                    .into(),
                ),
            );
        }
        let cutoff = match (self.device, self.cpu) {
            (Some(_), _) => GPU_CUTOFF,
            (None, LeafKernel::Simd(_)) => SIMD_CUTOFF,
            (None, LeafKernel::Generic { .. }) => GENERIC_CUTOFF,
        };
        let (algorithm, reason) = match (self.options.algorithm, self.options.depth) {
            (Algorithm::Auto, Some(_)) => {
                (Algorithm::Matmult, Some("a depth without an algorithm means matmult".into()))
            }
            (Algorithm::Auto, None) => (Algorithm::Schoolbook, None),
            (Algorithm::Schoolbook, _) | (_, Some(_)) => (self.options.algorithm, None),
            (named, None) => (named, Some(format!("the default cutoff for these leaves is {cutoff}").into())),
        };
        (Recursion::new(self.shape, algorithm, self.options.depth.unwrap_or(Depth::Cutoff(cutoff))), reason)
    }

    /// The first of `variants` that fits at its ease, or else the one that is cramped least.
    /// Variants round differently, so the choice is made as if for one thread.
    fn first_that_fits(&self, variants: impl IntoIterator<Item = Recursion>) -> Result<Plan> {
        let alone = Self { threads: 1, ..*self };
        let (mut chosen, mut needed) = (None, u128::MAX);
        // For `auto`, a level less is faster than a level without its temporaries.
        let count = if self.auto_depth.is_some() { 1 } else { usize::MAX };
        for (index, recursion) in variants.into_iter().take(count).enumerate() {
            if self.budget == u128::MAX {
                return self.fit(recursion, u128::MAX);
            }
            let least = alone.fit(recursion.clone(), self.budget)?.workspace_bytes;
            needed = needed.min(least);
            if least <= self.budget {
                let is_at_ease = alone.fit(recursion.clone(), u128::MAX)?.workspace_bytes <= self.budget;
                chosen = Some((index, recursion));
                if is_at_ease {
                    break;
                }
            }
        }
        let (index, recursion) = chosen.ok_or(Error::Budget { needed, budget: self.budget })?;
        let plan = self.fit(recursion.clone(), u128::MAX)?;
        if plan.workspace_bytes <= self.budget {
            return Ok(Plan { is_memory_limited: index > 0, ..plan });
        }
        Ok(Plan { is_memory_limited: true, ..self.fit(recursion, self.budget)? })
    }

    fn buffers_output(&self, recursion: &Recursion) -> bool {
        // What is added to the output cannot be taken back, so it must be complete and checked first.
        let may_fail = self.options.verify || self.device.is_some();
        // Old entries would be scaled with the product, or round the exact sums that pass through them.
        let is_delicate = self.auto_depth.is_some_and(|(_, guarantee)| {
            !matches!(guarantee, Guarantee::NoRounding | Guarantee::Even { scaled: [false, false] })
        });
        self.options.accumulate && (may_fail || is_delicate || recursion.needs_clean_output())
    }

    /// The best plan for this recursion within `budget`, or else the smallest.
    fn fit(&self, recursion: Recursion, budget: u128) -> Result<Plan> {
        let guarantee = self.auto_depth.map(|(_, guarantee)| guarantee);
        let mut plan = Plan {
            guarantee,
            buffers_output: self.buffers_output(&recursion),
            ..Plan::bare(recursion, self.cpu)
        };
        let entry_bytes = self.cpu.entry_bytes() as u128;
        let mut used = plan
            .scratch_len()
            .saturating_mul(entry_bytes)
            .saturating_add(self.reserved_bytes.saturating_add(Arena::SLACK as u128));
        let mut batch_room = budget.saturating_sub(used);
        match self.cpu {
            LeafKernel::Generic { entries_per_thread, .. } => {
                let each = entries_per_thread as u128 * entry_bytes;
                let threads = (budget.saturating_sub(used) / each.max(1)).clamp(1, self.threads as u128);
                plan.packing.threads = threads as usize;
                used = used.saturating_add(threads * each);
            }
            LeafKernel::Simd(kernel) if self.device.is_none() || plan.recursion.peeled_levels() > 0 => {
                let mut room = batch_room;
                if let Some(device) = self.device {
                    // Beside a GPU it only serves peeled strips.
                    room = room.saturating_sub(self.batching(&plan.recursion, device, 0)?.bytes()) / 8;
                }
                plan.packing = Packing::fit(&kernel, plan.recursion.padded, self.threads, room / entry_bytes);
                used = used.saturating_add(plan.packing.len() as u128 * entry_bytes);
                // All its share is set aside, so that tiles do not depend on the number of threads.
                batch_room = batch_room.saturating_sub(room.max(plan.packing.len() as u128 * entry_bytes));
            }
            LeafKernel::Simd(_) => {}
        }
        if let Some(device) = self.device {
            let batching = self.batching(&plan.recursion, device, batch_room)?;
            used = used.saturating_add(batching.bytes());
            plan.gpu = Some((device.0.clone(), batching));
        }
        Ok(Plan { workspace_bytes: used, ..plan })
    }

    pub(super) fn batching(
        &self,
        recursion: &Recursion,
        (device, arithmetic): (&Device, Arithmetic),
        room: u128,
    ) -> Result<Batching> {
        let kernels: Vec<GpuKernel> =
            match self.options.gpu_kernel.as_deref().map(GpuKernel::named).transpose()? {
                Some(kernel) if !kernel.computes(arithmetic) => {
                    return Err(Error::GpuUnsupported(format!(
                        "the kernel {kernel} has no shader for this type"
                    )));
                }
                Some(kernel) if kernel.runs_on(device, arithmetic) => vec![kernel],
                Some(kernel) => {
                    return Err(Error::GpuUnsupported(format!(
                        "the kernel {kernel} exceeds the workgroup limits of {}",
                        device.info.name
                    )));
                }
                None => GpuKernel::ranked(device, recursion.leaf(), arithmetic).collect(),
            };
        let candidates = kernels
            .into_iter()
            .filter_map(|kernel| Batching::fit(recursion, kernel, device, arithmetic, room));
        // All that fit are equal here, so the first of them wins.
        let best = candidates.min_by_key(|batching| batching.bytes().max(room));
        best.ok_or_else(|| device.too_small())
    }
}

#[cfg(test)]
impl<'a> Request<'a> {
    pub fn of_floats<T: crate::Float>(
        shape: Shape,
        options: &'a Options,
        cpu: LeafKernel,
        device: Option<&'a Device>,
    ) -> Self {
        let (budget, device) =
            (options.budget(), device.map(|device| (device, Arithmetic::Float(T::PRECISION))));
        Self { shape, options, budget, reserved_bytes: 0, threads: 4, cpu, device, auto_depth: None }
    }
}
