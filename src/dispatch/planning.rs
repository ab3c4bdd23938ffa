//! Planning steps that several algebras share.

use crate::accuracy::Obstacle;
use crate::error::{Error, Result};
use crate::plan::{Algorithm, Guarantee, Plan, Request};
use crate::support::memory;

/// Plans within the caller's budget, and within the memory that the system has.
pub(super) fn plan_within_memory(request: Request<'_>) -> Result<Plan> {
    let plan = request.plan()?;
    let Some(available) = memory::shortage(plan.workspace_bytes) else { return Ok(plan) };
    // Some room is left, because what is available changes from moment to moment.
    Request { budget: available / 8 * 7, ..request }.plan().or_else(|_| {
        memory::require(plan.workspace_bytes, || "the workspace".to_owned())?;
        Ok(plan)
    })
}

/// For a ring that never rounds. `auto` takes the most levels up to `wanted` that fit the memory.
pub(super) fn plan_exact_ring(request: Request<'_>, wanted: u32) -> Result<Plan> {
    if !request.options.is_auto() {
        return plan_within_memory(request);
    }
    for levels in (1..=wanted).rev() {
        match plan_within_memory(Request { auto_depth: Some((levels, Guarantee::NoRounding)), ..request }) {
            Err(Error::Budget { .. } | Error::OutOfMemory { .. }) => {}
            outcome => return outcome,
        }
    }
    let mut plan = plan_within_memory(request)?;
    plan.reasons.push(match wanted {
        0 => "recursion would not repay its additions here".into(),
        _ => Obstacle::Memory.to_string().into(),
    });
    Ok(plan)
}

/// For a semiring of this name. An algorithm that subtracts is an error.
pub(super) fn plan_semiring(request: Request<'_>, algebra: &'static str) -> Result<Plan> {
    let algorithm = match (request.options.algorithm, request.options.depth) {
        (Algorithm::Schoolbook | Algorithm::Quadrants, _) => return plan_within_memory(request),
        (Algorithm::Auto, None) => {
            let mut plan = plan_within_memory(request)?;
            plan.reasons
                .push(format!("{algebra} has no subtraction, which Strassen's recursion needs").into());
            return Ok(plan);
        }
        (Algorithm::Auto, Some(_)) => Algorithm::Matmult,
        (named, _) => named,
    };
    Err(Error::NeedsSubtraction { algorithm: algorithm.to_string(), algebra })
}
