//! What a product did.

use std::time::{Duration, Instant};

use crate::plan::Plan;
use crate::verify::Verdict;

/// Where a product's time went.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timings {
    /// Finding an adapter, opening its device and compiling shaders.
    pub setup: Duration,
    /// Everything else from operands in memory to the result in memory, transfers included.
    pub multiply: Duration,
    /// The oracle.
    pub verify: Duration,
}

/// Runs `work` and adds its duration to `total`.
pub(crate) fn timed<V>(total: &mut Duration, work: impl FnOnce() -> V) -> V {
    let start = Instant::now();
    let value = work();
    *total += start.elapsed();
    value
}

/// What a product did.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    pub(crate) plan: Plan,
    pub(crate) gpu_submissions: u64,
    pub(crate) verdict: Option<Verdict>,
    pub(crate) timings: Timings,
}

impl Report {
    /// The plan that produced the result. After a fallback, that is the CPU's.
    pub fn plan(&self) -> Plan {
        self.plan.clone()
    }

    /// Batches of leaves that were sent to the GPU.
    pub fn gpu_submissions(&self) -> u64 {
        self.gpu_submissions
    }

    /// The oracle's findings, if it was asked for.
    pub fn verdict(&self) -> Option<Verdict> {
        self.verdict
    }

    /// Where the time went.
    pub fn timings(&self) -> Timings {
        self.timings
    }
}
