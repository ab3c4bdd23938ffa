//! `matmult cov`

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use matmult::Float;
use matmult::io::MatrixFile;
use serde_json::json;

use crate::delivery::{Delivery, OutputArgs};
use crate::engine_args::EngineArgs;
use crate::entry_type::{Type, Width};
use crate::failure::{Failure, Outcome};
use crate::inputs::InputArgs;
use crate::progress_bar::Bar;
use crate::summary::Summary;
use crate::terminal;

#[derive(Args)]
pub struct Arguments {
    /// A row for each observation, and a column for each variable
    x: PathBuf,

    /// Give Pearson's correlations
    #[arg(long)]
    correlation: bool,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    engine: EngineArgs,

    #[command(flatten)]
    inputs: InputArgs,
}

pub fn run(arguments: &Arguments, json: bool) -> Outcome {
    let (delivery, asked) = (arguments.output.prepare(json)?, arguments.inputs.asked_type);
    let file = arguments.inputs.open(&arguments.x)?.vector_as_column();
    match (Type::choose(asked, &[file.kind()]), asked) {
        (Type::Real(Width::Single), _) => run_in::<f32>(arguments, &delivery, file, Width::Single),
        (Type::Real(Width::Double), _) | (Type::Exact(_) | Type::Bool, None) => {
            run_in::<f64>(arguments, &delivery, file, Width::Double)
        }
        (other, _) => Err(Failure::Refused(format!("cov computes in f32 or f64, not {other}"))),
    }
}

fn run_in<T: Float>(
    arguments: &Arguments,
    delivery: &Delivery,
    file: MatrixFile<'_>,
    width: Width,
) -> Outcome {
    let (names, shape, x) = (file.column_names().map(<[String]>::to_vec), file.shape(), file.read::<T>()?);
    let (multiplier, (options, bar), read) =
        (arguments.engine.threads.multiplier()?, Bar::attach(arguments.engine.options()), Instant::now());
    let (name, computed) = match arguments.correlation {
        true => ("correlation", multiplier.correlation(&x, &options)?),
        false => ("covariance", multiplier.covariance(&x, &options)?),
    };
    let summary = Summary::of_job(Type::Real(width), (name, shape), &computed, [delivery.start, read]);
    drop(bar);
    let mut undefined = (0..shape.1).filter(|&col| computed.value[(col, col)].into().is_nan());
    if let Some(col) = undefined.next() {
        let (named, more) = (
            names.as_ref().map(|names| format!(" ({:?})", names[col])).unwrap_or_default(),
            undefined.count(),
        );
        let others = if more > 0 { format!("; {} columns in all do", more + 1) } else { String::new() };
        terminal::note(format_args!(
            "note: column {}{named} is constant or holds Inf or NaN, so it gives NaN{others}",
            col + 1
        ));
    }
    delivery.deliver(&computed.value, &summary, &[("columns", json!(names))])
}
