//! `matmult verify`

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use matmult::io::{EntryKind, MatrixFile};
use matmult::{Float, Options, Shape};
use serde_json::json;

use crate::engine_args::ThreadArgs;
use crate::failure::{Failure, Outcome};
use crate::inputs::{InputArgs, Operands, Type};
use crate::progress_bar::Bar;
use crate::{summary, terminal};

#[derive(Args)]
pub struct Arguments {
    /// The left matrix
    a: PathBuf,

    /// The right matrix
    b: PathBuf,

    /// The claimed product
    c: PathBuf,

    #[command(flatten)]
    threads: ThreadArgs,

    #[command(flatten)]
    inputs: InputArgs,
}

pub fn run(arguments: &Arguments, json: bool) -> Outcome {
    let start = Instant::now();
    let operands = arguments.inputs.operands(&[&arguments.a, &arguments.b, &arguments.c])?;
    let Shape { m, n, .. } = operands.shape;
    let c = arguments.inputs.open(&arguments.c)?;
    let c = if n == 1 { c.vector_as_column() } else { c };
    if c.shape() != (m, n) {
        let (rows, cols) = c.shape();
        return Err(Failure::Refused(format!("the product is {m}x{n}, but {} is {rows}x{cols}", c.name())));
    }
    // A result that is stored in f32 cannot be held to more.
    let stored = (c.kind() == EntryKind::F32).then_some(Type::F32);
    match arguments.inputs.asked_type.or(stored).or(operands.float_type()).unwrap_or(Type::F64) {
        Type::F32 => check::<f32>(arguments, operands, c, Type::F32, start, json),
        Type::F64 => check::<f64>(arguments, operands, c, Type::F64, start, json),
    }
}

fn check<T: Float>(
    arguments: &Arguments,
    operands: Operands,
    c: MatrixFile<'_>,
    entry_type: Type,
    start: Instant,
    json: bool,
) -> Outcome {
    let (multiplier, shape) = (arguments.threads.multiplier()?, operands.shape);
    let (a, b, c) = (operands.a.read::<T>()?, operands.b.read::<T>()?, c.read::<T>()?);
    let read = start.elapsed();
    let (options, bar) = Bar::attach(Options::new());
    let verdict = multiplier.verify(&a, &b, &c, &options)?;
    drop(bar);
    if !json {
        terminal::note(format_args!("{shape} {}: verified: {verdict}", entry_type.name()));
        return Ok(());
    }
    terminal::print(json!({
        "type": entry_type.name(),
        "shape": [shape.m, shape.k, shape.n],
        "verified": true,
        "oracle": summary::verdict_json(verdict),
        "seconds": {"read": read.as_secs_f64(), "verify": (start.elapsed() - read).as_secs_f64()},
    }))
}
