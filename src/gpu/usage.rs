//! What a product sent to the GPU.

use super::Batch;
use super::shader::Dispatch;

/// What a product sent to the GPU. Self-tests are not counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct GpuUsage {
    /// The batches of leaves.
    pub submissions: u64,
    /// The bytes of operands that went to the device, padding included.
    pub bytes_up: u64,
    /// The bytes of results that came back, padding included.
    pub bytes_down: u64,
    /// The most workgroups in one dispatch.
    pub workgroups: u32,
}

impl GpuUsage {
    pub(super) fn of(batch: &Batch) -> Self {
        let [a, b, c] = batch.bytes.map(|bytes| bytes as u64);
        let workgroups = batch.dispatches.iter().map(Dispatch::workgroups).fold(0, u32::max);
        Self { submissions: 1, bytes_up: a + b, bytes_down: c, workgroups }
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            submissions: self.submissions + other.submissions,
            bytes_up: self.bytes_up + other.bytes_up,
            bytes_down: self.bytes_down + other.bytes_down,
            workgroups: self.workgroups.max(other.workgroups),
        }
    }
}
