//! Alternates matmult with its peers, checks every result, and prints ratios with their spread.

mod cases;
mod contestants;
mod exact;
mod inputs;
mod jobs;
mod plot;
mod race;
mod resident;
mod table;

use std::path::PathBuf;

use clap::Parser;

use cases::{Field, Type};

pub type Result<T, E = Box<dyn std::error::Error>> = std::result::Result<T, E>;

#[derive(Clone, Parser)]
pub struct Settings {
    /// Run only the cases whose names contain one of these, or end in it if it ends in $
    filters: Vec<String>,

    /// Threads for every contestant [default: one for each core]
    #[arg(long, default_value_t = std::thread::available_parallelism().map_or(1, usize::from))]
    threads: usize,

    /// Turns that each contestant takes, at least
    #[arg(long, default_value_t = 5)]
    rounds: usize,

    /// Draw speed against size into this SVG file
    #[arg(long)]
    plot: Option<PathBuf>,

    /// A Python that has NumPy, SciPy and python-flint
    #[arg(long, default_value = "python3")]
    python: PathBuf,

    /// Be the fresh process that multiplies the one case named, from the files in this folder
    #[arg(long, hide = true)]
    first_product: Option<PathBuf>,
}

impl Settings {
    fn selects(&self, name: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|part| format!("{name}$").contains(part))
    }
}

fn main() -> Result<()> {
    let settings = Settings::parse();
    let mut cases = cases::all().into_iter().filter(|case| settings.selects(&case.name()));
    if let Some(folder) = &settings.first_product {
        let case = cases.next().ok_or("no such case")?;
        return match case.entry {
            Type::F32 => contestants::first_product::serve::<f32>(&case, folder, settings.threads),
            Type::F64 => contestants::first_product::serve::<f64>(&case, folder, settings.threads),
        };
    }
    rayon::ThreadPoolBuilder::new().num_threads(settings.threads).build_global()?;
    table::print_head(&settings)?;
    let mut outcomes = Vec::new();
    for case in cases {
        let outcome = match (case.field, case.entry) {
            (Field::Exact(exact), _) => exact::run(case, exact, &settings)?,
            (Field::Job(job), _) => jobs::run(case, job, &settings)?,
            (_, Type::F32) => race::run::<f32>(case, &settings)?,
            (_, Type::F64) => race::run::<f64>(case, &settings)?,
        };
        table::print_rows(&outcome);
        outcomes.push(outcome);
    }
    settings.plot.as_ref().map_or(Ok(()), |path| plot::draw(&outcomes, settings.threads, path))
}
