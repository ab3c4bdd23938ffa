//! Closures, linear systems and covariance.

use std::iter::repeat;

use matmult::{
    Backend, BigInt, ClosedSemiring, Complex, Error, Matrix, Modular, Multiplier, Options, Semiring,
};

use crate::common::{Laid, Order, Random, naive_product};

const INF: f32 = f32::INFINITY;

fn matrix<T>(rows: usize, cols: usize, entry: impl FnMut(usize, usize) -> T) -> Matrix<T> {
    Matrix::from_fn(rows, cols, entry).unwrap()
}

fn verified() -> Options {
    Options::new().verify(true)
}

/// Options for each backend, with verification.
fn backends() -> impl Iterator<Item = Options> {
    let backends = [Backend::Cpu, Backend::Gpu].into_iter().take(1 + usize::from(cfg!(feature = "wgpu-30")));
    backends.map(|backend| verified().backend(backend))
}

fn floyd_warshall(weights: &Matrix<f32>) -> Matrix<f32> {
    let n = weights.rows();
    let mut distances = matrix(n, n, |from, to| if from == to { 0.0 } else { weights[(from, to)] });
    for (via, from, to) in (0..n * n * n).map(|index| (index / n / n, index / n % n, index % n)) {
        distances[(from, to)] = distances[(from, to)].min(distances[(from, via)] + distances[(via, to)]);
    }
    distances
}

#[test]
fn distances_routes_and_reachability_match_floyd_warshall() {
    let multiplier = Multiplier::new().unwrap();
    let mut random = Random(70);
    for (n, options) in [0, 1, 2, 33, 67, 150, 531].into_iter().flat_map(|n| repeat(n).zip(backends())) {
        // Node potentials make some edges negative, but no cycle.
        let potentials: Vec<f32> = (0..n).map(|_| random.below(9) as f32).collect();
        let weights = matrix(n, n, |from, to| {
            if random.below(n) < 2 { random.below(3) as f32 + potentials[to] - potentials[from] } else { INF }
        });
        let expected = floyd_warshall(&weights);
        let paths = multiplier.shortest_paths(&weights, &options).unwrap();
        assert!(paths.value.distances == expected);
        assert!(paths.check_time.is_some() && (n < 67 || !paths.reports.is_empty()));
        for (from, to) in (0..n.min(40)).map(|from| (from, from * 7 % n)) {
            let length = |route: Vec<usize>| {
                assert_eq!((route[0], route[route.len() - 1]), (from, to));
                route.windows(2).map(|edge| weights[(edge[0], edge[1])]).sum()
            };
            assert_eq!(paths.value.route(from, to).map_or(INF, length), expected[(from, to)]);
        }
        let [edges, reach] = [&weights, &expected].map(|a| matrix(n, n, |row, col| a[(row, col)] < INF));
        assert!(multiplier.closure(&edges, &options).unwrap().value == reach);
        let strict = multiplier.strict_closure(&edges, &options).unwrap().value;
        assert!(strict == matmult::multiply(&edges, &reach).unwrap());
    }
}

#[test]
fn negative_cycles_and_invalid_weights_are_errors() {
    let multiplier = Multiplier::new().unwrap();
    let error = |weights: Matrix<f64>| multiplier.shortest_paths(&weights, &Options::new()).unwrap_err();
    // Every node reaches the cycle and is reached from it, but the node named must be on it.
    let weights = matrix(140, 140, |from, to| match (from, to) {
        (20, 90) | (90, 130) => 1.0,
        (130, 20) => -2.5,
        _ => 50.0,
    });
    assert!(matches!(error(weights), Error::NegativeCycle { node: 130, weight: -0.5, .. }));
    for invalid in [f64::NAN, f64::NEG_INFINITY, f64::MAX] {
        assert!(matches!(error(Matrix::from([[invalid]])), Error::InvalidEntry { .. }));
    }
}

/// Counts walks. A cycle allows infinitely many, so only 0 has a star.
struct Counts;

impl Semiring for Counts {
    type Element = u64;

    fn zero(&self) -> u64 {
        0
    }

    fn one(&self) -> u64 {
        1
    }

    fn add(&self, left: &u64, right: &u64) -> u64 {
        left + right
    }

    fn mul(&self, left: &u64, right: &u64) -> u64 {
        left * right
    }
}

impl ClosedSemiring for Counts {
    fn star(&self, walks: &u64) -> Option<u64> {
        (*walks == 0).then_some(1)
    }
}

#[test]
fn a_closure_counts_every_walk_once() {
    let multiplier = Multiplier::new().unwrap();
    let mut edges = matrix(21, 21, |from, to| u64::from(from * 8 % 21 < to * 8 % 21));
    assert_eq!(multiplier.closure_over(&Counts, &edges, &verified()).unwrap().value[(0, 13)], 1 << 19);
    edges[(13, 0)] = 1;
    assert!(matches!(multiplier.closure_over(&Counts, &edges, &verified()), Err(Error::Undefined(_))));
}

#[test]
fn residuals_are_small_in_any_layout_with_a_zero_leading_block() {
    let multiplier = Multiplier::new().unwrap();
    let mut random = Random(71);
    for (case, n) in [0, 1, 2, 16, 17, 70, 131, 300].into_iter().enumerate() {
        let a = matrix(n, n, |row, col| if row.max(col) < n / 2 { 0.0 } else { random.normal() as f32 });
        let b = random.matrix::<f32>(n, case % 4, Random::normal);
        let strided = Laid::new(&a, Order::ALL[case % 7]);
        let check = |x: Matrix<f32>, b: &Matrix<f32>| {
            let allowed = 3e-7 * (n + 4) as f32 * x.as_slice().iter().fold(0.0, |max, x| x.abs().max(max));
            for (found, expected) in naive_product(&a, &x).as_slice().iter().zip(b.as_slice()) {
                assert!((found - expected).abs() <= allowed, "n = {n}: {found} for {expected}");
            }
        };
        let identity = matrix(n, n, |row, col| f32::from(row == col));
        for options in backends() {
            check(multiplier.solve(strided.view(), &b, &options).unwrap().value.matrix, &b);
            check(multiplier.inverse(strided.view(), &options).unwrap().value.matrix, &identity);
        }
    }
}

#[test]
fn complex_inverses_and_determinants_beyond_the_range_of_floats() {
    let multiplier = Multiplier::new().unwrap();
    let inverse = |a: &Matrix<Complex<f64>>| multiplier.inverse(a, &verified()).unwrap().value.matrix;
    let a = matrix(41, 41, |row, col| Complex::new(0.0, if row + col == 40 { 1e200 } else { 0.0 }));
    assert_eq!(inverse(&a)[(0, 40)], Complex::new(0.0, -1e-200));
    let determinant = multiplier.determinant(&a, &verified()).unwrap().value;
    assert_eq!(determinant.sign, Complex::I);
    assert!((determinant.log_abs / 1e200f64.ln() - 41.0).abs() < 1e-12);
    let small = multiplier.determinant(&Matrix::from([[0.0, 1e-310], [3e300, 0.0]]), &Options::new());
    assert!((small.unwrap().value.value / -3e-10 - 1.0f64).abs() < 1e-9);
    let mut random = Random(72);
    let a = matrix(90, 90, |_, _| Complex::new(random.normal(), random.normal()));
    let product = matmult::multiply(&a, &inverse(&a)).unwrap();
    assert!((0..8100).all(|index| (product.as_slice()[index] - f64::from(index % 91 == 0)).norm() < 1e-11));
}

#[test]
fn singular_matrices_and_values_out_of_range_are_errors() {
    let multiplier = Multiplier::new().unwrap();
    let error = |a: &Matrix<f64>| multiplier.inverse(a, &verified()).unwrap_err();
    let mut random = Random(73);
    let [tall, wide] = [(100, 99), (99, 100)].map(|(rows, cols)| random.matrix(rows, cols, Random::small));
    let one_to_nine = matrix(3, 3, |row, col| (3 * row + col + 1) as f64);
    for a in [one_to_nine, Matrix::from([[0.0]]), naive_product(&tall, &wide)] {
        assert_eq!(error(&a), Error::Singular);
        assert_eq!(multiplier.determinant(&a, &verified()).unwrap().value.value, 0.0);
    }
    let complex = Matrix::from([Complex::new(0.0, 0.3), Complex::from(0.7)].map(|z| [z, z * Complex::I]));
    assert_eq!(multiplier.inverse(&complex, &verified()).unwrap_err(), Error::Singular);
    assert!(matches!(error(&Matrix::from([[f64::NAN]])), Error::InvalidEntry { .. }));
    assert!(matches!(error(&Matrix::from([[1e-310]])), Error::Undefined(_)));
}

#[test]
fn conditioning_reflects_the_condition_number_and_pivot_growth() {
    let multiplier = Multiplier::new().unwrap();
    let of = |a: Matrix<f64>| multiplier.inverse(&a, &Options::new()).unwrap().value.conditioning.unwrap();
    let hilbert = |n| of(matrix(n, n, |row, col| 1.0 / (row + col + 1) as f64));
    assert!((hilbert(8).condition / 3.387e10 - 1.0).abs() < 0.01);
    assert!(!hilbert(8).is_poor() && hilbert(13).is_poor());
    for scale in [1e-320, 1e-200, 1e300] {
        let outcome = multiplier.determinant(&Matrix::from([[scale, 0.0], [0.0, scale]]), &Options::new());
        assert!(outcome.unwrap().value.conditioning.unwrap().condition < 1.01, "{scale}");
    }
    // Wilkinson's matrix is well conditioned, but each step of elimination doubles its last column.
    let wilkinson = |row, col| if row == col || col == 69 { 1.0 } else { -f64::from(row > col) };
    assert!(of(matrix(70, 70, wilkinson)).is_poor());
}

#[test]
fn prime_fields_are_exact_and_composite_moduli_are_refused() {
    let multiplier = Multiplier::new().unwrap();
    let mut random = Random(74);
    let primes = [2, 65521, (1 << 32) - 5, u64::MAX - 58];
    for (prime, options) in primes.into_iter().flat_map(|prime| repeat(prime).zip(backends())) {
        let field = Modular::new(prime).unwrap();
        let over = multiplier.over(&field);
        let mut unit_lower = |row, col| if row > col { random.bits() } else { u64::from(row == col) };
        let [l, u] = [(); 2].map(|()| matrix(140, 140, &mut unit_lower));
        // Reversing 140 rows takes an even number of swaps.
        let (a, _) =
            over.multiply(l.view().step_by(-1, 1).unwrap(), u.view().transposed(), &options).unwrap();
        let inverse = over.inverse(&a, &options).unwrap().value.matrix;
        assert!(
            over.multiply(&inverse, &a, &options).unwrap().0 == matrix(140, 140, |i, j| u64::from(i == j))
        );
        let determinant = |a: &Matrix<u64>| over.determinant(a, &options).unwrap().value.value;
        assert_eq!(determinant(&a), 1);
        assert_eq!(determinant(&Matrix::from([[0, 1], [1, prime]])), prime - 1);
    }
    let outcome = multiplier.over(&Modular::new(561).unwrap()).inverse(&Matrix::from([[1]]), &Options::new());
    assert!(outcome.unwrap_err().to_string().contains("not prime"));
}

#[test]
fn exact_determinants_are_right_up_to_the_hadamard_bound() {
    let multiplier = Multiplier::new().unwrap();
    let determinant = |a: Matrix<BigInt>| multiplier.exact_determinant(&a, &verified()).unwrap().value;
    let hadamard = matrix(128, 128, |row, col| BigInt::from(-1).pow((row & col).count_ones()));
    assert_eq!(determinant(hadamard), BigInt::from(128).pow(64));
    let vandermonde = matrix(30, 30, |row, col| BigInt::from(29 - row).pow(col as u32));
    let differences = (0..30).flat_map(|row| (0..row).map(move |other| BigInt::from(other - row)));
    assert_eq!(determinant(vandermonde), differences.product());
    assert_eq!([0, 3].map(|n| determinant(matrix(n, n, |_, _| 7.into()))), [1, 0].map(BigInt::from));
}

#[test]
fn covariance_is_centred_and_symmetric() {
    let multiplier = Multiplier::new().unwrap();
    let half = Random(75).matrix::<f32>(20, 1030, Random::small);
    let deviation = |row: usize, col: usize| half[(row / 2, col)] * [1.0, -1.0][row % 2];
    let x = matrix(40, 1030, |row, col| if col == 5 { 0.1 } else { 1e6 + deviation(row, col) });
    let sum = |i, j| (0..40).map(|row| f64::from(deviation(row, i) * deviation(row, j))).sum::<f64>();
    for options in backends() {
        let covariance = multiplier.covariance(&x, &options).unwrap().value;
        let correlation = multiplier.correlation(&x, &options).unwrap().value;
        for (i, j) in [(0, 0), (3, 1029), (1029, 3), (1025, 1027)] {
            assert_eq!(covariance[(i, j)], (sum(i, j) / 39.0) as f32);
            assert_eq!(correlation[(i, j)], (sum(i, j) / (sum(i, i) * sum(j, j)).sqrt()) as f32);
        }
        assert!(covariance[(5, 9)] == 0.0 && correlation[(5, 9)].is_nan());
    }
    assert!(multiplier.covariance(&Matrix::from([[1.0]]), &Options::new()).is_err());
}
