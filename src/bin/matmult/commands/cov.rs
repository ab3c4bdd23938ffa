//! `matmult cov`: the covariance or correlation matrix of a table's columns.

use std::path::PathBuf;

use clap::Args;
use matmult::io::MatrixFile;
use matmult::{Float, Multiplier};
use serde::Serialize;

use crate::args::{CommonArgs, InputArgs, Type, Width};
use crate::output::{Destination, Result, Summary, bail, terminal};

#[derive(Args)]
pub struct Arguments {
    /// A row for each observation, and a column for each variable
    x: PathBuf,

    /// Give Pearson's correlations
    #[arg(long)]
    correlation: bool,

    #[command(flatten)]
    common: CommonArgs,

    #[command(flatten)]
    inputs: InputArgs,
}

#[derive(Serialize)]
struct CovJson {
    columns: Option<Vec<String>>,
}

pub fn run(arguments: &Arguments, json: bool) -> Result {
    let destination = arguments.common.destination(json)?;
    let file = arguments.inputs.open(&arguments.x)?.vector_as_column();
    let requested = arguments.inputs.requested_type;
    match (Type::choose(requested, &[file.kind()]), requested) {
        (Type::Real(Width::Single), _) => run_in::<f32>(arguments, &destination, file, "f32"),
        (Type::Real(_), _) | (Type::Exact(_) | Type::Bool, None) => {
            run_in::<f64>(arguments, &destination, file, "f64")
        }
        (other, _) => bail!("cov computes in f32 or f64, not {other}"),
    }
}

fn run_in<T: Float>(
    arguments: &Arguments,
    out: &Destination,
    file: MatrixFile<'_>,
    type_name: &str,
) -> Result {
    let columns = file.column_names().map(<[String]>::to_vec);
    let x = file.read::<T>()?;
    let multiplier = arguments.common.threads.multiplier()?;
    let compute = if arguments.correlation { Multiplier::correlation } else { Multiplier::covariance };
    let (computed, elapsed) =
        out.timed(arguments.common.options(), |options| compute(&multiplier, &x, options))?;
    let mut nan_columns = (0..x.cols()).filter(|&col| computed.value[(col, col)].into().is_nan());
    if let Some(col) = nan_columns.next() {
        let label = columns.as_ref().map(|names| format!(" ({:?})", names[col])).unwrap_or_default();
        let count = 1 + nan_columns.count();
        let others = if count > 1 { format!("; {count} columns in all do") } else { String::new() };
        terminal::eprintln(format_args!(
            "note: column {}{label} is constant or holds Inf or NaN, so it gives NaN{others}",
            col + 1
        ));
    }
    let name = if arguments.correlation { "correlation" } else { "covariance" };
    let summary = Summary::of_application(type_name, name, &x, &computed, elapsed);
    out.write(&computed.value, None, &summary, CovJson { columns })
}
