//! A sweep's findings as CSV and JSON.

use serde_json::{Map, Value, json};

use super::{Crossover, Row};
use crate::plan::Backend;

const COLUMNS: &str = "n,backend,algorithm,levels,seconds,seconds_low,seconds_high,gflops,rounds,verified,forming,transfer,kernel,folding,checking,waiting";

fn fields(row: &Row) -> Map<String, Value> {
    let seconds = [row.time, row.quartiles[0], row.quartiles[1]].map(|time| json!(time.as_secs_f64()));
    let names =
        [json!(row.n), json!(row.backend.to_string()), json!(row.algorithm.to_string()), json!(row.levels)];
    let rest = [json!(row.speed(row.time)), json!(row.rounds), json!(row.is_verified)];
    let stages = row.stages().map(|(_, time)| json!(time.map(|time| time.as_secs_f64())));
    COLUMNS
        .split(',')
        .map(str::to_owned)
        .zip(names.into_iter().chain(seconds).chain(rest).chain(stages))
        .collect()
}

impl Crossover {
    /// The rows under a header, with times in seconds.
    pub fn to_csv(&self) -> String {
        let cell =
            |value: &Value| if value.is_null() { String::new() } else { value.to_string().replace('"', "") };
        let lines = self.rows.iter().map(|row| fields(row).values().map(cell).collect::<Vec<_>>().join(","));
        std::iter::once(COLUMNS.to_owned()).chain(lines).map(|line| line + "\n").collect()
    }

    /// The hardware, the findings and the rows.
    pub fn to_json(&self) -> String {
        let adapter = self.adapter.as_ref().map(|info| {
            json!({"name": info.name, "kind": info.kind.to_string(), "api": info.api, "driver": info.driver})
        });
        let report = json!({
            "format": "matmult crossover",
            "version": 1,
            "type": self.type_name,
            "cpu": self.cpu,
            "adapter": adapter,
            "software_adapter": self.is_software(),
            "complete": self.is_complete,
            "gpu_wins_from": self.gpu_wins_from(),
            "strassen_pays_from": {"cpu": self.strassen_pays_from(Backend::Cpu), "gpu": self.strassen_pays_from(Backend::Gpu)},
            "verdict": self.verdict(),
            "notes": self.notes,
            "rows": self.rows.iter().map(fields).collect::<Vec<_>>(),
        });
        format!("{report:#}\n")
    }
}
