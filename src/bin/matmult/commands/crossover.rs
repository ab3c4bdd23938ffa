//! `matmult crossover`: times each backend and algorithm over a range of sizes, and saves the results.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use matmult::io::{MatrixFile, ReadOptions, Readable, replace_file};
use matmult::measure::{Crossover, Sweep};

use crate::args::{TYPE_HELP, ThreadArgs, Type, Width, with_algebra};
use crate::output::{Bar, Failure, Result, create_folder, interrupt, terminal};

/// The entries of the operands are drawn from a pool of this many random values.
const POOL_SIZE: usize = 4099;

#[derive(Args)]
pub struct Arguments {
    /// Sizes of the square matrices, such as 64,255,1024 [default: 32 to 4096]
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    sizes: Option<Vec<NonZeroUsize>>,

    #[arg(long = "type", value_name = "TYPE", default_value = "f32", help = TYPE_HELP)]
    entry_type: Type,

    /// The time to aim for; a backend stops at the size that would exceed it
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    budget: u32,

    /// The folder for crossover.svg, .csv and .json
    #[arg(short, long, value_name = "DIR", default_value = ".")]
    output: PathBuf,

    #[command(flatten)]
    threads: ThreadArgs,
}

pub fn run(arguments: &Arguments, json: bool) -> Result {
    create_folder(&arguments.output)?;
    // Find out that the folder cannot be written to before measuring for a minute, not after.
    matmult::io::Output::new(arguments.output.join("crossover.csv"))?;
    let entry_type = match arguments.entry_type {
        Type::MinPlus(_) => Type::MinPlus(Width::Single),
        Type::MaxPlus(_) => Type::MaxPlus(Width::Single),
        other => other,
    };
    with_algebra!(entry_type, run_in(arguments, entry_type, json))
}

fn run_in<A: Readable>(algebra: &A, arguments: &Arguments, entry_type: Type, json: bool) -> Result {
    let mut sweep = Sweep::new(entry_type.to_string())
        .budget(Duration::from_secs(arguments.budget.into()))
        .stop_when(interrupt::stop_flag());
    if let Some(sizes) = &arguments.sizes {
        sweep = sweep.sizes(sizes.iter().map(|n| n.get()));
    }
    let multiplier = arguments.threads.multiplier()?;
    // Parsing text is the one way to make entries that works for every algebra.
    let text: String = (0..POOL_SIZE).map(|index| typical_entry(entry_type, index) + "\n").collect();
    let file = MatrixFile::from_reader("operands", text.as_bytes(), &ReadOptions::new())?;
    let pool = file.read_over(algebra)?;

    let bar = Bar::new();
    let update = bar.updater();
    let sweep = sweep.on_progress(move |n, fraction| update(format!("n = {n}"), fraction));
    let report = sweep.run(&multiplier, algebra, |bits| pool[(bits as usize % POOL_SIZE, 0)].clone())?;
    drop(bar);
    save_and_print(&report, &arguments.output, json)
}

/// An interrupted sweep is saved too, unless it has no rows yet.
fn save_and_print(report: &Crossover, folder: &Path, json: bool) -> Result {
    if report.rows.is_empty() && !report.is_complete {
        return Err(Failure::Interrupted);
    }
    replace_file(folder.join("crossover.json"), report.to_json())?;
    replace_file(folder.join("crossover.csv"), report.to_csv())?;
    replace_file(folder.join("crossover.svg"), report.to_svg())?;
    terminal::println(if json { report.to_json().trim_end().to_owned() } else { report.to_string() })?;
    terminal::eprintln(format_args!("saved crossover.svg, .csv and .json in {}", folder.display()));
    if !report.rows.iter().all(|row| row.is_verified) {
        return Err(Failure::CheckFailed("one of the timed products gave a wrong result".to_owned()));
    }
    if report.is_complete { Ok(()) } else { Err(Failure::Interrupted) }
}

/// A pseudo-random entry as text, of a magnitude that is typical of the type. The magnitude matters
/// because the time of an integer product depends on it.
fn typical_entry(entry_type: Type, index: usize) -> String {
    let bits = |part: u8| BuildHasherDefault::<DefaultHasher>::new().hash_one((index, part));
    let real = |part| bits(part) as i64 as f64 / i64::MAX as f64;
    match entry_type {
        Type::Real(_) | Type::MinPlus(_) | Type::MaxPlus(_) => format!("{:e}", real(0)),
        Type::Complex(_) => format!("{:e}{:+e}j", real(0), real(1)),
        Type::Exact(_) => (bits(0) as i64 % 1000).to_string(),
        Type::Wrapping(_) | Type::Modular(_) | Type::BigInt => bits(0).to_string(),
        Type::Bool => u8::from(bits(0) % 32 == 0).to_string(),
    }
}
