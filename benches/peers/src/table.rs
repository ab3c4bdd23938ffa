//! The table of results, which is printed as Markdown and kept in a CSV file.

use std::path::{Path, PathBuf};

use matmult::Multiplier;
use serde::{Deserialize, Serialize};
use sysinfo::{CpuRefreshKind, RefreshKind, System};

use crate::Result;
use crate::cases::{self, Case, Group};
use crate::timing::Times;

/// One contestant in one case. The fields are the CSV's columns, and are empty where they do not apply.
#[derive(Serialize, Deserialize)]
pub struct Row {
    pub case: String,
    pub contestant: String,
    /// The number of columns of the result, or the side of a job's matrix.
    pub n: usize,
    /// The median of the rounds.
    seconds: f64,
    /// 2mkn operations over the time, whatever the algorithm. Jobs have none.
    pub gflops: Option<f64>,
    best_peer: String,
    /// The best peer's time over this contestant's, round by round: the median, then the quartiles.
    ratio: f64,
    ratio_q1: f64,
    ratio_q3: f64,
    plan: Option<String>,
    /// The peak of extra resident memory, as a multiple of one matrix's size.
    peak_extra_matrices: Option<f64>,
    /// The threads that the case allows.
    pub threads: usize,
    pub cpu: String,
    adapter: Option<String>,
}

pub struct Hardware {
    cpu: String,
    threads: usize,
    adapter: Option<String>,
}

/// Detects the hardware, and prints it above the table's header row.
pub fn print_head(threads: usize) -> Result<Hardware> {
    let system = System::new_with_specifics(RefreshKind::nothing().with_cpu(CpuRefreshKind::nothing()))?;
    let brand = system.cpus().first().map_or("unknown CPU", |cpu| cpu.brand().trim());
    let cpu = format!("{brand} ({})", Multiplier::new()?.simd());
    let adapter = matmult::adapters().first().map(|adapter| format!("{} ({})", adapter.name, adapter.kind));
    println!("{cpu}, {threads} threads; adapter: {}\n", adapter.as_deref().unwrap_or("none"));
    println!("| Case | Contestant | Speed | Ratio | Quartiles | Notes |\n|---|---|--:|--:|---|---|");
    Ok(Hardware { cpu, threads, adapter })
}

pub struct Table {
    pub rows: Vec<Row>,
    csv: Option<PathBuf>,
}

impl Table {
    /// Starts from the rows of the CSV file, if one is named and exists.
    pub fn open(csv: Option<PathBuf>) -> Result<Self> {
        let rows = match csv.as_ref().filter(|path| path.exists()) {
            Some(path) => read_csv(path).map_err(|error| format!("{}: {error}", path.display()))?,
            None => Vec::new(),
        };
        Ok(Self { rows, csv })
    }

    /// Prints a case's rows, and puts them in place of any that it had. The file is rewritten each
    /// time, so that an interrupted race keeps the cases that it has finished.
    pub fn record(&mut self, case: Case, all: &[Times], hardware: &Hardware) -> Result<()> {
        let median = |times: &Times| quartiles(times.seconds.clone())[1];
        let peers = all.iter().filter(|times| !times.details.name.starts_with("matmult"));
        let best = peers.min_by(|one, other| median(one).total_cmp(&median(other))).expect("a peer");
        let is_product = !matches!(case.group, Group::Job(_));
        let is_on_adapter = matches!(case.group, Group::Gpu | Group::Kernel(_) | Group::PlainShader);
        self.rows.retain(|row| row.case != case.name());
        for times in all {
            let ratios = best.seconds.iter().zip(&times.seconds).map(|(best, this)| best / this);
            let [ratio_q1, ratio, ratio_q3] = quartiles(ratios.collect()).map(rounded);
            let row = Row {
                case: case.name(),
                contestant: times.details.name.clone(),
                n: case.shape.n,
                seconds: rounded(median(times)),
                gflops: is_product.then(|| rounded(case.flops() / median(times) / 1e9)),
                best_peer: best.details.name.clone(),
                ratio,
                ratio_q1,
                ratio_q3,
                plan: times.details.plan.clone(),
                peak_extra_matrices: times.details.peak_extra_matrices.map(rounded),
                threads: case.threads(hardware.threads),
                cpu: hardware.cpu.clone(),
                adapter: hardware.adapter.clone().filter(|_| is_on_adapter),
            };
            row.print();
            self.rows.push(row);
        }
        // Cases that this build lacks, such as CubeCL's, go last.
        let order: Vec<String> = cases::all().iter().map(Case::name).collect();
        self.rows.sort_by_key(|row| order.iter().position(|name| *name == row.case).unwrap_or(usize::MAX));
        let Some(path) = &self.csv else { return Ok(()) };
        Ok(write_csv(path, &self.rows).map_err(|error| format!("{}: {error}", path.display()))?)
    }
}

impl Row {
    fn print(&self) {
        let Self { case, contestant, seconds, ratio, ratio_q1, ratio_q3, .. } = self;
        let speed = self.gflops.map_or(format!("{seconds:.3} s"), |gflops| format!("{gflops:.1} GFLOP/s"));
        let peak = self.peak_extra_matrices.map(|peak| format!("peak {peak:+.2} matrices"));
        let notes = self.plan.clone().or(peak).unwrap_or_default();
        println!("| {case} | {contestant} | {speed} | {ratio:.2} | {ratio_q1:.2}-{ratio_q3:.2} | {notes} |");
    }
}

fn read_csv(path: &Path) -> csv::Result<Vec<Row>> {
    csv::Reader::from_path(path)?.deserialize().collect()
}

fn write_csv(path: &Path, rows: &[Row]) -> csv::Result<()> {
    let mut writer = csv::Writer::from_path(path)?;
    rows.iter().try_for_each(|row| writer.serialize(row))?;
    Ok(writer.flush()?)
}

/// The lower quartile, the median and the upper quartile, by linear interpolation.
fn quartiles(mut values: Vec<f64>) -> [f64; 3] {
    values.sort_by(f64::total_cmp);
    [0.25, 0.5, 0.75].map(|fraction| {
        let position = fraction * (values.len() - 1) as f64;
        let below = values[position.floor() as usize];
        let above = values[position.ceil() as usize];
        below + (above - below) * position.fract()
    })
}

/// Rounds to four significant digits, which is more than any timing here can resolve.
fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().expect("a formatted float")
}
