//! Operation counts from the real engine, over a ring that does nothing but count.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use matmult::{Matrix, Multiplier, Options, Result, Ring, Semiring};

use super::formula::Count;

#[derive(Default)]
struct Counter {
    multiplications: AtomicU64,
    additions: AtomicU64,
}

/// Adds one without `fetch_add`, which is far slower and is not needed, as the multiplier has one thread.
fn increment(count: &AtomicU64) {
    count.store(count.load(Relaxed) + 1, Relaxed);
}

impl Semiring for Counter {
    type Element = ();

    fn zero(&self) {}

    fn one(&self) {}

    fn add(&self, (): &(), (): &()) {
        increment(&self.additions);
    }

    fn mul(&self, (): &(), (): &()) {
        increment(&self.multiplications);
    }
}

impl Ring for Counter {
    fn sub(&self, (): &(), (): &()) {
        increment(&self.additions);
    }
}

/// Multiplies two n by n matrices on one thread, and returns the operations that this took.
pub fn run(n: usize, options: &Options) -> Result<Count> {
    let counter = Counter::default();
    let a = Matrix::from_fn(n, n, |_, _| ())?;
    Multiplier::builder().threads(1).build()?.over(&counter).multiply(&a, &a, options)?;
    let multiplications = counter.multiplications.into_inner().into();
    Ok(Count { multiplications, additions: counter.additions.into_inner().into() })
}
