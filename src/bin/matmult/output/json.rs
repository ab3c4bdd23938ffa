//! The JSON objects that several commands share. `docs/command.md` explains their fields.
//!
//! Scripts depend on the names, types and order of the fields. The library's own types are not
//! serialised, so that they can change without changing the JSON.

use matmult::{Backend, Candidate, Error, Plan, Shape, Verdict};
use serde::Serialize;

use super::failure::Failure;

#[derive(Serialize)]
pub struct PlanJson<'a> {
    pub r#type: &'a str,
    pub shape: [usize; 3],
    pub algorithm: String,
    pub levels: u32,
    pub passes: usize,
    pub backend: String,
    pub adapter: Option<&'a str>,
    pub kernel: String,
    pub leaves: LeavesJson,
    pub workspace_bytes: u64,
    pub reasons: Vec<&'a str>,
    pub fallback: Option<&'a str>,
    pub notes: Vec<&'a str>,
    pub candidates: Vec<CandidateJson>,
}

impl<'a> PlanJson<'a> {
    pub fn new(plan: &'a Plan, type_name: &'a str) -> Self {
        let Shape { m, k, n } = plan.shape();
        let candidate_json = |&Candidate { backend, levels, time, .. }| CandidateJson {
            backend: backend.to_string(),
            levels,
            seconds: time.as_secs_f64(),
        };
        Self {
            r#type: type_name,
            shape: [m, k, n],
            algorithm: plan.algorithm().to_string(),
            levels: plan.levels(),
            passes: plan.passes(),
            backend: plan.backend().to_string(),
            adapter: plan.adapter(),
            kernel: plan.kernel(),
            leaves: LeavesJson::total(std::slice::from_ref(plan)),
            workspace_bytes: plan.workspace_bytes(),
            reasons: plan.reasons().collect(),
            fallback: plan.fallback(),
            notes: plan.notes().collect(),
            candidates: plan.candidates().iter().map(candidate_json).collect(),
        }
    }
}

#[derive(Serialize)]
pub struct CandidateJson {
    backend: String,
    levels: u32,
    seconds: f64,
}

#[derive(Serialize)]
pub struct LeavesJson {
    cpu: u64,
    gpu: u64,
}

impl LeavesJson {
    pub fn total(plans: &[Plan]) -> Self {
        let on = |backend| plans.iter().filter(|plan| plan.backend() == backend).map(Plan::leaves).sum();
        Self { cpu: on(Backend::Cpu), gpu: on(Backend::Gpu) }
    }
}

#[derive(Serialize)]
pub struct VerdictJson {
    largest_error: f64,
    resolution: f64,
    miss_chance: f64,
}

impl From<Verdict> for VerdictJson {
    fn from(Verdict { largest_error, resolution, miss_chance, .. }: Verdict) -> Self {
        Self { largest_error, resolution, miss_chance }
    }
}

/// What any command prints when the oracle finds a wrong entry.
#[derive(Serialize)]
pub struct WrongProductJson<'a> {
    verified: bool,
    wrong_entry: WrongEntryJson<'a>,
}

/// Rows and columns count from 1.
#[derive(Serialize)]
struct WrongEntryJson<'a> {
    row: usize,
    column: usize,
    found: &'a str,
    expected: &'a str,
    tolerance: f64,
}

impl<'a> WrongProductJson<'a> {
    pub fn from_failure(failure: &'a Failure) -> Option<Self> {
        let Failure::Library(Error::WrongEntry { row, col, found, expected, tolerance, .. }) = failure else {
            return None;
        };
        let entry = WrongEntryJson { row: row + 1, column: col + 1, found, expected, tolerance: *tolerance };
        Some(Self { verified: false, wrong_entry: entry })
    }
}
