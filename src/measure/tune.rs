//! Autotuning: measures the rates of the planner's cost model, and ranks the GPU kernels.

use std::time::{Duration, Instant};

use super::profile::Profile;
use crate::algebra::{Arithmetic, Float, Sealed};
use crate::api::Multiplier;
use crate::error::{Error, Result};
use crate::gpu::benchmark::transfer_rates;
use crate::matrix::Matrix;
use crate::plan::{AdapterInfo, Algorithm, Backend, Options};
use crate::plan::{GpuKernel, GpuRates, Rates, STORE_WORK};
use crate::support::SplitMix64;

/// A run this long measures the kernel's throughput rather than its launch overhead.
const MIN_KERNEL_SECONDS: f64 = 0.04;
/// No further kernel is tried after this time, because some drivers take half a minute to compile one.
const GPU_TIME_LIMIT: Duration = Duration::from_secs(60);

/// A matrix with reproducible entries, uniform in [-1, 1].
pub(super) fn operand<T: Float>(rows: usize, cols: usize) -> Result<Matrix<T>> {
    let mut rng = SplitMix64(1);
    Matrix::from_fn(rows, cols, |_, _| T::rounded(rng.bits() as i64 as f64 / i64::MAX as f64))
}

/// The median time of `runs` runs, after one more to warm up.
pub(super) fn median_seconds(runs: usize, mut run: impl FnMut() -> Result<Duration>) -> Result<f64> {
    run()?;
    let mut times = (0..runs).map(|_| run()).collect::<Result<Vec<_>>>()?;
    times.sort();
    Ok(times[runs / 2].as_secs_f64().max(1e-9))
}

/// Converts multiplications a second to GFLOP/s, counting an addition with each.
pub(super) fn gflops(multiplications_per_second: f64) -> f64 {
    multiplications_per_second / 5e8
}

impl Multiplier {
    /// Measures this multiplier's CPU threads and its adapter, in well under two minutes. It also tries
    /// other cache blocks for the float kernels, and the [BLAS](crate::CpuKernel) if there is one.
    ///
    /// `tell` receives a line for each measurement. Without a working adapter, the profile has only the CPU.
    pub fn tune(&self, mut tell: impl FnMut(&str)) -> Result<Profile> {
        // Rates from an earlier profile must not influence the plans that are timed here.
        let mut untuned = self.clone();
        untuned.resources.rates = Rates::assumed(self.resources.rates.cpu).into();
        let of_cpu = untuned.measure_cpu(&mut tell)?;
        let gpu =
            untuned.measure_gpu(&mut tell).inspect_err(|error| tell(&format!("gpu: left out: {error}")));
        self.release_memory();
        Ok(Profile::new(self.simd(), Rates { gpus: gpu.into_iter().collect(), ..of_cpu }))
    }

    fn measure_gpu(&self, tell: &mut dyn FnMut(&str)) -> Result<(AdapterInfo, GpuRates)> {
        let was_open = self.resources.device.if_open().is_some();
        let start = Instant::now();
        let gpu = self.resources.device.gpu()?;
        let startup = start.elapsed();
        let facts = &gpu.facts;
        tell(&format!("gpu: {} ({}, {})", facts.info.name, facts.info.kind, facts.info.api));
        let options = Options::new().backend(Backend::Gpu).algorithm(Algorithm::Schoolbook);
        let mut ranking = Vec::new();
        // Start with the smallest tiles, which compile fastest.
        let mut kernels: Vec<_> = GpuKernel::ALL.into_iter().filter(|kernel| kernel.is_general()).collect();
        kernels.sort_by_key(|kernel| kernel.rows * kernel.cols);
        for kernel in kernels {
            if start.elapsed() > GPU_TIME_LIMIT || !facts.can_run(kernel, Arithmetic::Float(f32::PRECISION)) {
                tell(&format!("{kernel}: left out, for lack of time or of room in a workgroup"));
                continue;
            }
            match self.measure_kernel::<f32>(&options.clone().gpu_kernel(kernel.to_string())) {
                Ok((rate, setup)) => {
                    tell(&format!("{kernel}: {:.1} GFLOP/s", gflops(rate)));
                    ranking.push((kernel, rate, setup));
                }
                Err(error) => tell(&format!("{kernel}: rejected: {error}")),
            }
        }
        ranking.sort_by(|one, other| other.1.total_cmp(&one.1));
        let &(fastest, multiply, setup) =
            ranking.first().ok_or(Error::GpuFailed("no kernel gave right results".to_owned()))?;
        let rates = GpuRates {
            multiply,
            multiply_f64: self.measure_kernel::<f64>(&options).map_or(multiply / 64.0, |(rate, _)| rate),
            startup: if was_open { facts.rates.startup } else { (startup + setup).as_secs_f64() },
            kernels: ranking.into_iter().map(|(kernel, rate, _)| (kernel, rate)).collect(),
            ..facts.rates.clone()
        };
        let rates = transfer_rates(&gpu, fastest, rates)?;
        let [up, down] = [rates.upload, rates.download].map(|rate| rate / 1e9);
        let latency = rates.latency * 1e6;
        tell(&format!(
            "gpu: {fastest} is fastest; {up:.1} GB/s up, {down:.1} GB/s down, {latency:.0} µs a submission"
        ));
        Ok((facts.info.clone(), rates))
    }

    /// Checks the kernel that the options name against the oracle, and returns the time of its setup.
    pub(super) fn check_kernel<T: Float>(&self, options: &Options) -> Result<Duration> {
        // Odd sizes exercise the edge tiles.
        let a = operand::<T>(259, 301)?;
        let b = operand(301, 277)?;
        Ok(self.multiply(&a, &b, &options.clone().verify(true))?.1.timings().setup)
    }

    /// Checks a GPU kernel against the oracle, then returns its multiplications a second and its compile time.
    fn measure_kernel<T: Float>(&self, options: &Options) -> Result<(f64, Duration)> {
        let setup = self.check_kernel::<T>(options)?;
        let options = Options { uses_timestamps: true, ..options.clone() };
        let mut rate = 0.0;
        for n in [256, 512, 1024, 2048] {
            let a = operand::<T>(n, n)?;
            let mut c = Matrix::zeros(n, n)?;
            let seconds = median_seconds(5, || {
                let timings = self.multiply_into(&a, &a, &mut c, &options)?.timings();
                // GPU timestamps that exceed the wall-clock time are wrong, so use the time spent waiting.
                Ok(timings.gpu.kernel.filter(|&time| time < timings.multiply).unwrap_or(timings.gpu.waiting))
            })?;
            rate = (n * n) as f64 * (n as f64 + STORE_WORK) / seconds;
            if seconds > MIN_KERNEL_SECONDS {
                break;
            }
        }
        Ok((rate, setup))
    }
}
