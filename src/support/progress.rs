//! Progress reports from long work, and its cancellation.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::thread::{self, ThreadId};

use crate::error::{Error, Result};

/// What a product is busy with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Computing the product.
    Multiply,
    /// Checking it with the oracle.
    Verify,
}

/// How far a product has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The current stage.
    pub stage: Stage,
    /// The part of that stage that is done, from 0 to 1.
    pub fraction: f64,
}

pub(crate) type Observer = dyn Fn(Progress) + Send + Sync;

/// Tells whether the caller has cancelled the work. Once set, the flag stays set.
#[derive(Clone, Copy, Default)]
pub(crate) struct CancelFlag<'a>(pub Option<&'a AtomicBool>);

impl CancelFlag<'_> {
    #[inline]
    pub fn is_cancelled(self) -> bool {
        self.0.is_some_and(|cancelled| cancelled.load(Ordering::Relaxed))
    }

    pub fn check(self) -> Result<()> {
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}

/// Adds up the work that any thread finishes, and tells the observer of each further thousandth.
///
/// Only the thread that made the meter calls the observer. So an observer that blocks, or that
/// starts a product of its own, never holds a thread of the pool that other work is waiting for.
pub(crate) struct ProgressMeter<'a> {
    observer: Option<(&'a Observer, ThreadId)>,
    stage: Stage,
    total: f64,
    done: AtomicU64,
    /// The thousandths that the observer has been told of, or `u64::MAX` while it runs.
    reported: AtomicU64,
    /// Once it is set, leaves skip their work, so whoever calls a leaf must check it afterwards.
    pub cancel: CancelFlag<'a>,
}

impl<'a> ProgressMeter<'a> {
    pub fn new(observer: Option<&'a Observer>, stage: Stage, total: f64) -> Self {
        let observer = observer.map(|observer| (observer, thread::current().id()));
        Self { observer, stage, total, done: 0.into(), reported: 0.into(), cancel: CancelFlag::default() }
    }

    pub fn silent() -> Self {
        Self::new(None, Stage::Multiply, 1.0)
    }

    /// Counts `work` more of the total as done.
    pub fn advance(&self, work: usize) {
        if self.observer.is_some() {
            self.done.fetch_add(work as u64, Ordering::Relaxed);
            self.report();
        }
    }

    /// On the meter's own thread, tells the observer of the work that all threads have done.
    pub fn report(&self) {
        let Some((observer, owner)) = self.observer else { return };
        let done = self.done.load(Ordering::Relaxed);
        let fraction = (done as f64 / self.total).min(1.0);
        let thousandths = (fraction * 1000.0) as u64;
        if done > 0 && thousandths > self.reported.load(Ordering::Relaxed) && thread::current().id() == owner
        {
            // While an observer waits inside rayon, this thread may run more of the product's tasks.
            self.reported.store(u64::MAX, Ordering::Relaxed);
            observer(Progress { stage: self.stage, fraction });
            self.reported.store(thousandths, Ordering::Relaxed);
        }
    }
}

/// Reports the work that other threads finished last.
impl Drop for ProgressMeter<'_> {
    fn drop(&mut self) {
        if !thread::panicking() {
            self.report();
        }
    }
}
