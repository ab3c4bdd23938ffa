//! The `matmult` command: parses the arguments, runs one subcommand and reports its failure, if any.
//!
//! `commands` has the subcommands, `args` the flags that several of them share, and `output` all
//! that they print or write. Each of the three uses only those after it.
//!
//! Doc comments on the fields and variants of types that derive clap's traits are the `--help` text.

mod args;
mod commands;
mod output;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::commands::elimination::{self, Goal};
use crate::commands::{
    count, cov, crossover, devices, exercise, graphs, mul, omega, power, scheme, tune, verify,
};
use crate::output::{Failure, Result, WrongProductJson, interrupt, terminal};

const AFTER_HELP: &str = "\
Examples:
  matmult mul a.npy b.csv -o c.npy --verify
  matmult devices

Exit codes: 0 done, 1 bad input or an impossible job, 2 bad arguments, 3 a check failed, 130 interrupted.
Environment: WGPU_BACKEND, WGPU_ADAPTER_NAME, WGPU_POWER_PREF, MATMULT_SIMD, MATMULT_PROFILE.";

/// Dense matrix multiplication: Strassen's recursion over GPU or SIMD leaves, checked by an oracle.
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,

    /// Print one JSON object on standard output; a matrix then goes only to -o
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Multiply two matrices
    #[command(after_help = examples(&[
        "mul a.npy b.csv -o c.npy --verify",
        "mul a.csv b.csv --type mod:65521 --backend gpu --explain",
        "mul a.csv b.csv --scheme strassen --levels 2",
    ]))]
    Mul(mul::Arguments),
    /// Check that C is the product of A and B, up to the schoolbook's rounding errors, if any
    #[command(after_help = examples(&["verify a.npy b.csv c.npy"]))]
    Verify(verify::Arguments),
    /// Raise a square matrix to a power, by repeated squaring
    #[command(after_help = examples(&["power a.csv 1000000 --type mod:1000000007"]))]
    Power(power::Arguments),
    /// Find which node of a graph reaches which
    #[command(after_help = examples(&["closure roads.edges -o reach.npy --json"]))]
    Closure(graphs::ClosureArguments),
    /// Find the distances between all nodes of a graph, and routes
    #[command(after_help = examples(&[
        "paths roads.edges --undirected --route Bonn Trier",
        "paths a.csv --zero none -o distances.npy",
    ]))]
    Paths(graphs::PathsArguments),
    /// Solve A X = B
    #[command(after_help = examples(&["solve a.csv b.csv --verify"]))]
    Solve(elimination::SolveArguments),
    /// Invert a matrix
    #[command(after_help = examples(&["inverse a.csv --type mod:7"]))]
    Inverse(elimination::Arguments),
    /// Find a determinant, exactly for whole numbers
    #[command(after_help = examples(&["det a.csv"]))]
    Det(elimination::Arguments),
    /// Find the covariances or correlations of a table's columns
    #[command(after_help = examples(&["cov a.csv --correlation --json"]))]
    Cov(cov::Arguments),
    /// The textbook's exercise: Strassen's algorithm on two matrices given by formulas
    #[command(after_help = examples(&["exercise 4 2 1 1 2 3 --trace"]))]
    Exercise(exercise::Arguments),
    /// Count the arithmetic operations of an algorithm
    #[command(after_help = examples(&["count 100 --algorithm matmult --run", "count --table"]))]
    Count(count::Arguments),
    /// List, show, check and export bilinear schemes
    #[command(subcommand, after_help = examples(&[
        "scheme check 'symmetrize(bini)'",
        "scheme export 'exact(bini)' -o bini.json",
    ]))]
    Scheme(scheme::Command),
    /// Compute the bounds on the exponent of matrix multiplication
    #[command(after_help = examples(&[
        "omega --plot omega.svg",
        "omega tau --rank 17 16 9",
        "omega cw --power 2 --q 6 --components",
    ]))]
    Omega(omega::Arguments),
    /// Measure from which size the GPU wins and Strassen pays, and plot it
    #[command(after_help = examples(&["crossover --sizes 64,255 --type f32 -o report"]))]
    Crossover(crossover::Arguments),
    /// Measure this machine, so that products are planned by its real speeds
    #[command(after_help = examples(&["tune"]))]
    Tune(tune::Arguments),
    /// List the CPU's kernels and the GPU adapters
    Devices,
    /// Print a shell's completions
    #[command(after_help = examples(&["completions bash"]))]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Formats the last section of a subcommand's help page. The tests run the examples that it lists.
fn examples(lines: &[&str]) -> String {
    format!("Examples:\n  matmult {}", lines.join("\n  matmult "))
}

fn main() -> ExitCode {
    let Arguments { command, json } = Arguments::parse();
    interrupt::install_handler();
    let Err(failure) = run(command, json) else { return ExitCode::SUCCESS };
    if !matches!(failure, Failure::Interrupted) {
        terminal::eprintln(format_args!("error: {failure}"));
    }
    if json && let Some(details) = WrongProductJson::from_failure(&failure) {
        // If this cannot be printed, the exit code still reports the failed check.
        let _ = terminal::print_json(&details);
    }
    failure.exit_code()
}

fn run(command: Command, json: bool) -> Result {
    match command {
        Command::Mul(arguments) => mul::run(&arguments, json),
        Command::Verify(arguments) => verify::run(&arguments, json),
        Command::Power(arguments) => power::run(&arguments, json),
        Command::Closure(arguments) => graphs::closure(&arguments, json),
        Command::Paths(arguments) => graphs::paths(&arguments, json),
        Command::Solve(arguments) => elimination::run(&arguments.shared, Goal::Solve(&arguments.b), json),
        Command::Inverse(arguments) => elimination::run(&arguments, Goal::Inverse, json),
        Command::Det(arguments) => elimination::run(&arguments, Goal::Determinant, json),
        Command::Cov(arguments) => cov::run(&arguments, json),
        Command::Exercise(arguments) => exercise::run(&arguments, json),
        Command::Count(arguments) => count::run(&arguments, json),
        Command::Scheme(command) => scheme::run(&command, json),
        Command::Omega(arguments) => omega::run(&arguments, json),
        Command::Crossover(arguments) => crossover::run(&arguments, json),
        Command::Tune(arguments) => tune::run(&arguments, json),
        Command::Devices => devices::run(json),
        Command::Completions { shell } => {
            // The script is buffered, because the generator would panic on a closed pipe.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "matmult", &mut script);
            terminal::println(String::from_utf8_lossy(&script).trim_end())
        }
    }
}
