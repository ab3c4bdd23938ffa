//! `matmult power`: raises a square matrix to a power.

use std::path::PathBuf;

use clap::Args;
use matmult::io::{MatrixFile, Readable};
use serde::Serialize;

use crate::args::{AlgorithmArgs, CommonArgs, InputArgs, Type, require_memory, with_algebra};
use crate::output::{Destination, Result, Summary};

#[derive(Args)]
pub struct Arguments {
    /// A square matrix: .npy, Matrix Market or delimited text, perhaps gzipped, or - for standard input
    a: PathBuf,

    /// A whole number from 0, which gives the identity, to 2^64 - 1
    #[arg(allow_negative_numbers = true)]
    exponent: u64,

    #[command(flatten)]
    algorithm: AlgorithmArgs,

    #[command(flatten)]
    common: CommonArgs,

    #[command(flatten)]
    inputs: InputArgs,
}

#[derive(Serialize)]
struct PowerJson {
    exponent: u64,
    products: usize,
}

pub fn run(arguments: &Arguments, json: bool) -> Result {
    let destination = arguments.common.destination(json)?;
    let file = arguments.inputs.open(&arguments.a)?;
    let entry_type = Type::choose(arguments.inputs.requested_type, &[file.kind()]);
    with_algebra!(entry_type, run_in(arguments, &destination, entry_type, file))
}

fn run_in<A: Readable>(
    algebra: &A,
    arguments: &Arguments,
    destination: &Destination,
    entry_type: Type,
    file: MatrixFile<'_>,
) -> Result {
    let exponent = arguments.exponent;
    let multiplier = arguments.common.threads.multiplier()?;
    let over = multiplier.over(algebra);
    let options = arguments.algorithm.apply(arguments.common.options())?;
    require_memory::<A::Element>(file.name(), &[file.shape(); 3])?;
    let a = file.read_over(algebra)?;
    let (power, elapsed) = destination.timed(options.clone(), |options| over.power(&a, exponent, options))?;
    let plan = match power.reports.last() {
        Some(report) => report.plan(),
        None => over.plan(&a, &a, &options)?,
    };
    let summary = Summary::of_products(entry_type, plan, &power.reports, elapsed);
    let fields = PowerJson { exponent, products: power.reports.len() };
    destination.write(&power.value, None, &summary, fields)
}
