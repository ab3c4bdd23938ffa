//! What a multiplier keeps from one product to the next.

use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::device_slot::DeviceSlot;
use crate::cpu::FloatKernels;
use crate::error::{Error, Result};
use crate::gpu::Gpu;
use crate::plan::Rates;
use crate::support::memory::Arena;
use crate::support::{Isa, Pool, Threads};

/// More threads are taken for a typing error, because they would exhaust the system's.
const MAX_THREADS: usize = 4096;

/// A clone shares the threads, the workspaces and the device.
#[derive(Clone)]
pub struct Resources {
    pub(crate) isa: Isa,
    pub(crate) kernels: FloatKernels,
    pub(crate) rates: Arc<Rates>,
    pub(crate) workspaces: Arc<Pool<Arena>>,
    pub(crate) device: Arc<DeviceSlot>,
    threads: ThreadSource,
}

impl Resources {
    /// `shared_gpu` is the caller's device, if there is one.
    pub(crate) fn new(isa: Isa, threads: ThreadSource, rates: Rates, shared_gpu: Option<Arc<Gpu>>) -> Self {
        let kernels = FloatKernels::new(isa);
        let device = Arc::new(DeviceSlot::new(shared_gpu));
        Self { isa, kernels, rates: rates.into(), workspaces: Pool::new().into(), device, threads }
    }

    pub(crate) fn threads(&self) -> Threads<'_> {
        match &self.threads {
            ThreadSource::Ambient => Threads::ambient(),
            ThreadSource::CallerOnly => Threads::ONE,
            ThreadSource::Pool(pool) => Threads::helped_by(pool),
        }
    }
}

#[derive(Clone)]
pub(crate) enum ThreadSource {
    /// Whichever rayon pool is current when a product starts.
    Ambient,
    CallerOnly,
    /// This pool, and the caller.
    Pool(Arc<ThreadPool>),
}

impl ThreadSource {
    /// So many threads, the caller's included.
    pub fn with_count(count: usize) -> Result<Self> {
        match count {
            1 => Ok(Self::CallerOnly),
            2..=MAX_THREADS => {
                let builder = ThreadPoolBuilder::new().thread_name(|index| format!("matmult-{index}"));
                let failed = |error| Error::InvalidOption(format!("{count} threads did not start: {error}"));
                Ok(Self::Pool(Arc::new(builder.num_threads(count - 1).build().map_err(failed)?)))
            }
            _ => Err(Error::InvalidOption(format!("threads must be from 1 to {MAX_THREADS}, not {count}"))),
        }
    }
}
