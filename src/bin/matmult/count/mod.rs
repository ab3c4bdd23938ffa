//! `matmult count`

mod counter;
mod formula;
mod table;

#[cfg(test)]
mod tests;

use clap::Args;
use formula::Count;
use matmult::{Algorithm, Options};

use crate::failure::{Failure, Outcome};
use crate::progress_bar::Bar;
use crate::{algorithm_args, terminal};

/// Up to here every count fits 128 bits.
const LARGEST_SIZE: u64 = 1 << 40;
/// Running more operations than this would take hours.
const MOST_RUN: u128 = 1 << 40;

#[derive(Args)]
pub struct Arguments {
    /// The size of both matrices
    #[arg(required_unless_present = "table", value_parser = clap::value_parser!(u64).range(..=LARGEST_SIZE))]
    n: Option<u64>,

    /// The algorithm whose operations are counted
    #[arg(long, value_name = "NAME", default_value = "matmult", value_parser = algorithm_args::parser(false))]
    algorithm: Algorithm,

    /// Products of this size or less are leaves [default: 1 for strassen and quadrants, else 15]
    #[arg(long, value_name = "N")]
    cutoff: Option<usize>,

    /// Count by running the engine over a counting ring, rather than by formula
    #[arg(long)]
    run: bool,

    /// Show Strassen against the schoolbook for n = 2^k, and where each variant starts to win
    #[arg(long, conflicts_with_all = ["n", "algorithm", "cutoff", "run"])]
    table: bool,
}

fn default_cutoff(algorithm: Algorithm) -> usize {
    if matches!(algorithm, Algorithm::Strassen | Algorithm::Quadrants) { 1 } else { 15 }
}

pub fn run(&Arguments { n, algorithm, cutoff, run, .. }: &Arguments, json: bool) -> Outcome {
    let Some(n) = n else { return table::print(json) };
    let cutoff = cutoff.unwrap_or(default_cutoff(algorithm));
    let mut count = Count::of(algorithm, n.into(), cutoff as u128);
    if run && count.total() > MOST_RUN {
        return Err(Failure::Refused(format!(
            "{} operations would take hours to run; leave out --run",
            count.total()
        )));
    } else if run {
        let (options, _bar) = Bar::attach(Options::new().algorithm(algorithm).cutoff(cutoff));
        count = counter::run(n as usize, &options)?;
    }
    let (Count { multiplications, additions }, total) = (count, count.total());
    let (schoolbook, method) =
        (Count::of(Algorithm::Schoolbook, n.into(), 0).total(), if run { "run" } else { "formula" });
    // The JSON library's numbers end at 64 bits.
    terminal::print(match json {
        true => format!(
            r#"{{"n":{n},"algorithm":"{algorithm}","cutoff":{cutoff},"method":"{method}","multiplications":{multiplications},"additions":{additions},"total":{total},"schoolbook_total":{schoolbook}}}"#
        ),
        false => format!(
            "multiplications  {multiplications}\nadditions        {additions}\ntotal            {total}\nschoolbook       {schoolbook}"
        ),
    })
}
