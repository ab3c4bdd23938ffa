//! What a sweep found.

use std::fmt;
use std::time::Duration;

use super::cpu_name;
use super::finding::Finding;
use crate::api::Multiplier;
use crate::gpu::GpuTimings;
use crate::plan::{AdapterInfo, DeviceKind};
use crate::plan::{Algorithm, Backend};

/// One contestant at one size.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The size of the square matrices.
    pub n: usize,
    /// Where the leaves ran.
    pub backend: Backend,
    /// The schoolbook, or Strassen's recursion as [`Algorithm::Matmult`].
    pub algorithm: Algorithm,
    /// Levels of recursion.
    pub levels: u32,
    /// The median time of a product, transfers included.
    pub time: Duration,
    /// The lower and upper quartiles of that time.
    pub quartiles: [Duration; 2],
    /// How many turns were timed.
    pub rounds: usize,
    /// Whether the oracle accepted every result. If not, the row has no times.
    pub is_verified: bool,
    /// Where the time of one product on the GPU went.
    pub split: GpuTimings,
}

impl Row {
    /// Billions of operations a second for this time, counting 2n³ whatever the algorithm.
    pub(super) fn speed(&self, time: Duration) -> f64 {
        if self.is_verified {
            2.0 * (self.n as f64).powi(3) / time.as_secs_f64().max(1e-9) / 1e9
        } else {
            0.0
        }
    }

    /// The device's times by its clock if it has one, and the CPU's.
    pub(super) fn stages(&self) -> [(&'static str, Option<Duration>); 6] {
        let GpuTimings { forming, checking, waiting, folding, kernel, transfer } = self.split;
        let on_gpu = |time| (self.backend == Backend::Gpu && self.is_verified).then_some(time);
        [
            ("forming", on_gpu(forming)),
            ("transfer", transfer),
            ("kernel", kernel),
            ("folding", on_gpu(folding)),
            ("checking", on_gpu(checking)),
            ("waiting", on_gpu(waiting)),
        ]
    }
}

/// The outcome of a [`Sweep`](super::Sweep). Its `Display` is a table and a verdict in words.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Crossover {
    /// What the entries were.
    pub type_name: String,
    /// The CPU, its threads and its instruction set.
    pub cpu: String,
    /// The adapter, if any product ran on one.
    pub adapter: Option<AdapterInfo>,
    /// From the smallest size.
    pub rows: Vec<Row>,
    /// Who dropped out, and why.
    pub notes: Vec<String>,
    /// Whether it ran without being stopped.
    pub is_complete: bool,
}

impl Crossover {
    pub(super) fn new(type_name: &str, multiplier: &Multiplier) -> Self {
        let cpu = format!("{}, {} threads, {}", cpu_name(), multiplier.threads(), multiplier.simd());
        Self {
            type_name: type_name.to_owned(),
            cpu,
            adapter: None,
            rows: Vec::new(),
            notes: Vec::new(),
            is_complete: true,
        }
    }

    /// The size from which the GPU at its best depth clearly beats the CPU at its best, if there is one.
    pub fn gpu_wins_from(&self) -> Option<usize> {
        self.of_gpu().size()
    }

    /// The size from which some depth clearly beats the schoolbook on this backend, if there is one.
    pub fn strassen_pays_from(&self, backend: Backend) -> Option<usize> {
        self.of_strassen(backend).size()
    }

    /// Those findings in sentences.
    pub fn verdict(&self) -> Vec<String> {
        let gpu = format!("the {}", self.gpu_word());
        vec![
            self.of_gpu().in_words(&format!("The {}", self.gpu_word()), "the CPU"),
            self.of_strassen(Backend::Cpu).in_words("On the CPU, Strassen", "the schoolbook"),
            self.of_strassen(Backend::Gpu).in_words(&format!("On {gpu}, Strassen"), "the schoolbook"),
        ]
    }

    pub(super) fn is_software(&self) -> bool {
        self.adapter.as_ref().is_some_and(|adapter| adapter.kind == DeviceKind::Software)
    }

    pub(super) fn gpu_word(&self) -> &'static str {
        if self.is_software() { "software adapter" } else { "GPU" }
    }

    pub(super) fn gpu_line(&self) -> String {
        match &self.adapter {
            Some(AdapterInfo { name, api, .. }) if self.is_software() => {
                format!("Software adapter, not a GPU: {name}, {api}")
            }
            Some(AdapterInfo { name, api, kind, .. }) => format!("GPU: {name}, {kind}, {api}"),
            None => "GPU: none measured".to_owned(),
        }
    }

    /// At each size, the fastest of the rows that `counts`.
    pub(super) fn fastest(&self, counts: impl Fn(&Row) -> bool) -> impl Iterator<Item = &Row> {
        let sizes = self.rows.chunk_by(|one, other| one.n == other.n);
        sizes.filter_map(move |rows| {
            rows.iter().filter(|row| row.is_verified && counts(row)).min_by_key(|row| row.time)
        })
    }

    fn finding(&self, challenges: impl Fn(&Row) -> bool, holds: impl Fn(&Row) -> bool) -> Finding {
        let holders: Vec<&Row> = self.fastest(holds).collect();
        Finding::of(
            self.fastest(challenges)
                .filter_map(|row| Some((row, *holders.iter().find(|holder| holder.n == row.n)?))),
        )
    }

    fn of_gpu(&self) -> Finding {
        self.finding(|row| row.backend == Backend::Gpu, |row| row.backend == Backend::Cpu)
    }

    fn of_strassen(&self, backend: Backend) -> Finding {
        self.finding(
            |row| row.backend == backend && row.levels > 0,
            |row| row.backend == backend && row.levels == 0,
        )
    }
}

impl fmt::Display for Crossover {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "Type: {}\nCPU: {}\n{}\n", self.type_name, self.cpu, self.gpu_line())?;
        writeln!(
            out,
            "    n  leaves  levels       time  spread  GFLOP/s    forming   transfer     kernel    folding"
        )?;
        for row @ Row { n, backend, levels, time, quartiles: [low, high], .. } in &self.rows {
            if !row.is_verified {
                writeln!(out, "{n:>5}  {backend:<6}  {levels:>6}      wrong")?;
                continue;
            }
            let spread = 100.0 * (*high - *low).div_duration_f64(*time);
            write!(
                out,
                "{n:>5}  {backend:<6}  {levels:>6}  {time:>9.2?}  {spread:>5.0}%  {:>7.1}",
                row.speed(*time)
            )?;
            for (_, time) in row.stages().into_iter().take(if *backend == Backend::Gpu { 4 } else { 0 }) {
                write!(out, "  {:>9}", time.map_or("-".to_owned(), |time| format!("{time:.1?}")))?;
            }
            writeln!(out)?;
        }
        self.notes.iter().try_for_each(|note| write!(out, "\nNote: {note}"))?;
        let cut_short = if self.is_complete { "" } else { "\nThe sweep was stopped early." };
        write!(out, "{cut_short}\n{}", self.verdict().join("\n"))
    }
}
