//! The Rust libraries that multiply floats in this process: matmult, faer and gemm.

use matmult::{Algorithm, Backend, Multiplier, Options, Shape, Simd};

use super::{BoxedContestant, Details, on_floats};
use crate::Result;
use crate::cases::Group;
use crate::inputs::{Inputs, Real};

pub fn matmult<T: Real>(
    inputs: &Inputs<T>,
    threads: usize,
    algorithm: Algorithm,
) -> Result<BoxedContestant<'_>> {
    let group = inputs.case.group;
    let builder = Multiplier::builder().threads(threads);
    let multiplier = if group == Group::Avx2 { builder.simd(Simd::Avx2) } else { builder }.build()?;
    let options = Options::new().algorithm(algorithm);
    let options = match group {
        Group::Gpu | Group::PlainShader => options.backend(Backend::Gpu),
        Group::Kernel(name) => options.backend(Backend::Gpu).gpu_kernel(name),
        _ => options.backend(Backend::Cpu),
    };
    let [a, b] = inputs.views();
    let name = if algorithm == Algorithm::Auto { "matmult" } else { &format!("matmult {algorithm}") };
    let details = Details::named(name).with_plan(&multiplier.plan(a, b, &options)?);
    on_floats(details, inputs, move |c| Ok(multiplier.multiply_into(a, b, c, &options).map(drop)?))
}

fn label(library: &str, threads: usize) -> Details {
    Details::named(&format!("{library}{}", if threads == 1 { " (1 thread)" } else { "" }))
}

pub fn faer<T: Real>(inputs: &Inputs<T>, threads: usize) -> Result<BoxedContestant<'_>> {
    let [a, b] = [0, 1].map(|side| {
        let stored = &inputs.stored[side];
        let view = faer::MatRef::from_row_major_slice(stored.as_slice(), stored.rows(), stored.cols());
        if inputs.case.col_major[side] { view.transpose() } else { view }
    });
    let parallelism = if threads == 1 { faer::Par::Seq } else { faer::Par::rayon(threads) };
    on_floats(label("faer", threads), inputs, move |c| {
        let c = faer::MatMut::from_row_major_slice_mut(c.as_mut_slice(), a.nrows(), b.ncols());
        faer::linalg::matmul::matmul(c, faer::Accum::Replace, a, b, T::ONE, parallelism);
        Ok(())
    })
}

pub fn gemm<T: Real>(inputs: &Inputs<T>, threads: usize) -> Result<BoxedContestant<'_>> {
    // gemm takes each matrix as a pointer, a column stride and a row stride.
    let [(a, a_cs, a_rs), (b, b_cs, b_rs)] = [0, 1].map(|side| {
        let start = inputs.stored[side].as_slice().as_ptr();
        let stride = inputs.stored[side].cols() as isize;
        if inputs.case.col_major[side] { (start, stride, 1) } else { (start, 1, stride) }
    });
    let Shape { m, k, n } = inputs.case.shape;
    let parallelism = if threads == 1 { gemm::Parallelism::None } else { gemm::Parallelism::Rayon(threads) };
    on_floats(label("gemm", threads), inputs, move |c| {
        let c = c.as_mut_slice().as_mut_ptr();
        // SAFETY: the sizes and strides are those of the three matrices, which outlive the contestant.
        #[rustfmt::skip]
        unsafe {
            gemm::gemm(
                m, n, k, c, 1, n as isize, false, a, a_cs, a_rs, b, b_cs, b_rs,
                T::ZERO, T::ONE, false, false, false, parallelism,
            );
        };
        Ok(())
    })
}
