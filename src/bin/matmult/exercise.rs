//! `matmult exercise`

use std::io::Write;
use std::num::NonZeroUsize;
use std::time::Instant;

use clap::Args;
use matmult::io::{Entry, Format, MatrixFile, ReadOptions, Readable};
use matmult::{Algorithm, BigInt, Matrix, Options, Over};
use serde_json::Value;

use crate::delivery::{Delivery, OutputArgs};
use crate::engine_args::EngineArgs;
use crate::entry_type::{self, Task, Type};
use crate::failure::Outcome;
use crate::progress_bar::Bar;
use crate::summary::Summary;
use crate::terminal;

/// Strassen's products: each factor by the subscripts of its quadrants, with their signs.
const PRODUCTS: [(&str, &[i8], &[i8]); 7] = [
    ("I", &[12, -22], &[21, 22]),
    ("II", &[11, 22], &[11, 22]),
    ("III", &[11, -21], &[11, 12]),
    ("IV", &[11, 12], &[22]),
    ("V", &[11], &[12, -22]),
    ("VI", &[22], &[21, -11]),
    ("VII", &[21, 22], &[11]),
];
const RESULTS: [(i8, &str); 4] =
    [(11, "I + II - IV + VI"), (12, "IV + V"), (21, "VI + VII"), (22, "II - III + V - VII")];

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Arguments {
    /// The size of A and B
    n: NonZeroUsize,

    /// Products of this size or less are done by the schoolbook
    n0: usize,

    /// A's entry in row i and column j, from 0, is XA i + XB j
    xa: BigInt,
    xb: BigInt,

    /// B's is YA i + YB j
    ya: BigInt,
    yb: BigInt,

    /// Show the first step: the quadrants, the products I to VII and the result's quadrants
    #[arg(long)]
    trace: bool,

    #[arg(long = "type", value_name = "TYPE", default_value = "bigint", help = entry_type::HELP)]
    entry_type: Type,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    engine: EngineArgs,
}

struct Job<'a> {
    arguments: &'a Arguments,
    delivery: Delivery,
}

pub fn run(arguments: &Arguments, json: bool) -> Outcome {
    arguments.entry_type.run(Job { arguments, delivery: arguments.output.prepare(json)? })
}

impl Arguments {
    /// An entry of A or B, with zeros beyond their edges.
    fn entry(&self, side: usize, row: usize, col: usize) -> BigInt {
        let [down, across] = [[&self.xa, &self.xb], [&self.ya, &self.yb]][side];
        if row.max(col) < self.n.get() { down * row + across * col } else { BigInt::ZERO }
    }

    fn half(&self) -> usize {
        self.n.get().next_power_of_two() / 2
    }

    /// A signed sum of quadrants of the padded A or B.
    fn factor<A: Readable>(&self, algebra: &A, side: usize, quadrants: &[i8]) -> Outcome<Matrix<A::Element>> {
        typed(algebra, self.half(), |row, col| {
            let term = |&quadrant: &i8| {
                let (top, left) = corner(quadrant, self.half());
                self.entry(side, top + row, left + col) * quadrant.signum()
            };
            quadrants.iter().map(term).sum()
        })
    }

    /// The matrices of the first step, each with its title.
    fn trace<A: Readable>(
        &self,
        algebra: &A,
        over: Over<'_, A>,
        options: &Options,
        c: &Matrix<A::Element>,
    ) -> Outcome<Vec<(String, String)>> {
        let mut steps = Vec::new();
        for (side, (quadrant, _)) in [0, 1].into_iter().flat_map(|side| RESULTS.map(|result| (side, result)))
        {
            steps.push((formula(side, &[quadrant]), spaced(&self.factor(algebra, side, &[quadrant])?)));
        }
        for (name, left, right) in PRODUCTS {
            let (product, _) =
                over.multiply(&self.factor(algebra, 0, left)?, &self.factor(algebra, 1, right)?, options)?;
            steps.push((format!("{name} = {} {}", formula(0, left), formula(1, right)), spaced(&product)));
        }
        let zero = &typed(algebra, 1, |_, _| BigInt::ZERO)?[(0, 0)];
        for (quadrant, sum) in RESULTS {
            let (top, left) = corner(quadrant, self.half());
            let part = Matrix::from_fn(self.half(), self.half(), |row, col| {
                c.view().get(top + row, left + col).unwrap_or(zero).clone()
            })?;
            steps.push((format!("C{quadrant} = {sum}"), spaced(&part)));
        }
        Ok(steps)
    }
}

impl Task for Job<'_> {
    type Output = ();

    fn run<A: Readable>(self, algebra: &A) -> Outcome {
        let Self { arguments, delivery } = self;
        let (multiplier, n) = (arguments.engine.threads.multiplier()?, arguments.n.get());
        let (over, options) = (
            multiplier.over(algebra),
            arguments.engine.options().algorithm(Algorithm::Strassen).cutoff(arguments.n0),
        );
        Matrix::<BigInt>::check_room(&[(n, n); 4])?;
        let [a, b] = [0, 1].map(|side| typed(algebra, n, |row, col| arguments.entry(side, row, col)));
        let ((watched, bar), read) = (Bar::attach(options.clone()), Instant::now());
        let (c, report) = over.multiply(&a?, &b?, &watched)?;
        let summary = Summary::new(
            arguments.entry_type,
            report.plan(),
            std::slice::from_ref(&report),
            [delivery.start, read],
        );
        drop(bar);

        let steps = match (arguments.trace, report.plan().levels()) {
            (false, _) => Vec::new(),
            (true, 0) => {
                terminal::note(
                    "note: there is no step to trace, as the schoolbook does a product of this size",
                );
                Vec::new()
            }
            (true, _) => arguments.trace(algebra, over, &options, &c)?,
        };
        if !delivery.json {
            steps.iter().try_for_each(|(title, rows)| terminal::print(format_args!("{title}\n{rows}")))?;
        }
        if delivery.prints_matrix() {
            terminal::to_stdout(|out| {
                write!(out, "{}{}", if steps.is_empty() { "" } else { "C\n" }, spaced(&c))
            })?;
            summary.note();
            return Ok(());
        }
        let cells = |rows: &str| rows.lines().map(|row| row.split(' ').collect::<Value>()).collect::<Value>();
        let trace: Value = steps
            .iter()
            .map(|(title, rows)| (title.split(' ').next().unwrap_or_default(), cells(rows)))
            .collect();
        delivery.deliver(&c, &summary, &[("trace", if arguments.trace { trace } else { Value::Null })])
    }
}

fn corner(quadrant: i8, half: usize) -> (usize, usize) {
    let digits = usize::from(quadrant.unsigned_abs());
    ((digits / 10 - 1) * half, (digits % 10 - 1) * half)
}

fn formula(side: usize, quadrants: &[i8]) -> String {
    let name = ['A', 'B'][side];
    match *quadrants {
        [first, second] => {
            format!("({name}{first} {} {name}{})", if second < 0 { '-' } else { '+' }, second.abs())
        }
        _ => format!("{name}{}", quadrants[0]),
    }
}

/// A square matrix of integers as an algebra's entries, by the rules for a file that holds them.
fn typed<A: Readable>(
    algebra: &A,
    n: usize,
    entry: impl Fn(usize, usize) -> BigInt,
) -> Outcome<Matrix<A::Element>> {
    let text = spaced(&Matrix::from_fn(n, n, entry)?);
    let options = ReadOptions::new().delimiter(' ').header(false).labels(false).round_integers(true);
    Ok(MatrixFile::from_reader("an operand", text.as_bytes(), &options)?.read_over(algebra)?)
}

/// Lines of entries with spaces between them.
fn spaced<T: Entry>(matrix: &Matrix<T>) -> String {
    let mut text = Vec::new();
    Format::Csv.write(matrix, &mut text).expect("writing to memory");
    String::from_utf8_lossy(&text).replace(',', " ")
}
