//! `matmult verify`: checks a claimed product with the oracle.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use matmult::io::{EntryKind, MatrixFile, Readable};
use matmult::{Options, Shape, Verdict};
use serde::Serialize;

use crate::args::{InputArgs, Operands, ThreadArgs, Type, Width, with_algebra};
use crate::output::{Bar, Result, VerdictJson, bail, terminal};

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

#[derive(Serialize)]
struct VerifyJson {
    r#type: String,
    shape: [usize; 3],
    verified: bool,
    oracle: VerdictJson,
    seconds: SecondsJson,
}

#[derive(Serialize)]
struct SecondsJson {
    read: f64,
    verify: f64,
}

pub fn run(arguments: &Arguments, json: bool) -> Result {
    let start = Instant::now();
    let inputs = &arguments.inputs;
    let Operands { a, b, shape } = inputs.open_operands(&[&arguments.a, &arguments.b, &arguments.c])?;
    let Shape { m, k, n } = shape;
    let c = inputs.open(&arguments.c)?;
    let c = if n == 1 { c.vector_as_column() } else { c };
    let (rows, cols) = c.shape();
    if (rows, cols) != (m, n) {
        bail!("the product is {m}x{n}, but {} is {rows}x{cols}", c.name());
    }
    let entry_type = match inputs.requested_type {
        None => infer_type(a.kind(), b.kind(), c.kind()),
        requested => Type::choose(requested, &[a.kind(), b.kind()]),
    };
    let (verdict, read) = with_algebra!(entry_type, verify_in(&arguments.threads, [a, b, c], start))?;
    if !json {
        terminal::eprintln(format_args!("{shape} {entry_type}: verified: {verdict}"));
        return Ok(());
    }
    terminal::print_json(&VerifyJson {
        r#type: entry_type.to_string(),
        shape: [m, k, n],
        verified: true,
        oracle: verdict.into(),
        seconds: SecondsJson { read: read.as_secs_f64(), verify: (start.elapsed() - read).as_secs_f64() },
    })
}

/// The type in which to check C = A B. A product that is stored in floats was computed in them, so it
/// cannot be held to more than their precision.
fn infer_type(a: EntryKind, b: EntryKind, c: EntryKind) -> Type {
    if matches!(c, EntryKind::F32 | EntryKind::Complex64) {
        return match Type::choose(None, &[a, b, c]) {
            Type::Complex(_) => Type::Complex(Width::Single),
            _ => Type::Real(Width::Single),
        };
    }
    let result_type = Type::choose(None, &[c]);
    match Type::choose(None, &[a, b]) {
        Type::Real(width) if c == EntryKind::Complex128 => Type::Complex(width),
        operand_type if result_type.is_float() && !operand_type.is_float() => result_type,
        operand_type => operand_type,
    }
}

/// Returns the verdict, and how long after `start` the matrices were in memory.
fn verify_in(
    algebra: &impl Readable,
    threads: &ThreadArgs,
    [a, b, c]: [MatrixFile<'_>; 3],
    start: Instant,
) -> Result<(Verdict, Duration)> {
    let multiplier = threads.multiplier()?;
    let a = a.read_over(algebra)?;
    let b = b.read_over(algebra)?;
    let c = c.read_over(algebra)?;
    let read = start.elapsed();
    let verdict =
        Bar::during(Options::new(), |options| multiplier.over(algebra).verify(&a, &b, &c, options))?;
    Ok((verdict, read))
}
