//! Float products on the CPU, through the public API.

use std::sync::{Arc, Mutex};

use matmult::{
    Algorithm, Backend, CpuKernel, Error, MatMut, MatRef, Matrix, Multiplier, Options, Simd, Stage,
};

use crate::cases;
use crate::common::{Random, naive_product};

#[test]
fn any_product_is_right() {
    cases::check_exact_products::<f32>(Backend::Cpu, CpuKernel::Builtin, 1500);
    cases::check_exact_products::<f64>(Backend::Cpu, CpuKernel::Builtin, 1500);
}

#[test]
fn results_do_not_depend_on_threads_or_memory() {
    let mut random = Random(30);
    for (m, k, n) in [(401, 1100, 333), (1, 3000, 2000), (2000, 3000, 1), (40, 30_000, 40), (150, 150, 150)] {
        let a = random.matrix::<f32>(m, k, Random::normal);
        let b = random.matrix(k, n, Random::normal);
        for (simd, levels) in Simd::available().flat_map(|simd| [(simd, 0), (simd, 2)]) {
            let options = Options::new().algorithm(Algorithm::Matmult).levels(levels);
            let on = |threads, options| {
                Multiplier::builder().threads(threads).simd(simd).build()?.multiply(&a, &b, options)
            };
            let (expected, _) = on(1, &options).unwrap();
            let context = format!("{m}x{k}x{n}, {simd}, {levels} levels");
            for threads in [2, 3, 16] {
                assert!(on(threads, &options).unwrap().0 == expected, "{context}, {threads} threads");
            }
            let tight = options.clone().memory(400_000);
            assert!(levels > 0 || on(3, &tight).unwrap().0 == expected, "{context}");
        }
    }
}

#[test]
fn operands_may_repeat_their_entries() {
    let row = [1.0, 2.0, 3.0];
    let a = MatRef::from_strided(&row, (3, 3), (0, 1)).unwrap();
    assert_eq!(matmult::multiply(a, a).unwrap(), Matrix::from([[6.0, 12.0, 18.0]; 3]));
}

#[test]
fn bad_shapes_and_layouts_are_errors() {
    let a = Matrix::<f32>::zeros(2, 3).unwrap();
    let b = Matrix::zeros(3, 4).unwrap();
    let mismatch = matmult::multiply(&a, &a);
    assert!(matches!(mismatch, Err(Error::ShapeMismatch { left: (2, 3), right: (2, 3), .. })));
    let wrong_output = Multiplier::new().unwrap().multiply_into(&a, &b, &mut a.clone(), &Options::new());
    assert!(matches!(wrong_output, Err(Error::OutputShape { expected: (2, 4), .. })));
    assert!(matches!(MatRef::from_row_major(&[0.0; 5], 2, 3), Err(Error::Layout(_))));
    assert!(matches!(MatRef::from_strided(&[0.0; 6], (2, 3), (isize::MIN, 1)), Err(Error::Layout(_))));
    assert!(matches!(MatMut::from_strided(&mut [0.0; 6], (2, 3), (1, 1)), Err(Error::Layout(_))));
    assert!(matches!(Multiplier::builder().threads(0).build(), Err(Error::InvalidOption(_))));
}

#[test]
fn sizes_beyond_memory_are_errors() {
    let column = MatRef::from_strided(&[1.0], (1 << 30, 1), (0, 0)).unwrap();
    assert!(matches!(matmult::multiply(column, column.transposed()), Err(Error::OutOfMemory { .. })));
    assert!(matches!(Matrix::<f64>::zeros(usize::MAX, usize::MAX), Err(Error::OutOfMemory { .. })));
    let huge = MatRef::from_strided(&[1.0], (1 << 24, 1 << 24), (0, 0)).unwrap();
    let options = Options::new().backend(Backend::Cpu).algorithm(Algorithm::Winograd).levels(1);
    assert!(matches!(Multiplier::new().unwrap().plan(huge, huge, &options), Err(Error::OutOfMemory { .. })));
}

#[test]
fn a_failed_check_leaves_an_accumulated_output_alone() {
    let a = Matrix::from([[1.0, 2.0], [3.0, f64::INFINITY]]);
    let mut c = Matrix::from([[5.0; 2]; 2]);
    let options = Options::new().algorithm(Algorithm::Matmult).levels(1).accumulate(true).verify(true);
    let outcome = Multiplier::new().unwrap().multiply_into(&a, &a, &mut c, &options);
    assert!(matches!(outcome, Err(Error::WrongEntry { .. })));
    assert_eq!(c, Matrix::from([[5.0; 2]; 2]));
}

#[test]
fn progress_reaches_the_end_of_each_stage() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&seen);
    let options = Options::new().algorithm(Algorithm::Matmult).levels(2).verify(true);
    let options =
        options.on_progress(move |progress| log.lock().unwrap().push((progress.stage, progress.fraction)));
    let a = Random(31).matrix::<f32>(203, 203, Random::small);
    Multiplier::new().unwrap().multiply(&a, &a, &options).unwrap();
    let seen = seen.lock().unwrap();
    assert!(seen.len() > 49);
    assert!(seen.contains(&(Stage::Multiply, 1.0)) && seen.contains(&(Stage::Verify, 1.0)));
}

#[test]
fn one_multiplier_serves_the_tasks_of_a_pool() {
    use rayon::prelude::*;
    let multiplier = Multiplier::new().unwrap();
    let a = Random(32).matrix::<f64>(260, 260, Random::small);
    let expected = naive_product(&a, &a);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(6).build().unwrap();
    let is_right =
        |levels: u32| multiplier.multiply(&a, &a, &Options::new().levels(levels % 3)).unwrap().0 == expected;
    assert!(pool.install(|| (0..24).into_par_iter().all(is_right)));
}

#[test]
#[cfg(not(any(target_os = "macos", feature = "cblas")))]
fn asking_for_a_blas_that_is_not_linked_is_an_error() {
    let a = Matrix::from([[1.0]]);
    let outcome = Multiplier::new().unwrap().multiply(&a, &a, &Options::new().cpu_kernel(CpuKernel::Blas));
    assert!(matches!(outcome, Err(Error::InvalidOption(cause)) if cause.contains("openblas")));
}
