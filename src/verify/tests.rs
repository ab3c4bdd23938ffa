//! The oracle accepts what rounding explains, and nothing else.

use super::{ErrorModel, Oracle, Verdict};
use crate::support::Threads;
use crate::testing::{RECURSIVE, Random, naive_product};
use crate::{Algorithm, Backend, Error, Float, Matrix, Multiplier, Options, Result};

fn oracle(error_model: ErrorModel) -> Oracle<'static> {
    Oracle { error_model, threads: Threads::ambient(), observer: None }
}

fn product<T: Float>(
    a: &Matrix<T>,
    b: &Matrix<T>,
    algorithm: Algorithm,
    levels: u32,
) -> (Matrix<T>, Oracle<'static>) {
    let options = Options::new().backend(Backend::Cpu).algorithm(algorithm).levels(levels);
    let (c, report) = Multiplier::new().unwrap().multiply(a, b, &options).unwrap();
    (c, oracle(ErrorModel::of(&report.plan())))
}

/// The outcomes of the full comparison and of the screen.
fn both<T: Float>(oracle: &Oracle<'_>, a: &Matrix<T>, b: &Matrix<T>, c: &Matrix<T>) -> [Result<Verdict>; 2] {
    let matrices = [a, b, c].map(Matrix::view);
    [oracle.compare_all(matrices), oracle.screen(matrices)]
}

fn wrong_index(outcome: Result<Verdict>) -> (usize, usize) {
    match outcome {
        Err(Error::WrongEntry { row, col, .. }) => (row, col),
        other => panic!("no wrong entry: {other:?}"),
    }
}

type Distribution = fn(&mut Random, usize, usize) -> f64;

const DISTRIBUTIONS: [(&str, Distribution); 8] = [
    ("normal", |random, _, _| random.normal()),
    ("uniform", |random, _, _| random.uniform()),
    ("constant", |_, _, _| 0.1),
    ("alternating", |_, row, col| if (row + col) % 2 == 0 { 0.7 } else { -0.7 }),
    ("scaled rows", |random, row, _| random.normal() * 10f64.powi((row * 7 % 9) as i32 - 4)),
    ("triangular", |random, row, col| if row <= col { random.normal() } else { 0.0 }),
    ("heavy tails", |random, _, _| (3.0 * random.normal()).exp()),
    ("sparse", |random, _, _| if random.below(60) == 0 { random.normal() } else { 0.0 }),
];

fn accepts_every_algorithm<T: Float>() {
    let mut random = Random(10);
    for (name, draw) in DISTRIBUTIONS {
        let [a, b] = [(150, 203), (203, 131)].map(|(rows, cols)| {
            Matrix::from_fn(rows, cols, |row, col| T::rounded(draw(&mut random, row, col))).unwrap()
        });
        let zeros = Matrix::zeros(150, 131).unwrap();
        for algorithm in RECURSIVE {
            for levels in [0, 1, 3, 4] {
                let case = format!("{name}, {algorithm}, {levels} levels");
                let (c, oracle) = product(&a, &b, algorithm, levels);
                assert_eq!(both(&oracle, &a, &b, &c).map(Result::err), [None, None], "{case}");
                assert!(both(&oracle, &a, &b, &zeros).iter().all(Result::is_err), "{case}");
            }
        }
    }
}

#[test]
fn correct_results_of_every_algorithm_pass_and_zeros_do_not() {
    accepts_every_algorithm::<f32>();
    accepts_every_algorithm::<f64>();
}

#[test]
fn faults_are_found_in_f32_at_4096_after_three_levels() {
    let mut random = Random(11);
    let [a, b] = [(); 2].map(|()| random.matrix::<f32>(4096, 4096, |random| random.uniform() * 2.0 - 1.0));
    let (c, oracle) = product(&a, &b, Algorithm::Matmult, 3);
    let verdict = oracle.check(a.view(), b.view(), c.view()).unwrap();
    // Entries are about 21 in size.
    assert!(verdict.resolution < 0.5 && verdict.miss_chance > 0.0 && verdict.miss_chance < 1e-6, "{verdict}");
    let detect = |corrupt: &dyn Fn(&mut Matrix<f32>)| {
        let mut c = c.clone();
        corrupt(&mut c);
        wrong_index(oracle.check(a.view(), b.view(), c.view()))
    };
    assert_eq!(detect(&|c| c[(4095, 17)] += 0.5), (4095, 17));
    assert_eq!(detect(&|c| c[(9, 4000)] = f32::NAN), (9, 4000));
    let (row, col) = detect(&|c| (0..16).for_each(|entry| c[(2000 + entry / 4, 3000 + entry % 4)] = 0.0));
    assert_eq!((row / 4, col / 4), (500, 750));
}

#[test]
fn the_reference_is_more_precise_than_f64() {
    let tiny = 2f64.powi(-32);
    let a = Matrix::from([[1.0 + tiny, -1.0]]);
    let b = Matrix::from([[1.0 - tiny], [1.0]]);
    let verdict = crate::verify(&a, &b, &Matrix::from([[0.0]])).unwrap();
    assert_eq!((verdict.largest_error, verdict.miss_chance), (tiny * tiny, 0.0));
}

#[test]
fn errors_in_small_rows_and_columns_are_not_hidden_by_large_ones() {
    let mut random = Random(12);
    let scale = |index: usize| [1e-120, 1.0, 1e120, 0.0][index % 4];
    let a = Matrix::from_fn(200, 90, |row, _| random.normal() * scale(row)).unwrap();
    let b = Matrix::from_fn(90, 200, |_, col| random.normal() * scale(col)).unwrap();
    let c = naive_product(&a, &b);
    let oracle = oracle(ErrorModel::schoolbook(90));
    assert!(both(&oracle, &a, &b, &c).iter().all(Result::is_ok));
    for (row, col) in [(100, 40), (101, 40), (102, 40), (100, 42), (102, 43), (103, 41)] {
        let mut c = c.clone();
        c[(row, col)] = c[(row, col)] * (1.0 + 1e-9) + 1e-280;
        assert_eq!(both(&oracle, &a, &b, &c).map(wrong_index), [(row, col); 2]);
    }
}

#[test]
fn errors_that_cancel_in_a_sum_are_found() {
    let mut random = Random(13);
    let [a, b] = [(); 2].map(|()| random.matrix::<f64>(100, 100, Random::small));
    let mut c = naive_product(&a, &b);
    c[(70, 3)] += 1.0;
    c[(70, 4)] -= 1.0;
    assert_eq!(both(&oracle(ErrorModel::schoolbook(100)), &a, &b, &c).map(wrong_index), [(70, 3); 2]);
}

#[test]
fn inf_and_nan_must_be_where_the_schoolbook_puts_them() {
    let mut random = Random(14);
    let [mut a, mut b] = [(); 2].map(|()| random.matrix::<f32>(80, 80, Random::small));
    a[(5, 7)] = f32::INFINITY;
    b[(9, 60)] = f32::NEG_INFINITY;
    b[(3, 61)] = f32::NAN;
    let c = naive_product(&a, &b);
    let oracle = oracle(ErrorModel::schoolbook(80));
    assert!(both(&oracle, &a, &b, &c).iter().all(Result::is_ok));
    for (at, wrong) in [((5, 1), 1.0), ((70, 60), 1.0), ((70, 61), f32::INFINITY), ((70, 2), f32::INFINITY)] {
        let mut c = c.clone();
        c[at] = wrong;
        assert_eq!(both(&oracle, &a, &b, &c).map(wrong_index), [at; 2]);
    }
}

#[test]
fn overflow_is_accepted_only_if_some_order_of_summation_overflows() {
    let accepts = |terms: [f64; 3], found: f64| {
        crate::verify(&Matrix::from([terms]), &Matrix::from([[1e300]; 3]), &Matrix::from([[found]])).is_ok()
    };
    assert!(accepts([1e8, 1e8, -1e8], 1e308) && accepts([1e8, 1e8, -1e8], f64::INFINITY));
    assert!(!accepts([1e8, 1e8, -1e8], f64::NEG_INFINITY) && !accepts([1e8, 1e8, -1e8], f64::NAN));
    assert!(!accepts([1e8, 1e8, -1e8], 0.9e308) && !accepts([1e8, 0.0, 0.0], f64::INFINITY));
    assert!(accepts([1e300, -1e300, 0.0], f64::NAN));
}
