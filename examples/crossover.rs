//! Finds the sizes from which the GPU wins and Strassen's recursion pays, and draws `crossover.svg`.
//!
//!     cargo run --release --example crossover [SECONDS]

use std::error::Error;
use std::time::Duration;

use matmult::measure::Sweep;
use matmult::{Multiplier, Usual};

fn main() -> Result<(), Box<dyn Error>> {
    let seconds = std::env::args().nth(1).map_or(Ok(60), |text| text.parse())?;
    let sweep =
        Sweep::new("f32").budget(Duration::from_secs(seconds)).on_progress(|n, _| eprint!("n = {n}\r"));
    let report =
        sweep.run(&Multiplier::new()?, &Usual::new(), |bits| bits as i32 as f32 / i32::MAX as f32)?;
    println!("{report}");
    Ok(std::fs::write("crossover.svg", report.to_svg())?)
}
