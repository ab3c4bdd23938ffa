//! The race's command line.

use std::path::PathBuf;

/// Races matmult against other libraries, and prints a Markdown table
#[derive(clap::Parser)]
#[command(bin_name = "scripts/race")]
pub struct Settings {
    /// Run only the cases whose names contain one of these. A final $ matches the end of a name
    filters: Vec<String>,

    /// Threads for every contestant
    #[arg(long, default_value_t = std::thread::available_parallelism().map_or(1, usize::from))]
    pub threads: usize,

    /// The minimum number of timed turns for each contestant
    #[arg(long, default_value_t = 5)]
    pub rounds: usize,

    /// Keep the table in this CSV file. Cases that run replace their rows there, and other rows stay
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,

    /// Draw speed against size into this SVG file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,

    /// Run no case: only draw the plot from the CSV file
    #[arg(long, requires_all = ["csv", "plot"], conflicts_with = "filters")]
    pub plot_only: bool,

    /// A Python that has NumPy, SciPy and python-flint
    #[arg(long, default_value = "python3")]
    pub python: PathBuf,

    /// MKL's library libmkl_rt. Without it, MKL takes no part
    #[arg(long, value_name = "FILE")]
    pub mkl: Option<PathBuf>,

    /// Run as the child process that times one first product, and write the result to this file
    #[arg(long, hide = true)]
    pub first_product: Option<PathBuf>,
}

impl Settings {
    pub fn selects(&self, name: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|part| format!("{name}$").contains(part))
    }
}
