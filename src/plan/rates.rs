//! How fast a machine is: assumed by its class, or measured.

use super::{Device, DeviceKind, GpuKernel};
use crate::plan::AdapterInfo;

/// With all cores at work. No result may depend on how many of them a product uses, so no plan does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CpuRates {
    /// Multiplications a second in `f32`.
    pub multiply: f64,
    /// Bytes a second that block additions read and write.
    pub stream: f64,
}

impl CpuRates {
    /// Further cores are often slower ones or hyperthreads, and all share one memory.
    pub fn typical(cores: usize) -> Self {
        Self { multiply: 8e10 * (cores.clamp(2, 16) as f64 / 2.0).sqrt(), stream: 2.5e10 }
    }

    /// Rates at which Strassen's recursion pays down to square leaves of this size.
    #[cfg(test)]
    pub fn with_smallest_leaf(size: usize) -> Self {
        Self { multiply: 1e9 * size as f64, stream: 216e9 }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct GpuRates {
    /// Multiplications a second in `f32`, and in `f64`.
    pub multiply: f64,
    pub double: f64,
    /// Bytes a second.
    pub upload: f64,
    pub download: f64,
    /// Seconds for an empty batch to come back.
    pub latency: f64,
    /// Seconds to open the device and compile a shader.
    pub opening: f64,
    /// Those that were raced and found right, with their `multiply`, the fastest first.
    pub kernels: Vec<(GpuKernel, f64)>,
}

impl GpuRates {
    /// Assumptions for a laptop of the last few years, which `docs/crossover.md` lists.
    pub fn typical(kind: DeviceKind) -> Self {
        let (multiply, double, transfer, latency) = match kind {
            DeviceKind::Discrete => (1.5e12, 4e10, 1e10, 2e-4),
            DeviceKind::Integrated | DeviceKind::Other => (4e11, 2e10, 2e10, 3e-4),
            DeviceKind::Software => (2e9, 1e9, 5e9, 2e-4),
        };
        Self {
            multiply,
            double,
            upload: transfer,
            download: transfer,
            latency,
            opening: 0.2,
            kernels: Vec::new(),
        }
    }
}

/// All that is known of a machine's speed.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rates {
    pub cpu: CpuRates,
    pub gpus: Vec<(AdapterInfo, GpuRates)>,
    pub are_measured: bool,
    /// Why a profile was not used.
    pub note: Option<String>,
}

impl Rates {
    pub fn assumed(cpu: CpuRates) -> Self {
        Self { cpu, gpus: Vec::new(), are_measured: false, note: None }
    }

    /// Only for the same adapter under the same driver.
    pub fn of_adapter(&self, info: &AdapterInfo) -> Option<&GpuRates> {
        self.gpus.iter().find(|(known, _)| known == info).map(|(_, rates)| rates)
    }

    /// The device, with whatever has been measured of it.
    pub fn applied_to(&self, mut device: Device) -> Device {
        device.staging = self.cpu.stream;
        if let Some(rates) = self.of_adapter(&device.info) {
            // A software adapter has no watchdog to keep to.
            let least = if device.info.kind == DeviceKind::Software { device.assured_rate } else { 0.0 };
            (device.assured_rate, device.rates) = (least.max(rates.multiply / 2.0), rates.clone());
        }
        device
    }

    /// The best GPU that looking for one might find.
    pub fn hoped_for(&self) -> Device {
        let hardware = self.gpus.iter().filter(|(info, _)| info.kind != DeviceKind::Software);
        let fastest = hardware.max_by(|(_, one), (_, other)| one.multiply.total_cmp(&other.multiply));
        self.applied_to(fastest.map_or_else(
            || Device::imagined(DeviceKind::Discrete),
            |(info, _)| Device::typical(info.clone()),
        ))
    }
}
