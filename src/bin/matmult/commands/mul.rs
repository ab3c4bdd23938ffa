//! `matmult mul`: multiplies two matrices, or explains how it would.

use std::path::PathBuf;

use clap::Args;
use matmult::io::Readable;

use crate::args::{AlgorithmArgs, CommonArgs, InputArgs, Operands, Type, require_memory, with_algebra};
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

pub fn run(arguments: &Arguments, json: bool) -> Result {
    let destination = arguments.common.destination(json)?;
    let operands = arguments.inputs.open_operands(&[&arguments.a, &arguments.b])?;
    let entry_type = Type::choose(arguments.inputs.requested_type, &[operands.a.kind(), operands.b.kind()]);
    with_algebra!(entry_type, run_in(arguments, &destination, entry_type, operands))
}

fn run_in<A: Readable>(
    algebra: &A,
    arguments: &Arguments,
    destination: &Destination,
    entry_type: Type,
    Operands { a, b, shape }: Operands,
) -> Result {
    let multiplier = arguments.common.threads.multiplier()?;
    let over = multiplier.over(algebra);
    let options = arguments.algorithm.apply(arguments.common.options())?;
    let names = format!("{} and {}", a.name(), b.name());
    require_memory::<A::Element>(&names, &[a.shape(), b.shape(), (shape.m, shape.n)])?;
    let a = a.read_over(algebra)?;
    let b = b.read_over(algebra)?;
    if arguments.explain {
        let plan = over.plan(&a, &b, &options)?;
        let type_name = entry_type.to_string();
        return terminal::print_either(destination.json, &PlanJson::new(&plan, &type_name), &plan);
    }
    let ((c, report), elapsed) = destination.timed(options, |options| over.multiply(&a, &b, options))?;
    destination.write(&c, None, &Summary::of_products(entry_type, report.plan(), &[report], elapsed), ())
}
