//! `matmult mul`: multiplies two matrices, or explains how it would.

use std::path::PathBuf;

use clap::Args;
use matmult::io::Readable;

use crate::args::{AlgorithmArgs, CommonArgs, InputArgs, Operands, Task, Type, require_memory};
use crate::output::{Destination, PlanJson, Result, Summary, terminal};

#[derive(Args)]
pub struct Arguments {
    /// The left matrix: .npy, Matrix Market or delimited text, perhaps gzipped, or - for standard input
    a: PathBuf,

    /// The right matrix
    b: PathBuf,

    #[command(flatten)]
    algorithm: AlgorithmArgs,

    /// Print the plan and its reasons, without multiplying
    #[arg(long)]
    explain: bool,

    #[command(flatten)]
    common: CommonArgs,

    #[command(flatten)]
    inputs: InputArgs,
}

struct Job<'a> {
    arguments: &'a Arguments,
    destination: Destination,
    entry_type: Type,
    operands: Operands,
}

pub fn run(arguments: &Arguments, json: bool) -> Result {
    let destination = arguments.common.destination(json)?;
    let operands = arguments.inputs.open_operands(&[&arguments.a, &arguments.b])?;
    let entry_type = Type::choose(arguments.inputs.requested_type, &[operands.a.kind(), operands.b.kind()]);
    entry_type.dispatch(Job { arguments, destination, entry_type, operands })
}

impl Task for Job<'_> {
    fn run<A: Readable>(self, algebra: &A) -> Result {
        let Self { arguments, destination, entry_type, operands: Operands { a, b, shape } } = self;
        let multiplier = arguments.common.threads.multiplier()?;
        let over = multiplier.over(algebra);
        let options = arguments.algorithm.apply(arguments.common.options())?;
        let names = format!("{} and {}", a.name(), b.name());
        require_memory::<A::Element>(&names, &[a.shape(), b.shape(), (shape.m, shape.n)])?;
        let a = a.read_over(algebra)?;
        let b = b.read_over(algebra)?;
        if arguments.explain {
            let plan = over.plan(&a, &b, &options)?;
            return match destination.json {
                true => terminal::print_json(&PlanJson::new(&plan, &entry_type.to_string())),
                false => terminal::println(plan),
            };
        }
        let ((c, report), elapsed) = destination.timed(options, |options| over.multiply(&a, &b, options))?;
        destination.write_matrix(&c, &Summary::of_products(entry_type, report.plan(), &[report], elapsed), ())
    }
}
