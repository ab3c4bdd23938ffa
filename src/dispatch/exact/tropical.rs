//! Products over min-plus and max-plus.

use super::plan_without_subtraction;
use crate::accuracy::check_weights;
use crate::algebra::{Additive, Float, NativeRing, Tropical};
use crate::cpu::BlockOps;
use crate::cpu::Coder;
use crate::cpu::coder;
use crate::dispatch::Report;
use crate::dispatch::context::{Context, Pass};
use crate::dispatch::method::Method;
use crate::dispatch::route::{GpuFit, Product, Route};
use crate::error::{Error, Result};
use crate::matrix::{BlockSum, MatMut, MatRef, Matrix};
use crate::plan::tables::weighted::CoefficientRing;
use crate::plan::{Device, LeafKernel};
use crate::recursion::carve;
use crate::support::memory;
use crate::verify::{PathReference, Verdict};

struct Paths<'a, T> {
    context: &'a Context<'a>,
    semiring: Tropical<T>,
    coder: Box<dyn Coder<T>>,
    operands: [MatRef<'a, T>; 2],
    /// Why no shader may have the operands, if so.
    obstacle: Option<&'static str>,
}

impl<T: Float> Method for Tropical<T> {
    type Element = T;

    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<T>> {
        Matrix::from_fn(rows, cols, |_, _| self.zero())
    }

    fn one(&self) -> T {
        T::ZERO
    }

    fn run(
        &self,
        context: &Context<'_>,
        operands: [MatRef<'_, T>; 2],
        c: Option<MatMut<'_, T>>,
    ) -> Result<Report> {
        let obstacle = self.inspect(context, operands)?;
        if let Some(c) = c.as_ref().filter(|_| context.options.accumulate) {
            check_weights(*self, ("the output", c.view()), context.cpu())?;
        }
        let coder = coder::tropical(*self, context.multiplier.isa);
        context.finish(Paths { context, semiring: *self, coder, operands, obstacle }, c)
    }

    fn verify(&self, context: &Context<'_>, [a, b, c]: [MatRef<'_, T>; 3]) -> Result<Verdict> {
        self.inspect(context, [a, b])?;
        context.claim([a, b, c], None).compare(&PathReference { is_max: self.is_max })
    }
}

impl<T: Float> Tropical<T> {
    fn inspect(self, context: &Context<'_>, [a, b]: [MatRef<'_, T>; 2]) -> Result<Option<&'static str>> {
        let left = check_weights(self, ("the left operand", a), context.cpu())?;
        Ok(left.or(check_weights(self, ("the right operand", b), context.cpu())?))
    }
}

impl<T: Float> Product for Paths<'_, T> {
    type Element = T;
    type Details = ();

    fn numbers(&self) -> Option<CoefficientRing> {
        None
    }

    fn gpu_fit(&self) -> GpuFit {
        GpuFit::Floats(self.semiring.arithmetic())
    }

    fn plan(&mut self, device: Option<&Device>) -> Result<Route<()>> {
        if let Some(obstacle) = device.and(self.obstacle) {
            return Err(Error::GpuUnsupported(obstacle.to_owned()));
        }
        let device = device.map(|device| (device, self.semiring.arithmetic()));
        let request = self.context.request(LeafKernel::Simd(self.coder.sizes()), device);
        self.context.fastest(&request, self.semiring.arithmetic(), 1);
        Ok(Route::new(plan_without_subtraction(request, self.semiring.name())?, ()))
    }

    fn compute(&self, Route { plan, gpu, .. }: &Route<()>, c: MatMut<'_, T>) -> Result<Option<Verdict>> {
        let Self { context, semiring, operands: operands @ [a, b], .. } = *self;
        let ops = BlockOps { ring: &semiring, threads: context.threads };
        context.with_workspace(
            memory::bytes_of::<T>(plan.scratch_len()),
            context.must_shrink(plan),
            |bytes| {
                let mut scratch = bytemuck::cast_slice_mut(bytes);
                let (mut out, later) = match plan.buffers_output {
                    true => (carve(&mut scratch, c.rows(), c.cols(), c.view().is_col_major()), Some(c)),
                    false => (c, None),
                };
                let (accumulate, progress) =
                    (context.options.accumulate && !plan.buffers_output, &context.progress(plan));
                let pass =
                    Pass { plan, gpu: gpu.as_deref(), operands, c: out.view_mut(), accumulate, progress };
                context.run_coded(&semiring, &*self.coder, pass, scratch)?;
                if gpu.is_some() {
                    let stored =
                        if out.view().is_col_major() { out.view_mut().transposed() } else { out.view_mut() };
                    let cols = stored.cols();
                    ops.for_row_chunks(stored, |_, mut band| {
                        (0..band.rows()).for_each(|row| {
                            band.visit(row, 0..cols, |_, entry| *entry = semiring.unstaged(*entry))
                        });
                    });
                }
                let reference = PathReference { is_max: semiring.is_max };
                let verdict =
                    context.check(|| context.claim([a, b, out.view()], None).compare(&reference))?;
                later.into_iter().for_each(|c| ops.assign(c, BlockSum::of(out.view()), true));
                Ok(verdict)
            },
        )
    }
}
