//! Complex products as real ones.
//!
//! A row of complex entries is a real row of twice the length. With each entry x + iy of B written
//! out as the block [x y; -y x], the real product is C in that same form. It has the four
//! multiplications a term that the schoolbook has, and gets the real kernels and the accuracy rule.

use num_complex::Complex;

use super::{Job, oracle};
use crate::algebra::{Complexes, Float};
use crate::cpu::BlockOps;
use crate::dispatch::Report;
use crate::dispatch::context::Context;
use crate::dispatch::method::Method;
use crate::dispatch::route::fallback_reason;
use crate::error::Result;
use crate::matrix::{BlockSum, MatMut, MatRef, Matrix, Shape};
use crate::plan::{Backend, Options};
use crate::plan::{Plan, Recursion};
use crate::support::memory;
use crate::verify::{ErrorModel, Verdict};

impl<T: Float> Method for Complexes<T> {
    type Element = Complex<T>;

    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<Complex<T>>> {
        Matrix::zeros(rows, cols)
    }

    fn one(&self) -> Complex<T> {
        Complex { re: T::ONE, im: T::ZERO }
    }

    fn run(
        &self,
        context: &Context<'_>,
        [a, b]: [MatRef<'_, Complex<T>>; 2],
        c: Option<MatMut<'_, Complex<T>>>,
    ) -> Result<Report> {
        // The transposed product writes out A instead, and suits a C that is stored by columns.
        let Shape { m, n, .. } = context.shape;
        let is_transposed =
            if m.min(n) <= 1 { m < n } else { c.as_ref().is_some_and(|c| c.view().is_col_major()) };
        let check = |product: MatRef<'_, Complex<T>>, error_model| {
            let product = if is_transposed { product.transposed() } else { product };
            context.check(|| oracle(context, error_model).check_complex([a, b, product]))
        };
        let (report, verdict) = match is_transposed {
            true => as_real(context, [b.transposed(), a.transposed()], c.map(MatMut::transposed), check)?,
            false => as_real(context, [a, b], c, check)?,
        };
        let mut plan = report.plan();
        let Shape { m, k, n } = plan.recursion.leaf();
        let (m, n) = if is_transposed { (n.div_ceil(2), m) } else { (m, n.div_ceil(2)) };
        plan.caller_shapes = Some([context.shape, Shape { m, k: k.div_ceil(2), n }]);
        Ok(Report::new(plan, report.gpu_submissions(), verdict, context.timings()))
    }

    fn verify(&self, context: &Context<'_>, matrices: [MatRef<'_, Complex<T>>; 3]) -> Result<Verdict> {
        oracle(context, context.options.error_model.unwrap_or(ErrorModel::schoolbook(2 * context.shape.k)))
            .check_complex(matrices)
    }
}

fn as_real<T: Float>(
    context: &Context<'_>,
    [a, b]: [MatRef<'_, Complex<T>>; 2],
    c: Option<MatMut<'_, Complex<T>>>,
    check: impl Fn(MatRef<'_, Complex<T>>, ErrorModel) -> Result<Option<Verdict>>,
) -> Result<(Report, Option<Verdict>)> {
    let (shape, asked) = (Shape::of(a, b)?, context.options);
    let Shape { m, k, n } = shape;
    let is_spaced = |matrix: MatRef<'_, Complex<T>>| matrix.as_reals().is_none();
    let detours = (asked.accumulate && asked.verify) || c.as_ref().is_some_and(|c| is_spaced(c.view()));
    let sizes = [(is_spaced(a), m, k), (true, 2 * k, n), (detours, m, n)]
        .map(|(needed, rows, cols)| if needed { (rows, cols) } else { (0, 0) });
    let bytes = sizes.map(|(rows, cols)| memory::whole_lines::<Complex<T>>(rows as u128 * cols as u128));
    let reserved_bytes = bytes.into_iter().fold(0, u128::saturating_add);
    let depth = asked.depth.map(|depth| Recursion::in_levels(shape, asked, depth));
    let options = Options { depth, verify: false, accumulate: asked.accumulate && !detours, ..asked.clone() };
    let real = Context::new(context.multiplier, Shape { m, k: 2 * k, n: 2 * n }, &options);
    if reserved_bytes > asked.budget() {
        // No plan fits, so none looks at the operands. The error names the least that would do.
        real.finish(Job::new(&real, [MatRef::<T>::from_row_major(&[], 0, 0)?; 2], reserved_bytes), None)?;
    }
    context.with_workspace(reserved_bytes, asked.memory.is_some(), |mut bytes| {
        let [mut a_copy, mut blocks, product] = sizes.map(|(rows, cols)| {
            MatMut::with_row_stride(memory::take(&mut bytes, rows as u128 * cols as u128), rows, cols, cols)
        });
        let ops = BlockOps { ring: &Complexes::FIELD, threads: context.threads };
        if is_spaced(a) {
            ops.assign(a_copy.view_mut(), BlockSum::of(a), false);
        }
        ops.for_row_chunks(blocks.view_mut(), |first, band| write_out(b, first, band));
        let operands = [if is_spaced(a) { a_copy.view() } else { a }, blocks.view()];
        let operands = operands.map(|operand| operand.as_reals().expect("adjacent entries"));
        let Some(c) = c else {
            return Ok((real.finish(Job::new(&real, operands, reserved_bytes), None)?, None));
        };
        let (mut out, later) = if detours { (product, Some(c)) } else { (c, None) };
        let mut attempt = |real: &Context<'_>| {
            let report =
                real.finish(Job::new(real, operands, reserved_bytes), Some(out.view_mut().into_reals()))?;
            context.add_setup(report.timings().setup);
            context.add_gpu_timings(report.timings().gpu);
            let verdict = check(out.view(), ErrorModel::of(&report.plan()));
            Ok((report, verdict))
        };
        let (report, verdict) = match attempt(&real)? {
            (report, Err(error)) if context.blames_gpu(&report.plan(), &error) => {
                let on_cpu = options.clone().backend(Backend::Cpu);
                let (report, verdict) = attempt(&Context::new(context.multiplier, real.shape, &on_cpu))?;
                let plan = Plan { fallback: Some(fallback_reason(&error)), ..report.plan() };
                (Report::new(plan, 0, None, report.timings()), verdict?)
            }
            (report, verdict) => (report, verdict?),
        };
        later.into_iter().for_each(|c| ops.assign(c, BlockSum::of(out.view()), asked.accumulate));
        Ok((report, verdict))
    })
}

/// Fills rows from `first` on of the written-out B: each row of `b`, and then i times that row.
fn write_out<T: Float>(b: MatRef<'_, Complex<T>>, first: usize, mut band: MatMut<'_, Complex<T>>) {
    let mut spare = Vec::new();
    for row in 0..band.rows() {
        let entries = b.row_segment((first + row) / 2, 0..b.cols(), &mut spare);
        let out = band.row_slice(row).expect("adjacent entries");
        match (first + row) % 2 {
            0 => out.copy_from_slice(entries),
            _ => out
                .iter_mut()
                .zip(entries)
                .for_each(|(out, entry)| *out = Complex { re: -entry.im, im: entry.re }),
        }
    }
}
