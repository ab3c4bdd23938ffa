//! Split-K. A product with a small C and a long inner size has too few tiles to fill a GPU. So the
//! inner size is cut into parts that run side by side, and a second dispatch adds up their sums.

use super::{Device, GpuKernel, TileLayout};
use crate::algebra::Arithmetic;
use crate::matrix::{Shape, balanced_step};

/// The longest sum in one invocation. Lavapipe silently ends an invocation's loops after 65,535
/// iterations in all. Staying far below that also keeps rounding errors small.
pub(super) const MAX_SUM_LENGTH: usize = 4096;
/// Writing and adding up the sums of shorter parts would cost more than the split gains.
pub(super) const MIN_SPLIT_K: usize = 512;
/// Parts are whole K-slices of every kernel that has them.
const SPLIT_UNIT: usize = 32;

impl Device {
    /// The longest inner size that one dispatch takes, for `count` products with the C of `shape`.
    pub fn max_dispatch_k(
        &self,
        kernel: GpuKernel,
        shape: Shape,
        count: usize,
        arithmetic: Arithmetic,
    ) -> usize {
        MAX_SUM_LENGTH * self.useful_splits(kernel, shape, count, arithmetic)
    }

    /// The terms in each part. If that is the whole inner size or more, there is no split.
    pub fn split_k(&self, kernel: GpuKernel, shape: Shape, count: usize, arithmetic: Arithmetic) -> usize {
        let splits = self.useful_splits(kernel, shape, count, arithmetic).min(shape.k / MIN_SPLIT_K).max(1);
        balanced_step(shape.k, shape.k.div_ceil(splits).clamp(1, MAX_SUM_LENGTH), SPLIT_UNIT)
    }

    /// The number of parts that would fill the device, within its limits.
    fn useful_splits(&self, kernel: GpuKernel, shape: Shape, count: usize, arithmetic: Arithmetic) -> usize {
        // The kernels with barriers are meant for real GPUs, and get a real GPU's plans everywhere.
        if self.is_software() && !kernel.has_barriers() {
            return 1;
        }
        if self.grid(kernel.reduce_workgroups(shape, count)).is_none() {
            return 1;
        }
        let workgroups = kernel.workgroups(shape, count).max(1);
        let wanted = (self.min_workgroups() * 256 / kernel.invocations()).div_ceil(workgroups);
        let bytes =
            TileLayout::of_partial_sums(kernel, shape, arithmetic).bytes().saturating_mul(count as u128);
        let within_binding = (u128::from(self.indexable_bytes()) / bytes.max(1)) as usize;
        let within_dispatch = self.workgroups_per_dimension.saturating_pow(2) / workgroups;
        wanted.min(within_binding).min(within_dispatch).max(1)
    }
}
