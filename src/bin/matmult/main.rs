//! The `matmult` command.

mod algorithm_args;
mod count;
mod cov;
mod crossover;
mod delivery;
mod devices;
mod engine_args;
mod entry_type;
mod examples;
mod exercise;
mod failure;
mod graph_input;
mod graphs;
mod inputs;
mod interrupt;
mod mul;
mod omega;
mod power;
mod progress_bar;
mod scheme;
mod summary;
mod systems;
mod terminal;
mod tune;
mod verify;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use systems::Goal;

/// Dense matrix multiplication: Strassen's recursion over GPU or SIMD leaves, checked by an oracle.
#[derive(Parser)]
#[command(version, after_help = examples::OVERVIEW)]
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
    #[command(after_help = examples::MUL)]
    Mul(mul::Arguments),
    /// Check that C is the product of A and B, up to the schoolbook's rounding errors, if any
    #[command(after_help = examples::VERIFY)]
    Verify(verify::Arguments),
    /// Raise a square matrix to a power, by repeated squaring
    #[command(after_help = examples::POWER)]
    Power(power::Arguments),
    /// Find which node of a graph reaches which
    #[command(after_help = examples::CLOSURE)]
    Closure(graphs::ClosureArguments),
    /// Find the distances between all nodes of a graph, and routes
    #[command(after_help = examples::PATHS)]
    Paths(graphs::PathsArguments),
    /// Solve A X = B
    #[command(after_help = examples::SOLVE)]
    Solve(systems::SolveArguments),
    /// Invert a matrix
    #[command(after_help = examples::INVERSE)]
    Inverse(systems::Arguments),
    /// Find a determinant, exactly for whole numbers
    #[command(after_help = examples::DET)]
    Det(systems::Arguments),
    /// Find the covariances or correlations of a table's columns
    #[command(after_help = examples::COV)]
    Cov(cov::Arguments),
    /// The textbook's exercise: Strassen's algorithm on two matrices given by formulas
    #[command(after_help = examples::EXERCISE)]
    Exercise(exercise::Arguments),
    /// Count the arithmetic operations of an algorithm
    #[command(after_help = examples::COUNT)]
    Count(count::Arguments),
    /// List, show, check and export bilinear schemes
    #[command(subcommand, after_help = examples::SCHEME)]
    Scheme(scheme::Command),
    /// Compute the bounds on the exponent of matrix multiplication
    #[command(after_help = examples::OMEGA)]
    Omega(omega::Arguments),
    /// Measure from which size the GPU wins and Strassen pays, and plot it
    #[command(after_help = examples::CROSSOVER)]
    Crossover(crossover::Arguments),
    /// Measure this machine, so that products are planned by its real speeds
    #[command(after_help = examples::TUNE)]
    Tune(tune::Arguments),
    /// List the CPU's kernels and the GPU adapters
    Devices,
    /// Print a shell's completions
    #[command(after_help = examples::COMPLETIONS)]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    let Arguments { command, json } = Arguments::parse();
    interrupt::listen();
    let outcome = match command {
        Command::Mul(arguments) => mul::run(&arguments, json),
        Command::Verify(arguments) => verify::run(&arguments, json),
        Command::Power(arguments) => power::run(&arguments, json),
        Command::Closure(arguments) => graphs::closure(&arguments, json),
        Command::Paths(arguments) => graphs::paths(&arguments, json),
        Command::Solve(arguments) => systems::run(&arguments.shared, Goal::Solve(&arguments.b), json),
        Command::Inverse(arguments) => systems::run(&arguments, Goal::Inverse, json),
        Command::Det(arguments) => systems::run(&arguments, Goal::Determinant, json),
        Command::Cov(arguments) => cov::run(&arguments, json),
        Command::Exercise(arguments) => exercise::run(&arguments, json),
        Command::Count(arguments) => count::run(&arguments, json),
        Command::Crossover(arguments) => crossover::run(&arguments, json),
        Command::Tune(arguments) => tune::run(&arguments, json),
        Command::Scheme(command) => scheme::run(&command, json),
        Command::Omega(arguments) => omega::run(&arguments, json),
        Command::Completions { shell } => {
            // The generator would panic on a closed pipe.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "matmult", &mut script);
            terminal::print(String::from_utf8_lossy(&script).trim_end())
        }
        Command::Devices => devices::run(json),
    };
    outcome.map_or_else(|failure| failure.report(json), |()| ExitCode::SUCCESS)
}
