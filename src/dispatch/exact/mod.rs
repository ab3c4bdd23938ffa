//! Algebras that do not round, and the steps that their products share.

mod bits;
mod integers;
mod own;
mod residues;
mod tropical;

use super::context::{Context, Pass, plan_within_memory};
use crate::algebra::NativeRing;
use crate::cpu::CodedLeaves;
use crate::cpu::Coder;
use crate::error::{Error, Result};
use crate::matrix::{MatMut, MatRef, Matrix};
use crate::plan::Algorithm;
use crate::plan::{Guarantee, Plan, Request};
use crate::support::memory;
use crate::verify::{Claim, Verdict};

/// For `auto`, the most levels up to `wanted` that fit the memory. Otherwise the recursion named.
fn plan_exactly(request: Request<'_>, wanted: u32) -> Result<Plan> {
    if !request.options.is_auto() {
        return plan_within_memory(request);
    }
    for levels in (1..=wanted).rev() {
        match plan_within_memory(Request { auto_depth: Some((levels, Guarantee::NoRounding)), ..request }) {
            Err(Error::Budget { .. } | Error::OutOfMemory { .. }) => {}
            outcome => return outcome,
        }
    }
    let mut plan = plan_within_memory(request)?;
    let reason = if wanted > 0 {
        "the recursion's workspace does not fit the memory allowed"
    } else {
        "recursion would not repay its additions here"
    };
    plan.reasons.push(reason.into());
    Ok(plan)
}

/// The plan for a mere semiring, or an error if the algorithm subtracts.
fn plan_without_subtraction(request: Request<'_>, algebra: &'static str) -> Result<Plan> {
    let algorithm = match (request.options.algorithm, request.options.depth) {
        (Algorithm::Schoolbook | Algorithm::Quadrants, _) => return plan_within_memory(request),
        (Algorithm::Auto, None) => {
            let mut plan = plan_within_memory(request)?;
            plan.reasons
                .push(format!("{algebra} has no subtraction, which Strassen's recursion needs").into());
            return Ok(plan);
        }
        (Algorithm::Auto, Some(_)) => Algorithm::Matmult,
        (named, _) => named,
    };
    Err(Error::NeedsSubtraction { algorithm: algorithm.to_string(), algebra })
}

impl<'a> Context<'a> {
    fn claim<'c, T>(&'c self, [a, b, c]: [MatRef<'c, T>; 3], old: Option<MatRef<'c, T>>) -> Claim<'c, T> {
        Claim { a, b, c, old, threads: self.threads, observer: self.options.observer.as_deref() }
    }

    /// [`Self::run`] with a coder's leaves, in the plan's scratch memory beyond any detour.
    fn run_coded<R: NativeRing>(
        &self,
        ring: &R,
        coder: &dyn Coder<R::Element>,
        pass: Pass<'_, R::Element>,
        scratch: &mut [R::Element],
    ) -> Result<()> {
        let packing = pass.plan.packing;
        let (buffer, scratch) = scratch.split_at_mut(packing.len());
        self.run(ring, pass, &mut CodedLeaves { coder, threads: self.threads, packing, buffer }, scratch)
    }

    /// Whether [`Self::deliver`] works on a copy of C, because it may fail after writing.
    fn copies_output(&self, may_overflow: bool) -> bool {
        self.options.accumulate && (self.options.verify || may_overflow)
    }

    fn output_copy_bytes<T>(&self, may_overflow: bool) -> u128 {
        let entries = self.shape.m as u128 * self.shape.n as u128;
        if self.copies_output(may_overflow) { memory::bytes_of::<T>(entries) } else { 0 }
    }

    /// Has `write` put a finished product into `c`, or add it, and `oracle` check that.
    fn deliver<T: Clone>(
        &self,
        ([a, b], mut c): ([MatRef<'_, T>; 2], MatMut<'_, T>),
        may_overflow: bool,
        write: impl FnOnce(MatMut<'_, T>) -> Result<()>,
        oracle: impl FnOnce(&Claim<'_, T>) -> Result<Verdict>,
    ) -> Result<Option<Verdict>> {
        if !self.copies_output(may_overflow) {
            write(c.view_mut())?;
            return self.check(|| oracle(&self.claim([a, b, c.view()], None)));
        }
        let (stored, col_major) = (c.view().in_memory_order(), c.view().is_col_major());
        let mut copy = Matrix::from_fn(stored.rows(), stored.cols(), |row, col| stored[(row, col)].clone())?;
        let mut sum = if col_major { copy.view_mut().transposed() } else { copy.view_mut() };
        write(sum.view_mut())?;
        let verdict = self.check(|| oracle(&self.claim([a, b, sum.view()], Some(c.view()))))?;
        let mut c = if col_major { c.transposed() } else { c };
        let cols = c.cols();
        for row in 0..c.rows() {
            c.visit(row, 0..cols, |col, entry| std::mem::swap(entry, &mut copy[(row, col)]));
        }
        Ok(verdict)
    }
}
