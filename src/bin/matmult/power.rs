//! `matmult power`

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use matmult::io::{MatrixFile, Readable};
use matmult::{Computed, Matrix};

use crate::algorithm_args::AlgorithmArgs;
use crate::delivery::{Delivery, OutputArgs};
use crate::engine_args::EngineArgs;
use crate::entry_type::{Task, Type};
use crate::failure::{Failure, Outcome};
use crate::inputs::InputArgs;
use crate::progress_bar::Bar;
use crate::summary::Summary;

#[derive(Args)]
pub struct Arguments {
    /// A square matrix: .npy, Matrix Market or delimited text, perhaps gzipped, or - for standard input
    a: PathBuf,

    /// A whole number from 0, which gives the identity, to 2^64 - 1
    #[arg(allow_negative_numbers = true)]
    exponent: u64,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    algorithm: AlgorithmArgs,

    #[command(flatten)]
    engine: EngineArgs,

    #[command(flatten)]
    inputs: InputArgs,
}

struct Job<'a> {
    arguments: &'a Arguments,
    delivery: Delivery,
    entry_type: Type,
    file: MatrixFile<'static>,
}

pub fn run(arguments: &Arguments, json: bool) -> Outcome {
    let delivery = arguments.output.prepare(json)?;
    let file = arguments.inputs.open(&arguments.a)?;
    let entry_type = Type::choose(arguments.inputs.asked_type, &[file.kind()]);
    entry_type.run(Job { arguments, delivery, entry_type, file })
}

impl Task for Job<'_> {
    type Output = ();

    fn run<A: Readable>(self, algebra: &A) -> Outcome {
        let Self { arguments, delivery, entry_type, file } = self;
        let (multiplier, options) =
            (arguments.engine.threads.multiplier()?, arguments.algorithm.apply(arguments.engine.options())?);
        Matrix::<A::Element>::check_room(&[file.shape(); 3])
            .map_err(|error| Failure::Refused(format!("{}: {error}", file.name())))?;
        let (a, over) = (file.read_over(algebra)?, multiplier.over(algebra));
        let ((options, bar), read) = (Bar::attach(options), Instant::now());
        let Computed { value: matrix, reports, .. } = over.power(&a, arguments.exponent, &options)?;
        let plan = reports.last().map_or_else(|| over.plan(&a, &a, &options), |report| Ok(report.plan()))?;
        let summary = Summary::new(entry_type, plan, &reports, [delivery.start, read]);
        drop(bar);
        delivery.deliver(
            &matrix,
            &summary,
            &[("exponent", arguments.exponent.into()), ("products", reports.len().into())],
        )
    }
}
