//! What planning needs to know about a GPU.

use std::time::Duration;

use super::{AdapterInfo, CpuRates, DeviceKind, GpuKernel, GpuRates};
use crate::error::{Error, Result};

/// A device's speed, and the limits that it was opened with.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Device {
    pub info: AdapterInfo,
    /// The largest buffer that can be bound whole.
    pub binding_bytes: u64,
    pub storage_buffers: usize,
    /// The workgroup memory and the invocations that one workgroup may have.
    pub shared_bytes: usize,
    pub invocations: usize,
    pub workgroups_per_dimension: usize,
    /// The fewest invocations in a subgroup, if shaders may use subgroups.
    pub subgroup_size: Option<usize>,
    /// The side of its square cooperative matrices with `f16` operands and `f32` sums, if it has any.
    pub cooperative_side: Option<usize>,
    pub rates: GpuRates,
    /// The bytes per second at which the CPU stages operands and adds results into C.
    pub cpu_bandwidth: f64,
    /// A cautious estimate of its [`tile_work`](super::tile_work) per second in `f32`.
    pub conservative_rate: f64,
    /// How long one submission may keep it busy.
    pub submission_time: Duration,
}

impl Device {
    /// A typical device of its kind, with WebGPU's downlevel limits. A GPU that stays busy for a few
    /// hundred milliseconds may be reset, so a submission gets a hundred.
    pub fn typical(info: AdapterInfo) -> Self {
        Self {
            binding_bytes: 128 << 20,
            storage_buffers: 4,
            shared_bytes: 16_352,
            invocations: 256,
            workgroups_per_dimension: 65_535,
            subgroup_size: None,
            cooperative_side: None,
            rates: GpuRates::typical(info.kind),
            cpu_bandwidth: CpuRates::typical(1).bandwidth,
            conservative_rate: if info.kind == DeviceKind::Discrete { 4e11 } else { 1e11 },
            submission_time: Duration::from_millis(100),
            info,
        }
    }

    /// A typical device of this kind that need not exist.
    pub fn hypothetical(kind: DeviceKind) -> Self {
        let [name, api, driver] = ["imagined", "vulkan", ""].map(str::to_owned);
        Self::typical(AdapterInfo { name, kind, api, driver, supports_f64: true })
    }

    pub fn is_software(&self) -> bool {
        self.info.kind == DeviceKind::Software
    }

    /// The workgroups of 256 invocations that keep it busy. wgpu does not tell the number of compute
    /// units, so this allows several each for a laptop's GPU, which has up to 12 if integrated and 24 if not.
    pub fn min_workgroups(&self) -> usize {
        if self.info.kind == DeviceKind::Discrete { 96 } else { 64 }
    }

    /// The default limit on the wait for one batch.
    pub fn timeout(&self) -> Duration {
        Duration::from_secs(if self.is_software() { 300 } else { 20 })
    }

    /// The largest binding that our shaders can use, given that they index with 32 bits.
    pub fn indexable_bytes(&self) -> u64 {
        self.binding_bytes.min(1 << 31)
    }

    /// The x and y sizes of a dispatch with at least this many workgroups, if the device allows one.
    pub fn grid(&self, workgroups: usize) -> Option<[u32; 2]> {
        let rows = workgroups.div_ceil(self.workgroups_per_dimension.max(1)).max(1);
        // Shaders number their invocations with 32 bits.
        let fits =
            rows <= self.workgroups_per_dimension && workgroups < (1 << 31) / GpuKernel::MIN_INVOCATIONS;
        fits.then(|| [workgroups.div_ceil(rows) as u32, rows as u32])
    }

    /// Refuses a device that cannot run even the simplest kernel.
    pub fn require_shaders(&self, needs_f64: bool) -> Result<()> {
        self.info.require_precision(needs_f64)?;
        let Self { info: AdapterInfo { name, .. }, storage_buffers, invocations, .. } = self;
        if *storage_buffers < 4 || *invocations < GpuKernel::MIN_INVOCATIONS {
            return Err(Error::GpuUnsupported(format!(
                "the limits of {name} allow {storage_buffers} storage buffers and {invocations} invocations, \
                 and the shaders need 4 and {}",
                GpuKernel::MIN_INVOCATIONS
            )));
        }
        Ok(())
    }

    pub fn too_small(&self) -> Error {
        Error::GpuUnsupported(format!("the buffers of {} are too small for one tile", self.info.name))
    }
}
