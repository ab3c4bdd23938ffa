//! One measurement of a sweep.

use std::time::Duration;

use crate::gpu::GpuTimings;
use crate::plan::{Algorithm, Backend};

/// The timing of one contestant, which is a backend and a depth of recursion, at one size.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The size of the square matrices.
    pub n: usize,
    /// Where the leaves ran.
    pub backend: Backend,
    /// The schoolbook, or Strassen's recursion as [`Algorithm::Matmult`].
    pub algorithm: Algorithm,
    /// Levels of recursion.
    pub levels: u32,
    /// The median time of a product, transfers included.
    pub time: Duration,
    /// The lower and upper quartiles of that time.
    pub quartiles: [Duration; 2],
    /// How many samples were timed.
    pub rounds: usize,
    /// Whether the oracle accepted every result. If not, the row has no times.
    pub is_verified: bool,
    /// Where the time of one product on the GPU went.
    pub split: GpuTimings,
}

/// The stages of a product on the GPU.
pub(super) const STAGES: [&str; 6] = ["forming", "transfer", "kernel", "folding", "checking", "waiting"];

pub(super) fn algorithm_for(levels: u32) -> Algorithm {
    if levels == 0 { Algorithm::Schoolbook } else { Algorithm::Matmult }
}

impl Row {
    /// Summarises timing samples. A row without samples stands for a wrong result.
    pub(super) fn new(n: usize, backend: Backend, levels: u32, mut samples: Vec<Duration>) -> Self {
        samples.sort();
        let [low, time, high] = [1, 2, 3].map(|which| quartile(&samples, which).unwrap_or_default());
        Self {
            n,
            backend,
            algorithm: algorithm_for(levels),
            levels,
            time,
            quartiles: [low, high],
            rounds: samples.len(),
            is_verified: !samples.is_empty(),
            split: GpuTimings::default(),
        }
    }

    /// The effective GFLOP/s of a product that takes `time`, counting 2n³ operations whatever the algorithm.
    pub(super) fn gflops(&self, time: Duration) -> f64 {
        let operations = if self.is_verified { 2.0 * (self.n as f64).powi(3) } else { 0.0 };
        operations / time.as_secs_f64().max(1e-9) / 1e9
    }

    /// The time of each of the [`STAGES`]. Transfer and kernel need timestamps from the device; the others
    /// are timed on the CPU.
    pub(super) fn stage_times(&self) -> [Option<Duration>; 6] {
        let GpuTimings { forming, checking, waiting, folding, kernel, transfer } = self.split;
        let on_gpu = |time| (self.backend == Backend::Gpu && self.is_verified).then_some(time);
        [on_gpu(forming), transfer, kernel, on_gpu(folding), on_gpu(checking), on_gpu(waiting)]
    }
}

/// The first, second or third quartile, interpolated linearly between samples.
fn quartile(sorted: &[Duration], which: usize) -> Option<Duration> {
    let position = which * sorted.len().checked_sub(1)?;
    let below = sorted[position / 4];
    let above = sorted[position.div_ceil(4)];
    Some(below + (above - below) * (position % 4) as u32 / 4)
}
