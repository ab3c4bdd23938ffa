//! `matmult omega`

use std::path::PathBuf;

use clap::{Args, Subcommand};
use matmult::exponent::{self, Bound, Component, Hashing, PowerBound};
use matmult::schemes::tau_bound;
use serde_json::{Value, json};

use crate::failure::{Failure, Outcome};
use crate::terminal;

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

pub fn run(arguments: &Arguments, json: bool) -> Outcome {
    let (words, fields) = match arguments.command {
        None => history(arguments.plot.as_ref())?,
        Some(Command::Tau { rank, ref sizes }) => {
            let bound = tau_bound(rank, sizes)?;
            let doubt = if bound < 2.0 { "\nOmega is at least 2, so no scheme has this rank." } else { "" };
            (format!("omega <= {bound:.7}{doubt}"), json!({"bound": bound, "tau": bound / 3.0}))
        }
        Some(Command::Cw { power, q, components }) => {
            of_power(power, q.unwrap_or(if power <= 2 { 6 } else { 5 }), components)?
        }
        Some(Command::Laser { size }) => laser(size)?,
    };
    if json { terminal::print(fields) } else { terminal::print(words) }
}

fn history(plot: Option<&PathBuf>) -> Outcome<(String, Value)> {
    let bounds = exponent::history()?;
    plot.into_iter().try_for_each(|path| matmult::io::replace_file(path, exponent::to_svg(&bounds)))?;
    let line = |Bound { name, authors, year, bound, source, .. }: &Bound| {
        let bound = if source.is_some() { format!("{bound:.7}") } else { bound.to_string() };
        format!("{year}  {bound:<9}  {name:34}  {authors:31}  {}\n", source.as_deref().unwrap_or("quoted"))
    };
    let row = |Bound { name, authors, year, bound, source, .. }: &Bound| json!({"name": name, "authors": authors, "year": year, "bound": bound, "computed": source.is_some(), "source": source});
    let head = format!("year  omega <=   {:34}  {:31}  computed from\n", "method", "authors");
    let words = head + &bounds.iter().map(line).collect::<String>() + "\nThe best lower bound is 2 (quoted).";
    Ok((words, json!({"bounds": bounds.iter().map(row).collect::<Value>(), "lower_bound": 2})))
}

fn of_power(power: u32, q: u32, with_components: bool) -> Outcome<(String, Value)> {
    let found = PowerBound::optimise(power, q)?;
    let (bound, again) = (found.bound, found.reevaluate()?);
    if again > bound + 1e-8 {
        return Err(Failure::Wrong(format!(
            "the search gave {bound}, but its distributions prove only {again}"
        )));
    }
    let mut words = format!(
        "omega <= {bound:.7}, from power {power} with q = {q}\nEvaluated again from the distributions alone: {again:.7}"
    );
    let mut fields = json!({"bound": bound, "reevaluated": again, "power": power, "q": q});
    if with_components {
        for Component { power, indices, log_value, distribution, .. } in &found.components {
            let name = indices.map_or("as a whole".to_owned(), |indices| format!("component {indices:?}"));
            words += &format!("\npower {power}, {name}: value {:.6}", log_value.exp());
            words.extend(distribution.iter().map(|(part, share)| format!("\n    {part:?} {share:.9}")));
        }
        let component =
            |Component { power, indices, log_value, distribution, potentials, .. }: &Component| json!({"power": power, "indices": indices, "log_value": log_value, "distribution": distribution, "potentials": potentials});
        fields["components"] = found.components.iter().map(component).collect();
    }
    Ok((words, fields))
}

fn laser(size: u32) -> Outcome<(String, Value)> {
    let Hashing { triples, modulus, salem_spencer, survivors, estimate, .. } = Hashing::run(size)?;
    let (mean, kept) = (survivors.iter().sum::<usize>() as f64 / survivors.len() as f64, salem_spencer.len());
    let words = format!(
        "products before   {triples}\nmodulus           {modulus}\nhashes kept       {kept}, without three in progression\n\
         products left     {survivors:?}, checked to share no variable\ntheir mean        {mean:.1}\nexpected at least {estimate:.1}"
    );
    let fields = json!({"size": size, "triples": triples, "modulus": modulus, "salem_spencer": salem_spencer, "survivors": survivors, "mean": mean, "estimate": estimate});
    Ok((words, fields))
}
