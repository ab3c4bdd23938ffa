//! `matmult mul`

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use matmult::Matrix;
use matmult::io::Readable;

use crate::algorithm_args::AlgorithmArgs;
use crate::delivery::{Delivery, OutputArgs};
use crate::engine_args::EngineArgs;
use crate::entry_type::{Task, Type};
use crate::failure::{Failure, Outcome};
use crate::inputs::{InputArgs, Operands};
use crate::progress_bar::Bar;
use crate::summary::{self, Summary};
use crate::terminal;

#[derive(Args)]
pub struct Arguments {
    /// The left matrix: .npy, Matrix Market or delimited text, perhaps gzipped, or - for standard input
    a: PathBuf,

    /// The right matrix
    b: PathBuf,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    algorithm: AlgorithmArgs,

    /// Print the plan and its reasons, without multiplying
    #[arg(long)]
    explain: bool,

    #[command(flatten)]
    engine: EngineArgs,

    #[command(flatten)]
    inputs: InputArgs,
}

struct Job<'a> {
    arguments: &'a Arguments,
    delivery: Delivery,
    entry_type: Type,
    operands: Operands,
}

pub fn run(arguments: &Arguments, json: bool) -> Outcome {
    let delivery = arguments.output.prepare(json)?;
    let operands = arguments.inputs.operands(&[&arguments.a, &arguments.b])?;
    let entry_type = Type::choose(arguments.inputs.asked_type, &[operands.a.kind(), operands.b.kind()]);
    entry_type.run(Job { arguments, delivery, entry_type, operands })
}

impl Task for Job<'_> {
    type Output = ();

    fn run<A: Readable>(self, algebra: &A) -> Outcome {
        let Self { arguments, delivery, entry_type, operands: Operands { a, b, shape } } = self;
        let (multiplier, options) =
            (arguments.engine.threads.multiplier()?, arguments.algorithm.apply(arguments.engine.options())?);
        Matrix::<A::Element>::check_room(&[a.shape(), b.shape(), (shape.m, shape.n)])
            .map_err(|error| Failure::Refused(format!("{} and {}: {error}", a.name(), b.name())))?;
        let (a, b) = (a.read_over(algebra)?, b.read_over(algebra)?);
        if arguments.explain {
            let plan = multiplier.over(algebra).plan(&a, &b, &options)?;
            return if delivery.json {
                terminal::print(summary::plan_json(&plan, entry_type))
            } else {
                terminal::print(plan)
            };
        }
        let ((options, bar), read) = (Bar::attach(options), Instant::now());
        let (c, report) = multiplier.over(algebra).multiply(&a, &b, &options)?;
        let summary =
            Summary::new(entry_type, report.plan(), std::slice::from_ref(&report), [delivery.start, read]);
        drop(bar);
        delivery.deliver(&c, &summary, &[])
    }
}
