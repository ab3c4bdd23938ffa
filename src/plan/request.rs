//! Makes a plan: chooses the recursion and the GPU kernel, and fits the workspace into the budget.

use std::time::Duration;

use super::cost::{cpu_seconds, recursion_seconds};
use super::tables::RecursionTable;
use super::{Algorithm, Backend, Batching, Candidate, CpuRates, Depth, Device, GpuKernel, Guarantee};
use super::{CacheBlocks, GpuFormat, LeafKernel, Options, Packing, Plan, Reason, Recursion};
use crate::algebra::Arithmetic;
use crate::error::{Error, Result};
use crate::matrix::Shape;
use crate::support::memory::ARENA_SLACK;

/// Default cutoffs for named algorithms. Below them, a level's additions and transfers cost more
/// than the multiplications it saves.
const SIMD_CUTOFF: usize = 1024;
const GPU_CUTOFF: usize = 2048;
pub(crate) const GENERIC_CUTOFF: usize = 32;

/// Everything a plan depends on.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub shape: Shape,
    pub options: &'a Options,
    pub budget: u128,
    /// The part of the budget that the caller has spent on its own copies of the matrices.
    pub reserved_bytes: u128,
    pub threads: usize,
    pub cpu: LeafKernel,
    /// The blocks that tuning found faster than the kernel's own.
    pub tuned_blocks: Option<CacheBlocks>,
    /// The device for the leaves and the arithmetic of its shaders, or `None` for the CPU.
    pub device: Option<(&'a Device, Arithmetic)>,
    /// Whether `f16` holds every entry of A, and of B. Without recursion, such an operand travels as `f16`.
    pub halves: [bool; 2],
    /// The levels that `auto` has found safe, and why.
    pub auto_depth: Option<(u32, Guarantee)>,
    /// That of the entries, if they are floats. An approximate scheme is fitted to it.
    pub unit_roundoff: f64,
}

impl<'a> Request<'a> {
    /// A request to which the options' whole budget is open, and whose depth they give.
    pub fn new(
        shape: Shape,
        options: &'a Options,
        threads: usize,
        cpu: LeafKernel,
        device: Option<(&'a Device, Arithmetic)>,
    ) -> Self {
        let budget = options.budget();
        let unit_roundoff = f64::EPSILON / 2.0;
        let auto_depth = None;
        Self {
            shape,
            options,
            budget,
            reserved_bytes: 0,
            threads,
            cpu,
            tuned_blocks: None,
            device,
            halves: [false; 2],
            auto_depth,
            unit_roundoff,
        }
    }

    pub fn plan(&self) -> Result<Plan> {
        let (recursion, reason) = self.recursion();
        let overwrites = !self.options.accumulate || self.buffers_output(&recursion);
        let mut plan = match (self.cpu, self.device) {
            (LeafKernel::Generic { .. }, _) => self.fit_best([recursion]),
            (_, Some(_)) => self.fit_best(recursion.fused_variants()),
            (_, None) => self.fit_best(recursion.in_place(overwrites).fused_variants()),
        }?;
        plan.reasons.extend(reason);
        if let RecursionTable::Weighted(weighted) = &plan.recursion.scheme {
            let grid = weighted.table.grid;
            let note = match (plan.levels(), weighted.approximation) {
                (0, _) => format!("the scheme was not used: no level of {grid} fits this product and depth"),
                (_, Some((e, error))) => {
                    let expected = format!("expect errors of about {error:.0e} of the largest entries");
                    format!("the scheme is approximate: with e = 2^{}, {expected}", e.log2())
                }
                (_, None) => return Ok(plan),
            };
            plan.notes.push(note);
        }
        Ok(plan)
    }

    /// Predicts the time of the recursion that the options name. For `auto` over a ring, it predicts
    /// each depth in turn, up to the first that is slower than the one before.
    pub fn candidates(&self, arithmetic: Arithmetic, cpu: CpuRates, passes: usize) -> Vec<Candidate> {
        let predict = |tree: Recursion| {
            let (backend, seconds) = match self.device {
                None => (Backend::Cpu, cpu_seconds(&tree, arithmetic, cpu)),
                Some(gpu @ (device, _)) => {
                    let batching = self.batching(&tree, gpu, u128::MAX).ok()?;
                    let above_leaves = recursion_seconds(&tree, arithmetic, cpu);
                    (Backend::Gpu, batching.seconds(&tree, device, above_leaves))
                }
            };
            let time = Duration::try_from_secs_f64(seconds * passes as f64).unwrap_or(Duration::MAX);
            Some(Candidate { backend, levels: tree.levels.len() as u32, time })
        };
        let mut candidates = Vec::from_iter(predict(self.recursion().0));
        // Sums of blocks do not fit `f16`, so recursion would give up the matrix units.
        let has_matrix_units = self.halves == [true; 2]
            && self
                .device
                .is_some_and(|(device, _)| device.cooperative_side.is_some() && !device.is_software());
        let may_recurse = self.options.is_auto() && arithmetic.subtracts() && !has_matrix_units;
        for levels in (1..=self.shape.smallest().max(1).ilog2()).take_while(|_| may_recurse) {
            candidates.extend(predict(self.auto_recursion(levels)));
            if Candidate::fastest(&candidates).is_none_or(|fastest| fastest.levels < levels) {
                break;
            }
        }
        candidates
    }

    fn auto_recursion(&self, levels: u32) -> Recursion {
        Recursion::new(self.shape, Algorithm::Matmult, Depth::Levels(levels)).peeled_at_root()
    }

    pub fn recursion(&self) -> (Recursion, Option<Reason>) {
        if let Some((levels, guarantee)) = self.auto_depth {
            return (self.auto_recursion(levels), Some(guarantee.reason().into()));
        }
        if let Some(table) = &self.options.scheme {
            let depth = self.options.depth.unwrap_or(Depth::Levels(1));
            let rank = table.products.len();
            let reason = format!("the scheme {} takes {rank} products for {}", table.name, table.grid);
            let recursion = Recursion::from_options(self.shape, self.options, depth, self.unit_roundoff);
            return (recursion, Some(reason.into()));
        }
        let cutoff = match (self.device, self.cpu) {
            (Some(_), _) => GPU_CUTOFF,
            (None, LeafKernel::Simd(_) | LeafKernel::Cblas { .. }) => SIMD_CUTOFF,
            (None, LeafKernel::Generic { .. }) => GENERIC_CUTOFF,
        };
        let (algorithm, reason) = match (self.options.algorithm, self.options.depth) {
            (Algorithm::Auto, Some(_)) => {
                (Algorithm::Matmult, Some("a depth without an algorithm means matmult".into()))
            }
            (Algorithm::Auto | Algorithm::Schoolbook, _) => (Algorithm::Schoolbook, None),
            (named, Some(_)) => (named, None),
            (named, None) => (named, Some(format!("the default cutoff for these leaves is {cutoff}").into())),
        };
        (Recursion::new(self.shape, algorithm, self.options.depth.unwrap_or(Depth::Cutoff(cutoff))), reason)
    }

    /// Plans the first of `variants` that fits the budget with full-sized buffers, or else the last that
    /// fits with smaller ones. Variants round differently, so the choice is made as if for one thread.
    fn fit_best(&self, variants: impl IntoIterator<Item = Recursion>) -> Result<Plan> {
        let one_thread = Self { threads: 1, ..*self };
        let mut chosen = None;
        let mut needed = u128::MAX;
        // For `auto`, one level fewer is faster than a level without its temporaries.
        let count = if self.auto_depth.is_some() { 1 } else { usize::MAX };
        for (index, recursion) in variants.into_iter().take(count).enumerate() {
            if self.budget == u128::MAX {
                return self.fit(recursion, u128::MAX);
            }
            let bytes_within =
                |budget| one_thread.fit(recursion.clone(), budget).map(|plan| plan.workspace_bytes);
            let reduced = bytes_within(self.budget)?;
            needed = needed.min(reduced);
            if reduced <= self.budget {
                chosen = Some((index, recursion.clone()));
                if bytes_within(u128::MAX)? <= self.budget {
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
        // The output's old entries would be scaled along with the product, or make exact sums round.
        let needs_own_output = matches!(self.auto_depth, Some((_, Guarantee::Exact | Guarantee::Checked)));
        self.options.accumulate && (may_fail || needs_own_output || recursion.only_overwrites())
    }

    /// The fastest plan for this recursion within `budget`, or else the smallest.
    fn fit(&self, recursion: Recursion, budget: u128) -> Result<Plan> {
        let guarantee = self.auto_depth.map(|(_, guarantee)| guarantee);
        let buffers_output = self.buffers_output(&recursion);
        let mut plan = Plan { guarantee, buffers_output, ..Plan::new(recursion, self.cpu) };
        let entry_bytes = self.cpu.entry_bytes() as u128;
        let reserved = self.reserved_bytes.saturating_add(ARENA_SLACK);
        let mut used = plan.scratch_len().saturating_mul(entry_bytes).saturating_add(reserved);
        let mut batch_room = budget.saturating_sub(used);
        let max_kc = self.options.max_kc.unwrap_or(usize::MAX);
        match self.cpu {
            LeafKernel::Generic { entries_per_thread, .. } => {
                let each = entries_per_thread as u128 * entry_bytes;
                let threads = (budget.saturating_sub(used) / each.max(1)).clamp(1, self.threads as u128);
                plan.packing.threads = threads as usize;
                used = used.saturating_add(threads * each);
            }
            LeafKernel::Simd(kernel) if self.device.is_none() || plan.has_strips() => {
                let mut room = batch_room;
                if let Some(device) = self.device {
                    // With GPU leaves, the CPU only multiplies thin strips, so packing gets a small share.
                    room = room.saturating_sub(self.batching(&plan.recursion, device, 0)?.bytes()) / 8;
                }
                let shape = plan.recursion.padded;
                plan.packing =
                    Packing::fit(&kernel, self.tuned_blocks, shape, max_kc, self.threads, room / entry_bytes);
                used = used.saturating_add(plan.packing.len() as u128 * entry_bytes);
                // Packing's whole share is set aside, so that tiles do not depend on the thread count.
                batch_room = batch_room.saturating_sub(room.max(plan.packing.len() as u128 * entry_bytes));
            }
            LeafKernel::Simd(_) => {}
            LeafKernel::Cblas { .. } => {
                plan.packing = Packing::for_cblas(plan.recursion.leaf(), max_kc, batch_room / entry_bytes);
                used = used.saturating_add(plan.packing.len() as u128 * entry_bytes);
            }
        }
        if let Some(device) = self.device {
            let batching = self.batching(&plan.recursion, device, batch_room)?;
            used = used.saturating_add(batching.bytes());
            plan.gpu = Some((device.0.clone(), batching));
        }
        Ok(Plan { workspace_bytes: used, ..plan })
    }

    /// The batching for the kernel that the options name, or else for the best one.
    fn batching(&self, tree: &Recursion, gpu: (&Device, Arithmetic), budget: u128) -> Result<Batching> {
        let (device, arithmetic) = gpu;
        let format = GpuFormat { arithmetic, halves: self.halves.map(|fits| fits && tree.levels.is_empty()) };
        let batching = match self.options.gpu_kernel.as_deref().map(GpuKernel::named).transpose()? {
            Some(kernel) => {
                device.require_kernel(kernel, format)?;
                Batching::fit(tree, kernel, device, format, budget)
            }
            None => Batching::best(tree, device, format, budget),
        };
        batching.ok_or_else(|| device.too_small())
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
        let device = device.map(|device| (device, Arithmetic::Float(T::PRECISION)));
        Self { unit_roundoff: T::PRECISION.unit_roundoff, ..Self::new(shape, options, 4, cpu, device) }
    }
}
