//! `matmult count`: the number of arithmetic operations that an algorithm takes.

mod counter;
mod formula;
mod table;

#[cfg(test)]
mod tests;

use clap::Args;
use matmult::{Algorithm, Options};
use serde::Serialize;

use self::formula::Count;
use crate::args::algorithm_parser;
use crate::output::{Bar, Result, bail, terminal};

/// Up to this size every count fits in 128 bits.
const MAX_SIZE: u64 = 1 << 40;
/// Running more operations than this would take hours.
const MAX_RUN_OPERATIONS: u128 = 1 << 40;

#[derive(Args)]
pub struct Arguments {
    /// The size of both matrices
    #[arg(required_unless_present = "table", value_parser = clap::value_parser!(u64).range(..=MAX_SIZE))]
    n: Option<u64>,

    /// The algorithm whose operations are counted
    #[arg(long, value_name = "NAME", default_value = "matmult", value_parser = algorithm_parser(false))]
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

#[derive(Serialize)]
struct CountJson {
    n: u64,
    algorithm: String,
    cutoff: usize,
    method: &'static str,
    multiplications: u128,
    additions: u128,
    total: u128,
    schoolbook_total: u128,
}

fn default_cutoff(algorithm: Algorithm) -> usize {
    if matches!(algorithm, Algorithm::Strassen | Algorithm::Quadrants) { 1 } else { 15 }
}

pub fn run(&Arguments { n, algorithm, cutoff, run, .. }: &Arguments, json: bool) -> Result {
    let Some(n) = n else { return table::print(json) };
    let cutoff = cutoff.unwrap_or(default_cutoff(algorithm));
    let mut count = Count::of(algorithm, n.into(), cutoff as u128);
    if run {
        if count.total() > MAX_RUN_OPERATIONS {
            bail!("{} operations would take hours to run; leave out --run", count.total());
        }
        let options = Options::new().algorithm(algorithm).cutoff(cutoff);
        count = Bar::during(options, |options| counter::run(n as usize, options))?;
    }
    let Count { multiplications, additions } = count;
    let total = count.total();
    let schoolbook_total = Count::of(Algorithm::Schoolbook, n.into(), 0).total();
    let text = format!(
        "multiplications  {multiplications}\n\
         additions        {additions}\n\
         total            {total}\n\
         schoolbook       {schoolbook_total}"
    );
    let algorithm = algorithm.to_string();
    let method = if run { "run" } else { "formula" };
    let fields =
        CountJson { n, algorithm, cutoff, method, multiplications, additions, total, schoolbook_total };
    terminal::print_either(json, &fields, text)
}
