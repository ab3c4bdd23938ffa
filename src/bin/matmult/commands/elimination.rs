//! `matmult solve`, `matmult inverse` and `matmult det`, which all use Gaussian elimination.

use std::f64::consts::LN_10;
use std::path::{Path, PathBuf};

use clap::Args;
use matmult::io::{Entry, MatrixFile, Readable};
use matmult::{BigInt, Complex, Conditioning, Determinant, Field, Matrix, Usual};
use serde::Serialize;

use crate::args::{CommonArgs, InputArgs, Type, Width, require_memory};
use crate::output::{Destination, Result, Summary, bail, terminal, to_csv};

#[derive(Args)]
pub struct Arguments {
    /// A square matrix
    a: PathBuf,

    #[command(flatten)]
    common: CommonArgs,

    #[command(flatten)]
    inputs: InputArgs,
}

#[derive(Args)]
pub struct SolveArguments {
    #[command(flatten)]
    pub shared: Arguments,

    /// The right sides, as columns
    pub b: PathBuf,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Goal<'a> {
    /// Solve for the right sides in this file.
    Solve(&'a Path),
    Inverse,
    Determinant,
}

#[derive(Serialize)]
struct ConditioningJson {
    condition: Option<f64>,
    warning: Option<String>,
}

#[derive(Serialize)]
struct DeterminantJson<'a> {
    /// Absent for integers.
    #[serde(flatten)]
    conditioning: Option<ConditioningJson>,
    /// Present only for floats, as is `log_abs`.
    #[serde(skip_serializing_if = "Option::is_none")]
    sign: Option<SignJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    log_abs: Option<f64>,
    value: &'a str,
}

#[derive(Serialize)]
#[serde(untagged)]
enum SignJson {
    Real(f64),
    Complex(String),
}

struct Job<'a> {
    common: &'a CommonArgs,
    destination: Destination,
    entry_type: Type,
    goal: Goal<'a>,
}

pub fn run(arguments: &Arguments, goal: Goal<'_>, json: bool) -> Result {
    let Arguments { a, common, inputs } = arguments;
    let destination = common.destination(json)?;
    let (a, b) = match goal {
        Goal::Solve(b) => inputs.open_pair(&[a, b]).map(|[a, b]| (a, Some(b)))?,
        Goal::Inverse | Goal::Determinant => (inputs.open(a)?, None),
    };
    let is_requested = inputs.requested_type.is_some();
    let entry_type = match Type::choose(inputs.requested_type, &[a.kind(), b.as_ref().unwrap_or(&a).kind()]) {
        Type::Bool if is_requested => Type::Bool,
        Type::Exact(_) | Type::BigInt | Type::Bool if goal == Goal::Determinant => Type::BigInt,
        Type::Exact(_) | Type::BigInt if is_requested => {
            bail!("whole numbers have no division; --type f64 rounds, and mod:P with a prime is exact")
        }
        Type::Exact(_) | Type::Bool => Type::Real(Width::Double),
        other => other,
    };
    let job = Job { common, destination, entry_type, goal };
    match entry_type {
        Type::Real(Width::Single) => job.run(&Usual::<f32>::new(), a, b),
        Type::Real(Width::Double) => job.run(&Usual::<f64>::new(), a, b),
        Type::Complex(Width::Single) => job.run(&Usual::<Complex<f32>>::new(), a, b),
        Type::Complex(Width::Double) => job.run(&Usual::<Complex<f64>>::new(), a, b),
        Type::Modular(field) => job.run(&field, a, b),
        Type::BigInt => job.exact_determinant(&a.read()?),
        other => bail!("{other} has no division; use a float type, or mod:P with a prime"),
    }
}

impl Job<'_> {
    fn run<F: Field + Readable>(&self, field: &F, a: MatrixFile<'_>, b: Option<MatrixFile<'_>>) -> Result {
        let Self { common, destination, entry_type, goal } = self;
        let multiplier = common.threads.multiplier()?;
        let over = multiplier.over(field);
        require_memory::<F::Element>(a.name(), &[a.shape(); 3])?;
        let a = a.read_over(field)?;
        if *goal == Goal::Determinant {
            let (computed, elapsed) =
                destination.timed(common.options(), |options| over.determinant(&a, options))?;
            let summary = Summary::of_application(entry_type, "determinant", &a, &computed, elapsed);
            return self.write_determinant(&computed.value, &summary);
        }
        let b = b.map(|b| b.read_over(field)).transpose()?;
        let (computed, elapsed) = destination.timed(common.options(), |options| match &b {
            Some(b) => over.solve(&a, b, options),
            None => over.inverse(&a, options),
        })?;
        let name = if b.is_some() { "solution" } else { "inverse" };
        let summary = Summary::of_application(entry_type, name, &a, &computed, elapsed);
        let conditioning = warn_if_ill_conditioned(computed.value.conditioning);
        destination.write(&computed.value.matrix, None, &summary, conditioning)
    }

    fn write_determinant<T: Entry + Copy>(&self, determinant: &Determinant<T>, summary: &Summary) -> Result {
        let &Determinant { value, sign, log_abs, conditioning, .. } = determinant;
        let is_float = self.entry_type.is_float();
        let sign = format_entry(sign);
        // Beyond e to the power of plus or minus this, `value` may have overflowed or underflowed.
        let max_log = match self.entry_type {
            Type::Real(Width::Single) | Type::Complex(Width::Single) => 87.0,
            _ => 708.0,
        };
        let text = if log_abs == f64::NEG_INFINITY {
            "0".to_owned()
        } else if is_float && log_abs.is_finite() && log_abs.abs() > max_log {
            format_from_logarithm(&sign, log_abs)
        } else {
            format_entry(value)
        };
        let fields = DeterminantJson {
            conditioning: Some(warn_if_ill_conditioned(conditioning)),
            sign: is_float.then(|| sign.parse().map_or(SignJson::Complex(sign), SignJson::Real)),
            log_abs: is_float.then_some(log_abs),
            value: &text,
        };
        self.destination.write(&Matrix::from([[value]]), Some(&text), summary, fields)
    }

    fn exact_determinant(&self, a: &Matrix<BigInt>) -> Result {
        let Self { common, destination, entry_type, .. } = self;
        let multiplier = common.threads.multiplier()?;
        let (computed, elapsed) =
            destination.timed(common.options(), |options| multiplier.exact_determinant(a, options))?;
        let summary = Summary::of_application(entry_type, "determinant", a, &computed, elapsed);
        let text = computed.value.to_string();
        let fields = DeterminantJson { conditioning: None, sign: None, log_abs: None, value: &text };
        destination.write(&Matrix::from([[computed.value.clone()]]), Some(&text), &summary, fields)
    }
}

/// Prints a warning if the result is likely to be inaccurate, and returns the matching JSON fields.
fn warn_if_ill_conditioned(conditioning: Option<Conditioning>) -> ConditioningJson {
    let warning = conditioning.filter(Conditioning::is_poor).map(describe_inaccuracy);
    if let Some(warning) = &warning {
        terminal::eprintln(format_args!("warning: {warning}"));
    }
    ConditioningJson { condition: conditioning.map(|estimate| estimate.condition), warning }
}

fn describe_inaccuracy(Conditioning { condition, likely_error, .. }: Conditioning) -> String {
    let is_well_conditioned = condition * f64::from(f32::EPSILON) < 1e-3;
    let cause =
        if is_well_conditioned { "entries grew in elimination" } else { "the matrix is nearly singular" };
    format!(
        "{cause}: its condition number is about {condition:.1e}, \
         so expect a relative error of up to {likely_error:.0e}"
    )
}

fn format_entry<T: Entry>(entry: T) -> String {
    to_csv(&Matrix::from([[entry]])).trim_end().to_owned()
}

/// Formats `sign * exp(log_abs)`, which is beyond the range of floats, to the digits that `log_abs` holds.
fn format_from_logarithm(sign: &str, log_abs: f64) -> String {
    // The small offset keeps an exact power of ten from being printed with a mantissa of 10.
    let exponent = (log_abs / LN_10 + 1e-11).floor();
    let magnitude = format!("{:.9}e{exponent}", (log_abs - exponent * LN_10).exp());
    match sign {
        "1.0" => magnitude,
        "-1.0" => format!("-{magnitude}"),
        phase => format!("({phase})*{magnitude}"),
    }
}
