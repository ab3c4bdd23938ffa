//! Products with leaves on an adapter, transfers included, by kernel and by depth.

mod common;

use criterion::{Criterion, criterion_group, criterion_main};
use matmult::{Algorithm, Backend, Options};

const KERNELS: [&str; 9] = [
    "workgroup-8x8",
    "workgroup-8x4",
    "workgroup-4x4",
    "small-workgroup-4x4",
    "subgroup-32x8",
    "subgroup-16x4",
    "register-16x16",
    "register-8x8",
    "register-4x4",
];

fn products(criterion: &mut Criterion) {
    let adapter = matmult::adapters().into_iter().next().expect("an adapter; scripts/test installs one");
    let mut group = common::group(criterion, &format!("{} adapter", adapter.kind), 10);
    let on_gpu = Options::new().backend(Backend::Gpu);
    for kernel in KERNELS {
        let options = on_gpu.clone().algorithm(Algorithm::Schoolbook).gpu_kernel(kernel);
        common::product::<f32>(&mut group, kernel, 1024, &options);
    }
    for (n, levels) in [(1024, 1), (1024, 2), (1024, 3), (128, 6)] {
        let options = on_gpu.clone().algorithm(Algorithm::Matmult).levels(levels);
        common::product::<f32>(&mut group, &format!("{} leaves", 7u32.pow(levels)), n, &options);
    }
}

criterion_group!(benches, products);
criterion_main!(benches);
