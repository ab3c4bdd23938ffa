//! Races matmult against other libraries, its peers. The contestants take turns on the same
//! operands, every result is checked, and the ratios of their times are reported with quartiles.

mod cases;
mod contestants;
mod exact;
mod floats;
mod inputs;
mod jobs;
mod memory;
mod plot;
mod settings;
mod table;
mod timing;

use clap::Parser;

use cases::{Case, Group};
use contestants::first_product::run_as_child;
use settings::Settings;
use table::Table;

pub type Result<T, E = Box<dyn std::error::Error>> = std::result::Result<T, E>;

fn main() -> Result<()> {
    let settings = Settings::parse();
    let cases: Vec<Case> = cases::all().into_iter().filter(|case| settings.selects(&case.name())).collect();
    let first = *cases.first().ok_or("no case has such a name")?;
    if let Some(result) = &settings.first_product {
        let run = if first.is_f64 { run_as_child::<f64> } else { run_as_child::<f32> };
        return run(first, result, settings.threads);
    }
    let mut table = Table::open(settings.csv.clone())?;
    if !settings.plot_only {
        rayon::ThreadPoolBuilder::new().num_threads(settings.threads).build_global()?;
        let hardware = table::print_head(settings.threads)?;
        for case in cases {
            let times = match case.group {
                Group::Exact(exact) => exact::run(case, exact, &settings),
                Group::Job(job) => jobs::run(job, case.shape.n, &settings),
                _ if case.is_f64 => floats::run::<f64>(case, &settings),
                _ => floats::run::<f32>(case, &settings),
            };
            table.record(case, &times.map_err(|error| format!("{}, {error}", case.name()))?, &hardware)?;
        }
    }
    settings.plot.as_ref().map_or(Ok(()), |path| plot::draw(&table.rows, path))
}
