//! Runs the products of floats, on the CPU or on an adapter.

use matmult::Algorithm::{Auto, Schoolbook};

use crate::Result;
use crate::cases::{Case, Group};
use crate::contestants::libraries::{faer, gemm, matmult};
use crate::contestants::{external, first_product, plain_shader};
use crate::inputs::{Inputs, Real};
use crate::settings::Settings;
use crate::timing::{Times, take_turns};

/// Up to this many operations, faer and gemm may be faster on one thread, so they run both ways.
const MAX_ONE_THREAD_FLOPS: f64 = 1e8;

pub fn run<T: Real>(case: Case, settings: &Settings) -> Result<Vec<Times>> {
    let inputs = &Inputs::<T>::random(case)?;
    let threads = settings.threads;
    let ours = |algorithm| matmult(inputs, threads, algorithm);
    let contestants = match case.group {
        Group::Cpu => {
            let mut all = vec![ours(Auto)?, external::openblas(inputs, settings)?];
            all.extend(external::mkl(inputs, settings)?);
            all.extend([faer(inputs, threads)?, gemm(inputs, threads)?]);
            if threads > 1 && case.flops() <= MAX_ONE_THREAD_FLOPS {
                all.extend([faer(inputs, 1)?, gemm(inputs, 1)?]);
            }
            all
        }
        Group::First => {
            vec![first_product::matmult(inputs, threads)?, first_product::numpy(inputs, settings)?]
        }
        Group::Schoolbook => vec![ours(Schoolbook)?, faer(inputs, threads)?],
        Group::Avx2 => vec![ours(Auto)?, external::openblas(inputs, settings)?],
        Group::PlainShader => vec![ours(Schoolbook)?, plain_shader::contestant(inputs)?],
        #[cfg(feature = "cubecl")]
        Group::Gpu | Group::Kernel(_) => {
            let mut all = vec![ours(if case.group == Group::Gpu { Auto } else { Schoolbook })?];
            all.extend(crate::contestants::cubecl::contestants(inputs)?);
            all
        }
        _ => unreachable!("{} is not a product of floats that this build races", case.name()),
    };
    take_turns(contestants, settings.rounds)
}
