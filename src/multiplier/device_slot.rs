//! The device of a multiplier: a host's, or its own, which is found and opened when first needed.

use std::sync::{Arc, Mutex, OnceLock};

use crate::adapter_info::AdapterInfo;
use crate::adapters::Adapters;
use crate::error::Result;
use crate::gpu::{Adapter, Gpu};
use crate::shelf::lock;

pub(super) enum DeviceSlot {
    Shared(Arc<Gpu>),
    Own { adapter: OnceLock<Result<Box<dyn Adapter>>>, open: Mutex<Option<Arc<Gpu>>> },
}

fn chosen(adapter: &OnceLock<Result<Box<dyn Adapter>>>) -> Result<&dyn Adapter> {
    adapter.get_or_init(Adapters::choose).as_deref().map_err(Clone::clone)
}

impl DeviceSlot {
    pub fn new(shared: Option<Arc<Gpu>>) -> Self {
        shared.map_or_else(|| Self::Own { adapter: OnceLock::new(), open: Mutex::default() }, Self::Shared)
    }

    pub fn info(&self) -> Result<&AdapterInfo> {
        match self {
            Self::Shared(gpu) => Ok(&gpu.facts.info),
            Self::Own { adapter, .. } => Ok(chosen(adapter)?.info()),
        }
    }

    /// The open device. One of our own that was lost is replaced.
    pub fn gpu(&self) -> Result<Arc<Gpu>> {
        let (adapter, mut open) = match self {
            Self::Shared(gpu) => return Ok(Arc::clone(gpu)),
            Self::Own { adapter, open } => (adapter, lock(open)),
        };
        let gpu = match open.take().filter(|gpu| !gpu.driver.is_lost()) {
            Some(gpu) => gpu,
            None => Arc::new(chosen(adapter)?.open()?),
        };
        Ok(Arc::clone(open.insert(gpu)))
    }

    /// The device, if it is open already.
    pub fn if_open(&self) -> Option<Arc<Gpu>> {
        match self {
            Self::Shared(gpu) => Some(Arc::clone(gpu)),
            Self::Own { open, .. } => lock(open).clone(),
        }
    }

    pub fn release_buffers(&self) {
        self.if_open().iter().for_each(|gpu| gpu.driver.release_buffers());
    }
}
