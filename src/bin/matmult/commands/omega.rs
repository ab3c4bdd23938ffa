//! `matmult omega`: upper bounds on omega, the exponent of matrix multiplication.

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use matmult::exponent::{self, Bound, Component, Hashing, PowerBound};
use matmult::schemes::tau_bound;
use serde::Serialize;

use crate::output::{Failure, Result, terminal};

#[derive(Args)]
#[command(args_conflicts_with_subcommands = true)]
pub struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,

    /// Also draw the history into this file
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Command {
    /// Solve the tau theorem for independent products
    Tau {
        /// Their border rank together
        #[arg(long, value_name = "R")]
        rank: f64,

        /// The size of each: m times k times n
        #[arg(required = true, value_name = "SIZE")]
        sizes: Vec<f64>,
    },
    /// Optimise the bound from a power of Coppersmith and Winograd's tensor
    Cw {
        /// 1, 2, 4 or 8
        #[arg(long, value_name = "M", default_value_t = 2)]
        power: u32,

        /// The tensor's parameter [default: the best, 6 for powers 1 and 2 and otherwise 5]
        #[arg(long)]
        q: Option<u32>,

        /// Print each component's value and distribution
        #[arg(long)]
        components: bool,
    },
    /// Carry out the laser method's hashing step
    Laser {
        /// From 1 to 7
        #[arg(long, value_name = "S", default_value_t = 5)]
        size: u32,
    },
}

pub fn run(arguments: &Arguments, json: bool) -> Result {
    match arguments.command {
        None => history(arguments.plot.as_deref(), json),
        Some(Command::Tau { rank, ref sizes }) => tau(rank, sizes, json),
        Some(Command::Cw { power, q, components }) => {
            coppersmith_winograd(power, q.unwrap_or(if power <= 2 { 6 } else { 5 }), components, json)
        }
        Some(Command::Laser { size }) => laser(size, json),
    }
}

#[derive(Serialize)]
struct HistoryJson {
    bounds: Vec<BoundJson>,
    lower_bound: u32,
}

#[derive(Serialize)]
struct BoundJson {
    name: &'static str,
    authors: &'static str,
    year: u32,
    bound: f64,
    computed: bool,
    source: Option<String>,
}

fn history(plot: Option<&Path>, json: bool) -> Result {
    let bounds = exponent::history()?;
    if let Some(path) = plot {
        matmult::io::replace_file(path, exponent::to_svg(&bounds))?;
    }
    let mut text = format!("year  omega <=   {:34}  {:31}  computed from\n", "method", "authors");
    let mut rows = Vec::new();
    for Bound { name, authors, year, bound, source, .. } in bounds {
        let computed = source.is_some();
        let digits = if computed { format!("{bound:.7}") } else { bound.to_string() };
        let origin = source.as_deref().unwrap_or("quoted");
        text += &format!("{year}  {digits:<9}  {name:34}  {authors:31}  {origin}\n");
        rows.push(BoundJson { name, authors, year, bound, computed, source });
    }
    text += "\nThe best lower bound is 2 (quoted).";
    terminal::print_either(json, &HistoryJson { bounds: rows, lower_bound: 2 }, text)
}

#[derive(Serialize)]
struct TauJson {
    bound: f64,
    tau: f64,
}

/// Prints the bound from the asymptotic sum inequality, or tau theorem (Schönhage, 1981).
fn tau(rank: f64, sizes: &[f64], json: bool) -> Result {
    let bound = tau_bound(rank, sizes)?;
    let caveat = if bound < 2.0 { "\nOmega is at least 2, so no scheme has this rank." } else { "" };
    terminal::print_either(json, &TauJson { bound, tau: bound / 3.0 }, format!("omega <= {bound:.7}{caveat}"))
}

#[derive(Serialize)]
struct PowerBoundJson {
    bound: f64,
    reevaluated: f64,
    power: u32,
    q: u32,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    components: Vec<ComponentJson>,
}

#[derive(Serialize)]
struct ComponentJson {
    power: u32,
    indices: Option<[u32; 3]>,
    log_value: f64,
    distribution: Vec<([u32; 3], f64)>,
    potentials: [Vec<f64>; 3],
}

/// Prints the bound from a power of the tensor of Coppersmith and Winograd (1990), after checking it.
fn coppersmith_winograd(power: u32, q: u32, with_components: bool, json: bool) -> Result {
    let optimum = PowerBound::optimise(power, q)?;
    let bound = optimum.bound;
    let reevaluated = optimum.reevaluate()?;
    if reevaluated > bound + 1e-8 {
        let message = format!("the search gave {bound}, but its distributions prove only {reevaluated}");
        return Err(Failure::CheckFailed(message));
    }
    let mut text = format!("omega <= {bound:.7}, from power {power} with q = {q}\n");
    text += &format!("Evaluated again from the distributions alone: {reevaluated:.7}");
    let mut components = Vec::new();
    let shown = if with_components { optimum.components } else { Vec::new() };
    for Component { power, indices, log_value, distribution, potentials, .. } in shown {
        let name = indices.map_or("as a whole".to_owned(), |indices| format!("component {indices:?}"));
        text += &format!("\npower {power}, {name}: value {:.6}", log_value.exp());
        for (part, probability) in &distribution {
            text += &format!("\n    {part:?} {probability:.9}");
        }
        components.push(ComponentJson { power, indices, log_value, distribution, potentials });
    }
    terminal::print_either(json, &PowerBoundJson { bound, reevaluated, power, q, components }, text)
}

#[derive(Serialize)]
struct LaserJson {
    size: u32,
    triples: u64,
    modulus: u64,
    salem_spencer: Vec<u64>,
    survivors: Vec<usize>,
    mean: f64,
    estimate: f64,
}

fn laser(size: u32, json: bool) -> Result {
    let Hashing { triples, modulus, salem_spencer, survivors, estimate, .. } = Hashing::run(size)?;
    let mean = survivors.iter().sum::<usize>() as f64 / survivors.len() as f64;
    let text = format!(
        "products before   {triples}\n\
         modulus           {modulus}\n\
         hashes kept       {}, without three in progression\n\
         products left     {survivors:?}, checked to share no variable\n\
         their mean        {mean:.1}\n\
         expected at least {estimate:.1}",
        salem_spencer.len()
    );
    let fields = LaserJson { size, triples, modulus, salem_spencer, survivors, mean, estimate };
    terminal::print_either(json, &fields, text)
}
