//! Products over an algebra that is known by its operations alone.

use super::residues::Oracle;
use super::{plan_exactly, plan_without_subtraction};
use crate::algebra::{Additive, CustomSemiring, Semiring};
use crate::cpu::BlockOps;
use crate::cpu::PLAIN_BLOCK;
use crate::cpu::PlainLeaves;
use crate::dispatch::Report;
use crate::dispatch::context::{Context, plan_within_memory};
use crate::dispatch::method::Method;
use crate::dispatch::route::{GpuFit, Product, Route};
use crate::error::Result;
use crate::matrix::{BlockSum, MatMut, MatRef, Matrix, Shape};
use crate::plan::tables::weighted::CoefficientRing;
use crate::plan::{Device, GENERIC_CUTOFF, LeafKernel};
use crate::recursion::{Backends, Engine, carve};
use crate::support::memory;
use crate::verify::{OwnReference, Verdict};

pub(super) struct Plain<'a, S: Semiring, Sub> {
    pub context: &'a Context<'a>,
    pub ring: &'a CustomSemiring<'a, S, Sub>,
    pub operands: [MatRef<'a, S::Element>; 2],
    pub oracle: Oracle<'a, S::Element>,
}

impl<S: Semiring, Sub: Fn(&S, &S::Element, &S::Element) -> S::Element + Sync> Method
    for CustomSemiring<'_, S, Sub>
{
    type Element = S::Element;

    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<S::Element>> {
        Matrix::from_fn(rows, cols, |_, _| self.zero())
    }

    fn one(&self) -> S::Element {
        self.semiring.one()
    }

    fn run(
        &self,
        context: &Context<'_>,
        operands: [MatRef<'_, S::Element>; 2],
        c: Option<MatMut<'_, S::Element>>,
    ) -> Result<Report> {
        context.finish(
            Plain {
                context,
                ring: self,
                operands,
                oracle: &|claim| claim.compare(&OwnReference(self.semiring)),
            },
            c,
        )
    }

    fn verify(&self, context: &Context<'_>, matrices: [MatRef<'_, S::Element>; 3]) -> Result<Verdict> {
        context.claim(matrices, None).compare(&OwnReference(self.semiring))
    }
}

impl<S: Semiring, Sub: Fn(&S, &S::Element, &S::Element) -> S::Element + Sync> Product for Plain<'_, S, Sub> {
    type Element = S::Element;
    type Details = ();

    fn numbers(&self) -> Option<CoefficientRing> {
        self.ring.subtraction.as_ref().map(|_| CoefficientRing::Integers)
    }

    fn gpu_fit(&self) -> GpuFit {
        GpuFit::None
    }

    fn plan(&mut self, _: Option<&Device>) -> Result<Route<()>> {
        let leaves = LeafKernel::Generic {
            entry_bytes: size_of::<S::Element>(),
            entries_per_thread: PLAIN_BLOCK * PLAIN_BLOCK,
        };
        let request = self.context.request(leaves, None);
        let plan = match self.ring {
            CustomSemiring { subtraction: None, .. } => plan_without_subtraction(request, "this semiring")?,
            CustomSemiring { is_exact: true, .. } => plan_exactly(request, likely_levels(request.shape))?,
            CustomSemiring { is_exact: false, .. } => {
                let mut plan = plan_within_memory(request)?;
                plan.reasons.extend(
                    request.options.is_auto().then(|| "this ring does not say that it is exact".into()),
                );
                plan
            }
        };
        Ok(Route::new(plan, ()))
    }

    fn compute(&self, Route { plan, .. }: &Route<()>, c: MatMut<'_, S::Element>) -> Result<Option<Verdict>> {
        let Self { context, ring, operands: [a, b], oracle } = *self;
        let mut scratch = memory::reserved(plan.scratch_len(), || "the workspace".to_owned())?;
        scratch.resize(plan.scratch_len() as usize, ring.zero());
        let mut scratch = scratch.as_mut_slice();
        let (mut out, later) = match plan.buffers_output {
            true => (carve(&mut scratch, c.rows(), c.cols(), c.view().is_col_major()), Some(c)),
            false => (c, None),
        };
        let ops = BlockOps { ring, threads: context.threads.at_most(plan.packing.threads) };
        let engine = Engine { ops, recursion: &plan.recursion, progress: &context.progress(plan) };
        let backends = Backends { cpu: &mut PlainLeaves { ops, semiring: ring.semiring }, batched: None };
        engine.run(
            [a, b],
            out.view_mut(),
            context.options.accumulate && !plan.buffers_output,
            scratch,
            backends,
        )?;
        let verdict = context.check(|| oracle(&context.claim([a, b, out.view()], None)))?;
        later.into_iter().for_each(|c| ops.assign(c, BlockSum::of(out.view()), true));
        Ok(verdict)
    }
}

/// Nothing is known of this ring's costs. A level saves in proportion to the volume and costs in
/// proportion to the three matrices, so what counts is the harmonic mean of the sizes.
fn likely_levels(Shape { m, k, n }: Shape) -> u32 {
    let mean = 3.0 / [m, k, n].map(|size| 1.0 / size as f64).iter().sum::<f64>();
    (mean.round() as usize / GENERIC_CUTOFF).checked_ilog2().unwrap_or(0)
}
