//! Multiplies two random matrices on the CPU and on the GPU, with and without Strassen's
//! recursion, and checks each result.
//!
//!     cargo run --release --example hybrid [SIZE]

use std::error::Error;

use matmult::{Algorithm, Backend, Matrix, Multiplier, Options};

fn main() -> Result<(), Box<dyn Error>> {
    let n: usize = match std::env::args().nth(1) {
        Some(size) => size.parse().map_err(|_| format!("'{size}' is not a size"))?,
        None => 2048,
    };
    let mut random = fastrand::Rng::with_seed(1);
    let a = Matrix::from_fn(n, n, |_, _| random.f32() - 0.5)?;
    let b = Matrix::from_fn(n, n, |_, _| random.f32() - 0.5)?;
    let mut c = Matrix::zeros(n, n)?;

    let multiplier = Multiplier::new()?;
    println!("{n}x{n} matrices of f32");
    println!("cpu: {} threads, {}", multiplier.threads(), multiplier.simd());
    let mut backends = vec![Backend::Cpu];
    match multiplier.plan(&a, &b, &Options::new().backend(Backend::Gpu)) {
        Ok(plan) => {
            let kind = if plan.is_software_adapter() { ", a software adapter" } else { "" };
            println!("gpu: {}{kind}", plan.adapter().unwrap_or_default());
            backends.push(Backend::Gpu);
        }
        Err(error) => println!("gpu: {error}"),
    }

    println!("\nleaves on  algorithm   levels  leaves  milliseconds  GFLOP/s  largest error");
    let algorithms = [
        Options::new().algorithm(Algorithm::Schoolbook),
        Options::new().algorithm(Algorithm::Matmult).levels(1),
        Options::new().algorithm(Algorithm::Matmult).levels(2),
    ];
    for backend in backends {
        for options in &algorithms {
            let options = options.clone().backend(backend);
            // The first product allocates the workspace and compiles the shader.
            multiplier.multiply_into(&a, &b, &mut c, &options)?;
            let report = multiplier.multiply_into(&a, &b, &mut c, &options.verify(true))?;
            let plan = report.plan();
            let seconds = report.timings().multiply.as_secs_f64();
            println!(
                "{backend:<9}  {:<10}  {:>6}  {:>6}  {:>12.1}  {:>7.1}  {:>13.1e}",
                plan.algorithm(),
                plan.levels(),
                plan.leaves(),
                seconds * 1e3,
                2.0 * (n as f64).powi(3) / seconds / 1e9,
                report.verdict().ok_or("the oracle did not run")?.largest_error,
            );
        }
    }
    println!("\nThe oracle accepted every result.");
    Ok(())
}
