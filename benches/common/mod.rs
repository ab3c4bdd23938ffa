//! What the criterion benches share.

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, BenchmarkId, Throughput};
use matmult::{Float, Matrix, Multiplier, Options};

pub fn operands<T: Float>(n: usize) -> [Matrix<T>; 2] {
    let mut random = fastrand::Rng::with_seed(1);
    [(); 2].map(|()| Matrix::from_fn(n, n, |_, _| T::rounded(random.f64() - 0.5)).unwrap())
}

/// Times a square product, after checking it once. An element of throughput is one of 2n³ operations.
pub fn product<T: Float>(group: &mut BenchmarkGroup<'_, WallTime>, name: &str, n: usize, options: &Options) {
    let mut prepared = None;
    group.throughput(Throughput::Elements(2 * (n as u64).pow(3)));
    group.bench_function(BenchmarkId::new(name, n), |bencher| {
        let (multiplier, a, b, c) = prepared.get_or_insert_with(|| {
            let (multiplier, [a, b]) = (Multiplier::new().unwrap(), operands::<T>(n));
            let (c, _) = multiplier.multiply(&a, &b, &options.clone().verify(true)).unwrap();
            (multiplier, a, b, c)
        });
        bencher.iter(|| multiplier.multiply_into(&*a, &*b, &mut *c, options).unwrap());
    });
}
