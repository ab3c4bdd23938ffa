//! Closures, linear systems and covariance.

use matmult::{
    Backend, BigInt, ClosedSemiring, Complex, Error, Float, Matrix, Modular, Multiplier, Options, Semiring,
};

use crate::common::{Laid, Order, Random, naive_product};

const FAR: f64 = f64::INFINITY;

/// Each job checks itself too.
fn backends() -> Vec<Options> {
    let backends = [Backend::Cpu, Backend::Gpu].into_iter().take(1 + usize::from(cfg!(feature = "wgpu-30")));
    backends.map(|backend| Options::new().backend(backend).verify(true)).collect()
}

fn floyd_warshall(weights: &Matrix<f32>) -> Matrix<f32> {
    let (n, mut distances) = (weights.rows(), weights.clone());
    (0..n).for_each(|node| distances[(node, node)] = 0.0);
    for (via, from, to) in (0..n * n * n).map(|place| (place / n / n, place / n % n, place % n)) {
        distances[(from, to)] = distances[(from, to)].min(distances[(from, via)] + distances[(via, to)]);
    }
    distances
}

#[test]
fn distances_routes_and_reach_are_floyd_and_warshall_s() {
    let (multiplier, mut random) = (Multiplier::new().unwrap(), Random(70));
    for (n, options) in [0, 1, 2, 33, 67, 150, 531]
        .into_iter()
        .flat_map(|n| backends().into_iter().map(move |options| (n, options)))
    {
        // Heights make edges negative, and leave every cycle at zero or more.
        let heights: Vec<f32> = (0..n).map(|_| random.below(9) as f32).collect();
        let edge = |from: usize, to: usize| {
            if random.below(n) < 2 {
                random.below(3) as f32 + heights[to] - heights[from]
            } else {
                FAR as f32
            }
        };
        let weights = Matrix::from_fn(n, n, edge).unwrap();
        let (expected, paths) =
            (floyd_warshall(&weights), multiplier.shortest_paths(&weights, &options).unwrap());
        assert!(
            paths.value.distances == expected
                && paths.check_time.is_some()
                && (n < 67 || !paths.reports.is_empty())
        );
        for (from, to) in (0..n.min(40)).map(|from| (from, from * 7 % n)) {
            let length = |route: Vec<usize>| {
                assert_eq!((route[0], route[route.len() - 1]), (from, to));
                route.windows(2).map(|edge| weights[(edge[0], edge[1])]).sum()
            };
            assert_eq!(paths.value.route(from, to).map_or(FAR as f32, length), expected[(from, to)]);
        }
        let finite =
            |matrix: &Matrix<f32>| Matrix::from_fn(n, n, |row, col| matrix[(row, col)].is_finite()).unwrap();
        let (edges, reach) = (finite(&weights), finite(&expected));
        assert!(multiplier.closure(&edges, &options).unwrap().value == reach);
        assert!(
            multiplier.strict_closure(&edges, &options).unwrap().value
                == matmult::multiply(&edges, &reach).unwrap()
        );
    }
}

#[test]
fn a_negative_cycle_is_named_by_a_node_on_it() {
    // Every node reaches the cycle and is reached from it.
    let weight = |from, to| match (from, to) {
        (20, 90) | (90, 130) => 1.0,
        (130, 20) => -2.5,
        _ => 50.0,
    };
    let (multiplier, weights) = (Multiplier::new().unwrap(), Matrix::from_fn(140, 140, weight).unwrap());
    let outcome = multiplier.shortest_paths(&weights, &Options::new());
    assert!(matches!(outcome, Err(Error::NegativeCycle { node: 130, weight: -0.5, .. })));
    for bad in [f64::NAN, -FAR, f64::MAX] {
        assert!(matches!(
            multiplier.shortest_paths(&Matrix::from([[bad]]), &Options::new()),
            Err(Error::InvalidEntry { .. })
        ));
    }
}

/// Counts walks, of which a cycle would allow any number.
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
    let (multiplier, options) = (Multiplier::new().unwrap(), Options::new().verify(true));
    let mut edges = Matrix::from_fn(21, 21, |from, to| u64::from(from * 8 % 21 < to * 8 % 21)).unwrap();
    assert_eq!(multiplier.closure_over(&Counts, &edges, &options).unwrap().value[(0, 13)], 1 << 19);
    edges[(13, 0)] = 1;
    assert!(matches!(multiplier.closure_over(&Counts, &edges, &options), Err(Error::Undefined(_))));
}

fn largest<T: Float>(entries: impl Iterator<Item = T>) -> f64 {
    entries.map(|entry| entry.into().abs()).fold(0.0, f64::max)
}

#[test]
fn residuals_are_small_whatever_the_layout_and_leading_blocks() {
    let (multiplier, mut random) = (Multiplier::new().unwrap(), Random(71));
    for (case, n) in [0, 1, 2, 16, 17, 70, 131, 300].into_iter().enumerate() {
        let a =
            Matrix::from_fn(n, n, |row, col| if row.max(col) < n / 2 { 0.0 } else { random.normal() as f32 })
                .unwrap();
        let (b, laid) =
            (random.matrix::<f32>(n, case % 4, Random::normal), Laid::new(&a, Order::ALL[case % 7]));
        let identity = Matrix::from_fn(n, n, |row, col| f32::from(row == col)).unwrap();
        for options in backends() {
            for (x, b) in [
                (multiplier.solve(laid.view(), &b, &options), &b),
                (multiplier.inverse(laid.view(), &options), &identity),
            ] {
                let x = x.unwrap().value.matrix;
                let residual = largest(
                    naive_product(&a, &x).as_slice().iter().zip(b.as_slice()).map(|(found, b)| found - b),
                );
                assert!(
                    residual <= 3e-7 * (n + 4) as f64 * largest(x.as_slice().iter().copied()),
                    "{n}: {residual}"
                );
            }
        }
    }
}

#[test]
fn complex_systems_and_determinants_beyond_the_range() {
    let (multiplier, options) = (Multiplier::new().unwrap(), Options::new().verify(true));
    let a = Matrix::from_fn(41, 41, |row, col| Complex::new(0.0, if row + col == 40 { 1e200 } else { 0.0 }))
        .unwrap();
    assert_eq!(multiplier.inverse(&a, &options).unwrap().value.matrix[(0, 40)], Complex::new(0.0, -1e-200));
    let determinant = multiplier.determinant(&a, &options).unwrap().value;
    assert!(
        determinant.sign == Complex::new(0.0, 1.0)
            && (determinant.log_abs / 1e200f64.ln() - 41.0).abs() < 1e-12
    );
    let small = multiplier.determinant(&Matrix::from([[0.0, 1e-310], [3e300, 0.0]]), &Options::new());
    assert!((small.unwrap().value.value / -3e-10 - 1.0f64).abs() < 1e-9);
    let mut random = Random(72);
    let a = Matrix::from_fn(90, 90, |_, _| Complex::new(random.normal(), random.normal())).unwrap();
    let product = matmult::multiply(&a, &multiplier.inverse(&a, &options).unwrap().value.matrix).unwrap();
    assert!((0..8100).all(|place| (product.as_slice()[place] - f64::from(place % 91 == 0)).norm() < 1e-11));
}

#[test]
fn singular_is_an_error_and_nearly_singular_a_warning() {
    let (multiplier, options, mut random) =
        (Multiplier::new().unwrap(), Options::new().verify(true), Random(73));
    let low_rank =
        naive_product(&random.matrix::<f64>(100, 99, Random::small), &random.matrix(99, 100, Random::small));
    for a in
        [Matrix::from([[1.0, 2.0, 3.0], [4.0, 5.0, 6.0], [7.0, 8.0, 9.0]]), Matrix::from([[0.0]]), low_rank]
    {
        assert_eq!(multiplier.inverse(&a, &options).unwrap_err(), Error::Singular);
        assert_eq!(multiplier.determinant(&a, &options).unwrap().value.value, 0.0);
    }
    let i = Complex::new(0.0, 0.3);
    assert_eq!(
        multiplier
            .inverse(&Matrix::from([[i, i * Complex::I], [(0.7).into(), 0.7 * Complex::I]]), &options)
            .unwrap_err(),
        Error::Singular
    );
    let conditioning =
        |a: Matrix<f64>| multiplier.inverse(&a, &Options::new()).unwrap().value.conditioning.unwrap();
    let hilbert = |n| conditioning(Matrix::from_fn(n, n, |row, col| 1.0 / (row + col + 1) as f64).unwrap());
    assert!(
        (hilbert(8).condition / 3.387e10 - 1.0).abs() < 0.01
            && !hilbert(8).is_poor()
            && hilbert(13).is_poor()
    );
    for scale in [1e-320, 1e-200, 1e300] {
        let determinant =
            multiplier.determinant(&Matrix::from([[scale, 0.0], [0.0, scale]]), &Options::new());
        assert!(determinant.unwrap().value.conditioning.unwrap().condition < 1.01, "{scale}");
    }
    // Wilkinson's matrix is well conditioned, but elimination doubles its last column each step.
    let doubling = |row, col| if row == col || col == 69 { 1.0 } else { -f64::from(row > col) };
    assert!(conditioning(Matrix::from_fn(70, 70, doubling).unwrap()).is_poor());
    assert!(matches!(
        multiplier.inverse(&Matrix::from([[f64::NAN]]), &options),
        Err(Error::InvalidEntry { .. })
    ));
    assert!(matches!(multiplier.inverse(&Matrix::from([[1e-310]]), &options), Err(Error::Undefined(_))));
}

#[test]
fn prime_fields_are_exact_and_other_moduli_refused() {
    let (multiplier, mut random) = (Multiplier::new().unwrap(), Random(74));
    for (prime, options) in [2, 65521, (1 << 32) - 5, u64::MAX - 58]
        .into_iter()
        .flat_map(|prime| backends().into_iter().map(move |options| (prime, options)))
    {
        let field = Modular::new(prime).unwrap();
        let mut triangle = || {
            Matrix::from_fn(
                140,
                140,
                |row, col| if row > col { random.bits() } else { u64::from(row == col) },
            )
            .unwrap()
        };
        let (over, lower, upper) = (multiplier.over(&field), triangle(), triangle());
        // Reversing 140 rows takes an even number of swaps.
        let a = over
            .multiply(lower.view().step_by(-1, 1).unwrap(), upper.view().transposed(), &options)
            .unwrap()
            .0;
        let product =
            over.multiply(&over.inverse(&a, &options).unwrap().value.matrix, &a, &options).unwrap().0;
        assert!(product == Matrix::from_fn(140, 140, |row, col| u64::from(row == col)).unwrap());
        assert_eq!(over.determinant(&a, &options).unwrap().value.value, 1);
        assert_eq!(
            over.determinant(&Matrix::from([[0, 1], [1, prime]]), &options).unwrap().value.value,
            prime - 1
        );
    }
    let refusal = multiplier
        .over(&Modular::new(561).unwrap())
        .inverse(&Matrix::from([[1]]), &Options::new())
        .unwrap_err();
    assert!(refusal.to_string().contains("not prime"));
}

#[test]
fn exact_determinants_reach_hadamard_s_bound() {
    let determinant = |a: Matrix<BigInt>| {
        Multiplier::new().unwrap().exact_determinant(&a, &Options::new().verify(true)).unwrap().value
    };
    let hadamard =
        Matrix::from_fn(128, 128, |row, col| BigInt::from(1 - 2 * ((row & col).count_ones() as i32 % 2)))
            .unwrap();
    assert_eq!(determinant(hadamard), BigInt::from(128).pow(64));
    let vandermonde = Matrix::from_fn(30, 30, |row, col| BigInt::from(29 - row).pow(col as u32)).unwrap();
    let differences = (0..30).flat_map(|row| (0..row).map(move |other| BigInt::from(other - row)));
    assert_eq!(determinant(vandermonde), differences.product());
    assert_eq!(
        [0, 3].map(|n| determinant(Matrix::from_fn(n, n, |_, _| 7.into()).unwrap())),
        [1, 0].map(BigInt::from)
    );
}

#[test]
fn covariance_is_centred_and_symmetric() {
    let (multiplier, mut random) = (Multiplier::new().unwrap(), Random(75));
    let deviations = random.matrix::<f32>(20, 1030, Random::small);
    let x = Matrix::from_fn(40, 1030, |row, col| {
        if col == 5 { 0.1 } else { 1e6 + deviations[(row / 2, col)] * [1.0, -1.0][row % 2] }
    })
    .unwrap();
    for options in backends() {
        let [covariance, correlation] = [Multiplier::covariance, Multiplier::correlation]
            .map(|job| job(&multiplier, &x, &options).unwrap().value);
        for (row, col) in [(0, 0), (3, 1029), (1029, 3), (1025, 1027)] {
            let sum = |one, other| {
                (0..20)
                    .map(|at| f64::from(2.0 * deviations[(at, one)] * deviations[(at, other)]))
                    .sum::<f64>()
            };
            assert_eq!(covariance[(row, col)], (sum(row, col) / 39.0) as f32);
            assert_eq!(
                correlation[(row, col)],
                (sum(row, col) / (sum(row, row) * sum(col, col)).sqrt()) as f32
            );
        }
        assert!(covariance[(5, 9)] == 0.0 && correlation[(5, 9)].is_nan());
    }
    assert!(multiplier.covariance(&Matrix::from([[1.0]]), &Options::new()).is_err());
}
