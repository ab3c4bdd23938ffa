//! What stays fixed for a multiplier's life.

use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::Multiplier;
use crate::cpu::Kernels;
use crate::dispatch::DeviceSlot;
use crate::error::{Error, Result};
use crate::gpu::SharedDevice;
use crate::plan::{CpuRates, Rates};
use crate::support::Isa;
use crate::support::Pool;
use crate::support::Simd;
use crate::support::Threads;

/// More is a slip of the keyboard, which would exhaust the system's threads.
const MOST_THREADS: usize = 4096;

/// Builds a [`Multiplier`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct MultiplierBuilder {
    threads: Option<usize>,
    pool: Option<Arc<ThreadPool>>,
    simd: Option<Simd>,
    device: Option<SharedDevice>,
    /// And the instruction set that they were measured with.
    pub(crate) rates: Option<(Rates, Simd)>,
}

impl MultiplierBuilder {
    /// Uses this many threads, the caller's included, rather than rayon's current pool.
    /// Results do not depend on the number.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), pool: None, ..self }
    }

    /// Uses your program's rayon pool, and starts no threads of its own to compute on.
    /// Replaces [`threads`](Self::threads).
    pub fn pool(self, pool: Arc<ThreadPool>) -> Self {
        Self { pool: Some(pool), threads: None, ..self }
    }

    /// Uses your program's device, and never looks for another. Pass a reference to the `Host` of
    /// the module for your version of wgpu.
    pub fn device(self, device: impl Into<SharedDevice>) -> Self {
        Self { device: Some(device.into()), ..self }
    }

    /// Uses this instruction set, whatever `MATMULT_SIMD` says.
    pub fn simd(self, simd: Simd) -> Self {
        Self { simd: Some(simd), ..self }
    }

    /// The multiplier, or an error if the CPU lacks the instruction set or the threads do not start.
    pub fn build(self) -> Result<Multiplier> {
        let simd = Simd::choose(self.simd)?;
        let pool = self
            .pool
            .map_or_else(|| ThreadSource::new(self.threads), |pool| Ok(ThreadSource::Helpers(pool)))?;
        let (isa, kernels) =
            Isa::new(simd).zip(Kernels::new(simd)).expect("an instruction set that was just checked");
        let assumed =
            Rates::assumed(CpuRates::typical(std::thread::available_parallelism().map_or(1, usize::from)));
        let rates = match self.rates {
            Some((rates, tuned)) if tuned == simd => rates,
            Some((_, tuned)) => Rates {
                note: Some(format!("the profile was tuned with {tuned}, not {simd}, so the defaults apply")),
                ..assumed
            },
            None => assumed,
        };
        Ok(Multiplier {
            isa,
            kernels,
            rates: Arc::new(rates),
            pool,
            leaders: Arc::new(Pool::new()),
            arenas: Arc::new(Pool::new()),
            device: Arc::new(DeviceSlot::new(self.device.map(|device| device.0))),
        })
    }
}

#[derive(Clone)]
pub(crate) enum ThreadSource {
    Ambient,
    CallerOnly,
    Helpers(Arc<ThreadPool>),
}

impl ThreadSource {
    fn new(threads: Option<usize>) -> Result<Self> {
        match threads {
            None => Ok(Self::Ambient),
            Some(1) => Ok(Self::CallerOnly),
            Some(threads @ 2..=MOST_THREADS) => {
                let helpers = ThreadPoolBuilder::new()
                    .num_threads(threads - 1)
                    .thread_name(|index| format!("matmult-{index}"));
                let failed =
                    |error| Error::InvalidOption(format!("{threads} threads did not start: {error}"));
                helpers.build().map(|pool| Self::Helpers(Arc::new(pool))).map_err(failed)
            }
            Some(threads) => {
                Err(Error::InvalidOption(format!("threads must be from 1 to {MOST_THREADS}, not {threads}")))
            }
        }
    }

    pub fn threads(&self) -> Threads<'_> {
        match self {
            Self::Ambient => Threads::ambient(),
            Self::CallerOnly => Threads::ONE,
            Self::Helpers(pool) => Threads::helped_by(pool),
        }
    }
}
