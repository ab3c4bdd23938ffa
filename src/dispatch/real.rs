//! Products of `f32` and `f64`. `auto` takes the deepest recursion that is worth its time and that
//! the accuracy rule allows.

use super::backend::{self, Planned, Product, ShaderSupport};
use super::context::{Context, Outcome, Pass};
use super::method::{FloatMethod, Method, Scalar, multiply_into};
use super::output::{take_buffer, through_buffer};
use super::planning::plan_within_memory;
use super::report::Report;
use super::resources::Resources;
use crate::accuracy::{Obstacle, OperandStatistics, Rule, Scales, Trial, require_shader_safe_floats};
use crate::algebra::{Arithmetic, Float, Floats};
use crate::cpu::{BlockOps, try_small_gemm};
use crate::error::{Error, Result};
use crate::matrix::{MatMut, MatRef, Matrix, Shape};
use crate::plan::{CoefficientRing, Device, Guarantee, Options, Plan, Request};
use crate::support::memory::{ARENA_SLACK, bytes_of};
use crate::verify::Verdict;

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
    /// They are gathered when they are first needed.
    statistics: Option<[OperandStatistics; 2]>,
    /// The bytes of the budget that the operands themselves take.
    reserved_bytes: u128,
}

impl<T: Float> Product for RealProduct<'_, T> {
    type Element = T;
    type Details = Scales<T>;

    fn shader_support(&self) -> ShaderSupport {
        ShaderSupport::Floats(Self::ARITHMETIC)
    }

    fn coefficient_ring(&self) -> Option<CoefficientRing> {
        Some(CoefficientRing::Floats)
    }

    fn plan(&mut self, device: Option<&Device>) -> Result<(Plan, Scales<T>)> {
        let fastest = self.context.fastest_levels(&self.request(device), Self::ARITHMETIC, 1);
        let (plan, scales) = match self.context.options.is_auto() {
            true => self.plan_auto(device, fastest)?,
            false => (self.plan_at(device, None)?, [None, None]),
        };
        if device.is_some() {
            require_shader_safe_floats(self.operands, &plan, self.context.threads)?;
        }
        Ok((plan, scales))
    }

    fn compute(&mut self, planned: &Planned<Scales<T>>, c: MatMut<'_, T>) -> Result<Option<Verdict>> {
        let Self { context, operands: [a, b_transposed], .. } = *self;
        let Planned { plan, details: scales, gpu } = planned;
        let ops = BlockOps { ring: &Floats::RING, threads: context.threads };
        let mut workspace =
            context.workspace(bytes_of::<T>(plan.scratch_len()), context.must_shrink(plan))?;
        let mut scratch = workspace.entries();
        let buffer = take_buffer(plan, &c, &mut scratch);
        let [left, right] = [(a, &scales[0]), (b_transposed, &scales[1])].map(|(operand, scales)| {
            let Some(scales) = scales else { return operand };
            let mut copy = MatMut::take_like(&mut scratch, operand);
            ops.scale(copy.view_mut(), Some(operand), [Some(scales), None]);
            copy.into_view()
        });
        through_buffer(ops, buffer, c, context.options.accumulate, |mut c, accumulate| {
            let operands = [left, right.transposed()];
            let progress = &context.progress(plan);
            let pass = Pass { plan, gpu: gpu.as_deref(), operands, c: c.view_mut(), accumulate, progress };
            context.run(ops.ring, context.resources.kernels.get::<T>(), pass, scratch)?;
            if scales.iter().any(Option::is_some) {
                let invert = |all: &Vec<T>| all.iter().map(|&one| T::rounded(one.into().recip())).collect();
                let [rows, cols]: Scales<T> = scales.each_ref().map(|scales| scales.as_ref().map(invert));
                ops.scale(c.view_mut(), None, [rows.as_deref(), cols.as_deref()]);
            }
            let b = b_transposed.transposed();
            context.verify_if_asked(|| context.oracle(Some(plan), a.cols()).check(a, b, c.view()))
        })
    }
}

impl<'a, T: Float> RealProduct<'a, T> {
    const ARITHMETIC: Arithmetic = Arithmetic::Float(T::PRECISION);

    pub fn new(context: Context<'a>, [a, b]: [MatRef<'a, T>; 2], reserved_bytes: u128) -> Self {
        Self { context, operands: [a, b.transposed()], statistics: None, reserved_bytes }
    }

    fn request<'r>(&'r self, device: Option<&'r Device>) -> Request<'r> {
        let sizes = self.context.resources.kernels.get::<T>().sizes;
        let request = self.context.native_request(sizes, Self::ARITHMETIC, device);
        Request { unit_roundoff: T::PRECISION.unit_roundoff, ..request }
    }

    fn plan_at(&self, device: Option<&Device>, auto_depth: Option<(u32, Guarantee)>) -> Result<Plan> {
        let reserved_bytes = self.reserved_bytes;
        plan_within_memory(Request { auto_depth, reserved_bytes, ..self.request(device) })
    }

    /// Tries each depth from the `fastest` down to the schoolbook.
    fn plan_auto(&mut self, device: Option<&Device>, fastest: u32) -> Result<(Plan, Scales<T>)> {
        let mut obstacle = None;
        for levels in (1..=fastest).rev() {
            match self.try_levels(device, levels) {
                Ok(Ok((mut plan, scales))) => {
                    plan.reasons.extend(obstacle.map(|why| format!("it goes no deeper, as {why}").into()));
                    return Ok((plan, scales));
                }
                Ok(Err(why)) => obstacle = Some(why),
                Err(Error::Budget { .. } | Error::OutOfMemory { .. }) => obstacle = Some(Obstacle::Memory),
                Err(error) => return Err(error),
            }
        }
        let mut plan = self.plan_at(device, None)?;
        plan.reasons.push(match obstacle {
            Some(why) => why.to_string().into(),
            None => "recursion would not repay its additions at this size".into(),
        });
        Ok((plan, [None, None]))
    }

    /// The plan with so many levels, or the reason why the operands do not allow it.
    fn try_levels(
        &mut self,
        device: Option<&Device>,
        levels: u32,
    ) -> Result<Result<(Plan, Scales<T>), Obstacle>> {
        // Planning is cheap, so it comes first: operands are not read for a depth that does not fit.
        let unscaled = Guarantee::Balanced { scaled: [false; 2] };
        let kc = self.plan_at(device, Some((levels, unscaled)))?.leaf_sum_length();
        if self.statistics.is_none() {
            let [a, b] = self.operands.map(|operand| OperandStatistics::of(operand, self.context.cpu()));
            self.statistics = Some([a?, b?]);
        }
        let statistics = self.statistics.as_ref().expect("statistics that have just been gathered");
        let rule = Rule { statistics, k: self.context.shape.k, precision: T::PRECISION };
        let (guarantee, allowed_error) = match rule.check(levels, kc) {
            Ok(allowed) => allowed,
            Err(why) => return Ok(Err(why)),
        };
        let scales = [0, 1].map(|side| guarantee.scaled()[side].then(|| statistics[side].scales()));
        let plan = self.plan_at(device, Some((levels, guarantee)))?;
        let trial =
            Trial { operands: self.operands, statistics, scales: &scales, plan: &plan, allowed_error };
        let passes = guarantee == Guarantee::Exact || self.passes(&trial)?;
        Ok(if passes { Ok((plan, scales)) } else { Err(Obstacle::Trial) })
    }

    /// Runs the trial within the memory budget.
    fn passes(&self, trial: &Trial<'_, T>) -> Result<bool> {
        let context = self.context;
        let bytes = bytes_of::<T>(trial.scratch_len());
        let needed = bytes + ARENA_SLACK + self.reserved_bytes;
        let mut options = context.options.for_inner_product();
        if let Some(budget) = context.options.memory {
            let left_over = budget.checked_sub(needed as u64);
            options.memory = Some(left_over.ok_or(Error::Budget { needed, budget: budget.into() })?);
        }
        let mut workspace = context.workspace(bytes, context.must_shrink(trial.plan))?;
        trial.passes(workspace.entries(), context.threads, options, |operands, c, options| {
            let report = multiply_into(T::method(), context.resources, operands, c, options)?;
            context.counters.add_setup(report.timings().setup);
            Ok(())
        })
    }
}
