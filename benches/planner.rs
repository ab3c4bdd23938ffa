//! How far the tuned planner's choice is from the fastest candidate, over many shapes.

use std::time::{Duration, Instant};

use matmult::{Backend, DeviceKind, Matrix, Multiplier, Options};

const ROUNDS: usize = 7;
const SHAPES: [[usize; 3]; 26] = [
    [48; 3],
    [100; 3],
    [256; 3],
    [511; 3],
    [768; 3],
    [1024; 3],
    [1280; 3],
    [1501; 3],
    [1792; 3],
    [2048; 3],
    [2559; 3],
    [3072; 3],
    [4096; 3],
    [4096, 64, 4096],
    [64, 16384, 64],
    [4096, 4096, 1],
    [1, 4096, 4096],
    [4096, 512, 4096],
    [512, 8192, 512],
    [4096, 1024, 1024],
    [1024, 1024, 4096],
    [1024, 4096, 1024],
    [3000, 2000, 1000],
    [8192, 256, 256],
    [2048, 2048, 128],
    [3001, 1499, 2503],
];
/// With leaves on the adapter whatever its speed, so that its depth is tried even where `auto` never goes.
const GPU_SHAPES: [[usize; 3]; 8] =
    [[64; 3], [160; 3], [256; 3], [385; 3], [512; 3], [768; 3], [1024, 64, 1024], [256, 2048, 256]];

/// The planner's time over the fastest candidate's, by the least time of each.
fn regret(
    multiplier: &Multiplier,
    [m, k, n]: [usize; 3],
    backend: Backend,
    rivals: &[Backend],
    entry: fn(&mut fastrand::Rng) -> f32,
) -> matmult::Result<f64> {
    let mut random = fastrand::Rng::with_seed(1);
    let [a, b, c] =
        [(m, k), (k, n), (m, n)].map(|(rows, cols)| Matrix::from_fn(rows, cols, |_, _| entry(&mut random)));
    let (a, b, mut c) = (a?, b?, c?);
    let depths = (0..=3).filter(|levels| m.min(k).min(n) >> levels >= 32 || *levels == 0);
    let named = rivals
        .iter()
        .flat_map(|&rival| depths.clone().map(move |levels| Options::new().backend(rival).levels(levels)));
    let field: Vec<Options> = [Options::new().backend(backend)].into_iter().chain(named).collect();
    let (mut least, repeats) = (vec![Duration::MAX; field.len()], (50_000_000 / (m * k * n)).clamp(1, 20));
    for index in (0..ROUNDS * repeats).flat_map(|_| 0..field.len()) {
        // A short product would otherwise pay for what the one before did to the caches and threads.
        if least[index] < Duration::from_millis(20) {
            multiplier.multiply_into(&a, &b, &mut c, &field[index])?;
        }
        let start = Instant::now();
        multiplier.multiply_into(&a, &b, &mut c, &field[index])?;
        least[index] = least[index].min(start.elapsed());
    }
    let best = (1..field.len()).min_by_key(|&index| least[index]).expect("a candidate");
    let [chosen, fastest] = [0, best].map(|index| {
        multiplier.plan(&a, &b, &field[index]).map(|plan| format!("{}, {}", plan.backend(), plan.levels()))
    });
    let regret = least[0].div_duration_f64(least[best]);
    println!("| {m}x{k}x{n} | {} | {} | {regret:.2} |", chosen?, fastest?);
    Ok(regret)
}

/// With `-- whole`, entries are small whole numbers. The accuracy rule then allows every depth, and
/// needs no trial, so what is left is the cost model's own error.
fn main() -> matmult::Result<()> {
    let entry: fn(&mut fastrand::Rng) -> f32 = match std::env::args().any(|word| word == "whole") {
        true => |random| f32::from(random.i8(-2..=2)),
        false => |random| random.f32() - 0.5,
    };
    let profile = Multiplier::new()?.tune(|line| eprintln!("{line}"))?;
    let multiplier = Multiplier::builder().profile(&profile).build()?;
    let kind = multiplier.adapter().map(|adapter| adapter.kind).ok();
    // A software adapter would take minutes to lose.
    let is_rival = kind.is_some_and(|kind| kind != DeviceKind::Software);
    let rivals = &[Backend::Cpu, Backend::Gpu][..1 + usize::from(is_rival)];
    println!("| Shape | Chosen backend, levels | Fastest | Time over the fastest |\n|---|---|---|--:|");
    let forced = GPU_SHAPES
        .into_iter()
        .filter(|_| kind.is_some())
        .map(|shape| regret(&multiplier, shape, Backend::Gpu, &[Backend::Gpu], entry));
    let free = SHAPES.into_iter().map(|shape| regret(&multiplier, shape, Backend::Auto, rivals, entry));
    let regrets = forced.chain(free).collect::<matmult::Result<Vec<_>>>()?;
    let (near, worst) = (
        regrets.iter().filter(|&&regret| regret <= 1.1).count(),
        regrets.iter().copied().fold(0.0, f64::max),
    );
    println!(
        "\n{near} of {} shapes are within 10% of the fastest, and the worst takes {worst:.2} times as long.",
        regrets.len()
    );
    Ok(())
}
