//! An open GPU: its driver, its limits, and the shaders that have passed their self-test on it.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::self_test::self_test;
use super::shader::{Variant, arithmetic_source};
use super::{Driver, Program, benchmark};
use crate::algebra::{Arithmetic, Floats, NativeRing};
use crate::error::{Error, Result};
use crate::plan::{AdapterInfo, Batching, Device};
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
    /// The shaders that have passed their self-test, by the variant wanted and the WGSL of the arithmetic.
    tested_programs: Mutex<HashMap<(Variant, String), Arc<Program>>>,
    measured_rate: Mutex<Option<f64>>,
}

impl Gpu {
    pub fn new(driver: Box<dyn Driver>, facts: Device) -> Self {
        Self { driver, facts, tested_programs: Mutex::default(), measured_rate: Mutex::default() }
    }

    /// Returns the shaders for these batches. The first call compiles them and runs their self-test.
    pub fn program<R: NativeRing>(
        &self,
        ring: &R,
        batching: &Batching,
        timeout: Duration,
    ) -> Result<Arc<Program>> {
        let test = |program: &Program| self_test(&*self.driver, &self.facts, ring, program, timeout);
        self.tested_program(Variant::staged(batching, &self.facts), ring.arithmetic(), &test)
    }

    /// Returns shaders that have passed `test`: those of `variant`, or else of its portable form.
    pub(super) fn tested_program(
        &self,
        variant: Variant,
        arithmetic: Arithmetic,
        test: &dyn Fn(&Program) -> Result<()>,
    ) -> Result<Arc<Program>> {
        let key = (variant, arithmetic_source(arithmetic));
        if let Some(program) = lock(&self.tested_programs).get(&key) {
            return Ok(Arc::clone(program));
        }
        let program = Program::assemble(variant, arithmetic);
        let program = match test(&program) {
            Ok(()) => Arc::new(program),
            Err(Error::GpuFailed(_)) if variant != variant.portable() => {
                self.tested_program(variant.portable(), arithmetic, test)?
            }
            Err(error) => return Err(error),
        };
        lock(&self.tested_programs).insert(key, Arc::clone(&program));
        Ok(program)
    }

    /// Returns a measured value for [`Device::conservative_rate`]. Only the first call measures.
    pub fn measured_rate(&self, timeout: Duration) -> Result<f64> {
        if let Some(rate) = *lock(&self.measured_rate) {
            return Ok(rate);
        }
        let program = |batching: &Batching| self.program(&Floats::<f32>::RING, batching, timeout);
        let rate = benchmark::work_rate(&*self.driver, &self.facts, program, timeout)?;
        Ok(*lock(&self.measured_rate).insert(rate))
    }
}
