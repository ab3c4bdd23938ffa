//! What planning needs to know about a GPU.

use std::time::Duration;

use super::{CpuRates, DeviceKind, GpuKernel, GpuRates};
use crate::algebra::Arithmetic;
use crate::error::{Error, Result};
use crate::matrix::Shape;
use crate::plan::AdapterInfo;

/// Moving an entry takes about as long as this many multiplications.
const ENTRY_WORK: f64 = 32.0;

/// What a tile asks of a device, in multiplications.
pub(crate) fn tile_work(tile: Shape) -> f64 {
    let [m, k, n] = [tile.m, tile.k, tile.n].map(|size| size as f64);
    m * k * n + ENTRY_WORK * (m * k + k * n + m * n)
}

/// A device, and the limits it was opened with.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Device {
    pub info: AdapterInfo,
    /// The largest buffer that can be bound whole.
    pub binding_bytes: u64,
    pub storage_buffers: usize,
    pub shared_bytes: usize,
    pub invocations: usize,
    /// The most workgroups along one side of a dispatch.
    pub grid_side: usize,
    pub rates: GpuRates,
    /// Bytes a second that the CPU reads and writes as it stages and folds.
    pub staging: f64,
    /// The [`tile_work`] a second in `f32` that can be counted on.
    pub assured_rate: f64,
    /// How long one submission may keep it busy.
    pub submission_time: Duration,
}

impl Device {
    /// One of its class, with WebGPU's downlevel limits. A GPU that stays busy for a few
    /// hundred milliseconds may be reset, so a submission gets a hundred.
    pub fn typical(info: AdapterInfo) -> Self {
        Self {
            binding_bytes: 128 << 20,
            storage_buffers: 4,
            shared_bytes: 16_352,
            invocations: 256,
            grid_side: 65_535,
            rates: GpuRates::typical(info.kind),
            staging: CpuRates::typical(1).stream,
            assured_rate: if info.kind == DeviceKind::Discrete { 4e11 } else { 1e11 },
            submission_time: Duration::from_millis(100),
            info,
        }
    }

    /// The most [`tile_work`] in one submission.
    pub fn submission_work(&self, arithmetic: Arithmetic) -> f64 {
        self.assured_rate * self.submission_time.as_secs_f64() / arithmetic.costs(Some(self))
    }

    /// How long to wait for a batch, unless the caller says.
    pub fn timeout(&self) -> Duration {
        Duration::from_secs(if self.info.kind == DeviceKind::Software { 300 } else { 20 })
    }

    /// The sides of a dispatch with at least so many workgroups, if the device allows one.
    pub fn grid(&self, workgroups: usize) -> Option<[u32; 2]> {
        let rows = workgroups.div_ceil(self.grid_side.max(1)).max(1);
        // Shaders number their invocations with 32 bits.
        let fits = rows <= self.grid_side && workgroups < (1 << 31) / GpuKernel::FEWEST_INVOCATIONS;
        fits.then(|| [workgroups.div_ceil(rows) as u32, rows as u32])
    }

    /// Refuses a device that cannot run even the plainest kernel.
    pub fn require_shaders(&self, in_double: bool) -> Result<()> {
        self.info.require_precision(in_double)?;
        if self.storage_buffers < 4 || self.invocations < GpuKernel::FEWEST_INVOCATIONS {
            return Err(Error::GpuUnsupported(format!(
                "the limits of {} allow {} storage buffers and {} invocations, and the shaders need 4 and {}",
                self.info.name,
                self.storage_buffers,
                self.invocations,
                GpuKernel::FEWEST_INVOCATIONS
            )));
        }
        Ok(())
    }

    pub fn too_small(&self) -> Error {
        Error::GpuUnsupported(format!("the buffers of {} are too small for one tile", self.info.name))
    }

    /// One that need not be there.
    pub fn imagined(kind: DeviceKind) -> Self {
        let [name, api, driver] = ["imagined", "vulkan", ""].map(str::to_owned);
        Self::typical(AdapterInfo { name, kind, api, driver, supports_f64: true })
    }
}
