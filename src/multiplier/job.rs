//! One float product, from its route to its report.

use std::time::Instant;

use super::route::Route;
use super::{Multiplier, plan_within_memory};
use crate::algebra::{Float, Floats};
use crate::cpu::{Adder, Kernel, SimdLeaves};
use crate::error::{Error, Result};
use crate::inspect::Survey;
use crate::leaves::BatchLeaves;
use crate::matrix::{MatMut, MatRef, Shape, Sum};
use crate::options::Options;
use crate::plan::{CpuLeaves, Device, Guard, Plan, Request};
use crate::progress::{Meter, Stage};
use crate::recursion::{Backends, Engine, carve};
use crate::report::{Report, Timings, timed};
use crate::threads::Threads;
use crate::verify::{Allowance, Oracle, Verdict};

pub(super) struct Job<'a, T> {
    pub multiplier: &'a Multiplier,
    pub a: MatRef<'a, T>,
    pub b: MatRef<'a, T>,
    pub shape: Shape,
    pub options: &'a Options,
    pub threads: Threads<'a>,
    pub timings: Timings,
    pub kernel: &'a Kernel<T>,
    /// Of A's rows and B's columns, once they are needed.
    pub surveys: Option<[Survey; 2]>,
}

/// What a finished attempt has to report.
struct Outcome {
    gpu_submissions: u64,
    verdict: Option<Verdict>,
}

impl<'a, T: Float> Job<'a, T> {
    pub fn new(
        multiplier: &'a Multiplier,
        a: MatRef<'a, T>,
        b: MatRef<'a, T>,
        options: &'a Options,
    ) -> Result<Self> {
        let kernel = multiplier.kernels.get();
        let threads = multiplier.pool.threads();
        Ok(Self {
            multiplier,
            a,
            b,
            shape: Shape::of(a, b)?,
            options,
            threads,
            timings: Timings::default(),
            kernel,
            surveys: None,
        })
    }

    pub fn plan_for(&self, device: Option<&Device>, guarded: Option<(u32, Guard)>) -> Result<Plan> {
        plan_within_memory(Request {
            shape: self.shape,
            entry_bytes: size_of::<T>(),
            options: self.options,
            budget: self.options.memory.map_or(u128::MAX, u128::from),
            threads: self.threads.count(),
            cpu: CpuLeaves::Simd(self.kernel.sizes),
            device,
            guarded,
        })
    }

    pub fn run(mut self, mut c: MatMut<'_, T>) -> Result<Report> {
        let start = Instant::now();
        let mut route = self.route()?;
        let Outcome { gpu_submissions, verdict } = match self.attempt(&route, c.view_mut()) {
            Err(error @ Error::GpuFailed(_)) => {
                route = self.fall_back(error)?;
                self.attempt(&route, c)?
            }
            outcome => outcome?,
        };
        self.timings.multiply = start.elapsed().saturating_sub(self.timings.setup + self.timings.verify);
        Ok(Report::new(route.plan, gpu_submissions, verdict, self.timings))
    }

    fn attempt(&mut self, route: &Route<T>, c: MatMut<'_, T>) -> Result<Outcome> {
        let arenas = &self.multiplier.arenas;
        let mut arena = arenas.take().unwrap_or_default();
        let scratch = arena.entries(route.plan.scratch_len() as usize, self.is_tight(&route.plan));
        let outcome = scratch.and_then(|scratch| self.deliver(route, c, scratch));
        arenas.put(arena);
        outcome
    }

    /// Whether memory left by a larger product must be given back.
    pub fn is_tight(&self, plan: &Plan) -> bool {
        self.options.memory.is_some() || plan.squeezed
    }

    fn deliver(&mut self, route: &Route<T>, mut c: MatMut<'_, T>, mut scratch: &mut [T]) -> Result<Outcome> {
        if !route.plan.detour {
            let gpu_submissions =
                self.compute_scaled(route, c.view_mut(), self.options.accumulate, scratch)?;
            return Ok(Outcome { gpu_submissions, verdict: self.check(&route.plan, c.view())? });
        }
        let mut product = carve(&mut scratch, c.rows(), c.cols(), c.view().is_by_columns());
        let gpu_submissions = self.compute_scaled(route, product.view_mut(), false, scratch)?;
        let verdict = self.check(&route.plan, product.view())?;
        Adder { ring: &Floats::RING, threads: self.threads }.assign(c, Sum::of(product.view()), true);
        Ok(Outcome { gpu_submissions, verdict })
    }

    /// [`Self::compute`] on scaled copies of the operands, where the route has scales.
    fn compute_scaled(
        &mut self,
        route: &Route<T>,
        mut c: MatMut<'_, T>,
        accumulate: bool,
        mut scratch: &mut [T],
    ) -> Result<u64> {
        let adder = Adder { ring: &Floats::RING, threads: self.threads };
        let [a, b] =
            [(self.a, &route.scales[0]), (self.b.transposed(), &route.scales[1])].map(|(lines, scales)| {
                let Some(scales) = scales else { return lines };
                let mut copy = carve(&mut scratch, lines.rows(), lines.cols(), lines.is_by_columns());
                adder.scale(copy.view_mut(), Some(lines), [Some(scales), None]);
                copy.into_view()
            });
        let gpu_submissions = self.compute(route, [a, b.transposed()], c.view_mut(), accumulate, scratch)?;
        if route.scales.iter().any(Option::is_some) {
            let invert = |scales: &Vec<T>| {
                scales.iter().map(|&scale| T::rounded(scale.into().recip())).collect::<Vec<_>>()
            };
            let [rows, cols] = route.scales.each_ref().map(|scales| scales.as_ref().map(invert));
            adder.scale(c, None, [rows.as_deref(), cols.as_deref()]);
        }
        Ok(gpu_submissions)
    }

    /// Runs the engine, and returns the number of GPU submissions.
    fn compute(
        &mut self,
        Route { plan, gpu, .. }: &Route<T>,
        operands: [MatRef<'_, T>; 2],
        c: MatMut<'_, T>,
        accumulate: bool,
        scratch: &mut [T],
    ) -> Result<u64> {
        let (packed, scratch) = scratch.split_at_mut(plan.packing.len());
        let mut cpu = SimdLeaves::new(self.kernel, self.threads, plan.packing, packed);
        let batching = plan.gpu.as_ref().filter(|_| plan.leaves() > 0).map(|(_, batching)| batching);
        let mut stream = match gpu.as_ref().zip(batching) {
            Some((gpu, batching)) => {
                timed(&mut self.timings.setup, || gpu.prepare(batching, T::PRECISION.name))?;
                Some(gpu.stream::<T>(batching, self.threads, self.is_tight(plan))?)
            }
            None => {
                if self.is_tight(plan) {
                    self.multiplier.device.release_buffers();
                }
                None
            }
        };
        let meter =
            Meter::new(self.options.observer.as_deref(), Stage::Multiply, plan.recursion.leaf_volume());
        let engine = Engine {
            adder: Adder { ring: &Floats::RING, threads: self.threads },
            recursion: &plan.recursion,
            meter: &meter,
        };
        let batched = stream.as_mut().map(|stream| stream as &mut dyn BatchLeaves<T>).zip(batching);
        engine.run(operands, c, accumulate, scratch, Backends { cpu: &mut cpu, batched })?;
        Ok(stream.map_or(0, |stream| stream.finish()))
    }

    fn check(&mut self, plan: &Plan, product: MatRef<'_, T>) -> Result<Option<Verdict>> {
        if !self.options.verify {
            return Ok(None);
        }
        let oracle = Oracle {
            allowance: Allowance::of(plan),
            threads: self.threads,
            observer: self.options.observer.as_deref(),
        };
        timed(&mut self.timings.verify, || oracle.check(self.a, self.b, product)).map(Some)
    }
}
