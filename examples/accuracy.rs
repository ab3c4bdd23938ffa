//! Measures the rounding errors of each algorithm and depth, on ordinary and on hard input.
//!
//!     cargo run --release --example accuracy [SIZE]

use std::error::Error;

use fastrand::Rng;
use matmult::{Algorithm, Backend, Matrix, Multiplier, Options};

/// Draws an entry, given its row and its column as fractions of the matrix's size.
type Family = fn(&mut Rng, f64, f64) -> f64;

const FAMILIES: [(&str, Family); 6] = [
    ("Gaussian", |random, _, _| gaussian(random)),
    ("uniform in [0, 1]", |random, _, _| random.f64()),
    ("all 0.1", |_, _, _| 0.1),
    ("rows over 8 decades", |random, row, _| gaussian(random) * 10f64.powf(8.0 * row)),
    ("upper half 15 times smaller", |random, row, _| {
        (1.0 + random.f64()) / if row < 0.5 { 15.0 } else { 1.0 }
    }),
    ("triangular", |random, row, col| if row <= col { gaussian(random) } else { 0.0 }),
];

/// The Box-Muller transform.
fn gaussian(random: &mut Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

fn main() -> Result<(), Box<dyn Error>> {
    let n: usize = std::env::args().nth(1).map_or(Ok(4096), |size| size.parse())?;
    let multiplier = Multiplier::new()?;
    let on_cpu = Options::new().backend(Backend::Cpu);
    let schoolbook = on_cpu.clone().algorithm(Algorithm::Schoolbook);
    let mut settings =
        vec![("auto".to_owned(), on_cpu.clone()), ("schoolbook".to_owned(), schoolbook.clone())];
    for algorithm in [Algorithm::Matmult, Algorithm::Winograd] {
        for levels in 1..=3 {
            settings
                .push((format!("{algorithm} {levels}"), on_cpu.clone().algorithm(algorithm).levels(levels)));
        }
    }
    println!("The largest error over |A||B| of A times its transpose, in f32, in units of 2^-24; n = {n}\n");
    let names: Vec<&str> = settings.iter().map(|(name, _)| name.as_str()).collect();
    println!("| Input | {} |", names.join(" | "));
    println!("|---|{}", "--:|".repeat(settings.len()));

    for (name, family) in FAMILIES {
        let mut random = Rng::with_seed(1);
        let a = Matrix::from_fn(n, n, |row, col| {
            family(&mut random, row as f64 / n as f64, col as f64 / n as f64) as f32
        })?;
        let in_f64 = |map: fn(f64) -> f64| {
            let wide = Matrix::from_fn(n, n, |row, col| map(a[(row, col)].into()))?;
            multiplier.multiply(&wide, wide.view().transposed(), &schoolbook).map(|(product, _)| product)
        };
        let exact = in_f64(|entry| entry)?;
        let abs_product = in_f64(f64::abs)?;
        print!("| {name} |");
        for (setting, options) in &settings {
            let (c, report) = multiplier.multiply(&a, a.view().transposed(), options)?;
            let entries = c.as_slice().iter().zip(exact.as_slice()).zip(abs_product.as_slice());
            let errors = entries.map(|((&found, exact), scale)| (f64::from(found) - exact).abs() / scale);
            let error = errors.fold(0.0, f64::max) * 2f64.powi(24);
            let levels = report.plan().levels();
            let depth = if setting == "auto" { format!(" at depth {levels}") } else { String::new() };
            if error < 1e5 { print!(" {error:.0}{depth} |") } else { print!(" {error:.0e}{depth} |") }
        }
        println!();
    }
    Ok(())
}
