//! `matmult scheme`: lists, shows, checks and exports bilinear schemes.

use std::fmt::Display;
use std::io::{BufWriter, Write};
use std::path::PathBuf;

use clap::Subcommand;
use matmult::schemes::{Check, NAMES, Scheme};
use serde::Serialize;

use crate::output::{Failure, Result, terminal};

#[derive(Subcommand)]
pub enum Command {
    /// List the built-in schemes and the operations on schemes
    List,
    /// Print a scheme's products, and how they make the result
    Show {
        /// A name, a file or an expression
        spec: String,

        /// Print products of three forms, which add up to the trace of ABC
        #[arg(long)]
        trilinear: bool,
    },
    /// Prove that a scheme is right, or name an equation that fails
    Check {
        /// A name, a file or an expression
        spec: String,
    },
    /// Write a scheme as JSON
    Export {
        /// A name, a file or an expression
        spec: String,

        /// The file to write [default: standard output]
        #[arg(short, long, value_name = "FILE.json")]
        output: Option<PathBuf>,
    },
}

#[derive(Serialize)]
struct ListJson {
    schemes: Vec<NameJson>,
}

#[derive(Serialize)]
struct NameJson {
    name: &'static str,
    about: &'static str,
}

#[derive(Serialize)]
struct ShowJson {
    rank: usize,
    lines: Vec<String>,
}

#[derive(Serialize)]
struct ExportJson {
    rank: usize,
}

#[derive(Serialize)]
struct CheckJson<'a> {
    valid: bool,
    rank: usize,
    shape: Option<[usize; 3]>,
    target: &'a str,
    over: String,
    approximate: bool,
    error_degree: Option<i32>,
    additions: usize,
    error_growth: f64,
    exponent: Option<f64>,
    miss_chance: f64,
    failure: Option<&'a str>,
}

pub fn run(command: &Command, json: bool) -> Result {
    match command {
        Command::List => {
            let schemes = NAMES.iter().map(|&(name, about)| NameJson { name, about }).collect();
            let lines: Vec<String> = NAMES.iter().map(|(name, about)| format!("{name:24}{about}")).collect();
            terminal::print_either(json, &ListJson { schemes }, lines.join("\n"))
        }
        Command::Show { spec, trilinear } => {
            let scheme = Scheme::from_spec(spec)?;
            let formulas: &dyn Display = if *trilinear { &scheme.trilinear() } else { &scheme.bilinear() };
            if json {
                let lines = formulas.to_string().lines().map(str::to_owned).collect();
                return terminal::print_json(&ShowJson { rank: scheme.rank(), lines });
            }
            terminal::write_stdout(|out| {
                let mut out = BufWriter::new(out);
                write!(out, "{formulas}").and_then(|()| out.flush())
            })
        }
        Command::Check { spec } => check(&Scheme::from_spec(spec)?, json),
        Command::Export { spec, output } => {
            let scheme = Scheme::from_spec(spec)?;
            let Some(path) = output else { return terminal::println(scheme.to_json().trim_end()) };
            matmult::io::replace_file(path, scheme.to_json())?;
            if json { terminal::print_json(&ExportJson { rank: scheme.rank() }) } else { Ok(()) }
        }
    }
}

fn check(scheme: &Scheme, json: bool) -> Result {
    let Check { failure, miss_chance, target, over, error_powers, additions, error_growth, exponent, .. } =
        scheme.check()?;
    let rank = scheme.rank();
    if json {
        terminal::print_json(&CheckJson {
            valid: failure.is_none(),
            rank,
            shape: scheme.shape().map(|shape| [shape.m, shape.k, shape.n]),
            target: &target,
            over: over.to_string(),
            approximate: error_powers.is_some(),
            error_degree: error_powers.map(|(_, highest)| highest),
            additions,
            error_growth,
            exponent,
            miss_chance,
            failure: failure.as_deref(),
        })?;
    } else if failure.is_none() {
        let proof = if miss_chance == 0.0 {
            "proved by multiplying out".to_owned()
        } else {
            format!("tested at random points, with a chance of error below {miss_chance:.0e}")
        };
        let error = error_powers
            .map_or("none".to_owned(), |(lowest, highest)| format!("powers {lowest} to {highest} of e"));
        let exponent = exponent.map_or("none follows directly".to_owned(), |bound| format!("{bound:.5}"));
        terminal::println(format_args!(
            "valid         over {over}, {proof}\n\
             target        {target}\n\
             rank          {rank}\n\
             error term    {error}\n\
             additions     {additions}\n\
             error growth  {error_growth:.1}\n\
             exponent      {exponent}"
        ))?;
    }
    let Some(equation) = failure else { return Ok(()) };
    Err(Failure::CheckFailed(format!("the scheme does not compute {target}: {equation}")))
}
