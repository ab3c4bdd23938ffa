//! What a product did.

use std::time::Duration;

use crate::matrix::Shape;
use crate::plan::{CpuKernel, Plan};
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
    /// The part of `multiply` during which leaves ran on a GPU.
    pub gpu: GpuTimings,
}

/// Where the time of GPU leaves went. The first four are the calling thread's, and add up to the
/// whole. The device's own times overlap with them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct GpuTimings {
    /// Adding up operands into staging memory.
    pub forming: Duration,
    /// The spot checks.
    pub checking: Duration,
    /// Submitting batches and waiting for them.
    pub waiting: Duration,
    /// Adding results into the output.
    pub folding: Duration,
    /// The shaders, by the device's clock. Only measuring runs read it, where there is one.
    pub kernel: Option<Duration>,
    /// The copies to and from the device, likewise.
    pub transfer: Option<Duration>,
}

impl GpuTimings {
    pub(crate) fn plus(self, other: Self) -> Self {
        let both =
            |one: Option<Duration>, other| one.into_iter().chain(other).reduce(|one, other| one + other);
        Self {
            forming: self.forming + other.forming,
            checking: self.checking + other.checking,
            waiting: self.waiting + other.waiting,
            folding: self.folding + other.folding,
            kernel: both(self.kernel, other.kernel),
            transfer: both(self.transfer, other.transfer),
        }
    }
}

/// What a product did.
#[derive(Clone, Debug, PartialEq)]
pub struct Report(Record);

#[derive(Clone, Debug, PartialEq)]
enum Record {
    Small { shape: Shape, kernel: CpuKernel },
    Full(Box<Details>),
}

#[derive(Clone, Debug, PartialEq)]
struct Details {
    plan: Plan,
    gpu_submissions: u64,
    verdict: Option<Verdict>,
    timings: Timings,
}

impl Report {
    pub(crate) fn new(plan: Plan, gpu_submissions: u64, verdict: Option<Verdict>, timings: Timings) -> Self {
        Self(Record::Full(Box::new(Details { plan, gpu_submissions, verdict, timings })))
    }

    /// For a product that was neither planned nor timed.
    #[inline]
    pub(crate) fn of_small(shape: Shape, kernel: CpuKernel) -> Self {
        Self(Record::Small { shape, kernel })
    }

    fn details(&self) -> Option<&Details> {
        match &self.0 {
            Record::Small { .. } => None,
            Record::Full(details) => Some(details),
        }
    }

    /// The plan that produced the result. After a fallback, that is the CPU's.
    pub fn plan(&self) -> Plan {
        match &self.0 {
            Record::Small { shape, kernel } => Plan::of_small(*shape, *kernel),
            Record::Full(details) => details.plan.clone(),
        }
    }

    /// Batches of leaves that were sent to the GPU.
    pub fn gpu_submissions(&self) -> u64 {
        self.details().map_or(0, |details| details.gpu_submissions)
    }

    /// The oracle's findings, if it was asked for.
    pub fn verdict(&self) -> Option<Verdict> {
        self.details()?.verdict
    }

    /// Where the time went. All is zero for a product of a few microseconds, which is not timed.
    pub fn timings(&self) -> Timings {
        self.details().map(|details| details.timings).unwrap_or_default()
    }
}
