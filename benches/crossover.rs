//! Times, under criterion, each backend and depth that the crossover sweep compares.

mod common;

use criterion::{Criterion, criterion_group, criterion_main};
use matmult::measure::Sweep;
use matmult::{Backend, Multiplier};

fn sweep(criterion: &mut Criterion) {
    let adapter = Multiplier::new().and_then(|multiplier| multiplier.adapter());
    let mut group = common::group(criterion, "crossover", 10);
    for n in [64, 127, 256, 511, 1024, 2047] {
        for (backend, levels, options) in Sweep::contestants(n) {
            let device = match (backend, &adapter) {
                (Backend::Cpu, _) => "cpu".to_owned(),
                (_, Ok(adapter)) => format!("{} adapter", adapter.kind),
                (_, Err(_)) => continue,
            };
            common::product::<f32>(&mut group, &format!("{device}, {levels} levels"), n, &options);
        }
    }
}

criterion_group!(benches, sweep);
criterion_main!(benches);
