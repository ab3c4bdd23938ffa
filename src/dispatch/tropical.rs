//! Products over min-plus and max-plus.

use std::ops::Deref;

use super::backend::{self, Planned, Product, ShaderSupport};
use super::context::{Context, Outcome, Pass};
use super::method::{Algebra, FloatMethod, Method};
use super::output::{take_buffer, through_buffer};
use super::planning::plan_semiring;
use crate::accuracy::check_weights;
use crate::algebra::{Additive, Float, MaxPlus, MinPlus, NativeRing, Tropical};
use crate::cpu::{Kernel, tropical_kernel};
use crate::error::{Error, Result};
use crate::matrix::{BlockSum, MatMut, MatRef, Matrix};
use crate::plan::{CoefficientRing, Device, Plan};
use crate::support::memory::bytes_of;
use crate::verify::{TropicalReference, Verdict};

macro_rules! tropical_algebra {
    ($algebra:ident = $semiring:expr) => {
        impl<T: Float> Algebra for $algebra<T> {
            type Element = T;

            fn method(&self) -> impl Deref<Target = dyn Method<T> + '_> {
                static SINGLE: &dyn Method<f32> = &$semiring;
                static DOUBLE: &dyn Method<f64> = &$semiring;
                T::select_by_type::<FloatMethod>(SINGLE, DOUBLE) as &dyn Method<T>
            }
        }
    };
}

tropical_algebra!(MinPlus = Tropical::MIN);
tropical_algebra!(MaxPlus = Tropical::MAX);

impl<T: Float> Method<T> for Tropical<T> {
    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<T>> {
        Matrix::from_fn(rows, cols, |_, _| self.zero())
    }

    fn one(&self) -> T {
        T::ZERO
    }

    fn run(
        &self,
        context: Context<'_>,
        operands: [MatRef<'_, T>; 2],
        c: Option<MatMut<'_, T>>,
    ) -> Result<Outcome> {
        let why_no_shader = check_operands(context, *self, operands)?;
        if let Some(c) = c.as_ref().filter(|_| context.options.accumulate) {
            check_weights(*self, "the output", c.view(), context.cpu())?;
        }
        let kernel = tropical_kernel(*self, context.resources.isa);
        let product = TropicalProduct { context, semiring: *self, kernel, operands, why_no_shader };
        backend::run(context, product, c)
    }

    fn verify(&self, context: Context<'_>, [a, b, c]: [MatRef<'_, T>; 3]) -> Result<Verdict> {
        check_operands(context, *self, [a, b])?;
        context.claim([a, b, c], None).compare(&TropicalReference { is_max: self.is_max })
    }
}

/// See [`check_weights`].
fn check_operands<T: Float>(
    context: Context<'_>,
    semiring: Tropical<T>,
    [a, b]: [MatRef<'_, T>; 2],
) -> Result<Option<&'static str>> {
    let left = check_weights(semiring, "the left operand", a, context.cpu())?;
    Ok(left.or(check_weights(semiring, "the right operand", b, context.cpu())?))
}

struct TropicalProduct<'a, T> {
    context: Context<'a>,
    semiring: Tropical<T>,
    kernel: Box<dyn Kernel<T>>,
    operands: [MatRef<'a, T>; 2],
    why_no_shader: Option<&'static str>,
}

impl<T: Float> Product for TropicalProduct<'_, T> {
    type Element = T;
    type Details = ();

    fn shader_support(&self) -> ShaderSupport {
        ShaderSupport::Floats(self.semiring.arithmetic())
    }

    fn coefficient_ring(&self) -> Option<CoefficientRing> {
        None
    }

    fn plan(&mut self, device: Option<&Device>) -> Result<(Plan, ())> {
        if let Some(cause) = device.and(self.why_no_shader) {
            return Err(Error::GpuUnsupported(cause.to_owned()));
        }
        let arithmetic = self.semiring.arithmetic();
        let request = self.context.native_request(self.kernel.sizes(), arithmetic, device);
        // There is no depth to choose, but the plan lists the predicted time.
        self.context.fastest(&request, arithmetic, 1);
        Ok((plan_semiring(request, self.semiring.name())?, ()))
    }

    fn compute(&mut self, planned: &Planned<()>, c: MatMut<'_, T>) -> Result<Option<Verdict>> {
        let Self { context, semiring, operands: operands @ [a, b], .. } = *self;
        let Planned { plan, gpu, .. } = planned;
        let ops = context.block_ops(&semiring);
        let mut workspace =
            context.workspace(bytes_of::<T>(plan.scratch_len()), context.must_shrink(plan))?;
        let mut scratch = workspace.entries();
        let buffer = take_buffer(plan, &c, &mut scratch);
        through_buffer(ops, buffer, c, context.options.accumulate, |mut c, accumulate| {
            let progress = &context.progress(plan);
            let pass = Pass {
                plan,
                gpu: gpu.as_deref(),
                operands: operands.map(BlockSum::of),
                c: c.view_mut(),
                accumulate,
                progress,
            };
            context.run(&semiring, &*self.kernel, pass, scratch)?;
            if gpu.is_some() {
                ops.for_each_entry(c.view_mut(), |entry| *entry = semiring.decode_from_shader(*entry));
            }
            let reference = TropicalReference { is_max: semiring.is_max };
            context.verify_if_asked(|| context.claim([a, b, c.view()], None).compare(&reference))
        })
    }
}
