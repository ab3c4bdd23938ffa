//! The speeds of a CPU and of a GPU that the cost model uses. They are assumed, or measured by tuning.

use super::{DeviceKind, GpuKernel};

/// These are for all cores together, so that no plan, and thus no result, depends on the thread count.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CpuRates {
    /// Multiplications per second in `f32`.
    pub multiply: f64,
    /// Memory bandwidth: the bytes per second that block additions read and write.
    pub bandwidth: f64,
}

impl CpuRates {
    /// Scales with the square root of the cores: further ones are often slower, or hyperthreads.
    /// They all share one memory.
    pub fn typical(cores: usize) -> Self {
        Self { multiply: 8e10 * (cores.clamp(2, 16) as f64 / 2.0).sqrt(), bandwidth: 2.5e10 }
    }

    /// Rates at which Strassen's recursion pays down to square leaves of this size.
    #[cfg(test)]
    pub fn with_smallest_leaf(size: usize) -> Self {
        Self { multiply: 1e9 * size as f64, bandwidth: 216e9 }
    }
}

/// The speed of a BLAS library, and whether it takes float leaves when the options leave that open.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BlasRates {
    pub library: String,
    /// Multiplications per second in `f32`.
    pub multiply: f64,
    pub is_preferred: bool,
}

impl BlasRates {
    /// Only Accelerate is preferred untimed, because nothing else reaches the matrix unit of Apple's chips.
    pub fn typical(library: &str, cpu: CpuRates) -> Self {
        let is_preferred = library == "accelerate";
        let multiply = if is_preferred && cfg!(target_arch = "aarch64") { 5e11 } else { cpu.multiply };
        Self { library: library.to_owned(), multiply, is_preferred }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct GpuRates {
    /// Multiplications per second in `f32`, and in `f64`.
    pub multiply: f64,
    pub multiply_f64: f64,
    /// Bytes per second.
    pub upload: f64,
    pub download: f64,
    /// Seconds from submitting an empty batch to reading it back.
    pub latency: f64,
    /// Seconds to open the device and compile a shader.
    pub startup: f64,
    /// The kernels that tuning timed and verified, each with its `multiply`, fastest first.
    pub kernels: Vec<(GpuKernel, f64)>,
}

impl GpuRates {
    /// Assumptions for a laptop of the last few years, which `docs/crossover.md` lists.
    pub fn typical(kind: DeviceKind) -> Self {
        let (multiply, multiply_f64, upload, latency) = match kind {
            DeviceKind::Discrete => (1.5e12, 4e10, 1e10, 2e-4),
            DeviceKind::Integrated | DeviceKind::Other => (4e11, 2e10, 2e10, 3e-4),
            DeviceKind::Software => (2e9, 1e9, 5e9, 2e-4),
        };
        Self { multiply, multiply_f64, upload, download: upload, latency, startup: 0.2, kernels: Vec::new() }
    }
}
