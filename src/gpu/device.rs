//! An open device, and what is known about it.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::stream::Stream;
use super::{Driver, Shader, self_test, shader};
use crate::algebra::NativeRing;
use crate::error::Result;
use crate::plan::{Batching, Device, GpuKernel};
use crate::support::CancelFlag;
use crate::support::Threads;
use crate::support::lock;

/// A host program's device, for [`MultiplierBuilder::device`](crate::MultiplierBuilder::device).
/// It comes from the `Host` of a module named for wgpu's version.
#[derive(Clone)]
pub struct SharedDevice(pub(crate) Arc<Gpu>);

impl fmt::Debug for SharedDevice {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("SharedDevice").field(&self.0.facts.info.name).finish()
    }
}

pub(crate) struct Gpu {
    pub driver: Box<dyn Driver>,
    pub facts: Device,
    /// The shaders that have passed their self-test, by kernel and prelude.
    trusted: Mutex<HashMap<(GpuKernel, String), Arc<Shader>>>,
    measured_rate: Mutex<Option<f64>>,
}

/// How one product uses the device.
#[derive(Clone, Copy)]
pub(crate) struct BatchConfig<'a> {
    pub threads: Threads<'a>,
    /// No buffer may be larger than the plan says.
    pub must_shrink: bool,
    /// Each batch is timed by the device's clock.
    pub is_timed: bool,
    /// The longest wait for one batch.
    pub timeout: Duration,
    pub cancel: CancelFlag<'a>,
}

impl BatchConfig<'_> {
    pub fn plain(timeout: Duration) -> Self {
        Self {
            threads: Threads::ONE,
            must_shrink: false,
            is_timed: false,
            timeout,
            cancel: CancelFlag::default(),
        }
    }
}

impl Gpu {
    pub fn new(driver: Box<dyn Driver>, facts: Device) -> Self {
        Self { driver, facts, trusted: Mutex::default(), measured_rate: Mutex::default() }
    }

    /// The kernel's shader, which is compiled and tested on this device when first asked for.
    pub fn shader<R: NativeRing>(
        &self,
        ring: &R,
        kernel: GpuKernel,
        timeout: Duration,
    ) -> Result<Arc<Shader>> {
        let key = (kernel, shader::prelude(ring.arithmetic()));
        if let Some(shader) = lock(&self.trusted).get(&key) {
            return Ok(Arc::clone(shader));
        }
        let shader =
            Arc::new(Shader { name: kernel.to_string(), source: shader::source(kernel, ring.arithmetic()) });
        self_test::self_test(self, ring, (kernel, &shader), timeout)?;
        lock(&self.trusted).insert(key, Arc::clone(&shader));
        Ok(shader)
    }

    pub fn stream<'a, R: NativeRing>(
        &'a self,
        ring: &'a R,
        shader: &Shader,
        batching: &'a Batching,
        config: BatchConfig<'a>,
    ) -> Result<Stream<'a, R>> {
        Ok(Stream::new(self, self.driver.open_queue(shader, batching, config)?, ring, batching, config))
    }

    /// [`Device::assured_rate`] as measured, which is done once.
    pub fn measured_rate(&self, timeout: Duration) -> Result<f64> {
        let known = *lock(&self.measured_rate);
        let rate = known.map_or_else(|| self_test::measure_rate(self, timeout), Ok)?;
        Ok(*lock(&self.measured_rate).insert(rate))
    }
}
