//! The results of a sweep: its rows, the crossover sizes that follow from them, and their table.

use std::fmt;

use super::finding::Finding;
use super::host::cpu_name;
use super::row::Row;
use crate::api::Multiplier;
use crate::plan::{AdapterInfo, Backend, DeviceKind};

/// The outcome of a [`Sweep`](super::Sweep). Its `Display` is a table and a verdict in words.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Crossover {
    /// The name of the element type.
    pub type_name: String,
    /// The CPU, its threads and its instruction set.
    pub cpu: String,
    /// The adapter, if any product ran on one.
    pub adapter: Option<AdapterInfo>,
    /// The measurements, in order of increasing size.
    pub rows: Vec<Row>,
    /// Which contestants dropped out, and why.
    pub notes: Vec<String>,
    /// Whether the sweep ran without being stopped.
    pub is_complete: bool,
}

impl Crossover {
    pub(super) fn new(type_name: &str, multiplier: &Multiplier) -> Self {
        let type_name = type_name.to_owned();
        let cpu = format!("{}, {} threads, {}", cpu_name(), multiplier.threads(), multiplier.simd());
        Self { type_name, cpu, adapter: None, rows: Vec::new(), notes: Vec::new(), is_complete: true }
    }

    /// The size from which the GPU at its best depth clearly beats the CPU at its best, if there is one.
    pub fn gpu_wins_from(&self) -> Option<usize> {
        self.gpu_finding().crossover()
    }

    /// The size from which some depth clearly beats the schoolbook on this backend, if there is one.
    pub fn strassen_pays_from(&self, backend: Backend) -> Option<usize> {
        self.strassen_finding(backend).crossover()
    }

    /// Three sentences: whether the GPU beats the CPU, and whether Strassen pays on the CPU and on the GPU.
    pub fn verdict(&self) -> Vec<String> {
        let gpu = self.gpu_label();
        vec![
            self.gpu_finding().describe(&format!("The {gpu}"), "the CPU"),
            self.strassen_finding(Backend::Cpu).describe("On the CPU, Strassen", "the schoolbook"),
            self.strassen_finding(Backend::Gpu)
                .describe(&format!("On the {gpu}, Strassen"), "the schoolbook"),
        ]
    }

    pub(super) fn is_software(&self) -> bool {
        self.adapter.as_ref().is_some_and(|adapter| adapter.kind == DeviceKind::Software)
    }

    pub(super) fn gpu_label(&self) -> &'static str {
        if self.is_software() { "software adapter" } else { "GPU" }
    }

    pub(super) fn gpu_description(&self) -> String {
        match &self.adapter {
            Some(AdapterInfo { name, api, .. }) if self.is_software() => {
                format!("Software adapter, not a GPU: {name}, {api}")
            }
            Some(AdapterInfo { name, api, kind, .. }) => format!("GPU: {name}, {kind}, {api}"),
            None => "GPU: none measured".to_owned(),
        }
    }

    /// At each size, the fastest verified row that `is_wanted` accepts.
    pub(super) fn fastest(&self, is_wanted: impl Fn(&Row) -> bool) -> impl Iterator<Item = &Row> {
        let sizes = self.rows.chunk_by(|one, other| one.n == other.n);
        sizes.filter_map(move |rows| {
            rows.iter().filter(|row| row.is_verified && is_wanted(row)).min_by_key(|row| row.time)
        })
    }

    fn finding(&self, is_challenger: impl Fn(&Row) -> bool, is_baseline: impl Fn(&Row) -> bool) -> Finding {
        let baselines: Vec<&Row> = self.fastest(is_baseline).collect();
        let baseline_at = |n| baselines.iter().copied().find(|baseline| baseline.n == n);
        Finding::new(self.fastest(is_challenger).filter_map(|row| Some((row, baseline_at(row.n)?))))
    }

    fn gpu_finding(&self) -> Finding {
        self.finding(|row| row.backend == Backend::Gpu, |row| row.backend == Backend::Cpu)
    }

    fn strassen_finding(&self, backend: Backend) -> Finding {
        let on_backend = |row: &Row| row.backend == backend;
        self.finding(|row| on_backend(row) && row.levels > 0, |row| on_backend(row) && row.levels == 0)
    }
}

impl fmt::Display for Crossover {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "Type: {}\nCPU: {}\n{}\n", self.type_name, self.cpu, self.gpu_description())?;
        write!(out, "    n  leaves  levels       time  spread  GFLOP/s")?;
        writeln!(out, "    forming   transfer     kernel    folding")?;
        for row @ Row { n, backend, levels, time, quartiles: [low, high], .. } in &self.rows {
            if !row.is_verified {
                writeln!(out, "{n:>5}  {backend:<6}  {levels:>6}      wrong")?;
                continue;
            }
            let spread = 100.0 * (*high - *low).div_duration_f64(*time);
            let gflops = row.gflops(*time);
            write!(out, "{n:>5}  {backend:<6}  {levels:>6}  {time:>9.2?}  {spread:>5.0}%  {gflops:>7.1}")?;
            if *backend == Backend::Gpu {
                for time in &row.stage_times()[..4] {
                    write!(out, "  {:>9}", time.map_or("-".to_owned(), |time| format!("{time:.1?}")))?;
                }
            }
            writeln!(out)?;
        }
        self.notes.iter().try_for_each(|note| write!(out, "\nNote: {note}"))?;
        let cut_short = if self.is_complete { "" } else { "\nThe sweep was stopped early." };
        write!(out, "{cut_short}\n{}", self.verdict().join("\n"))
    }
}
