//! Measures how much slower the tuned planner's choice is than the fastest backend and depth.

use std::time::{Duration, Instant};

use matmult::{Backend, DeviceKind, Matrix, Multiplier, Options};

const ROUNDS: usize = 7;
const SQUARE_SIZES: [usize; 13] = [48, 100, 256, 511, 768, 1024, 1280, 1501, 1792, 2048, 2559, 3072, 4096];
const OTHER_SHAPES: [[usize; 3]; 13] = [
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
/// Shapes whose leaves are forced onto the adapter. They test the choice of depth there, even if the
/// adapter is so slow that `auto` would never use it.
const GPU_SHAPES: [[usize; 3]; 8] =
    [[64; 3], [160; 3], [256; 3], [385; 3], [512; 3], [768; 3], [1024, 64, 1024], [256, 2048, 256]];

/// The time of the planner's choice for `backend`, over the time of the fastest candidate: any of
/// `rivals`, at any depth up to 3. Each time is the minimum of several rounds.
fn slowdown(
    multiplier: &Multiplier,
    [m, k, n]: [usize; 3],
    backend: Backend,
    rivals: &[Backend],
    draw: fn(&mut fastrand::Rng) -> f32,
) -> matmult::Result<f64> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut matrix = |rows, cols| Matrix::from_fn(rows, cols, |_, _| draw(&mut random));
    let a = matrix(m, k)?;
    let b = matrix(k, n)?;
    let mut c = matrix(m, n)?;
    // The planner's choice comes first.
    let mut candidates = vec![Options::new().backend(backend)];
    for &rival in rivals {
        let depths = (0..=3).filter(|&levels| levels == 0 || m.min(k).min(n) >> levels >= 32);
        candidates.extend(depths.map(|levels| Options::new().backend(rival).levels(levels)));
    }
    let mut times = vec![Duration::MAX; candidates.len()];
    let repeats = (50_000_000 / (m * k * n)).clamp(1, 20);
    for _ in 0..ROUNDS * repeats {
        for (options, time) in candidates.iter().zip(&mut times) {
            // Without a warm-up, a short product pays for the caches and threads that the last one left.
            if *time < Duration::from_millis(20) {
                multiplier.multiply_into(&a, &b, &mut c, options)?;
            }
            let start = Instant::now();
            multiplier.multiply_into(&a, &b, &mut c, options)?;
            *time = start.elapsed().min(*time);
        }
    }
    let fastest = (1..times.len()).min_by_key(|&index| times[index]).expect("a candidate");
    let describe = |index: usize| {
        multiplier
            .plan(&a, &b, &candidates[index])
            .map(|plan| format!("{}, {}", plan.backend(), plan.levels()))
    };
    let slowdown = times[0].div_duration_f64(times[fastest]);
    println!("| {m}x{k}x{n} | {} | {} | {slowdown:.2} |", describe(0)?, describe(fastest)?);
    Ok(slowdown)
}

/// With `-- whole`, entries are small whole numbers. The accuracy rule then allows every depth, and
/// needs no trial, so any slowdown is the cost model's own error.
fn main() -> matmult::Result<()> {
    let is_whole = std::env::args().any(|word| word == "whole");
    let draw: fn(&mut fastrand::Rng) -> f32 =
        if is_whole { |random| f32::from(random.i8(-2..=2)) } else { |random| random.f32() - 0.5 };
    let profile = Multiplier::new()?.tune(|line| eprintln!("{line}"))?;
    let multiplier = Multiplier::builder().profile(&profile).build()?;
    let kind = multiplier.adapter().map(|adapter| adapter.kind).ok();
    let rivals: &[Backend] = match kind {
        // A software adapter would always lose, and would take minutes over the large shapes.
        None | Some(DeviceKind::Software) => &[Backend::Cpu],
        Some(_) => &[Backend::Cpu, Backend::Gpu],
    };
    println!("| Shape | Chosen backend, levels | Fastest | Time over the fastest |\n|---|---|---|--:|");
    let mut slowdowns = Vec::new();
    if kind.is_some() {
        for shape in GPU_SHAPES {
            slowdowns.push(slowdown(&multiplier, shape, Backend::Gpu, &[Backend::Gpu], draw)?);
        }
    }
    for shape in SQUARE_SIZES.map(|n| [n; 3]).into_iter().chain(OTHER_SHAPES) {
        slowdowns.push(slowdown(&multiplier, shape, Backend::Auto, rivals, draw)?);
    }
    let near = slowdowns.iter().filter(|&&slowdown| slowdown <= 1.1).count();
    let worst = slowdowns.iter().copied().fold(0.0, f64::max);
    println!(
        "\n{near} of {} shapes are within 10% of the fastest, and the worst takes {worst:.2} times as long.",
        slowdowns.len()
    );
    Ok(())
}
