//! Products over a ring or semiring that the caller defines. They run on the CPU, without SIMD.

use std::ops::Deref;

use super::backend::{self, Planned, Product, ShaderSupport};
use super::context::{Context, Outcome};
use super::method::{Algebra, Method};
use super::output::{ExactOracle, take_buffer, through_buffer};
use super::planning::{plan_exact_ring, plan_semiring, plan_within_memory};
use crate::algebra::{Additive, CustomSemiring, Ring, Semiring, SemiringOnly, Subtraction};
use crate::cpu::{BlockOps, GENERIC_BLOCK, GenericLeaves};
use crate::error::Result;
use crate::matrix::{BlockSum, MatMut, MatRef, Matrix, Shape};
use crate::plan::{CoefficientRing, Device, GENERIC_CUTOFF, LeafKernel, Plan};
use crate::recursion::Engine;
use crate::support::memory;
use crate::verify::{Claim, SemiringReference, Verdict};

impl<R: Ring> Algebra for R {
    type Element = R::Element;

    fn method(&self) -> impl Deref<Target = dyn Method<R::Element> + '_> {
        Box::new(CustomSemiring::ring(self)) as Box<dyn Method<R::Element>>
    }
}

impl<S: Semiring> Algebra for SemiringOnly<S> {
    type Element = S::Element;

    fn method(&self) -> impl Deref<Target = dyn Method<S::Element> + '_> {
        Box::new(CustomSemiring::semiring(&self.0)) as Box<dyn Method<S::Element>>
    }
}

impl<S: Semiring, Sub: Subtraction<S>> Algebra for CustomSemiring<'_, S, Sub> {
    type Element = S::Element;

    fn method(&self) -> impl Deref<Target = dyn Method<S::Element> + '_> {
        self as &dyn Method<S::Element>
    }
}

impl<S: Semiring, Sub: Subtraction<S>> Method<S::Element> for CustomSemiring<'_, S, Sub> {
    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<S::Element>> {
        Matrix::from_fn(rows, cols, |_, _| self.zero())
    }

    fn one(&self) -> S::Element {
        self.semiring.one()
    }

    fn run(
        &self,
        context: Context<'_>,
        operands: [MatRef<'_, S::Element>; 2],
        c: Option<MatMut<'_, S::Element>>,
    ) -> Result<Outcome> {
        let oracle = &|claim: &Claim<'_, S::Element>| claim.compare(&SemiringReference(self.semiring));
        backend::run(context, CustomProduct { context, ring: self, operands, oracle }, c)
    }

    fn verify(&self, context: Context<'_>, matrices: [MatRef<'_, S::Element>; 3]) -> Result<Verdict> {
        context.claim(matrices, None).compare(&SemiringReference(self.semiring))
    }
}

pub(super) struct CustomProduct<'a, S: Semiring, Sub> {
    pub context: Context<'a>,
    pub ring: &'a CustomSemiring<'a, S, Sub>,
    pub operands: [MatRef<'a, S::Element>; 2],
    pub oracle: ExactOracle<'a, S::Element>,
}

impl<S: Semiring, Sub: Subtraction<S>> Product for CustomProduct<'_, S, Sub> {
    type Element = S::Element;
    type Details = ();

    fn shader_support(&self) -> ShaderSupport {
        ShaderSupport::None
    }

    fn coefficient_ring(&self) -> Option<CoefficientRing> {
        self.ring.subtraction.as_ref().map(|_| CoefficientRing::Integers)
    }

    fn plan(&mut self, _: Option<&Device>) -> Result<(Plan, ())> {
        let entries_per_thread = GENERIC_BLOCK * GENERIC_BLOCK;
        let leaves = LeafKernel::Generic { entry_bytes: size_of::<S::Element>(), entries_per_thread };
        let request = self.context.request(leaves, None);
        let plan = match self.ring {
            CustomSemiring { subtraction: None, .. } => plan_semiring(request, "this semiring")?,
            CustomSemiring { is_exact: true, .. } => plan_exact_ring(request, likely_levels(request.shape))?,
            CustomSemiring { is_exact: false, .. } => {
                let mut plan = plan_within_memory(request)?;
                if request.options.is_auto() {
                    plan.reasons.push("this ring does not say that it is exact".into());
                }
                plan
            }
        };
        Ok((plan, ()))
    }

    fn compute(
        &mut self,
        Planned { plan, .. }: &Planned<()>,
        c: MatMut<'_, S::Element>,
    ) -> Result<Option<Verdict>> {
        let Self { context, ring, operands: [a, b], oracle } = *self;
        // The entries may own memory, so they cannot lie in the workspace of plain bytes.
        let mut scratch = memory::reserved(plan.scratch_len(), || "the workspace".to_owned())?;
        scratch.resize(plan.scratch_len() as usize, ring.zero());
        let mut scratch = scratch.as_mut_slice();
        let buffer = take_buffer(plan, &c, &mut scratch);
        let ops =
            BlockOps { threads: context.threads.at_most(plan.packing.threads), ..context.block_ops(ring) };
        through_buffer(ops, buffer, c, context.options.accumulate, |mut c, accumulate| {
            let cpu = &mut GenericLeaves { ops, semiring: ring.semiring };
            let progress = &context.progress(plan);
            let engine = Engine { ops, recursion: &plan.recursion, progress, cpu, gpu: None };
            engine.run([a, b].map(BlockSum::of), c.view_mut(), accumulate, scratch)?;
            context.verify_if_asked(|| oracle(&context.claim([a, b, c.view()], None)))
        })
    }
}

/// Nothing is known of this ring's costs. A level saves in proportion to m k n, and costs in
/// proportion to the entries of the three matrices. So what counts is the harmonic mean of the sizes.
fn likely_levels(Shape { m, k, n }: Shape) -> u32 {
    let mean = 3.0 / [m, k, n].map(|size| 1.0 / size as f64).iter().sum::<f64>();
    (mean.round() as usize / GENERIC_CUTOFF).checked_ilog2().unwrap_or(0)
}
