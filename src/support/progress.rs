//! Progress reports from long work, and the wish to end it.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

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

/// Tells whether the caller has cancelled. That is never taken back.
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

/// Adds up work from any thread, and tells the observer of each thousandth.
pub(crate) struct ProgressMeter<'a> {
    observer: Option<&'a Observer>,
    stage: Stage,
    total: f64,
    done: AtomicU64,
    /// Once it has tripped, leaves skip their work, so their caller must check it.
    pub cancel: CancelFlag<'a>,
}

impl<'a> ProgressMeter<'a> {
    pub fn new(observer: Option<&'a Observer>, stage: Stage, total: f64) -> Self {
        Self { observer, stage, total, done: AtomicU64::new(0), cancel: CancelFlag::default() }
    }

    pub fn watching(self, cancel: CancelFlag<'a>) -> Self {
        Self { cancel, ..self }
    }

    pub fn silent() -> Self {
        Self::new(None, Stage::Multiply, 1.0)
    }

    pub fn advance(&self, work: usize) {
        let Some(observer) = self.observer else { return };
        let before = self.done.fetch_add(work as u64, Ordering::Relaxed) as f64;
        let [before, after] = [before, before + work as f64].map(|done| (done / self.total).min(1.0));
        if (after * 1000.0).floor() > (before * 1000.0).floor() {
            observer(Progress { stage: self.stage, fraction: after });
        }
    }
}
