//! Simulates heat spreading along a rod. Each frame multiplies the temperatures by a propagator
//! matrix. Meanwhile the propagator is squared in the background, and each finished squaring doubles
//! the time steps that a frame covers.
//!
//!     cargo run --release --example simulation [CELLS]

use std::error::Error;
use std::f64::consts::PI;
use std::sync::Arc;
use std::time::Duration;

use matmult::{Backend, Matrix, Multiplier, Options};

/// The share of a cell's heat that goes to each neighbour in one step.
const FLOW: f64 = 0.25;
const SQUARINGS: u32 = 9;
const FRAME: Duration = Duration::from_millis(4);
/// The sine waves that the rod starts with, each as its number of half periods and its amplitude.
const WAVES: [(f64, f64); 3] = [(1.0, 50.0), (7.0, 30.0), (19.0, 20.0)];

/// The exact temperature. With both ends held at zero, each wave decays by a fixed factor per step.
fn exact(cell: usize, cells: usize, steps: u64) -> f64 {
    let wave = |(half_periods, amplitude): (f64, f64)| {
        let angle = half_periods * PI / (cells + 1) as f64;
        let decay = 1.0 - 2.0 * FLOW * (1.0 - angle.cos());
        amplitude * decay.powf(steps as f64) * (angle * (cell + 1) as f64).sin()
    };
    WAVES.into_iter().map(wave).sum()
}

/// The temperatures as a bar chart of 60 characters.
fn sketch(heat: &Matrix<f32>) -> String {
    let bar = |column: usize| (heat[(column * heat.rows() / 60, 0)] / 10.0).clamp(0.0, 7.0) as usize;
    (0..60).map(|column| ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'][bar(column)]).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let cells = std::env::args().nth(1).map_or(Ok(512), |text| text.parse::<usize>())?.max(1);
    let one_step = |row: usize, col: usize| match row.abs_diff(col) {
        0 => (1.0 - 2.0 * FLOW) as f32,
        1 => FLOW as f32,
        _ => 0.0,
    };
    let mut propagator = Arc::new(Matrix::from_fn(cells, cells, one_step)?);
    let mut heat = Matrix::from_fn(cells, 1, |cell, _| exact(cell, cells, 0) as f32)?;
    let mut next = heat.clone();
    let mut steps = 0;

    let multiplier = Multiplier::new()?;
    let background = Options::new().backend(Backend::PreferGpu).submission_time(4 * FRAME);
    println!("steps a frame  frames  squared on   steps  temperature");
    for squarings in 0..SQUARINGS {
        let pending = multiplier.spawn(Arc::clone(&propagator), Arc::clone(&propagator), &background);
        let mut frames = 0;
        while frames == 0 || !pending.is_finished() {
            multiplier.multiply_into(&*propagator, &heat, &mut next, &Options::new())?;
            std::mem::swap(&mut heat, &mut next);
            steps += 1 << squarings;
            frames += 1;
            std::thread::sleep(FRAME);
        }
        let (squared, report) = pending.wait()?;
        propagator = Arc::new(squared);
        let backend = report.plan().backend();
        println!("{:>13}  {frames:>6}  {backend:>10}  {steps:>6}  {}", 1 << squarings, sketch(&heat));
    }

    let errors = (0..cells).map(|cell| (f64::from(heat[(cell, 0)]) - exact(cell, cells, steps)).abs());
    let error = errors.fold(0.0, f64::max);
    // Each step may add one rounding error of the highest temperature, which is at most 100.
    let tolerance = (steps + 100) as f64 * 100.0 * f64::from(f32::EPSILON);
    if error > tolerance {
        return Err(format!("a cell is {error} degrees off the exact solution").into());
    }
    println!("Every cell is within {error:.1e} degrees of the exact solution.");
    Ok(())
}
