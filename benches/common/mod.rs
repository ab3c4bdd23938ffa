//! Operands, groups and a timed product, for the criterion benches.

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, BenchmarkId, Criterion, SamplingMode, Throughput};
use matmult::{Float, Matrix, Multiplier, Options};

pub fn operands<T: Float>(n: usize) -> [Matrix<T>; 2] {
    let mut random = fastrand::Rng::with_seed(1);
    [(); 2].map(|()| Matrix::from_fn(n, n, |_, _| T::rounded(random.f64() - 0.5)).unwrap())
}

/// A group of benchmarks that takes few samples, each of equally many runs, as suits slow products.
pub fn group<'a>(criterion: &'a mut Criterion, name: &str, samples: usize) -> BenchmarkGroup<'a, WallTime> {
    let mut group = criterion.benchmark_group(name);
    group.sample_size(samples).sampling_mode(SamplingMode::Flat);
    group
}

/// Times a square product, after checking it once. Throughput counts 2n³ operations as "elements".
pub fn product<T: Float>(group: &mut BenchmarkGroup<'_, WallTime>, name: &str, n: usize, options: &Options) {
    // The operands are made on first use, so a benchmark that is filtered out costs nothing.
    let mut prepared = None;
    group.throughput(Throughput::Elements(2 * (n as u64).pow(3)));
    group.bench_function(BenchmarkId::new(name, n), |bencher| {
        let (multiplier, a, b, c) = prepared.get_or_insert_with(|| {
            let multiplier = Multiplier::new().unwrap();
            let [a, b] = operands::<T>(n);
            let (c, _) = multiplier.multiply(&a, &b, &options.clone().verify(true)).unwrap();
            (multiplier, a, b, c)
        });
        bencher.iter(|| multiplier.multiply_into(&*a, &*b, &mut *c, options).unwrap());
    });
}
