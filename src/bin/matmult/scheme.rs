//! `matmult scheme`

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use clap::Subcommand;
use matmult::schemes::{Check, NAMES, Scheme};
use serde_json::{Value, json};

use crate::failure::{Failure, Outcome};
use crate::terminal;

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

pub fn run(command: &Command, json: bool) -> Outcome {
    match command {
        Command::List if json => terminal::print(
            json!({"schemes": NAMES.iter().map(|(name, about)| json!({"name": name, "about": about})).collect::<Value>()}),
        ),
        Command::List => {
            NAMES.iter().try_for_each(|(name, about)| terminal::print(format_args!("{name:24}{about}")))
        }
        Command::Show { spec, trilinear } => {
            let scheme = Scheme::from_spec(spec)?;
            let (three, two) = (scheme.trilinear(), scheme.bilinear());
            let formulas: &dyn std::fmt::Display = if *trilinear { &three } else { &two };
            if json {
                return terminal::print(
                    json!({"rank": scheme.rank(), "lines": formulas.to_string().lines().collect::<Vec<_>>()}),
                );
            }
            terminal::to_stdout(|out| {
                let mut out = BufWriter::new(out);
                write!(out, "{formulas}").and_then(|()| out.flush())
            })
        }
        Command::Check { spec } => check(&Scheme::from_spec(spec)?, json),
        Command::Export { spec, output: None } => {
            terminal::print(Scheme::from_spec(spec)?.to_json().trim_end())
        }
        Command::Export { spec, output: Some(path) } => {
            let scheme = Scheme::from_spec(spec)?;
            matmult::io::replace_file(path, scheme.to_json())?;
            if json { terminal::print(json!({"rank": scheme.rank()})) } else { Ok(()) }
        }
    }
}

fn check(scheme: &Scheme, json: bool) -> Outcome {
    let Check { failure, miss_chance, target, over, error_powers, additions, error_growth, exponent, .. } =
        scheme.check()?;
    if json {
        terminal::print(json!({
            "valid": failure.is_none(),
            "rank": scheme.rank(),
            "shape": scheme.shape().map(|shape| [shape.m, shape.k, shape.n]),
            "target": target,
            "over": over.to_string(),
            "approximate": error_powers.is_some(),
            "error_degree": error_powers.map(|(_, highest)| highest),
            "additions": additions,
            "error_growth": error_growth,
            "exponent": exponent,
            "miss_chance": miss_chance,
            "failure": failure,
        }))?;
    } else if failure.is_none() {
        let proof = if miss_chance == 0.0 {
            "proved by multiplying out".to_owned()
        } else {
            format!("tested at random points, with a chance of error below {miss_chance:.0e}")
        };
        let error = error_powers
            .map_or("none".to_owned(), |(lowest, highest)| format!("powers {lowest} to {highest} of e"));
        let exponent =
            exponent.map_or("none follows directly".to_owned(), |exponent| format!("{exponent:.5}"));
        terminal::print(format_args!(
            "valid         over {over}, {proof}\ntarget        {target}\nrank          {}\nerror term    {error}\nadditions     {additions}\nerror growth  {error_growth:.1}\nexponent      {exponent}",
            scheme.rank()
        ))?;
    }
    failure.map_or(Ok(()), |failure| {
        Err(Failure::Wrong(format!("the scheme does not compute {target}: {failure}")))
    })
}
