//! Complex products as real ones: the 1m method (Van Zee, 2020).
//!
//! A row of complex entries is a real row of twice the length. If each entry x + iy of B is expanded
//! to the block [x y; -y x], the real product is C in that same form. It has the schoolbook's four
//! real multiplications for each term, and gets the real kernels and the accuracy rule.

use num_complex::Complex;

use super::backend::{self, Planned, Product, ShaderSupport};
use super::context::{Context, Outcome};
use super::method::{Method, Scalar};
use super::output::through_buffer;
use super::real::RealProduct;
use crate::accuracy::Scaling;
use crate::algebra::{Complexes, Float, PerFloat};
use crate::error::Result;
use crate::matrix::{BlockSum, MatMut, MatRef, Matrix, Shape};
use crate::plan::{CoefficientRing, Device, Options, Plan, Recursion};
use crate::support::memory;
use crate::verify::Verdict;

impl<T: Float> Scalar for Complex<T> {
    fn method() -> &'static dyn Method<Self> {
        static SINGLE: &dyn Method<Complex<f32>> = &Complexes::FIELD;
        static DOUBLE: &dyn Method<Complex<f64>> = &Complexes::FIELD;
        T::select_by_type::<ComplexMethod>(SINGLE, DOUBLE)
    }
}

struct ComplexMethod;

impl PerFloat for ComplexMethod {
    type Of<T: Float> = &'static dyn Method<Complex<T>>;
}

impl<T: Float> Method<Complex<T>> for Complexes<T> {
    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<Complex<T>>> {
        Matrix::zeros(rows, cols)
    }

    fn one(&self) -> Complex<T> {
        Complex { re: T::ONE, im: T::ZERO }
    }

    fn run(
        &self,
        context: Context<'_>,
        operands: [MatRef<'_, Complex<T>>; 2],
        c: Option<MatMut<'_, Complex<T>>>,
    ) -> Result<Outcome> {
        // The transposed product expands A instead, and suits a column-major C.
        let Shape { m, n, .. } = context.shape;
        let is_transposed = if m.min(n) <= 1 { m < n } else { c.as_ref().is_some_and(MatMut::is_col_major) };
        let mut outcome =
            run_as_real(context, operands, c.map(|c| c.transposed_if(is_transposed)), is_transposed)?;
        let Shape { m, k, n } = outcome.plan.recursion.leaf();
        let (m, n) = if is_transposed { (n.div_ceil(2), m) } else { (m, n.div_ceil(2)) };
        outcome.plan.caller_shapes = Some([context.shape, Shape { m, k: k.div_ceil(2), n }]);
        Ok(outcome)
    }

    fn verify(&self, context: Context<'_>, matrices: [MatRef<'_, Complex<T>>; 3]) -> Result<Verdict> {
        context.oracle(context.computed_by, 2 * context.shape.k).check_complex(matrices)
    }
}

/// With `is_transposed`, `c` is the transpose of the product of `operands`.
fn run_as_real<T: Float>(
    context: Context<'_>,
    operands @ [a, b]: [MatRef<'_, Complex<T>>; 2],
    c: Option<MatMut<'_, Complex<T>>>,
    is_transposed: bool,
) -> Result<Outcome> {
    let (a, b) = if is_transposed { (b.transposed(), a.transposed()) } else { (a, b) };
    let shape @ Shape { m, k, n } = Shape::of(a, b)?;
    let asked = context.options;
    // Only contiguous rows can be read as real ones.
    let copies_a = a.as_reals().is_none();
    let buffers_c =
        (asked.accumulate && asked.verify) || c.as_ref().is_some_and(|c| c.view().as_reals().is_none());
    let sizes = [(copies_a, m, k), (true, 2 * k, n), (buffers_c, m, n)]
        .map(|(is_needed, rows, cols)| if is_needed { (rows, cols) } else { (0, 0) });
    let bytes = sizes.map(|(rows, cols)| memory::aligned_bytes::<Complex<T>>(rows as u128 * cols as u128));
    let reserved_bytes = bytes.into_iter().fold(0, u128::saturating_add);

    let depth = asked.depth.map(|depth| Recursion::depth_in_levels(shape, asked, depth));
    let options =
        &Options { depth, verify: false, accumulate: asked.accumulate && !buffers_c, ..asked.clone() };
    let real_context = Context { shape: Shape { m, k: 2 * k, n: 2 * n }, options, ..context };
    let mut workspace = RealProduct::<T>::workspace_for_copies(real_context, reserved_bytes)?;
    let mut bytes = workspace.entries();
    let [mut a_copy, mut expanded_b, buffer] = sizes.map(|(rows, cols)| {
        MatMut::with_row_stride(memory::take(&mut bytes, rows as u128 * cols as u128), rows, cols, cols)
    });
    let ops = context.block_ops(&Complexes::FIELD);
    if copies_a {
        ops.assign(a_copy.view_mut(), BlockSum::of(a), false);
    }
    ops.for_row_chunks(expanded_b.view_mut(), |first, chunk| expand(b, first, chunk));
    let a = if copies_a { a_copy.view() } else { a };
    let reals = [a, expanded_b.view()].map(|operand| operand.as_reals().expect("adjacent entries"));
    let real = RealProduct::new(real_context, reals, reserved_bytes);
    let buffer = buffers_c.then_some(buffer);
    backend::run(real_context, ComplexProduct { context, operands, is_transposed, real, buffer }, c)
}

/// Fills `out` with the rows of the expanded B from `first` on: each row of `b`, and then i times that row.
fn expand<T: Float>(b: MatRef<'_, Complex<T>>, first: usize, out: MatMut<'_, Complex<T>>) {
    let mut buffer = Vec::new();
    for (row, out) in (first..).zip(out.into_rows()) {
        let entries = b.row_segment(row / 2, 0..b.cols(), &mut buffer);
        let times_i = |(out, z): (&mut Complex<T>, &Complex<T>)| *out = Complex { re: -z.im, im: z.re };
        if row % 2 == 0 {
            out.copy_from_slice(entries)
        } else {
            out.iter_mut().zip(entries).for_each(times_i)
        }
    }
}

/// The real product, verified against the caller's complex operands.
struct ComplexProduct<'a, T> {
    context: Context<'a>,
    operands: [MatRef<'a, Complex<T>>; 2],
    is_transposed: bool,
    real: RealProduct<'a, T>,
    buffer: Option<MatMut<'a, Complex<T>>>,
}

impl<T: Float> Product for ComplexProduct<'_, T> {
    type Element = Complex<T>;
    type Details = Option<Scaling<T>>;

    fn shader_support(&self) -> ShaderSupport {
        self.real.shader_support()
    }

    fn coefficient_ring(&self) -> Option<CoefficientRing> {
        self.real.coefficient_ring()
    }

    fn plan(&mut self, device: Option<&Device>) -> Result<(Plan, Option<Scaling<T>>)> {
        self.real.plan(device)
    }

    fn compute(
        &mut self,
        planned: &Planned<Option<Scaling<T>>>,
        c: MatMut<'_, Complex<T>>,
    ) -> Result<Option<Verdict>> {
        let Self { context, operands: [a, b], is_transposed, .. } = *self;
        let ops = context.block_ops(&Complexes::FIELD);
        let buffer = self.buffer.as_mut().map(MatMut::view_mut);
        // The real product's own options say whether it adds to its output.
        through_buffer(ops, buffer, c, context.options.accumulate, |mut c, _| {
            self.real.compute(planned, c.view_mut().into_reals())?;
            let matrices = [a, b, c.view().transposed_if(is_transposed)];
            context
                .verify_if_asked(|| context.oracle(Some(&planned.plan), 2 * a.cols()).check_complex(matrices))
        })
    }
}
