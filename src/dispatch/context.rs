//! What every product has, whatever its algebra: options, threads, workspace, the engine and the oracle.

use std::time::Duration;

use super::cpu_choice;
use super::report::Counters;
use super::resources::Resources;
use crate::algebra::{Arithmetic, NativeRing};
use crate::cpu::{BlockOps, CblasLeaves, Gemm, Kernel, Leaves};
use crate::error::Result;
use crate::gpu::{BatchConfig, BatchLeaves, Gpu, Stream};
use crate::matrix::{BlockSum, MatMut, MatRef, Shape};
use crate::plan::{Backend, Candidate, Device, KernelSizes, LeafKernel, Options, Plan, Request};
use crate::recursion::Engine;
use crate::support::memory::Workspace;
use crate::support::{Isa, ProgressMeter, Stage, Threads};
use crate::verify::{Claim, ErrorModel, Oracle, Verdict};

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub(super) resources: &'a Resources,
    pub(super) options: &'a Options,
    /// It counts the caller's entries, even where the engine multiplies blocks of them.
    pub(super) shape: Shape,
    pub(super) threads: Threads<'a>,
    pub(super) counters: &'a Counters,
    /// When an earlier result is verified, the plan that computed it, if that is known.
    pub(super) computed_by: Option<&'a Plan>,
}

/// The plan that ran, and the oracle's verdict if it was asked for.
pub struct Outcome {
    pub(super) plan: Plan,
    pub(super) verdict: Option<Verdict>,
}

/// One run of the engine: `c = a b`, or `c += a b` with `accumulate`.
pub(super) struct Pass<'a, T> {
    pub plan: &'a Plan,
    pub gpu: Option<&'a Gpu>,
    pub operands: [BlockSum<'a, T>; 2],
    pub c: MatMut<'a, T>,
    pub accumulate: bool,
    pub progress: &'a ProgressMeter<'a>,
}

impl<'a> Context<'a> {
    pub(super) fn new(
        resources: &'a Resources,
        shape: Shape,
        options: &'a Options,
        counters: &'a Counters,
    ) -> Self {
        Self { resources, options, shape, threads: resources.threads(), counters, computed_by: None }
    }

    pub(super) fn cpu(self) -> (Isa, Threads<'a>) {
        (self.resources.isa, self.threads)
    }

    pub(super) fn block_ops<R>(self, ring: &'a R) -> BlockOps<'a, R> {
        BlockOps { ring, isa: self.resources.isa, threads: self.threads }
    }

    /// A request to plan the caller's shape, with no memory reserved beside the engine's workspace.
    pub(super) fn request(self, cpu: LeafKernel, device: Option<(&'a Device, Arithmetic)>) -> Request<'a> {
        Request::new(self.shape, self.options, self.threads.count(), cpu, device)
    }

    /// A request for leaves in a native ring: on `device`, or else in a CPU kernel of these sizes,
    /// whose place a BLAS may take for floats.
    pub(super) fn native_request(
        self,
        sizes: KernelSizes,
        arithmetic: Arithmetic,
        device: Option<&'a Device>,
    ) -> Request<'a> {
        let request = self.request(LeafKernel::Simd(sizes), device.map(|device| (device, arithmetic)));
        if device.is_some() || !matches!(arithmetic, Arithmetic::Float(_)) {
            return request;
        }
        let tuned_blocks = self.resources.rates.blocks;
        let cpu = cpu_choice::float_kernel(self.resources, self.options, self.shape, sizes);
        Request { cpu, tuned_blocks, ..request }
    }

    /// A request that serves only to predict times, for which the CPU kernel's sizes do not matter.
    pub(super) fn timing_request(self, device: Option<&'a Device>, arithmetic: Arithmetic) -> Request<'a> {
        self.native_request(self.resources.kernels.get::<f32>().sizes, arithmetic, device)
    }

    /// The depth that the cost model finds fastest. All depths that it weighs are listed in the plan.
    pub(super) fn fastest(
        self,
        request: &Request<'_>,
        arithmetic: Arithmetic,
        passes: usize,
    ) -> Option<Candidate> {
        let weighed = request.candidates(arithmetic, self.resources.rates.of_cpu(request.cpu), passes);
        let fastest = Candidate::fastest(&weighed)?;
        let mut listed = self.counters.candidates.borrow_mut();
        listed.retain(|candidate| candidate.backend != fastest.backend);
        listed.extend(weighed);
        listed.sort_by_key(|candidate| candidate.backend == Backend::Gpu);
        Some(fastest)
    }

    pub(super) fn fastest_levels(self, request: &Request<'_>, arithmetic: Arithmetic, passes: usize) -> u32 {
        self.fastest(request, arithmetic, passes).map_or(0, |fastest| fastest.levels)
    }

    /// Whether memory that a larger product has left behind must be given back.
    pub(super) fn must_shrink(self, plan: &Plan) -> bool {
        self.options.memory.is_some() || plan.is_memory_limited
    }

    /// So many bytes of workspace. With `must_shrink`, all further memory that earlier products
    /// have left is freed.
    pub(super) fn workspace(self, bytes: u128, must_shrink: bool) -> Result<Workspace<'a>> {
        Workspace::borrow(&self.resources.workspaces, bytes, must_shrink)
    }

    /// One meter for all passes of `plan`.
    pub(super) fn progress(self, plan: &Plan) -> ProgressMeter<'a> {
        let total = plan.recursion.leaf_volume() * plan.passes as f64;
        let mut meter = ProgressMeter::new(self.options.observer.as_deref(), Stage::Multiply, total);
        meter.cancel = self.options.cancel();
        meter
    }

    pub(super) fn timeout(self, gpu: &Gpu) -> Duration {
        self.options.gpu_timeout.unwrap_or_else(|| gpu.facts.timeout())
    }

    /// Runs the engine. `scratch` holds the packing buffers and the recursion's temporaries.
    pub(super) fn run<R: NativeRing>(
        self,
        ring: &R,
        kernel: &dyn Kernel<R::Element>,
        Pass { plan, gpu, operands, c, accumulate, progress }: Pass<'_, R::Element>,
        scratch: &mut [R::Element],
    ) -> Result<()> {
        let Self { threads, counters, .. } = self;
        let must_shrink = self.must_shrink(plan);
        let batching = plan.gpu.as_ref().filter(|_| plan.leaves() > 0).map(|(_, batching)| batching);
        let mut stream = None;
        if let Some((gpu, batching)) = gpu.zip(batching) {
            let timeout = self.timeout(gpu);
            let program = counters.time_setup(|| gpu.program(ring, batching, timeout))?;
            let is_timed = self.options.uses_timestamps;
            let config = BatchConfig { threads, must_shrink, is_timed, timeout, cancel: progress.cancel };
            stream = Some(Stream::open(&*gpu.driver, &gpu.facts, ring, &program, batching, config)?);
        } else if must_shrink {
            self.resources.device.release_buffers();
        }
        let (buffer, scratch) = scratch.split_at_mut(plan.packing.len());
        let cpu: &mut dyn Leaves<R::Element> = match plan.cpu {
            LeafKernel::Cblas { .. } => &mut CblasLeaves {
                ops: self.block_ops(ring),
                cblas: kernel.cblas().expect("a BLAS for the floats that were planned"),
                blocks: plan.packing.blocks,
                adds_to_c: plan.cblas_adds_to_c(),
                buffer,
            },
            _ => &mut Gemm { ring, kernel, threads, packing: plan.packing, buffer },
        };
        let gpu = stream.as_mut().map(|stream| stream as &mut dyn BatchLeaves<R::Element>).zip(batching);
        let engine = Engine { ops: self.block_ops(ring), recursion: &plan.recursion, progress, cpu, gpu };
        engine.run(operands, c, accumulate, scratch)?;
        if let Some(stream) = stream {
            counters.add_gpu_work(stream.finish());
        }
        Ok(())
    }

    /// Runs `oracle` if the options ask for verification.
    pub(super) fn verify_if_asked(self, oracle: impl FnOnce() -> Result<Verdict>) -> Result<Option<Verdict>> {
        self.options.verify.then(|| self.counters.time_verification(oracle)).transpose()
    }

    /// The oracle for floats. It allows the rounding errors of `plan`, or else those of a sum of `k` terms.
    pub(super) fn oracle(self, plan: Option<&Plan>, k: usize) -> Oracle<'a> {
        let error_model = plan.map_or(ErrorModel::schoolbook(k), ErrorModel::of);
        Oracle { error_model, threads: self.threads, observer: self.options.observer.as_deref() }
    }

    /// The claim that `c = old + a b` exactly, for the oracle to check.
    pub(super) fn claim<T>(self, [a, b, c]: [MatRef<'a, T>; 3], old: Option<MatRef<'a, T>>) -> Claim<'a, T> {
        Claim { a, b, c, old, threads: self.threads, observer: self.options.observer.as_deref() }
    }
}
