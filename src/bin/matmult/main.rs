//! The `matmult` command.

mod algorithm_args;
mod count;
mod crossover;
mod delivery;
mod devices;
mod engine_args;
mod entry_type;
mod exercise;
mod failure;
mod inputs;
mod interrupt;
mod mul;
mod power;
mod progress_bar;
mod summary;
mod terminal;
mod tune;
mod verify;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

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

const AFTER_HELP: &str = "\
Exit codes: 0 done, 1 bad input or an impossible job, 2 bad arguments, 3 verification failed.
Environment: WGPU_BACKEND, WGPU_ADAPTER_NAME, WGPU_POWER_PREF, MATMULT_SIMD, MATMULT_PROFILE.";

#[derive(Subcommand)]
enum Command {
    /// Multiply two matrices
    Mul(mul::Arguments),
    /// Check that C is the product of A and B, up to the schoolbook's rounding errors, if any
    Verify(verify::Arguments),
    /// Raise a square matrix to a power, by repeated squaring
    Power(power::Arguments),
    /// The textbook's exercise: Strassen's algorithm on two matrices given by formulas
    Exercise(exercise::Arguments),
    /// Count the arithmetic operations of an algorithm
    Count(count::Arguments),
    /// Measure from which size the GPU wins and Strassen pays, and plot it
    Crossover(crossover::Arguments),
    /// Measure this machine, so that products are planned by its real speeds
    Tune(tune::Arguments),
    /// List the CPU's kernels and the GPU adapters
    Devices,
}

fn main() -> ExitCode {
    let Arguments { command, json } = Arguments::parse();
    interrupt::listen();
    let outcome = match command {
        Command::Mul(arguments) => mul::run(&arguments, json),
        Command::Verify(arguments) => verify::run(&arguments, json),
        Command::Power(arguments) => power::run(&arguments, json),
        Command::Exercise(arguments) => exercise::run(&arguments, json),
        Command::Count(arguments) => count::run(&arguments, json),
        Command::Crossover(arguments) => crossover::run(&arguments, json),
        Command::Tune(arguments) => tune::run(&arguments, json),
        Command::Devices => devices::run(json),
    };
    outcome.map_or_else(|failure| failure.report(json), |()| ExitCode::SUCCESS)
}
