//! Builds a multiplier, with the choices that stay fixed for its life.

use std::sync::{Arc, OnceLock};

use rayon::ThreadPool;

use super::multiplier::Multiplier;
use crate::cpu::LINKED_BLAS;
use crate::dispatch::{Resources, ThreadSource};
use crate::error::Result;
use crate::gpu::SharedDevice;
use crate::plan::{CpuRates, Rates};
use crate::support::{Isa, Pool, Simd};

impl Multiplier {
    /// A multiplier on rayon's current pool and the CPU's fastest instruction set.
    /// It fails if `MATMULT_SIMD` names one that the CPU lacks.
    pub fn new() -> Result<Self> {
        Self::builder().build()
    }

    /// Starts a multiplier with other threads, another instruction set or your program's device.
    pub fn builder() -> MultiplierBuilder {
        MultiplierBuilder::default()
    }

    /// The one that the crate's free functions use.
    pub(crate) fn shared() -> Result<&'static Self> {
        static SHARED: OnceLock<Result<Multiplier>> = OnceLock::new();
        SHARED.get_or_init(Self::new).as_ref().map_err(Clone::clone)
    }
}

/// Builds a [`Multiplier`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct MultiplierBuilder {
    threads: Option<usize>,
    pool: Option<Arc<ThreadPool>>,
    simd: Option<Simd>,
    device: Option<SharedDevice>,
    /// The rates of a tuning profile, and the instruction set that they were measured with.
    pub(crate) rates: Option<(Rates, Simd)>,
}

impl MultiplierBuilder {
    /// Uses this many threads, the caller's included, rather than rayon's current pool.
    /// Results do not depend on the number. It does not limit the threads of a [BLAS](crate::CpuKernel).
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

    /// Uses this instruction set, whatever `MATMULT_SIMD` says. Leaves then go to a BLAS only
    /// under [`CpuKernel::Blas`](crate::CpuKernel::Blas).
    pub fn simd(self, simd: Simd) -> Self {
        Self { simd: Some(simd), ..self }
    }

    /// The multiplier, or an error if the CPU lacks the instruction set or the threads do not start.
    pub fn build(self) -> Result<Multiplier> {
        let isa = Isa::choose(self.simd)?;
        let threads = match (self.pool, self.threads) {
            (Some(pool), _) => ThreadSource::Pool(pool),
            (None, Some(count)) => ThreadSource::with_count(count)?,
            (None, None) => ThreadSource::Ambient,
        };
        let assumed =
            Rates::assumed(CpuRates::typical(std::thread::available_parallelism().map_or(1, usize::from)));
        let rates = match self.rates {
            Some((rates, tuned)) if tuned == isa.simd() => rates,
            Some((_, tuned)) => {
                let note =
                    format!("the profile was tuned with {tuned}, not {}, so the defaults apply", isa.simd());
                Rates { note: Some(note), ..assumed }
            }
            None => assumed,
        };
        let mut rates = rates.with_blas(LINKED_BLAS);
        // Whoever names an instruction set wants its kernels, and their rounding.
        if let Some(blas) = &mut rates.blas {
            blas.is_preferred &= self.simd.is_none() && Isa::named_in_environment().is_none();
        }
        let resources = Resources::new(isa, threads, rates, self.device.map(|device| device.0));
        Ok(Multiplier { resources, background_threads: Pool::new().into() })
    }
}
