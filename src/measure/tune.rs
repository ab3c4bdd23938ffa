//! Measures the rates that the planner needs.

use std::time::{Duration, Instant};

use super::Profile;
use crate::algebra::{Arithmetic, Float, Floats, Sealed};
use crate::api::Multiplier;
use crate::cpu::BlockOps;
use crate::error::{Error, Result};
use crate::matrix::{BlockSum, Matrix, Term};
use crate::plan::AdapterInfo;
use crate::plan::{Algorithm, Backend, Options};
use crate::plan::{CpuRates, GpuKernel, GpuRates, Rates, STORE_WORK, Style};
use crate::support::SplitMix64;

/// A run this long says more about a kernel than about starting it.
const TELLING_SECONDS: f64 = 0.04;
/// No further kernel starts after this: some drivers take half a minute to compile one.
const RACE_TIME: Duration = Duration::from_secs(60);

fn operand<T: Float>(rows: usize, cols: usize) -> Result<Matrix<T>> {
    let mut rng = SplitMix64(1);
    Matrix::from_fn(rows, cols, |_, _| T::rounded(rng.bits() as i64 as f64 / i64::MAX as f64))
}

/// After one run to warm up.
fn median(runs: usize, mut run: impl FnMut() -> Result<Duration>) -> Result<f64> {
    run()?;
    let mut times = (0..runs).map(|_| run()).collect::<Result<Vec<_>>>()?;
    times.sort();
    Ok(times[runs / 2].as_secs_f64().max(1e-9))
}

impl Multiplier {
    /// Measures this multiplier's CPU threads and its adapter, in well under two minutes.
    ///
    /// `tell` gets a line about each finding. Without a working adapter, the profile has the CPU alone.
    pub fn tune(&self, mut tell: impl FnMut(&str)) -> Result<Profile> {
        // Earlier findings must not steer these.
        let mut untuned = self.clone();
        untuned.rates = Rates::assumed(self.rates.cpu).into();
        let cpu = untuned.measure_cpu()?;
        tell(&format!(
            "cpu: {:.0} GFLOP/s in f32, and additions at {:.1} GB/s",
            cpu.multiply / 5e8,
            cpu.stream / 1e9
        ));
        let gpu =
            untuned.measure_gpu(&mut tell).inspect_err(|error| tell(&format!("gpu: left out: {error}")));
        self.release_memory();
        Ok(Profile::new(
            self.simd(),
            Rates { cpu, gpus: gpu.into_iter().collect(), are_measured: true, note: None },
        ))
    }

    fn measure_cpu(&self) -> Result<CpuRates> {
        const N: usize = 2048;
        let (a, mut c) = (operand::<f32>(N, 2 * N)?, Matrix::zeros(N, N)?);
        let halves = [Term::PLUS, Term { col: N, ..Term::MINUS }];
        let adding = median(21, || {
            let (ops, start) =
                (BlockOps { ring: &Floats::RING, threads: self.pool.threads() }, Instant::now());
            ops.assign(c.view_mut(), BlockSum::new(a.view(), &halves, N, N), false);
            Ok(start.elapsed())
        })?;
        let (a, options) =
            (operand::<f32>(N, N)?, Options::new().backend(Backend::Cpu).algorithm(Algorithm::Schoolbook));
        let multiplying = median(9, || Ok(self.multiply_into(&a, &a, &mut c, &options)?.timings().multiply))?;
        Ok(CpuRates { multiply: (N as f64).powi(3) / multiplying, stream: (12 * N * N) as f64 / adding })
    }

    fn measure_gpu(&self, tell: &mut dyn FnMut(&str)) -> Result<(AdapterInfo, GpuRates)> {
        let (was_open, start) = (self.device.if_open().is_some(), Instant::now());
        let gpu = self.device.gpu()?;
        let (opening, facts) = (start.elapsed(), &gpu.facts);
        tell(&format!("gpu: {} ({}, {})", facts.info.name, facts.info.kind, facts.info.api));
        let (options, mut raced) =
            (Options::new().backend(Backend::Gpu).algorithm(Algorithm::Schoolbook), Vec::new());
        // The smallest compile the fastest.
        for kernel in GpuKernel::ALL.into_iter().rev().filter(|kernel| kernel.style != Style::Tiny) {
            if start.elapsed() > RACE_TIME || !kernel.runs_on(facts, Arithmetic::Float(f32::PRECISION)) {
                tell(&format!("{kernel}: left out, for lack of time or of room in a workgroup"));
                continue;
            }
            match self.race::<f32>(&options.clone().gpu_kernel(kernel.to_string())) {
                Ok((rate, setup)) => {
                    tell(&format!("{kernel}: {:.1} GFLOP/s", rate / 5e8));
                    raced.push((kernel, rate, setup));
                }
                Err(error) => tell(&format!("{kernel}: rejected: {error}")),
            }
        }
        raced.sort_by(|one, other| other.1.total_cmp(&one.1));
        let &(fastest, multiply, setup) =
            raced.first().ok_or(Error::GpuFailed("no kernel gave right results".to_owned()))?;
        let rates = GpuRates {
            multiply,
            double: self.race::<f64>(&options).map_or(multiply / 64.0, |(rate, _)| rate),
            opening: if was_open { facts.rates.opening } else { (opening + setup).as_secs_f64() },
            kernels: raced.into_iter().map(|(kernel, rate, _)| (kernel, rate)).collect(),
            ..facts.rates.clone()
        };
        let rates = gpu.measure_link(fastest, rates, facts.timeout())?;
        let (up, down, latency) = (rates.upload / 1e9, rates.download / 1e9, rates.latency * 1e6);
        tell(&format!(
            "gpu: {fastest} is fastest; {up:.1} GB/s up, {down:.1} GB/s down, {latency:.0} µs a submission"
        ));
        Ok((facts.info.clone(), rates))
    }

    /// The kernel's rate, once the oracle has accepted it, and the time to compile it.
    fn race<T: Float>(&self, options: &Options) -> Result<(f64, Duration)> {
        let (a, b) = (operand::<T>(259, 301)?, operand(301, 277)?);
        let setup = self.multiply(&a, &b, &options.clone().verify(true))?.1.timings().setup;
        let (options, mut rate) = (Options { times_device: true, ..options.clone() }, 0.0);
        for n in [256, 512, 1024, 2048] {
            let (a, mut c) = (operand::<T>(n, n)?, Matrix::zeros(n, n)?);
            let seconds = median(5, || {
                let timings = self.multiply_into(&a, &a, &mut c, &options)?.timings();
                // A clock that says more than the wall's is wrong.
                Ok(timings.gpu.kernel.filter(|&time| time < timings.multiply).unwrap_or(timings.gpu.waiting))
            })?;
            rate = (n * n) as f64 * (n as f64 + STORE_WORK) / seconds;
            if seconds > TELLING_SECONDS {
                break;
            }
        }
        Ok((rate, setup))
    }
}
