//! `matmult exercise`: Strassen's algorithm (Strassen, 1969) on two matrices given by formulas.
//!
//! A quadrant is named by its subscript: 11, 12, 21 or 22. In a sum, a negative subscript means that
//! the quadrant is subtracted.

use std::num::NonZeroUsize;

use clap::Args;
use matmult::io::{Entry, MatrixFile, ReadOptions, Readable};
use matmult::{Algorithm, BigInt, Matrix, Options, Over};
use serde::{Serialize, Serializer};

use crate::args::{CommonArgs, TYPE_HELP, Type, with_algebra};
use crate::output::{Result, Summary, terminal, to_csv};

/// Strassen's seven products: the name, and the sums of A's and of B's quadrants that are multiplied.
const PRODUCTS: [(&str, &[i8], &[i8]); 7] = [
    ("I", &[12, -22], &[21, 22]),
    ("II", &[11, 22], &[11, 22]),
    ("III", &[11, -21], &[11, 12]),
    ("IV", &[11, 12], &[22]),
    ("V", &[11], &[12, -22]),
    ("VI", &[22], &[21, -11]),
    ("VII", &[21, 22], &[11]),
];
/// Each quadrant, and the sum of products that gives that quadrant of C.
const QUADRANTS: [(i8, &str); 4] =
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

    #[arg(long = "type", value_name = "TYPE", default_value = "bigint", help = TYPE_HELP)]
    entry_type: Type,

    #[command(flatten)]
    common: CommonArgs,
}

#[derive(Serialize)]
struct ExerciseJson {
    trace: Option<TraceJson>,
}

#[derive(Serialize)]
struct TraceJson(#[serde(serialize_with = "steps_by_name")] Vec<Step>);

/// One matrix of the trace, as text. Its title is its name, perhaps followed by ` = ` and a formula.
struct Step {
    title: String,
    rows: String,
}

/// Serialises a map from each name to rows of strings, which hold integers of any size exactly.
fn steps_by_name<S: Serializer>(steps: &[Step], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(steps.iter().map(|Step { title, rows }| {
        let cells: Vec<Vec<&str>> = rows.lines().map(|row| row.split(' ').collect()).collect();
        (title.split(' ').next().unwrap_or_default(), cells)
    }))
}

#[derive(Clone, Copy, Debug)]
enum Operand {
    A,
    B,
}

pub fn run(arguments: &Arguments, json: bool) -> Result {
    with_algebra!(arguments.entry_type, run_in(arguments, json))
}

fn run_in<A: Readable>(algebra: &A, arguments: &Arguments, json: bool) -> Result {
    let destination = arguments.common.destination(json)?;
    let n = arguments.n.get();
    let multiplier = arguments.common.threads.multiplier()?;
    let over = multiplier.over(algebra);
    Matrix::<BigInt>::check_room(&[(n, n); 4])?;
    let a = from_integers(algebra, n, |row, col| arguments.entry(Operand::A, row, col))?;
    let b = from_integers(algebra, n, |row, col| arguments.entry(Operand::B, row, col))?;
    let ((c, report), elapsed) =
        destination.timed(arguments.options(), |options| over.multiply(&a, &b, options))?;
    drop((a, b));

    let mut steps = Vec::new();
    if arguments.trace && report.plan().levels() == 0 {
        terminal::eprintln("note: there is no step to trace, as the schoolbook does a product of this size");
    } else if arguments.trace {
        steps = arguments.trace(algebra, over, &c)?;
    }
    if !json {
        for Step { title, rows } in &steps {
            terminal::println(format_args!("{title}\n{rows}"))?;
        }
    }
    let reports = [report];
    let summary = Summary::of_products(arguments.entry_type, reports[0].plan(), &reports, elapsed);
    let title = if steps.is_empty() { "" } else { "C\n" };
    let answer = destination.prints_matrix().then(|| format!("{title}{}", space_separated(&c).trim_end()));
    let trace = arguments.trace.then_some(TraceJson(steps));
    destination.write(&c, answer.as_deref(), &summary, ExerciseJson { trace })
}

impl Arguments {
    fn options(&self) -> Options {
        self.common.options().algorithm(Algorithm::Strassen).cutoff(self.n0)
    }

    /// An entry of A or B, padded with zeros beyond its edges.
    fn entry(&self, operand: Operand, row: usize, col: usize) -> BigInt {
        match operand {
            _ if row.max(col) >= self.n.get() => BigInt::ZERO,
            Operand::A => &self.xa * row + &self.xb * col,
            Operand::B => &self.ya * row + &self.yb * col,
        }
    }

    /// The matrices of the recursion's first step, with A, B and C padded to a power of two.
    fn trace<A: Readable>(&self, algebra: &A, over: Over<A>, c: &Matrix<A::Element>) -> Result<Vec<Step>> {
        let half = self.n.get().next_power_of_two() / 2;
        let sum = |operand, quadrants: &[i8]| {
            from_integers(algebra, half, |row, col| {
                let term = |&quadrant: &i8| {
                    let (top, left) = corner(quadrant, half);
                    self.entry(operand, top + row, left + col) * quadrant.signum()
                };
                quadrants.iter().map(term).sum()
            })
        };
        let mut steps = Vec::new();
        let mut record = |title, matrix| steps.push(Step { title, rows: space_separated(&matrix) });
        for operand in [Operand::A, Operand::B] {
            for (quadrant, _) in QUADRANTS {
                record(formula(operand, &[quadrant]), sum(operand, &[quadrant])?);
            }
        }
        for (name, left, right) in PRODUCTS {
            let (product, _) =
                over.multiply(&sum(Operand::A, left)?, &sum(Operand::B, right)?, &self.options())?;
            record(format!("{name} = {} {}", formula(Operand::A, left), formula(Operand::B, right)), product);
        }
        let zero = &from_integers(algebra, 1, |_, _| BigInt::ZERO)?[(0, 0)];
        for (quadrant, products) in QUADRANTS {
            let (top, left) = corner(quadrant, half);
            let entry = |row, col| c.view().get(top + row, left + col).unwrap_or(zero).clone();
            record(format!("C{quadrant} = {products}"), Matrix::from_fn(half, half, entry)?);
        }
        Ok(steps)
    }
}

/// The row and column at which a quadrant of size `half` starts.
fn corner(quadrant: i8, half: usize) -> (usize, usize) {
    let digits = usize::from(quadrant.unsigned_abs());
    ((digits / 10 - 1) * half, (digits % 10 - 1) * half)
}

/// Formats one quadrant or a sum of two, such as `A11` or `(B12 - B22)`.
fn formula(operand: Operand, quadrants: &[i8]) -> String {
    match *quadrants {
        [first, second] if second < 0 => format!("({operand:?}{first} - {operand:?}{})", -second),
        [first, second] => format!("({operand:?}{first} + {operand:?}{second})"),
        _ => format!("{operand:?}{}", quadrants[0]),
    }
}

/// Converts a square matrix of integers to an algebra's entries. It goes through text, so that the
/// rules are those for a file that holds the integers.
fn from_integers<A: Readable>(
    algebra: &A,
    n: usize,
    entry: impl Fn(usize, usize) -> BigInt,
) -> Result<Matrix<A::Element>> {
    let text = space_separated(&Matrix::from_fn(n, n, entry)?);
    let options = ReadOptions::new().delimiter(' ').header(false).labels(false).round_integers(true);
    Ok(MatrixFile::from_reader("an operand", text.as_bytes(), &options)?.read_over(algebra)?)
}

fn space_separated<T: Entry>(matrix: &Matrix<T>) -> String {
    to_csv(matrix).replace(',', " ")
}
