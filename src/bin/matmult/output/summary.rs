//! Sums up the products that one command ran, as a line of text or as JSON.

use std::fmt::Display;
use std::time::Duration;

use matmult::{Backend, Computed, Matrix, Plan, Report, Verdict};
use serde::Serialize;

use super::failure::Result;
use super::json::{LeavesJson, PlanJson, VerdictJson};
use super::terminal;

/// Wall-clock times that the command measures itself, because the library's reports leave out
/// allocation and do not time the smallest products.
#[derive(Clone, Copy)]
pub struct Elapsed {
    /// From the start until the operands were in memory.
    pub read: Duration,
    /// From then until the result was in memory, with device setup and verification.
    pub compute: Duration,
}

pub struct Summary<'a> {
    type_name: String,
    subject: Subject,
    reports: &'a [Report],
    /// `None` if nothing was verified.
    verify_time: Option<Duration>,
    elapsed: Elapsed,
}

enum Subject {
    /// Products of one shape, by the plan of the last. If none was needed, this is the plan it would have had.
    Products(Box<Plan>),
    /// An application, such as an inverse, whose products differ in shape. The sizes are those of its input.
    Application { name: &'static str, rows: usize, cols: usize },
}

#[derive(Serialize)]
struct SummaryJson<'a, Extra> {
    #[serde(flatten)]
    subject: SubjectJson<'a>,
    gpu_submissions: u64,
    gpu_bytes: GpuBytesJson,
    workgroups: u32,
    verified: Option<bool>,
    oracle: Option<VerdictJson>,
    seconds: SecondsJson,
    #[serde(flatten)]
    extra: Extra,
}

#[derive(Serialize)]
#[serde(untagged)]
enum SubjectJson<'a> {
    Products(PlanJson<'a>),
    Application {
        r#type: &'a str,
        shape: [usize; 2],
        backend: &'a str,
        adapter: Option<&'a str>,
        products: usize,
        leaves: LeavesJson,
        fallback: Option<&'a str>,
    },
}

#[derive(Serialize)]
struct GpuBytesJson {
    up: u64,
    down: u64,
}

#[derive(Serialize)]
struct SecondsJson {
    read: f64,
    setup: f64,
    multiply: f64,
    verify: f64,
    write: f64,
}

impl<'a> Summary<'a> {
    pub fn of_products(type_name: impl Display, plan: Plan, reports: &'a [Report], elapsed: Elapsed) -> Self {
        let verified = reports.iter().filter(|report| report.verdict().is_some());
        let verify_time = verified.map(|report| report.timings().verify).reduce(|sum, time| sum + time);
        let subject = Subject::Products(plan.into());
        Self { type_name: type_name.to_string(), subject, reports, verify_time, elapsed }
    }

    pub fn of_application<T, V>(
        type_name: impl Display,
        name: &'static str,
        input: &Matrix<T>,
        Computed { reports, check_time, .. }: &'a Computed<V>,
        elapsed: Elapsed,
    ) -> Self {
        let subject = Subject::Application { name, rows: input.rows(), cols: input.cols() };
        Self { type_name: type_name.to_string(), subject, reports, verify_time: *check_time, elapsed }
    }

    fn plans(&self) -> Vec<Plan> {
        self.reports.iter().map(Report::plan).collect()
    }

    fn setup_time(&self) -> Duration {
        self.reports.iter().map(|report| report.timings().setup).sum()
    }

    fn multiply_time(&self) -> Duration {
        self.elapsed.compute.saturating_sub(self.setup_time() + self.verify_time.unwrap_or_default())
    }

    /// The least certain of the products' verdicts.
    fn verdict(&self) -> Option<Verdict> {
        let uncertainty = |verdict: &Verdict| (verdict.miss_chance, verdict.resolution);
        let verdicts = self.reports.iter().filter_map(Report::verdict);
        verdicts.reduce(|worst, next| if uncertainty(&next) > uncertainty(&worst) { next } else { worst })
    }

    /// Prints the summary as text, or as a JSON object that ends with the fields of `extra`.
    pub fn print(&self, json: bool, write_time: Duration, extra: impl Serialize) -> Result {
        if !json {
            self.print_text();
            return Ok(());
        }
        let plans = self.plans();
        let leaves = LeavesJson::total(&plans);
        let fallback = plans.iter().find_map(Plan::fallback);
        let subject = match &self.subject {
            Subject::Products(plan) => {
                // These two fields cover all the products, not only the last.
                SubjectJson::Products(PlanJson { leaves, fallback, ..PlanJson::new(plan, &self.type_name) })
            }
            &Subject::Application { rows, cols, .. } => SubjectJson::Application {
                r#type: &self.type_name,
                shape: [rows, cols],
                backend: if first_on_gpu(&plans).is_some() { "gpu" } else { "cpu" },
                adapter: first_on_gpu(&plans).and_then(Plan::adapter),
                products: plans.len(),
                leaves,
                fallback,
            },
        };
        let usages = || self.reports.iter().map(Report::gpu_usage);
        terminal::print_json(&SummaryJson {
            subject,
            gpu_submissions: usages().map(|usage| usage.submissions).sum(),
            gpu_bytes: GpuBytesJson {
                up: usages().map(|usage| usage.bytes_up).sum(),
                down: usages().map(|usage| usage.bytes_down).sum(),
            },
            workgroups: usages().map(|usage| usage.workgroups).fold(0, u32::max),
            verified: self.verify_time.map(|_| true),
            oracle: self.verdict().map(VerdictJson::from),
            seconds: SecondsJson {
                read: self.elapsed.read.as_secs_f64(),
                setup: self.setup_time().as_secs_f64(),
                multiply: self.multiply_time().as_secs_f64(),
                verify: self.verify_time.unwrap_or_default().as_secs_f64(),
                write: write_time.as_secs_f64(),
            },
            extra,
        })
    }

    /// Prints any notes, and then the one-line summary, on standard error.
    fn print_text(&self) {
        let plans = self.plans();
        if let Some(reason) = plans.iter().find_map(Plan::fallback) {
            terminal::eprintln(format_args!("note: the CPU took over: {reason}"));
        }
        match &self.subject {
            Subject::Products(plan) => {
                for note in plan.notes() {
                    terminal::eprintln(format_args!("note: {note}"));
                }
                terminal::eprintln(self.describe_products(plan));
            }
            Subject::Application { name, rows, cols } => terminal::eprintln(format_args!(
                "{name} of {rows}x{cols} {}: {} on {}, in {:.1?}{}",
                self.type_name,
                quantity(plans.len(), "product"),
                device_name(first_on_gpu(&plans)),
                self.multiply_time(),
                if self.verify_time.is_some() { "; verified" } else { "" }
            )),
        }
    }

    fn describe_products(&self, plan: &Plan) -> String {
        let type_name = &self.type_name;
        let products = match self.reports.len() {
            0 => return format!("{type_name}: no product was needed"),
            1 => plan.shape().to_string(),
            count => format!("{count} products of {}", plan.shape()),
        };
        let algorithm = match plan.levels() {
            0 => plan.algorithm().to_string(),
            levels => format!("{}, {}", plan.algorithm(), quantity(levels as usize, "level")),
        };
        let device = device_name(Some(plan));
        let time = self.multiply_time();
        let verdict = self.verdict().map(|verdict| format!("; verified: {verdict}")).unwrap_or_default();
        format!("{products} {type_name}: {algorithm}, on {device} ({}) in {time:.1?}{verdict}", plan.kernel())
    }
}

fn first_on_gpu(plans: &[Plan]) -> Option<&Plan> {
    plans.iter().find(|plan| plan.backend() == Backend::Gpu)
}

fn device_name(plan: Option<&Plan>) -> String {
    match plan.and_then(Plan::adapter) {
        Some(name) if plan.is_some_and(Plan::is_software_adapter) => format!("the software adapter {name}"),
        Some(name) => name.to_owned(),
        None => "the CPU".to_owned(),
    }
}

/// Formats "1 level" or "2 levels".
fn quantity(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
