//! `matmult solve`, `matmult inverse` and `matmult det`

use std::f64::consts::LN_10;
use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use matmult::io::{Entry, Format, MatrixFile, Readable};
use matmult::{BigInt, Complex, Conditioning, Determinant, Field, Matrix, Usual};
use serde_json::{Value, json};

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
    /// A square matrix
    a: PathBuf,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    engine: EngineArgs,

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

pub enum Goal<B> {
    Solve(B),
    Inverse,
    Determinant,
}

struct Job<'a> {
    arguments: &'a Arguments,
    delivery: Delivery,
    entry_type: Type,
    a: MatrixFile<'static>,
    goal: Goal<Box<MatrixFile<'static>>>,
}

pub fn run(arguments: &Arguments, goal: Goal<&PathBuf>, json: bool) -> Outcome {
    let (delivery, inputs) = (arguments.output.prepare(json)?, &arguments.inputs);
    let (a, goal) = match goal {
        Goal::Solve(b) => inputs.pair(&[&arguments.a, b]).map(|[a, b]| (a, Goal::Solve(Box::new(b))))?,
        Goal::Inverse => (inputs.open(&arguments.a)?, Goal::Inverse),
        Goal::Determinant => (inputs.open(&arguments.a)?, Goal::Determinant),
    };
    let kinds = [a.kind(), if let Goal::Solve(b) = &goal { b.kind() } else { a.kind() }];
    let entry_type = match (Type::choose(inputs.asked_type, &kinds), &goal) {
        (Type::Bool, _) if inputs.asked_type.is_some() => Type::Bool,
        (Type::Exact(_) | Type::Big | Type::Bool, Goal::Determinant) => Type::Big,
        (Type::Exact(_) | Type::Big, _) if inputs.asked_type.is_some() => {
            let refusal =
                "whole numbers have no division; --type f64 rounds, and mod:P with a prime is exact";
            return Err(Failure::Refused(refusal.to_owned()));
        }
        (Type::Exact(_) | Type::Bool, _) => Type::Real(Width::Double),
        (other, _) => other,
    };
    let job = Job { arguments, delivery, entry_type, a, goal };
    match entry_type {
        Type::Real(Width::Single) => job.run(&Usual::<f32>::new()),
        Type::Real(Width::Double) => job.run(&Usual::<f64>::new()),
        Type::Complex(Width::Single) => job.run(&Usual::<Complex<f32>>::new()),
        Type::Complex(Width::Double) => job.run(&Usual::<Complex<f64>>::new()),
        Type::Modular(field) => job.run(&field),
        Type::Big => job.exact_determinant(),
        other => {
            Err(Failure::Refused(format!("{other} has no division; use a float type, or mod:P with a prime")))
        }
    }
}

impl Job<'_> {
    fn run<F: Field + Readable>(self, field: &F) -> Outcome {
        let Self { arguments, delivery, entry_type, a, goal } = self;
        let (multiplier, shape) = (arguments.engine.threads.multiplier()?, a.shape());
        Matrix::<F::Element>::check_room(&[shape; 3])
            .map_err(|error| Failure::Refused(format!("{}: {error}", a.name())))?;
        let (over, a, is_determinant) =
            (multiplier.over(field), a.read_over(field)?, matches!(goal, Goal::Determinant));
        let b = if let Goal::Solve(b) = goal { Some(b.read_over(field)?) } else { None };
        let ((options, bar), read) = (Bar::attach(arguments.engine.options()), Instant::now());
        if is_determinant {
            let computed = over.determinant(&a, &options)?;
            let summary =
                Summary::of_job(entry_type, ("determinant", shape), &computed, [delivery.start, read]);
            drop(bar);
            let Determinant { value, sign, log_abs, conditioning, .. } = computed.value;
            let (mut words, mut fields) = (text(value), conditioning_fields(conditioning));
            if entry_type.rounds() {
                let sign = text(sign);
                let range = if matches!(entry_type, Type::Real(Width::Single) | Type::Complex(Width::Single))
                {
                    87.0
                } else {
                    708.0
                };
                words = if log_abs.is_finite() && log_abs.abs() > range {
                    scientific(&sign, log_abs)
                } else {
                    words
                };
                fields.extend([
                    ("sign", sign.parse::<f64>().map_or(json!(sign), |sign| json!(sign))),
                    ("log_abs", json!(log_abs)),
                ]);
            }
            words = if log_abs == f64::NEG_INFINITY { "0".to_owned() } else { words };
            fields.push(("value", json!(words)));
            return delivery.answer(&words, Some(&Matrix::from([[value]])), &summary, &fields);
        }
        let (name, computed) = match &b {
            Some(b) => ("solution", over.solve(&a, b, &options)?),
            None => ("inverse", over.inverse(&a, &options)?),
        };
        let summary = Summary::of_job(entry_type, (name, shape), &computed, [delivery.start, read]);
        drop(bar);
        delivery.deliver(&computed.value.matrix, &summary, &conditioning_fields(computed.value.conditioning))
    }

    fn exact_determinant(self) -> Outcome {
        let (engine, shape, a) = (&self.arguments.engine, self.a.shape(), self.a.read::<BigInt>()?);
        let (multiplier, (options, bar), read) =
            (engine.threads.multiplier()?, Bar::attach(engine.options()), Instant::now());
        let computed = multiplier.exact_determinant(&a, &options)?;
        let summary =
            Summary::of_job(Type::Big, ("determinant", shape), &computed, [self.delivery.start, read]);
        drop(bar);
        let words = computed.value.to_string();
        self.delivery.answer(
            &words,
            Some(&Matrix::from([[computed.value.clone()]])),
            &summary,
            &[("value", json!(words))],
        )
    }
}

/// It warns too.
fn conditioning_fields(conditioning: Option<Conditioning>) -> Vec<(&'static str, Value)> {
    let warning = conditioning.filter(Conditioning::is_poor).map(|Conditioning { condition, likely_error, .. }| {
        let cause = if condition * f64::from(f32::EPSILON) < 1e-3 { "entries grew in elimination" } else { "the matrix is nearly singular" };
        format!("{cause}: its condition number is about {condition:.1e}, so expect a relative error of up to {likely_error:.0e}")
    });
    warning.iter().for_each(|warning| terminal::note(format_args!("warning: {warning}")));
    vec![
        ("condition", json!(conditioning.map(|conditioning| conditioning.condition))),
        ("warning", json!(warning)),
    ]
}

fn text<T: Entry>(entry: T) -> String {
    let mut bytes = Vec::new();
    Format::Csv.write(&Matrix::from([[entry]]), &mut bytes).expect("writing to memory");
    String::from_utf8_lossy(&bytes).trim_end().to_owned()
}

/// A number beyond the range of floats, in the digits that its logarithm holds.
fn scientific(sign: &str, log_abs: f64) -> String {
    let power = (log_abs / LN_10 + 1e-11).floor();
    let size = format!("{:.9}e{power}", (log_abs - power * LN_10).exp());
    match sign {
        "1.0" => size,
        "-1.0" => format!("-{size}"),
        turn => format!("({turn})*{size}"),
    }
}
