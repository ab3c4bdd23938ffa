//! The settings of a sweep: its sizes, its time budget and its contestants.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::row::algorithm_for;
use crate::plan::{Backend, Options};

const DEFAULT_SIZES: [usize; 14] = [32, 64, 95, 128, 191, 256, 383, 512, 767, 1024, 1535, 2048, 3071, 4096];

type Observer = dyn Fn(usize, f64) + Send + Sync;

/// Times square products with and without recursion, on the CPU and on the adapter.
#[derive(Clone)]
#[must_use]
pub struct Sweep {
    pub(super) type_name: String,
    pub(super) sizes: Vec<usize>,
    pub(super) budget: Duration,
    pub(super) stop: Option<Arc<AtomicBool>>,
    pub(super) observer: Option<Arc<Observer>>,
}

impl Sweep {
    /// A sweep of about a minute over even and odd sizes from 32 to 4096. `type_name` labels the reports.
    pub fn new(type_name: impl Into<String>) -> Self {
        Self {
            type_name: type_name.into(),
            sizes: DEFAULT_SIZES.to_vec(),
            budget: Duration::from_secs(60),
            stop: None,
            observer: None,
        }
    }

    /// Sets the sizes, in any order.
    pub fn sizes(self, sizes: impl IntoIterator<Item = usize>) -> Self {
        let mut sizes: Vec<usize> = sizes.into_iter().filter(|&n| n > 0).collect();
        sizes.sort_unstable();
        sizes.dedup();
        Self { sizes, ..self }
    }

    /// Sets the time to aim for. The slowest contestants drop out at sizes that would exceed it.
    pub fn budget(self, budget: Duration) -> Self {
        Self { budget, ..self }
    }

    /// Makes the sweep end early once `flag` is set. It then reports what it has measured.
    pub fn stop_when(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: Some(flag), ..self }
    }

    /// Calls `observer` with the current size and the fraction of the sweep that is done, from 0 to 1.
    pub fn on_progress(self, observer: impl Fn(usize, f64) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    /// The backend, depth of recursion and options of each contestant at size `n`, for use in another
    /// benchmark. One level enters at n = 64, and each further level at four times the size.
    pub fn contestants(n: usize) -> impl Iterator<Item = (Backend, u32, Options)> {
        let depths = (0..=4).filter(move |&levels| levels == 0 || n >= 16 << (2 * levels));
        [Backend::Cpu, Backend::Gpu].into_iter().flat_map(move |backend| {
            depths.clone().map(move |levels| {
                let options = Options::new().backend(backend).algorithm(algorithm_for(levels));
                (backend, levels, options.levels(levels))
            })
        })
    }
}

impl fmt::Debug for Sweep {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { sizes, budget, .. } = self;
        out.debug_struct("Sweep").field("sizes", sizes).field("budget", budget).finish_non_exhaustive()
    }
}
