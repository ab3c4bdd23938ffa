//! Products of `f32` and `f64`. `auto` takes the deepest recursion that is worth its time and that
//! the accuracy rule allows.

use super::backend::{self, Planned, Product, ShaderSupport};
use super::context::{Context, Outcome, Pass};
use super::method::{FloatMethod, Method, Scalar, multiply_into};
use super::output::{take_buffer, through_buffer};
use super::planning::plan_within_memory;
use super::report::Report;
use super::resources::Resources;
use super::symmetric::{is_symmetric, multiply_by_transpose};
use crate::accuracy::{Inspection, Obstacle, Products, Scaling, fits_half, require_shader_safe_floats};
use crate::algebra::{Arithmetic, Float, Floats};
use crate::cpu::try_small_gemm;
use crate::error::{Error, Result};
use crate::matrix::{BlockSum, MatMut, MatRef, Matrix, Shape};
use crate::plan::{CoefficientRing, Device, Guarantee, Options, Plan, Request};
use crate::support::memory::{ARENA_SLACK, Workspace, bytes_of};
use crate::support::{Isa, ProgressMeter, Threads};
use crate::verify::Verdict;

/// Shorter sums than this would slow the micro-kernel by more than a level of recursion gains.
const MIN_KC: usize = 128;
/// Halving the bytes of a smaller operand would not repay compiling another shader.
const MIN_HALF_ENTRIES: usize = 1 << 14;

/// A plan, and the scaling that it needs.
type Scaled<T> = (Plan, Option<Scaling<T>>);

impl<T: Float> Scalar for T {
    #[inline]
    fn method() -> &'static dyn Method<T> {
        static SINGLE: &dyn Method<f32> = &Floats::RING;
        static DOUBLE: &dyn Method<f64> = &Floats::RING;
        T::select_by_type::<FloatMethod>(SINGLE, DOUBLE)
    }
}

impl<T: Float> Method<T> for Floats<T> {
    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<T>> {
        Matrix::zeros(rows, cols)
    }

    fn one(&self) -> T {
        T::ONE
    }

    /// Planning such a product, or reading the clock, would take as long as computing it.
    fn try_small(
        &self,
        resources: &Resources,
        [a, b]: [MatRef<'_, T>; 2],
        c: &mut MatMut<'_, T>,
        shape: Shape,
        options: &Options,
    ) -> Option<Report> {
        let kernel = resources.kernels.get::<T>();
        let is_small = kernel.sizes.useful_threads(shape) < 2 && options.allows_small_path();
        (is_small && try_small_gemm(kernel, a, b, c, options.accumulate))
            .then(|| Report::of_small(shape, kernel.sizes))
    }

    fn run(
        &self,
        context: Context<'_>,
        operands: [MatRef<'_, T>; 2],
        c: Option<MatMut<'_, T>>,
    ) -> Result<Outcome> {
        backend::run(context, RealProduct::new(context, operands, 0), c)
    }

    fn verify(&self, context: Context<'_>, [a, b, c]: [MatRef<'_, T>; 3]) -> Result<Verdict> {
        context.oracle(context.computed_by, a.cols()).check(a, b, c)
    }
}

pub(super) struct RealProduct<'a, T> {
    context: Context<'a>,
    /// A and the transpose of B, so that the rows of both run along the inner size.
    operands: [MatRef<'a, T>; 2],
    /// It is made when it is first needed, and serves for so many levels or fewer.
    inspection: Option<(Inspection<'a, T>, u32)>,
    /// Whether each operand can travel to a GPU as `f16`. It is found out when a device is planned for.
    halves: [bool; 2],
    /// The bytes of the budget that the operands themselves take.
    reserved_bytes: u128,
}

impl<T: Float> Product for RealProduct<'_, T> {
    type Element = T;
    type Details = Option<Scaling<T>>;

    fn shader_support(&self) -> ShaderSupport {
        ShaderSupport::Floats(Self::ARITHMETIC)
    }

    fn coefficient_ring(&self) -> Option<CoefficientRing> {
        Some(CoefficientRing::Floats)
    }

    fn plan(&mut self, device: Option<&Device>) -> Result<Scaled<T>> {
        if let Some(device) = device {
            // Matrix units take nothing but `f16`.
            let min_entries = if device.cooperative_side.is_some() { 1 } else { MIN_HALF_ENTRIES };
            self.halves = self.operands.map(|it| it.rows() * it.cols() >= min_entries && fits_half(it));
        }
        let fastest = self.context.fastest_levels(&self.request(device), Self::ARITHMETIC, 1);
        if device.is_none() && self.computes_one_triangle() {
            let mut plan = self.plan_at(None, None, None)?;
            plan.reasons.push("B is the transpose of A, so only one triangle is computed".into());
            return Ok((plan, None));
        }
        let (plan, scaling) = match self.context.options.is_auto() {
            true => self.plan_auto(device, fastest)?,
            false => (self.plan_at(device, None, None)?, None),
        };
        if device.is_some() {
            require_shader_safe_floats(self.operands, &plan, self.context.threads)?;
        }
        Ok((plan, scaling))
    }

    fn compute(&mut self, planned: &Planned<Self::Details>, c: MatMut<'_, T>) -> Result<Option<Verdict>> {
        let Self { context, operands: lines @ [a, b_transposed], .. } = *self;
        let b = b_transposed.transposed();
        let Planned { plan, details: scaling, gpu } = planned;
        let ops = context.block_ops(&Floats::RING);
        let kernel = context.resources.kernels.get::<T>();
        let mut workspace =
            context.workspace(bytes_of::<T>(plan.scratch_len()), context.must_shrink(plan))?;
        let mut scratch = workspace.entries();
        let buffer = take_buffer(plan, &c, &mut scratch);
        let scales = scaling.as_ref().map(Scaling::scales);
        let operands = match &scales {
            Some([of_a, of_b]) => [BlockSum::scaled(a, of_a), BlockSum::scaled(b, of_b)],
            None => [a, b].map(BlockSum::of),
        };
        let schoolbook = |[a, b]: [MatRef<'_, T>; 2], mut c: MatMut<'_, T>, accumulate, scratch: &mut [T]| {
            let plan = &plan.for_part(Shape::of(a, b)?);
            let operands = [BlockSum::of(a), BlockSum::of(b)];
            let mut meter = ProgressMeter::silent();
            meter.cancel = context.options.cancel();
            let progress = &meter;
            let pass = Pass { plan, gpu: None, operands, c: c.view_mut(), accumulate, progress };
            context.run(ops.ring, kernel, pass, scratch)
        };
        through_buffer(ops, buffer, c, context.options.accumulate, |mut c, accumulate| {
            let progress = &context.progress(plan);
            if gpu.is_none() && self.computes_one_triangle() {
                multiply_by_transpose(
                    ops,
                    a,
                    c.view_mut().in_memory_order(),
                    &mut |[a, b], block, copies| {
                        schoolbook([a, b], block, false, scratch)?;
                        progress.advance(copies * a.rows() * a.cols() * b.cols());
                        Ok(())
                    },
                )?;
            } else {
                let pass =
                    Pass { plan, gpu: gpu.as_deref(), operands, c: c.view_mut(), accumulate, progress };
                context.run(ops.ring, kernel, pass, scratch)?;
            }
            if let Some(Scaling { repair: Some(repair), .. }) = scaling {
                let repairs = repair.finish(lines, c.view_mut(), scratch, context.cpu(), schoolbook)?;
                context.counters.repairs.set(repairs);
            }
            context.verify_if_asked(|| context.oracle(Some(plan), a.cols()).check(a, b, c.view()))
        })
    }
}

impl<'a, T: Float> RealProduct<'a, T> {
    const ARITHMETIC: Arithmetic = Arithmetic::Float(T::PRECISION);

    pub fn new(context: Context<'a>, [a, b]: [MatRef<'a, T>; 2], reserved_bytes: u128) -> Self {
        Self { context, operands: [a, b.transposed()], inspection: None, halves: [false; 2], reserved_bytes }
    }

    /// Room for the copies that a caller makes to get real operands, if the budget allows it.
    pub fn workspace_for_copies(context: Context<'a>, bytes: u128) -> Result<Workspace<'a>> {
        if bytes > context.options.budget() {
            // No plan fits, so none reads the operands. The error names the least memory that would do.
            let empty = MatRef::from_row_major(&[], 0, 0)?;
            backend::run(context, Self::new(context, [empty; 2], bytes), None)?;
        }
        context.workspace(bytes, context.options.memory.is_some())
    }

    /// Computing one triangle halves the work, which saves more than recursion could.
    fn computes_one_triangle(&self) -> bool {
        let options = self.context.options;
        options.is_auto() && !options.accumulate && is_symmetric(self.operands)
    }

    fn request<'r>(&'r self, device: Option<&'r Device>) -> Request<'r> {
        let sizes = self.context.resources.kernels.get::<T>().sizes;
        let request = self.context.native_request(sizes, Self::ARITHMETIC, device);
        Request { unit_roundoff: T::PRECISION.unit_roundoff, halves: self.halves, ..request }
    }

    fn plan_at(
        &self,
        device: Option<&Device>,
        auto_depth: Option<(u32, Guarantee)>,
        max_kc: Option<usize>,
    ) -> Result<Plan> {
        let options =
            &Options { max_kc: max_kc.or(self.context.options.max_kc), ..self.context.options.clone() };
        let reserved_bytes = self.reserved_bytes;
        plan_within_memory(Request { auto_depth, reserved_bytes, options, ..self.request(device) })
    }

    /// Tries each depth from the `fastest` down to the schoolbook.
    fn plan_auto(&mut self, device: Option<&Device>, fastest: u32) -> Result<Scaled<T>> {
        let mut obstacle = None;
        for levels in (1..=fastest).rev() {
            match self.try_levels(device, levels) {
                Ok(Ok((mut plan, scaling))) => {
                    plan.reasons.extend(obstacle.map(|why| format!("it goes no deeper, as {why}").into()));
                    return Ok((plan, scaling));
                }
                Ok(Err(why)) => obstacle = Some(why),
                Err(Error::Budget { .. } | Error::OutOfMemory { .. }) => obstacle = Some(Obstacle::Memory),
                Err(error) => return Err(error),
            }
        }
        let mut plan = self.plan_at(device, None, None)?;
        plan.reasons.push(match obstacle {
            Some(why) => why.to_string().into(),
            None => "recursion would not repay its additions at this size".into(),
        });
        Ok((plan, None))
    }

    /// The fastest plan with so many levels that the accuracy rule allows, or the reason why there is none.
    fn try_levels(&mut self, device: Option<&Device>, levels: u32) -> Result<Result<Scaled<T>, Obstacle>> {
        // Planning is cheap, so it comes first: operands are not read for a depth that does not fit.
        let usual_kc = self.plan_at(device, Some((levels, Guarantee::Even)), None)?.leaf_sum_length();
        if self.inspection.as_ref().is_none_or(|&(_, serves)| serves < levels) {
            self.inspection = Some((Inspection::of(self.operands, levels, self)?, levels));
        }
        let (inspection, _) = self.inspection.as_ref().expect("an inspection that has just been made");
        if inspection.is_exact(levels) {
            return Ok(Ok((self.plan_at(device, Some((levels, Guarantee::Exact)), None)?, None)));
        }
        // Halving KC about halves the error. It takes a few per cent longer, which each level can pay once.
        let halvings = if device.is_some() { 0 } else { levels };
        let shorter =
            (1..=halvings).map(|times| usual_kc.div_ceil(1 << times)).take_while(|&kc| kc >= MIN_KC);
        let mut obstacle = Obstacle::Uneven;
        for max_kc in std::iter::once(None).chain(shorter.map(Some)) {
            for guarantee in [Guarantee::Even, Guarantee::Checked] {
                let mut plan = self.plan_at(device, Some((levels, guarantee)), max_kc)?;
                match inspection.check(&plan, self)? {
                    Ok(scaling) => {
                        let reason = |kc| {
                            format!("to keep that accuracy, the leaves sum at most {kc} terms at a time")
                                .into()
                        };
                        plan.reasons.extend(max_kc.map(reason));
                        return Ok(Ok((plan, Some(scaling))));
                    }
                    Err(why) => obstacle = why,
                }
            }
        }
        Ok(Err(obstacle))
    }
}

impl<T: Float> Products<T> for RealProduct<'_, T> {
    fn cpu(&self) -> (Isa, Threads<'_>) {
        self.context.cpu()
    }

    fn workspace(&self, len: u128) -> Result<(Workspace<'_>, Options)> {
        let bytes = bytes_of::<T>(len);
        let needed = bytes + ARENA_SLACK + self.reserved_bytes;
        let mut options = self.context.options.for_inner_product();
        if let Some(budget) = self.context.options.memory {
            let left_over = budget.checked_sub(needed as u64);
            options.memory = Some(left_over.ok_or(Error::Budget { needed, budget: budget.into() })?);
        }
        Ok((self.context.workspace(bytes, options.memory.is_some())?, options))
    }

    fn multiply(&self, operands: [MatRef<'_, T>; 2], c: MatMut<'_, T>, options: &Options) -> Result<()> {
        let report = multiply_into(T::method(), self.context.resources, operands, c, options)?;
        self.context.counters.add_setup(report.timings().setup);
        Ok(())
    }
}
