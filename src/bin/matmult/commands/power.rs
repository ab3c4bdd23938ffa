//! `matmult power`: raises a square matrix to a power.

use std::path::PathBuf;

use clap::Args;
use matmult::io::{MatrixFile, Readable};
use serde::Serialize;

use crate::args::{AlgorithmArgs, CommonArgs, InputArgs, Task, Type, require_memory};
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

struct Job<'a> {
    arguments: &'a Arguments,
    destination: Destination,
    entry_type: Type,
    file: MatrixFile<'static>,
}

pub fn run(arguments: &Arguments, json: bool) -> Result {
    let destination = arguments.common.destination(json)?;
    let file = arguments.inputs.open(&arguments.a)?;
    let entry_type = Type::choose(arguments.inputs.requested_type, &[file.kind()]);
    entry_type.dispatch(Job { arguments, destination, entry_type, file })
}

impl Task for Job<'_> {
    fn run<A: Readable>(self, algebra: &A) -> Result {
        let Self { arguments, destination, entry_type, file } = self;
        let exponent = arguments.exponent;
        let multiplier = arguments.common.threads.multiplier()?;
        let over = multiplier.over(algebra);
        let options = arguments.algorithm.apply(arguments.common.options())?;
        require_memory::<A::Element>(file.name(), &[file.shape(); 3])?;
        let a = file.read_over(algebra)?;
        let (power, elapsed) =
            destination.timed(options.clone(), |options| over.power(&a, exponent, options))?;
        let plan = match power.reports.last() {
            Some(report) => report.plan(),
            None => over.plan(&a, &a, &options)?,
        };
        let summary = Summary::of_products(entry_type, plan, &power.reports, elapsed);
        let fields = PowerJson { exponent, products: power.reports.len() };
        destination.write_matrix(&power.value, &summary, fields)
    }
}
