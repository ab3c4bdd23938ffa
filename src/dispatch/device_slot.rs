//! A multiplier's GPU: the caller's device, or else one that is found and opened when first needed.

use std::sync::{Arc, Mutex, OnceLock};

use crate::error::Result;
use crate::gpu::{Adapter, Adapters, Gpu};
use crate::plan::AdapterInfo;
use crate::support::lock;

#[derive(Default)]
pub(crate) struct DeviceSlot {
    /// The caller's device.
    pub shared: Option<Arc<Gpu>>,
    pub adapter: OnceLock<Result<Box<dyn Adapter>>>,
    own: Mutex<Option<Arc<Gpu>>>,
    /// It is held while a device opens, so that only one does.
    opening: Mutex<()>,
    /// Seconds that an open device would have saved so far.
    pub missed_savings: Mutex<f64>,
}

impl DeviceSlot {
    pub fn new(shared: Option<Arc<Gpu>>) -> Self {
        Self { shared, ..Self::default() }
    }

    fn adapter(&self) -> Result<&dyn Adapter> {
        self.adapter.get_or_init(Adapters::choose).as_deref().map_err(Clone::clone)
    }

    pub fn info(&self) -> Result<&AdapterInfo> {
        self.shared.as_ref().map_or_else(|| Ok(self.adapter()?.info()), |gpu| Ok(&gpu.facts.info))
    }

    /// The open device. If it is not the caller's and has been lost, it is opened again.
    pub fn gpu(&self) -> Result<Arc<Gpu>> {
        if let Some(gpu) = &self.shared {
            return Ok(Arc::clone(gpu));
        }
        let _guard = lock(&self.opening);
        let gpu = match self.if_open().filter(|gpu| !gpu.driver.is_lost()) {
            Some(gpu) => gpu,
            None => Arc::new(self.adapter()?.open()?),
        };
        Ok(Arc::clone(lock(&self.own).insert(gpu)))
    }

    /// The device, if it is open already. It does not wait for a thread that is opening it.
    pub fn if_open(&self) -> Option<Arc<Gpu>> {
        self.shared.clone().or_else(|| lock(&self.own).clone())
    }

    pub fn release_buffers(&self) {
        self.if_open().iter().for_each(|gpu| gpu.driver.release_buffers());
    }
}
