//! Float products whose leaves go to the linked BLAS.

use matmult::{Backend, Complex, CpuKernel, Float, MatRef, Matrix, Multiplier, Options};

use crate::cases;
use crate::common::Random;

fn in_blas() -> Options {
    Options::new().backend(Backend::Cpu).cpu_kernel(CpuKernel::Blas)
}

#[test]
fn any_product_is_right() {
    cases::check_exact_products::<f32>(Backend::Cpu, CpuKernel::Blas, 200);
    cases::check_exact_products::<f64>(Backend::Cpu, CpuKernel::Blas, 200);
}

#[test]
fn results_are_accurate_and_do_not_depend_on_our_threads() {
    let mut random = Random(40);
    let a = random.matrix::<f32>(151, 4501, Random::normal);
    let b = random.matrix(4501, 133, Random::normal);
    for levels in [0, 1] {
        let options = in_blas().levels(levels);
        let on = |threads, options: &Options| {
            Multiplier::builder().threads(threads).build().unwrap().multiply(&a, &b, options).unwrap().0
        };
        let expected = on(1, &options.clone().verify(true));
        assert!(on(5, &options) == expected, "{levels} levels");
        assert!(on(1, &options.cpu_kernel(CpuKernel::Builtin)) != expected, "the library did not run");
    }
}

#[test]
fn infinities_and_nans_are_where_the_schoolbook_puts_them() {
    fn test<T: Float>(n: usize) {
        let entry = |row, col| if (row, col) == (1, 2) { f64::INFINITY } else { ((row + col) % 3) as f64 };
        let a = Matrix::from_fn(n, n, |row, col| T::rounded(entry(row, col))).unwrap();
        let mut c = Matrix::from_fn(n, n, |_, _| T::rounded(f64::NAN)).unwrap();
        Multiplier::new().unwrap().multiply_into(&a, &a, &mut c, &in_blas()).unwrap();
        for (row, col) in (0..n).flat_map(|row| (0..n).map(move |col| (row, col))) {
            let expected: f64 = (0..n).map(|inner| entry(row, inner) * entry(inner, col)).sum();
            let found: f64 = c[(row, col)].into();
            assert!(found == expected || (found.is_nan() && expected.is_nan()), "{n}: {row}, {col}");
        }
    }
    for n in [3, 130] {
        test::<f32>(n);
        test::<f64>(n);
    }
}

#[test]
fn complex_leaves_go_to_the_library_and_integers_do_not() {
    let multiplier = Multiplier::new().unwrap();
    let options = in_blas().levels(1).verify(true);
    let reals = Matrix::from([[1.0, 2.0], [3.0, 4.0]]);
    let library = multiplier.plan(&reals, &reals, &options).unwrap().kernel();
    assert!(["accelerate", "openblas", "cblas"].contains(&library.as_str()));
    let complex = Matrix::from_fn(9, 9, |row, col| Complex::new(row as f64, col as f64)).unwrap();
    assert_eq!(multiplier.multiply(&complex, &complex, &options).unwrap().1.plan().kernel(), library);
    let integers = Matrix::from([[1i64, 2], [3, 4]]);
    assert_ne!(multiplier.multiply(&integers, &integers, &options).unwrap().1.plan().kernel(), library);
}

#[test]
fn operands_may_repeat_their_entries() {
    let a = MatRef::from_strided(&[1.0, 2.0, 3.0], (3, 3), (0, 1)).unwrap();
    let (c, _) = Multiplier::new().unwrap().multiply(a, a, &in_blas()).unwrap();
    assert_eq!(c, Matrix::from([[6.0, 12.0, 18.0]; 3]));
}
