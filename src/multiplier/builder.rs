//! What stays fixed for a multiplier's life.

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{DeviceSlot, Multiplier};
use crate::cpu::{Isa, Kernels, Simd};
use crate::error::{Error, Result};
use crate::plan::smallest_cpu_leaf;
use crate::shelf::Shelf;
use crate::threads::Threads;

/// More is a slip of the keyboard, which would exhaust the system's threads.
const MOST_THREADS: usize = 4096;

/// Builds a [`Multiplier`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct MultiplierBuilder {
    threads: Option<usize>,
    simd: Option<Simd>,
}

impl MultiplierBuilder {
    /// Uses this many threads, the caller's included, rather than rayon's current pool.
    /// Results do not depend on the number.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Uses this instruction set, whatever `MATMULT_SIMD` says.
    pub fn simd(self, simd: Simd) -> Self {
        Self { simd: Some(simd), ..self }
    }

    /// The multiplier, or an error if the CPU lacks the instruction set or the threads do not start.
    pub fn build(self) -> Result<Multiplier> {
        let (simd, pool) = (Simd::choose(self.simd)?, Pool::new(self.threads)?);
        let (isa, kernels) =
            Isa::new(simd).zip(Kernels::new(simd)).expect("an instruction set that was just checked");
        let smallest_leaf = smallest_cpu_leaf(std::thread::available_parallelism().map_or(1, usize::from));
        Ok(Multiplier {
            isa,
            kernels,
            smallest_leaf,
            pool,
            arenas: Shelf::new(),
            device: DeviceSlot::default(),
        })
    }
}

pub(super) enum Pool {
    Ambient,
    CallerOnly,
    Helpers(ThreadPool),
}

impl Pool {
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
                helpers.build().map(Self::Helpers).map_err(failed)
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
