//! Plans and reports, as JSON and as one line.

use std::time::Duration;

use matmult::{Backend, Plan, Report, Shape, Verdict};
use serde_json::{Value, json};

use crate::inputs::Type;

pub fn plan_json(plan: &Plan, entry_type: Type) -> Value {
    let Shape { m, k, n } = plan.shape();
    let leaves_on = |backend| if plan.backend() == backend { plan.leaves() } else { 0 };
    json!({
        "type": entry_type.name(),
        "shape": [m, k, n],
        "algorithm": plan.algorithm().to_string(),
        "levels": plan.levels(),
        "backend": plan.backend().to_string(),
        "adapter": plan.adapter(),
        "kernel": plan.kernel(),
        "leaves": {"cpu": leaves_on(Backend::Cpu), "gpu": leaves_on(Backend::Gpu)},
        "workspace_bytes": plan.workspace_bytes(),
        "reasons": plan.reasons().collect::<Vec<_>>(),
        "fallback": plan.fallback(),
    })
}

pub fn report_json(report: &Report, entry_type: Type, [read, multiply, write]: [Duration; 3]) -> Value {
    let (mut fields, timings) = (plan_json(&report.plan(), entry_type), report.timings());
    fields["gpu_submissions"] = report.gpu_submissions().into();
    fields["verified"] = report.verdict().map(|_| true).into();
    fields["oracle"] = report.verdict().map(verdict_json).into();
    let stages = [
        ("read", read),
        ("setup", timings.setup),
        ("multiply", multiply),
        ("verify", timings.verify),
        ("write", write),
    ];
    fields["seconds"] = stages.into_iter().map(|(stage, time)| (stage, time.as_secs_f64())).collect();
    fields
}

pub fn verdict_json(verdict: Verdict) -> Value {
    json!({"largest_error": verdict.largest_error, "resolution": verdict.resolution, "miss_chance": verdict.miss_chance})
}

pub fn report_line(report: &Report, entry_type: Type, time: Duration) -> String {
    let plan = report.plan();
    let depth = match plan.levels() {
        0 => String::new(),
        1 => ", 1 level".to_owned(),
        levels => format!(", {levels} levels"),
    };
    let place = match plan.adapter() {
        Some(name) if plan.is_software_adapter() => format!("the software adapter {name}"),
        Some(name) => name.to_owned(),
        None => "the CPU".to_owned(),
    };
    let verdict = report.verdict().map(|verdict| format!("; verified: {verdict}")).unwrap_or_default();
    let (shape, name, algorithm, kernel) = (plan.shape(), entry_type.name(), plan.algorithm(), plan.kernel());
    format!("{shape} {name}: {algorithm}{depth}, on {place} ({kernel}) in {time:.1?}{verdict}")
}
