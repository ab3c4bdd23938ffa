//! The adapter and device of a multiplier, each found when first needed.

use std::sync::{Arc, Mutex, OnceLock};

use crate::error::Result;
use crate::gpu::{Adapter, Gpu};
use crate::shelf::lock;

#[derive(Default)]
pub(super) struct DeviceSlot {
    adapter: OnceLock<Result<Adapter>>,
    open: Mutex<Option<Arc<Gpu>>>,
}

impl DeviceSlot {
    pub fn adapter(&self) -> Result<&Adapter> {
        self.adapter.get_or_init(Adapter::choose).as_ref().map_err(Clone::clone)
    }

    /// The open device. One that was lost is replaced.
    pub fn gpu(&self) -> Result<Arc<Gpu>> {
        let mut open = lock(&self.open);
        let gpu = match open.take().filter(|gpu| !gpu.is_lost()) {
            Some(gpu) => gpu,
            None => Arc::new(Gpu::open(self.adapter()?)?),
        };
        Ok(Arc::clone(open.insert(gpu)))
    }

    pub fn release_buffers(&self) {
        lock(&self.open).iter().for_each(|gpu| gpu.release_buffers());
    }
}
