//! Products over a caller's own ring.

use std::time::Instant;

use super::{Multiplier, plan_within_memory};
use crate::algebra::Ring;
use crate::cpu::{Adder, PLAIN_BLOCK, PlainLeaves};
use crate::error::{Error, Result};
use crate::matrix::{MatMut, MatRef, Shape, Sum};
use crate::memory;
use crate::options::{Backend, Options};
use crate::plan::{CpuLeaves, Plan, Request};
use crate::progress::{Meter, Stage};
use crate::recursion::{Backends, Engine, carve};
use crate::report::{Report, Timings};

const NO_SHADER: &str = "there is no shader for a caller's own ring";

impl Multiplier {
    /// Like [`multiply_into`](Self::multiply_into), over any [`Ring`], commutative or not.
    ///
    /// Leaves run on the CPU, and the oracle cannot be asked for, since elements cannot be compared.
    pub fn multiply_over<'a, R: Ring<Element: 'a>>(
        &self,
        ring: &R,
        a: impl Into<MatRef<'a, R::Element>>,
        b: impl Into<MatRef<'a, R::Element>>,
        c: impl Into<MatMut<'a, R::Element>>,
        options: &Options,
    ) -> Result<Report> {
        let (start, a, b, c) = (Instant::now(), a.into(), b.into(), c.into());
        let plan = self.plan_over::<R>(Shape::with_output(a, b, c.view())?, options)?;
        let mut scratch = memory::reserved(plan.scratch_len(), || "the workspace".to_owned())?;
        scratch.resize(plan.scratch_len() as usize, ring.zero());
        let mut scratch = scratch.as_mut_slice();

        let adder = Adder { ring, threads: self.pool.threads().at_most(plan.packing.threads) };
        let meter = Meter::new(options.observer.as_deref(), Stage::Multiply, plan.recursion.leaf_volume());
        let engine = Engine { adder, recursion: &plan.recursion, meter: &meter };
        let backends = Backends { cpu: &mut PlainLeaves(adder), batched: None };
        if plan.detour {
            let mut product = carve(&mut scratch, c.rows(), c.cols(), c.view().is_by_columns());
            engine.run([a, b], product.view_mut(), false, scratch, backends)?;
            adder.assign(c, Sum::of(product.view()), true);
        } else {
            engine.run([a, b], c, options.accumulate, scratch, backends)?;
        }
        let timings = Timings { multiply: start.elapsed(), ..Timings::default() };
        Ok(Report::new(plan, 0, None, timings))
    }

    fn plan_over<R: Ring>(&self, shape: Shape, options: &Options) -> Result<Plan> {
        if options.verify {
            return Err(Error::InvalidOption("the oracle cannot check a caller's own ring".to_owned()));
        }
        let fallback = match options.backend {
            Backend::Gpu => return Err(Error::GpuUnsupported(NO_SHADER.to_owned())),
            Backend::PreferGpu => Some(NO_SHADER.to_owned()),
            Backend::Auto | Backend::Cpu => None,
        };
        let plan = plan_within_memory(Request {
            shape,
            entry_bytes: size_of::<R::Element>(),
            options,
            budget: options.memory.map_or(u128::MAX, u128::from),
            threads: self.threads(),
            cpu: CpuLeaves::Plain { entries_per_thread: PLAIN_BLOCK * PLAIN_BLOCK },
            device: None,
            guarded: None,
        })?;
        Ok(Plan { fallback, ..plan })
    }
}
