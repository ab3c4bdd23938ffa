//! Products on the CPU, by size and by algorithm.

mod common;

use criterion::{Criterion, criterion_group, criterion_main};
use matmult::{Algorithm, Backend, CpuKernel, Multiplier, Options};

fn sizes(criterion: &mut Criterion) {
    let mut group = common::group(criterion, "cpu", 20);
    let options = Options::new().backend(Backend::Cpu);
    for n in [4, 16, 64, 256, 1024, 2048] {
        common::product::<f32>(&mut group, "f32", n, &options);
        common::product::<f64>(&mut group, "f64", n, &options);
    }
}

fn algorithms(criterion: &mut Criterion) {
    let mut group = common::group(criterion, "cpu algorithms", 10);
    let options = Options::new().backend(Backend::Cpu);
    common::product::<f32>(&mut group, "schoolbook", 2048, &options.clone().algorithm(Algorithm::Schoolbook));
    for algorithm in [Algorithm::Quadrants, Algorithm::Matmult, Algorithm::Winograd] {
        for levels in 1..=3 {
            let options = options.clone().algorithm(algorithm).levels(levels);
            common::product::<f32>(&mut group, &format!("{algorithm} {levels}"), 2048, &options);
        }
    }
}

/// Leaves in the linked BLAS beside the built-in ones. Off macOS, it needs `--features openblas`.
fn blas(criterion: &mut Criterion) {
    if !cfg!(any(target_os = "macos", feature = "cblas")) {
        return;
    }
    let mut group = common::group(criterion, "blas", 10);
    for levels in 0..=2 {
        for (name, kernel) in [("builtin", CpuKernel::Builtin), ("library", CpuKernel::Blas)] {
            let options = Options::new().backend(Backend::Cpu).cpu_kernel(kernel).levels(levels);
            common::product::<f32>(&mut group, &format!("{name} {levels}"), 4096, &options);
        }
    }
}

/// The cost of inspecting the operands and of the accuracy trial, which is what `plan` does under `auto`.
fn inspection(criterion: &mut Criterion) {
    let mut group = common::group(criterion, "inspection", 10);
    let options = Options::new().backend(Backend::Cpu);
    let multiplier = Multiplier::new().unwrap();
    let [a, b] = common::operands::<f32>(4096);
    group.bench_function("plan/4096", |bencher| bencher.iter(|| multiplier.plan(&a, &b, &options).unwrap()));
    common::product::<f32>(&mut group, "product", 4096, &options);
}

criterion_group!(benches, sizes, algorithms, blas, inspection);
criterion_main!(benches);
