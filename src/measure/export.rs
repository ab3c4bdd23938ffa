//! Writes a sweep's results as CSV and JSON.

use serde::Serialize;
use serde_json::{Map, Value};

use super::crossover::Crossover;
use super::row::{Row, STAGES};
use crate::plan::Backend;

#[derive(Serialize)]
struct CrossoverFile<'a> {
    format: &'a str,
    version: u64,
    r#type: &'a str,
    cpu: &'a str,
    adapter: Option<AdapterRecord<'a>>,
    software_adapter: bool,
    complete: bool,
    gpu_wins_from: Option<usize>,
    strassen_pays_from: SizeByBackend,
    verdict: Vec<String>,
    notes: &'a [String],
    rows: Vec<RowRecord>,
}

#[derive(Serialize)]
struct AdapterRecord<'a> {
    name: &'a str,
    kind: String,
    api: &'a str,
    driver: &'a str,
}

#[derive(Serialize)]
struct SizeByBackend {
    cpu: Option<usize>,
    gpu: Option<usize>,
}

/// A [`Row`] as both formats write it, with times in seconds.
#[derive(Serialize)]
struct RowRecord {
    n: usize,
    backend: String,
    algorithm: String,
    levels: u32,
    seconds: f64,
    seconds_low: f64,
    seconds_high: f64,
    gflops: f64,
    rounds: usize,
    verified: bool,
    #[serde(flatten)]
    stages: Map<String, Value>,
}

impl RowRecord {
    fn new(row: &Row) -> Self {
        let seconds = row.stage_times().map(|time| Value::from(time.map(|time| time.as_secs_f64())));
        Self {
            n: row.n,
            backend: row.backend.to_string(),
            algorithm: row.algorithm.to_string(),
            levels: row.levels,
            seconds: row.time.as_secs_f64(),
            seconds_low: row.quartiles[0].as_secs_f64(),
            seconds_high: row.quartiles[1].as_secs_f64(),
            gflops: row.gflops(row.time),
            rounds: row.rounds,
            verified: row.is_verified,
            stages: STAGES.map(String::from).into_iter().zip(seconds).collect(),
        }
    }

    /// The names and values of the fields, in order.
    fn fields(self) -> Map<String, Value> {
        serde_json::to_value(self).and_then(serde_json::from_value).expect("a struct is an object")
    }
}

impl Crossover {
    /// The rows as CSV under a header, with times in seconds.
    pub fn to_csv(&self) -> String {
        let line = |cells: Vec<String>| cells.join(",") + "\n";
        let cell =
            |value: Value| if value.is_null() { "".into() } else { value.to_string().replace('"', "") };
        let blank = RowRecord::new(&Row::new(0, Backend::Cpu, 0, Vec::new()));
        let header = line(blank.fields().keys().cloned().collect());
        let records = self.rows.iter().map(|row| RowRecord::new(row).fields());
        records.fold(header, |csv, record| csv + &line(record.into_values().map(cell).collect()))
    }

    /// The hardware, the crossover sizes and the rows as JSON.
    pub fn to_json(&self) -> String {
        let file = CrossoverFile {
            format: "matmult crossover",
            version: 1,
            r#type: &self.type_name,
            cpu: &self.cpu,
            adapter: self.adapter.as_ref().map(|info| AdapterRecord {
                name: &info.name,
                kind: info.kind.to_string(),
                api: &info.api,
                driver: &info.driver,
            }),
            software_adapter: self.is_software(),
            complete: self.is_complete,
            gpu_wins_from: self.gpu_wins_from(),
            strassen_pays_from: SizeByBackend {
                cpu: self.strassen_pays_from(Backend::Cpu),
                gpu: self.strassen_pays_from(Backend::Gpu),
            },
            verdict: self.verdict(),
            notes: &self.notes,
            rows: self.rows.iter().map(RowRecord::new).collect(),
        };
        serde_json::to_string_pretty(&file).expect("plain data serialises") + "\n"
    }
}
