//! What a product did, and how that is recorded while it runs.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use crate::gpu::{GpuTimings, GpuUsage};
use crate::matrix::Shape;
use crate::plan::{Candidate, KernelSizes, Plan};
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

/// What a product did.
#[derive(Clone, Debug, PartialEq)]
pub struct Report(Record);

#[derive(Clone, Debug, PartialEq)]
enum Record {
    Small { shape: Shape, kernel: KernelSizes },
    Full(Box<Details>),
}

#[derive(Clone, Debug, PartialEq)]
struct Details {
    plan: Plan,
    gpu_usage: GpuUsage,
    verdict: Option<Verdict>,
    timings: Timings,
}

impl Report {
    /// For a product that was neither planned nor timed.
    #[inline]
    pub(crate) fn of_small(shape: Shape, kernel: KernelSizes) -> Self {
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
        self.gpu_usage().submissions
    }

    /// What was sent to the GPU. All is zero if the CPU did the work, even after a GPU failed.
    pub fn gpu_usage(&self) -> GpuUsage {
        self.details().map(|details| details.gpu_usage).unwrap_or_default()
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

/// What is counted and timed while a product runs.
pub(super) struct Counters {
    start: Instant,
    /// All but `multiply`, which is what remains at the end.
    timings: Cell<Timings>,
    pub gpu_usage: Cell<GpuUsage>,
    /// The depths that were last weighed for each backend.
    pub candidates: RefCell<Vec<Candidate>>,
    /// What the accuracy rule has sent to the schoolbook after the recursion, in words.
    pub repairs: Cell<Option<String>>,
}

impl Counters {
    pub fn start() -> Self {
        Self {
            start: Instant::now(),
            timings: Cell::default(),
            gpu_usage: Cell::default(),
            candidates: RefCell::default(),
            repairs: Cell::default(),
        }
    }

    pub fn time_setup<V>(&self, work: impl FnOnce() -> V) -> V {
        let start = Instant::now();
        let value = work();
        self.add_setup(start.elapsed());
        value
    }

    pub fn add_setup(&self, time: Duration) {
        self.timings.update(|total| Timings { setup: total.setup + time, ..total });
    }

    pub fn time_verification<V>(&self, work: impl FnOnce() -> V) -> V {
        let start = Instant::now();
        let value = work();
        self.timings.update(|total| Timings { verify: total.verify + start.elapsed(), ..total });
        value
    }

    pub fn add_gpu_work(&self, (usage, timings): (GpuUsage, GpuTimings)) {
        self.gpu_usage.update(|total| total.plus(usage));
        self.timings.update(|total| Timings { gpu: total.gpu.plus(timings), ..total });
    }

    pub fn report(self, plan: Plan, verdict: Option<Verdict>) -> Report {
        let mut timings = self.timings.get();
        timings.multiply = self.start.elapsed().saturating_sub(timings.setup + timings.verify);
        let gpu_usage = self.gpu_usage.get();
        Report(Record::Full(Box::new(Details { plan, gpu_usage, verdict, timings })))
    }
}
