//! Measures rounding errors in `f32`: those of `auto` on operands like those of practice, beside
//! those of the schoolbook and of the recursions by name.
//!
//!     cargo run --release --example accuracy [SIZE [PART OF A NAME]]

#[path = "../src/testing/families.rs"]
mod families;
#[path = "../src/testing/operands.rs"]
mod operands;

use std::error::Error;

use matmult::{Algorithm, Backend, Matrix, Multiplier, Options};
use operands::Random;

fn main() -> Result<(), Box<dyn Error>> {
    let n: usize = std::env::args().nth(1).map_or(Ok(4096), |size| size.parse())?;
    let wanted = std::env::args().nth(2).unwrap_or_default();
    let multiplier = Multiplier::new()?;
    let auto = Options::new().backend(Backend::Cpu);
    let schoolbook = auto.clone().algorithm(Algorithm::Schoolbook);
    let [matmult, winograd] =
        [Algorithm::Matmult, Algorithm::Winograd].map(|named| auto.clone().algorithm(named).levels(2));
    println!("field,operands,levels,auto,schoolbook,matmult 2,winograd 2,reasons");
    for family in families::FAMILIES.iter().filter(|family| family.name.contains(&wanted)) {
        let [a, b] = family.operands::<f32>(n, n);
        // Every seventh row stands for all. That visits each block, at many offsets.
        let rows = n.div_ceil(7);
        let in_f64 = |map: fn(f64) -> f64| {
            let a = Matrix::from_fn(rows, n, |row, col| map(a[(7 * row, col)].into()))?;
            let b = Matrix::from_fn(n, n, |row, col| map(b[(row, col)].into()))?;
            multiplier.multiply(&a, &b, &schoolbook).map(|(product, _)| product)
        };
        let exact = in_f64(|entry| entry)?;
        let abs_product = in_f64(f64::abs)?;
        // The largest error over |A||B|, in unit roundoffs.
        let error = |c: &Matrix<f32>| {
            let entries = (0..rows).flat_map(|row| (0..n).map(move |col| (row, col)));
            let errors =
                entries.map(|at| (f64::from(c[(7 * at.0, at.1)]) - exact[at]).abs() / abs_product[at]);
            let error = errors.fold(0.0, f64::max) * 2f64.powi(24);
            if error < 1e5 { format!("{error:.0}") } else { format!("{error:.0e}") }
        };
        let (c, report) = multiplier.multiply(&a, &b, &auto)?;
        let plan = report.plan();
        print!("{},\"{}\",{},{}", family.field, family.name, plan.levels(), error(&c));
        for options in [&schoolbook, &matmult, &winograd] {
            print!(",{}", error(&multiplier.multiply(&a, &b, options)?.0));
        }
        println!(",\"{}\"", plan.reasons().collect::<Vec<_>>().join("; "));
    }
    Ok(())
}
