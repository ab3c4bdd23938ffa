//! Plans and reports, as JSON and as one line.

use std::time::{Duration, Instant};

use matmult::{Backend, Computed, Plan, Report, Shape, Timings, Verdict};
use serde_json::{Value, json};

use crate::entry_type::Type;
use crate::terminal;

pub fn plan_json(plan: &Plan, entry_type: Type) -> Value {
    let Shape { m, k, n } = plan.shape();
    json!({
        "type": entry_type.to_string(),
        "shape": [m, k, n],
        "algorithm": plan.algorithm().to_string(),
        "levels": plan.levels(),
        "passes": plan.passes(),
        "backend": plan.backend().to_string(),
        "adapter": plan.adapter(),
        "kernel": plan.kernel(),
        "leaves": leaves_json(std::slice::from_ref(plan)),
        "workspace_bytes": plan.workspace_bytes(),
        "reasons": plan.reasons().collect::<Vec<_>>(),
        "fallback": plan.fallback(),
        "notes": plan.notes().collect::<Vec<_>>(),
        "candidates": plan.candidates().iter().map(|candidate| {
            json!({"backend": candidate.backend.to_string(), "levels": candidate.levels, "seconds": candidate.time.as_secs_f64()})
        }).collect::<Value>(),
    })
}

fn leaves_json(plans: &[Plan]) -> Value {
    let on = |backend| plans.iter().filter(|plan| plan.backend() == backend).map(Plan::leaves).sum::<u64>();
    json!({"cpu": on(Backend::Cpu), "gpu": on(Backend::Gpu)})
}

pub fn verdict_json(verdict: Verdict) -> Value {
    json!({"largest_error": verdict.largest_error, "resolution": verdict.resolution, "miss_chance": verdict.miss_chance})
}

/// The products of one command.
pub struct Summary<'a> {
    entry_type: Type,
    subject: Subject,
    reports: &'a [Report],
    check_time: Option<Duration>,
    read: Duration,
    /// From operands in memory to now. Reports leave out allocating, and do not time the smallest products.
    work: Duration,
}

enum Subject {
    /// That of the last product, or of one that was not needed.
    Plan(Box<Plan>),
    /// A job whose products differ, by its name and its input's rows and columns.
    Job(&'static str, (usize, usize)),
}

impl<'a> Summary<'a> {
    /// Reading began at the first instant, and multiplying at the second.
    pub fn new(entry_type: Type, plan: Plan, reports: &'a [Report], [start, read]: [Instant; 2]) -> Self {
        let check_time = reports
            .iter()
            .filter_map(|report| report.verdict().map(|_| report.timings().verify))
            .reduce(|one, other| one + other);
        Self {
            entry_type,
            subject: Subject::Plan(plan.into()),
            reports,
            check_time,
            read: read - start,
            work: read.elapsed(),
        }
    }

    pub fn of_job<V>(
        entry_type: Type,
        (name, shape): (&'static str, (usize, usize)),
        computed: &'a Computed<V>,
        [start, read]: [Instant; 2],
    ) -> Self {
        let Computed { reports, check_time, .. } = computed;
        Self {
            entry_type,
            subject: Subject::Job(name, shape),
            reports,
            check_time: *check_time,
            read: read - start,
            work: read.elapsed(),
        }
    }

    /// That of a product on the GPU, if there was one.
    fn gpu_plan(&self) -> Option<Plan> {
        self.reports.iter().map(Report::plan).find(|plan| plan.backend() == Backend::Gpu)
    }

    fn total(&self, stage: impl Fn(Timings) -> Duration) -> Duration {
        self.reports.iter().map(|report| stage(report.timings())).sum()
    }

    fn multiply_time(&self) -> Duration {
        self.work.saturating_sub(self.total(|timings| timings.setup) + self.check_time.unwrap_or_default())
    }

    /// The least certain of the products' verdicts.
    fn verdict(&self) -> Option<Verdict> {
        let doubt = |verdict: &Verdict| (verdict.miss_chance, verdict.resolution);
        self.reports
            .iter()
            .filter_map(Report::verdict)
            .reduce(|one, other| if doubt(&other) > doubt(&one) { other } else { one })
    }

    fn fallback(&self) -> Option<String> {
        self.reports.iter().find_map(|report| report.plan().fallback().map(str::to_owned))
    }

    pub fn json(&self, write: Duration) -> Value {
        let mut fields = match (&self.subject, self.gpu_plan()) {
            (Subject::Plan(plan), _) => plan_json(plan, self.entry_type),
            (Subject::Job(_, (rows, cols)), on_gpu) => json!({
                "type": self.entry_type.to_string(),
                "shape": [rows, cols],
                "backend": if on_gpu.is_some() { "gpu" } else { "cpu" },
                "adapter": on_gpu.as_ref().and_then(Plan::adapter),
                "products": self.reports.len(),
            }),
        };
        fields["leaves"] = leaves_json(&self.reports.iter().map(Report::plan).collect::<Vec<_>>());
        fields["fallback"] = self.fallback().into();
        fields["gpu_submissions"] = self.reports.iter().map(Report::gpu_submissions).sum::<u64>().into();
        fields["verified"] = self.check_time.map(|_| true).into();
        fields["oracle"] = self.verdict().map(verdict_json).into();
        let stages = [
            ("read", self.read),
            ("setup", self.total(|timings| timings.setup)),
            ("multiply", self.multiply_time()),
            ("verify", self.check_time.unwrap_or_default()),
            ("write", write),
        ];
        fields["seconds"] = stages.into_iter().map(|(stage, time)| (stage, time.as_secs_f64())).collect();
        fields
    }

    /// Prints the summary on standard error.
    pub fn note(&self) {
        let (entry_type, time) = (self.entry_type, self.multiply_time());
        if let Some(reason) = self.fallback() {
            terminal::note(format_args!("note: the CPU took over: {reason}"));
        }
        let plan = match &self.subject {
            Subject::Plan(plan) => plan,
            Subject::Job(name, (rows, cols)) => {
                let (count, place) = (self.reports.len(), place(self.gpu_plan().as_ref()));
                let verdict = if self.check_time.is_some() { "; verified" } else { "" };
                return terminal::note(format_args!(
                    "{name} of {rows}x{cols} {entry_type}: {count} product{} on {place}, in {time:.1?}{verdict}",
                    if count == 1 { "" } else { "s" }
                ));
            }
        };
        plan.notes().for_each(|note| terminal::note(format_args!("note: {note}")));
        let products = match self.reports.len() {
            0 => return terminal::note(format_args!("{entry_type}: no product was needed")),
            1 => String::new(),
            count => format!("{count} products of "),
        };
        let depth = match plan.levels() {
            0 => String::new(),
            1 => ", 1 level".to_owned(),
            levels => format!(", {levels} levels"),
        };
        let verdict = self.verdict().map(|verdict| format!("; verified: {verdict}")).unwrap_or_default();
        let (shape, algorithm, kernel, place) =
            (plan.shape(), plan.algorithm(), plan.kernel(), place(Some(plan)));
        terminal::note(format_args!(
            "{products}{shape} {entry_type}: {algorithm}{depth}, on {place} ({kernel}) in {time:.1?}{verdict}"
        ));
    }
}

fn place(plan: Option<&Plan>) -> String {
    match plan.and_then(|plan| Some((plan.adapter()?, plan.is_software_adapter()))) {
        Some((name, true)) => format!("the software adapter {name}"),
        Some((name, false)) => name.to_owned(),
        None => "the CPU".to_owned(),
    }
}
