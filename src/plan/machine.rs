//! The speed of a whole machine: its CPU, and each adapter that has been tuned.

use super::{AdapterInfo, BlasRates, CacheBlocks, CpuRates, Device, DeviceKind, GpuRates, LeafKernel};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rates {
    pub cpu: CpuRates,
    /// The blocks that tuning found faster for the float kernels.
    pub blocks: Option<CacheBlocks>,
    pub blas: Option<BlasRates>,
    pub gpus: Vec<(AdapterInfo, GpuRates)>,
    pub are_measured: bool,
    /// Why a tuning profile, or a part of it, was not used.
    pub note: Option<String>,
}

impl Rates {
    pub fn assumed(cpu: CpuRates) -> Self {
        Self { cpu, blocks: None, blas: None, gpus: Vec::new(), are_measured: false, note: None }
    }

    /// The rates for a build that links `library`, or none. Those of any other library are dropped.
    pub fn with_blas(mut self, library: Option<&str>) -> Self {
        let other = self.blas.take_if(|tuned| Some(tuned.library.as_str()) != library);
        if let Some(BlasRates { library, is_preferred: true, .. }) = other {
            self.note = Some(format!("the profile prefers {library}, which this build does not link"));
        }
        self.blas = self.blas.or_else(|| Some(BlasRates::typical(library?, self.cpu)));
        self
    }

    /// The CPU's rates when its leaves run in `kernel`.
    pub fn of_cpu(&self, kernel: LeafKernel) -> CpuRates {
        match (kernel, &self.blas) {
            (LeafKernel::Cblas { .. }, Some(blas)) => CpuRates { multiply: blas.multiply, ..self.cpu },
            _ => self.cpu,
        }
    }

    /// The measured rates of exactly this adapter, under the same driver.
    pub fn of_adapter(&self, info: &AdapterInfo) -> Option<&GpuRates> {
        self.gpus.iter().find(|(known, _)| known == info).map(|(_, rates)| rates)
    }

    /// Returns the device with measured rates in place of assumed ones, where there are any.
    pub fn applied_to(&self, mut device: Device) -> Device {
        device.cpu_bandwidth = self.cpu.bandwidth;
        if let Some(rates) = self.of_adapter(&device.info) {
            // A software adapter has no watchdog, so its slowness is no reason for smaller batches.
            let floor = if device.is_software() { device.conservative_rate } else { 0.0 };
            device.conservative_rate = floor.max(rates.multiply / 2.0);
            device.rates = rates.clone();
        }
        device
    }

    /// The fastest GPU that a search for adapters might find: the best tuned one, or a typical discrete one.
    pub fn best_case_device(&self) -> Device {
        let hardware = self.gpus.iter().filter(|(info, _)| info.kind != DeviceKind::Software);
        let fastest = hardware.max_by(|(_, one), (_, other)| one.multiply.total_cmp(&other.multiply));
        let tuned = fastest.map(|(info, _)| Device::typical(info.clone()));
        self.applied_to(tuned.unwrap_or_else(|| Device::hypothetical(DeviceKind::Discrete)))
    }
}
