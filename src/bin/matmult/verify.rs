//! `matmult verify`

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use matmult::io::{EntryKind, MatrixFile, Readable};
use matmult::{Options, Shape};
use serde_json::json;

use crate::engine_args::ThreadArgs;
use crate::entry_type::{Task, Type, Width};
use crate::failure::{Failure, Outcome};
use crate::inputs::{InputArgs, Operands};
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
    let entry_type =
        checked_type(arguments.inputs.asked_type, [operands.a.kind(), operands.b.kind()], c.kind());
    entry_type.run(Job { arguments, operands, c, entry_type, start, json })
}

/// A result that is stored in floats was computed in them, and cannot be held to more than their precision.
fn checked_type(asked: Option<Type>, operands @ [a, b]: [EntryKind; 2], result: EntryKind) -> Type {
    let is_float = Type::choose(None, &[result]).rounds();
    let is_single = matches!(result, EntryKind::F32 | EntryKind::Complex64);
    match (asked, Type::choose(asked, &operands)) {
        (None, _) if is_single => match Type::choose(None, &[a, b, result]) {
            Type::Complex(_) => Type::Complex(Width::Single),
            _ => Type::Real(Width::Single),
        },
        (None, Type::Real(width)) if result == EntryKind::Complex128 => Type::Complex(width),
        (None, chosen) if is_float && !chosen.rounds() => Type::choose(None, &[result]),
        (_, chosen) => chosen,
    }
}

struct Job<'a> {
    arguments: &'a Arguments,
    operands: Operands,
    c: MatrixFile<'static>,
    entry_type: Type,
    start: Instant,
    json: bool,
}

impl Task for Job<'_> {
    type Output = ();

    fn run<A: Readable>(self, algebra: &A) -> Outcome {
        let Self { arguments, operands: Operands { a, b, shape }, c, entry_type, start, json } = self;
        let multiplier = arguments.threads.multiplier()?;
        let (a, b, c) = (a.read_over(algebra)?, b.read_over(algebra)?, c.read_over(algebra)?);
        let read = start.elapsed();
        let (options, bar) = Bar::attach(Options::new());
        let verdict = multiplier.over(algebra).verify(&a, &b, &c, &options)?;
        drop(bar);
        if !json {
            terminal::note(format_args!("{shape} {entry_type}: verified: {verdict}"));
            return Ok(());
        }
        terminal::print(json!({
            "type": entry_type.to_string(),
            "shape": [shape.m, shape.k, shape.n],
            "verified": true,
            "oracle": summary::verdict_json(verdict),
            "seconds": {"read": read.as_secs_f64(), "verify": (start.elapsed() - read).as_secs_f64()},
        }))
    }
}
