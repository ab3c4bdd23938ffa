//! The Rust libraries that multiply slices.

use matmult::{Algorithm, Backend, Multiplier, Options, Plan, Shape, Simd};

use super::{Entrant, on_floats};
use crate::Result;
use crate::cases::Field;
use crate::inputs::{Entry, Inputs};

pub fn matmult<T: Entry>(inputs: &Inputs<T>, threads: usize, algorithm: Algorithm) -> Result<Entrant<'_, T>> {
    let (builder, options) = (Multiplier::builder().threads(threads), Options::new().algorithm(algorithm));
    let (builder, options) = match inputs.case.field {
        Field::Cpu | Field::Schoolbook | Field::Exact(_) | Field::Job(_) => {
            (builder, options.backend(Backend::Cpu))
        }
        Field::Avx2 => (builder.simd(Simd::Avx2), options.backend(Backend::Cpu)),
        Field::Gpu | Field::PlainShader => (builder, options.backend(Backend::Gpu)),
        Field::HardwareKernel => (builder, options.backend(Backend::Gpu).gpu_kernel("workgroup-8x8")),
    };
    let (multiplier, [a, b]) = (builder.build()?, inputs.views());
    on_floats(
        &format!("matmult, {algorithm}"),
        describe(&multiplier.plan(a, b, &options)?),
        inputs,
        move |c| {
            multiplier.multiply_into(a, b, c, &options)?;
            Ok(())
        },
    )
}

pub fn describe(plan: &Plan) -> String {
    let depth = match plan.levels() {
        0 => "schoolbook".to_owned(),
        1 => "1 level".to_owned(),
        levels => format!("{levels} levels"),
    };
    let depth = if plan.passes() > 1 { format!("{depth}, {} moduli", plan.passes()) } else { depth };
    if plan.backend() == Backend::Gpu { format!("{depth}, {}", plan.kernel()) } else { depth }
}

fn named(library: &str, threads: usize) -> String {
    if threads == 1 { format!("{library} (1 thread)") } else { library.to_owned() }
}

pub fn faer<T: Entry>(inputs: &Inputs<T>, threads: usize) -> Result<Entrant<'_, T>> {
    let [a, b] = [0, 1].map(|side| {
        let stored = &inputs.stored[side];
        let view = faer::MatRef::from_row_major_slice(stored.as_slice(), stored.rows(), stored.cols());
        if inputs.case.transposed[side] { view.transpose() } else { view }
    });
    let parallelism = if threads == 1 { faer::Par::Seq } else { faer::Par::rayon(threads) };
    on_floats(&named("faer", threads), String::new(), inputs, move |c| {
        let c = faer::MatMut::from_row_major_slice_mut(c.as_mut_slice(), a.nrows(), b.ncols());
        faer::linalg::matmul::matmul(c, faer::Accum::Replace, a, b, T::ONE, parallelism);
        Ok(())
    })
}

pub fn gemm<T: Entry>(inputs: &Inputs<T>, threads: usize) -> Result<Entrant<'_, T>> {
    let [(a, a_col, a_row), (b, b_col, b_row)] = [0, 1].map(|side| {
        let (start, stride) = (inputs.stored[side].as_slice().as_ptr(), inputs.stored[side].cols() as isize);
        if inputs.case.transposed[side] { (start, stride, 1) } else { (start, 1, stride) }
    });
    let Shape { m, k, n } = inputs.case.shape;
    let parallelism = if threads == 1 { gemm::Parallelism::None } else { gemm::Parallelism::Rayon(threads) };
    on_floats(&named("gemm", threads), String::new(), inputs, move |c| {
        let (c, c_row, zero, one) = (c.as_mut_slice().as_mut_ptr(), n as isize, T::ZERO, T::ONE);
        // SAFETY: the sizes and strides are those of the three matrices, which outlive the entrant.
        #[rustfmt::skip]
        unsafe {
            gemm::gemm(m, n, k, c, 1, c_row, false, a, a_col, a_row, b, b_col, b_row, zero, one, false, false, false, parallelism);
        };
        Ok(())
    })
}
