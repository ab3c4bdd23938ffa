//! The results as a Markdown table.

use matmult::Multiplier;

use crate::cases::Field;
use crate::race::{Outcome, Times, quartiles};
use crate::{Result, Settings};

pub fn print_head(settings: &Settings) -> Result<()> {
    let adapter = matmult::adapters().first().map(|adapter| format!("{} ({})", adapter.name, adapter.kind));
    let (simd, adapter) = (Multiplier::new()?.simd(), adapter.as_deref().unwrap_or("none"));
    println!("{} threads, {simd}; adapter: {adapter}\n", settings.threads);
    println!(
        "| Case | GFLOP/s | Best peer | Ratio | Quartiles | Target | Plan |\n|---|--:|---|--:|---|---|---|"
    );
    Ok(())
}

pub fn print_rows(Outcome { case, ours, peers }: &Outcome) {
    let best = peers.iter().min_by(|one, other| one.median().total_cmp(&other.median())).expect("a peer");
    let speed = |times: &Times| match case.field {
        Field::Job(_) => format!("{:.3} s", times.median()),
        _ => format!("{:.1}", case.operations() / times.median() / 1e9),
    };
    for (index, times) in ours.iter().enumerate() {
        let [low, ratio, high] =
            quartiles(best.seconds.iter().zip(&times.seconds).map(|(peer, ours)| peer / ours));
        println!(
            "| {} | {} | {} {} | {ratio:.2} | {low:.2}-{high:.2} | {}{} | {} |",
            if index == 0 { case.name() } else { format!("... {}", times.name) },
            speed(times),
            best.name,
            speed(best),
            case.target,
            if ratio < case.target { " missed" } else { "" },
            times.note,
        );
    }
}
