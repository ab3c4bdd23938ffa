//! An open GPU: its driver, its limits, and the shaders that have passed their self-test on it.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::self_test::self_test;
use super::{Driver, Shader, benchmark, shader};
use crate::algebra::{Floats, NativeRing};
use crate::error::Result;
use crate::plan::{AdapterInfo, Device, GpuKernel};
use crate::support::lock;

/// A host program's device, for [`MultiplierBuilder::device`](crate::MultiplierBuilder::device).
/// Convert it from a `wgpu30::Host` or a `wgpu31::Host`.
#[derive(Clone)]
pub struct SharedDevice(pub(crate) Arc<Gpu>);

impl fmt::Debug for SharedDevice {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("SharedDevice").field(&self.0.facts.info.name).finish()
    }
}

/// A GPU that has been found but not opened yet.
pub(crate) trait Adapter: Send + Sync {
    fn info(&self) -> &AdapterInfo;

    fn open(&self) -> Result<Gpu>;
}

pub(crate) struct Gpu {
    pub driver: Box<dyn Driver>,
    pub facts: Device,
    /// The shaders that have passed their self-test, by kernel and by the WGSL of their arithmetic.
    tested_shaders: Mutex<HashMap<(GpuKernel, String), Arc<Shader>>>,
    measured_rate: Mutex<Option<f64>>,
}

impl Gpu {
    pub fn new(driver: Box<dyn Driver>, facts: Device) -> Self {
        Self { driver, facts, tested_shaders: Mutex::default(), measured_rate: Mutex::default() }
    }

    /// Returns the kernel's shader. The first call compiles it and runs its self-test.
    pub fn shader<R: NativeRing>(
        &self,
        ring: &R,
        kernel: GpuKernel,
        timeout: Duration,
    ) -> Result<Arc<Shader>> {
        let key = (kernel, shader::arithmetic_source(ring.arithmetic()));
        if let Some(shader) = lock(&self.tested_shaders).get(&key) {
            return Ok(Arc::clone(shader));
        }
        let shader = Arc::new(shader::assemble(kernel, ring.arithmetic()));
        self_test(&*self.driver, &self.facts, ring, kernel, &shader, timeout)?;
        lock(&self.tested_shaders).insert(key, Arc::clone(&shader));
        Ok(shader)
    }

    /// Returns a measured value for [`Device::conservative_rate`]. Only the first call measures.
    pub fn measured_rate(&self, timeout: Duration) -> Result<f64> {
        if let Some(rate) = *lock(&self.measured_rate) {
            return Ok(rate);
        }
        let shader = |kernel| self.shader(&Floats::<f32>::RING, kernel, timeout);
        let rate = benchmark::work_rate(&*self.driver, &self.facts, shader, timeout)?;
        Ok(*lock(&self.measured_rate).insert(rate))
    }
}
