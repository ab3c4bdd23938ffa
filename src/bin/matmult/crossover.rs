//! `matmult crossover`

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use matmult::Multiplier;
use matmult::io::{MatrixFile, ReadOptions, Readable, replace_file};
use matmult::measure::{Crossover, Sweep};

use crate::engine_args::ThreadArgs;
use crate::entry_type::{self, Task, Type, Width};
use crate::failure::{Failure, Outcome};
use crate::progress_bar::Bar;
use crate::{delivery, interrupt, terminal};

/// Operands are drawn from this many values.
const VALUES: usize = 4099;

#[derive(Args)]
pub struct Arguments {
    /// Sizes of the square matrices, such as 64,255,1024 [default: 32 to 4096]
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    sizes: Option<Vec<NonZeroUsize>>,

    #[arg(long = "type", value_name = "TYPE", default_value = "f32", help = entry_type::HELP)]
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

pub fn run(arguments: &Arguments, json: bool) -> Outcome {
    delivery::create_folder(&arguments.output)?;
    // A folder that cannot be written to should not cost a minute.
    matmult::io::Output::new(arguments.output.join("crossover.csv"))?;
    let entry_type = match arguments.entry_type {
        Type::MinPlus(_) => Type::MinPlus(Width::Single),
        Type::MaxPlus(_) => Type::MaxPlus(Width::Single),
        other => other,
    };
    let sweep = Sweep::new(entry_type.to_string())
        .budget(Duration::from_secs(arguments.budget.into()))
        .stop_when(interrupt::flag());
    let sweep = arguments.sizes.iter().fold(sweep, |sweep, sizes| sweep.sizes(sizes.iter().map(|n| n.get())));
    let bar = Bar::new();
    let show = bar.shower();
    let sweep = sweep.on_progress(move |n, fraction| show(format!("n = {n}"), fraction));
    let report = entry_type.run(Job { sweep, multiplier: arguments.threads.multiplier()?, entry_type })?;
    drop(bar);
    if report.rows.is_empty() && !report.is_complete {
        return Err(Failure::Interrupted);
    }
    for (extension, contents) in
        [("json", report.to_json()), ("csv", report.to_csv()), ("svg", report.to_svg())]
    {
        replace_file(arguments.output.join(format!("crossover.{extension}")), contents)?;
    }
    if json {
        terminal::print(report.to_json().trim_end())?
    } else {
        terminal::print(&report)?
    }
    terminal::note(format_args!("saved crossover.svg, .csv and .json in {}", arguments.output.display()));
    match (report.rows.iter().all(|row| row.is_verified), report.is_complete) {
        (false, _) => Err(Failure::Wrong("a contestant gave a wrong result".to_owned())),
        (_, false) => Err(Failure::Interrupted),
        _ => Ok(()),
    }
}

struct Job {
    sweep: Sweep,
    multiplier: Multiplier,
    entry_type: Type,
}

impl Task for Job {
    type Output = Crossover;

    fn run<A: Readable>(self, algebra: &A) -> Outcome<Crossover> {
        let text: String = (0..VALUES).map(|index| typical_entry(self.entry_type, index) + "\n").collect();
        let values =
            MatrixFile::from_reader("operands", text.as_bytes(), &ReadOptions::new())?.read_over(algebra)?;
        Ok(self.sweep.run(&self.multiplier, algebra, |bits| values[(bits as usize % VALUES, 0)].clone())?)
    }
}

/// The time of an integer product depends on how large its entries are.
fn typical_entry(entry_type: Type, index: usize) -> String {
    let bits = |part: u8| BuildHasherDefault::<DefaultHasher>::new().hash_one((index, part));
    let real = |part| bits(part) as i64 as f64 / i64::MAX as f64;
    match entry_type {
        Type::Real(_) | Type::MinPlus(_) | Type::MaxPlus(_) => format!("{:e}", real(0)),
        Type::Complex(_) => format!("{:e}{:+e}j", real(0), real(1)),
        Type::Exact(_) => (bits(0) as i64 % 1000).to_string(),
        Type::Wrapping(_) | Type::Modular(_) | Type::Big => bits(0).to_string(),
        Type::Bool => u8::from(bits(0) % 32 == 0).to_string(),
    }
}
