//! `matmult mul`

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use matmult::io::{Format, Output};
use matmult::{Algorithm, Float, Matrix, Options};

use crate::engine_args::EngineArgs;
use crate::failure::{Failure, Outcome};
use crate::inputs::{InputArgs, Operands, Type};
use crate::progress_bar::Bar;
use crate::{summary, terminal};

const ALGORITHMS: [&str; 6] = ["auto", "schoolbook", "quadrants", "strassen", "matmult", "winograd"];

#[derive(Args)]
pub struct Arguments {
    /// The left matrix: .npy, Matrix Market or delimited text, perhaps gzipped, or - for standard input
    a: PathBuf,

    /// The right matrix
    b: PathBuf,

    /// Write the product here, as .npy, .mtx, .csv or .tsv [default: CSV on standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// How to break the product into leaves; only auto and schoolbook are accurate in every entry
    #[arg(long, value_name = "NAME", default_value = "auto")]
    #[arg(value_parser = PossibleValuesParser::new(ALGORITHMS).try_map(|name| name.parse::<Algorithm>()))]
    algorithm: Algorithm,

    /// Recurse until a product's smallest size is at most N
    #[arg(long, value_name = "N", conflicts_with = "levels")]
    cutoff: Option<usize>,

    /// Recurse L times
    #[arg(long, value_name = "L")]
    levels: Option<u32>,

    /// Print the plan and its reasons, without multiplying
    #[arg(long)]
    explain: bool,

    #[command(flatten)]
    engine: EngineArgs,

    #[command(flatten)]
    inputs: InputArgs,
}

impl Arguments {
    fn options(&self) -> Options {
        let options =
            self.cutoff.into_iter().fold(self.engine.options().algorithm(self.algorithm), Options::cutoff);
        self.levels.into_iter().fold(options, Options::levels)
    }
}

struct Job<'a> {
    arguments: &'a Arguments,
    json: bool,
    output: Option<Output>,
    start: Instant,
    entry_type: Type,
    /// The operands are whole numbers, and nobody has accepted rounding.
    must_be_exact: bool,
}

pub fn run(arguments: &Arguments, json: bool) -> Outcome {
    let output =
        arguments.output.as_ref().filter(|path| path.as_os_str() != "-").map(Output::new).transpose()?;
    let start = Instant::now();
    let operands = arguments.inputs.operands(&[&arguments.a, &arguments.b])?;
    let float_type = arguments.inputs.asked_type.or(operands.float_type());
    let job = Job {
        arguments,
        json,
        output,
        start,
        entry_type: float_type.unwrap_or(Type::F64),
        must_be_exact: float_type.is_none(),
    };
    match job.entry_type {
        Type::F32 => job.run::<f32>(operands),
        Type::F64 => job.run::<f64>(operands),
    }
}

impl Job<'_> {
    fn run<T: Float>(&self, Operands { a, b, shape }: Operands) -> Outcome {
        let multiplier = self.arguments.engine.threads.multiplier()?;
        Matrix::<T>::check_room(&[a.shape(), b.shape(), (shape.m, shape.n)])
            .map_err(|error| Failure::Refused(format!("{} and {}: {error}", a.name(), b.name())))?;
        let (a, b) = (a.read::<T>()?, b.read::<T>()?);
        let (read, options) = (self.start.elapsed(), self.arguments.options());
        if self.must_be_exact {
            // Left to itself, `auto` is exact wherever the schoolbook is.
            let Arguments { algorithm, cutoff, levels, .. } = *self.arguments;
            let is_named = (algorithm, cutoff, levels) != (Algorithm::Auto, None, None);
            require_exactness(
                &a,
                &b,
                if is_named { multiplier.plan(&a, &b, &options)?.levels() } else { 0 },
            )?;
        }
        if self.arguments.explain {
            let plan = multiplier.plan(&a, &b, &options)?;
            return if self.json {
                terminal::print(summary::plan_json(&plan, self.entry_type))
            } else {
                terminal::print(plan)
            };
        }
        let (options, bar) = Bar::attach(options);
        let multiplying = Instant::now();
        let (c, report) = multiplier.multiply(&a, &b, &options)?;
        // The report leaves out allocating the result, and does not time the smallest products.
        let multiply = multiplying.elapsed().saturating_sub(report.timings().setup + report.timings().verify);
        drop(bar);

        let writing = Instant::now();
        match &self.output {
            Some(output) => output.write(&c)?,
            None if self.json => {}
            None => terminal::to_stdout(|out| Format::Csv.write(&c, out))?,
        }
        if self.json {
            return terminal::print(summary::report_json(
                &report,
                self.entry_type,
                [read, multiply, writing.elapsed()],
            ));
        }
        if let Some(reason) = report.plan().fallback() {
            terminal::note(format_args!("note: the CPU took over: {reason}"));
        }
        terminal::note(summary::report_line(&report, self.entry_type, multiply));
        Ok(())
    }
}

/// Whole numbers are multiplied in f64, which is exact while every sum stays below 2^53.
fn require_exactness<T: Float>(a: &Matrix<T>, b: &Matrix<T>, levels: u32) -> Outcome {
    let k = a.cols();
    let [a, b] =
        [a, b].map(|matrix| matrix.as_slice().iter().map(|&entry| entry.into().abs()).fold(0.0, f64::max));
    // A level of Winograd's form, the worst, can make sums 9 times as large.
    let largest_sum = a * b * k as f64 * 9f64.powi(levels as i32);
    if largest_sum > 2f64.powi(53) {
        return Err(Failure::Refused(
            "these whole numbers are too large for an exact product in f64; --type f64 accepts the rounding"
                .to_owned(),
        ));
    }
    Ok(())
}
