//! What every product has, whatever its algebra: options, threads, memory, a clock and the engine.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use super::Multiplier;
use crate::algebra::{Arithmetic, NativeRing};
use crate::cpu::BlockOps;
use crate::cpu::Leaves;
use crate::dispatch::Timings;
use crate::error::Result;
use crate::gpu::BatchLeaves;
use crate::gpu::GpuTimings;
use crate::gpu::{BatchConfig, Gpu};
use crate::matrix::{MatMut, MatRef, Shape};
use crate::plan::Options;
use crate::plan::{Candidate, Device, LeafKernel, Plan, Request};
use crate::recursion::{Backends, Engine};
use crate::support::Isa;
use crate::support::Threads;
use crate::support::memory;
use crate::support::{ProgressMeter, Stage};
use crate::verify::Verdict;

pub struct Context<'a> {
    pub(super) multiplier: &'a Multiplier,
    pub(super) options: &'a Options,
    /// In the caller's entries.
    pub(super) shape: Shape,
    pub(super) threads: Threads<'a>,
    pub(super) gpu_submissions: Cell<u64>,
    /// The last that were weighed for each backend.
    pub(super) candidates: RefCell<Vec<Candidate>>,
    gpu_timings: Cell<GpuTimings>,
    start: Instant,
    setup: Cell<Duration>,
    verifying: Cell<Duration>,
}

/// One run of the engine: `c = a b`, or `c += a b`.
pub(super) struct Pass<'a, T> {
    pub plan: &'a Plan,
    pub gpu: Option<&'a Gpu>,
    pub operands: [MatRef<'a, T>; 2],
    pub c: MatMut<'a, T>,
    pub accumulate: bool,
    pub progress: &'a ProgressMeter<'a>,
}

impl<'a> Context<'a> {
    pub(crate) fn new(multiplier: &'a Multiplier, shape: Shape, options: &'a Options) -> Self {
        let (threads, start) = (multiplier.pool.threads(), Instant::now());
        let (gpu_submissions, candidates, gpu_timings, setup, verifying) = Default::default();
        Self {
            multiplier,
            options,
            shape,
            threads,
            gpu_submissions,
            candidates,
            gpu_timings,
            start,
            setup,
            verifying,
        }
    }

    pub(super) fn cpu(&self) -> (Isa, Threads<'a>) {
        (self.multiplier.isa, self.threads)
    }

    /// The plainest request: the caller's shape, and nothing beside the engine's own workspace.
    pub(super) fn request<'r>(
        &'r self,
        cpu: LeafKernel,
        device: Option<(&'r Device, Arithmetic)>,
    ) -> Request<'r> {
        let Self { shape, options, threads, .. } = *self;
        Request {
            shape,
            options,
            budget: options.budget(),
            reserved_bytes: 0,
            threads: threads.count(),
            cpu,
            device,
            auto_depth: None,
        }
    }

    /// Whether memory left by a larger product must be given back.
    pub(super) fn must_shrink(&self, plan: &Plan) -> bool {
        self.options.memory.is_some() || plan.is_memory_limited
    }

    /// Lends so many bytes of workspace, from a cache line on.
    pub(super) fn with_workspace<V>(
        &self,
        bytes: u128,
        must_shrink: bool,
        work: impl FnOnce(&mut [u8]) -> Result<V>,
    ) -> Result<V> {
        let arenas = &self.multiplier.arenas;
        let mut arena = arenas.take().unwrap_or_default();
        if must_shrink {
            arenas.clear();
        }
        let outcome = arena.bytes(bytes, must_shrink).and_then(work);
        arenas.put(arena);
        outcome
    }

    pub(super) fn progress(&self, plan: &Plan) -> ProgressMeter<'a> {
        ProgressMeter::new(
            self.options.observer.as_deref(),
            Stage::Multiply,
            plan.recursion.leaf_volume() * plan.passes as f64,
        )
        .watching(self.options.cancel())
    }

    pub(super) fn timeout(&self, gpu: &Gpu) -> Duration {
        self.options.gpu_timeout.unwrap_or_else(|| gpu.facts.timeout())
    }

    /// Runs the engine in `scratch`, with these leaves for whatever stays on the CPU.
    pub(super) fn run<R: NativeRing>(
        &self,
        ring: &R,
        Pass { plan, gpu, operands, c, accumulate, progress }: Pass<'_, R::Element>,
        cpu: &mut dyn Leaves<R::Element>,
        scratch: &mut [R::Element],
    ) -> Result<()> {
        let batching = plan.gpu.as_ref().filter(|_| plan.leaves() > 0).map(|(_, batching)| batching);
        let mut stream = match gpu.zip(batching) {
            Some((gpu, batching)) => {
                let config = BatchConfig {
                    threads: self.threads,
                    must_shrink: self.must_shrink(plan),
                    is_timed: self.options.times_device,
                    timeout: self.timeout(gpu),
                    cancel: progress.cancel,
                };
                let shader = self.setting_up(|| gpu.shader(ring, batching.kernel, config.timeout))?;
                Some(gpu.stream(ring, &shader, batching, config)?)
            }
            None => {
                if self.must_shrink(plan) {
                    self.multiplier.device.release_buffers();
                }
                None
            }
        };
        let engine =
            Engine { ops: BlockOps { ring, threads: self.threads }, recursion: &plan.recursion, progress };
        let batched = stream.as_mut().map(|stream| stream as &mut dyn BatchLeaves<R::Element>).zip(batching);
        engine.run(operands, c, accumulate, scratch, Backends { cpu, batched })?;
        let (submissions, timings) = stream.map(|stream| stream.finish()).unwrap_or_default();
        self.gpu_submissions.update(|count| count + submissions);
        self.add_gpu_timings(timings);
        Ok(())
    }

    pub(super) fn setting_up<V>(&self, work: impl FnOnce() -> V) -> V {
        timed(&self.setup, work)
    }

    /// Counts what an inner product spent on its device as this one's.
    pub(super) fn add_setup(&self, time: Duration) {
        self.setup.update(|total| total + time);
    }

    pub(super) fn add_gpu_timings(&self, timings: GpuTimings) {
        self.gpu_timings.update(|total| total.plus(timings));
    }

    /// Runs the oracle, if it was asked for.
    pub(super) fn check(&self, oracle: impl FnOnce() -> Result<Verdict>) -> Result<Option<Verdict>> {
        self.options.verify.then(|| timed(&self.verifying, oracle)).transpose()
    }

    pub(super) fn timings(&self) -> Timings {
        let (setup, verify) = (self.setup.get(), self.verifying.get());
        Timings {
            setup,
            multiply: self.start.elapsed().saturating_sub(setup + verify),
            verify,
            gpu: self.gpu_timings.get(),
        }
    }
}

fn timed<V>(total: &Cell<Duration>, work: impl FnOnce() -> V) -> V {
    let start = Instant::now();
    let value = work();
    total.update(|total| total + start.elapsed());
    value
}

/// Plans within the caller's budget, and within what the system has.
pub(super) fn plan_within_memory(request: Request<'_>) -> Result<Plan> {
    let plan = request.plan()?;
    let Some(available) = memory::shortage(plan.workspace_bytes) else { return Ok(plan) };
    // Some room is left, because what is available changes from moment to moment.
    Request { budget: available / 8 * 7, ..request }.plan().or_else(|_| {
        memory::require(plan.workspace_bytes, || "the workspace".to_owned())?;
        Ok(plan)
    })
}
