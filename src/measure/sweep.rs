//! What a sweep measures.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::Crossover;
use super::stage::Matrices;
use crate::api::Multiplier;
use crate::dispatch::Algebra;
use crate::error::Result;
use crate::plan::{Algorithm, Backend, Options};

const SIZES: [usize; 14] = [32, 64, 95, 128, 191, 256, 383, 512, 767, 1024, 1535, 2048, 3071, 4096];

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

pub(super) fn algorithm(levels: u32) -> Algorithm {
    if levels == 0 { Algorithm::Schoolbook } else { Algorithm::Matmult }
}

impl Sweep {
    /// Sizes from 32 to 4096, odd ones too, in about a minute. Reports call the entries `type_name`.
    pub fn new(type_name: impl Into<String>) -> Self {
        Self {
            type_name: type_name.into(),
            sizes: SIZES.to_vec(),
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

    /// Ends early, with what it has measured, once `flag` is set.
    pub fn stop_when(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: Some(flag), ..self }
    }

    /// Calls `observer` with the current size and the part of the sweep that is done, from 0 to 1.
    pub fn on_progress(self, observer: impl Fn(usize, f64) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    /// Those that run at size `n`, for timing them some other way. Each level wants four times the size.
    pub fn contestants(n: usize) -> impl Iterator<Item = (Backend, u32, Options)> {
        let depths = (0..=4).filter(move |&levels| levels == 0 || n >= 16 << (2 * levels));
        [Backend::Cpu, Backend::Gpu].into_iter().flat_map(move |backend| {
            depths.clone().map(move |levels| {
                (backend, levels, Options::new().backend(backend).algorithm(algorithm(levels)).levels(levels))
            })
        })
    }

    /// Runs the sweep. `entry` makes an operand's entry of 64 random bits.
    ///
    /// The oracle checks every result. A contestant that is wrong, or cannot run, drops out with a note.
    pub fn run<A: Algebra<Element: PartialEq>>(
        &self,
        multiplier: &Multiplier,
        algebra: &A,
        mut entry: impl FnMut(u64) -> A::Element,
    ) -> Result<Crossover> {
        self.run_on(multiplier, &mut |n, contestants| {
            Ok(Box::new(Matrices::new(multiplier.over(algebra), n, contestants, &mut entry)?))
        })
    }
}

impl fmt::Debug for Sweep {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Sweep")
            .field("sizes", &self.sizes)
            .field("budget", &self.budget)
            .finish_non_exhaustive()
    }
}
