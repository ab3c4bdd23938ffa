//! Measures what the checks on each GPU batch cost at n = 2048, as a share of the product's time.

#[allow(dead_code, reason = "only the operands are needed")]
mod common;

use matmult::{Algorithm, Backend, Multiplier, Options};

fn main() -> matmult::Result<()> {
    let multiplier = Multiplier::new()?;
    let [a, b] = common::operands::<f32>(2048);
    println!("| Levels | Product | Checks | Share | Share of the CPU's work on it |\n|--:|--:|--:|--:|--:|");
    for levels in 0..4 {
        let options = Options::new().backend(Backend::Gpu).algorithm(Algorithm::Matmult).levels(levels);
        let (mut c, _) = multiplier.multiply(&a, &b, &options.clone().verify(true))?;
        let timings = multiplier.multiply_into(&a, &b, &mut c, &options)?.timings();
        let total = timings.multiply;
        let checks = timings.gpu.checking;
        let share = 100.0 * checks.div_duration_f64(total);
        // An infinitely fast GPU would leave only the time that the CPU does not spend waiting.
        let worst_share = 100.0 * checks.div_duration_f64(total - timings.gpu.waiting);
        println!("| {levels} | {total:.2?} | {checks:.1?} | {share:.2}% | {worst_share:.1}% |");
    }
    Ok(())
}
