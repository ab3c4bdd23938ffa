//! One real product, from its route to its verdict.

use super::oracle;
use crate::accuracy::OperandStatistics;
use crate::algebra::{Float, Floats, NativeRing};
use crate::cpu::BlockOps;
use crate::cpu::Kernel;
use crate::cpu::SimdLeaves;
use crate::dispatch::context::{Context, Pass, plan_within_memory};
use crate::dispatch::route::{GpuFit, Product, Route};
use crate::error::Result;
use crate::matrix::{BlockSum, MatMut, MatRef};
use crate::plan::tables::weighted::CoefficientRing;
use crate::plan::{Device, Guarantee, LeafKernel, Plan, Request};
use crate::recursion::carve;
use crate::support::memory;
use crate::verify::{ErrorModel, Verdict};

/// The factors for A's rows and for B's columns, where the plan scales them.
pub(super) type Scales<T> = [Option<Vec<T>>; 2];

pub(super) struct Job<'a, T> {
    pub context: &'a Context<'a>,
    pub a: MatRef<'a, T>,
    pub b: MatRef<'a, T>,
    pub kernel: &'a Kernel<T>,
    /// Of A's rows and B's columns, once they are needed.
    pub surveys: Option<[OperandStatistics; 2]>,
    /// Bytes of the budget that the operands themselves take.
    pub reserved_bytes: u128,
}

impl<T: Float> Product for Job<'_, T> {
    type Element = T;
    type Details = Scales<T>;

    fn numbers(&self) -> Option<CoefficientRing> {
        Some(CoefficientRing::Floats)
    }

    fn gpu_fit(&self) -> GpuFit {
        GpuFit::Floats(Floats::<T>::RING.arithmetic())
    }

    fn plan(&mut self, device: Option<&Device>) -> Result<Route<Scales<T>>> {
        let route = self.choose(device)?;
        if device.is_some() {
            self.require_shader_safe_values(&route.plan)?;
        }
        Ok(route)
    }

    fn compute(&self, route: &Route<Scales<T>>, mut c: MatMut<'_, T>) -> Result<Option<Verdict>> {
        let (context, plan) = (self.context, &route.plan);
        let check = |product: MatRef<'_, T>| {
            context.check(|| oracle(context, ErrorModel::of(plan)).check(self.a, self.b, product))
        };
        context.with_workspace(
            memory::bytes_of::<T>(plan.scratch_len()),
            context.must_shrink(plan),
            |bytes| {
                let mut scratch = bytemuck::cast_slice_mut(bytes);
                if !plan.buffers_output {
                    self.compute_scaled(route, c.view_mut(), context.options.accumulate, scratch)?;
                    return check(c.view());
                }
                let mut product = carve(&mut scratch, c.rows(), c.cols(), c.view().is_col_major());
                self.compute_scaled(route, product.view_mut(), false, scratch)?;
                let verdict = check(product.view())?;
                BlockOps { ring: &Floats::RING, threads: context.threads }.assign(
                    c,
                    BlockSum::of(product.view()),
                    true,
                );
                Ok(verdict)
            },
        )
    }
}

impl<'a, T: Float> Job<'a, T> {
    pub fn new(context: &'a Context<'a>, [a, b]: [MatRef<'a, T>; 2], reserved_bytes: u128) -> Self {
        Self { context, a, b, kernel: context.multiplier.kernels.get(), surveys: None, reserved_bytes }
    }

    pub fn request<'r>(&'r self, device: Option<&'r Device>) -> Request<'r> {
        let device = device.map(|device| (device, Floats::<T>::RING.arithmetic()));
        self.context.request(LeafKernel::Simd(self.kernel.sizes), device)
    }

    pub fn plan_for(&self, device: Option<&Device>, auto_depth: Option<(u32, Guarantee)>) -> Result<Plan> {
        let request = self.request(device);
        plan_within_memory(Request { auto_depth, reserved_bytes: self.reserved_bytes, ..request })
    }

    /// Runs the engine, on scaled copies of the operands where the route has scales.
    fn compute_scaled(
        &self,
        Route { plan, gpu, details: scales }: &Route<Scales<T>>,
        mut c: MatMut<'_, T>,
        accumulate: bool,
        mut scratch: &mut [T],
    ) -> Result<()> {
        let (context, ring) = (self.context, &Floats::RING);
        let ops = BlockOps { ring, threads: context.threads };
        let [a, b] = [(self.a, &scales[0]), (self.b.transposed(), &scales[1])].map(|(lines, scales)| {
            let Some(scales) = scales else { return lines };
            let mut copy = carve(&mut scratch, lines.rows(), lines.cols(), lines.is_col_major());
            ops.scale(copy.view_mut(), Some(lines), [Some(scales), None]);
            copy.into_view()
        });
        let (packed, scratch) = scratch.split_at_mut(plan.packing.len());
        let (operands, progress) = ([a, b.transposed()], &context.progress(plan));
        let pass = Pass { plan, gpu: gpu.as_deref(), operands, c: c.view_mut(), accumulate, progress };
        context.run(
            ring,
            pass,
            &mut SimdLeaves::new(self.kernel, context.threads, plan.packing, packed),
            scratch,
        )?;
        if scales.iter().any(Option::is_some) {
            let invert = |scales: &Vec<T>| {
                scales.iter().map(|&scale| T::rounded(scale.into().recip())).collect::<Vec<_>>()
            };
            let [rows, cols] = scales.each_ref().map(|scales| scales.as_ref().map(invert));
            ops.scale(c, None, [rows.as_deref(), cols.as_deref()]);
        }
        Ok(())
    }
}
